"""The way back from the analysed scale: counts stay counts, and keep their totals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, Mask, moving_mean

# The signal keeps the observed total over stretches of about this many points.
TOTALS_SPAN = 41


@dataclass(frozen=True, eq=False)
class Units:
    """The way back to the data's units. `observed` is NaN where a value is missing or an outlier."""

    observed: Array
    transform: Transform
    non_negative: bool

    def plain(self, fit: Array) -> Array:
        """Point by point."""
        highest = float(np.nanmax(self.observed))
        values = self.transform.invert(fit, highest)
        if self.transform.power is not None:
            # A small overshoot of a log is a large one of a count.
            values = np.minimum(values, highest + 0.1 * abs(highest))
        return np.maximum(values, 0) if self.non_negative else values

    def signal(self, fit: Array) -> Array:
        """With the total that the transform, or the cut at zero, would lose."""
        values, trusted = self.plain(fit), ~np.isnan(self.observed)
        if self.transform.power is None and (values == fit + self.transform.centre).all():
            return values
        return self._floor + _with_totals_kept(values - self._floor, self.observed - self._floor, trusted)

    def like_signal(self, fit: Array) -> Callable[[Array], Array]:
        """A way back for the parts of `fit`, with the factor that `signal` gives it at each point."""
        plain = self.plain(fit) - self._floor
        factor = np.divide(self.signal(fit) - self._floor, plain, out=np.ones(len(fit)), where=plain != 0)
        return lambda part: self._floor + (self.plain(part) - self._floor) * factor

    def with_total(self, fit: Array) -> Array:
        """With one factor for the total that the transform loses (Duan 1983), which leaves the shape as it is."""
        if self.transform.power is None:
            return fit + self.transform.centre
        values, trusted = self.plain(fit) - self._floor, ~np.isnan(self.observed)
        total = values[trusted].sum()
        return self._floor + values * ((self.observed - self._floor)[trusted].sum() / total if total > 0 else 1)

    def trend(self, fit: Array, signal: Array, span: int) -> Array:
        """With the signal's totals over `span` points, and within the range of the data."""
        values = self.plain(fit)
        if self.transform.power is not None:
            # Whole spans only: a mirrored end would let the rhythm into the ratio.
            sums = np.cumsum(np.pad([signal - self._floor, values - self._floor], ((0, 0), (1, 0))), axis=1)
            wanted, present = np.maximum(sums[:, span:] - sums[:, :-span], 0) + 1e-9 * sums[:, -1].max() + 1e-300
            ratio = moving_mean(np.pad(wanted / present, (span // 2, (span - 1) // 2), "edge"), span)
            values = self._floor + (values - self._floor) * ratio
        return np.clip(values, np.nanmin(self.observed), np.nanmax(self.observed))

    def band(self, edge: Array, fit: Array, signal: Array) -> Array:
        """An edge of the band around `fit`, as far from `signal` as it is from the fit's plain values."""
        values = signal + self.plain(edge) - self.plain(fit)
        return np.maximum(values, 0) if self.non_negative else values

    @property
    def _floor(self) -> float:
        return 0.0 if self.non_negative else -self.transform.shift


def _with_totals_kept(fit: Array, observed: Array, trusted: Mask) -> Array:
    """A non-negative fit, scaled so that it adds up to the trusted values: nearly in each stretch, and exactly in all.

    The mean of roots or logs, transformed back, is less than the mean of the values, and more so where these are small.
    """

    def local_total(values: Array) -> Array:
        return moving_mean(moving_mean(np.where(trusted, values, 0.0), TOTALS_SPAN), TOTALS_SPAN)

    # The margin gives a stretch of zeros, or of gaps, a ratio of 1.
    margin = 1e-9 * float(fit.max()) + 1e-300
    fit = fit * (np.maximum(local_total(observed), 0) + margin) / (np.maximum(local_total(fit), 0) + margin)
    total = fit[trusted].sum()
    return fit * (max(observed[trusted].sum(), 0) / total) if total > 0 else fit
