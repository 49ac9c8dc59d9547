"""One period ahead of every origin: its outcomes, ridge regression on them, and forecast combination.

Each period ahead is fitted by itself (direct forecasting), so that no forecast depends on the horizon. A forecast has
the shape (series, origins, steps of the period).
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

# An origin weighs half if its outcome lay this many usual changes away.
_HALF_WEIGHT_CHANGE = 2.0
# These shrink a combination weight to a half, and a series' weight to its pool's.
_WEIGHT_PENALTY = 0.3
_POOL_WEIGHT_PENALTY = 1.5
_WEIGHT_HALF_LIFE_PERIODS = 26


class Input(NamedTuple):
    """Columns of a regression along the third axis, with their ridge penalty in periods of data."""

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

    def regression(
        self, base: Array, inputs: Sequence[Input], refit: int = 1, pooled: bool = False, past: int = 0
    ) -> Array:
        """base + Xβ, where β = (XᵀWX + Λ)⁻¹ XᵀW (outcomes − base), all in units of the usual change.

        It is refitted every `refit` periods, on the origins that have that `past`.
        """
        history, unit = self.history, self.history.usual_change[..., None]
        changes = (self.outcomes - base) / unit
        weights = (self.is_judged / (1 + np.abs(changes) / _HALF_WEIGHT_CHANGE)).mean(axis=2) * (history.seen >= past)
        columns = np.concatenate([one.values for one in inputs], axis=2) / unit
        penalties = np.concatenate([np.broadcast_to(one.penalty, one.values.shape[2]) for one in inputs])
        # Series of a pool move together, so they are no more evidence than one.
        penalties = penalties * history.span * (len(base) if pooled else 1)
        return base + unit * running_ridge(
            columns, changes, weights, penalties, self.delay, refit * history.span, pooled
        )

    def combined(self, plain: Array, other: Array, pooled: bool, at_most: Array | float = 1.0) -> Array:
        """plain + w · (other − plain), where w is fitted to past errors (Bates and Granger 1969), times `at_most`.

        If `pooled`, a short record leans on the pool's, in so far as the series is like the others.
        """
        unit, span = self.history.usual_change[..., None], self.history.span
        errors, differences = self.errors(plain) / unit, (other - plain) / unit
        # With these weights, least squares come near to least absolute errors.
        weights = self.is_judged / (1 + (np.abs(errors) + np.abs(errors - differences)) / 2) / span
        xty = running_sum(self.once_known(weights * differences * errors), _WEIGHT_HALF_LIFE_PERIODS * span)
        xtx = running_sum(self.once_known(weights * differences**2), _WEIGHT_HALF_LIFE_PERIODS * span)
        if pooled:
            in_the_pool = _combination_weight(xty.mean(axis=0), xtx.mean(axis=0), 0.5, _WEIGHT_PENALTY)
            share = _combination_weight(xty, xtx, self.history.similarity * in_the_pool, _POOL_WEIGHT_PENALTY)
        else:
            share = _combination_weight(xty, xtx, 0.5, _WEIGHT_PENALTY)
        return plain + (at_most * share)[..., None] * (other - plain)

    def _ahead(self, values: np.ndarray) -> np.ndarray:
        span = self.history.span
        padded = np.pad(values, ((0, 0), (0, self.delay)))
        return sliding_window_view(padded[:, self.delay - span + 1 :], span, axis=1)


def _combination_weight(xty: Array, xtx: Array, prior: Array | float, ridge_penalty: float) -> Array:
    """A ridge regression on one input, shrunk to the `prior`."""
    return np.clip((xty + ridge_penalty * prior) / (xtx + ridge_penalty), 0, 1)
