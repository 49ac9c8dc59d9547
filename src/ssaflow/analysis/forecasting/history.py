"""What was known of a pool of series at each origin. Origin t has seen the points up to t, and no later vintage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.forecasting.running import running_correlation, running_mean
from ssaflow.analysis.forecasting.scale import ROOT_OF_ZERO, Scale, roots
from ssaflow.analysis.spikes.backlogs import find_backlogs
from ssaflow.base.arrays import Array, Indices, Mask, ramp, up_to_last_value
from ssaflow.base.clock import Clock
from ssaflow.base.counts import SMALL_COUNT

# No predictor looks further back.
LONGEST_PAST = 35
_CHANGE_HALF_LIFE_PERIODS = 18
# Series are compared by their rise or fall over this many periods.
_TREND_PERIODS = 8
# A series starts to count as similar to its pool at this correlation of those changes.
_MIN_CORRELATION = 0.2
# From this one on, it counts in full.
_FULL_CORRELATION = 0.6


@dataclass(frozen=True, eq=False)
class History:
    """What was known at each origin. Values are on the series' scales.

    Attributes
    ----------
    recent : ndarray of shape (series, origins, LONGEST_PAST)
        Each origin's last values, with gaps and backlogs filled.
    is_known : ndarray of bool, shape (series, origins)
        Where the newest value is a real one.
    is_spike, is_backlog : ndarray of bool, shape (series, origins)
        As `find_backlogs` gives them, from the first reports.
    has_vintage : ndarray of bool, shape (origins,)
        The origins that have a vintage of their own.
    scales : Sequence[Scale]
        Each series' scale.
    clock : Clock
        The time axis of the origins.
    """

    recent: Array
    is_known: Mask
    is_spike: Mask
    is_backlog: Mask
    # The origins that have a vintage of their own.
    has_vintage: Mask
    scales: Sequence[Scale]
    clock: Clock

    @classmethod
    def of(cls, vintages: Sequence[Array], scales: Sequence[Scale], clock: Clock) -> "History":
        """Build the history of a pool from its table's vintages.

        Parameters
        ----------
        vintages : Sequence[Array]
            Arrays of the shape (series, time), in the scales' units. Each is longer than the one before.
        scales : Sequence[Scale]
            Each series' scale.
        clock : Clock
            The series' time axis.
        """
        span, are_counts = period_of(clock), scales[0].counts
        sources = _first_to_reach(vintages)
        first_reports = np.full(sources.shape, np.nan)
        for number, table in enumerate(vintages):
            rows, origins = np.nonzero(sources[:, : table.shape[1]] == number)
            first_reports[rows, origins] = table[rows, origins]
        spikes, backlogs = np.stack([find_backlogs(row, span, are_counts) for row in first_reports], axis=1)

        recent = np.zeros((*sources.shape, LONGEST_PAST))
        for number, table in enumerate(vintages):
            z = np.where(backlogs[:, : table.shape[1]], np.nan, roots(table) if are_counts else table)
            z = np.pad(carried_forward(z, span, ROOT_OF_ZERO), ((0, 0), (LONGEST_PAST - 1, 0)), mode="edge")
            rows, origins = np.nonzero(sources[:, : table.shape[1]] == number)
            recent[rows, origins] = sliding_window_view(z, LONGEST_PAST, axis=1)[rows, origins]
        is_known = (first_reports >= 0 if are_counts else ~np.isnan(first_reports)) & ~backlogs
        has_vintage = np.isin(np.arange(sources.shape[1]) + 1, [table.shape[1] for table in vintages])
        return cls(recent, is_known, spikes, backlogs, has_vintage, scales, clock)

    @property
    def span(self) -> int:
        """The number of steps in a period."""
        return period_of(self.clock)

    @property
    def are_counts(self) -> bool:
        return self.scales[0].counts

    @cached_property
    def seen(self) -> Indices:
        """How many steps have passed since the series began."""
        return np.cumsum(np.logical_or.accumulate(self.is_known, axis=1), axis=1)

    @cached_property
    def is_settled(self) -> Mask:
        """The origins whose forecasts count for anything: those that have seen a change."""
        return self.is_known & (self.seen > 2 * self.span)

    @property
    def newest(self) -> Array:
        return self.recent[..., -1]

    @property
    def naive(self) -> Array:
        """The naive forecast of any period to come: the last one again."""
        return self.recent[..., -self.span :]

    @cached_property
    def level(self) -> Array:
        return self.naive.mean(axis=2)

    @cached_property
    def mean_level(self) -> Array:
        return np.where(self.seen > 0, running_mean(self.level, self.seen > 0), self.level)

    @cached_property
    def changes(self) -> Array:
        """Of each recent value since the period before, the newest first."""
        return (self.recent[..., self.span :] - self.recent[..., : -self.span])[..., ::-1]

    @cached_property
    def noise_floor(self) -> Array:
        """The lowest standard deviation that a value can have: Poisson's, for small counts."""
        if not self.are_counts:
            return np.full(self.level.shape, 1e-9)
        small = np.array([SMALL_COUNT if scale.whole else 1 for scale in self.scales])[:, None]
        # The fourth root z of a Poisson count has the standard deviation 1 / 4z.
        return 0.25 / self.level / (1 + (self.level**4 / small) ** 2) + 1e-9

    @cached_property
    def level_sd(self) -> Array:
        """The standard deviation of the level so far."""
        return np.sqrt(running_mean((self.level - self.mean_level) ** 2, self.seen > 0) + self.noise_floor**2)

    @cached_property
    def change_sd(self) -> Array:
        """The root mean square of recent changes. Regressions work in this unit, so no series or wave dominates."""
        has_changed = self.is_known & (self.seen > self.span)
        squares = running_mean(self.changes[..., 0] ** 2, has_changed, _CHANGE_HALF_LIFE_PERIODS * self.span)
        return np.sqrt(squares + self.noise_floor**2 + (1e-3 * self.level_sd) ** 2)

    @property
    def size(self) -> Array:
        """What a change in one series is compared by with a change in another."""
        return self.level if self.are_counts else self.level_sd + self.change_sd

    @cached_property
    def trend_score(self) -> Array:
        """The signed square root of each series' relative change over eight periods. The root keeps one great wave from
        outweighing all else.
        """
        before = self.level[:, np.maximum(np.arange(self.level.shape[1]) - _TREND_PERIODS * self.span, 0)]
        changes = (self.level - before) / self.size * self.is_settled
        return np.sign(changes) * np.sqrt(np.abs(changes))

    @cached_property
    def similarity(self) -> Array:
        """From 0 to 1: whether a series has risen and fallen with the others."""
        others = self.trend_score.sum(axis=0) - self.trend_score
        return ramp(running_correlation(self.trend_score, others), _MIN_CORRELATION, _FULL_CORRELATION)

    def pool_mean(self, values: Array) -> Array:
        """Take the pool's weighted mean, and scale it to each series' own size. Noisy and dissimilar series weigh less.

        Parameters
        ----------
        values : ndarray of shape (series, origins, k)
            Changes or errors.
        """
        weights = (self.is_settled * (self.similarity + 1e-4) * (self.size / self.change_sd) ** 2)[..., None]
        size = self.size[..., None]
        return size * (weights * values / size).sum(axis=0) / (weights.sum(axis=0) + 1e-300)


def _first_to_reach(vintages: Sequence[Array]) -> Indices:
    """By series and origin, the number of the vintage that it sees. A series' last value is always today's."""
    sources: Indices = np.full(vintages[-1].shape, len(vintages) - 1)
    reaches = np.array([list(map(up_to_last_value, table)) for table in vintages])
    for number in reversed(range(len(vintages) - 1)):
        sources[np.arange(sources.shape[1]) < np.minimum(reaches[number], reaches[-1] - 1)[:, None]] = number
    return sources


def carried_forward(table: Array, span: int, blank: float) -> Array:
    """Fill each gap with the value of one period before, or else with the nearest value.

    Parameters
    ----------
    table : ndarray of shape (series, time)
        The values, with NaN at gaps.
    span : int
        The number of steps in a period.
    blank : float
        The value for a series that has none at all.
    """
    table = _filled_from_the_left(_filled_from_the_left(table, span), 1)
    return np.where(np.isnan(table), np.nan_to_num(_filled_from_the_left(table[:, ::-1], 1)[:, ::-1], nan=blank), table)


def _filled_from_the_left(table: Array, span: int) -> Array:
    filled = table.copy()
    for phase in range(span):
        part = table[:, phase::span]
        latest = np.maximum.accumulate(np.where(np.isnan(part), 0, np.arange(part.shape[1])), axis=1)
        filled[:, phase::span] = np.take_along_axis(part, latest, axis=1)
    return filled
