"""Checksums that are taken again only once a file has been written to, or replaced."""

import sys
from contextlib import suppress
from pathlib import Path

from ssaflow.base.files import checksum, read_json, write_json

_NOTICEABLE_BYTES = 2_000_000_000


class Checksums:
    """Those that a results folder remembers of its inputs."""

    def __init__(self, output: Path) -> None:
        self._file = output / "work/checksums.json"
        self._used: dict[str, list] = {}
        self._bytes_read = 0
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
            self._used[str(path)] = entry if entry[:-1] == stamp else [*stamp, self._taken(path, status.st_size)]
        except OSError:
            return None
        return self._used[str(path)][-1]

    def _taken(self, path: Path, size: int) -> str:
        if self._bytes_read <= _NOTICEABLE_BYTES < self._bytes_read + size:
            print("Taking the checksums of the new inputs. Later runs remember them.", file=sys.stderr)
        self._bytes_read += size
        return checksum(path)

    def save(self) -> None:
        if self._used != self._known:
            with suppress(OSError):
                write_json(self._file, self._used)
