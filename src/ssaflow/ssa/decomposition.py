"""One decomposition of a series, and what can be read from it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.ssa import continuation, dense, esprit, hankel, lanczos
from ssaflow.ssa.arguments import (
    Groups,
    advice_for_more,
    as_series,
    check_forecast,
    checked_window,
    component_rows,
    listed_groups,
    read_only,
    whole_number,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

DEFAULT_COMPONENTS = 50
_WHOLE_BY_DEFAULT_CELLS = 4_000_000
_LANCZOS_FROM_WINDOW = 600


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The singular triples of a series' trajectory matrix; made by `decompose`.

    Attributes
    ----------
    series : numpy.ndarray
        The N values that were decomposed.
    window : int
        The window length L.
    singular_values : numpy.ndarray
        The size of each component, largest first.
    left, right : numpy.ndarray
        The singular vectors, one component a row. A null component has a zero row in `right`.
    numerical_rank : int
        How many of the singular values stand above rounding error.

    Examples
    --------
    >>> decompose(np.sin(np.arange(100)), window=20)
    Decomposition(n=100, window=20, components=20)
    """

    series: Array
    window: int
    singular_values: Array
    left: Array
    right: Array
    numerical_rank: int
    _kept: list[Array] = field(default_factory=list, init=False)

    def __repr__(self) -> str:
        return f"Decomposition(n={len(self.series)}, window={self.window}, components={self.components})"

    @property
    def components(self) -> int:
        """How many components were computed."""
        return len(self.singular_values)

    @property
    def full_rank(self) -> int:
        """How many components the trajectory matrix has: min(L, K)."""
        return min(self.window, len(self.series) - self.window + 1)

    @cached_property
    def weights(self) -> Array:
        """How often each point stands in the trajectory matrix."""
        return read_only(hankel.weights(len(self.series), self.window))

    @cached_property
    def scale(self) -> float:
        """A power of two near the series' size; dividing by it keeps squares from overflowing."""
        return scale_of(self.series)

    def reconstruct(self, rank: int | Iterable[int]) -> Array:
        """Add up elementary series.

        Parameters
        ----------
        rank : int or list of int
            How many leading components to take; or a group of any components, counted from 1.

        Returns
        -------
        numpy.ndarray
            A series as long as the one that was decomposed.

        Examples
        --------
        >>> d = decompose(5 + np.sin(np.arange(100)), window=20)
        >>> bool(np.allclose(d.reconstruct([1]) + d.reconstruct([2, 3]), d.reconstruct(3)))
        True
        """
        if isinstance(rank, Iterable) and not isinstance(rank, str):
            rows = component_rows(rank, self.components, self.full_rank)
            return hankel.diagonal_average(self.left[rows] * self.singular_values[rows, None], self.right[rows])
        rank = min(self._checked(rank, "rank"), self.numerical_rank)
        if rank == self.numerical_rank and (rank < self.components or rank == self.full_rank):
            return self.series.copy()
        return hankel.diagonal_average(self.left[:rank] * self.singular_values[:rank, None], self.right[:rank])

    def forecast(
        self, rank: int | Iterable[int], horizon: int, method: Literal["recurrent", "vector"] = "recurrent"
    ) -> Array:
        """Continue a reconstruction by a classical SSA forecast, as Rssa's ``rforecast`` and ``vforecast`` do.

        These suit steady signals. For counts of a disease, `ssaflow.forecast` is far better.

        Parameters
        ----------
        rank : int or list of int
            How many leading components to take; or a group of any components, counted from 1.
        horizon : int
            How many steps to go on.
        method : {"recurrent", "vector"}
            Apply the components' linear recurrence, or continue the lag vectors within their span.

        Returns
        -------
        numpy.ndarray
            The `horizon` new values.

        Examples
        --------
        >>> decompose(np.arange(20.0), window=5).forecast(2, horizon=3).round(6).tolist()
        [20.0, 21.0, 22.0]
        """
        check_forecast(method, horizon)
        rows = [row for row in component_rows(rank, self.components, self.full_rank) if row < self.numerical_rank]
        if method == "recurrent":
            return continuation.recurrent(self.left[rows], self.reconstruct([row + 1 for row in rows]), horizon)
        return continuation.vector(self.left[rows], self.singular_values[rows] * self.right[rows, -1], horizon)

    def forecast_intervals(
        self,
        rank: int | Iterable[int],
        horizon: int,
        method: Literal["recurrent", "vector"] = "recurrent",
        *,
        group: Iterable[int] | None = None,
        level: float = 0.95,
        draws: int = 500,
        seed: int = 0,
    ) -> "DataFrame":
        """Continue a signal, or a group within it, with bootstrap intervals, as Rssa's ``bforecast`` does.

        Each draw adds the signal's residuals, resampled, to the signal, and is decomposed and continued anew
        (Golyandina et al. 2001, section 2.4). So the intervals assume that the residuals are independent, and that
        the signal keeps its recurrence.

        Parameters
        ----------
        rank : int or list of int
            The whole signal: how many leading components, or any components, counted from 1.
        horizon : int
            How many steps to go on.
        method : {"recurrent", "vector"}
            As in `forecast`.
        group : list of int, optional
            Continue only these of the signal's components, such as the trend's. The others then do not count as noise.
        level : float
            The intervals' coverage.
        draws : int
            How many series are simulated.
        seed : int
            The seed of those draws.

        Returns
        -------
        pandas.DataFrame
            A row for each step, labelled N, N + 1, …: the `forecast`; `lower` and `upper`, a confidence interval for
            what is continued; and `prediction_lower` and `prediction_upper`, which add the noise.

        Examples
        --------
        >>> x = np.sin(np.arange(200) / 2) + np.random.default_rng(0).normal(0, 0.3, 200)
        >>> ahead = decompose(x, window=40).forecast_intervals(2, horizon=5, draws=50)
        >>> bool((ahead["prediction_lower"] < ahead["lower"]).all())
        True
        """
        from ssaflow.api.by_hand import frame
        from ssaflow.ssa.resampling import bootstrap_forecast

        return frame(bootstrap_forecast(self, rank, group, horizon, method, level, draws, seed), len(self.series))

    def roots(self, rank: int | Iterable[int]) -> "DataFrame":
        """Estimate the periods and growth rates in a group of components by ESPRIT, as Rssa's ``parestimate`` does.

        A term A·exp(g·t)·cos(2πt/T + φ) has the two roots exp(g ± 2πi/T). Periods far closer than a periodogram can
        resolve are told apart.

        Parameters
        ----------
        rank : int or list of int
            How many leading components to take; or a group of any components, counted from 1.

        Returns
        -------
        pandas.DataFrame
            A row for each root, the slowest first, so a sine has two. `period` is in steps, and infinite for a
            positive real root. `growth_rate` is g, per step. `frequency`, `modulus` and the complex `root` follow.

        Examples
        --------
        >>> t = np.arange(100)
        >>> roots = decompose(np.exp(-t / 50) * np.cos(2 * np.pi * t / 8), window=30).roots(2)
        >>> roots[["period", "growth_rate"]].round(6).values.tolist()
        [[8.0, -0.02], [8.0, -0.02]]
        """
        from ssaflow.api.by_hand import frame

        rows = [row for row in component_rows(rank, self.components, self.full_rank) if row < self.numerical_rank]
        return frame(esprit.described_roots((self.left if len(rows) < self.window else self.right)[rows].T))

    def plot(self, components: int = 12) -> "Figure":
        """Draw what groups are chosen by: eigenvectors, their pairs, elementary series, sizes and w-correlations.

        Parameters
        ----------
        components : int
            How many leading components get a row, up to 50.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or save it with ``savefig``.

        Examples
        --------
        >>> decompose(np.sin(np.arange(60.0))).plot().savefig("components.png")
        """
        from ssaflow.api.by_hand import plot

        if not 1 <= whole_number(components, "components") <= DEFAULT_COMPONENTS:
            raise InputError(f"components is {components}, but must lie between 1 and {DEFAULT_COMPONENTS}.")
        return plot(self, components)

    def elementary(self, components: int | None = None) -> Array:
        """Turn each component back into a series.

        Parameters
        ----------
        components : int, optional
            How many leading components. Default: all.

        Returns
        -------
        numpy.ndarray
            One elementary series a row. All of them add up to the series.

        Examples
        --------
        >>> decompose(np.sin(np.arange(100)), window=20).elementary(2).shape
        (2, 100)
        """
        count = self._checked(components, "components")
        return self._unit_elementary(count) * self.singular_values[:count, None]

    def reconstructions(self, max_rank: int) -> Array:
        """Reconstruct at every rank up to a bound.

        Parameters
        ----------
        max_rank : int
            The highest rank.

        Returns
        -------
        numpy.ndarray
            The reconstructions of ranks 0 … `max_rank`, one a row.

        Examples
        --------
        >>> decompose(np.sin(np.arange(100)), window=20).reconstructions(2).shape
        (3, 100)
        """
        return np.vstack([np.zeros(len(self.series)), np.cumsum(self.elementary(max_rank), axis=0)])

    def wcorrelation(self, components: int | Groups | None = None) -> Array:
        """Measure how alike the elementary series, or groups of them, are. Two that are much alike belong together.

        Parameters
        ----------
        components : int, or list or dict of groups, optional
            How many leading components; or groups, each a component or a list of them, counted from 1. Default: all.

        Returns
        -------
        numpy.ndarray
            The signed w-correlations, from −1 to 1.

        Examples
        --------
        >>> bool(decompose(np.sin(np.arange(100)), window=20).wcorrelation(2)[0, 1] > 0.9)
        True
        """
        if isinstance(components, Iterable) and not isinstance(components, str):
            series = np.array([self.reconstruct(group) / self.scale for group in listed_groups(components)])
        else:
            series = self._unit_elementary(self._checked(components, "components"))
        weighted = series * np.sqrt(self.weights)
        return correlations_of(weighted @ weighted.T)

    def _unit_elementary(self, count: int) -> Array:
        """Kept for the next call, since tests, clustering and figures all start from these."""
        if not self._kept or len(self._kept[0]) < count:
            sums = hankel.antidiagonal_sums(self.left[:count], self.right[:count])
            self._kept[:] = [np.divide(sums, self.weights, out=sums)]
        return self._kept[0][:count]

    def _checked(self, count: int | None, name: str) -> int:
        if count is None:
            return self.components
        count = whole_number(count, name)
        if not 0 <= count <= self.components:
            advice = advice_for_more(count, self.components, self.full_rank)
            raise InputError(f"{name} is {count}, but must lie between 0 and {self.components}.{advice}")
        return count


def decompose(x: ArrayLike, window: int | None = None, components: int | None = None) -> Decomposition:
    """Decompose a series by basic SSA (Golyandina et al. 2001). Nothing is centred.

    The L × K trajectory matrix, with K = N − L + 1, holds the lag vectors of the series as columns. Its singular value
    decomposition is X = Σ σ_i u_i v_iᵀ, and each term is one component.

    Parameters
    ----------
    x : array_like
        At least 4 finite values, evenly spaced in time.
    window : int, optional
        The window length L, from 2 to N − 1. Default: N // 2.
    components : int, optional
        How many leading components to compute. Default: all, or 50 if the trajectory matrix has over 4 million
        cells. A few components of a long series are found without forming that matrix.

    Returns
    -------
    Decomposition
        The components, from which reconstructions, w-correlations and classical forecasts follow.

    Examples
    --------
    >>> d = decompose(np.sin(np.arange(100) / 2), window=20)
    >>> d.numerical_rank
    2
    """
    series = as_series(x)
    n = len(series)
    window = checked_window(n, window)
    short = min(window, n - window + 1)
    cells = short * (n - short + 1)
    if components is None:
        components = short if cells <= _WHOLE_BY_DEFAULT_CELLS else DEFAULT_COMPONENTS
    if whole_number(components, "components") < 1:
        raise InputError(f"components is {components}, but must be at least 1.")
    count = min(int(components), short)

    scale = scale_of(series)
    negligible = max(1e-12, n * np.finfo(float).eps)
    few = short >= _LANCZOS_FROM_WINDOW and count <= short // 8
    if few or cells > limits.WHOLE_SPECTRUM_CELLS:
        if count * n > limits.TRUNCATED_CELLS or count > max(500, short // 8):
            raise InputError(
                f"{count:,} components of {n:,} points need too much memory. "
                "Ask for fewer (`components`, `max_rank`), or use a shorter window."
            )
        left, right = lanczos.leading_rows(series / scale, short, count, negligible)
    else:
        left, right = dense.singular_rows(hankel.trajectory(series / scale, short), negligible)

    values = np.sqrt(np.einsum("ij,ij->i", right, right))
    order = np.argsort(-values, kind="stable")[:count]
    if len(values) > count or (order != np.arange(count)).any():
        left, right, values = left[order], right[order], values[order]
    rank = int(np.count_nonzero(values > negligible * values[0]))
    right[:rank] /= values[:rank, None]
    right[rank:], values[rank:] = 0.0, 0.0
    if short != window:
        left, right = right, left
    return Decomposition(series, window, read_only(values * scale), read_only(left), read_only(right), rank)


def correlations_of(products: Array) -> Array:
    """Turn inner products into correlations. A null component correlates with nothing.

    Parameters
    ----------
    products : ndarray of shape (k, k)
        The inner products of k series.
    """
    norms = np.sqrt(products.diagonal())
    norms[norms == 0] = 1.0
    correlations = np.clip(products / np.outer(norms, norms), -1.0, 1.0)
    np.fill_diagonal(correlations, 1.0)
    return correlations


def scale_of(x: Array) -> Any:
    """Return a power of two near the largest absolute value, as `Decomposition.scale` does.

    Parameters
    ----------
    x : ndarray of shape (..., N)
        A series, or one in each row.
    """
    return np.ldexp(0.5, np.frexp(np.abs(x).max(axis=-1))[1])
