"""The likelihood of a signal of each rank in autoregressive noise, which is fitted anew at every rank."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import eigh

from ssaflow.base.arrays import Array
from ssaflow.ssa import hankel

# Bounds on the noise's partial autocorrelations at the lags 1, 2 and 3. Without them, it could mimic a trend or a sine.
_MAX_PARTIAL_CORRELATION = (0.85, 0.55, 0.3)
# And on φ₁ + … + φ_P. Nearer to 1, it could mimic an epidemic's waves.
_MAX_PERSISTENCE = 0.85
HIGHEST_ORDER = len(_MAX_PARTIAL_CORRELATION)
# What each order above 1 must gain in deviance: about the Bayesian information criterion's ln N.
_ORDER_PENALTY = 6.0
# The iterations of the noise's fit, at each order.
_EM_ROUNDS = 4
# Sinkhorn iterations for the weights of the rows and columns.
_BALANCING_ROUNDS = 3
# From this window on, it is quicker to find only the eigenvectors that are wanted.
_FEW_VECTORS_FROM = 60
# The window at which the lowest point of the spectrum is measured.
_TROUGH_WINDOW = 24


@dataclass(frozen=True, eq=False)
class Profile:
    """S series, each at the ranks 0 … m. P is `HIGHEST_ORDER`, and K = N − P − L + 1.

    deviances : (S, m + 1). Less is better.
    unrefitted : (S, m + 1). The same, with the first estimate of the noise at every rank.
    filters : (S, m + 1, P + 1). The noise's whitening filter (1, −φ₁, …, −φ_P).
    shares : (S, m). The whitened series' leading eigenvalues, over the sum of all.
    trough : (S,). On the same scale, the lowest eigenvalue at a short window, which tracks the spectrum's lowest point.
    left, right : (S, m, L) and (S, m, K). Their singular vectors, with the weights taken out again.
    """

    deviances: Array
    unrefitted: Array
    filters: Array
    shares: Array
    trough: Array
    left: Array
    right: Array


def whitened(x: Array, filters: Array) -> Array:
    """Filter each series by its own whitening filter, which keeps a signal's rank and roots.

    Parameters
    ----------
    x : ndarray of shape (S, N)
        The series.
    filters : ndarray of shape (S, P + 1)
        The filters (1, −φ₁, …, −φ_P).

    Returns
    -------
    ndarray of shape (S, N − P)
        The filtered series, without their first P points.
    """
    return np.vecdot(_lagged(x), filters[:, None])


def profile(x: Array, window: int, max_rank: int, filters: Array, variances: Array) -> Profile:
    """Fit a signal of each rank in autoregressive noise, and return the deviances.

    Let λ_i(a) be the energy that the filter a leaves in direction i, and σ_k²(a) the mean of all but the first k of
    these. The deviance of probabilistic PCA is then, for λ_i ≥ σ_k²,

        D_k = min over a of  L ln σ_k² + Σ_{i ≤ k} ln(λ_i / σ_k²) + a penalty on the order of a.

    The minimum is found by EM. Uneven variance inflates D_k by a design effect, by which it is divided.

    Parameters
    ----------
    x : ndarray of shape (S, N)
        The series.
    window : int
        The window length L.
    max_rank : int
        The largest rank, m.
    filters : ndarray of shape (S, P + 1)
        A first estimate of the noise's whitening filter. It fixes the directions in which a signal is sought.
    variances : ndarray of shape (S, N − P)
        A first estimate of the whitened noise's relative variance at each time.

    References
    ----------
    Tipping and Bishop (1999); Rao and Scott (1981).
    """
    rows, columns = _balancing_weights(variances, window)
    counts = np.array([np.convolve(*pair) for pair in zip(rows, columns, strict=True)])
    independent = _effective_size(hankel.weights(variances.shape[1], window))
    design_effect = np.maximum(independent / _effective_size(counts * variances), 1)[:, None]
    rows, columns = np.sqrt(rows)[:, None], np.sqrt(columns)[:, None]

    matrices = hankel.trajectory(whitened(x, filters), window) * rows.mT * columns
    grams = matrices @ matrices.mT
    left = _leading_vectors(grams, max_rank)
    right = left @ matrices
    eigenvalues = np.vecdot(right, right)
    right /= np.sqrt(eigenvalues)[..., None]
    traces, short = np.trace(grams, axis1=1, axis2=2), min(matrices.shape[2] // 5, _TROUGH_WINDOW)
    shares, trough = eigenvalues / traces[:, None], np.linalg.eigvalsh(grams[:, :short, :short])[:, 0] / traces

    # Any filter's energy, in a direction or in all, is a quadratic form in a small matrix of lagged products.
    patterns = (right * columns) @ sliding_window_view(x, window + HIGHEST_ORDER, axis=1).copy()
    lagged = _lagged(patterns) * rows[..., None]
    total = (_lagged(x) * counts[..., None]).mT @ _lagged(x)
    penalty = _ORDER_PENALTY * window / independent * design_effect
    deviances, fitted = _fit_noise(total, lagged.mT @ lagged, window, penalty)
    unrefitted = _plain_deviances(shares, window) / design_effect
    return Profile(deviances / design_effect, unrefitted, fitted, shares, trough, left / rows, right / columns)


def step_statistics(deviances: Array) -> Array:
    """Compute T_r = max over k > r of (D_r − D_k) / (k − r), and never more than at an earlier step.

    It looks past the next component, since the noise can mimic half of a sine, or one sine of several.

    Parameters
    ----------
    deviances : ndarray of shape (S, m + 1)
        D_0, …, D_m.

    Returns
    -------
    ndarray of shape (S, m)
        T_0, …, T_(m−1).
    """
    ranks = np.arange(deviances.shape[1])
    added = ranks - ranks[:, None]
    gains = np.where(added > 0, (deviances[:, :, None] - deviances[:, None]) / np.maximum(added, 1), 0)
    return np.minimum.accumulate(gains.max(axis=2)[:, :-1], axis=1)


def _plain_deviances(shares: Array, window: int) -> Array:
    noise_directions = window - np.arange(shares.shape[1] + 1)
    taken, logs = (np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0))) for terms in (shares, np.log(shares)))
    return noise_directions * np.log((1 - taken) / noise_directions) + logs


def _lagged(x: Array) -> Array:
    """x_t, x_(t−1), … x_(t−P) along a new last axis."""
    return sliding_window_view(x, HIGHEST_ORDER + 1, axis=-1)[..., ::-1]


def _effective_size(weights: Array) -> Array:
    return weights.sum(axis=-1) ** 2 / np.vecdot(weights, weights)


def _balancing_weights(variances: Array, window: int) -> tuple[Array, Array]:
    """Give each row and column of the trajectory matrix a mean variance of 1 (Landa et al. 2022).

    Weights on rows and columns keep a signal's rank, which weights on the series' points would not.
    """
    cells = hankel.trajectory(variances, window).copy()
    rows = np.ones((len(cells), window))
    for _ in range(_BALANCING_ROUNDS):
        columns = window / (rows[:, None] @ cells)[:, 0]
        rows = cells.shape[2] / (cells @ columns[..., None])[..., 0]
    return rows, columns


def _leading_vectors(grams: Array, count: int) -> Array:
    size = grams.shape[1]
    if size < _FEW_VECTORS_FROM:
        vectors = np.linalg.eigh(grams)[1][..., -count:]
    else:
        wanted = (size - count, size - 1)
        vectors = np.array([eigh(gram, subset_by_index=wanted, check_finite=False)[1] for gram in grams])
    return vectors[..., ::-1].mT.copy()


def _fit_noise(total: Array, by_direction: Array, window: int, penalty: Array) -> tuple[Array, Array]:
    """The deviances and filters of `Profile`, at the best order for each rank."""
    count, max_rank = by_direction.shape[:2]
    by_direction = by_direction.reshape(count, max_rank, -1)
    in_signal = np.tri(max_rank + 1, max_rank, -1)
    rest = total.reshape(count, 1, -1) - in_signal @ by_direction
    noise_directions = window - np.arange(max_rank + 1)

    def variance_and_eigenvalues(filters: Array) -> tuple[Array, Array]:
        products = (filters[..., None] * filters[..., None, :]).reshape(rest.shape)
        variance = np.vecdot(products, rest) / noise_directions
        return variance, products @ by_direction.mT / variance[..., None]

    lowest = np.full((count, max_rank + 1), np.inf)
    best = filters = _autoregression(rest, 1)
    for order in range(1, HIGHEST_ORDER + 1):
        for _ in range(_EM_ROUNDS):
            # A direction that is taken for signal gives its noise back, or the fit would have a hole there.
            noise_shares = in_signal / np.maximum(variance_and_eigenvalues(filters)[1], 1)
            filters = _autoregression(rest + noise_shares @ by_direction, order)
        variance, eigenvalues = variance_and_eigenvalues(filters)
        own = np.log(np.maximum(eigenvalues, 1)) + np.minimum(eigenvalues, 1) - 1
        deviances = window * np.log(variance) + np.vecdot(in_signal, own) + (order - 1) * penalty
        best = np.where((deviances < lowest)[..., None], filters, best)
        lowest = np.minimum(lowest, deviances)
    return lowest, best


def _autoregression(products: Array, order: int) -> Array:
    """The whitening filter for flattened lagged products, by the lattice recursion, with its bounds."""
    products = products.reshape(*products.shape[:-1], HIGHEST_ORDER + 1, HIGHEST_ORDER + 1)
    forward = np.zeros(products.shape[:-1])
    forward[..., 0] = 1
    for lag, bound in enumerate(_MAX_PARTIAL_CORRELATION[:order], start=1):
        backward = np.zeros_like(forward)
        backward[..., 1 : lag + 1] = forward[..., :lag][..., ::-1]
        mapped = np.einsum("...ij,...j", products, backward)
        partial = np.einsum("...i,...i", forward, mapped) / np.einsum("...i,...i", backward, mapped)
        partial = np.clip(partial, -bound, bound)
        forward = forward - partial[..., None] * backward
    excess = 1 - _MAX_PERSISTENCE - forward.sum(axis=-1)
    if (is_over := excess > 1e-12).any():
        # Least squares under the constraint on the coefficients' sum.
        lags = slice(1, order + 1)
        direction = np.linalg.solve(products[is_over, lags, lags], np.ones(order))
        forward[is_over, lags] += direction * (excess[is_over] / direction.sum(axis=-1))[:, None]
    return forward
