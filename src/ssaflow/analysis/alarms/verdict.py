"""One verdict on each count, from two tests: against the recent baseline, and against the long-term one.

    p = min(1, p_sudden / 0.8, p_sustained / 0.2)

This is a weighted Bonferroni test, so it holds α however the two depend on each other. The long-term baseline is the
usual level, or else the pre-epidemic level. Arrays have the shape (series, time).
"""

from typing import NamedTuple

import numpy as np

from ssaflow.analysis.alarms.negative_binomial import stabilised_residual, upper_bound, upper_tail
from ssaflow.analysis.alarms.pre_epidemic import pre_epidemic_level
from ssaflow.analysis.alarms.recent import recent_baseline
from ssaflow.analysis.alarms.usual import usual_level
from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

_SUSTAINED_SHARE_OF_ALPHA = 0.2
# So that one case after years of none is no sustained rise.
_SMALLEST_MEAN = 0.05
# In standard deviations. A recent baseline this far above the long-term one has followed an epidemic.
_FOLLOWED_RESIDUAL = 1.5
# And a count this far above it is no accepted level, whatever the recent baseline has done.
_EPIDEMIC_RESIDUAL = 2.0
# One below this is ordinary for its time of year.
_USUAL_RESIDUAL = 1.0


class Verdicts(NamedTuple):
    """`expected`, `upper` and `dispersion` are of the share that is reported by now; `usual` is of whole counts.

    The two p-values are already divided by their shares of α.
    """

    expected: Array
    dispersion: Array
    upper: Array
    p_sudden: Array
    p_sustained: Array
    usual: Array
    expects_long_term: Mask
    new_level: Mask


def judge(
    observed: Array, training: Array, factors: Array, delay_dispersion: Array, calendar: Calendar, alpha: float
) -> Verdicts:
    """The baselines learn from `training`. Of each `observed` count, the share 1 / `factors` is usually in by now."""
    usual, usual_dispersion = usual_level(training, calendar)
    is_usual = stabilised_residual(training, usual, usual_dispersion) < _USUAL_RESIDUAL
    recent = recent_baseline(training, is_usual, calendar)
    before, before_dispersion, is_plateau = pre_epidemic_level(training, calendar)
    has_usual = ~np.isnan(usual)
    long_term, dispersion = np.where(has_usual, [usual, usual_dispersion], [before, before_dispersion])

    def test(mean: Array, dispersion: Array, share: float) -> tuple[Array, Array]:
        """The p-values and the bounds, where there is a baseline."""
        p_values, bounds = np.full((2, *observed.shape), np.nan)
        at = recent.has_history & ~np.isnan(mean)
        distribution = (mean / factors)[at], (dispersion + delay_dispersion)[at]
        p_values[at] = np.minimum(upper_tail(observed[at], *distribution) / share, 1)
        bounds[at] = upper_bound(*distribution, share * alpha)
        return p_values, bounds

    p_sudden, sudden_bound = test(recent.mean, recent.dispersion, 1 - _SUSTAINED_SHARE_OF_ALPHA)
    p_sustained, sustained_bound = test(np.maximum(long_term, _SMALLEST_MEAN), dispersion, _SUSTAINED_SHARE_OF_ALPHA)
    has_followed = stabilised_residual(recent.mean, long_term, dispersion) > _FOLLOWED_RESIDUAL
    is_epidemic = stabilised_residual(training, long_term, dispersion) > _EPIDEMIC_RESIDUAL
    return Verdicts(
        expected=np.where(recent.has_history, np.where(has_followed, long_term, recent.mean) / factors, np.nan),
        dispersion=np.where(has_followed, dispersion, recent.dispersion) + delay_dispersion,
        upper=np.fmin(sudden_bound, sustained_bound),
        p_sudden=p_sudden,
        p_sustained=p_sustained,
        usual=usual,
        expects_long_term=has_followed & recent.has_history,
        new_level=recent.new_level & ~is_epidemic | is_plateau & ~has_usual,
    )
