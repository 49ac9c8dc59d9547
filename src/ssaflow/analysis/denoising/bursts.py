"""Short bursts, and a rise at the end. They are too brief for a component of their own, but they are no noise.

The constants were tuned on the series that `analysis.denoising` names.
"""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array, ramp, running_median
from ssaflow.base.caveats import caveat
from ssaflow.base.counts import is_whole, noise_floor_of_roots
from ssaflow.base.robust import MAD_TO_SD, robust_sd

_MIN_LENGTH = 12
# The baseline is the running median of this many points.
_BASELINE_SPAN = 21
# The noise is measured over this many.
_NOISE_SPAN = 41
# Each of the three criteria below fades in between its two limits, which are in standard deviations.
# The sum of two neighbours' heights above the baseline, over √2.
_PAIR_HEIGHT_FROM = 3.8
_PAIR_HEIGHT_FULL = 5.0
# The height of the lower of the two.
_SINGLE_HEIGHT_FROM = 1.2
_SINGLE_HEIGHT_FULL = 2.2
# The sum of their heights above the signal, over √2.
_MISSED_FROM = 0.5
_MISSED_FULL = 2.0


def with_bursts(result: Result) -> Result:
    """Let the signal take the observed values at bursts that the components have missed.

        signal_t ← signal_t + b_t · (x_t − signal_t)

    The weight b is the product of three criteria, each of which rises from 0 to 1, so one more point changes it little.
    What is added is taken evenly from the other points.

    Parameters
    ----------
    result : Result
        The series' result so far.
    """
    assert result.choices
    fitted, missed = result.fitted, np.zeros(len(result.fitted))
    if not _may_have_outbreaks(result) or result.is_valid.sum() < _MIN_LENGTH:
        return result
    values, baseline, noise = _values_baseline_and_noise(result)
    # Counts dip on holidays, which is no news.
    for sign in (1,) if result.choices.non_negative else (1, -1):
        heights = sign * (values - baseline) / noise
        shares = ramp(_of_pairs(heights), _PAIR_HEIGHT_FROM, _PAIR_HEIGHT_FULL)
        shares *= ramp(np.minimum(heights[1:], heights[:-1]), _SINGLE_HEIGHT_FROM, _SINGLE_HEIGHT_FULL)
        # Points on either side of a gap are no pair.
        shares *= np.diff(np.flatnonzero(result.is_valid)) == 1
        if shares.any():
            above_signal = sign * (values - _stabilised(result, result.units.plain(fitted))) / noise
            shares *= ramp(_of_pairs(above_signal), _MISSED_FROM, _MISSED_FULL)
            missed[result.is_valid] += np.maximum(np.append(shares, 0), np.append(0, shares))
    if not missed.any():
        return result
    # The fit had spread the bursts over the other points, which now give that back.
    added, others = missed * (result.analysed - fitted), 1 - missed
    fitted = fitted + added - others * added.sum() / others[result.is_valid].sum()
    choices = replace(result.choices, points_in_bursts=int(np.count_nonzero(missed > 0.5)))
    return replace(result, fitted=fitted, choices=choices)


def _may_have_outbreaks(result: Result) -> bool:
    """Dated series and counts may. In a scan, a burst is head motion."""
    clock, values = result.series.clock, result.series.values[result.is_valid]
    return clock.kind in ("instant", "month") or (clock.kind == "number" and is_whole(values))


def _of_pairs(scores: Array) -> Array:
    return (scores[1:] + scores[:-1]) / np.sqrt(2)


def _stabilised(result: Result, values: Array) -> Array:
    """The valid points, as roots if never negative. A burst may itself have swayed the result's transform."""
    assert result.choices
    return np.sqrt(np.maximum(values[result.is_valid], 0)) if result.choices.non_negative else values[result.is_valid]


def _values_baseline_and_noise(result: Result) -> tuple[Array, Array, Array]:
    """Of the valid points. Rhythms and slopes count as noise here, so a burst must stand above those too."""
    values = _stabilised(result, result.series.values)
    baseline = _centred_median(values, _BASELINE_SPAN)
    steps = np.abs(np.diff(values, prepend=values[1:2]))
    spreads = (_centred_median(sizes, _NOISE_SPAN) for sizes in (steps / np.sqrt(2), np.abs(values - baseline)))
    noise = MAD_TO_SD * np.maximum(*spreads)
    floor = noise_floor_of_roots(result.series.values[result.is_valid]) or 1e-4 * np.ptp(values) + 1e-300
    return values, baseline, np.maximum(noise, floor)


def _centred_median(values: Array, span: int) -> Array:
    return running_median(np.pad(values, span // 2, mode="symmetric"), span)


# The newest value is a jump if it rises by this many standard deviations.
_JUMP_SDS = 4.0
# A warning is given if the signal misses more than this share of that jump.
_MISSED_SHARE = 0.3


def with_newest_value_warning(result: Result) -> Result:
    """Warn if the signal does not follow the newest value. Only later values can tell a backlog from a rise.

    Parameters
    ----------
    result : Result
        The series' result so far.
    """
    series = result.series
    observed, signal = series.values[-1], result.signal[-1]
    if series.clock.kind == "second" or not (result.is_outlier[-1] or _is_far_above(result)):
        return result
    kind = "newest_above_signal"
    if result.is_outlier[-1]:
        kind = "newest_is_high_outlier" if observed > signal else "newest_is_low_outlier"
    digits, time = max(len(f"{signal:.0f}"), 3), series.clock.label(len(series.values) - 1)
    warning = caveat(
        kind, observed=observed, signal=signal, time=time, observed_digits=digits + 3, signal_digits=digits
    )
    return replace(result, series=series.with_warnings(warning))


def _is_far_above(result: Result) -> bool:
    signal = _stabilised(result, result.signal)
    residual = (_stabilised(result, result.series.values) - signal)[-_NOISE_SPAN:]
    # An exact fit misses by rounding alone, and a miss of a hundredth of the range is no news.
    floor = [noise_floor_of_roots(result.series.values[result.is_valid]), 1e-2 * np.ptp(signal), 1e-9 * abs(signal[-1])]
    noise = np.max([float(robust_sd(residual)), *floor])
    # The weekday rhythm makes no jump.
    before = signal[-8:-1] if result.series.clock.is_daily else signal[-2:-1]
    jump = signal[-1] + residual[-1] - min(before.max(initial=-np.inf), signal[-1])
    return bool(jump > _JUMP_SDS * noise and residual[-1] > _MISSED_SHARE * jump)
