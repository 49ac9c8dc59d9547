"""From the significant components to named groups in the data's units."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.cycles.calendar import annual_periods
from ssaflow.analysis.denoising.parts import amplitude_of, layers, variance_share
from ssaflow.analysis.find_cycles import followed
from ssaflow.analysis.grouping.eigenvalue_test import Outcome
from ssaflow.analysis.grouping.naming import owners_of_components, root_groups
from ssaflow.analysis.grouping.result import TREND, Grouping, NamedGroup
from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import caveat
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.modes import Modes, modes_of
from ssaflow.ssa.parts import first_is_baseline

# With more gaps, the error rate is up to three times alpha.
_MAX_FILLED = 0.1


def with_named_groups(result: Result, outcome: Outcome, d: Decomposition | None, window: int, alpha: float) -> Result:
    """Store the test's outcome in a result, with the significant components as a trend and oscillations.

    Parameters
    ----------
    result : Result
        The series' result so far.
    outcome : Outcome
        The series' eigenvalue test.
    d : Decomposition | None
        A decomposition that holds at least the significant components, or None if there are none.
    window : int
        The window length L.
    alpha : float
        The level of the test.
    """
    groups: list[NamedGroup] = []
    values: list[Array] = []
    rows = outcome.closest_rows(d.left[: d.numerical_rank]) if d else np.arange(0)
    if d and (modes := modes_of(d, rows)):
        groups, values = _named(result, d, rows + 1, modes)
    is_only_baseline = bool(d and rows.tolist() == [0] and first_is_baseline(d))
    # Uneven noise can pose as a group, but not as a baseline.
    warnings = list((replace(outcome, unevenness=1) if is_only_baseline else outcome).warnings)
    if outcome.is_on_bound and len(rows) == outcome.rank:
        warnings.append(caveat("all_tested_significant", rank=outcome.rank))
    if groups and not is_only_baseline and (filled := 1 - result.series.is_measured.mean()) > _MAX_FILLED:
        warnings.append(caveat("tested_with_gaps", share=filled))
    grouping = Grouping(
        window=window,
        alpha=alpha,
        rank=len(rows),
        p_values=outcome.p_values.tolist(),
        eigenvalues=outcome.eigenvalues.tolist(),
        critical_values=outcome.critical_values.tolist(),
        groups=groups,
        is_only_baseline=is_only_baseline,
        warnings=warnings,
    )
    return replace(result, grouping=grouping, grouped=np.ravel(values))


def _named(result: Result, d: Decomposition, numbers: np.ndarray, modes: Modes) -> tuple[list[NamedGroup], list[Array]]:
    clock, units = result.series.clock, result.units
    cycles = [*(cycle.period for cycle in result.cycles), *annual_periods(d.series, clock)[:1]]
    trend, *cycling = root_groups(modes, d.reconstruct(numbers.tolist()) / d.scale, d.window, clock, cycles)
    parts = [trend, *sorted(cycling, key=lambda part: -part.values.var())]
    owners = owners_of_components(modes, parts)
    values = layers([part.values * d.scale for part in parts], units.with_total)
    data = np.where(result.is_valid, units.observed, np.sum(values, axis=0))
    is_linear = result.transform.power is None

    groups = []
    for place, (part, series) in enumerate(zip(parts, values, strict=True)):
        group = NamedGroup(TREND, numbers[owners == place].tolist(), variance_share(series, data))
        if part.period:
            rate = _root_growth(modes, part.leading) if is_linear and len(part.leading) <= 2 else _growth(series)
            group = replace(group, name=f"oscillation {place}", period=part.period, harmonics=part.harmonics)
            group = replace(group, amplitude=amplitude_of(series, data), growth_rate=rate)
            group = replace(group, follows=followed(part.period, result.series.scan, len(series)))
        elif is_linear and len(part.members) == 1 and not result.transform.centre:
            group = replace(group, growth_rate=_root_growth(modes, part.members))
        groups.append(group)
    # A mean that was taken out before SSA is a trend with no components.
    first = 0 if len(trend.members) or values[0].any() else 1
    return groups[first:], values[first:]


def _root_growth(modes: Modes, members: np.ndarray) -> float:
    return float(np.log(np.maximum(np.abs(modes.roots[members]), 1e-300)).mean())


def _growth(values: Array) -> float:
    """Where no single root says it: from the root mean squares of the two halves, as it would be for a damped sine."""
    half, scaled = len(values) // 2, values / (np.abs(values).max() or 1)
    early, late = (np.sqrt(np.mean(part**2)) + 1e-300 for part in (scaled[:half], scaled[-half:]))
    return float(np.log(late / early) / (len(values) - half))
