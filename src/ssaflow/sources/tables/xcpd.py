"""XCP-D's records of what it did to a run. Each has a row for every volume, censored or not."""

from pathlib import Path

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.errors import InputError
from ssaflow.base.text import checked_encoding
from ssaflow.sources.fmri.entities import without_hash
from ssaflow.sources.fmri.images import check_present
from ssaflow.sources.tables.cells import kind_of
from ssaflow.sources.tables.grid import text_rows


def read_outliers(path: Path) -> Mask:
    """Further columns mark volumes that were left out of single matrices only."""
    titles, numbers = _read(path)
    column = next((i for i, title in enumerate(titles) if title.startswith("framewise_displacement")), 0)
    if not np.isin(numbers[:, column], (0, 1)).all():
        raise InputError(f"{path.name} must have 0 or 1 for each volume. Copy it again from XCP-D's output.")
    return numbers[:, column] == 1


def read_design(path: Path, volumes: int) -> Array:
    numbers = _read(path)[1]
    if len(numbers) != volumes:
        raise InputError(f"{path.name} has {len(numbers)} rows, but the run has {volumes} volumes.")
    return np.nan_to_num(numbers, posinf=0, neginf=0)


def read_displacement(path: Path) -> Array:
    """The framewise displacement of all volumes that have one. The first has none."""
    titles, numbers = _read(path)
    if "framewise_displacement" not in titles:
        return np.zeros(0)
    displacement = numbers[1:, titles.index("framewise_displacement")]
    return displacement[np.isfinite(displacement)]


def _read(path: Path) -> tuple[list[str], Array]:
    check_present(path, path.name)
    encoding = checked_encoding(path, path.name, None, [])
    rows = [cells for _, cells in text_rows(path, path.name, encoding, "\t") if "".join(cells).strip()]
    titles = list(map(without_hash, rows.pop(0))) if rows and kind_of(rows[0][0]) == "text" else []
    try:
        numbers = np.array([["nan" if cell in ("", "n/a") else cell for cell in cells] for cells in rows], float)
    except ValueError:
        numbers = np.zeros(0)
    if numbers.ndim != 2 or numbers.shape[1] < len(titles):
        raise InputError(f"{path.name} is no table of numbers. Copy it again from XCP-D's output.")
    return titles, numbers
