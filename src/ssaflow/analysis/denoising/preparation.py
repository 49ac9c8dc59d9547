"""From a series as it was observed to the one that SSA sees."""

from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.denoising import scale
from ssaflow.analysis.denoising.lags import filled
from ssaflow.analysis.denoising.outliers import find_outliers
from ssaflow.analysis.denoising.units import Units
from ssaflow.analysis.transform import FIXED_POWERS, Transform, fit_transform
from ssaflow.base.arrays import Array, Mask

# The standard deviation of a Poisson count's square root.
_POISSON_NOISE = 0.5
_SMALL_COUNT = 20


@dataclass(frozen=True, eq=False)
class Prepared:
    """`analysed` is transformed, and filled at gaps and outliers. `reason` says why that transform was chosen."""

    analysed: Array
    outliers: Mask
    units: Units
    reason: str

    @property
    def trusted(self) -> Mask:
        return ~np.isnan(self.units.observed)


def prepare(
    observed: Array,
    kind: str = "auto",
    power: float | str = "guerrero",
    period: int = 2,
    center: bool = False,
    seek_outliers: bool = True,
) -> Prepared:
    """`observed` is NaN at gaps. `kind` is auto, none, sqrt, log or box-cox; the rest is as in `fit_transform`."""
    missing = np.isnan(observed)
    whole, non_negative = scale.is_whole(observed[~missing]), scale.is_count_like(observed[~missing])
    corrections = (observed < 0) & (non_negative and whole and seek_outliers)
    values = np.maximum(observed, 0) if non_negative else observed

    # The transform is not known yet. Roots lie between the choices, and a level far from zero makes them linear.
    provisional = np.sqrt(values) if non_negative else values
    unknown = missing | corrections
    if seek_outliers:
        # Large whole numbers, such as a scanner's, may vary far less than counts of events do.
        poisson = non_negative and whole and np.nanmedian(values) < _SMALL_COUNT
        outliers, provisional = find_outliers(provisional, unknown, _POISSON_NOISE if poisson else 0.0)
    else:
        outliers, provisional = np.zeros(len(observed), bool), filled(provisional, unknown)

    kept = values[~(unknown | outliers)]
    if kind == "auto":
        transform, reason = _chosen_transform(kept, provisional if non_negative else None)
    elif non_negative and kind in FIXED_POWERS and kept.any():
        transform, reason = scale.count_transform(kept, FIXED_POWERS[kind]), ""
    else:
        transform, reason = fit_transform(np.where(unknown | outliers, np.nan, values), kind, power, period, False), ""
    if non_negative and transform.power is None and outliers.any():
        # Roots magnify even noise near zero.
        outliers &= find_outliers(values, unknown, 0.0)[0]
    outliers |= corrections
    unknown |= outliers
    values = np.where(unknown, np.nan, values)
    analysed = filled(transform.apply(values), unknown)
    if center:
        transform = replace(transform, centre=float(analysed[~unknown].mean()))
        analysed = analysed - transform.centre
    return Prepared(analysed, outliers, Units(values, transform, non_negative), reason)


def _chosen_transform(values: Array, roots: Array | None) -> tuple[Transform, str]:
    if roots is None:
        return Transform(), "the values can be negative"
    growth = scale.noise_growth(np.maximum(roots, 0))
    if growth is None:
        return Transform(), "the level varies too little to matter"
    power = scale.steadying_power(growth, values)
    if power is None:
        return Transform(), "the noise does not clearly grow with the level"
    return scale.count_transform(values, power), f"the noise grows as the level to the power {growth.exponent:.2f}"
