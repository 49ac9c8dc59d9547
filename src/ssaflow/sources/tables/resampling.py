"""Days added up, or averaged, by week or month."""

from dataclasses import replace

import numpy as np

from ssaflow.base.caveats import caveat
from ssaflow.base.clock import DAY, WEEK, Clock
from ssaflow.base.errors import InputError, counted
from ssaflow.base.series import Series
from ssaflow.config.model import WEEKDAYS, TableFormat

# 1970 began on a Thursday.
_FIRST_WEEKDAY = 3


def resampled_table(series: list[Series], options: TableFormat, notes: list[str]) -> list[Series]:
    """Only the table's newest period is open. A series that stops earlier loses its last part, with a note."""
    coarse = [resampled(one, options) for one in series]
    changed = [(fine, one) for fine, one in zip(series, coarse, strict=True) if one.clock != fine.clock]
    if not changed:
        return coarse
    newest = max(_after_last(one) for _, one in changed)
    coarse = [one if _after_last(one) == newest else replace(one, open_count=None) for one in coarse]
    unit = options.resample
    for step in sorted({fine.clock.step for fine, _ in changed if fine.clock.step > DAY}):
        notes.append(
            f"Each value was shared among the {round(step / DAY)} days from its date on, to make up the {unit}s."
        )
    if options.resample_by == "mean":
        notes.append(f"A part of a {unit} at either end of a series is left out.")
        return coarse
    if open_counts := [one.open_count for one in coarse if one.open_count is not None]:
        notes.append(
            f"The last {unit} is still open, with {sum(open_counts):,.10g} so far. It can raise an alarm, but is left "
            "out of the signal, the growth and the forecast, where it would look like a fall."
        )
    losses = [
        np.nansum(fine.values) - np.nansum(one.with_open_period().values)
        for fine, one in zip(series, coarse, strict=True)
        if one.clock != fine.clock
    ]
    if left_out := round(float(sum(losses)), 6):
        keeping = f" If there was no case earlier in the first {unit}, set `start` to its first day."
        notes.append(
            f"A part of a {unit} at either end of a series was left out, since it would look like a fall. These parts "
            f"add up to {left_out:,.10g}.{keeping if options.absent_is_zero else ''}"
        )
    return coarse


def resampled(series: Series, options: TableFormat) -> Series:
    """Its values are whole periods, and the sum of a last part is its `open_count`.

    A value that spans several days is shared among them.
    """
    clock, values, unit = series.clock, series.values, options.resample
    if not unit or not len(values) or np.isinf(values).any():
        return series
    if (clock.kind, clock.step, unit) in (("month", 1, "month"), ("instant", WEEK, "week")):
        return series
    if clock.kind != "instant" or clock.step > WEEK:
        raise InputError(
            f"`resample: {unit}` needs dates at most a week apart, but the step is {clock.describe_step()}. Remove it."
        )
    is_sum = options.resample_by == "sum"
    if clock.step > DAY:
        days = round(clock.step / DAY)
        values, clock = np.repeat(values / days if is_sum else values, days), replace(clock, step=DAY)
    # One step to either side shows whether the first and the last period are whole.
    days_since_1970 = (clock.origin + clock.step * np.arange(-1, len(values) + 1)) // DAY
    shift = _FIRST_WEEKDAY - WEEKDAYS.index(options.week_start or "monday")
    if unit == "week":
        around = ((days_since_1970 + shift) // 7).astype(int)
    else:
        around = days_since_1970.astype(np.int64).astype("M8[D]").astype("M8[M]").astype(int)
    periods = around[1:-1]
    whole = (periods != around[0]) & (periods != around[-1])
    if not whole.any():
        return replace(series, values=np.zeros(0), problem=f"It covers no whole {unit}. Remove `resample`.")
    first = int(periods[whole][0])
    places, kept = periods[whole] - first, values[whole]
    totals, reports = np.bincount(places, np.nan_to_num(kept)), np.bincount(places, ~np.isnan(kept))
    if is_sum and (short := np.count_nonzero((reports > 0) & (reports < np.bincount(places)))):
        series = series.with_warnings(caveat("partial_periods", periods=counted(int(short), unit)))
    last_part = values[periods == around[-1]]
    return replace(
        series,
        values=np.where(reports > 0, totals if is_sum else totals / np.maximum(reports, 1), np.nan),
        clock=Clock("instant", (7 * first - shift) * DAY, WEEK) if unit == "week" else Clock("month", first, 1),
        open_count=float(np.nansum(last_part)) if is_sum and np.isfinite(last_part).any() else None,
    )


def _after_last(series: Series) -> float:
    return series.clock.advanced(len(series.values)).origin
