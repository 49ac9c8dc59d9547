"""From when to when a table runs in which no row means no case."""

import time

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.clock import DAY, WEEK, Clock
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.as_of import as_of_tick
from ssaflow.sources.tables.calendar import bound, in_months, in_seconds
from ssaflow.sources.tables.dates import Times
from ssaflow.sources.tables.observations import Observations

# The first and the last tick, in the units of the table's clock.
Span = tuple[float, float]

# A silence at either end earns a warning if it is this many times the longest inside, in a table with enough times.
_SUSPICIOUS_SILENCE_RATIO = 4
_MIN_SUSPICIOUS_STEPS = 7
_MIN_TIMES = 20
# Only a list that is shorter than this is checked for beginning with an outbreak.
_YOUNG_LIST_WEEKS = 26
# It does so if the first fifth of its time holds less than this share of its cases.
_EARLY_SHARE = 0.03


def table_span(
    found: Observations, times: Times, ticks: Array, clock: Clock, options: TableFormat, notes: list[str]
) -> Span:
    """From `start` or the first row, to `end` or the last row or report. `ticks` are of the rows between the two."""

    def on_clock(seconds: float) -> float:
        return float(np.floor(in_months(np.array(seconds)))) if clock.kind == "month" else seconds

    if options.counts_rows and not options.start and _begins_with_an_outbreak(ticks, clock):
        found.warnings[None].append(caveat("begins_with_rise"))
    low = _seconds(times, "start", options.start)[0] if options.start else -np.inf
    end = _seconds(times, "end", options.end)[1] if options.end else None
    others = found.all_times[(found.all_times >= low) & (found.all_times <= (np.inf if end is None else end))]
    ticks = np.union1d(ticks, np.floor(in_months(others)) if clock.kind == "month" else others)
    first, last = float(ticks.min()), float(ticks.max())
    if options.start and not options.cumulative:
        first = min(first, on_clock(low))
    if end is not None and end > _present(found, times, options):
        notes.append(f"`end` ({options.end}) had not yet come, so no zeros were added up to it.")
        end = None
    if end is None and options.report_time:
        end = found.last_report
    last = last if end is None else max(last, on_clock(end))
    has_rows_beyond = on_clock(in_seconds(times).min()) < first, on_clock(in_seconds(times).max()) > last
    found.warnings[None] += _span_warnings(ticks, (first, last), has_rows_beyond, clock, options)
    return first, last


def _begins_with_an_outbreak(ticks: Array, clock: Clock) -> bool:
    """Whether a young list has hardly any of its cases in the first fifth of its time."""
    is_young = clock.kind == "instant" and np.ptp(ticks) < _YOUNG_LIST_WEEKS * WEEK and len(ticks) >= _MIN_TIMES
    return bool(is_young and np.mean(ticks <= ticks.min() + np.ptp(ticks) / 5) < _EARLY_SHARE)


def _seconds(times: Times, option: str, text: str) -> tuple[float, float]:
    return bound(times if times.kind == "number" else Times("instant", times.ticks, times.reading), option, text)


def _present(found: Observations, times: Times, options: TableFormat) -> float:
    """The last tick of which anything can be known."""
    if times.kind == "number":
        return as_of_tick(found, options) if options.as_of and options.report_time else np.inf
    if options.as_of:
        return as_of_tick(found, options) if found.are_reports_dated else -np.inf
    # Somewhere it is tomorrow already.
    return max((time.time() // DAY + 2) * DAY, in_seconds(times).max() + DAY)


def _span_warnings(
    ticks: Array, span: Span, has_rows_beyond: tuple[bool, bool], clock: Clock, options: TableFormat
) -> list[Caveat]:
    """Zeros at either end that a mistyped date, or a bound beyond the file's reach, may have made."""
    if len(ticks) < _MIN_TIMES or not clock.step:
        return []
    gaps = np.diff(ticks)
    longest = max(_SUSPICIOUS_SILENCE_RATIO * gaps[1:-1].max(), _MIN_SUSPICIOUS_STEPS * clock.step)

    def label(tick: float) -> str:
        return Clock(clock.kind, tick, clock.step, clock.day).label(0)

    warnings = []
    for key, edge, gap, limit, is_covered in zip(
        ("start", "end"), ticks[[0, -1]], gaps[[0, -1]], span, has_rows_beyond, strict=True
    ):
        side = "first" if key == "start" else "last"
        if gap > longest:
            warnings.append(caveat("distant_time", side=side, time=label(edge), key=key))
        if getattr(options, key) and abs(limit - edge) > longest and not is_covered:
            warnings.append(caveat("span_beyond_rows", side=side, time=label(edge), key=key))
    return warnings
