"""The files of an OpenNeuro snapshot."""

import re
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ssaflow.base.errors import DownloadError, InputError
from ssaflow.base.files import digest, read_json, write_json
from ssaflow.sources.fetch.remote import Remote

Entry = dict[str, Any]

_QUERY = """query ($id: ID!, $tag: String!) {
  snapshot(datasetId: $id, tag: $tag) { files(recursive: true) { filename urls size id } }
}"""
_KEPT_SECONDS = 7 * 86_400
_ANNEX_KEY = re.compile(r"(MD5|SHA256)E?-s(\d+)--([0-9a-f]{64}|[0-9a-f]{32})(\.|$)")
_FINAL_ERROR = re.compile(r"not found|404|does not exist|no such|do not have access|no files", re.IGNORECASE)


@dataclass(frozen=True)
class Snapshot:
    """A snapshot's files never change, but a listing of them can be incomplete, and its addresses can expire."""

    source: str
    endpoint: str
    cache: Path

    @property
    def listing(self) -> Path:
        return self.cache / f"listing-{digest([self.source, self.endpoint])}.json"

    def files(self, refresh: bool = False) -> dict[str, Remote]:
        """By path inside the dataset. Each stays the same while its content does, so that it is fetched only once."""
        known = self._stored()
        if refresh or not known or time.time() - self.listing.stat().st_mtime > _KEPT_SECONDS:
            try:
                known = self.list_again()
            except DownloadError:
                if not known:
                    raise
        if "snapshot" not in known[0]:
            # Release 0.1.0 stored the entries as they came.
            known = self._store(known, known)
        return {
            entry["filename"]: Remote(
                entry["first_url"], entry["filename"], entry["first_size"], etag_is_md5=True, of_one_run=True
            )
            for entry in known
        }

    def list_again(self) -> list[Entry]:
        return self._store(_ask(self.source, self.endpoint), self._stored())

    def _stored(self) -> list[Entry]:
        return read_json(self.listing) if self.listing.exists() else []

    def _store(self, entries: list[Entry], earlier: list[Entry]) -> list[Entry]:
        """What an incomplete listing leaves out is kept from the earlier one."""
        merged: dict[str, Entry] = {}
        for entry in [*earlier, *entries]:
            old = merged.get(entry["filename"], {})
            same = old if old.get("id") == entry.get("id") else {}
            urls = entry.get("urls") or same.get("urls") or []
            first = {"first_url": urls[0] if urls else f"{self.source}/{entry['filename']}", "first_size": _size(entry)}
            kept = {key: value for key, value in (entry | same).items() if key in first}
            merged[entry["filename"]] = entry | first | kept | {"urls": urls, "snapshot": [self.source, self.endpoint]}
        write_json(self.listing, list(merged.values()))
        return list(merged.values())


def download_listed(remote: Remote, target: Path, partial: Path, cache: Path) -> None:
    """Try the file's listed addresses; if none serves it, list the snapshot again and try any new ones."""
    from ssaflow.sources.fetch.download import download

    entry = next(
        e for path in cache.glob("listing-*.json") for e in read_json(path) if e.get("first_url") == remote.url
    )
    snapshot = Snapshot(entry["snapshot"][0], entry["snapshot"][1], cache)
    tried: set[str] = set()
    failure = DownloadError(f"OpenNeuro lists no address for {remote.name}. Run again later.")
    for is_last_round in (False, True):
        for url in [url for url in entry["urls"] if url not in tried]:
            tried.add(url)
            try:
                download(_checked(replace(remote, url=url), entry), target, partial)
                return
            except DownloadError as error:
                failure = error
        if not is_last_round:
            try:
                entry = next(e for e in snapshot.list_again() if e["filename"] == remote.name)
            except InputError:
                break
    raise failure


def _checked(remote: Remote, entry: Entry) -> Remote:
    """An annex key holds the true size and checksum. The listed size may be wrong, and a multipart ETag is no MD5."""
    key = _ANNEX_KEY.match(entry.get("id") or "")
    if not key:
        return replace(remote, size=None)
    md5, sha256 = (key[3], None) if key[1] == "MD5" else (None, key[3])
    return replace(remote, size=int(key[2]), md5=md5, sha256=sha256, etag_is_md5=False)


def _size(entry: Entry) -> int | None:
    key = _ANNEX_KEY.match(entry.get("id") or "")
    size = key[2] if key else entry.get("size")
    return None if size is None else int(size)


def _ask(source: str, endpoint: str) -> list[Entry]:
    from ssaflow.sources.fetch.download import TransientError, check_status, client, with_retries

    accession, tag = source.removeprefix("openneuro:").split("@")

    def attempt() -> list[Entry]:
        with client() as session:
            response = session.post(endpoint, json={"query": _QUERY, "variables": {"id": accession, "tag": tag}})
        check_status(response, endpoint)
        try:
            reply = response.json()
            files = ((reply.get("data") or {}).get("snapshot") or {}).get("files")
            error = (reply.get("errors") or [{}])[0].get("message")
        except (ValueError, AttributeError):
            raise TransientError("its answer is no listing") from None
        # Time-outs behind the gateway come as errors in a reply with status 200, sometimes beside half a listing.
        if error and (files or not _FINAL_ERROR.search(error)):
            raise TransientError(f"it answered {error!r}")
        if not files:
            raise InputError(
                f"OpenNeuro has no version {tag} of {accession} ({error or 'no files'}). "
                f"Check both at https://openneuro.org/datasets/{accession}."
            )
        return [file for file in files if file]

    return with_retries(endpoint, attempt)
