"""The effect of one contrast on many columns, with its t-test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ssaflow.analysis.comparing.model import Model, orthonormal, residuals
from ssaflow.base.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Effects:
    """The fitted effect in each column. All are NaN where too few rows have a value.

    Attributes
    ----------
    effect, error : ndarray of shape (columns,)
        The least-squares estimate, and its standard error.
    df : ndarray of shape (columns,)
        The degrees of freedom of their ratio.
    adjusted : ndarray of shape (rows, columns)
        The values without the part that the nuisance accounts for.
    """

    effect: Array
    error: Array
    df: Array
    adjusted: Array

    @property
    def t(self) -> Array:
        return self.effect / self.error

    @property
    def p_value(self) -> Array:
        return 2 * stdtr(self.df, -np.abs(self.t))

    @property
    def margin(self) -> Array:
        """Half the 95 % confidence interval."""
        return stdtrit(self.df, 0.975) * self.error


def effects_of(values: Array, model: Model) -> Effects:
    """Estimate the effect of the tested variable in each column by least squares.

    With x and y the residuals of the tested variable and of a column on the k nuisance regressors,

        β = xᵀy / xᵀx,    Var β = RSS / ((n − k − 1) · xᵀx)

    Under Welch's test, the variance comes from `welch_weights`, and the degrees of freedom from Satterthwaite's
    approximation.

    Parameters
    ----------
    values : ndarray of shape (rows, columns)
        The responses, with NaN where a participant lacks a region. Each column uses all rows that have it.
    model : Model
        The linear model of the contrast.
    """
    known = np.isfinite(values)
    effect, error, df = np.full((3, values.shape[1]), np.nan)
    adjusted = np.full(values.shape, np.nan)
    patterns, pattern_of = np.unique(np.packbits(known, axis=0), axis=1, return_inverse=True)
    for number in range(patterns.shape[1]):
        columns = np.flatnonzero(pattern_of.ravel() == number)
        rows = known[:, columns[0]]
        if fit := _least_squares(values[np.ix_(rows, columns)], model, rows):
            effect[columns], error[columns], df[columns] = fit.effect, fit.error, fit.df
            adjusted[np.ix_(rows, columns)] = fit.adjusted
    return Effects(effect, error, df, adjusted)


def welch_weights(x: Array, nuisance: Array, groups: Array) -> tuple[Array, Array]:
    """Give each of two groups the weight w for which Var β = Σ w · the group's residual sum of squares.

    With the leverages h, a group's degrees of freedom are d = Σ (1 − h), and w = Σ (x / xᵀx)² / d. Without covariates,
    d = n − 1 and w = 1 / (n (n − 1)), which is Welch's test.

    Parameters
    ----------
    x : ndarray of shape (rows,)
        The tested variable, without the nuisance.
    nuisance : ndarray of shape (rows, k)
        An orthonormal basis of the nuisance regressors.
    groups : ndarray of shape (rows,)
        Each row's group, 0 or 1.

    Returns
    -------
    weights, dfs : ndarray of shape (2,)
        w and d.

    References
    ----------
    Welch (1947).
    """
    leverage = (nuisance**2).sum(axis=1) + x**2 / (x @ x)
    members = np.array([groups == 0, groups == 1], float)
    dfs = members @ (1 - leverage)
    return members @ (x / (x @ x)) ** 2 / np.maximum(dfs, 1e-12), dfs


def _least_squares(values: Array, model: Model, rows: Mask) -> Effects | None:
    tested = model.tested[rows]
    if not model.are_enough(tested):
        return None
    nuisance = orthonormal(model.nuisance[rows])
    df = np.full(values.shape[1], len(tested) - nuisance.shape[1] - 1.0)
    x, adjusted = residuals(tested, nuisance), residuals(values, nuisance)
    if df[0] < 2 or x @ x <= 1e-6 * (np.var(model.tested) or 1):
        return None
    effect = x @ adjusted / (x @ x)
    squares = (adjusted - np.outer(x, effect)) ** 2
    variance = squares.sum(axis=0) / df / (x @ x)
    if model.is_welch:
        weights, dfs = welch_weights(x, nuisance, tested)
        parts = weights[:, None] * [squares[tested == group].sum(axis=0) for group in (0, 1)]
        variance = parts.sum(axis=0)
        # Satterthwaite's approximation.
        shares = np.divide(parts, variance, out=np.full(parts.shape, 0.5), where=variance > 0)
        df = 1 / (shares**2 / np.maximum(dfs, 1e-12)[:, None]).sum(axis=0)
    varies = np.abs(adjusted).max(axis=0) > 1e-10 * np.abs(values).max(axis=0)
    error = np.where(varies, np.maximum(np.sqrt(variance), 1e-15 * np.abs(effect)), np.nan)
    return Effects(effect, error, df, adjusted)
