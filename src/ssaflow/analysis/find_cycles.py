"""The test for cycles: the entry that the workflow, `Fit.cycles` and `ssaflow.find_cycles` share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.cycles.calendar import fundamentals
from ssaflow.analysis.cycles.monte_carlo import CycleTest, run_cycle_tests
from ssaflow.analysis.result import Cycle, CycleEvidence, Result
from ssaflow.base.series import Scan
from ssaflow.config.analysis import Cycles


def with_cycles(results: Iterable[Result], options: Cycles, seed: int) -> Iterator[Result]:
    """Test each series for cycles, and yield its result with the evidence.

    The test sees the whole analysed series, and not the signal, in which a fit's own components would look real.

    Parameters
    ----------
    results : Iterable[Result]
        The results, whose `analysed` series are tested.
    options : Cycles
        The config's `cycles` section.
    seed : int
        The seed of the random draws.
    """

    def tested(batch: list[Result]) -> list[Result]:
        tests = run_cycle_tests(np.array([result.analysed for result in batch]), options.surrogates, seed)
        return [_with_outcome(*pair, options.alpha) for pair in zip(batch, tests, strict=True)] if tests else batch

    return in_batches(tested, results, lambda result: len(result.analysed))


def without_cycles(result: Result) -> Result:
    """Return a result as it was before the test.

    Parameters
    ----------
    result : Result
        A result that may have been tested.
    """
    return replace(result, evidence=None, parts=[replace(part, p_value=None) for part in result.parts])


def _with_outcome(result: Result, test: CycleTest, alpha: float) -> Result:
    series, n = result.series, len(result.analysed)
    test = replace(test, spectrum=test.spectrum.within(series.band))
    if (series.scan and series.scan.is_depleted) or not len(test.spectrum.frequencies):
        return result
    p_values = dict(test.cycles(alpha))
    owners = dict(zip(p_values, fundamentals(list(p_values), series.clock, n), strict=True))
    cycles = [
        Cycle(
            period,
            p_values[period],
            series.clock.describe_period(period),
            followed(period, series.scan, n),
            tuple(other for other, owner in owners.items() if owner == period != other),
        )
        for period in dict.fromkeys(owners.values())
    ]
    parts = [replace(part, p_value=test.p_value(part.period)) if part.period else part for part in result.parts]
    return replace(result, evidence=CycleEvidence(_main_first(cycles, n), test.threshold(alpha), alpha), parts=parts)


def followed(period: float, scan: Scan | None, n: int) -> str | None:
    """Return "task" or "motion" if a cycle has their period. The head often moves with the task, so the task comes
    first.

    Parameters
    ----------
    period : float
        The cycle's period, in volumes.
    scan : Scan | None
        What is known of the run, if the series is from one.
    n : int
        The length of the series.
    """
    for name, periods in (("task", scan.task_periods), ("motion", scan.motion_periods)) if scan else ():
        if any(abs(1 / period - 1 / other) * n <= 1 for other in periods):
            return name
    return None


def _main_first(cycles: list[Cycle], n: int) -> list[Cycle]:
    """The main cycle is the strongest, unless that is a harmonic: a weekday rhythm is 7 days long, not 3.5."""
    for cycle in sorted(cycles, key=lambda cycle: -cycle.period):
        if any(abs(k / cycle.period - 1 / cycles[0].period) * n < 1 for k in (2, 3, 4)):
            return [cycle, *(other for other in cycles if other is not cycle)]
    return cycles
