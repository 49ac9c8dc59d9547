"""What was known of a pool of series at each origin. Origin t has seen the points up to t, and no later vintage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.forecasting.running import running_correlation, running_mean
from ssaflow.analysis.forecasting.scale import ROOT_OF_ZERO, Scale, roots
from ssaflow.analysis.reporting.backlogs import SMALL_COUNT, find_backlogs
from ssaflow.base.arrays import Array, Indices, Mask, ramp, up_to_last_value
from ssaflow.base.clock import Clock

# No predictor looks further back.
LONGEST_PAST = 35
_CHANGE_HALF_LIFE_PERIODS = 18
# A series' course is its rise or fall over this many periods.
_COURSE_PERIODS = 8
# Series start to be alike at the first correlation of their courses, and are fully so from the second.
_LEAST_CORRELATION, _FULL_CORRELATION = 0.2, 0.6


@dataclass(frozen=True, eq=False)
class History:
    """Arrays have a row for each series and a column for each origin. Values are on the series' scales.

    `recent` holds each origin's last values, with gaps and backlogs filled. `is_known` says where the newest is real.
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
        """`vintages` are in the scales' units, each longer than the last."""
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
    def least_noise(self) -> Array:
        if not self.are_counts:
            return np.full(self.level.shape, 1e-9)
        small = np.array([SMALL_COUNT if scale.whole else 1 for scale in self.scales])[:, None]
        # The fourth root z of a Poisson count has the standard deviation 1 / 4z.
        return 0.25 / self.level / (1 + (self.level**4 / small) ** 2) + 1e-9

    @cached_property
    def swing(self) -> Array:
        """How far the level has strayed from its mean so far."""
        return np.sqrt(running_mean((self.level - self.mean_level) ** 2, self.seen > 0) + self.least_noise**2)

    @cached_property
    def usual_change(self) -> Array:
        """Regressions measure all in this unit, so that loud series and loud times do not drown the others."""
        has_changed = self.is_known & (self.seen > self.span)
        squares = running_mean(self.changes[..., 0] ** 2, has_changed, _CHANGE_HALF_LIFE_PERIODS * self.span)
        return np.sqrt(squares + self.least_noise**2 + (1e-3 * self.swing) ** 2)

    @property
    def size(self) -> Array:
        """What a change in one series is compared by with a change in another."""
        return self.level if self.are_counts else self.swing + self.usual_change

    @cached_property
    def course(self) -> Array:
        """How each series rose or fell over the last stretch. In roots, or one great wave would outweigh all else."""
        before = self.level[:, np.maximum(np.arange(self.level.shape[1]) - _COURSE_PERIODS * self.span, 0)]
        changes = (self.level - before) / self.size * self.is_settled
        return np.sign(changes) * np.sqrt(np.abs(changes))

    @cached_property
    def similarity(self) -> Array:
        """From 0 to 1: whether a series has risen and fallen with the others."""
        others = self.course.sum(axis=0) - self.course
        return ramp(running_correlation(self.course, others), _LEAST_CORRELATION, _FULL_CORRELATION)

    def in_common(self, values: Array) -> Array:
        """The pool's mean, at each series' own size. Noisy and unlike series weigh less. `values` has a third axis."""
        weights = (self.is_settled * (self.similarity + 1e-4) * (self.size / self.usual_change) ** 2)[..., None]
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
    """A gap takes the value of one span before, or else the nearest; or `blank`, if its row has none."""
    table = _filled_from_the_left(_filled_from_the_left(table, span), 1)
    return np.where(np.isnan(table), np.nan_to_num(_filled_from_the_left(table[:, ::-1], 1)[:, ::-1], nan=blank), table)


def _filled_from_the_left(table: Array, span: int) -> Array:
    filled = table.copy()
    for phase in range(span):
        part = table[:, phase::span]
        latest = np.maximum.accumulate(np.where(np.isnan(part), 0, np.arange(part.shape[1])), axis=1)
        filled[:, phase::span] = np.take_along_axis(part, latest, axis=1)
    return filled
