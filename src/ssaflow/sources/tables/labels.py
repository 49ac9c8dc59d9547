"""From the time cells of a table to times: joining a year with its week, and putting each week into its true year."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
from epiweeks import Year

from ssaflow.base.clock import ONE_DAY
from ssaflow.base.errors import InputError, counted
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables import periods
from ssaflow.sources.tables.cells import is_missing, kind_of
from ssaflow.sources.tables.dates import LabelError, Times, WeekSystemError, parse_times
from ssaflow.sources.tables.observations import Observations

_YEAR_AND_WEEK = re.compile(r"(\d{4})([-/ ]?(?:w|kw|wk|ew) ?|[-/_]|)(\d{1,2})", re.IGNORECASE)
_UNKNOWN_WEEK = 99
# Where nothing in the file shows it, a season starts as those of influenza reports do.
_USUAL_START = {"week": 40, "month": 7}


def read_times(found: Observations, options: TableFormat, notes: list[str]) -> Times:
    """A tick for each label. Entries with no true time are taken out of `found`, with a note."""
    grid, layout, _ = found.files[0]
    if not layout.wide and not layout.time:
        return _row_numbers(found, options)
    if options.seconds_per_row:
        raise InputError(f"{grid.name} has times of its own. Remove `seconds_per_row`, or set `time: []`.")
    header = f"{' '.join(grid.header[i] for i in layout.time)} {layout.unit}"
    if layout.wide and not layout.time and all(len(label) == 1 and periods.is_year(label[0]) for label in found.labels):
        header = "year"
    if options.is_line_list:
        _leave_out_undated(found, options, notes)
    unit = layout.unit or periods.unit_in_title(header)
    _settle_days(found, unit)
    has_seasons = _settle_seasons(found, unit, notes)
    texts = [_joined(label, unit) for label in found.labels]
    is_weekly = (
        unit == "week" or "week" in (options.time_format or "") or re.fullmatch(r"\d{4}[-/ ]?[wW] ?\d\d?", texts[0])
    )
    if is_weekly:
        _settle_weeks(found, texts, options, notes)
        texts = [_joined(label, unit) for label in found.labels]
    try:
        if "" in texts:
            raise LabelError(texts.index(""), "is no time. Fill it in, or remove the row")
        times = _parsed(texts, header, options, " ".join(grid.header), has_seasons or layout.unit == "week", notes)
        if times.kind == "number" and not options.time_format:
            _refuse_numbers_that_start_again(times)
    except LabelError as error:
        raise InputError(f"{found.where(int(np.argmax(found.times == error.index)))} {error}.") from None
    return times


def _parsed(
    texts: list[str], header: str, options: TableFormat, context: str, may_assume: bool, notes: list[str]
) -> Times:
    """Tables by season or by year name no system of weeks. The one that leaves no hole at a week 53 is assumed."""
    try:
        return parse_times(texts, header, options.time_format, context)
    except WeekSystemError:
        if not may_assume:
            raise
    times = min(
        (parse_times(texts, header, system) for system in ("iso-week", "mmwr-week")), key=lambda t: np.ptp(t.ticks)
    )
    notes.append("The weeks fit both the ISO and the MMWR system, whose dates differ. Choose with `time_format`.")
    return times


def _row_numbers(found: Observations, options: TableFormat) -> Times:
    order = np.argsort(found.series, kind="stable")
    counts = np.bincount(found.series)
    found.times[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
    rows = np.arange(counts.max(), dtype=float)
    return Times("number", rows * options.seconds_per_row if options.seconds_per_row else rows + 1, "row numbers")


def _joined(label: tuple[str, ...], unit: str) -> str:
    """One label from a year cell and the cells of its week, or of its month and day."""
    if len(label) == 1:
        return label[0]
    year, *others = sorted((cell.removesuffix(".0") for cell in label), key=lambda cell: not periods.is_year(cell))
    if not periods.is_year(year) and kind_of(year) != "number":
        return " ".join(label).strip()
    if len(others) == 1 and (part := periods.part_of_year(others[0])):
        return f"{year}-{'Q' if 'quarter' in (unit, part[0]) else ''}{part[1]}"
    return "-".join([year, *others])


def _leave_out_undated(found: Observations, options: TableFormat, notes: list[str]) -> None:
    undated = np.array([any(is_missing(cell, options.missing) for cell in label) for label in found.labels])
    if undated.all():
        raise InputError(f"{found.files[0][0].name} has only values with no time. Check `time`.")
    if (dropped := undated[found.times]).any():
        found.name_rows(dropped, "rows_without_time", notes)
        found.keep(~dropped)
        found.forget_unused_keys()


def _leave_out(found: Observations, unwanted: list[bool], which: str, notes: list[str]) -> None:
    dropped = np.array(unwanted)[found.times]
    if dropped.all():
        raise InputError(f"{found.files[0][0].name} has only values {which}. Check `time`.")
    if count := int(np.count_nonzero(~np.isnan(found.values[dropped]))):
        total = np.nansum(found.values[dropped])
        notes.append(f"{counted(count, 'value')} {which} left out, adding up to {total:,.10g}.")
    if dropped.any():
        found.keep(~dropped)


def _settle_days(found: Observations, unit: str) -> None:
    """Turn each pair of a year and a day of that year into a date."""

    def year_and_day(label: tuple[str, ...]) -> list[int]:
        numbers = periods.whole_numbers(label) or []
        return sorted(numbers, reverse=True) if len(numbers) == 2 and any(map(periods.is_year, label)) else []

    pairs = list(map(year_and_day, found.labels))
    if not all(pairs) or (unit != "day" and max(day for _, day in pairs) <= _UNKNOWN_WEEK):
        return
    years, days = np.array(pairs).T
    firsts = (years - 1970).astype("M8[Y]")
    dates = firsts.astype("M8[D]") + (days - 1) * ONE_DAY
    # A table with a column for each day has an empty day 366 in most years.
    is_no_day = (dates.astype("M8[Y]") != firsts)[found.times]
    for entry in np.flatnonzero(is_no_day & ~np.isnan(found.values))[:1]:
        raise InputError(f"{found.where(int(entry))} is no day of that year. Correct it, or empty its cell.")
    found.relabel([(date,) for date in dates.astype(str).tolist()])
    found.keep(~is_no_day)


def _settle_seasons(found: Observations, unit: str, notes: list[str]) -> bool:
    """Turn each pair of a season and a week, or a month, into one with the calendar year."""
    pairs = []
    for label in found.labels:
        years = [year for cell in label if (year := periods.season_start(cell))]
        parts = [part for cell in label if (part := periods.part_of_year(cell))]
        if len(label) != 2 or len(years) != 1 or len(parts) != 1:
            return False
        pairs.append((years[0], parts[0][1]))
    unit = unit if unit in _USUAL_START else "week" if max(part for _, part in pairs) > 12 else "month"
    start = _season_start(pairs, unit)
    notes.append(f"A season was taken to start with {unit} {start}; lower {unit}s belong to its second year.")
    found.relabel([(str(year + 1 if part < start else year), str(part)) for year, part in pairs])
    return True


def _season_start(pairs: list[tuple[int, int]], unit: str) -> int:
    """From where the numbers start again in the file's order; else from the break between spring and autumn."""
    by_season: dict[int, list[int]] = defaultdict(list)
    for year, part in pairs:
        if part != _UNKNOWN_WEEK:
            by_season[year].append(part)
    half = 26 if unit == "week" else 6
    autumns = []
    for parts in filter(periods.counts_like_a_calendar, by_season.values()):
        for position, (before, after) in enumerate(pairwise(parts), start=1):
            if abs(before - after) > 1.6 * half:
                autumns.append(min(parts[:position] if before > after else parts[position:]))
    if autumns:
        return min(autumns)
    present = sorted({part for parts in by_season.values() for part in parts})
    gap, after_gap = max(((later - earlier, later) for earlier, later in pairwise(present)), default=(0, 0))
    return after_gap if gap > half / 4 else _USUAL_START[unit]


def _settle_weeks(found: Observations, texts: list[str], options: TableFormat, notes: list[str]) -> None:
    matches = [_YEAR_AND_WEEK.fullmatch(text) for text in texts]
    if not all(matches):
        return
    years, weeks = np.array([(int(match[1]), int(match[3])) for match in matches if match]).T
    form = next(match[2] for match in matches if match)
    years, weeks = years[found.times], weeks[found.times]
    moved = _years_from_order(found, years, weeks)
    if moved.any():
        first = int(np.argmax(moved != 0))
        notes.append(
            f"{found.where(first)} stands at the turn of the year, and was taken for week {weeks[first]} of "
            f"{years[first] + moved[first]}; {counted(int(np.count_nonzero(moved)), 'value')} moved in this way."
        )
        years += moved
    if options.week_zero == "year-before" and (zero := weeks == 0).any():
        system = "cdc" if options.time_format == "mmwr-week" else "iso"
        years[zero] -= 1
        weeks[zero] = [Year(int(year), system).totalweeks() for year in years[zero]]
        notes.append("Week 0 was read as the last week of the year before.")
    if moved.any() or options.week_zero:
        codes, found.times = np.unique(100 * years + weeks, return_inverse=True)
        found.labels = {(f"{code // 100}{form or '-'}{code % 100:02}",): i for i, code in enumerate(codes.tolist())}

    by_label = np.zeros(len(found.labels), int)
    by_label[found.times] = weeks
    # A table with a column for each week has an empty week 53 in most years.
    has_value = np.bincount(found.times, ~np.isnan(found.values), len(found.labels)) > 0
    unwanted = (by_label == _UNKNOWN_WEEK) | ((by_label == 53) & ~has_value)
    if options.week_zero == "drop":
        unwanted |= by_label == 0
    _leave_out(
        found, unwanted.tolist(), "of an unknown week (99)" if (by_label != 0).all() else "of week 0 or 99", notes
    )


def _years_from_order(found: Observations, years: np.ndarray, weeks: np.ndarray) -> np.ndarray:
    """For each entry, −1 for a week 52 or 53 in January, 1 for a week 1 in December, and else 0.

    Such rows carry the calendar year of their days. Only their neighbours in the file give them away.
    """
    moved = np.zeros(len(years), int)
    if not ((weeks >= 52).any() and (weeks == 1).any()):
        return moved
    order = np.argsort(found.series, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(found.series[order])) + 1):
        steps = np.diff(weeks[rows])
        if np.sum(steps == -1) > np.sum(steps == 1):
            rows, steps = rows[::-1], -steps[::-1]
        if np.sum(steps == 1) < 0.7 * np.count_nonzero(steps):
            continue
        runs = np.split(rows, np.flatnonzero(np.diff(100 * years[rows] + weeks[rows])) + 1)
        labels = [None, *((years[run[0]], weeks[run[0]]) for run in runs), None, None]
        for at, run in enumerate(runs[:-1], start=1):
            year, week = years[run[0]], weeks[run[0]]
            if week < 52 or labels[at + 1] != (year, 1):
                continue
            follows_december, precedes_january = labels[at - 1] == (year, week - 1), labels[at + 2] == (year, 2)
            if follows_december and precedes_january:
                raise InputError(
                    f"{found.where(int(runs[at][0]))} follows week {week} of the same year, and so do the next weeks. "
                    f"If {year} stands for a season, write it as {year}/{(year + 1) % 100:02}. If not, sort the rows."
                )
            if follows_december:
                moved[runs[at]] = 1
            else:
                moved[run] = -1
    return moved


def _refuse_numbers_that_start_again(times: Times) -> None:
    """Sorted by number, weeks 40 to 52 would land after weeks 1 to 20 of the next year."""
    numbers = times.ticks.astype(int).tolist()
    if (times.ticks % 1 == 0).all() and periods.counts_like_a_calendar(numbers):
        for position, (before, after) in enumerate(pairwise(numbers), start=1):
            if {before, after} in ({12, 1}, {52, 1}, {53, 1}):
                raise LabelError(
                    position,
                    f"follows {before}, as weeks or months do at a new year. Add a column with the year; or set "
                    "`time: []` to take the rows in their order",
                )
