"""One verdict on each count, from two tests: against the recent baseline, and against the long-term one.

    p = min(1, p_sudden / 0.8, p_sustained / 0.2)

This is a weighted Bonferroni test. The long-term baseline is the usual level, or else the pre-epidemic level. Once an
epidemic has passed the usual level's bound, p_sustained is no longer divided.
Arrays have the shape (series, time). The constants were tuned on the series that `analysis.alarms` names.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssaflow.analysis.alarms.log_normal import LogNormalTest
from ssaflow.analysis.alarms.negative_binomial import stabilised_residual, upper_bound, upper_tail
from ssaflow.analysis.alarms.pre_epidemic import pre_epidemic_level
from ssaflow.analysis.alarms.recent import recent_baseline
from ssaflow.analysis.alarms.usual import usual_level
from ssaflow.analysis.calendar import Calendar
from ssaflow.base.arrays import Array, Mask

# The share of α that the test for sustained rises gets.
_SUSTAINED_SHARE = 0.2
# An epidemic is recognised at this α whatever the user's is, so that no p-value depends on that.
_EPIDEMIC_ALPHA = 0.01
# So that one case after years of none is no sustained rise.
_MIN_MEAN = 0.05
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
    observed: Array,
    training: Array,
    factors: Array,
    delay_dispersion: Array,
    calendar: Calendar,
    alpha: float,
    are_measurements: bool = False,
) -> Verdicts:
    """Test each count against the recent baseline and the long-term one, and combine the two tests.

    Parameters
    ----------
    observed : ndarray of shape (series, time)
        The counts as they were reported, with NaN at gaps.
    training : ndarray of shape (series, time)
        The counts that the baselines learn from: nowcasts, with NaN where too little is in.
    factors : ndarray of shape (series, time)
        The inverse of the share of each count that is usually in by now.
    delay_dispersion : ndarray of shape (series, time)
        The relative variance of that share. It is added to φ.
    calendar : Calendar
        The length of a week and of a year, in steps.
    alpha : float
        The level of the combined test.
    are_measurements : bool
        Whether the values are measurements, scaled to large counts. Their noise is log-normal.
    """
    usual, usual_dispersion = usual_level(training, calendar)
    is_usual = stabilised_residual(training, usual, usual_dispersion) < _USUAL_RESIDUAL
    recent = recent_baseline(training, is_usual, calendar)
    before, before_dispersion, is_plateau = pre_epidemic_level(training, calendar)
    has_usual = ~np.isnan(usual)
    long_term, dispersion = np.where(has_usual, [usual, usual_dispersion], [before, before_dispersion])

    def reported(mean: Array, dispersion: Array) -> _CountTest | LogNormalTest:
        given = observed, np.where(recent.has_history, mean / factors, np.nan), dispersion + delay_dispersion
        return LogNormalTest(*given, calendar) if are_measurements else _CountTest(*given)

    sudden = reported(recent.mean, recent.dispersion)
    sustained = reported(np.maximum(long_term, _MIN_MEAN), dispersion)
    sudden_shares = np.full(observed.shape, 1 - _SUSTAINED_SHARE)
    sustained_shares = _sustained_shares(np.where(has_usual & (observed >= 0), sustained.tails, np.nan))
    has_followed = stabilised_residual(recent.mean, long_term, dispersion) > _FOLLOWED_RESIDUAL
    is_epidemic = stabilised_residual(training, long_term, dispersion) > _EPIDEMIC_RESIDUAL
    return Verdicts(
        expected=np.where(recent.has_history, np.where(has_followed, long_term, recent.mean) / factors, np.nan),
        dispersion=np.where(has_followed, dispersion, recent.dispersion) + delay_dispersion,
        upper=np.fmin(sudden.bounds(sudden_shares * alpha), sustained.bounds(sustained_shares * alpha)),
        p_sudden=np.minimum(sudden.tails / sudden_shares, 1),
        p_sustained=np.minimum(sustained.tails / sustained_shares, 1),
        usual=usual,
        expects_long_term=has_followed & recent.has_history,
        new_level=recent.new_level & ~is_epidemic | is_plateau & ~has_usual,
    )


def _sustained_shares(tails: Array) -> Array:
    """After a sustained alarm the test gets all of α, so an epidemic is slower to end than to start. Gaps are NaN."""
    shares, share = np.zeros(tails.shape), np.full(len(tails), _SUSTAINED_SHARE)
    for time, tail in enumerate(tails.T):
        shares[:, time] = share
        share = np.where(np.isnan(tail), share, np.where(tail < share * _EPIDEMIC_ALPHA, 1, _SUSTAINED_SHARE))
    return shares


@dataclass(frozen=True, eq=False)
class _CountTest:
    """Counts against negative binomial distributions. Where the mean is NaN, so are the results."""

    observed: Array
    means: Array
    dispersions: Array

    @cached_property
    def tails(self) -> Array:
        return np.where(np.isnan(self.means), np.nan, upper_tail(self.observed, self.means, self.dispersions))

    def bounds(self, levels: Array) -> Array:
        bounds = np.full(levels.shape, np.nan)
        for level in np.unique(levels):
            at = (levels == level) & ~np.isnan(self.means)
            bounds[at] = upper_bound(self.means[at], self.dispersions[at], level)
        return bounds
