"""A short burst, or a rise at the end. It is too brief for a component of its own, but it is no noise."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.denoising.scale import is_whole, least_noise_of_roots
from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array, ramp, running_median
from ssaflow.base.caveats import caveat

_SHORTEST = 12
# The ground is the median of so many points, and the noise is measured over so many.
_GROUND_SPAN, _NOISE_SPAN = 21, 41
# In standard deviations above the ground. Two neighbours are a burst if together they lie this high, and each so high.
_TOGETHER, _EACH = (3.8, 5.0), (1.2, 2.2)
# In standard deviations below such a pair, from which the signal has missed it.
_MISSED = (0.5, 2.0)


def with_bursts(result: Result) -> Result:
    """At a burst, the fit takes the observed values. That fades in, so that one more point changes little."""
    assert result.choices
    fitted, missed = result.fitted, np.zeros(len(result.fitted))
    if not _may_have_outbreaks(result) or result.trusted.sum() < _SHORTEST:
        return result
    values, ground, noise = _values_ground_and_noise(result)
    # Counts dip on holidays, which is no news.
    for sign in (1,) if result.choices.non_negative else (1, -1):
        heights = sign * (values - ground) / noise
        shares = ramp(_of_pairs(heights), *_TOGETHER) * ramp(np.minimum(heights[1:], heights[:-1]), *_EACH)
        # Points on either side of a gap are no pair.
        shares *= np.diff(np.flatnonzero(result.trusted)) == 1
        if shares.any():
            shares *= ramp(_of_pairs(sign * (values - _evened(result, result.units.plain(fitted))) / noise), *_MISSED)
            missed[result.trusted] += np.maximum(np.append(shares, 0), np.append(0, shares))
    if not missed.any():
        return result
    # The fit had spread the bursts over the other points, which now give that back.
    added, others = missed * (result.analysed - fitted), 1 - missed
    fitted = fitted + added - others * added.sum() / others[result.trusted].sum()
    choices = replace(result.choices, points_in_bursts=int(np.count_nonzero(missed > 0.5)))
    return replace(result, fitted=fitted, choices=choices)


def _may_have_outbreaks(result: Result) -> bool:
    """Dated series and counts may. In a scan, a burst is head motion."""
    clock, values = result.series.clock, result.series.values[result.trusted]
    return clock.kind in ("instant", "month") or (clock.kind == "number" and is_whole(values))


def _of_pairs(scores: Array) -> Array:
    return (scores[1:] + scores[:-1]) / np.sqrt(2)


def _evened(result: Result, values: Array) -> Array:
    """The trusted points, as roots if never negative. A burst may itself have swayed the result's transform."""
    assert result.choices
    return np.sqrt(np.maximum(values[result.trusted], 0)) if result.choices.non_negative else values[result.trusted]


def _values_ground_and_noise(result: Result) -> tuple[Array, Array, Array]:
    """Of the trusted points. Rhythms and slopes count as noise here, so a burst must stand above those too."""
    values = _evened(result, result.series.values)
    ground = _centred_median(values, _GROUND_SPAN)
    steps = np.abs(np.diff(values, prepend=values[1:2]))
    spreads = (_centred_median(sizes, _NOISE_SPAN) for sizes in (steps / np.sqrt(2), np.abs(values - ground)))
    noise = 1.4826 * np.maximum(*spreads)
    least = least_noise_of_roots(result.series.values[result.trusted]) or 1e-4 * np.ptp(values) + 1e-300
    return values, ground, np.maximum(noise, least)


def _centred_median(values: Array, span: int) -> Array:
    return running_median(np.pad(values, span // 2, mode="symmetric"), span)


# The signal has left the newest value out if that leaps by so many standard deviations, and it misses this share.
_LEAP, _LEFT_OUT = 4.0, 0.3


def with_newest_noted(result: Result) -> Result:
    """Only later values can tell a backlog from the start of a rise, so the newest is never dropped in silence."""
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
    signal = _evened(result, result.signal)
    residual = (_evened(result, result.series.values) - signal)[-_NOISE_SPAN:]
    # An exact fit misses by rounding alone, and a miss of a hundredth of the range is no news.
    least = [least_noise_of_roots(result.series.values[result.trusted]), 1e-2 * np.ptp(signal), 1e-9 * abs(signal[-1])]
    noise = np.max([1.4826 * np.median(np.abs(residual)), *least])
    # The weekday rhythm makes no leap.
    before = signal[-8:-1] if result.series.clock.is_daily else signal[-2:-1]
    leap = signal[-1] + residual[-1] - min(before.max(initial=-np.inf), signal[-1])
    return bool(leap > _LEAP * noise and residual[-1] > _LEFT_OUT * leap)
