"""AFNI's .1D files: numbers separated by white space, among comments that start with #."""

import re
from collections.abc import Iterator
from pathlib import Path

from ssaflow.base import text
from ssaflow.base.errors import InputError, counted
from ssaflow.sources.tables.cells import kind_of
from ssaflow.sources.tables.header import Row

# 3dmaskave ends each line with the size of its mask.
_VOXEL_COUNT = re.compile(r"\[\d+ voxels\]\s*$")
# 3dROIstats names the file and the volume in each row or, with -1Dformat, in a comment above it.
_ROISTATS_COLUMNS = ["File", "Sub-brick"]
_SUB_BRICK = re.compile(r"\d+(\[.*\])?")


def is_1d(name: str) -> bool:
    return name.casefold().removesuffix(".gz").endswith(".1d")


def afni_rows(path: Path, name: str, encoding: str) -> Iterator[Row]:
    """A comment above the numbers is their header, if it has a title for each column between its tabs."""
    above: Row | None = None
    width = skipped = 0
    with text.open_file(path, "rt", encoding=encoding) as stream:
        for number, line in enumerate(map(str.strip, stream), start=1):
            if line.startswith("#"):
                titles = [title for title in map(str.strip, line.split("\t")) if title not in ("", "#")]
                if len(titles) > 1 and not _SUB_BRICK.fullmatch(titles[-1]):
                    above = number, titles
            elif cells := _cells(line):
                if not width:
                    width, skipped = len(cells), 2 if cells[:2] == _ROISTATS_COLUMNS else 0
                    if above and len(above[1]) == width and kind_of(cells[0]) != "text":
                        yield above
                if len(cells) != width:
                    raise InputError(
                        f"{name}, line {number}: {counted(len(cells), 'value')}, but the lines above have {width}. "
                        "Complete the line, or start it with # if it is a comment."
                    )
                yield number, cells[skipped:]


def _cells(line: str) -> list[str]:
    """Commas separate the numbers only where nothing else does."""
    cells = _VOXEL_COUNT.sub("", line.partition(" #")[0]).replace(", ", " ").split()
    return cells[0].split(",") if len(cells) == 1 else cells
