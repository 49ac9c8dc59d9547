"""SSA as published: the series as it stands, one decomposition, and the unweighted leading components."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssaflow.analysis.denoising.parts import layers, with_groups, with_parts
from ssaflow.analysis.result import MethodResult, Result
from ssaflow.analysis.selection.reliability import check_reliability
from ssaflow.analysis.selection.result import Selection
from ssaflow.analysis.selection.select import decompose_for, estimate_signal, select
from ssaflow.analysis.transform import fit_transform
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series
from ssaflow.config.analysis import MANUAL, Analysis, Ssa
from ssaflow.ssa.arguments import checked_window
from ssaflow.ssa.decomposition import decompose
from ssaflow.ssa.gaps import fill_gaps
from ssaflow.ssa.parts import first_is_baseline, split_signal


def analyse_as_published(
    series: Series, methods: Sequence[str], options: Analysis, settled: Result | None = None
) -> Result:
    """Apply selection methods to one decomposition of the series as it stands.

    Parameters
    ----------
    series : Series
        The series.
    methods : Sequence[str]
        The methods' names. The first gives the signal.
    options : Analysis
        The dataset's settings for the analysis.
    settled : Result | None
        The default denoiser's result, if that is to choose the window or the transform.
    """
    observed, ssa = series.values, options.ssa
    window = settled.window if settled else checked_window(len(observed), ssa.fixed_window)
    check_components(ssa, window, len(observed))
    kind, power = options.transform_rule, options.box_cox_lambda
    if settled and kind == "auto":
        kind, power = settled.transform.name, settled.transform.power or 0.0
    transform = fit_transform(observed, kind, power, options.box_cox_period, options.center)
    missing = np.isnan(observed)
    analysed = fill_gaps(transform.apply(observed), window) if missing.any() else transform.apply(observed)
    selecting = [method for method in methods if method != MANUAL]
    d = decompose_for(analysed, window, selecting, ssa)
    selections = [select(d, method, ssa, series.clock) for method in selecting]
    checks = [check_reliability(s, ssa.reliability_draws) if ssa.reliability else None for s in selections]
    rows = [method_result(selection).checked_by(check) for selection, check in zip(selections, checks, strict=True)]
    signals = [selection.signal for selection in selections]
    if MANUAL in methods:
        rows, signals, checks = [manual_result(ssa), *rows], [manual_signal(analysed, window, ssa), *signals], [None]
    first, to_units = rows[0], partial(transform.invert, ceiling=float(np.nanmax(observed)))

    if first.rank and (ssa.fits_by_mgn(first.method) or first.components or first.rank > d.components):
        split = split_signal(decompose(signals[0], window, first.rank + 1), first.rank)
    else:
        split = split_signal(d, first.rank)
    trend, *cycling = layers([split.trend, *(o.values for o in split.oscillations)], to_units)
    result = Result(
        series=series.with_warnings(*_warnings(missing, transform.overshoots(signals[0]))),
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
    result = with_groups(result, ssa.groups, data, to_units)
    oscillations = [replace(o, values=values) for o, values in zip(split.oscillations, cycling, strict=True)]
    return with_parts(result, data, split.trend_components, oscillations)


def with_published_methods(series: Series, default: Result, options: Analysis) -> Result:
    """Add the results of any published methods to the default denoiser's, in the config's order.

    Parameters
    ----------
    series : Series
        The series.
    default : Result
        The default denoiser's result.
    options : Analysis
        The dataset's settings for the analysis.
    """
    ssa = options.ssa
    if not ssa.published_methods:
        return default
    published = analyse_as_published(series, ssa.published_methods, options, default)
    first = published if ssa.labels[0] in ssa.published_methods else default
    rows, signals = {}, {}
    for result in (default, published):
        own = None if result.transform == first.transform else vars(result.transform)
        its_signals = [result.signal, *result.alternatives.reshape(-1, len(series.values))]
        for method, signal in zip(result.methods, its_signals, strict=True):
            rows[method.method], signals[method.method] = replace(method, transform=own), signal
    alternatives = np.ravel([signals[label] for label in ssa.labels[1:]])
    return replace(first, methods=[rows[label] for label in ssa.labels], alternatives=alternatives)


def check_components(ssa: Ssa, window: int, n: int) -> None:
    """Raise an error if the config names a component that the window does not give.

    Parameters
    ----------
    ssa : Ssa
        The config's `ssa` section.
    window : int
        The window length L.
    n : int
        The length of the series.
    """
    available = min(window, n - window + 1)
    if ssa.last_component > available:
        raise InputError(
            f"There is no component {ssa.last_component}: its window of {window} gives 1 to {available}. "
            f"The closest is {available}. Name that, or set a longer `window`."
        )


def manual_result(ssa: Ssa) -> MethodResult:
    """Describe the rank or the groups that the user has set, as the result of a method.

    Parameters
    ----------
    ssa : Ssa
        The config's `ssa` section.
    """
    components = ssa.manual_components or []
    return MethodResult(MANUAL, len(components), components=components if ssa.rank is None else None)


def manual_signal(x: Array, window: int, ssa: Ssa) -> Array:
    """Reconstruct the components that the user has named, with no weights.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The analysed series.
    window : int
        The window length L.
    ssa : Ssa
        The config's `ssa` section.
    """
    d = decompose(x, window, ssa.last_component + 1)
    return d.reconstruct(ssa.manual_components or []) if ssa.rank is None else estimate_signal(d, ssa.rank, MANUAL, ssa)


def method_result(selection: Selection) -> MethodResult:
    """Convert a selection to the record that is stored.

    Parameters
    ----------
    selection : Selection
        What a selection method returned.
    """
    arrays = {name: getattr(selection, name) for name in ("ranks", "scores", "p_values", "adjusted_p_values")}
    evidence = {name: values.tolist() for name, values in arrays.items() if values is not None}
    components = list(selection.components) if selection.components else None
    return MethodResult(selection.method, selection.rank, list(selection.caveats), components=components, **evidence)


def _warnings(missing: np.ndarray, capped: int) -> list[Caveat]:
    warnings = []
    if missing.any():
        warnings.append(caveat("gaps_taken_as_data", missing=missing.sum(), points=len(missing), share=missing.mean()))
    if capped:
        warnings.append(caveat("signal_capped", points=capped))
    return warnings
