"""Tables with a series in each row: transposing them, and noticing one that was not transposed."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError, counted
from ssaflow.sources.tables.cells import clean, evenly_rising, kind_of
from ssaflow.sources.tables.header import Row

TRANSPOSING_ADVICE = "If each row is one series, set `shape: rows`."


def transposed(rows: Iterable[Row], name: str, header_row: int | None) -> tuple[list[str] | None, list[Row]]:
    """The series' names, if a first column has them, and a row for each column of numbers."""
    body: list[Row] = []
    size = 0
    for line, cells in rows:
        if line > (header_row or 0) and any(map(clean, cells)) and not cells[0].startswith("# "):
            if not body and kind_of(cells[0]) == "text" and not any(map(clean, cells[1:])):
                continue  # a title
            body.append((line, cells))
            if (size := size + len(cells)) > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"{name} has over {limits.WORKBOOK_CELLS:,} cells, the limit for transposing. Split it."
                )
    has_index = False
    if header_row is None and body and _labels_volumes(body[0][1][1:]):
        has_index = kind_of(body.pop(0)[1][0]) != "number"
    if not body:
        raise InputError(f"{name} has no rows of numbers. Check the file, or set `header_row`.")
    width = len(body[0][1])
    for line, cells in body:
        if len(cells) != width:
            raise InputError(
                f"{name}, line {line}: {counted(len(cells), 'cell')}, but line {body[0][0]} has {width}. "
                "Give each row as many, with n/a where a value is missing."
            )
    columns = [list(column) for column in zip(*(cells for _, cells in body), strict=True)]
    has_names = all(kind_of(cell) == "text" for cell in columns[0]) or (has_index and _are_labels(columns[0]))
    return (columns.pop(0) if has_names else None), list(enumerate(columns, start=1))


def _labels_volumes(cells: list[str]) -> bool:
    return bool(cells) and (evenly_rising(cells) or all(kind_of(cell) == "text" for cell in cells))


def _are_labels(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(cell.strip().isdigit() for cell in cells)


_MIN_COLUMNS = 20
_MIN_ROWS = 4
# Regions differ in their level this many times more than a run does from volume to volume.
_LEVELS_APART = 8
# Means that differ by less than this share of the noise differ by rounding alone.
_ROUNDING = 2e-3
# Time runs along the rows if their `_smoothness` is above this,
_MIN_SMOOTHNESS = 0.15
# and above that of the columns by this margin.
_SMOOTHNESS_MARGIN = 0.15


def orientation_warning(table: Array, titles: Sequence[str]) -> Caveat | None:
    """A warning if time seems to run along the rows. Columns with names of their own are no volumes."""
    are_numbered = len({re.sub(r"\d+", "", title) for title in titles}) == 1
    table = table[~np.isnan(table).all(axis=1)]
    table = table[:, np.isfinite(table).all(axis=0)]
    if not are_numbered or table.shape[1] < _MIN_COLUMNS:
        return None
    # No series has so few points, so nothing else can be meant.
    if len(table) >= _MIN_ROWS and not _time_runs_across(table):
        return None
    return caveat("regions_in_rows", rows=len(table), columns=len(titles))


def _time_runs_across(table: Array) -> bool:
    """By where the levels differ, as they do between regions; or else by where neighbours are alike, as volumes are."""
    table = table / (np.abs(table).max() or 1)
    row_means, column_means = table.mean(axis=1), table.mean(axis=0)
    rest = table - row_means[:, None] - column_means + table.mean()
    noise, between_rows, between_columns = map(_typical_deviation, (rest, row_means, column_means))
    if between_rows > _LEVELS_APART * max(noise, between_columns / 2) and _are_levels_of_regions(row_means):
        return True
    # Regions keep their own levels, or else each one's mean was taken out.
    if not _ROUNDING * noise <= between_columns <= _LEVELS_APART * noise:
        return False
    return between_rows < _ROUNDING * noise or _smoothness(rest.T) > max(
        _MIN_SMOOTHNESS, _smoothness(rest) + _SMOOTHNESS_MARGIN
    )


def _typical_deviation(values: Array) -> float:
    return float(np.median(np.abs(values - np.median(values))))


def _are_levels_of_regions(levels: Array) -> bool:
    """A signal that all regions share moves the level too, but only by a few percent, or gradually."""
    return bool(levels.min() > 0 and np.median(np.abs(np.diff(levels))) > max(0.02 * levels.mean(), levels.std() / 4))


def _smoothness(centred: Array) -> float:
    """How much more nearly every row correlates with the next than rows do that lie three apart.

    Regions of one network are alike too, but not each with the next, and no more than with the others.
    """
    rows = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    next_one, third = np.vecdot(rows[1:], rows[:-1]), np.vecdot(rows[3:], rows[:-3])
    return float(np.quantile(next_one, 0.2) - max(third.mean(), 0))
