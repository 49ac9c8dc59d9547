"""The effect of one contrast on many columns, with its t-test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ssaflow.analysis.comparing.model import Model, orthonormal, residuals
from ssaflow.base.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Effects:
    """An entry for each column; NaN where too few rows have a value.

    `adjusted` (rows × columns) has the values without the part that the nuisance accounts for.
    """

    effect: Array
    error: Array
    freedom: Array
    adjusted: Array

    @property
    def t(self) -> Array:
        return self.effect / self.error

    @property
    def p_value(self) -> Array:
        return 2 * stdtr(self.freedom, -np.abs(self.t))

    @property
    def margin(self) -> Array:
        """Half the 95 % confidence interval."""
        return stdtrit(self.freedom, 0.975) * self.error


def effects_of(values: Array, model: Model) -> Effects:
    """β = x'y / x'x by least squares, where x and y are the tested variable and the values without the nuisance.

    `values` is rows × columns, with NaN where a participant lacks a region. Each column uses all rows that have it.
    """
    known = np.isfinite(values)
    effect, error, freedom = np.full((3, values.shape[1]), np.nan)
    adjusted = np.full(values.shape, np.nan)
    patterns, pattern_of = np.unique(np.packbits(known, axis=0), axis=1, return_inverse=True)
    for number in range(patterns.shape[1]):
        columns = np.flatnonzero(pattern_of.ravel() == number)
        rows = known[:, columns[0]]
        if fit := _least_squares(values[np.ix_(rows, columns)], model, rows):
            effect[columns], error[columns], freedom[columns] = fit.effect, fit.error, fit.freedom
            adjusted[np.ix_(rows, columns)] = fit.adjusted
    return Effects(effect, error, freedom, adjusted)


def welch_weights(x: Array, nuisance: Array, groups: Array) -> tuple[Array, Array]:
    """For each of two groups: w, such that var(β) = Σ w · its residual sum of squares; and its degrees of freedom.

    With the leverages h, the degrees of freedom are d = Σ (1 - h), and w = Σ (x / x'x)² / d. Without covariates,
    d = n - 1 and w = 1 / (n (n - 1)), as in Welch (1947).
    """
    leverage = (nuisance**2).sum(axis=1) + x**2 / (x @ x)
    members = np.array([groups == 0, groups == 1], float)
    freedoms = members @ (1 - leverage)
    return members @ (x / (x @ x)) ** 2 / np.maximum(freedoms, 1e-12), freedoms


def _least_squares(values: Array, model: Model, rows: Mask) -> Effects | None:
    tested = model.tested[rows]
    if not model.are_enough(tested):
        return None
    nuisance = orthonormal(model.nuisance[rows])
    freedom = np.full(values.shape[1], len(tested) - nuisance.shape[1] - 1.0)
    x, adjusted = residuals(tested, nuisance), residuals(values, nuisance)
    if freedom[0] < 2 or x @ x <= 1e-6 * (np.var(model.tested) or 1):
        return None
    effect = x @ adjusted / (x @ x)
    squares = (adjusted - np.outer(x, effect)) ** 2
    variance = squares.sum(axis=0) / freedom / (x @ x)
    if model.is_welch:
        weights, freedoms = welch_weights(x, nuisance, tested)
        parts = weights[:, None] * [squares[tested == group].sum(axis=0) for group in (0, 1)]
        variance = parts.sum(axis=0)
        # Satterthwaite's approximation.
        shares = np.divide(parts, variance, out=np.full(parts.shape, 0.5), where=variance > 0)
        freedom = 1 / (shares**2 / np.maximum(freedoms, 1e-12)[:, None]).sum(axis=0)
    varies = np.abs(adjusted).max(axis=0) > 1e-10 * np.abs(values).max(axis=0)
    error = np.where(varies, np.maximum(np.sqrt(variance), 1e-15 * np.abs(effect)), np.nan)
    return Effects(effect, error, freedom, adjusted)
