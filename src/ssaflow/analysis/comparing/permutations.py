"""Family-wise p-values from the largest t statistic under permutations or sign flips."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from ssaflow.analysis.comparing.effects import Effects, welch_weights
from ssaflow.analysis.comparing.model import Model, indicators, orthonormal, residuals
from ssaflow.base.arrays import Array

# The number of values that are permuted at a time. They stay in the processor's cache.
_BLOCK_SIZE = 250_000
# An arrangement that only swaps participants within their groups ties with the data, but for rounding.
_TIE = 1e-6


def is_exhaustive(model: Model, permutations: int) -> bool:
    """Whether every set of sign flips is tried. Half of them mirror the others.

    Parameters
    ----------
    model : Model
        The linear model of the contrast.
    permutations : int
        The number of random permutations or sign flips.
    """
    return model.flips_signs and 2 ** (len(model.tested) - 1) <= permutations + 1


def family_wise(effects: Effects, model: Model, permutations: int, seed: int) -> Array:
    """Correct each column's p-value for all columns, by the permutation distribution of the largest t statistic.

        p = (1 + #{max |t*| ≥ |t|}) / (1 + number of permutations)

    The t* come from the residuals of the nuisance regressors. These are permuted or have their signs flipped, and the
    whole model is then fitted to them. No corrected p-value is under the column's own.

    Parameters
    ----------
    effects : Effects
        The fitted effects.
    model : Model
        The linear model of the contrast.
    permutations : int
        The number of random permutations or sign flips.
    seed : int
        The seed of the random draws.

    Returns
    -------
    ndarray of shape (columns,)
        The family-wise p-values.

    References
    ----------
    Freedman and Lane (1983); Winkler et al. (2014).
    """
    adjusted, p_values = np.full(len(effects.effect), np.nan), effects.p_value
    if not (tested := np.isfinite(p_values)).any():
        return adjusted
    whole = _imputed(effects.adjusted[:, tested], model, seed)
    if model.flips_signs or model.blocks is not None:
        largest = _largest_t(whole, model, permutations, seed)
    else:
        largest = _largest_t_of_free_permutations(whole, model, permutations, seed)
    if model.is_welch:
        as_extreme = np.searchsorted(np.sort(-largest), -np.abs(effects.t[tested]) * (1 - _TIE), side="right")
    else:
        # Columns with missing values have fewer degrees of freedom, so the p-values are compared.
        smallest = np.sort(2 * stdtr(model.df, -largest))
        as_extreme = np.searchsorted(smallest, p_values[tested] * (1 + _TIE), side="right")
    adjusted[tested] = np.maximum((1 + as_extreme) / (1 + len(largest)), p_values[tested])
    return adjusted


def _largest_t_of_free_permutations(columns: Array, model: Model, permutations: int, seed: int) -> Array:
    from nilearn.mass_univariate import permuted_ols

    # nilearn adds the constant itself.
    covariates = orthonormal(model.nuisance - model.nuisance.mean(axis=0)) if model.nuisance.shape[1] > 1 else None
    # With one seed, every block is shuffled alike.
    shuffled = [
        permuted_ols(model.tested[:, None], block, covariates, n_perm=permutations, random_state=seed)["h0_max_t"][0]
        for block in np.array_split(columns, 1 + columns.size // _BLOCK_SIZE, axis=1)
    ]
    return np.nan_to_num(shuffled, nan=np.inf).max(axis=0)


def _largest_t(columns: Array, model: Model, permutations: int, seed: int) -> Array:
    """max |t*| over the `columns` (rows × columns), for each arrangement of the rows.

    With the model's orthonormal basis B, the tested variable first, a rearranged column y has the coefficients b = B y,
    and t² = b₀² / Σ w · RSS. Student's t has one RSS, |y|² - |b|². Welch's has one for the rows g of each group,
    |y_g|² - 2 b'B_g y_g + b'B_g B_g'b. The few regressors are rearranged in place of the many columns.
    """
    x, columns, nuisance = residuals(model.tested, model.nuisance), residuals(columns, model.nuisance), model.nuisance
    if model.blocks is not None and not model.flips_signs:
        # The residuals sum to 0 in each block however they are permuted, so the blocks' own regressors explain nothing.
        nuisance = orthonormal(residuals(nuisance, orthonormal(indicators(model.blocks))))
    basis = np.column_stack([x / np.linalg.norm(x), nuisance]).T
    parts = [model.tested == group for group in (0, 1)] if model.is_welch else [np.ones(len(x), bool)]
    weights = welch_weights(x, nuisance, model.tested)[0] * (x @ x) if model.is_welch else [1 / model.df]
    pieces = [(part, columns[part], (columns[part] ** 2).sum(axis=0)) for part in parts]
    largest = []
    batch = max(4 * _BLOCK_SIZE // (len(basis) * max(columns.shape)), 1)
    for rearranged in _arrangements(basis, model, permutations, seed, batch):
        # Arrangements × regressors × columns.
        products = [np.tensordot(rearranged[:, :, part], own, 1) for part, own, _ in pieces]
        fitted, variance = sum(products[1:], products[0]), 0.0
        for weight, product, (part, _, total) in zip(weights, products, pieces, strict=True):
            unexplained = (basis[:, part] @ basis[:, part].T) @ fitted - 2 * product if model.is_welch else -fitted
            variance = variance + weight * (total + np.einsum("akc,akc->ac", fitted, unexplained))
        with np.errstate(over="ignore"):
            largest.append((fitted[:, 0] ** 2 / np.maximum(variance, 1e-300)).max(axis=1))
    return np.sqrt(np.concatenate(largest))


def _arrangements(basis: Array, model: Model, permutations: int, seed: int, batch: int) -> Iterator[Array]:
    """Batches of arrangements × regressors × rows. Of all sign flips, that which flips nothing is left out."""
    rng, size, exhaustive = np.random.default_rng(seed), basis.shape[1], is_exhaustive(model, permutations)
    count = 2 ** (size - 1) - 1 if exhaustive else permutations
    for start in range(0, count, batch):
        numbers = np.arange(start, min(start + batch, count)) + 1
        draws = rng.random((len(numbers), size))
        if model.flips_signs:
            flipped = (numbers[:, None] >> np.arange(size)) & 1 if exhaustive else draws < 0.5
            yield basis * (1 - 2 * flipped)[:, None]
        elif model.blocks is not None:
            orders = np.empty(draws.shape, int)
            orders[:, np.argsort(model.blocks, kind="stable")] = np.argsort(model.blocks + draws, axis=1)
            yield np.swapaxes(basis[:, orders], 0, 1)


def _imputed(columns: Array, model: Model, seed: int) -> Array:
    """Each NaN becomes another value of its column. Zeros would make shuffles less extreme than the real labels."""
    filled, rng = columns.copy(), np.random.default_rng(seed)
    for rows in [model.tested == group for group in (0, 1)] if model.is_welch else [np.ones(len(columns), bool)]:
        missing = np.isnan(columns[rows])
        picks = rng.integers((~missing).sum(axis=0), size=missing.shape)
        # Sorting puts the NaNs last.
        filled[rows] = np.where(
            missing, np.take_along_axis(np.sort(columns[rows], axis=0), picks, axis=0), columns[rows]
        )
    return filled
