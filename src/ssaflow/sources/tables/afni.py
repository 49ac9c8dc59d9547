"""AFNI's .1D files: numbers parted by white space, among comments that start with #."""

import re
from collections.abc import Iterator
from pathlib import Path

from ssaflow.base import text
from ssaflow.sources.tables.cells import kind_of
from ssaflow.sources.tables.header import Row

# 3dmaskave ends each line with the size of its mask.
_VOXEL_COUNT = re.compile(r"\[\d+ voxels\]\s*$")
_ROISTATS_COLUMNS = ["File", "Sub-brick"]


def is_1d(name: str) -> bool:
    return name.casefold().removesuffix(".gz").endswith(".1d")


def afni_rows(path: Path, encoding: str) -> Iterator[Row]:
    """A comment just above the numbers is their header, if it has a title for each column between its tabs."""
    above: Row | None = None
    has_started, skipped = False, 0
    with text.open_file(path, "rt", encoding=encoding) as stream:
        for number, line in enumerate(stream, start=1):
            if line.lstrip().startswith("#"):
                titles = [title for title in map(str.strip, line.split("\t")) if title not in ("", "#")]
                # With -1Dformat, 3dROIstats names the file and the volume above every row.
                if len(titles) > 1 and not re.fullmatch(r"\d+(\[.*\])?", titles[-1]):
                    above = number, titles
                continue
            if not (cells := re.split(r"[\s,]+", _VOXEL_COUNT.sub("", line.partition(" #")[0]).strip()))[0]:
                continue
            if not has_started:
                skipped = len(_ROISTATS_COLUMNS) if cells[:2] == _ROISTATS_COLUMNS else 0
                if above and len(above[1]) == len(cells) and kind_of(cells[0]) != "text":
                    yield above
            has_started = True
            yield number, cells[skipped:]
