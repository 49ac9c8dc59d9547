"""The scale on which a series is forecast: fourth roots for what cannot be negative."""

from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.counts import is_count_like, is_whole

# Added to a count before its fourth root is taken, so that the step from 0 to 1 is not a leap.
_SHIFT = 0.4
ROOT_OF_ZERO = _SHIFT**0.25


def roots(counts: Array) -> Array:
    """Return (count + 0.4)^¼, or NaN for a negative count, which is a correction.

    Parameters
    ----------
    counts : ndarray
        The counts.
    """
    return (np.where(counts < 0, np.nan, counts) + _SHIFT) ** 0.25


@dataclass(frozen=True)
class Scale:
    """`counts` cannot be negative, and may be `whole`. Values are divided by `unit`, which keeps them near 1."""

    counts: bool
    whole: bool
    unit: float

    @classmethod
    def of(cls, x: Array) -> "Scale":
        """Choose the scale of a series. Its first value that is not zero sets the unit, so later ones seldom change it.

        Parameters
        ----------
        x : ndarray of shape (n,)
            The series, with NaN at gaps.
        """
        values = x[~np.isnan(x)]
        size = float(np.abs(values[np.argmax(values != 0)])) or 1.0
        if not is_count_like(values):
            return cls(False, False, size)
        return cls(True, True, 1.0) if is_whole(values) and size < 1e15 else cls(True, False, size / 10)

    def forward(self, x: Array) -> Array:
        """Transform values to the scale on which they are forecast.

        Parameters
        ----------
        x : ndarray
            Values in the data's units.
        """
        return roots(x / self.unit) if self.counts else x / self.unit

    def back(self, z: Array) -> Array:
        """Transform values back to the data's units.

        Parameters
        ----------
        z : ndarray
            Values on the forecast's scale.
        """
        if not self.counts:
            return self.unit * z
        counts = np.maximum(z, 0) ** 4 - _SHIFT
        # Less than half a case is none, so that an interval can hold 0.
        return self.unit * np.where(counts < (0.5 if self.whole else 1e-12), 0, counts)

    def scored(self, x: Array) -> Array:
        """Transform values to the scale on which errors are scored, which is ln(1 + count) for counts.

        Parameters
        ----------
        x : ndarray
            Values in the data's units.
        """
        return np.log1p(np.maximum(x, 0) / self.unit) if self.counts else x / self.unit
