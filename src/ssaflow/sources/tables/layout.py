"""Which columns hold the times, the series' names and the values."""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from operator import itemgetter

from ssaflow.base.errors import InputError, quoted
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables import periods
from ssaflow.sources.tables.cells import Kind, clean, is_typed, kind_of
from ssaflow.sources.tables.codes import code_columns
from ssaflow.sources.tables.grid import Grid
from ssaflow.sources.tables.time_columns import calendar_columns, find_time_columns
from ssaflow.sources.tables.transposing import TRANSPOSING_ADVICE

_DIGIT = re.compile(r"\d")
ROWS_FOR_KEYS = 200_000
LINE_LIST_ADVICE = "If each row is one case, set `aggregate: count`."


@dataclass(frozen=True)
class Layout:
    """Column positions. In a wide table, `headings` has the time, or the part of it, that heads each value column."""

    time: list[int]
    by: list[int]
    values: list[int]
    headings: list[str] = field(default_factory=list)
    # The unit, where it was found from the cells: "day", "week", "month", "quarter" or "year".
    unit: str = ""
    # The column that says when a row was reported: `latest` or `report_time`.
    report_time: int | None = None
    left_out: list[int] = field(default_factory=list)
    population: int | None = None

    @property
    def wide(self) -> bool:
        return bool(self.headings)

    @property
    def cells_a_row(self) -> int:
        """A row of a line list has no value column, and counts as one."""
        return max(len(self.values), 1)

    def describe(self, header: list[str]) -> str:
        def names(columns: list[int]) -> str:
            return quoted([header[i] or f"column {i + 1}" for i in columns], 6)

        series = f"a series for each {names(self.by)}" if self.by else "a series for each value column"
        if self.wide:
            times = f"times in the header from {names(self.values[:1])} to {names(self.values[-1:])}"
            if self.time:
                times += f" and down {names(self.time)}"
            return f"Wide table: {times}, {series if self.by else 'one series'}."
        time = f"time in {names(self.time)}" if self.time else "no time column, so rows count as equal steps"
        if not self.values:
            return f"Line list: {time}; each row counts as one; {series if self.by else 'one series'}."
        text = f"{'Long table' if self.by else 'Table'}: {time}; values in {names(self.values)}; {series}."
        if self.left_out:
            text += (
                f" Left out, since they hold a code, a constant, the calendar or a row number: {names(self.left_out)}."
            )
        return text


def find_layout(grid: Grid, options: TableFormat) -> Layout:
    """What the options name, and for the rest the only possible reading."""
    by = None if options.by is None else [grid.column(name, "by") for name in options.by]
    filters = [grid.column(name, "where") for name in options.where]
    dating = options.report_time or options.latest
    report_time = grid.column(dating, "report_time" if options.report_time else "latest") if dating else None
    population = grid.column(options.population, "population") if isinstance(options.population, str) else None
    counting = options.counts_rows
    may_be_wide = not (options.shape or options.value or options.is_line_list) and len(options.time or ()) < 2
    if (options.shape == "wide" or may_be_wide) and (
        wide := _wide_layout(grid, options, by, {report_time, population})
    ):
        return replace(wide, report_time=report_time, population=population)

    values = [] if counting else [grid.column(name, "value") for name in options.value or ()]
    named = {*values, *(by or ()), *filters, report_time, population}
    free = {i: grid.kind_of_column(i, options.not_numbers) for i in range(len(grid.header)) if i not in named}
    if options.time is None:
        time, unit = find_time_columns(grid, free, has_values=counting or len(values) > 0)
    else:
        time, unit = [grid.column(title, "time") for title in options.time], ""
    free = {i: kind for i, kind in free.items() if i not in time}
    if options.is_line_list and not time:
        key = "`report_time`" if options.report_time else "`aggregate: count`"
        raise InputError(f"{grid.name}: {key} needs the time of each row. Name its column with `time`.")
    if options.report_time and report_time in time:
        raise InputError(
            f"{grid.name}: `time` and `report_time` name the same column. Give `time` the date of onset; or, to count "
            "cases by their date of report, set `aggregate: count` in place of `report_time`."
        )
    codes = code_columns(grid, [i for i in free if free[i] == "number"], time) if not (values or counting) else []
    if by is None:
        # A config that names the time and the value but no `by` asks for one series.
        settled = options.adds_rows or options.has_series_in_columns or (options.time and options.value)
        steady = time if report_time is None else [*time, report_time]
        texts = [i for i in free if free[i] == "text"]
        by = [] if settled else _distinguishing_columns(grid, options, steady, texts, codes)
    left_out: list[int] = []
    if not values and not counting:
        values, counters = _value_columns(grid, options, {i: free[i] for i in free if i not in by + codes}, time, by)
        left_out = sorted({*counters, *codes} - set(by))
    return Layout(
        time,
        by,
        list(dict.fromkeys(values)),
        unit=unit,
        report_time=report_time,
        left_out=left_out,
        population=population,
    )


def _value_columns(
    grid: Grid, options: TableFormat, free: dict[int, Kind], time: list[int], by: list[int]
) -> tuple[list[int], list[int]]:
    """The columns of numbers; and apart, those that only count rows or repeat the time."""
    # A spreadsheet's or data frame's row numbers have no header.
    numeric = [
        i for i, kind in free.items() if kind in ("number", "missing") and (grid.header[i] or len(grid.header) == 1)
    ]
    if not numeric:
        raise InputError(
            f"{grid.name}: no column of numbers among {quoted(grid.header)}. Name one with `value`. {LINE_LIST_ADVICE}"
        )
    # Something must be left to analyse, so of nothing but such columns the last one stays.
    counters = calendar_columns(grid, numeric, time, options.time_format) if len(numeric) > 1 else []
    left_out = counters[:-1] if counters == numeric else counters
    values = sorted(set(numeric) - set(left_out))
    if by and len(values) > 1:
        names = quoted(grid.header[i] for i in values)
        other_fix = LINE_LIST_ADVICE if time else TRANSPOSING_ADVICE
        raise InputError(f"{grid.name}: several columns hold numbers: {names}. Choose with `value`. {other_fix}")
    for i in values:
        grid.column(grid.header[i], "value")
    _refuse_mixed_columns(grid, [i for i, kind in free.items() if kind == "text"])
    return values, left_out


def _refuse_mixed_columns(grid: Grid, columns: list[int]) -> None:
    """A column of cells like "12 cases" is more likely data than a label, and must not vanish."""
    for column in columns:
        cells = grid.cells(column)[:60]
        is_code = all(cell.isdigit() for cell in cells)
        if len(set(cells)) > 3 and sum(map(is_typed, cells)) > len(cells) / 5 and not is_code:
            raise InputError(
                f"{grid.name}: the column {grid.header[column]!r} mixes numbers and text. "
                "Name the columns with `value`."
            )


def _wide_layout(grid: Grid, options: TableFormat, by: list[int] | None, taken: set[int | None]) -> Layout | None:
    others = sorted(set(range(len(grid.header))) - {*(by or ()), *taken})
    time, headings, unit = _time_in_both_directions(grid, others)
    if options.time and time != [grid.column(title, "time") for title in options.time]:
        time, headings, unit = [], {}, ""
    if not headings and (options.shape == "wide" or not options.time):
        headings = {i: grid.header[i] for i in _time_headers(grid, others, bool(by), options.shape == "wide")}
    if not headings:
        return None
    if by is None:
        labels = [i for i in others if i not in headings and i not in time]
        by = _naming_columns(grid, labels, list(headings), needs_one=not time)
    return Layout(time, by, list(headings), list(headings.values()), unit)


def _time_in_both_directions(grid: Grid, columns: list[int]) -> tuple[list[int], dict[int, str], str]:
    """Years down and months, weeks or days across, or the other way round; or both in a double header.

    Returns the column that goes down, the headings, and the unit.
    """
    upper, lower = grid.header_rows or ([""] * len(grid.header), grid.header)
    if parts := periods.days_of_year(lower) or periods.parts_of_year(lower):
        unit = next(iter(parts.values()))[0]
        if periods.is_year_or_season(upper[min(parts)]):
            year, headings = "", {}
            for i, (_, number) in parts.items():
                year = upper[i] or year
                headings[i] = f"{year}\t{number}"
            return [], headings, unit
        for i in columns:
            cells = [cell for cell in grid.cells(i) if re.search(r"\d", cell)]
            if i < min(parts) and cells and all(map(periods.is_year_or_season, cells)):
                return [i], {at: str(number) for at, (_, number) in parts.items()}, unit
    years = {i: lower[i] for i in columns if periods.is_year_or_season(lower[i])}
    for i in columns if len(years) > 1 else ():
        if i < min(years) and periods.counts_days(grid.cells(i), grid.header[i]):
            return [i], years, "day"
        if i < min(years) and (parts := periods.parts_of_year(list(dict.fromkeys(grid.cells(i))))):
            unit = next(iter(parts.values()))[0] or periods.unit_in_title(grid.header[i])
            if periods.unit_in_title(grid.header[i]) or not grid.cells(i)[0].isdigit() or len(parts) in (52, 53):
                return [i], years, unit
    return [], {}, ""


def _time_headers(grid: Grid, columns: list[int], has_names: bool, declared: bool) -> list[int]:
    kinds = {i: kind_of(grid.header[i]) for i in columns}
    dates = [i for i, kind in kinds.items() if kind == "date"]
    if len(dates) >= (1 if declared else 3):
        # A mistyped date must be reported, not passed over.
        return [i for i in kinds if dates[0] <= i <= dates[-1] or re.match(r"\d+[-/.]\d", grid.header[i])]
    numbers = [i for i, kind in kinds.items() if kind == "number"]
    if declared and not numbers:
        raise InputError(f"{grid.name}: `shape: wide` needs dates in the header, which has {quoted(grid.header)}.")
    if declared:
        return numbers
    if len(numbers) < 3 or grid.header[0] == "1":
        return []
    return numbers if has_names or any(grid.kind_of_column(i) == "text" for i in kinds if kinds[i] == "text") else []


def _naming_columns(grid: Grid, labels: list[int], times: list[int], needs_one: bool) -> list[int]:
    """In a wide table, the columns of text; those that are the same in every row say nothing."""
    seen: dict[int, set[str]] = {i: set() for i in labels}
    for _, row in grid.body():
        if len(row) > times[-1] and any(row[times[0] :]):
            seen = {i: cells for i, cells in seen.items() if i < len(row)}
            for i, cells in seen.items():
                cells.add(row[i])
    texts = [i for i, cells in seen.items() if any(kind_of(cell) == "text" for cell in cells)]
    return [i for i in texts if len(seen[i]) > 1] or texts or (list(seen)[:1] if needs_one else [])


def _distinguishing_columns(
    grid: Grid, options: TableFormat, time: list[int], texts: list[int], codes: list[int]
) -> list[int]:
    """The texts, or else the codes, that tell apart the first rows of one time. `read_tables` checks the rest."""
    if not texts + codes:
        return []
    filters = {grid.column(name, "where"): set(map(clean, cells)) for name, cells in options.where.items()}
    rows = [row for _, row in islice(grid.body(), ROWS_FOR_KEYS) if len(row) >= len(grid.header)]
    for i, wanted in filters.items():
        rows = [row for row in rows if clean(row[i]) in wanted]
    rows = [row for row in rows if "".join(row).strip()]
    if time:
        # Titles and footnotes have no digit where the time stands.
        rows = [row for row in rows if _DIGIT.search("".join([row[i] for i in time]))]
    cells = {i: list(map(cache(clean), map(itemgetter(i), rows))) for i in time + texts + codes}
    distinct = {i: len(set(cells[i])) for i in texts + codes}
    varying = [i for i in texts if distinct[i] > 1] or [i for i in codes if distinct[i] > 1]

    def distinguishes(columns: list[int]) -> bool:
        return len(set(zip(*(cells[i] for i in time + columns), strict=True))) == len(rows)

    if not varying or (time and distinguishes([])):
        return []
    if time and (own := [i for i in varying if distinct[i] == len(rows) > 8]):
        raise InputError(
            f"{grid.name}: each row has its own {grid.header[own[0]]!r}, and times repeat. {LINE_LIST_ADVICE} "
            "If not, name the series with `by`."
        )
    enough = [i for i in varying if distinguishes([i])] if time else []
    if len(enough) == 1:
        return enough
    if time and not enough:
        return varying
    names = quoted(grid.header[i] for i in enough or varying)
    fix = (
        "Choose with `by`."
        if time
        else f"Name the time column with `time`, and any grouping with `by`. {TRANSPOSING_ADVICE}"
    )
    raise InputError(f"{grid.name}: the series may be named by {names}. {fix}")
