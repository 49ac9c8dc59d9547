"""One series from the tidy table to its result: trim it, and hand it to each kind of method."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.denoising.default import analyse_automatically, check_components
from ssaflow.analysis.denoising.published import analyse_plainly
from ssaflow.analysis.result import Result
from ssaflow.analysis.selection.diagnostics import disagreement
from ssaflow.analysis.transform import fit_transform
from ssaflow.base.arrays import runs_of
from ssaflow.base.errors import InputError, counted
from ssaflow.base.series import Series
from ssaflow.config.analysis import MANUAL, Analysis
from ssaflow.ssa.decomposition import MIN_LENGTH, checked_window


def analyse(series: Series, options: Analysis) -> Result:
    """A series that cannot be analysed gives a result that holds only the cause, unless `overrides` singles it out."""
    if series.problem:
        return Result(series)
    # Its own name has the last word over a key that it shares with other series.
    names = sorted(filter(series.answers_to, options.overrides), key=lambda name: name == series.name)
    changes = {key: value for name in names for key, value in options.overrides[name].items()}
    try:
        series = trimmed(series)
        check_gaps(series, options.max_missing)
    except InputError as error:
        return Result(replace(series, problem=str(error)))
    try:
        return _analyse(series, options.overridden(changes) if changes else options)
    except InputError as error:
        if changes:
            raise InputError(f"`overrides`, for the series {series.name!r}: {error}") from None
        return Result(replace(series, problem=str(error)))
    except np.linalg.LinAlgError as error:
        return Result(replace(series, problem=f"The numerics failed ({error}). Try another window or method."))


def trimmed(series: Series) -> Series:
    """Without its missing ends."""
    values = series.values
    present = np.flatnonzero(~np.isnan(values))
    if not len(present):
        raise InputError("All its values are missing.")
    if np.isinf(values).any():
        when = series.clock.label(int(np.argmax(np.isinf(values))))
        raise InputError(f"It has an infinite value at {when}. Correct it, or list `inf` under `missing`.")
    if len(present) < MIN_LENGTH:
        raise InputError(f"It is too short: {counted(len(present), 'value')}, and SSA needs {MIN_LENGTH}.")
    return replace(series, values=values[present[0] : present[-1] + 1], clock=series.clock.advanced(int(present[0])))


def check_gaps(series: Series, max_missing: float) -> None:
    missing = np.isnan(series.values)
    if missing.mean() <= max_missing:
        return
    mend = series.advice or series.gap_advice or "Narrow `start` and `end`, or raise `max_missing`."
    start, stop = max(runs_of(missing), key=lambda run: run[1] - run[0])
    raise InputError(
        f"{missing.sum():,} of its {len(missing):,} points ({missing.mean():.0%}) are missing, over the "
        f"{max_missing:.0%} that may be filled; the longest gap runs from {series.clock.label(start)} to "
        f"{series.clock.label(stop - 1)}. {mend}"
    )


def _analyse(series: Series, options: Analysis) -> Result:
    ssa = options.ssa
    plain_methods = options.plain_labels
    is_open = "auto" in (options.transform_rule, ssa.window_rule)
    automatic = analyse_automatically(series, options) if is_open or plain_methods != ssa.labels else None
    result = _with_plain_methods(series, options, plain_methods, automatic) if plain_methods else automatic
    assert result is not None
    return with_warnings(result)


def with_warnings(result: Result) -> Result:
    """Add those that any kind of analysis may earn."""
    series, n = result.series, len(result.series.values)
    warnings = [*filter(None, [series.advice]), *result.series.warnings]
    if 2 * result.window > n + 1:
        warnings.append(
            f"The window is over half of the {n} points, so it acts like a window of "
            f"{series.clock.describe_length(n - result.window + 1)}. Use a shorter one."
        )
    if conflict := disagreement({method.method: method.rank for method in result.methods if method.method != MANUAL}):
        warnings.append(conflict)
    return replace(result, series=replace(result.series, warnings=tuple(warnings)))


def _with_plain_methods(series: Series, options: Analysis, methods: list[str], automatic: Result | None) -> Result:
    """They take the window and the transform from the automatic analysis only where the user asked for that."""
    ssa, n = options.ssa, len(series.values)
    window = automatic.window if automatic else checked_window(n, ssa.window if isinstance(ssa.window, int) else None)
    check_components(ssa, window, n)
    kind, power = options.transform_rule, options.box_cox_lambda
    if automatic and kind == "auto":
        kind, power = automatic.transform.name, automatic.transform.power or 0.0
    transform = fit_transform(series.values, kind, power, options.box_cox_period, options.center)
    plain = analyse_plainly(series, options, methods, window, transform)
    if automatic is None or methods == ssa.labels:
        return plain

    first = plain if ssa.labels[0] in methods else automatic
    rows, signals = {}, {}
    for result in (automatic, plain):
        own = None if result.transform == first.transform else vars(result.transform)
        for method, signal in zip(result.methods, [result.signal, *result.alternatives.reshape(-1, n)], strict=True):
            rows[method.method], signals[method.method] = replace(method, transform=own), signal
    return replace(
        first,
        methods=[rows[label] for label in ssa.labels],
        alternatives=np.ravel([signals[label] for label in ssa.labels[1:]]),
    )
