"""Filling inner gaps by iterative SSA (Kondrashov and Ghil)."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.ssa.arguments import checked_window
from ssaflow.ssa.cadzow import projection_step
from ssaflow.ssa.decomposition import decompose

# These ranks are tried on this share of known points, until so many in a row bring no gain.
_RANKS, _HELD_OUT_SHARE, _PATIENCE = (1, 2, 3, 5, 7, 9, 12, 16, 21, 28, 37, 50), 0.08, 3
# A fill has settled after so many rounds, or once it moves by less than this share of the series' spread.
_ITERATIONS, _TOLERANCE = 30, 1e-3


def fill_gaps(x: Array, window: int | None) -> Array:
    """Replace each NaN by the series' own reconstruction there, again and again until it settles.

    The rank is the one that best restores known points hidden for the purpose: some at random, and a shifted copy
    of the real gaps, so that long gaps are judged by long gaps.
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
