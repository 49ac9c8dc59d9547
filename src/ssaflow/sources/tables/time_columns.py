"""The columns of a long table that hold the time, and those that only repeat it."""

import re
from collections.abc import Callable

import numpy as np

from ssaflow.base.errors import InputError, quoted
from ssaflow.sources.tables import periods
from ssaflow.sources.tables.cells import Kind, evenly_rising, folded
from ssaflow.sources.tables.dates import names_a
from ssaflow.sources.tables.grid import Grid

_TIME_NAME = re.compile(r"(t|time|tempo|zeit|volume|frame|scan|step|seconds?|index|dat[aeu]m?|day|week|month|year)")
_DAY_NAMES = ("day", "tag", "giorno", "jour", "día")
VINTAGE_COLUMN = re.compile(r"as.?of|issue|version|vintage|revis|release|publi|snapshot|stand\b|updated")
REPORT_TIME_ADVICE = "If each row is one case, give `time` its date of onset, and `report_time` its date of report."


def find_time_columns(grid: Grid, kinds: dict[int, Kind], has_values: bool) -> tuple[list[int], str]:
    """The columns; and the unit, where it was found from their cells and not from their titles."""
    if len(grid.header) == 1 and not has_values:
        return [], ""
    seasons = [i for i in kinds if _all_cells(grid, i, periods.season_start)]
    dates = [i for i, kind in kinds.items() if kind == "date" and i not in seasons]
    if len(dates) > 1:
        dating = [grid.header[i] for i in dates if VINTAGE_COLUMN.search(folded(grid.header[i]))]
        hint = f" If {dating[0]!r} dates revisions, `latest: {dating[0]}` keeps the newest." if dating else ""
        hint = hint or f" {REPORT_TIME_ADVICE}"
        raise InputError(
            f"{grid.name}: the time may be in {quoted(grid.header[i] for i in dates)}. Choose with `time`.{hint}"
        )
    if dates:
        return dates, ""
    numbers = [i for i, kind in kinds.items() if kind == "number"]
    named_years = [i for i in numbers if names_a("year", grid.header[i])]
    named_parts = [i for i in kinds if names_a("week", grid.header[i]) or names_a("month", grid.header[i])]
    if len(named_years) == len(named_parts) == 1 and named_years != named_parts:
        days = [i for i in numbers if folded(grid.header[i]) in _DAY_NAMES]
        return named_years + named_parts + (days[:1] if names_a("month", grid.header[named_parts[0]]) else []), ""
    days_of_year = [i for i in numbers if periods.counts_days(grid.cells(i), grid.header[i])]
    if len(named_years) == len(days_of_year) == 1:
        return named_years + days_of_year, "day"

    # The last column of numbers must be left for the values.
    candidates = list(kinds) if has_values else [i for i in kinds if i not in numbers[-1:]]
    years = [i for i in candidates if i in numbers and _holds_years(grid, i)]
    if years + seasons and (parts := _parts_beside(grid, (years + seasons)[0], candidates)):
        return [(years + seasons)[0], *parts[0]], parts[1]
    named = [i for i in numbers if _TIME_NAME.fullmatch(re.sub(r"\s*[(\[].*", "", folded(grid.header[i])))]
    named = named or [i for i in numbers if i in named_years + named_parts or names_a("date", grid.header[i])]
    if len(named) > 1:
        raise InputError(
            f"{grid.name}: the time may be in {quoted(grid.header[i] for i in named)}. Choose with `time`."
        )
    if named:
        return named, ""
    if years and len(set(grid.cells(years[0]))) > 1:
        return years[:1], "year"
    first = grid.cells(0)[:60]
    if 0 in numbers and (evenly_rising(first) or (0 in candidates and evenly_rising(first[::-1]))):
        return [0], ""
    # Week numbers with no year. If they start again, reading the times asks about it.
    return [i for i in candidates if i in numbers and _counts_through_a_year(grid, i)][:1], ""


def calendar_columns(grid: Grid, numeric: list[int], time: list[int], time_format: str | None) -> list[int]:
    """Those of the columns that number the rows, or spell the time in another way."""
    whole = {i: numbers for i in numeric if (numbers := periods.whole_numbers(grid.cells(i)))}
    readings = []
    if whole and len(time) == 1 and grid.kind_of_column(time[0]) == "date":
        readings = periods.calendar_readings(grid.cells(time[0]), grid.header[time[0]], time_format)

    def is_counter(column: int) -> bool:
        numbers, title = whole[column], grid.header[column]
        if periods.is_row_number(numbers, title):
            return True
        # A few small counts could match a weekday or a quarter by chance.
        is_telling = len(set(numbers)) > 2 or set(numbers) == {1} or min(numbers) > 1800 or periods.unit_in_title(title)
        if is_telling and any(np.mean(np.equal(numbers, reading)) >= 0.9 for reading in readings):
            return True
        return (
            not readings and len(numbers) >= 12 and (_holds_years(grid, column) or _counts_through_a_year(grid, column))
        )

    return list(filter(is_counter, whole))


def _all_cells(grid: Grid, column: int, test: Callable[[str], object]) -> bool:
    cells = grid.cells(column)
    return len(cells) > 0 and all(map(test, cells))


def _holds_years(grid: Grid, column: int) -> bool:
    """Counts near 2,000 would scatter. Years follow each other, and each has about as many rows as the next."""
    if not _all_cells(grid, column, periods.is_year):
        return False
    years = np.array(periods.whole_numbers(grid.cells(column)))
    distinct = np.unique(years)
    is_orderly = np.mean(np.abs(np.diff(years)) <= 1) >= 0.9 if len(years) > 1 else False
    return bool(np.ptp(distinct) == len(distinct) - 1 and (is_orderly or len(distinct) <= len(years) / 12))


def _counts_through_a_year(grid: Grid, column: int) -> bool:
    numbers = periods.whole_numbers(grid.cells(column)) or []
    return periods.counts_like_a_calendar(numbers) and max(numbers) in (12, 52, 53) and min(numbers) <= 1


def _parts_beside(grid: Grid, year: int, candidates: list[int]) -> tuple[list[int], str] | None:
    """The column of weeks or months that goes with a column of years, any column of days, and the unit."""
    counters = {}
    for i in candidates:
        parts = [periods.part_of_year(cell) for cell in grid.cells(i)]
        if i != year and all(parts):
            numbers = [part[1] for part in parts if part and part[1] != 99]
            unit = (parts[0] and parts[0][0]) or periods.unit_in_title(grid.header[i])
            # In shuffled rows, weeks show by filling their range evenly.
            fills_a_year = set(numbers) >= set(range(1, 13 if max(numbers) == 12 else 53)) and max(numbers) <= 53
            is_even = fills_a_year and np.bincount(numbers)[1:13].std() <= 0.5 * np.bincount(numbers)[1:13].mean()
            if unit or periods.counts_like_a_calendar(numbers) or (is_even and abs(i - year) == 1):
                counters[i] = (unit, max(numbers), len(set(numbers)))
    months = [i for i, (unit, highest, _) in counters.items() if unit == "month" or (not unit and highest <= 12)]
    days = [i for i, (unit, highest, _) in counters.items() if not unit and 28 <= highest <= 31]
    if months and days:
        return [months[0], days[0]], ""
    if not counters:
        return None
    finest = max(counters, key=lambda i: counters[i][2])
    unit, highest, _ = counters[finest]
    return [finest], unit or ("week" if highest > 12 else "month" if highest == 12 else "")
