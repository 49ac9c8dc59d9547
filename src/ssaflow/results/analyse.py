"""One series from the tidy table to its result: trim, transform, fill, select, explain."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np

from ssaflow.arrays import Array
from ssaflow.config.model import Analysis
from ssaflow.errors import InputError, counted
from ssaflow.results.result import DRAWN_OSCILLATIONS, MethodResult, Part, Result
from ssaflow.selection.diagnostics import disagreement
from ssaflow.selection.reliability import Reliability, check_reliability
from ssaflow.selection.result import Selection
from ssaflow.selection.select import decompose_for, select
from ssaflow.series import Series
from ssaflow.ssa.decomposition import MIN_LENGTH, checked_window, decompose
from ssaflow.ssa.gaps import fill_gaps
from ssaflow.ssa.parts import first_is_baseline, split_signal
from ssaflow.transform import fit_transform


def analyse(series: Series, options: Analysis) -> Result:
    """A series that cannot be analysed gives a result that holds only the cause."""
    if series.problem:
        return Result(series)
    try:
        series = _trimmed(series)
        return _analyse(series, options)
    except InputError as error:
        return Result(replace(series, problem=str(error)))
    except np.linalg.LinAlgError as error:
        return Result(replace(series, problem=f"The numerics failed ({error}). Try another window or method."))


def _analyse(series: Series, options: Analysis) -> Result:
    observed, ssa = series.values, options.ssa
    window = checked_window(len(observed), ssa.window)
    warnings = [*series.warnings, *_gap_warnings(series, options.max_missing)]
    if 2 * window > len(observed) + 1:
        warnings.append(
            f"The window is over half of the {len(observed)} points, so it acts like a window of "
            f"{len(observed) - window + 1}. Use a shorter one."
        )
    transform = fit_transform(
        observed, options.transform, options.box_cox_lambda, options.box_cox_period, options.center
    )
    analysed = transform.apply(observed)
    if np.isnan(observed).any():
        analysed = fill_gaps(analysed, window)

    d = decompose_for(analysed, window, ssa.methods, ssa)
    selections = [select(d, method, ssa) for method in ssa.methods]
    checks = [check_reliability(s, ssa.reliability_draws) if ssa.reliability else None for s in selections]
    if conflict := disagreement({s.method: s.rank for s in selections}):
        warnings.append(conflict)
    if capped := transform.overshoots(selections[0].signal):
        warnings.append(
            f"At {counted(capped, 'point')} the signal leaves the range of the Box-Cox transform and was capped. "
            "Try `transform: log`, or none."
        )

    to_units = partial(transform.invert, ceiling=float(np.nanmax(observed)))
    parts, trend, oscillations = _explain(selections[0], to_units)
    return Result(
        series=replace(series, warnings=tuple(warnings)),
        window=window,
        transform=transform,
        first_is_baseline=first_is_baseline(d),
        methods=[_method_result(*pair) for pair in zip(selections, checks, strict=True)],
        parts=parts,
        analysed=analysed,
        signal=to_units(selections[0].signal),
        trend=trend,
        lower=to_units(checks[0].lower) if checks[0] else np.zeros(0),
        upper=to_units(checks[0].upper) if checks[0] else np.zeros(0),
        strongest=np.ravel(oscillations[:DRAWN_OSCILLATIONS]),
        alternatives=np.ravel([to_units(s.signal) for s in selections[1:]]),
    )


def _trimmed(series: Series) -> Series:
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


def _gap_warnings(series: Series, max_missing: float) -> list[str]:
    missing = np.isnan(series.values)
    if not missing.any():
        return []
    share = f"{missing.sum():,} of its {len(missing):,} points ({missing.mean():.0%})"
    if missing.mean() > max_missing:
        starts, ends = np.flatnonzero(np.diff(missing)).reshape(-1, 2).T
        longest = int(np.argmax(ends - starts))
        raise InputError(
            f"{share} are missing, over the {max_missing:.0%} that may be filled; the longest gap runs from "
            f"{series.clock.label(int(starts[longest]) + 1)} to {series.clock.label(int(ends[longest]))}. "
            "Narrow `start` and `end`, or raise `max_missing`."
        )
    return [
        f"{share} were missing and filled by SSA. Selection treats them as data, so its evidence is overstated. "
        "Check the result on a stretch without gaps."
    ]


def _explain(selection: Selection, to_units: Callable[[Array], Array]) -> tuple[list[Part], Array, list[Array]]:
    """The parts, with the trend's and the oscillations' values in the data's units."""
    d, rank = selection.decomposition, selection.rank
    if rank and selection.options.fits_by_mgn(selection.method):
        d = decompose(selection.signal, d.window, rank + 1)
    split = split_signal(d, rank)
    # The way back from Box-Cox is not linear. Each part is what it adds to the slower ones, so they still add up.
    layers = np.array([to_units(total) for total in accumulate([split.trend, *(o.values for o in split.oscillations)])])
    trend = layers[0]
    data = to_units(selection.decomposition.series)
    size = float(np.abs(data).max()) or 1.0
    centred = (data - data.mean()) / size

    def part(period: float | None, components: int, values: Array) -> Part:
        # Parts are not orthogonal. Covariances with the series, unlike variances, still add up.
        share = float(centred @ (values / size) / (centred @ centred)) if np.ptp(data) else 0.0
        return Part(period, components, share, float(np.sqrt(2) * size * np.std(values / size)))

    added = zip(split.oscillations, np.diff(layers, axis=0), strict=True)
    cycles = [(part(oscillation.period, oscillation.components, values), values) for oscillation, values in added]
    cycles.sort(key=lambda cycle: -cycle[0].share)
    parts = [part(None, split.trend_components, trend)] if split.trend_components else []
    return parts + [described for described, _ in cycles], trend, [values for _, values in cycles]


def _method_result(selection: Selection, check: Reliability | None) -> MethodResult:
    def listed(values: Array | None) -> list[float] | None:
        return None if values is None else values.tolist()

    return MethodResult(
        method=selection.method,
        rank=selection.rank,
        warnings=[*selection.warnings, *(check.warnings if check else ())],
        ranks=selection.ranks.tolist(),
        scores=listed(selection.scores),
        p_values=listed(selection.p_values),
        adjusted_p_values=listed(selection.adjusted_p_values),
        **({key: getattr(check, key) for key in ("returned", "exceeded", "false_alarm_rate")} if check else {}),
    )
