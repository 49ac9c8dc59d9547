"""The wild bootstrap test that signal and residual are w-orthogonal (Movahedifar et al., a and b)."""

import gc
import math
from collections.abc import Callable

import numpy as np
from scipy.special import erfc

from ssaflow.analysis.selection.result import Choice
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.config.selection import Options
from ssaflow.ssa import hankel
from ssaflow.ssa.decomposition import Decomposition

_ROOT5 = math.sqrt(5)
# Each law has mean 0 and variance 1.
MULTIPLIERS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Array]] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "rademacher": lambda rng, shape: np.where(rng.random(shape) < 0.5, -1.0, 1.0),
    "mammen": lambda rng, shape: np.where(
        rng.random(shape) < (_ROOT5 + 1) / (2 * _ROOT5), (1 - _ROOT5) / 2, (1 + _ROOT5) / 2
    ),
    "gamma": lambda rng, shape: (rng.standard_gamma(4, shape) - 4) / 2,
}


def choose(d: Decomposition, options: Options) -> Choice:
    """Test each cut g between signal and noise, and take one more component than the last cut that is rejected.

        H_g: E[T_g] = 0,    T_g = Σ_t w_t S_gt (x_t − S_gt)

    S_g is the reconstruction from g components, and w_t counts how often point t stands in the trajectory matrix.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.

    References
    ----------
    Movahedifar et al. (a, b); Hounyo (2023).
    """
    hypotheses = min(d.numerical_rank, options.tested_components or d.numerical_rank) - 1
    if hypotheses < 1:
        return Choice(rank=1, p_values=np.zeros(0), adjusted_p_values=np.zeros(0))
    needed = replicates_needed(hypotheses, options.alpha, options.correction)
    replicates = options.replicates or (None if is_exact(options) else max(1000, 10 * needed))
    p_values = raw_p_values(weighted_products(d, hypotheses), options, replicates)
    adjusted = adjust(p_values, options.correction)
    warnings: tuple[Caveat, ...] = ()
    if replicates is not None and replicates < needed:
        counts = {"replicates": replicates, "hypotheses": hypotheses, "needed": needed}
        warnings = (caveat("too_few_replicates", alpha=options.alpha, **counts),)
    return Choice(
        rank=rank_from(adjusted, options.alpha),
        ranks=np.arange(1, hypotheses + 1),
        p_values=p_values,
        adjusted_p_values=adjusted,
        caveats=warnings,
    )


def is_exact(options: Options) -> bool:
    """Whether the p-values have a closed form, as they do for Gaussian multipliers and the plain sum.

    Parameters
    ----------
    options : Options
        The options of the selection methods.
    """
    return options.replicates is None and options.multiplier == "gaussian" and options.statistic == "sum"


def weighted_products(d: Decomposition, hypotheses: int | None = None) -> Array:
    """Compute the terms of the statistics, U_gt = w_t S_gt (x_t − S_gt).

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    hypotheses : int | None
        The number of cuts g. Default: the numerical rank less 1.

    Returns
    -------
    ndarray of shape (hypotheses, N)
        U.
    """
    signals = d.elementary(hypotheses or d.numerical_rank - 1)
    signals /= d.scale
    np.cumsum(signals, axis=0, out=signals)
    signals *= d.series / d.scale - signals
    signals *= d.weights
    return signals


def taper_weights(taper: str, block_size: int) -> Array:
    """Return the weights v((i − ½) / ℓ) of the points in a block.

    Parameters
    ----------
    taper : str
        "triangle", or "trapezoid", which rises over the first 43 % of the block.
    block_size : int
        ℓ.
    """
    position = (np.arange(block_size) + 0.5) / block_size
    rising = np.minimum(position, 1 - position)
    return rising if taper == "triangle" else np.minimum(rising / 0.43, 1.0)


def raw_p_values(products: Array, options: Options, replicates: int | None) -> Array:
    """Compute a two-sided p-value for each cut, from the bootstrap statistics T* = Σ_j c_j a_j.

    The c_j are the centred, tapered sums of U over the blocks, and the a_j are independent multipliers.

    Parameters
    ----------
    products : ndarray of shape (hypotheses, N)
        U.
    options : Options
        The options of the selection methods.
    replicates : int | None
        The number of bootstrap replicates. None gives their limit for Gaussian multipliers.

    References
    ----------
    Hounyo (2023).
    """
    n = products.shape[1]
    block_size = options.block_size or round(n**0.2)
    if block_size >= n:
        raise InputError(f"block_size is {block_size}, but must be below the series' length, {n}.")
    taper = taper_weights(options.taper, block_size)
    # The paper's √ℓ and its multipliers' variance of 1/ℓ cancel, so the multipliers here have variance 1.
    taper = taper / np.linalg.norm(taper)
    blocks = n - block_size + 1
    coefficients = sum(weight * products[:, i : i + blocks] for i, weight in enumerate(taper))
    block_mean = np.mean(coefficients, axis=1, keepdims=True)
    coefficients -= block_mean
    observed = np.abs(products.sum(axis=1))
    if replicates is None:
        spread = np.sqrt(2 * np.einsum("ij,ij->i", coefficients, coefficients))
        return erfc(_ratio(observed, spread))

    studentised = options.statistic != "sum"
    if studentised:
        observed = _ratio(observed, products.std(axis=1))
        centred_squares = (products - block_mean / taper.sum()) ** 2
    rng = np.random.default_rng(options.seed)
    extreme = np.zeros(len(products))
    for batch in hankel.batches(replicates, n):
        multipliers = MULTIPLIERS[options.multiplier](rng, (batch.stop - batch.start, blocks))
        statistics = np.abs(multipliers @ coefficients.T)
        if studentised:
            eta = np.zeros((len(multipliers), n))
            for i, weight in enumerate(taper):
                eta[:, i : i + blocks] += weight * multipliers
            variances = eta**2 @ centred_squares.T / n - (statistics / n) ** 2
            extreme += (_ratio(statistics, np.sqrt(np.maximum(variances, 0))) > observed).sum(axis=0)
        else:
            extreme += (statistics >= observed).sum(axis=0)
    return (extreme + 1) / (replicates + 1)


def adjust(p_values: Array, correction: str) -> Array:
    """Adjust p-values for multiple testing, by Holm's step-down procedure or by Šidák's 1 − (1 − p)^m.

    Parameters
    ----------
    p_values : ndarray of shape (m,)
        The raw p-values.
    correction : str
        "holm" or "sidak".

    References
    ----------
    Holm (1979).
    """
    from statsmodels.stats.multitest import multipletests

    # statsmodels' Holm procedure runs a full garbage collection, which takes ten times as long as the whole test.
    # The collection passes over frozen objects.
    gc.freeze()
    try:
        with np.errstate(divide="ignore"):
            return multipletests(p_values, method=correction)[1]
    finally:
        gc.unfreeze()


def rank_from(adjusted: Array, alpha: float) -> int:
    """Return one more than the last rejected cut. An adjusted p-value that equals α but for rounding rejects.

    Parameters
    ----------
    adjusted : ndarray of shape (hypotheses,)
        The adjusted p-values.
    alpha : float
        The family-wise level.
    """
    rejected = np.flatnonzero(adjusted <= alpha * (1 + 1e-12))
    return int(rejected[-1]) + 2 if len(rejected) else 1


def replicates_needed(hypotheses: int, alpha: float, correction: str) -> int:
    """Return the smallest number of replicates B whose smallest p-value, 1/(B + 1), survives the correction.

    Parameters
    ----------
    hypotheses : int
        The number of cuts that are tested.
    alpha : float
        The family-wise level.
    correction : str
        "holm" or "sidak".
    """
    level = alpha / hypotheses if correction == "holm" else -math.expm1(math.log1p(-alpha) / hypotheses)
    return math.ceil(1 / level * (1 - 1e-12)) - 1


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.maximum(denominator, 1e-150)
