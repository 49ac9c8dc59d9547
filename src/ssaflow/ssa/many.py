"""The leading components of many short series of one length, in a few calls for all of them."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigh

from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition, decompose, scale_of
from ssaflow.ssa.dense import ACCURATE_RATIO

# A trajectory matrix with more cells gains nothing from being stacked.
_MAX_CELLS = 300_000
# A stack of this many cells fits the processor's cache.
_CELLS_AT_ONCE = 60_000
# From this window on, it is quicker to find only the eigenvectors that are wanted.
_FEW_VECTORS_FROM = 60
# A mean of this many standard deviations is a baseline.
_BASELINE_SDS = 30
# Each power iteration for the baseline's eigenvector gains about three digits.
_POWER_STEPS = 4


def decompose_each(x: Array, window: int, max_components: int, min_singular_values: Array) -> list[Decomposition]:
    """Decompose each row as `decompose` would, leaving out the components that are too small to matter.

    Parameters
    ----------
    x : ndarray of shape (series, N)
        The series.
    window : int
        The window length L.
    max_components : int
        The maximum number of components.
    min_singular_values : ndarray of shape (series,)
        Components under this singular value may be absent.
    """
    cells = window * (x.shape[1] - window + 1)
    if cells > _MAX_CELLS or 2 * window > x.shape[1] + 1:
        return [decompose(row, window, max_components) for row in x]
    batches = hankel.batches(len(x), cells, _CELLS_AT_ONCE)
    return [
        d
        for rows in batches
        for d in _decompose_together(x[rows], window, min(max_components, window), min_singular_values[rows])
    ]


def _decompose_together(
    x: Array, window: int, max_components: int, min_singular_values: Array
) -> Iterator[Decomposition]:
    scales = scale_of(x)
    scaled, floors = x / scales[:, None], (min_singular_values / scales) ** 2
    matrices = hankel.trajectory(scaled, window).copy()
    # A baseline would drown the other eigenvalues in its rounding error, so its component is taken out first.
    has_baseline = np.abs(scaled.mean(axis=1)) > _BASELINE_SDS * scaled.std(axis=1)
    firsts, levels = matrices[:, :0, :window], matrices[:, :0]
    if has_baseline.any():
        firsts = _first_eigenvectors(matrices) * has_baseline[:, None, None]
        levels = firsts @ matrices
        matrices -= firsts.mT * levels

    for row, (squares, vectors) in enumerate(_eigenpairs(matrices @ matrices.mT, floors)):
        own = int(has_baseline[row])
        count = int(np.count_nonzero(np.maximum(squares[: max_components - own], 0) >= floors[row]))
        if count and squares[count - 1] < ACCURATE_RATIO * squares[0] + 1e-18:
            # Components of very different sizes need the slower way.
            yield decompose(x[row], window, max_components)
            continue
        left = np.concatenate([firsts[row, :own], vectors[:count]])
        right = np.concatenate([levels[row, :own], left[own:] @ matrices[row]])
        values = np.sqrt(np.vecdot(right, right))
        yield Decomposition(x[row], window, values * scales[row], left, right / values[:, None], len(values))


def _first_eigenvectors(matrices: Array) -> Array:
    vectors = np.ones((len(matrices), 1, matrices.shape[1]))
    for _ in range(_POWER_STEPS):
        vectors = vectors @ matrices @ matrices.mT
        vectors /= np.sqrt(np.vecdot(vectors, vectors))[..., None] + 1e-300
    return vectors


def _eigenpairs(grams: Array, floors: Array) -> Iterator[tuple[Array, Array]]:
    """Largest first, with the vectors as rows. Those under a matrix's floor may be left out."""
    if grams.shape[1] < _FEW_VECTORS_FROM:
        pairs = list(zip(*np.linalg.eigh(grams), strict=True))
    else:
        pairs = [eigh(gram, subset_by_value=(floor, np.inf)) for gram, floor in zip(grams, floors, strict=True)]
    return ((values[::-1], vectors.T[::-1]) for values, vectors in pairs)
