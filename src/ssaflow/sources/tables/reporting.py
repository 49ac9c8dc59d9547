"""What gaps and zeros in a table mean: no cases, or cases that come with the next report."""

from dataclasses import replace

import numpy as np

from ssaflow.base.arrays import Array, Mask, runs_of
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.counts import is_whole
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.calendar import RESAMPLE_ADVICE
from ssaflow.sources.tables.resampling import resampled, resampled_table

_MAX_BATCH_STEPS = 31
# From this many a step, a true zero has a chance of under 1 %.
_NEVER_ZERO = 5
_SMALL_COUNT = 10


def all_interpreted(series: list[Series], options: TableFormat, notes: list[str]) -> list[Series]:
    """As `interpreted`, with notes on what the whole table gains and loses by it."""
    return resampled_table([_filled(one, options) for one in series], options, notes)


def interpreted(series: Series, options: TableFormat) -> Series:
    """Apply the options to a series that is NaN wherever the table has no value."""
    return resampled(_filled(series, options), options)


def _filled(series: Series, options: TableFormat) -> Series:
    values, clock = series.values, series.clock
    if np.isinf(values).any():
        return series
    if options.cumulative:
        values, clock = _differences(values, options), clock.advanced(1)
    if options.zero_is_missing:
        values = np.where(values == 0, np.nan, values)
    if options.batches:
        values = _spread(values)
    return replace(series, values=values, clock=clock)


def with_advice(series: Series, options: TableFormat) -> Series:
    """Name the option that the data themselves suggest, if any."""
    present = series.values[~np.isnan(series.values)]
    if series.clock.is_daily and len(series.values) / 7 <= len(present) <= len(series.values) / 2:
        series = replace(series, gap_advice=f"If it is measured on some days of the week, {RESAMPLE_ADVICE}.")
    is_counts = len(present) > 3 and np.isfinite(present).all() and is_whole(present)
    if options.batches or options.resample or not is_counts or series.clock.kind == "second":
        return series
    gaps = _inner(np.isnan(series.values))
    advice = None
    if gaps.any():
        advice = _advice_on_gaps(series, gaps, options)
    elif (present == 0).any() and _holds_batches(
        series.values, _inner(series.values == 0), min_batches=max(3, len(present) // 50)
    ):
        advice = caveat("batches_after_zeros")
    return replace(series, advice=advice)


def _advice_on_gaps(series: Series, gaps: Mask, options: TableFormat) -> Caveat | None:
    values, runs = series.values, runs_of(gaps)
    if _holds_batches(values, gaps, min_batches=2 if len(runs) > 1 or runs[0][1] - runs[0][0] < 3 else 1):
        return caveat("batches_after_gaps", time=series.clock.label(runs[0][0]))
    may_lack_zeros = not (options.zero_is_missing or options.absent or options.missing)
    # Among rare events, three equal gaps in a row are chance.
    steady = [] if may_lack_zeros and zeros_seem_absent(values) else runs
    for (start, stop), second, third in zip(steady, steady[1:], steady[2:], strict=False):
        step = stop - start + 1
        if step > 2 and [second, third] == [(start + k * step, stop + k * step) for k in (1, 2)]:
            return caveat("step_changes", step=series.clock.describe_length(step), time=series.clock.label(start - 1))
    if 0 < np.nanmin(values) <= _SMALL_COUNT and may_lack_zeros:
        return caveat("zeros_seem_absent", gaps=gaps.sum())
    return None


def zeros_seem_absent(values: Array) -> bool:
    """Whether counts are never 0, though beside their gaps they are mostly 1 or 2."""
    missing = np.isnan(values)
    present, beside = values[~missing], values[~missing & (np.roll(missing, 1) | np.roll(missing, -1))]
    return bool(len(beside) and present.min() >= 1 and is_whole(present) and np.median(beside) <= 2)


def _inner(mask: Mask) -> Mask:
    """Without the runs at either end."""
    return mask & np.logical_or.accumulate(~mask) & np.logical_or.accumulate(~mask[::-1])[::-1]


def _holds_batches(values: Array, unreported: Mask, min_batches: int) -> bool:
    """Whether the report after k silent steps tends to be k + 1 times an ordinary one."""
    ordinary = np.flatnonzero(~unreported & ~np.roll(unreported, 1) & ~np.isnan(values))
    exponents = []
    for start, stop in runs_of(unreported)[:200] if len(ordinary) else ():
        at = int(np.searchsorted(ordinary, start))
        level = np.median(values[ordinary[max(at - 4, 0) : at + 3]])
        if level >= _NEVER_ZERO and stop - start <= _MAX_BATCH_STEPS and values[stop] > 0:
            exponents.append(np.log(values[stop] / level) / np.log(stop - start + 1))
    return len(exponents) >= min_batches and bool(np.median(exponents) > 0.55)


def _differences(totals: Array, options: TableFormat) -> Array:
    """Where gaps have a meaning, a total stands until the next one, which then brings all that is new."""
    if not (options.batches or options.absent or options.resample):
        return np.diff(totals)
    present = np.flatnonzero(~np.isnan(totals))
    new = np.full(len(totals), 0.0 if options.absent else np.nan)
    new[present[1:]] = np.diff(totals[present])
    return new[1:]


def _spread(values: Array) -> Array:
    """Each report shared evenly with the silent steps before it. Zeros are silent where counts are high."""
    spread = values.copy()
    for start, stop in runs_of(_inner(np.isnan(values) | (values == 0))):
        share = values[stop] / (stop - start + 1)
        zeros_are_silent = min(share, spread[start - 1]) >= _NEVER_ZERO and stop - start <= _MAX_BATCH_STEPS
        if not zeros_are_silent:
            true_zeros = np.flatnonzero(values[start:stop] == 0)
            for gap_start, gap_stop in (
                runs_of(np.isnan(values[start : start + true_zeros[-1]])) if len(true_zeros) else ()
            ):
                spread[start + gap_start : start + gap_stop] = 0
            start += int(true_zeros[-1]) + 1 if len(true_zeros) else 0
        spread[start : stop + 1] = values[stop] / (stop - start + 1)
    return spread
