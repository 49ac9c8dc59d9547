"""The effect of one contrast on many columns, with family-wise p-values by permutation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ssaflow.analysis.comparing.design import FEWEST_IN_A_GROUP, Contrast, orthonormal
from ssaflow.base.arrays import Array, Mask

# So many values stay in the processor's cache while they are shuffled.
_BLOCK_SIZE = 250_000


@dataclass(frozen=True, eq=False)
class Effects:
    """An entry for each column; NaN where too few people have a value. `margin` is half the 95 % interval."""

    n: np.ndarray
    effect: Array
    margin: Array
    p_value: Array
    adjusted_p_value: Array


def effects_of(values: Array, contrast: Contrast, permutations: int, seed: int) -> Effects:
    """`values` has a row for each person, and NaN where they lack a region. Each column uses all who have it."""
    known = np.isfinite(values)
    effect, error, freedom = np.full((3, values.shape[1]), np.nan)
    rest = np.full(values.shape, np.nan)
    patterns, pattern_of = np.unique(np.packbits(known, axis=0), axis=1, return_inverse=True)
    for number in range(patterns.shape[1]):
        columns = np.flatnonzero(pattern_of.ravel() == number)
        rows = known[:, columns[0]]
        if fit := _least_squares(values[np.ix_(rows, columns)], contrast, rows):
            effect[columns], error[columns], freedom[columns], rest[np.ix_(rows, columns)] = fit
    p_value = 2 * stdtr(freedom, -np.abs(effect / error))
    adjusted = np.full(len(effect), np.nan)
    if (tested := np.isfinite(p_value)).any():
        adjusted[tested] = _family_wise(p_value[tested], rest[:, tested], contrast, permutations, seed)
    return Effects(known.sum(axis=0), effect, stdtrit(freedom, 0.975) * error, p_value, adjusted)


def _least_squares(values: Array, contrast: Contrast, rows: Mask) -> tuple[Array, Array, int, Array] | None:
    """The effects, their standard errors and degrees of freedom, and the values without the covariates' part."""
    tested = contrast.tested[rows]
    smallest = min(tested.sum(), (1 - tested).sum()) if contrast.groups else len(tested) // 2
    if smallest < FEWEST_IN_A_GROUP:
        return None
    nuisance = orthonormal(contrast.nuisance[rows])
    freedom = len(tested) - nuisance.shape[1] - 1
    x, rest = (part - nuisance @ (nuisance.T @ part) for part in (tested, values))
    if freedom < 2 or x @ x <= 1e-6 * np.var(contrast.tested):
        return None
    effect = x @ rest / (x @ x)
    error = np.sqrt(((rest - np.outer(x, effect)) ** 2).sum(axis=0) / freedom / (x @ x))
    varies = np.abs(rest).max(axis=0) > 1e-10 * np.abs(values).max(axis=0)
    return effect, np.where(varies, np.maximum(error, 1e-15 * np.abs(effect)), np.nan), freedom, rest


def _family_wise(p_values: Array, rest: Array, contrast: Contrast, permutations: int, seed: int) -> Array:
    """How often the strongest column of shuffled people is as significant as each real one."""
    from nilearn.mass_univariate import permuted_ols

    # nilearn adds the constant itself.
    centred = contrast.nuisance - contrast.nuisance.mean(axis=0)
    covariates = orthonormal(centred) if contrast.nuisance.shape[1] > 1 else None
    whole = _without_holes(rest, seed)
    # With one seed, every block is shuffled alike.
    shuffled = [
        permuted_ols(contrast.tested[:, None], block, covariates, n_perm=permutations, random_state=seed)["h0_max_t"][0]
        for block in np.array_split(whole, 1 + whole.size // _BLOCK_SIZE, axis=1)
    ]
    freedom = len(contrast.people) - contrast.nuisance.shape[1] - 1
    smallest = np.sort(2 * stdtr(freedom, -np.nan_to_num(shuffled, nan=np.inf).max(axis=0)))
    # A shuffle that only swaps people within their groups ties with the truth, but for rounding.
    as_small = np.searchsorted(smallest, p_values * (1 + 1e-6), side="right")
    return np.maximum((1 + as_small) / (1 + permutations), p_values)


def _without_holes(columns: Array, seed: int) -> Array:
    """Each NaN becomes another value of its column. Zeros would make shuffles less extreme than the real labels."""
    holes = np.isnan(columns)
    picks = np.random.default_rng(seed).integers((~holes).sum(axis=0), size=columns.shape)
    # Sorting puts the NaNs last.
    return np.where(holes, np.take_along_axis(np.sort(columns, axis=0), picks, axis=0), columns)
