"""Snakemake judges files by their times, which a plain copy loses. So they are recorded, and restored in a copy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ssaflow.base.files import read_json, remove, write_json

_FILE = "work/times.json"
# The record bears this time, until a copy gives it the present one.
_SENTINEL = 1_000_000_000
# Where Snakemake's outputs lie: some are folders, which it dates by a file inside.
_OUTPUTS = ("*", "*/*", "*/figures/overview.png", "*/derivatives/dataset_description.json", "work/*/*", "work/*/*/*")
_OF_STAGES = ("made", "chunks", "prepared", "realigned", "normalized", "coregistered", "regions")
_FOLDER_STAMP = ".snakemake_timestamp"


def record(output: Path) -> None:
    _write(output, {str(path.relative_to(output)): path.lstat().st_mtime_ns for path in _dated_files(output)})


def void(output: Path) -> None:
    """While jobs run, the times change."""
    _write(output, None)


def restore(output: Path) -> None:
    """If the times were lost. Those of a run that was killed are unknown, so there every stage runs again."""
    path = output / _FILE
    if not path.exists() or int(path.stat().st_mtime) == _SENTINEL:
        return
    if (recorded := read_json(path)) is None:
        remove(output / "work/settings")
    for file in _dated_files(output) if recorded else ():
        with suppress(KeyError, OSError):
            os.utime(file, ns=(recorded[str(file.relative_to(output))],) * 2)
    os.utime(path, (_SENTINEL, _SENTINEL))


def _write(output: Path, content: dict[str, int] | None) -> None:
    write_json(output / _FILE, content)
    os.utime(output / _FILE, (_SENTINEL, _SENTINEL))


def _dated_files(output: Path) -> Iterator[Path]:
    """Only ssaflow's own, since the user's files may share the folder."""
    ours = {
        "index.html",
        "provenance.json",
        "work",
        "simulations",
        *(path.name for path in output.glob("work/datasets/*")),
    }
    for pattern in (*_OUTPUTS, *(f"work/datasets/*/{stage}/*" for stage in _OF_STAGES)):
        for path in output.glob(pattern):
            if path.relative_to(output).parts[0] in ours and not path.is_symlink():
                yield from filter(Path.exists, (path, path / _FOLDER_STAMP))
