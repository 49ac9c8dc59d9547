"""Columns of numbers that describe a series and measure nothing, such as a county's code or its population."""

import re

from ssaflow.sources.tables.cells import clean, kind_of
from ssaflow.sources.tables.grid import Grid
from ssaflow.sources.tables.periods import whole_numbers

_CODE_WORDS = frozenset(
    {"fips", "geoid", "zip", "postcode", "plz", "ags", "istat", "insee", "ibge", "uid", "id"}
    | {"code", "codice", "codigo", "código", "kod"}
)
_PLACE_WORDS = frozenset({"lat", "latitude", "lon", "long", "longitude", "population"})
# A constant column with a number above this is no count.
_MAX_STEADY = 1000
# A column is judged constant only from this number of rows on.
_MIN_ROWS = 8


def code_columns(grid: Grid, numeric: list[int], time: list[int]) -> list[int]:
    """Those that are called a code and behave like one, and those with one large number, or one place, throughout."""
    if not time:
        return []

    def is_code(column: int) -> bool:
        cells = _filled_cells(grid, column)
        # A capital starts a word too, as in IdLandkreis.
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", grid.header[column]).casefold())
        numbers = whole_numbers(cells)
        if _CODE_WORDS.intersection(words) and numbers and numbers[0]:
            return len(set(cells)) == 1 or _times_repeat(grid, time)
        may_be_constant = bool(_PLACE_WORDS.intersection(words) or (numbers and numbers[0] > _MAX_STEADY))
        return may_be_constant and _is_constant(grid, column)

    codes = list(filter(is_code, numeric))
    # Something must be left to analyse.
    return codes if codes != numeric else []


def distinguishes_rows(grid: Grid, column: int, others: list[int]) -> bool:
    """Whether a few whole numbers in this column tell apart the first rows that are equal in the `others`."""
    cells = _filled_cells(grid, column)
    is_few = 3 * len(set(cells)) <= len(cells) or len(set(zip(*map(grid.cells, others), strict=True))) <= 3
    return bool(whole_numbers(cells)) and is_few and not _times_repeat(grid, [*others, column])


def _filled_cells(grid: Grid, column: int) -> list[str]:
    return [cell for cell in grid.cells(column) if kind_of(cell) != "missing"]


def _times_repeat(grid: Grid, columns: list[int]) -> bool:
    rows = list(zip(*map(grid.cells, columns), strict=True))
    return len(set(rows)) < len(rows)


def _is_constant(grid: Grid, column: int) -> bool:
    cells = grid.cells(column)
    if len(cells) < _MIN_ROWS or len(set(cells)) > 1:
        return False
    later = {clean(row[column]) for _, row in grid.body() if len(row) >= len(grid.header)}
    return all(cell == cells[0] or kind_of(cell) != "number" for cell in later)
