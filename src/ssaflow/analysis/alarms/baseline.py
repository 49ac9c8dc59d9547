"""The expected count at each time, from the counts before it. docs/alarms.md describes the method.

Arrays have a row for each series. The constants were chosen as those of `filters` were.
"""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.alarms import counts as distribution
from ssaflow.analysis.alarms.calendar import Calendar, usual_year
from ssaflow.analysis.alarms.episodes import Episodes
from ssaflow.analysis.alarms.filters import SPEEDS, Filters
from ssaflow.base.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Baselines:
    """Negative binomial distributions. `new_level` marks the times after which the level jumps."""

    mean: Array
    dispersion: Array
    has_history: Mask
    new_level: Mask


# The first counts are only learnt from: so many weeks of them, and at least so many.
_WARM_UP = (3, 4)
# A count is learnt from as if it lay within this many standard deviations.
_LARGEST_SURPRISE = 2.5
# An outbreak's first count is learnt from like any other, or the noise would seem too small; but not one this high.
_PLAIN_OUTBREAK = 6.0


def follow(counts: Array, calendar: Calendar) -> Baselines:
    """Each row starts with a count, and NaN is a gap."""
    is_known, n = ~np.isnan(counts), counts.shape[1]
    has_history = np.cumsum(is_known, axis=1) - is_known >= calendar.steps(*_WARM_UP)
    # A little is added, since a level of 0 has no logarithm.
    first_level = np.mean(counts, axis=1, where=is_known & ~has_history) + 0.2
    means, dispersions = np.zeros((2, *counts.shape))
    new_level = np.zeros(counts.shape, bool)
    mixture, episodes = _Mixture(counts, first_level, calendar), Episodes(len(counts), calendar)
    for time in range(n):
        count, known, judged = np.nan_to_num(counts[:, time]), is_known[:, time], has_history[:, time]
        means[:, time], dispersions[:, time] = mixture.predict(time)
        scores = distribution.normal_score(count, means[:, time], dispersions[:, time])
        is_ordinary = known & ~episodes.in_outbreak & ~(judged & (scores > _PLAIN_OUTBREAK))
        mixture.learn(count, known, is_ordinary, judged)
        new_level[:, time] = episodes.see(scores, known & judged)
        if new_level[:, time].any():
            mixture.accept_level(new_level[:, time])
    return Baselines(means, dispersions, has_history, new_level)


# The dispersions that are weighed against each other.
_DISPERSIONS = np.geomspace(1e-6, 3, 20)
# Evidence halves in so many steps, and nothing falls further behind the best than this.
_HALF_LIFE, _FURTHEST_BEHIND = 70, 14.0
# No filter is the truth, so their evidence counts only so much.
_TEMPERING = 0.3
# The chance of a count that no filter explains. Such a count tells nothing about them.
_STRAY = 0.02
# The dispersion is itself uncertain, and is estimated without the outbreaks. A factor makes up for both: the first
# number, plus the second over the number of steps so far.
_MARGIN, _EARLY_MARGIN = 1.3, 5.0
# In the first year, an unknown season may move the counts by this share in a week.
_UNKNOWN_SEASON = 0.05
_DOUBT_OF_A_NEW_LEVEL = 0.05


class _Mixture:
    """The filters, weighted by how well each has predicted.

    The plain kind has a say from the start, the kind with harmonics after a year, and that of the usual year after two.
    """

    def __init__(self, counts: Array, first_level: Array, calendar: Calendar) -> None:
        self._counts, self._calendar = counts, calendar
        rows, n = counts.shape
        self._kinds = [Filters(first_level, n, calendar, with_harmonics=False)]
        if n > calendar.year:
            self._kinds.append(Filters(first_level, n, calendar, with_harmonics=True))
        self._evidence: Array = np.zeros((rows, 1, len(SPEEDS)))
        self._dispersion_evidence: Array = np.zeros((rows, len(_DISPERSIONS)))
        self._mean = first_level
        # The last week or two of counts, and what each filter expected of them.
        self._recent: Array = np.zeros(rows)
        self._recently_expected: Array = np.zeros((rows, len(self._kinds), len(SPEEDS)))

    def predict(self, time: int) -> tuple[Array, Array]:
        """The mean and the dispersion to judge by. Those that use the last week too are kept for `learn`."""
        self._admit_seasons(time)
        predictions = [kind.predict(time) for kind in self._kinds]
        centres, variances, guarded, guarded_variances = np.stack(predictions, axis=2)
        self._weights = np.exp(_TEMPERING * self._evidence)
        self._weights /= _total(self._weights)[:, None, None]

        # Jeffreys' prior: dispersions that the Poisson noise would hide count as one.
        chances = np.exp(self._dispersion_evidence) * _DISPERSIONS / (_DISPERSIONS + 1 / self._mean[:, None])
        self._noise = np.vecdot(chances, _DISPERSIONS) / chances.sum(axis=1)
        noise = self._noise[:, None, None]
        self._dispersions = variances + noise
        # A mean lies above the exponential of the mean logarithm.
        lift = np.minimum(self._dispersions, 1) / 2
        self._means = np.exp(centres + lift)
        self._mean = np.exp(self._average(centres + lift))
        disagreement = self._average(np.log(self._means / self._mean[:, None, None]) ** 2)
        self._dispersion = self._typical(self._dispersions, self._mean) + disagreement

        mean = np.exp(self._average(guarded + lift))
        margin = _MARGIN + _EARLY_MARGIN / (time + 1)
        dispersion = margin * self._typical(guarded_variances + noise, mean) + disagreement
        if time < self._calendar.year < np.inf:
            dispersion += (_UNKNOWN_SEASON / min(self._calendar.week, 1)) ** 2
        return mean, dispersion

    def learn(self, count: Array, known: Mask, is_ordinary: Mask, has_history: Mask) -> None:
        """An outbreak teaches only which kind of baseline saw it coming: then it was the season."""
        kinds, forgetting = self._evidence.shape[1], 0.5 ** (1 / _HALF_LIFE)
        chances = np.exp(distribution.log_chance(count[:, None, None], self._means, self._dispersions))[:, :kinds]
        chances += _STRAY / (1 + count[:, None, None])
        of_kinds = np.vecdot(chances, self._weights.sum(axis=1, keepdims=True))[..., None]
        gained = np.log(np.where(is_ordinary[:, None, None], chances, of_kinds))
        self._evidence = _behind_the_best(forgetting * self._evidence + gained * known[:, None, None])

        tamed = distribution.pulled_in(count, self._mean, self._dispersion, _LARGEST_SURPRISE)
        tamed = np.where(has_history, tamed, count)
        candidates = np.maximum(self._dispersion - self._noise, 0)[:, None] + _DISPERSIONS
        gained = distribution.log_chance(tamed[:, None], self._mean[:, None], candidates)
        self._dispersion_evidence = _behind_the_best(
            forgetting * self._dispersion_evidence + gained * is_ordinary[:, None]
        )
        for at, kind in enumerate(self._kinds):
            kind.learn(tamed, self._means[:, at], self._dispersions[:, at], is_ordinary)

        fading = 0.5 ** (1 / max(self._calendar.week, 1))
        self._recent = fading * self._recent + count
        self._recently_expected = fading * self._recently_expected + self._means * known[:, None, None]

    def accept_level(self, which: Mask) -> None:
        """It may be a wave that will soon pass, so the fastest filters take the lead."""
        self._evidence[which] = np.where(np.arange(len(SPEEDS)) == SPEEDS.argmax(), 0, -_FURTHEST_BEHIND)
        ratios = (self._recent[:, None, None] + 0.5) / (self._recently_expected + 0.5)
        for at, kind in enumerate(self._kinds):
            kind.shift(np.log(ratios[:, at]) * which[:, None], _DOUBT_OF_A_NEW_LEVEL * which[:, None])

    def _admit_seasons(self, time: int) -> None:
        """A new kind starts with the plain kind's evidence."""
        kinds = self._evidence.shape[1]
        if kinds == 3 or time < kinds * self._calendar.year:
            return
        self._evidence = self._evidence[:, [*range(kinds), 0]]
        if kinds == 2:
            usual = deepcopy(self._kinds[0])
            usual.offsets[:] = usual_year(self._counts, self._calendar)
            usual.shift(-usual.offsets[:, time, None])
            self._kinds.append(usual)
            self._recently_expected = self._recently_expected[:, [0, 1, 0]]

    def _average(self, values: Array) -> Array:
        return _total(self._weights * values[:, : self._weights.shape[1]])

    def _typical(self, dispersions: Array, mean: Array) -> Array:
        """By the geometric mean of the variances. In a plain mean, the fastest filter would drown the others."""
        return np.expm1(self._average(np.log1p(dispersions * mean[:, None, None]))) / mean


def _total(values: Array) -> Array:
    return values.sum(axis=2).sum(axis=1)


def _behind_the_best(evidence: Array) -> Array:
    best = evidence.max(axis=tuple(range(1, evidence.ndim)), keepdims=True)
    return np.maximum(evidence - best, -_FURTHEST_BEHIND)
