"""Back-transformation to the data's units. Counts stay non-negative, and keep their totals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, Mask, moving_mean

# The signal keeps the observed total over stretches of about this many points.
TOTALS_SPAN = 41


@dataclass(frozen=True, eq=False)
class Units:
    """The inverse transform of one series.

    Attributes
    ----------
    observed : ndarray of shape (n,)
        The series, with NaN at gaps and outliers.
    transform : Transform
        The transform that was applied.
    non_negative : bool
        Whether the quantity cannot be negative.
    """

    observed: Array
    transform: Transform
    non_negative: bool

    def plain(self, fit: Array) -> Array:
        """Invert the transform point by point. This estimates the median, and so loses some of the total.

        Parameters
        ----------
        fit : ndarray of shape (n,)
            A fit on the analysed scale.
        """
        highest = float(np.nanmax(self.observed))
        values = self.transform.invert(fit, highest)
        if self.transform.power is not None:
            # A small overshoot of a log is a large one of a count.
            values = np.minimum(values, highest + 0.1 * abs(highest))
        return np.maximum(values, 0) if self.non_negative else values

    def signal(self, fit: Array) -> Array:
        """Invert the transform, and rescale by the local ratio of the observed total to the fitted one.

        This is a local form of the smearing correction.

        Parameters
        ----------
        fit : ndarray of shape (n,)
            A fit on the analysed scale.

        References
        ----------
        Duan (1983).
        """
        values, is_valid = self.plain(fit), ~np.isnan(self.observed)
        if self.transform.power is None and (values == fit + self.transform.centre).all():
            return values
        return self._floor + _with_totals_kept(values - self._floor, self.observed - self._floor, is_valid)

    def like_signal(self, fit: Array) -> Callable[[Array], Array]:
        """Return an inverse transform for the parts of a fit, with the factor that `signal` gives the whole.

        Parameters
        ----------
        fit : ndarray of shape (n,)
            A fit on the analysed scale.
        """
        plain = self.plain(fit) - self._floor
        factor = np.divide(self.signal(fit) - self._floor, plain, out=np.ones(len(fit)), where=plain != 0)
        return lambda part: self._floor + (self.plain(part) - self._floor) * factor

    def with_total(self, fit: Array) -> Array:
        """Invert the transform, and restore the total by one factor, which leaves the shape as it is.

        Parameters
        ----------
        fit : ndarray of shape (n,)
            A fit on the analysed scale.

        References
        ----------
        Duan (1983).
        """
        if self.transform.power is None:
            return fit + self.transform.centre
        values, is_valid = self.plain(fit) - self._floor, ~np.isnan(self.observed)
        total = values[is_valid].sum()
        return self._floor + values * ((self.observed - self._floor)[is_valid].sum() / total if total > 0 else 1)

    def trend(self, fit: Array, signal: Array, span: int) -> Array:
        """Invert the transform of a trend, so that it has the signal's local totals and stays in the data's range.

        Parameters
        ----------
        fit : ndarray of shape (n,)
            The trend, on the analysed scale.
        signal : ndarray of shape (n,)
            The signal, in the data's units.
        span : int
            The number of points over which the totals are matched.
        """
        values = self.plain(fit)
        if self.transform.power is not None:
            # Whole spans only: a mirrored end would let the rhythm into the ratio.
            sums = np.cumsum(np.pad([signal - self._floor, values - self._floor], ((0, 0), (1, 0))), axis=1)
            wanted, present = np.maximum(sums[:, span:] - sums[:, :-span], 0) + 1e-9 * sums[:, -1].max() + 1e-300
            ratio = moving_mean(np.pad(wanted / present, (span // 2, (span - 1) // 2), "edge"), span)
            values = self._floor + (values - self._floor) * ratio
        return np.clip(values, np.nanmin(self.observed), np.nanmax(self.observed))

    def band(self, edge: Array, fit: Array, signal: Array) -> Array:
        """Invert the transform of a band's edge, keeping its distance from the rescaled signal.

        Parameters
        ----------
        edge : ndarray of shape (n,)
            The edge, on the analysed scale.
        fit : ndarray of shape (n,)
            A fit on the analysed scale.
        signal : ndarray of shape (n,)
            The signal, in the data's units.
        """
        values = signal + self.plain(edge) - self.plain(fit)
        return np.maximum(values, 0) if self.non_negative else values

    @property
    def _floor(self) -> float:
        return 0.0 if self.non_negative else -self.transform.shift


def _with_totals_kept(fit: Array, observed: Array, is_valid: Mask) -> Array:
    """A non-negative fit, scaled so that it adds up to the valid values: nearly in each stretch, and exactly in all.

    The mean of roots or logs, transformed back, is less than the mean of the values, and more so where these are small.
    """

    def local_total(values: Array) -> Array:
        return moving_mean(moving_mean(np.where(is_valid, values, 0.0), TOTALS_SPAN), TOTALS_SPAN)

    # The margin gives a stretch of zeros, or of gaps, a ratio of 1.
    margin = 1e-9 * float(fit.max()) + 1e-300
    fit = fit * (np.maximum(local_total(observed), 0) + margin) / (np.maximum(local_total(fit), 0) + margin)
    total = fit[is_valid].sum()
    return fit * (max(observed[is_valid].sum(), 0) / total) if total > 0 else fit
