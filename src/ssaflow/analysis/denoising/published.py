"""SSA as published: the series as it stands, one decomposition, and the unweighted leading components."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssaflow.analysis.denoising.parts import layers, with_groups, with_parts
from ssaflow.analysis.result import MethodResult, Result
from ssaflow.analysis.selection.reliability import Reliability, check_reliability
from ssaflow.analysis.selection.result import Selection
from ssaflow.analysis.selection.select import decompose_for, estimate_signal, select
from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array
from ssaflow.base.errors import counted
from ssaflow.base.series import Series
from ssaflow.config.analysis import MANUAL, Analysis, Ssa
from ssaflow.ssa.decomposition import decompose
from ssaflow.ssa.gaps import fill_gaps
from ssaflow.ssa.parts import first_is_baseline, split_signal


def analyse_plainly(
    series: Series, options: Analysis, methods: Sequence[str], window: int, transform: Transform
) -> Result:
    """The first of these methods gives the signal."""
    observed, ssa = series.values, options.ssa
    missing = np.isnan(observed)
    analysed = fill_gaps(transform.apply(observed), window) if missing.any() else transform.apply(observed)
    selecting = [method for method in methods if method != MANUAL]
    d = decompose_for(analysed, window, selecting, ssa)
    selections = [select(d, method, ssa, series.clock) for method in selecting]
    checks = [check_reliability(s, ssa.reliability_draws) if ssa.reliability else None for s in selections]
    rows, signals = (
        [method_result(*pair) for pair in zip(selections, checks, strict=True)],
        [s.signal for s in selections],
    )
    if MANUAL in methods:
        rows, signals, checks = [manual_result(ssa), *rows], [manual_signal(analysed, window, ssa), *signals], [None]
    first, to_units = rows[0], partial(transform.invert, ceiling=float(np.nanmax(observed)))

    if first.rank and (ssa.fits_by_mgn(first.method) or first.components or first.rank > d.components):
        split = split_signal(decompose(signals[0], window, first.rank + 1), first.rank)
    else:
        split = split_signal(d, first.rank)
    trend, *cycling = layers([split.trend, *(o.values for o in split.oscillations)], to_units)
    result = Result(
        series=replace(series, warnings=(*series.warnings, *_warnings(missing, transform.overshoots(signals[0])))),
        window=window,
        transform=transform,
        first_is_baseline=first_is_baseline(d),
        methods=rows,
        analysed=analysed,
        signal=to_units(signals[0]),
        trend=trend,
        lower=to_units(checks[0].lower) if checks[0] else np.zeros(0),
        upper=to_units(checks[0].upper) if checks[0] else np.zeros(0),
        alternatives=np.ravel([to_units(signal) for signal in signals[1:]]),
        fills=to_units(analysed)[missing],
    )
    data = to_units(analysed)
    if ssa.groups:
        result = with_groups(result, ssa.groups, decompose(analysed, window, ssa.last_component), data, to_units)
    oscillations = [replace(o, values=values) for o, values in zip(split.oscillations, cycling, strict=True)]
    return with_parts(result, data, split.trend_components, oscillations)


def manual_result(ssa: Ssa) -> MethodResult:
    components = ssa.manual_components or []
    return MethodResult(MANUAL, len(components), components=components if ssa.rank is None else None)


def manual_signal(x: Array, window: int, ssa: Ssa) -> Array:
    """The components that the user names, whole."""
    d = decompose(x, window, ssa.last_component + 1)
    return d.reconstruct(ssa.manual_components or []) if ssa.rank is None else estimate_signal(d, ssa.rank, MANUAL, ssa)


def method_result(selection: Selection, check: Reliability | None) -> MethodResult:
    def listed(values: Array | None) -> list[float] | None:
        return None if values is None else values.tolist()

    result = MethodResult(
        method=selection.method,
        rank=selection.rank,
        warnings=list(selection.warnings),
        ranks=selection.ranks.tolist(),
        scores=listed(selection.scores),
        p_values=listed(selection.p_values),
        adjusted_p_values=listed(selection.adjusted_p_values),
    )
    return with_check(result, check)


def with_check(result: MethodResult, check: Reliability | None) -> MethodResult:
    if check is None:
        return result
    return replace(
        result,
        warnings=[*result.warnings, *check.warnings],
        returned=check.returned,
        exceeded=check.exceeded,
        false_alarm_rate=check.false_alarm_rate,
        over_level=check.over_level,
    )


def _warnings(missing: np.ndarray, capped: int) -> list[str]:
    warnings = []
    if missing.any():
        warnings.append(
            f"{missing.sum():,} of its {len(missing):,} points ({missing.mean():.0%}) were missing and filled by SSA. "
            "Selection treats them as data, so its evidence is overstated. Check the result on a stretch without gaps."
        )
    if capped:
        warnings.append(
            f"At {counted(capped, 'point')} the signal leaves the range of the Box-Cox transform and was capped. "
            "Try `transform: log`, or none."
        )
    return warnings
