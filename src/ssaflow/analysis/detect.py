"""Alarms: the entry that the workflow and `ssaflow.detect` share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ssaflow.analysis.alarms import counts as distribution
from ssaflow.analysis.alarms.baseline import follow
from ssaflow.analysis.alarms.calendar import Calendar
from ssaflow.analysis.alarms.delays import Delay, delays_of
from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.denoising.scale import is_count_like, is_whole
from ssaflow.analysis.trimming import with_totals_advice
from ssaflow.base.arrays import Array, portions, up_to_last_value
from ssaflow.base.errors import counted
from ssaflow.base.series import Series
from ssaflow.config.analysis import Alarming

# Each step in time costs Python's overhead once for all of a batch.
_POINTS_AT_ONCE = 150_000
# Floats count no further.
_LARGEST_COUNT = 1e15
# A count that usually grows by this factor is marked as incomplete; and by that, it teaches the baseline nothing.
_STILL_DUE, _TOO_FEW_TO_LEARN_FROM = 1.05, 2


def detect_all(series: Sequence[Series], options: Alarming) -> Iterator[Detection]:
    """A detection for each series, in their order. It starts at the series' first count, and keeps all its gaps."""
    ends, counts = _table_ends(series), list(map(_from_first_count, series))
    delays = delays_of(counts)
    for portion in portions(counts, lambda one: len(one.values), _POINTS_AT_ONCE):
        yield from _detect(portion, ends, delays, options)


def _detect(
    prepared: list[Series], ends: dict[tuple, float], delays: dict[Series, Delay], options: Alarming
) -> list[Detection]:
    usable = [one for one in prepared if not one.problem]
    done: dict[Series, Detection] = {}
    # Series are padded to one length, so the long ones are kept apart from the short.
    for alike in positions_of_equals((Calendar.of(one.clock), len(one.values).bit_length()) for one in usable):
        batch = [usable[at] for at in alike]
        done |= zip(batch, _judged(batch, [ends[one.clock.grid] for one in batch], delays, options), strict=True)
    return [done.get(one) or Detection(one, options.alpha) for one in prepared]


def is_dated_counts(series: Series) -> bool:
    """Whether it gets alarms without being asked."""
    present = series.values[~np.isnan(series.values)]
    return series.clock.is_dated and len(present) > 0 and is_whole(present) and is_count_like(present)


def _table_ends(series: Sequence[Series]) -> dict[tuple, float]:
    """On each grid of times, the one after the last value. Weeks dated on two different days are two grids."""
    ends: dict[tuple, float] = {}
    for one in series:
        end = one.clock.advanced(up_to_last_value(one.values)).origin
        ends[one.clock.grid] = max(end, ends.get(one.clock.grid, end))
    return ends


def _from_first_count(series: Series) -> Series:
    if series.problem:
        return series
    values, present = series.values, series.values[~np.isnan(series.values)]
    if (too_large := np.abs(values) > _LARGEST_COUNT).any():
        at = int(too_large.argmax())
        return replace(series, problem=f"{values[at]:g} at {series.clock.label(at)} is no count. Correct it.")
    if not (present >= 0).any() or not is_count_like(present):
        cause = "It has negative values, so it holds no counts." if len(present) else "All its values are missing."
        return replace(series, problem=cause)
    first = int(np.argmax(values >= 0))
    return with_totals_advice(replace(series, values=values[first:], clock=series.clock.advanced(first)))


def _judged(
    batch: list[Series], ends: list[float], delays: dict[Series, Delay], options: Alarming
) -> Iterator[Detection]:
    calendar, declared = Calendar.of(batch[0].clock), options.incomplete or 0
    # How many steps lie between each series' start and its table's end.
    lengths = [round((end - one.clock.origin) / one.clock.step) for one, end in zip(batch, ends, strict=True)]
    observed, nowcasts, factors, doubts = _stacked(batch, delays)
    # A negative count is a correction, and says nothing of its day. Nor does an incomplete one.
    is_complete = np.arange(observed.shape[1]) < np.maximum(np.array(lengths) - declared, 1)[:, None]
    is_learnt = (observed >= 0) & is_complete & (factors < _TOO_FEW_TO_LEARN_FROM)
    baselines = follow(np.where(is_learnt, np.where(factors == 1, observed, nowcasts.round()), np.nan), calendar)
    means, dispersions = baselines.mean / factors, baselines.dispersion + doubts
    uppers = distribution.upper_bound(means, dispersions, options.alpha)
    p_values = distribution.chance_of_at_least(observed, means, dispersions)
    tables = np.where(baselines.has_history, [means, uppers, p_values, dispersions], np.nan)

    for row, (one, length) in enumerate(zip(batch, lengths, strict=True)):
        n = len(one.values)
        expected, upper, p_value, dispersion = tables[:, row, :n]
        too_low = 0 if declared or n < length else _low_at_the_end(one.values[:length], expected, dispersion, calendar)
        still_due = np.flatnonzero(factors[row, :n] > _STILL_DUE)
        incomplete = max(declared, too_low, length - int(still_due.min(initial=length)))
        yield Detection(
            replace(one, warnings=(*one.warnings, *_warnings(one, expected, too_low))),
            options.alpha,
            expected,
            upper,
            p_value,
            new_levels=tuple(np.flatnonzero(baselines.new_level[row, :n]).tolist()),
            incomplete=int(np.clip(n - length + incomplete, 0, n)) if incomplete else 0,
            recent=max(length - incomplete - calendar.steps(1, 1), 0),
            nowcast=nowcasts[row, :n],
        )


def _stacked(batch: list[Series], delays: dict[Series, Delay]) -> Array:
    """The counts and the three arrays of their `Delay`, each with a row for each series and padded to one length."""
    tables = np.empty((4, len(batch), max(len(one.values) for one in batch)))
    tables[:2], tables[2], tables[3] = np.nan, 1, 0
    for row, one in enumerate(batch):
        tables[:2, row, : len(one.values)] = one.values
        if delay := delays.get(one):
            tables[1:, row, : len(one.values)] = delay.nowcast, delay.factor, delay.dispersion
    return tables


# In standard deviations. Counts that are this low for over so many weeks, and steps, are a fall and no delay.
_FAR_TOO_LOW, _LONGEST_DELAY = -3.0, (1, 2)


def _low_at_the_end(counts: Array, expected: Array, dispersion: Array, calendar: Calendar) -> int:
    """How many of the last counts look incomplete."""
    last = slice(max(len(counts) - calendar.steps(*_LONGEST_DELAY) - 1, 0), len(counts))
    is_low = distribution.normal_score(counts[last], expected[last], dispersion[last]) < _FAR_TOO_LOW
    return int(np.argmin(is_low[::-1]))


def _warnings(series: Series, expected: Array, too_low: int) -> Iterator[str]:
    if np.isnan(expected).all():
        yield "It has too little history to judge a count. Alarms start after three weeks, and at least four counts."
    if not series.clock.is_dated:
        yield "It has no dates that are days, weeks or months apart, so the baseline knows no weekday and no season."
    if not is_whole(series.values[~np.isnan(series.values)]):
        yield "Its values are not whole, but are judged as counts. If they are rates, give the counts behind them."
    if too_low:
        yield (
            f"The last {counted(too_low, 'count')} lay far below the expected. If reports are still coming in, "
            "no alarm there is no all-clear."
        )
