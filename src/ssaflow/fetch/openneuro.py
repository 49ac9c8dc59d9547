"""The files of an OpenNeuro snapshot."""

from pathlib import Path
from typing import Any

from ssaflow.errors import InputError
from ssaflow.fetch.remote import Remote
from ssaflow.files import digest, read_json, write_json

_QUERY = """query ($id: ID!, $tag: String!) {
  snapshot(datasetId: $id, tag: $tag) { files(recursive: true) { filename urls size id } }
}"""


def list_snapshot(source: str, endpoint: str, cache: Path) -> dict[str, Remote]:
    """By path inside the dataset. A snapshot never changes, so its listing is asked for once."""
    listing = cache / f"listing-{digest([source, endpoint])}.json"
    if not listing.exists():
        write_json(listing, _ask(source, endpoint))
    return {
        file["filename"]: Remote(
            file["urls"][0], file["filename"], int(file["size"]), etag_is_md5=True, of_one_run=True
        )
        for file in read_json(listing)
    }


def _ask(source: str, endpoint: str) -> list[dict[str, Any]]:
    from ssaflow.fetch.download import PassingFault, check_status, client, with_retries

    accession, tag = source.removeprefix("openneuro:").split("@")

    def attempt() -> list[dict[str, Any]]:
        with client() as session:
            response = session.post(endpoint, json={"query": _QUERY, "variables": {"id": accession, "tag": tag}})
        check_status(response, endpoint)
        try:
            reply = response.json()
            files = ((reply.get("data") or {}).get("snapshot") or {}).get("files")
        except (ValueError, AttributeError):
            raise PassingFault("its answer is no listing") from None
        if not files:
            reason = (reply.get("errors") or [{}])[0].get("message", "no files")
            raise InputError(
                f"OpenNeuro has no version {tag} of {accession} ({reason}). "
                f"Check both at https://openneuro.org/datasets/{accession}."
            )
        return [file for file in files if file.get("urls")]

    return with_retries(endpoint, attempt)
