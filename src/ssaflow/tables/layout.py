"""Which columns hold the times, the series' names and the values."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from ssaflow.config.model import TableFormat
from ssaflow.errors import InputError, quoted
from ssaflow.tables.cells import Kind, clean, evenly_rising, folded, is_typed, kind_of
from ssaflow.tables.dates import names_a
from ssaflow.tables.grid import Grid

_TIME_NAME = re.compile(r"(t|time|tempo|zeit|volume|frame|scan|step|seconds?|index|dat[aeu]m?|day|week|month|year)")
_DAY_NAMES = ("day", "tag", "giorno", "jour", "día")
_ROWS_FOR_KEYS = 200_000


@dataclass(frozen=True)
class Layout:
    """Column positions. In a wide table the headers of the `values` columns are the times."""

    wide: bool
    time: list[int]
    by: list[int]
    values: list[int]

    def describe(self, header: list[str]) -> str:
        def names(columns: list[int]) -> str:
            return quoted([header[i] or f"column {i + 1}" for i in columns], 6)

        series = f"a series for each {names(self.by)}" if self.by else "a series for each value column"
        if self.wide:
            return (
                f"Wide table: times in the header from {names(self.values[:1])} to {names(self.values[-1:])}, {series}."
            )
        time = f"time in {names(self.time)}" if self.time else "no time column, so rows count as equal steps"
        return f"{'Long table' if self.by else 'Table'}: {time}; values in {names(self.values)}; {series}."


def find_layout(grid: Grid, options: TableFormat) -> Layout:
    """What the options name, and for the rest the only possible reading."""
    by = None if options.by is None else [grid.column(name, "by") for name in options.by]
    filters = [grid.column(name, "where") for name in options.where]
    if options.shape == "wide" or (options.shape is None and not options.time and not options.value):
        times = _time_headers(grid, by or [], declared=options.shape == "wide")
        if times:
            labels = [i for i in range(len(grid.header)) if i not in times]
            return Layout(True, [], _naming_columns(grid, labels, times) if by is None else by, times)

    values = [grid.column(name, "value") for name in options.value or ()]
    named = {*values, *(by or ()), *filters}
    free = {i: _kind_of_column(grid, i, options) for i in range(len(grid.header)) if i not in named}
    time = _time_columns(grid, free) if options.time is None else [grid.column(t, "time") for t in options.time]
    free = {i: kind for i, kind in free.items() if i not in time}
    if by is None:
        # A config that names the time and the value but no `by` asks for one series.
        settled = options.aggregate or options.shape == "columns" or (options.time and options.value)
        by = [] if settled else _parting_columns(grid, options, time, [i for i in free if free[i] == "text"])
    if not values:
        # A spreadsheet's or data frame's row numbers have no header.
        values = [i for i, kind in free.items() if kind in ("number", "missing") and i not in by]
        values = [i for i in values if grid.header[i] or len(grid.header) == 1]
        if not values:
            raise InputError(f"{grid.name}: no column of numbers among {quoted(grid.header)}. Name one with `value`.")
        if by and len(values) > 1:
            names = quoted(grid.header[i] for i in values)
            raise InputError(f"{grid.name}: several columns hold numbers: {names}. Choose with `value`.")
        for i in values:
            grid.column(grid.header[i], "value")
        if unread := [grid.header[i] for i, kind in free.items() if kind == "text" and i not in by]:
            _refuse_mixed_columns(grid, unread)
    return Layout(False, time, by, list(dict.fromkeys(values)))


def _refuse_mixed_columns(grid: Grid, titles: list[str]) -> None:
    """A column of cells like "<5" or "12 cases" is more likely data than a label, and must not vanish."""
    for title in titles:
        cells = _cells(grid, grid.header.index(title))
        if len(set(cells)) > 3 and sum(map(is_typed, cells)) > len(cells) / 5:
            raise InputError(
                f"{grid.name}: the column {title!r} mixes numbers and text. Name the columns with `value`."
            )


def _cells(grid: Grid, column: int) -> list[str]:
    return [clean(row[column]) for row in grid.sample[:60] if len(row) >= len(grid.header)]


def _kind_of_column(grid: Grid, column: int, options: TableFormat | None = None) -> Kind:
    cells = [cell for cell in _cells(grid, column) if not options or cell not in options.missing]
    kinds = Counter(kind for kind in map(kind_of, cells) if kind != "missing")
    return kinds.most_common(1)[0][0] if kinds else "missing"


def _time_headers(grid: Grid, by: list[int], declared: bool) -> list[int]:
    kinds = {i: kind_of(title) for i, title in enumerate(grid.header) if i not in by}
    dates = [i for i, kind in kinds.items() if kind == "date"]
    if len(dates) >= (1 if declared else 3):
        # A mistyped date must be reported, not passed over.
        return [i for i in kinds if dates[0] <= i <= dates[-1] or re.match(r"\d+[-/.]\d", grid.header[i])]
    numbers = [i for i, kind in kinds.items() if kind == "number"]
    if declared and not numbers:
        raise InputError(f"{grid.name}: `shape: wide` needs dates in the header, which has {quoted(grid.header)}.")
    if declared:
        return numbers
    labels = [i for i, kind in kinds.items() if kind == "text"]
    named_rows = bool(by) or any(_kind_of_column(grid, i) == "text" for i in labels)
    return numbers if named_rows and len(numbers) >= 3 and grid.header[0] != "1" else []


def _naming_columns(grid: Grid, labels: list[int], times: list[int]) -> list[int]:
    """In a wide table, the columns of text; those that are the same in every row say nothing."""
    rows = [row for _, row in islice(grid.body(), _ROWS_FOR_KEYS) if len(row) > times[-1] and any(row[times[0] :])]
    labels = [i for i in labels if all(len(row) > i for row in rows)]
    texts = [i for i in labels if any(kind_of(cell) == "text" for cell in {row[i] for row in rows})]
    return [i for i in texts if len({row[i] for row in rows}) > 1] or texts or labels[:1]


def _time_columns(grid: Grid, kinds: dict[int, Kind]) -> list[int]:
    if len(grid.header) == 1:
        return []
    dates = [i for i, kind in kinds.items() if kind == "date"]
    numbers = [i for i, kind in kinds.items() if kind == "number"]
    if not dates:
        years = [i for i in numbers if names_a("year", grid.header[i])]
        parts = [i for i in kinds if names_a("week", grid.header[i]) or names_a("month", grid.header[i])]
        if len(years) == len(parts) == 1 and years != parts:
            days = [i for i in numbers if folded(grid.header[i]) in _DAY_NAMES]
            return years + parts + (days[:1] if names_a("month", grid.header[parts[0]]) else [])
        dates = [i for i in numbers if _TIME_NAME.fullmatch(re.sub(r"\s*[(\[].*", "", folded(grid.header[i])))]
        dates = dates or [i for i in numbers if i in years + parts or names_a("date", grid.header[i])]
    if len(dates) > 1:
        raise InputError(
            f"{grid.name}: the time may be in {quoted(grid.header[i] for i in dates)}. Choose with `time`."
        )
    if not dates and 0 in numbers and evenly_rising(_cells(grid, 0)):
        return [0]
    return dates


def _parting_columns(grid: Grid, options: TableFormat, time: list[int], texts: list[int]) -> list[int]:
    """The text columns that tell apart the rows of one time."""
    if not texts:
        return []
    filters = {grid.column(name, "where"): set(cells) for name, cells in options.where.items()}
    rows = [row for _, row in islice(grid.body(), _ROWS_FOR_KEYS) if len(row) >= len(grid.header)]
    rows = [row for row in rows if all(clean(row[i]) in cells for i, cells in filters.items())]
    rows = [row for row in rows if any(map(clean, row)) and (not time or re.search(r"\d", row[time[0]]))]
    varying = [i for i in texts if len({clean(row[i]) for row in rows}) > 1]

    def parts(columns: list[int]) -> bool:
        return len({tuple(clean(row[i]) for i in time + columns) for row in rows}) == len(rows)

    if not varying or (time and parts([])):
        return []
    enough = [i for i in varying if parts([i])] if time else []
    if len(enough) == 1:
        return enough
    if time and not enough:
        return varying
    names = quoted(grid.header[i] for i in enough or varying)
    mend = "Choose with `by`." if time else "Name the time column with `time`, and any grouping with `by`."
    raise InputError(f"{grid.name}: the series may be named by {names}. {mend}")
