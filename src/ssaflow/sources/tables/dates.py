"""Reading time labels. The whole column settles what one cell leaves open; nothing is guessed."""

import calendar
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np
from epiweeks import Week

from ssaflow.base.arrays import Array
from ssaflow.base.clock import DAY

_EPOCH = datetime(1970, 1, 1)
_SERIAL_OF_EPOCH = 25_569
_SERIAL_RANGE = (20_000, 60_000)  # 1954 to 2064
# English, Italian, German, French, Spanish and Dutch.
_MONTH_NAMES = (
    "january gennaio januar janvier enero januari",
    "february febbraio februar fevrier febrero februari",
    "march marzo marz mrz mars maart mrt",
    "april aprile avril abril",
    "may maggio mai mayo mei",
    "june giugno juni juin junio",
    "july luglio juli juillet julio",
    "august agosto aout augustus",
    "september settembre septembre septiembre",
    "october ottobre oktober octobre octubre",
    "november novembre noviembre",
    "december dicembre dezember decembre diciembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_CLOCK_TIME = re.compile(
    r"(?:[ t]|, )(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"x?(\d{4})[-/. ](\d{1,2})[-/. ](\d{1,2})")
_YEAR_LAST = re.compile(r"x?(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_WEEK = re.compile(r"(\d{4})[-/ ]?(?:w|kw|wk|ew) ?(\d{1,2})(?:-([1-7]))?")
_QUARTER = re.compile(r"(?P<y>\d{4})[-/ ]?q(?P<q>[1-4])|q(?P<q2>[1-4])[-/ ]?(?P<y2>\d{4})")
_YEAR_AND_PART = re.compile(r"(?P<y>[12]\d{3})(?:[-/_]|m)(?P<p>\d{1,2})|(?P<p2>\d{1,2})[-/](?P<y2>[12]\d{3})")
_DATE_WORD = re.compile(r"dat[aeou]|fecha|\bday\b|\btag\b|giorno|jour")
_WEEK_WORD = re.compile(r"week|woche|settimana|semaine|semana|\bkw\b|\bwk\b")
_MONTH_WORD = re.compile(r"month|monat|\bmese\b|\bmois\b|\bmes\b")
_YEAR_WORD = re.compile(r"year|jahr|\banno\b|ann[ée]e|\baño\b|\byr\b")


class LabelError(ValueError):
    """The label at `index` cannot be read, or not in one way only."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


class WeekSystemError(LabelError):
    """The weeks fit both the ISO and the MMWR system."""


@dataclass(frozen=True)
class Times:
    """Ticks in the units of `Clock`. Instants are wall-clock times, `offsets` seconds ahead of UTC."""

    kind: Literal["instant", "month", "number"]
    ticks: Array
    reading: str
    offsets: Array | float = 0.0
    natural_step: float | None = None


def looks_like_date(cell: str) -> bool:
    if len(cell) > 45 or not any(character.isdigit() for character in cell):
        return False
    text = _split_clock_time(_normal(cell))[0]
    patterns = (_YEAR_FIRST, _YEAR_LAST, _WEEK, _QUARTER, _YEAR_AND_PART)
    return any(pattern.fullmatch(text) for pattern in patterns) or _with_month_name(text) is not None


def names_a(unit: Literal["date", "week", "month", "year"], header: str) -> bool:
    words = {"date": _DATE_WORD, "week": _WEEK_WORD, "month": _MONTH_WORD, "year": _YEAR_WORD}
    return bool(words[unit].search(header.casefold().replace("_", " ")))


def month_number(cell: str) -> int | None:
    return _MONTHS.get(_normal(cell).removesuffix(".")) if len(cell) < 20 else None


def parse_times(labels: Sequence[str], header: str, time_format: str | None, context: str = "") -> Times:
    """`header` names the time column; `context` holds all the table's column names."""
    if time_format and "%" in time_format:
        stamps = _each(labels, lambda label: datetime.strptime(label, time_format), f"does not fit {time_format!r}")
        offsets = [(stamp.utcoffset() or timedelta()).total_seconds() for stamp in stamps]
        return Times("instant", np.array([_seconds(s) for s in stamps]), time_format, np.array(offsets))
    if time_format == "number" or _is_plain_number(labels[0]):
        numbers = np.array(_each(labels, _number, "is not a number, as other times in this column are"))
        return _from_numbers(labels, numbers, header, time_format, context)
    texts = [_normal(label) for label in labels]
    if _WEEK.fullmatch(texts[0]):
        parts = _each(texts, lambda text: _fields(_WEEK, text), "is not a week like 2021-W05")
        system = time_format or ("mmwr-week" if re.search("mmwr|epi", header.casefold()) else "iso-week")
        return _from_weeks(parts, system, context)
    if _QUARTER.fullmatch(texts[0]):
        parts = _each(texts, lambda text: _year_and_part(_QUARTER, text), "is not a quarter like 2021-Q3")
        return _months([(year, 3 * quarter - 2) for year, quarter in parts], "quarters", step=3)
    if _YEAR_AND_PART.fullmatch(texts[0]):
        parts = _each(texts, lambda text: _year_and_part(_YEAR_AND_PART, text), "is not like 2021-05")
        return _from_year_and_part(parts, header, time_format, context)
    return _from_dates(texts, time_format)


def _each(labels: Sequence[str], read: Callable[[str], object], complaint: str) -> list:
    values = []
    for index, label in enumerate(labels):
        try:
            values.append(read(label))
        except (ValueError, OverflowError):
            raise LabelError(index, f"{complaint}. Correct it, or set `time_format`") from None
    return values


def _normal(label: str) -> str:
    if not label.isascii():
        label = unicodedata.normalize("NFKD", label.replace("–", "-")).encode("ascii", "ignore").decode()
    return _WEEKDAY.sub("", " ".join(label.lower().split()))


def _is_plain_number(label: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", label))


def _number(label: str) -> float:
    value = float(label.replace(",", "."))
    if not abs(value) < 1e18:
        raise ValueError(label)
    return value


def _fields(pattern: re.Pattern[str], text: str) -> tuple[int, ...]:
    if not (match := pattern.fullmatch(text)):
        raise ValueError(text)
    return tuple(int(group) for group in match.groups() if group)


def _year_and_part(pattern: re.Pattern[str], text: str) -> tuple[int, ...]:
    return tuple(sorted(_fields(pattern, text), reverse=True))


def _seconds(stamp: datetime) -> float:
    return (stamp.replace(tzinfo=None) - _EPOCH).total_seconds()


def _months(parts: Sequence[tuple[int, ...]], reading: str, step: int = 1) -> Times:
    for index, (_, month) in enumerate(parts):
        if not 1 <= month <= 12:
            raise LabelError(index, "is not a month. Correct it, or set `time_format`")
    ticks = np.array([12.0 * (year - 1970) + month - 1 for year, month in parts])
    return Times("month", ticks, reading, natural_step=step)


def _from_numbers(labels: Sequence[str], numbers: Array, header: str, time_format: str | None, context: str) -> Times:
    low, high, whole = numbers.min(), numbers.max(), bool((numbers % 1 == 0).all())
    if time_format == "number":
        return Times("number", numbers, "plain numbers")
    if whole and low >= 1000_01_01 and high <= 2999_12_31:
        return _from_dates([f"{n // 10_000:.0f}-{n // 100 % 100:.0f}-{n % 100:.0f}" for n in numbers], None)
    if whole and low >= 1800_01 and high <= 2200_53:
        if not (time_format or names_a("week", header) or names_a("month", header)):
            raise LabelError(0, "may be a month, a week or a number. Set `time_format` to month, iso-week or number")
        return _from_year_and_part([divmod(int(n), 100) for n in numbers], header, time_format, context)
    if time_format == "year" or (whole and low >= 1000 and high <= 2999 and names_a("year", header)):
        return _months([(int(year), 1) for year in numbers], "years", step=12)
    in_serial_range = _SERIAL_RANGE[0] <= low and high <= _SERIAL_RANGE[1]
    if time_format == "serial" or (in_serial_range and names_a("date", header)):
        return Times("instant", np.round((numbers - _SERIAL_OF_EPOCH) * DAY), "spreadsheet serial dates")
    if in_serial_range:
        raise LabelError(0, "may be a spreadsheet date or a plain number. Set `time_format` to serial or number")
    if time_format:
        raise LabelError(0, f"does not fit `time_format: {time_format}`. Remove or correct that option")
    return Times("number", numbers, "plain numbers")


def _from_year_and_part(parts: list[tuple[int, ...]], header: str, time_format: str | None, context: str) -> Times:
    if time_format == "month":
        return _months(parts, "months")
    past_december = max(part for _, part in parts) > 12 and not names_a("month", header)
    if time_format or past_december or names_a("week", header):
        return _from_weeks(parts, time_format, f"{header} {context}")
    return _months(parts, "months")


def _from_weeks(parts: list[tuple[int, ...]], system: str | None, context: str) -> Times:
    """Weeks are dated on their first day: Monday for ISO, Sunday for MMWR."""
    for index, (_, week, *_) in enumerate(parts):
        if week == 0:
            raise LabelError(
                index,
                "is a week 0, the days before a year's first whole week. Set `week_zero: year-before` to count it as "
                "the last week of the year before, or `week_zero: drop` to leave it out",
            )
    readings, failures = {}, []
    for name, key in (("iso-week", "iso"), ("mmwr-week", "cdc")):
        if system in (name, None):
            days = []
            for index, (year, week, *weekday) in enumerate(parts):
                try:
                    days.append((Week(year, week, key).startdate() - _EPOCH.date()).days + sum(weekday) - len(weekday))
                except ValueError:
                    failures.append(index)
                    break
            else:
                readings[name] = np.array(days) * float(DAY)
    if not readings:
        raise LabelError(
            max(failures, default=0),
            f"is not a week{f' under {system}' if system else ''}. Correct it, or set `time_format` to iso-week or "
            "mmwr-week: they differ in which years have a week 53",
        )
    if len(readings) > 1:
        # ILITOTAL and "weighted ILI" are the columns of the CDC's ILINet export.
        if re.search(r"mmwr|epi.?week|ilitotal|weighted ili", context.casefold()):
            del readings["iso-week"]
        elif re.search(r"iso.?(week|year)|kalenderwoche|meldewoche", context.casefold()):
            del readings["mmwr-week"]
        else:
            raise WeekSystemError(
                0, "may be an ISO or an MMWR (US CDC) week. Set `time_format` to iso-week or mmwr-week"
            )
    ((name, ticks),) = readings.items()
    reading = "ISO weeks, dated on their Monday" if name == "iso-week" else "MMWR weeks, dated on their Sunday"
    return Times("instant", ticks, reading, natural_step=7 * DAY if len(parts[0]) == 2 else None)


def _split_clock_time(text: str) -> tuple[str, float, float]:
    """The date, the seconds into the day, and the offset from UTC."""
    match = _CLOCK_TIME.search(text) if ":" in text else None
    if not match:
        return text, 0.0, 0.0
    hour, minute, second, half, offset_hours, offset_minutes = match.groups()
    hours = int(hour) % 12 + {"am": 0, "pm": 12}[half] if half else int(hour)
    offset = 0 if not offset_hours else 3600 * int(offset_hours) + 60 * int(offset_hours[0] + (offset_minutes or "0"))
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    return (text[: match.start()].rstrip(", "), seconds, offset) if seconds <= DAY else (text, 0.0, 0.0)


def _full_year(year: str) -> int:
    return int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 69 else 2000)


def _with_month_name(text: str) -> tuple[int, list[str]] | None:
    """The month that a name gives, and the one or two numbers beside it."""
    tokens = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| de ", " ", text))
    words, numbers = [t for t in tokens if t.isalpha()], [t for t in tokens if t.isdigit()]
    if len(words) == 1 and words[0] in _MONTHS and len(numbers) in (1, 2):
        return _MONTHS[words[0]], numbers
    return None


def _day(text: str, day_first: bool) -> date:
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, match.groups()))
    if match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        return date(_full_year(match[4]), int(month), int(day))
    if not (named := _with_month_name(text)):
        raise ValueError(text)
    month_number, numbers = named
    if len(numbers) == 1:
        return date(_full_year(numbers[0]), month_number, 1)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_full_year(year), month_number, int(day))


def _from_dates(texts: list[str], time_format: str | None) -> Times:
    days, seconds, offsets = zip(*map(_split_clock_time, texts), strict=True)
    named = _with_month_name(days[0])
    if named and len(named[1]) == 1 and len(named[1][0]) < 4 and time_format != "month":
        raise LabelError(0, "may be a month and year, or a day with no year. If months, set `time_format: month`")
    if re.fullmatch(r"\d\d-\d\d-\d\d", days[0]) and not time_format:
        raise LabelError(0, "may start with its day, month or year. Set `time_format`, as day-first or '%y-%m-%d'")
    numeric = any(_YEAR_LAST.fullmatch(day) for day in set(days))
    orders = [time_format] if time_format in ("day-first", "month-first") else ["day-first", "month-first"]
    readings, failures = {}, []
    for order in orders if numeric else orders[:1]:
        try:
            readings[order] = _each(days, lambda text, first=order == "day-first": _day(text, first), "is not a date")  # type: ignore[misc]
        except LabelError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.index)
    if len(readings) > 1 and readings["day-first"] != readings["month-first"]:
        index = next(i for i, pair in enumerate(zip(*readings.values(), strict=True)) if pair[0] != pair[1])
        raise LabelError(index, "may have its day or its month first. Set `time_format` to day-first or month-first")
    order, parsed = next(iter(readings.items()))
    ticks = np.array([calendar.timegm(day.timetuple()) for day in parsed]) + np.array(seconds)
    return Times("instant", ticks, f"{order} dates" if numeric else "dates", np.array(offsets))
