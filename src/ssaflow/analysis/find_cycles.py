"""Testing a result for cycles, and adding the outcome to it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssaflow.analysis.cycles.monte_carlo import run_cycle_test
from ssaflow.analysis.result import Cycle, CycleEvidence, Result, restored_evidence
from ssaflow.base.series import Scan
from ssaflow.config.analysis import Cycles

_HARMONICS = (2, 3, 4)


@dataclass(frozen=True)
class Tested:
    """The outcome for one series. `part_p_values` has an entry for each of the result's parts."""

    evidence: CycleEvidence | None
    part_p_values: list[float | None]

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> "Tested":
        return cls(restored_evidence(stored["evidence"]), stored["part_p_values"])

    def added_to(self, result: Result) -> Result:
        parts = [replace(part, p_value=p) for part, p in zip(result.parts, self.part_p_values, strict=True)]
        return replace(result, evidence=self.evidence, parts=parts)


def look_for_cycles(result: Result, options: Cycles, seed: int) -> Tested:
    """The test sees the whole analysed series, not the signal: a fit would make its own components look real."""
    test = run_cycle_test(result.analysed, options.surrogates, seed)
    if test is None:
        return Tested(None, [None] * len(result.parts))
    n = len(result.analysed)
    found = [Cycle(period, p, _followed(period, result.series.scan, n)) for period, p in test.cycles(options.alpha)]
    cycles = _main_first(found, n)
    p_values = [test.p_value(part.period) if part.period else np.nan for part in result.parts]
    evidence = CycleEvidence(cycles, test.threshold(options.alpha), options.alpha)
    return Tested(evidence, [None if np.isnan(p) else p for p in p_values])


def _followed(period: float, scan: Scan | None, n: int) -> str | None:
    """The head often moves with the task, so the task comes first."""
    for name, periods in (("task", scan.task_periods), ("motion", scan.motion_periods)) if scan else ():
        if any(abs(1 / period - 1 / other) * n <= 1 for other in periods):
            return name
    return None


def _main_first(cycles: list[Cycle], n: int) -> list[Cycle]:
    """The main cycle is the strongest, unless that is an overtone: a weekday rhythm is 7 days long, not 3.5."""
    for cycle in sorted(cycles, key=lambda cycle: -cycle.period):
        if any(abs(k / cycle.period - 1 / cycles[0].period) * n < 1 for k in _HARMONICS):
            return [cycle, *(other for other in cycles if other is not cycle)]
    return cycles
