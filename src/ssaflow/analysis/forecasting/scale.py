"""The scale on which a series is forecast: fourth roots for what cannot be negative."""

from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.denoising.scale import is_count_like, is_whole
from ssaflow.base.arrays import Array

# Added to a count before its fourth root is taken, so that the step from 0 to 1 is not a leap.
_SHIFT = 0.4
ROOT_OF_ZERO = _SHIFT**0.25


def roots(counts: Array) -> Array:
    """A negative count is a correction, and says nothing of its day."""
    return (np.where(counts < 0, np.nan, counts) + _SHIFT) ** 0.25


@dataclass(frozen=True)
class Scale:
    """`counts` cannot be negative, and may be `whole`. Values are divided by `unit`, which keeps them near 1."""

    counts: bool
    whole: bool
    unit: float

    @classmethod
    def of(cls, x: Array) -> "Scale":
        """The unit comes from the first value that is not zero, so that later ones seldom change the scale."""
        values = x[~np.isnan(x)]
        size = float(np.abs(values[np.argmax(values != 0)])) or 1.0
        if not is_count_like(values):
            return cls(False, False, size)
        return cls(True, True, 1.0) if is_whole(values) and size < 1e15 else cls(True, False, size / 10)

    def forward(self, x: Array) -> Array:
        return roots(x / self.unit) if self.counts else x / self.unit

    def back(self, z: Array) -> Array:
        if not self.counts:
            return self.unit * z
        counts = np.maximum(z, 0) ** 4 - _SHIFT
        # Less than half a case is none, so that an interval can hold 0.
        return self.unit * np.where(counts < (0.5 if self.whole else 1e-12), 0, counts)

    def scored(self, x: Array) -> Array:
        """Where errors are measured."""
        return np.log1p(np.maximum(x, 0) / self.unit) if self.counts else x / self.unit
