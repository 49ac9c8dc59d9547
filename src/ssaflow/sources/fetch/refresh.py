"""Asking the server whether a downloaded file has changed, and taking the new one if so."""

import sys
from collections.abc import Mapping
from pathlib import Path

from ssaflow.base.errors import DownloadError
from ssaflow.base.files import checksum, origin_file, read_json, remove, write_json
from ssaflow.sources.fetch.remote import Remote


def refresh_tables(files: Mapping[Path, Remote]) -> list[str]:
    """Ask again for every table that no checksum pins. Returns a message for each failure."""
    failures = []
    for file, remote in files.items():
        if file.exists() and not remote.sha256:
            try:
                news = "has changed" if _refresh(remote, file) else "is unchanged"
                print(f"{remote.url} {news}.", file=sys.stderr)
            except DownloadError as error:
                failures.append(f"{error} The file from before is kept, and the results are from that.")
    return failures


def _refresh(remote: Remote, file: Path) -> bool:
    """Whether the file changed. It is replaced only by a whole one, and the one before stays beside it."""
    from ssaflow.sources.fetch.download import download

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
