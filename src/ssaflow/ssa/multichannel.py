"""Multichannel SSA: one decomposition of several series' trajectory matrices, side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.ssa import continuation, dense, hankel
from ssaflow.ssa.arguments import (
    Groups,
    as_numbers,
    as_series,
    check_forecast,
    checked_window,
    component_rows,
    listed_groups,
    read_only,
    whole_number,
)
from ssaflow.ssa.decomposition import correlations_of, scale_of


@dataclass(frozen=True, eq=False, repr=False)
class JointDecomposition:
    """The singular triples that several series share; made by `decompose_jointly`.

    Attributes
    ----------
    series : list of numpy.ndarray
        What was decomposed, without any NaN at the ends. The lengths may differ.
    window : int
        The window length L.
    singular_values : numpy.ndarray
        Largest first.
    left : numpy.ndarray
        The shared patterns of L points, one component a row.
    right : list of numpy.ndarray
        For each series, its part of the right singular vectors.
    starts : tuple of int
        For each series, how many NaN were cut from its start.

    Examples
    --------
    >>> t = np.arange(100)
    >>> d = decompose_jointly([np.sin(t), 3 * np.cos(t)], window=20)
    >>> int((d.singular_values > 1e-6).sum())
    2
    """

    series: list[Array]
    window: int
    singular_values: Array
    left: Array
    right: list[Array]
    starts: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return f"JointDecomposition(series={len(self.series)}, window={self.window}, components={len(self.left)})"

    def reconstruct(self, rank: int | Iterable[int]) -> list[Array]:
        """Add up the elementary series of each channel.

        Parameters
        ----------
        rank : int or list of int
            How many leading components to take; or a group of any components, counted from 1.

        Returns
        -------
        list of numpy.ndarray
            One for each of `series`, and as long.

        Examples
        --------
        >>> t = np.arange(100)
        >>> first, second = decompose_jointly([np.sin(t), 3 * np.cos(t)], window=20).reconstruct(2)
        >>> bool(np.allclose(second, 3 * np.cos(t)))
        True
        """
        rows = component_rows(rank, len(self.left))
        scaled = self.left[rows] * self.singular_values[rows, None]
        return [hankel.diagonal_average(scaled, right[rows]) for right in self.right]

    def forecast(
        self, rank: int | Iterable[int], horizon: int, method: Literal["recurrent", "vector"] = "recurrent"
    ) -> list[Array]:
        """Continue each channel by the recurrence that all share, as Rssa does with ``direction = "column"``.

        Parameters
        ----------
        rank : int or list of int
            How many leading components to take; or a group of any components, counted from 1.
        horizon : int
            How many steps to go on, from each series' own last value.
        method : {"recurrent", "vector"}
            Apply the components' linear recurrence, or continue the lag vectors within their span.

        Returns
        -------
        list of numpy.ndarray
            The `horizon` new values of each of `series`.

        Examples
        --------
        >>> t = np.arange(20.0)
        >>> [ahead.round(6).tolist() for ahead in decompose_jointly([t, 5 - 2 * t], window=5).forecast(2, horizon=2)]
        [[20.0, 21.0], [-35.0, -37.0]]
        """
        check_forecast(method, horizon)
        values = self.singular_values
        rows = [row for row in component_rows(rank, len(self.left)) if values[row] > 1e-12 * values[0]]
        if method == "recurrent":
            signals = self.reconstruct([row + 1 for row in rows])
            return [continuation.recurrent(self.left[rows], signal, horizon) for signal in signals]
        return [continuation.vector(self.left[rows], values[rows] * right[rows, -1], horizon) for right in self.right]

    def wcorrelation(self, components: int | Groups | None = None) -> Array:
        """Correlate the elementary series, or groups of them, over all channels together.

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
        >>> t = np.arange(100)
        >>> decompose_jointly([np.sin(t), np.cos(t)], window=20).wcorrelation(2).shape
        (2, 2)
        """
        if isinstance(components, Iterable):
            by_group = [np.concatenate(self.reconstruct(group)) for group in listed_groups(components)]
            weights = np.concatenate([hankel.weights(len(x), self.window) for x in self.series])
            weighted = np.array(by_group) / scale_of(self.singular_values) * np.sqrt(weights)
            return correlations_of(weighted @ weighted.T)
        rows = component_rows(len(self.left) if components is None else components, len(self.left))
        products = np.zeros((len(rows), len(rows)))
        for x, right in zip(self.series, self.right, strict=True):
            sums = hankel.antidiagonal_sums(self.left[rows], right[rows])
            products += (sums / hankel.weights(len(x), self.window)) @ sums.T
        return correlations_of(products)


def decompose_jointly(x: Any, window: int | None = None, components: int | None = None) -> JointDecomposition:
    """Decompose several series together by multichannel SSA. Nothing is centred or scaled.

    Parameters
    ----------
    x : list of series, 2D array or pandas.DataFrame
        A list may hold series of different lengths. In an array or a table, each column is a series.
        NaN at a series' ends is cut off.
    window : int, optional
        The window length L. Default: half of the shortest series.
    components : int, optional
        How many leading components to keep. Default: all.

    Returns
    -------
    JointDecomposition
        With the same singular values, reconstructions and w-correlations as Rssa's ``kind = "mssa"``.

    Examples
    --------
    >>> t = np.arange(100)
    >>> decompose_jointly(np.column_stack([np.sin(t), np.cos(t)]), window=20)
    JointDecomposition(series=2, window=20, components=20)
    """
    if not isinstance(x, Sequence) and (x := as_numbers(x).T).ndim != 2:
        raise InputError(f"Give a column for each series; this has the shape {x.T.shape}.")
    channels = [_without_padding(channel, number) for number, channel in enumerate(x, start=1)]
    if not channels:
        raise InputError("There is no series to decompose.")
    series, starts = [values for values, _ in channels], tuple(start for _, start in channels)
    window = checked_window(min(map(len, series)), window)
    widths = [len(channel) - window + 1 for channel in series]
    if window * sum(widths) > limits.WHOLE_SPECTRUM_CELLS:
        raise InputError(
            f"The {window:,} × {sum(widths):,} trajectory matrix is over the limit of "
            f"{limits.WHOLE_SPECTRUM_CELLS:,} cells. Use fewer series, or a window nearer 2 or their length."
        )
    if components is not None and whole_number(components, "components") < 1:
        raise InputError(f"components is {components}, but must be at least 1.")
    scale = scale_of(np.concatenate(series))
    matrix = np.hstack([hankel.trajectory(channel / scale, window) for channel in series])
    is_wide = window <= sum(widths)
    vectors, projections = dense.singular_rows(matrix if is_wide else matrix.T, 1e-12)
    values = np.linalg.norm(projections, axis=1)
    order = np.argsort(-values, kind="stable")[:components]
    vectors, others = vectors[order], projections[order] / np.maximum(values[order, None], 1e-300)
    left, right = (vectors, others) if is_wide else (others, vectors)
    parts = np.split(read_only(right), np.cumsum(widths)[:-1], axis=1)
    return JointDecomposition(series, window, read_only(values[order] * scale), read_only(left), parts, starts)


def _without_padding(channel: Any, number: int) -> tuple[Array, int]:
    """The values from the first to the last that is not NaN, and where they start."""
    values = as_numbers(channel)
    if values.ndim != 1:
        return as_series(values), 0
    present = np.flatnonzero(~np.isnan(values))
    if not len(present):
        raise InputError(f"Series {number} has no values. Leave it out.")
    start, stop = int(present[0]), int(present[-1]) + 1
    if len(bad := start + np.flatnonzero(~np.isfinite(values[start:stop]))):
        raise InputError(f"Point {bad[0] + 1} of the series is {values[bad[0]]}, in series {number}. Fill such points.")
    return as_series(values[start:stop]), start
