"""Filling inner gaps by iterative SSA (Kondrashov and Ghil 2006)."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa.arguments import checked_window
from ssaflow.ssa.cadzow import projection_step
from ssaflow.ssa.decomposition import decompose

# The ranks that cross-validation tries, in this order.
_RANKS = (1, 2, 3, 5, 7, 9, 12, 16, 21, 28, 37, 50)
# The share of the known points that it hides at random.
_HELD_OUT_SHARE = 0.08
# It stops after this many ranks in a row bring no gain.
_PATIENCE = 3
# The maximum number of iterations at each rank.
_ITERATIONS = 30
# The fills have converged once they move by less than this share of the series' standard deviation.
_TOLERANCE = 1e-3


def fill_gaps(x: Array, window: int | None) -> Array:
    """Replace each NaN by the series' own reconstruction there, and repeat until the fills converge.

    The rank is chosen by cross-validation. The hidden points are some at random, and a shifted copy of the real gaps,
    so that long gaps are judged by long gaps.

    Parameters
    ----------
    x : ndarray of shape (N,)
        The series, with NaN at its inner gaps.
    window : int | None
        The window length. None stands for half of the series.

    Returns
    -------
    ndarray of shape (N,)
        The series without gaps.

    References
    ----------
    Kondrashov and Ghil (2006).
    """
    missing = np.isnan(x)
    hidden = np.roll(missing, len(x) // 3) | (np.random.default_rng(0).random(len(x)) < _HELD_OUT_SHARE)
    hidden &= ~missing
    hidden[[0, -1]] = False
    errors: list[float] = []
    for trial in _fills(np.where(hidden, np.nan, x), window):
        errors.append(float(np.abs(trial - x)[hidden].sum()))
        if len(errors) - np.argmin(errors) > _PATIENCE:
            break
    best_position = int(np.argmin(errors))
    return next(islice(_fills(x, window), best_position, None))


def _fills(x: Array, window: int | None) -> Iterator[Array]:
    """The filled series at rising ranks. Many components at once would learn the straight lines it starts from."""
    missing = np.isnan(x)
    filled = x.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), x[~missing])
    window = checked_window(len(x), window)
    for rank in _RANKS:
        if 2 * rank > min(window, len(x) - window + 1):
            return
        d = decompose(filled, window, rank)
        scaled, left = filled / d.scale, d.left
        for _ in range(_ITERATIONS):
            signal, left = projection_step(scaled, left)
            change = np.abs(signal[missing] - scaled[missing]).max()
            scaled[missing] = signal[missing]
            if change <= _TOLERANCE * scaled.std():
                break
        filled = scaled * d.scale
        yield filled
