"""Recognising years, seasons, months and weeks by what the cells hold, whatever their column is called."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ssaflow.sources.tables.cells import clean, folded
from ssaflow.sources.tables.dates import LabelError, month_number, names_a, parse_times

_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/–] ?((?:19|20)?\d\d)")
_NUMBERED = re.compile(r"(?:([^\W\d]{1,9})\.? ?)?(\d{1,2})\.?")
_WEEK_PREFIXES = ("w", "wk", "week", "kw", "woche", "v", "vecka", "s", "se", "sem", "semana", "semaine", "ew", "uge")
_WHOLE = re.compile(r"[0-9]{1,15}(\.0)?")
_MIN_PARTS = 6
_DAY_NUMBER = re.compile(r"(?:d|day|doy)?[ _]?(\d{1,3})")
_DAY_TITLE = re.compile(r"(julian.?)?day(.?of.?(the.?)?year)?|doy|yday|tag|giorno|jour|día")


def season_start(cell: str) -> int | None:
    """2021 for "2021-2022" or "2021/22"."""
    match = _SEASON.fullmatch(clean(cell))
    return int(match[1]) if match and (int(match[1]) + 1) % 100 == int(match[2]) % 100 else None


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[89]|20)\d\d(\.0)?", clean(cell)))


def is_year_or_season(cell: str) -> bool:
    return is_year(cell) or season_start(cell) is not None


def unit_in_title(title: str) -> str:
    return "week" if names_a("week", title) else "month" if names_a("month", title) else ""


def part_of_year(cell: str) -> tuple[str, int] | None:
    """The unit and the number in "March", "W07" or "Q2". A bare number has the unit ""."""
    if month := month_number(cell):
        return "month", month
    match = _NUMBERED.fullmatch(clean(cell).casefold().removesuffix(".0"))
    if not match:
        return None
    units = {None: "", "m": "month", "q": "quarter"} | dict.fromkeys(_WEEK_PREFIXES, "week")
    return (units[match[1]], int(match[2])) if match[1] in units else None


def parts_of_year(cells: Sequence[str]) -> dict[int, tuple[str, int]]:
    """By position, the cells that count through the months, weeks or quarters of a year; empty if none do."""
    found = {position: part for position, cell in enumerate(cells) if cell and (part := part_of_year(cell))}
    units = {unit for unit, _ in found.values()}
    if len(units) != 1 or len(found) < (_MIN_PARTS if units == {""} else 3):
        return {}
    numbers = [number for _, number in found.values() if number != 99]
    if not (counts_like_a_calendar(numbers) and all(a != b for a, b in pairwise(numbers))):
        return {}
    unit = units.pop() or ("week" if max(numbers) > 12 else "month" if max(numbers) == 12 else "")
    return {position: (unit, number) for position, (_, number) in found.items()}


def days_of_year(cells: Sequence[str]) -> dict[int, tuple[str, int]]:
    """Like `parts_of_year`, for cells that count from 1 to 365 or 366."""
    found = {at: int(match[1]) for at, cell in enumerate(cells) if (match := _DAY_NUMBER.fullmatch(folded(cell)))}
    if len(found) not in (365, 366) or list(found.values()) != list(range(1, len(found) + 1)):
        return {}
    return {position: ("day", number) for position, number in found.items()}


def counts_days(cells: Sequence[str], title: str) -> bool:
    """Whether a column holds the day of the year: by its title, and by numbers that no month has."""
    numbers = whole_numbers(cells) if _DAY_TITLE.fullmatch(folded(title)) else None
    return numbers is not None and min(numbers) >= 1 and 31 < max(numbers) <= 366


def counts_like_a_calendar(numbers: Sequence[int]) -> bool:
    """Whether they stay or go on by one, and start again after 12 or 52 or a month's last day; forwards or back."""
    changes = [(a, b) for a, b in pairwise(numbers) if a != b]
    if len(changes) < 2 or not 0 <= min(numbers) <= max(numbers) <= 53:
        return False

    def share_regular(pairs: list[tuple[int, int]]) -> float:
        return float(np.mean([b == a + 1 or (b <= 1 and a in (4, 12, 28, 29, 30, 31, 52, 53)) for a, b in pairs]))

    return max(share_regular(changes), share_regular([(b, a) for a, b in changes])) >= 0.85


def whole_numbers(cells: Sequence[str]) -> list[int] | None:
    """None unless every cell is one."""
    return [int(float(cell)) for cell in cells] if cells and all(map(_WHOLE.fullmatch, cells)) else None


def is_row_number(numbers: Sequence[int], title: str) -> bool:
    """Counting from 0 or 1, or down to it; or, under a title that says so, never the same twice."""
    if len(numbers) < 3 or len(set(numbers)) < len(numbers):
        return False
    is_consecutive = max(numbers) - min(numbers) == len(numbers) - 1
    is_id = bool(re.fullmatch(r"(.*[ _])?id|objectid|unnamed: 0", title.casefold()))
    is_named = bool(re.fullmatch(r"(.*[ _])?(no\.?|nr\.?|row|index|#)", title.casefold()))
    return is_id or (is_consecutive and (is_named or min(numbers) <= 1))


def calendar_readings(dates: Sequence[str], title: str, time_format: str | None) -> list[list[int]]:
    """Every way in which a column could repeat these dates: as the year, the month, the week and so on."""
    from epiweeks import Week

    try:
        times = parse_times(dates, title, time_format)
    except LabelError:
        return []
    if times.kind == "number":
        return []
    stamps = times.ticks.astype(np.int64).astype("M8[M]" if times.kind == "month" else "M8[s]")
    days = stamps.astype("M8[D]").tolist()
    weeks = [[Week.fromdate(day, system) for day in days] for system in ("iso", "cdc")]
    patterns = ("%Y", "%y", "%m", "%d", "%j", "%u", "%w", "%U", "%W", "%Y%m", "%Y%m%d")
    return [
        *([int(day.strftime(pattern)) for day in days] for pattern in patterns),
        *([week.year for week in system] for system in weeks),
        *([week.week for week in system] for system in weeks),
        *([100 * week.year + week.week for week in system] for system in weeks),
        [day.weekday() for day in days],
        [(day.month + 2) // 3 for day in days],
    ]
