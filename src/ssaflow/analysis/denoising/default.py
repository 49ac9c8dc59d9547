"""The default denoiser, step by step as docs/methods/denoising.md describes it."""

import numpy as np

from ssaflow.analysis.denoising.bursts import with_bursts, with_newest_value_warning
from ssaflow.analysis.denoising.parts import with_trend_and_rhythms
from ssaflow.analysis.denoising.preparation import transformed
from ssaflow.analysis.denoising.rhythms import peak_periods
from ssaflow.analysis.denoising.signal import with_signal
from ssaflow.analysis.denoising.weighting import noise_level
from ssaflow.analysis.denoising.windows import choose_window, try_windows
from ssaflow.analysis.result import Result
from ssaflow.analysis.spikes.outliers import outliers_of
from ssaflow.base.series import Series
from ssaflow.config.analysis import Analysis


def analyse_by_default(batch: list[Series], options: Analysis) -> list[Result]:
    """Denoise a batch of series. The costly steps take them all as the rows of one array.

    Parameters
    ----------
    batch : list[Series]
        Series of one length, trimmed of their missing ends.
    options : Analysis
        The dataset's settings for the analysis.
    """
    prepared = []
    for series in batch:
        outliers = outliers_of(series, options.outliers)  # 1. Outliers
        prepared.append(transformed(series, outliers, options))  # 2. The transform

    x, is_valid = np.array([one.analysed for one in prepared]), np.array([one.is_valid for one in prepared])
    noise = noise_level(x, is_valid)  # 3. The noise
    rhythms = peak_periods(x)
    is_aperiodic_scan = np.array(
        [one.clock.kind == "second" and not own for one, own in zip(batch, rhythms, strict=True)]
    )
    # 4. The rank and the weights, at each window
    tried = try_windows(x, is_valid, noise, options.ssa, is_aperiodic_scan)

    results = []
    for result, fits, periods in zip(prepared, tried, rhythms, strict=True):
        best = choose_window(fits, result.is_valid, options.ssa, result.series.clock.is_dated)  # 5. The window
        result = with_signal(result, best, options.ssa)
        if options.ssa.is_weighted:
            result = with_bursts(result)  # 6. Bursts
        result = with_newest_value_warning(result.in_data_units())  # 7. The back-transformation
        groups, drift = options.ssa.groups, options.slow_band[0]
        results.append(with_trend_and_rhythms(result, periods, groups, best.decomposition, drift))  # 8. The parts
    return results
