"""One period ahead of every origin: its outcomes, and the two ways to learn from them.

Each period ahead is learnt by itself, so that no forecast depends on the horizon. A forecast has a row for each series,
a column for each origin, and the period's steps along a third axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.running import delayed, running_ridge, running_sum
from ssaflow.base.arrays import Array, Mask

# An origin weighs half if its outcome lay so many usual changes away.
_FAR = 2.0
# How firmly a share is held to a half; and a series' share to its pool's.
_FIRMNESS, _POOL_FIRMNESS = 0.3, 1.5
# In periods: how soon a share forgets.
_SHARE_HALF_LIFE = 26


class Input(NamedTuple):
    """Columns of a regression along the third axis, each held to 0 as if by so many periods of evidence."""

    values: Array
    penalty: Array | float


@dataclass(frozen=True, eq=False)
class Period:
    """The next has the `number` 1."""

    history: History
    number: int

    @property
    def delay(self) -> int:
        """The steps from an origin until all its outcomes are known."""
        return self.number * self.history.span

    @cached_property
    def outcomes(self) -> Array:
        """With gaps filled."""
        return self._ahead(self.history.newest)

    @cached_property
    def is_judged(self) -> Mask:
        return self._ahead(self.history.is_known) & self.history.is_settled[..., None]

    def errors(self, forecast: Array) -> Array:
        """0 where it is not judged."""
        return np.where(self.is_judged, self.outcomes - forecast, 0)

    def once_known(self, values: Array) -> Array:
        """The mean over the period's steps, moved to the origin that has seen them all."""
        return delayed(values.mean(axis=2), self.delay)

    def learnt(
        self, base: Array, inputs: Sequence[Input], refit: int = 1, pooled: bool = False, past: int = 0
    ) -> Array:
        """`base`, plus what the inputs foretell. It is refitted every `refit` periods, on origins with that `past`."""
        history, unit = self.history, self.history.usual_change[..., None]
        changes = (self.outcomes - base) / unit
        weights = (self.is_judged / (1 + np.abs(changes) / _FAR)).mean(axis=2) * (history.seen >= past)
        columns = np.concatenate([one.values for one in inputs], axis=2) / unit
        penalties = np.concatenate([np.broadcast_to(one.penalty, one.values.shape[2]) for one in inputs])
        # Series of a pool move together, so they are no more evidence than one.
        penalties = penalties * history.span * (len(base) if pooled else 1)
        return base + unit * running_ridge(
            columns, changes, weights, penalties, self.delay, refit * history.span, pooled
        )

    def mixed(self, plain: Array, other: Array, pooled: bool, at_most: Array | float = 1.0) -> Array:
        """As far from `plain` towards `other` as each series' record advises, times `at_most`.

        If `pooled`, a short record leans on the pool's, in so far as the series is like the others.
        """
        unit, span = self.history.usual_change[..., None], self.history.span
        needed, offered = self.errors(plain) / unit, (other - plain) / unit
        # With these weights, least squares come near to least absolute errors.
        weights = self.is_judged / (1 + (np.abs(needed) + np.abs(needed - offered)) / 2) / span
        gains = running_sum(self.once_known(weights * offered * needed), _SHARE_HALF_LIFE * span)
        stakes = running_sum(self.once_known(weights * offered**2), _SHARE_HALF_LIFE * span)
        if pooled:
            in_the_pool = _share(gains.mean(axis=0), stakes.mean(axis=0), 0.5, _FIRMNESS)
            share = _share(gains, stakes, self.history.likeness * in_the_pool, _POOL_FIRMNESS)
        else:
            share = _share(gains, stakes, 0.5, _FIRMNESS)
        return plain + (at_most * share)[..., None] * (other - plain)

    def _ahead(self, values: np.ndarray) -> np.ndarray:
        span = self.history.span
        padded = np.pad(values, ((0, 0), (0, self.delay)))
        return sliding_window_view(padded[:, self.delay - span + 1 :], span, axis=1)


def _share(gains: Array, stakes: Array, before: Array | float, firmness: float) -> Array:
    return np.clip((gains + firmness * before) / (stakes + firmness), 0, 1)
