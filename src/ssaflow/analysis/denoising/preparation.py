"""From a series as it was observed to the one that SSA sees."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.denoising import scale
from ssaflow.analysis.interpolation import interpolated
from ssaflow.analysis.result import Choices, Result
from ssaflow.analysis.spikes.outliers import find_outliers
from ssaflow.analysis.transform import FIXED_POWERS, Transform, fit_transform
from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.counts import is_count_like
from ssaflow.base.series import Series
from ssaflow.config.analysis import Analysis
from ssaflow.ssa.gaps import fill_gaps

# With a larger share of gaps, fills from the neighbours repeat so much of their noise that it passes for components.
# Iterative SSA fills them instead.
MANY_GAPS = 0.2
_FILLING_WINDOW = 60


def transformed(series: Series, outliers: Mask, options: Analysis) -> Result:
    """Start a result: transform the series so that its noise is even, and fill its gaps and outliers.

    Parameters
    ----------
    series : Series
        The series.
    outliers : ndarray of bool, shape (n,)
        The values to leave out.
    options : Analysis
        The dataset's settings for the analysis.
    """
    missing = np.isnan(series.values)
    non_negative = is_count_like(series.values[~missing])
    values = np.maximum(series.values, 0) if non_negative else series.values
    transform, reason = _transform_of(np.where(outliers, np.nan, values), non_negative, options)
    if non_negative and transform.power is None and outliers.any():
        # Roots magnify even noise near zero.
        outliers = outliers & find_outliers(series.values, options.outliers, on_roots=False)
    unknown = missing | outliers
    analysed = transform.apply(np.where(unknown, np.nan, values))
    if missing.mean() > MANY_GAPS:
        analysed = fill_gaps(analysed, max(2, min(len(values) // 4, _FILLING_WINDOW)))
    else:
        analysed = interpolated(analysed, unknown)
    if options.center:
        transform = replace(transform, centre=float(analysed[~unknown].mean()))
    return Result(
        series.with_warnings(*_warnings(series, outliers, non_negative)),
        transform=transform,
        outliers=np.flatnonzero(outliers).tolist(),
        choices=Choices(reason, non_negative=non_negative),
        analysed=analysed - transform.centre,
    )


def _transform_of(values: Array, non_negative: bool, options: Analysis) -> tuple[Transform, str]:
    """With the reason, if it was left open. `values` is NaN at gaps and outliers."""
    kind, unknown = options.transform_rule, np.isnan(values)
    kept = values[~unknown]
    if non_negative and kind in FIXED_POWERS and kept.any():
        return scale.count_transform(kept, FIXED_POWERS[kind]), ""
    if kind != "auto":
        return fit_transform(values, kind, options.box_cox_lambda, options.box_cox_period, center=False), ""
    if not non_negative:
        return Transform(), "the values can be negative"
    growth = scale.noise_growth(np.maximum(interpolated(np.sqrt(values), unknown), 0))
    if growth is None:
        return Transform(), "the level varies too little to matter"
    exponent, error = growth
    power = scale.stabilising_power(exponent, error, kept)
    if power is None:
        return Transform(), "the noise does not clearly grow with the level"
    return scale.count_transform(kept, power), f"the noise grows as the level to the power {exponent:.2f}"


# Gaps, or outliers, earn a warning if they hold more than this share of the points, or of the total.
_NOTABLE_SHARE = 0.1


def _warnings(series: Series, outliers: Mask, non_negative: bool) -> list[Caveat]:
    observed, warnings = series.values, []
    missing = np.isnan(observed)
    if missing.mean() > _NOTABLE_SHARE and not series.advice:
        warnings.append(caveat("many_gaps", missing=missing.sum(), points=len(missing), share=missing.mean()))
    positive = np.where(observed > 0, observed, 0)
    left_out = positive[outliers].sum()
    if non_negative and not series.advice and left_out > _NOTABLE_SHARE * positive.sum():
        largest = series.clock.label(int(np.argmax(positive * outliers)))
        warnings.append(
            caveat("large_outliers", outliers=outliers.sum(), share=left_out / positive.sum(), time=largest)
        )
    return warnings
