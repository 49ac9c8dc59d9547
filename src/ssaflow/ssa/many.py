"""The leading components of many short series of one length, in a few calls for all of them."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigh

from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition, decompose, scale_of
from ssaflow.ssa.dense import TRUSTED_RATIO

# A trajectory matrix with more cells gains nothing here. A stack of them should fit the processor's cache.
_MOST_CELLS, _CELLS_AT_ONCE = 300_000, 60_000
# From this window on, it is quicker to find only the eigenvectors that are wanted.
_FEW_VECTORS_FROM = 60
# A mean of so many standard deviations is a baseline. Each power step then gains about three digits.
_BASELINE_FROM, _POWER_STEPS = 30, 4


def decompose_each(x: Array, window: int, most: int, least: Array) -> list[Decomposition]:
    """As `decompose` of each row of `x`, but components whose singular value is under its `least` may be absent."""
    cells = window * (x.shape[1] - window + 1)
    if cells > _MOST_CELLS or 2 * window > x.shape[1] + 1:
        return [decompose(row, window, most) for row in x]
    batches = hankel.batches(len(x), cells, _CELLS_AT_ONCE)
    return [d for rows in batches for d in _decompose_together(x[rows], window, min(most, window), least[rows])]


def _decompose_together(x: Array, window: int, most: int, least: Array) -> Iterator[Decomposition]:
    scales = scale_of(x)
    scaled, floors = x / scales[:, None], (least / scales) ** 2
    matrices = hankel.trajectory(scaled, window).copy()
    # A baseline would drown the other eigenvalues in its rounding error, so its component is taken out first.
    has_baseline = np.abs(scaled.mean(axis=1)) > _BASELINE_FROM * scaled.std(axis=1)
    firsts, levels = matrices[:, :0, :window], matrices[:, :0]
    if has_baseline.any():
        firsts = _first_patterns(matrices) * has_baseline[:, None, None]
        levels = firsts @ matrices
        matrices -= firsts.mT * levels

    for row, (squares, vectors) in enumerate(_eigenpairs(matrices @ matrices.mT, floors)):
        own = int(has_baseline[row])
        count = int(np.count_nonzero(np.maximum(squares[: most - own], 0) >= floors[row]))
        if count and squares[count - 1] < TRUSTED_RATIO * squares[0] + 1e-18:
            # Components of very different sizes need the slower way.
            yield decompose(x[row], window, most)
            continue
        left = np.concatenate([firsts[row, :own], vectors[:count]])
        right = np.concatenate([levels[row, :own], left[own:] @ matrices[row]])
        values = np.sqrt(np.vecdot(right, right))
        yield Decomposition(x[row], window, values * scales[row], left, right / values[:, None], len(values))


def _first_patterns(matrices: Array) -> Array:
    patterns = np.ones((len(matrices), 1, matrices.shape[1]))
    for _ in range(_POWER_STEPS):
        patterns = patterns @ matrices @ matrices.mT
        patterns /= np.sqrt(np.vecdot(patterns, patterns))[..., None] + 1e-300
    return patterns


def _eigenpairs(grams: Array, floors: Array) -> Iterator[tuple[Array, Array]]:
    """Largest first, with the vectors as rows. Those under a matrix's floor may be left out."""
    if grams.shape[1] < _FEW_VECTORS_FROM:
        pairs = list(zip(*np.linalg.eigh(grams), strict=True))
    else:
        pairs = [eigh(gram, subset_by_value=(floor, np.inf)) for gram, floor in zip(grams, floors, strict=True)]
    return ((values[::-1], vectors.T[::-1]) for values, vectors in pairs)
