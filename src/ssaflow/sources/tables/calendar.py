"""From the times that a table has to a regular step, so that missing periods become explicit."""

import re

import numpy as np

from ssaflow.base.arrays import Array, Indices, Mask
from ssaflow.base.clock import DAY, ONE_DAY, WEEK, Clock
from ssaflow.base.errors import InputError
from ssaflow.sources.tables.dates import LabelError, Times

RESAMPLE_ADVICE = (
    "set `resample: week`. It adds up each week; for levels such as concentrations, add `resample_by: mean`"
)

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": WEEK}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_MIN_DAY_SECONDS = 20 * 3600
_COMMON_SHARE = 0.1
_MIN_FOR_A_STRAY = 6


def coarsen(times: Times, typical_gap: float, step: str | None) -> tuple[Clock, Array]:
    """Drop what is only noise in the labels: the hour of a daily report, the day of a monthly one.

    Returns the clock, whose step is 0 while it is unknown, and a tick on it for each label.
    """
    ticks = times.ticks
    if step is not None and (times.kind == "number") == (step in _SECONDS or step in _MONTHS):
        fix = "a number" if times.kind == "number" else "a unit such as day or week"
        raise InputError(f"`step: {step}` does not fit times read as {times.reading}. Give {fix}.")
    if times.kind == "number":
        size = float(step or 0)
        return Clock("number", 0, size), _snapped(ticks, size) if size else ticks
    if times.kind == "month":
        size = _MONTHS.get(step or "", times.natural_step or 0)
        return Clock("month", 0, size), ticks // size * size if step else ticks
    size = _SECONDS.get(step or "", times.natural_step or 0)
    if step not in _MONTHS and (size or typical_gap) < _MIN_DAY_SECONDS:
        ticks = ticks - times.offsets
        return Clock("instant", 0, size), _snapped(ticks, size) if size else ticks

    days = ticks // DAY
    dates = days.astype(np.int64).astype("M8[D]")
    months = dates.astype("M8[M]")
    day_of_month = (dates - months).astype(int) + 1
    fixed_day = 31 if ((dates + ONE_DAY).astype("M8[M]") > months).all() else int(day_of_month[0])
    on_fixed_day = fixed_day == 31 or (day_of_month == fixed_day).all()
    in_weeks_or_more = np.gcd.reduce(np.diff(np.unique(days)).astype(int)) >= 7
    if step in _MONTHS or (not size and typical_gap >= 28 * DAY and (on_fixed_day or not in_weeks_or_more)):
        size, ticks = _MONTHS.get(step or "", 0), months.astype(float)
        if size > 1:
            return Clock("month", 0, size), ticks // size * size
        return Clock("month", 0, size, fixed_day if on_fixed_day else 1), ticks
    return Clock("instant", 0, size), _snapped(days * DAY, size) if step else days * DAY


def count_steps(gaps: Array, clock: Clock) -> tuple[float, Indices]:
    """The step, and how many of it each gap between neighbouring times spans."""
    if not len(gaps):
        return clock.step or (DAY if clock.kind == "instant" else 1), np.zeros(0, int)
    step = clock.step or float(np.quantile(gaps, _COMMON_SHARE, method="lower"))
    if not clock.step and _has_one_stray(gaps):
        step = float(np.median(gaps))
    rounded = clock.kind == "number" and not (gaps % 1 == 0).all()
    if not clock.step and (rounded or (clock.kind == "instant" and step < DAY)):
        # Times printed with few digits, and stamps that jitter, scatter around the step.
        near = gaps[(gaps > 0.75 * step) & (gaps < 1.4 * step)]
        step, tolerance = (float(near.mean()), 0.15) if rounded else (round(float(np.median(near)), 3), 0.05)
    else:
        tolerance = 1e-6
    counts = np.maximum(np.round(gaps / max(step, 1e-300)), 1)
    off_grid = np.flatnonzero(np.abs(gaps - counts * step) > tolerance * step)
    if len(off_grid):
        usual = Clock(clock.kind, 0, step).describe_step()
        if are_uneven_days(gaps, clock) and step < WEEK:
            fix = f"Many dates are, so {RESAMPLE_ADVICE}"
        elif np.round(gaps[off_grid] / step).min() == 0:
            fix = "Correct it; `step` would merge two times into one"
        else:
            fix = "Correct it, or set `step` to move every time onto the nearest step"
        raise LabelError(int(off_grid[0]), f"is off the usual step of {usual}. {fix}")
    if rounded and not clock.step:
        step = float(f"{gaps.sum() / counts.sum():.12g}")
    return step, np.minimum(counts, 2**40).astype(int)


def are_uneven_days(gaps: Array, clock: Clock) -> bool:
    """Whether dates keep to no step of their own, as with samples on Mondays and Thursdays. A few may be mistyped."""
    if clock.kind != "instant" or not len(gaps) or (gaps % DAY).any():
        return False
    step = clock.step or np.quantile(gaps, _COMMON_SHARE, method="lower")
    return int(np.count_nonzero(gaps % step)) > max(2, _COMMON_SHARE * len(gaps))


def finest_step(gaps: Array) -> float:
    """The longest step that all these whole gaps are multiples of, for tables in which long gaps are usual."""
    return float(np.median(gaps) if _has_one_stray(gaps) else np.gcd.reduce(gaps.astype(np.int64)))


def _has_one_stray(gaps: Array) -> bool:
    """The short gap beside one mistyped date must not pass for the step."""
    if len(gaps) < _MIN_FOR_A_STRAY:
        return False
    usual = np.median(gaps)
    return bool(np.mean(gaps == usual) >= 0.6 and np.sum(gaps < usual) == 1)


def within(times: Times, start: str | None, end: str | None) -> tuple[Mask, Mask]:
    """Which labels are not before `start`, and which are not after `end`. A month or year counts whole."""
    low = bound(times, "start", start)[0] if start else -np.inf
    high = bound(times, "end", end)[1] if end else np.inf
    if low > high:
        raise InputError(f"`start` ({start}) lies after `end` ({end}). Swap them.")
    return times.ticks >= low, times.ticks <= high


def bound(times: Times, option: str, text: str) -> tuple[float, float]:
    """The first and the last tick of the day, month or year that an option names."""
    try:
        if times.kind == "number":
            return float(text), float(text)
        if not re.match(r"\d{4}(-|$)", text):
            raise ValueError(text)
        period = np.datetime64(text)
    except ValueError:
        example = "a number" if times.kind == "number" else "a date like 2022-01-31"
        raise InputError(f"`{option}` is {text!r}, but the times are {times.reading}. Write {example}.") from None
    following = (period.astype(np.int64) + 1).astype(period.dtype)
    first, last = period.astype("M8[s]"), following.astype("M8[s]") - np.timedelta64(1, "s")
    unit = "M8[M]" if times.kind == "month" else "M8[s]"
    return float(first.astype(unit).astype(int)), float(last.astype(unit).astype(int))


def in_seconds(times: Times) -> Array:
    """Months become their first days. Numbers stay as they are."""
    if times.kind != "month":
        return times.ticks
    return times.ticks.astype(np.int64).astype("M8[M]").astype("M8[s]").astype(float)


def in_months(seconds: Array) -> Array:
    """Months since 1970, plus (day − 1) / 31, so that the same day of any month has the same fraction."""
    dates = (seconds // DAY).astype(np.int64).astype("M8[D]")
    months = dates.astype("M8[M]")
    return months.astype(float) + (dates - months).astype(float) / 31


def _snapped(ticks: Array, size: float) -> Array:
    """Each tick moved to the nearest point of the grid that most of them are on."""
    phases, counts = np.unique(ticks % size, return_counts=True)
    phase = phases[np.argmax(counts)]
    return phase + np.floor((ticks - phase) / size + 0.5) * size
