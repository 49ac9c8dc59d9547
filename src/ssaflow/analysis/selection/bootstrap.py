"""The wild bootstrap test that signal and residual are w-orthogonal (Movahedifar et al.)."""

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
    return options.replicates is None and options.multiplier == "gaussian" and options.statistic == "sum"


def weighted_products(d: Decomposition, hypotheses: int | None = None) -> Array:
    """U_gt = w_t S_gt (x_t − S_gt), a row for each g = 1 … `hypotheses`, which is d − 1 by default."""
    signals = d.elementary(hypotheses or d.numerical_rank - 1)
    signals /= d.scale
    np.cumsum(signals, axis=0, out=signals)
    signals *= d.series / d.scale - signals
    signals *= d.weights
    return signals


def taper_weights(taper: str, block_size: int) -> Array:
    position = (np.arange(block_size) + 0.5) / block_size
    rising = np.minimum(position, 1 - position)
    return rising if taper == "triangle" else np.minimum(rising / 0.43, 1.0)


def raw_p_values(products: Array, options: Options, replicates: int | None) -> Array:
    """Two-sided p-values for each row of U; without `replicates`, their limit for Gaussian multipliers."""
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
    count = len(p_values)
    if correction == "sidak":
        with np.errstate(divide="ignore"):
            return -np.expm1(count * np.log1p(-p_values))
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(count)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(count, 0, -1))
    return np.minimum(adjusted, 1.0)


def rank_from(adjusted: Array, alpha: float) -> int:
    """One more than the last rejected grouping. An adjusted p-value equal to alpha but for rounding rejects."""
    rejected = np.flatnonzero(adjusted <= alpha * (1 + 1e-12))
    return int(rejected[-1]) + 2 if len(rejected) else 1


def replicates_needed(hypotheses: int, alpha: float, correction: str) -> int:
    """The fewest replicates B whose smallest p-value, 1/(B + 1), survives the correction."""
    level = alpha / hypotheses if correction == "holm" else -math.expm1(math.log1p(-alpha) / hypotheses)
    return math.ceil(1 / level * (1 - 1e-12)) - 1


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.maximum(denominator, 1e-150)
