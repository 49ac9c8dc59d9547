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
# The ridge penalty that shrinks a combination weight towards a half.
_WEIGHT_PENALTY = 0.3
# The one that shrinks a series' weight towards its pool's.
_POOL_WEIGHT_PENALTY = 1.5
_WEIGHT_HALF_LIFE_PERIODS = 26


class Input(NamedTuple):
    """Columns of a regression along the third axis, with their ridge penalty in periods of data."""

    values: Array
    penalty: Array | float


@dataclass(frozen=True, eq=False)
class Period:
    """One period ahead of every origin of a `history`. The next period has the `number` 1."""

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
        """Return outcome − forecast, or 0 where the forecast is not judged.

        Parameters
        ----------
        forecast : ndarray of shape (series, origins, steps)
            A forecast of this period.
        """
        return np.where(self.is_judged, self.outcomes - forecast, 0)

    def once_known(self, values: Array) -> Array:
        """Average over the period's steps, and move the mean to the first origin that has seen them all.

        Parameters
        ----------
        values : ndarray of shape (series, origins, steps)
            Values that depend on the outcomes.
        """
        return delayed(values.mean(axis=2), self.delay)

    def regression(
        self, base: Array, inputs: Sequence[Input], refit: int = 1, pooled: bool = False, past: int = 0
    ) -> Array:
        """Correct a base forecast by a ridge regression on earlier origins, in units of the changes' standard
        deviation.

            forecast = base + Xβ,    β = (XᵀWX + Λ)⁻¹ XᵀW (outcomes − base)

        Parameters
        ----------
        base : ndarray of shape (series, origins, steps or 1)
            The forecast to correct.
        inputs : Sequence[Input]
            The columns of X, with their penalties Λ.
        refit : int
            β is refitted after this many periods.
        pooled : bool
            Whether all series share one β.
        past : int
            Only origins that have seen this many steps are fitted to.

        Returns
        -------
        ndarray of shape (series, origins, steps)
            The forecast.

        References
        ----------
        Hoerl and Kennard (1970).
        """
        history, unit = self.history, self.history.change_sd[..., None]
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
        """Combine two forecasts as plain + w · (other − plain), where w is fitted to their past errors.

        Parameters
        ----------
        plain, other : ndarray of shape (series, origins, steps)
            The two forecasts.
        pooled : bool
            Whether w is shrunk towards the pool's, as far as the series is similar to the pool.
        at_most : Array | float
            w is multiplied by this: a number, or one for each series and origin.

        References
        ----------
        Bates and Granger (1969).
        """
        unit, span = self.history.change_sd[..., None], self.history.span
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
