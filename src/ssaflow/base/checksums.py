"""Checksums that are taken again only once a file has been written to, or replaced."""

from contextlib import suppress
from pathlib import Path

from ssaflow.base.files import checksum, read_json, write_json


class Checksums:
    """Those that a results folder remembers of its inputs."""

    def __init__(self, output: Path) -> None:
        self._file = output / "work/checksums.json"
        self._used: dict[str, list] = {}
        try:
            self._known: dict[str, list] = read_json(self._file)
        except (OSError, ValueError):
            self._known = {}

    def of(self, path: Path) -> str | None:
        """None for a file that cannot be read, which is for its step to explain."""
        try:
            status = path.stat()
            # Unlike the time of modification, that of the last change cannot be set back.
            stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            entry = self._used.get(str(path)) or self._known.get(str(path), [])
            self._used[str(path)] = entry if entry[:-1] == stamp else [*stamp, checksum(path)]
        except OSError:
            return None
        return self._used[str(path)][-1]

    def save(self) -> None:
        if self._used != self._known:
            with suppress(OSError):
                write_json(self._file, self._used)
