"""How fast a series grows now, from its last three periods. No forecast enters, so neither horizon nor units matter."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from ssaflow.analysis.forecasting.backlogs import poisson_noise
from ssaflow.analysis.forecasting.result import Growth
from ssaflow.base.arrays import Array

# The last period is compared with the two before it, by these weights. They lie so many periods back on average.
_WEIGHTS, _PERIODS_BACK = np.array([2 / 3, 1 / 3]), 4 / 3
# The interval also holds the newest change, with this share of its margin, so that a turn makes the call unclear.
_OF_THE_NEWEST = 0.6
# Relative changes stop here, since a rise from 0 is endless.
_LARGEST_CHANGE = 0.9


def growth_span(points: int, span: int) -> int:
    """A growth rate needs six periods to judge its noise, which under six weeks of days must be shorter."""
    return min(span, points // 6)


def current_growth(x: Array, span: int, unreported: float = 0.0) -> Growth:
    """`x` has no gaps and no negative value. A period has `span` steps. Changes are those of the means' roots.

    `unreported` is half the 90 % interval of the last period's root, where that is a nowcast.
    """
    unit = x.max() or 1.0
    x = x[-(_NOISE_PERIODS + 3) * span :] / unit
    roots = np.sqrt(sliding_window_view(x, span).mean(axis=1))
    now, earlier = roots[-1], _WEIGHTS @ roots[[-1 - span, -1 - 2 * span]]
    margin = _margin(roots, span, poisson_noise(x)[-1]) * np.sqrt(1 + _WEIGHTS @ _WEIGHTS)
    margin = np.hypot(margin, unreported / np.sqrt(unit))

    # The last three days against the same days a week before; or the last step.
    steps = max(span // 2, 1)
    newest = _relative(np.sqrt(x[-steps:].mean()), np.sqrt(x[-span - steps : -span].mean())) * _PERIODS_BACK
    change, doubt = _relative(now, earlier), margin / (now + earlier + 1e-300)
    lower = min(change - doubt, newest - _OF_THE_NEWEST * doubt)
    upper = max(change + doubt, newest + _OF_THE_NEWEST * doubt)
    # ln(a² / b²) = 4 artanh((a − b) / (a + b))
    rates = 4 * np.arctanh(np.clip([change, lower, upper], -_LARGEST_CHANGE, _LARGEST_CHANGE)) / (_PERIODS_BACK * span)
    return Growth(*(rates.round(8) + 0.0).tolist())


def _relative(later: float, earlier: float) -> float:
    return (later - earlier) / (later + earlier + 1e-300)


# The noise comes from so many periods. Each counts as at most so many standard deviations, or one outbreak would hide
# the next.
_NOISE_PERIODS, _LARGEST_BEND = 26, 2.5
# Makes up for that limit.
_WIDENING = 1.25


def _margin(roots: Array, span: int, least_noise: float) -> float:
    """Half the 90 % interval of one period's root, from how much the series bent before the last period."""
    bends = np.abs(roots[2 * span : -span] - 2 * roots[span : -2 * span] + roots[: -3 * span]) / np.sqrt(6)
    noise = np.sqrt(np.mean(np.minimum(bends, _LARGEST_BEND * 1.4826 * np.median(bends)) ** 2))
    # Neighbouring bends share their points, and count half.
    return _WIDENING * stdtrit(len(bends) / span / 2, 0.95) * max(noise, least_noise / np.sqrt(span))
