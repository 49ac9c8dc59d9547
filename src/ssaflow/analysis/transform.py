"""Log and Box-Cox transforms that stabilise a series' variance, and their inverses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox, inv_boxcox

from ssaflow.base.arrays import Array
from ssaflow.base.counts import is_whole
from ssaflow.base.errors import InputError

FIXED_POWERS = {"sqrt": 0.5, "log": 0.0}
_LAMBDA_RANGE = (-1.0, 2.0)


@dataclass(frozen=True)
class Transform:
    """y = BoxCox((x + shift), power) − centre. Without a power, y = x − centre."""

    power: float | None = None
    shift: float = 0.0
    centre: float = 0.0

    @property
    def name(self) -> str:
        names = {None: "none"} | {power: name for name, power in FIXED_POWERS.items()}
        return names.get(self.power, "box-cox")

    def apply(self, x: Array) -> Array:
        """Return ((x + shift)^λ − 1) / λ − centre, or ln(x + shift) − centre for λ = 0.

        Parameters
        ----------
        x : ndarray
            Values in the data's units.

        References
        ----------
        Box and Cox (1964).
        """
        return (x if self.power is None else boxcox(x + self.shift, self.power)) - self.centre

    def invert(self, y: Array, ceiling: float) -> Array:
        """Return values to the data's units. One with no preimage becomes the lowest possible value, or the ceiling.

        Parameters
        ----------
        y : ndarray
            Transformed values.
        ceiling : float
            The value to give beyond the upper end of a transform with λ < 0.
        """
        if self.power is None:
            return y + self.centre
        beyond = (self.power * (y + self.centre)) <= -1
        x = inv_boxcox(np.where(beyond, 0.0, y + self.centre), self.power) - self.shift
        return np.where(beyond, -self.shift if self.power > 0 else ceiling, x)

    def overshoots(self, y: Array) -> int:
        """Count the values that have no preimage, and that `invert` has to cap.

        Parameters
        ----------
        y : ndarray
            Transformed values.
        """
        return 0 if self.power is None else int(np.count_nonzero(self.power * (y + self.centre) <= -1))


def fit_transform(x: Array, kind: str, power: float | str, period: int, center: bool) -> Transform:
    """Make the transform that the config asks for.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series, with NaN at gaps.
    kind : str
        "none", "sqrt", "log" or "box-cox".
    power : float | str
        For "box-cox": λ, "guerrero" or "likelihood".
    period : int
        The block length of Guerrero's method.
    center : bool
        Whether the transformed series' mean is taken out.
    """
    transform = Transform()
    if kind != "none":
        shift = positive_shift(x[~np.isnan(x)])
        if kind in FIXED_POWERS:
            power = FIXED_POWERS[kind]
        elif np.nanmin(x) == np.nanmax(x) and isinstance(power, str):
            power = 1.0
        elif isinstance(power, str):
            power = guerrero_lambda(x + shift, period) if power == "guerrero" else likelihood_lambda(x + shift)
        transform = Transform(power, shift)
    centre = float(np.nanmean(transform.apply(x))) if center else 0.0
    return Transform(transform.power, transform.shift, centre)


def positive_shift(x: Array) -> float:
    """Return 0 for a positive series; else what lifts its minimum to 1 for counts, or to 1 % of its range.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The series, with no gaps.
    """
    lowest = float(x.min())
    if lowest > 0:
        return 0.0
    margin = 1.0 if is_whole(x) else 0.01 * float(np.ptp(x)) or 1.0
    return margin - lowest


def guerrero_lambda(x: Array, period: int) -> float:
    """Find the λ in [−1, 2] that minimises the coefficient of variation of sd / mean^(1 − λ) over blocks.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The positive series, with NaN at gaps.
    period : int
        The block length. The last whole blocks are used.

    References
    ----------
    Guerrero (1993).
    """
    blocks = x[len(x) % period :].reshape(-1, period) / np.nanmax(x)
    blocks = blocks[(~np.isnan(blocks)).sum(axis=1) >= 2]
    if len(blocks) < 2:
        raise InputError(f"The series is too short for Guerrero's λ with `box_cox_period: {period}`. Lower it.")
    means, spreads = np.nanmean(blocks, axis=1), np.nanstd(blocks, axis=1, ddof=1)
    if not spreads.any():
        return 1.0

    def variation(power: float) -> float:
        ratios = spreads / means ** (1 - power)
        return ratios.std(ddof=1) / ratios.mean()

    return _minimiser(variation)


def likelihood_lambda(x: Array) -> float:
    """Find the λ in [−1, 2] that maximises (λ − 1) Σ ln x − (n/2) ln Var(y), the likelihood of a normal sample y.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The positive series, with NaN at gaps.

    References
    ----------
    Box and Cox (1964).
    """
    from scipy.stats import boxcox_llf

    present = x[~np.isnan(x)]
    return _minimiser(lambda power: -boxcox_llf(power, present))


def _minimiser(objective: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    return float(minimize_scalar(objective, bounds=_LAMBDA_RANGE, method="bounded").x)
