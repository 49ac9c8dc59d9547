"""Asking the server whether a downloaded file has changed, and taking the new one if so."""

from pathlib import Path

from ssaflow.base.files import checksum, origin_file, read_json, remove, write_json
from ssaflow.sources.fetch.download import download
from ssaflow.sources.fetch.remote import Remote


def refresh(remote: Remote, file: Path) -> bool:
    """Whether the file changed. It is replaced only by a whole one, and the one before stays beside it."""
    origin = read_json(origin_file(file)) if origin_file(file).exists() else {}
    fresh, partial = file.with_name("fresh"), file.with_name("fresh.part")
    try:
        if not download(remote, fresh, partial, unless=origin):
            return False
        changed = checksum(fresh) != checksum(file)
        new_origin = read_json(origin_file(fresh))
        if changed:
            # Snakemake dates a folder by this file. It comes first, so that a kill cannot hide the change.
            (file.parent / ".snakemake_timestamp").touch()
            file.with_name("previous").unlink(missing_ok=True)
            file.with_name("previous").write_bytes(file.read_bytes())
            fresh.replace(file)
        write_json(
            origin_file(file), new_origin if changed or not origin else new_origin | {"fetched": origin["fetched"]}
        )
        return changed
    finally:
        for leftover in file.parent.glob("fresh*"):
            remove(leftover)
