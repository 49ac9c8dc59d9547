"""The tested grouping: the entry that the workflow, `Fit.plot` and `ssaflow.find_groups` share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.grouping.eigenvalue_test import Outcome, run_eigenvalue_tests
from ssaflow.analysis.grouping.groups import with_named_groups
from ssaflow.analysis.grouping.result import Grouping
from ssaflow.analysis.grouping.statistics import SHORTEST
from ssaflow.analysis.result import Result
from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.config.analysis import GroupingOptions
from ssaflow.ssa.many import decompose_each

MOST_COMPONENTS = 50
_USUAL_WINDOW, _LONGEST_WINDOW, _SHORTEST_WINDOW = 80, 250, 12
# Of the weakest significant direction's size. A weaker component is not among those closest to the directions.
_LEAST_SIZE = 0.7


def with_grouping(results: Iterable[Result], options: GroupingOptions) -> Iterator[Result]:
    """The results have been tested for cycles. As in that test, it is the whole analysed series that is tested."""

    def grouped(batch: list[Result]) -> list[Result]:
        n = len(batch[0].analysed)
        window = options.window or default_window(n)
        problems = [_problem(result, window) for result in batch]
        usable = [result for result, problem in zip(batch, problems, strict=True) if not problem]
        found = iter(_tested(usable, min(window, n - window + 1), options.alpha) if usable else [])
        return [
            replace(result, grouping=Grouping(problem)) if problem else next(found)
            for result, problem in zip(batch, problems, strict=True)
        ]

    return in_batches(grouped, results, lambda result: len(result.analysed))


def default_window(n: int) -> int:
    """Half of the series, as theory advises. Past 80 points, a quarter is quicker and has more power."""
    affordable = max(limits.TESTED_CELLS // max(n, 1), _SHORTEST_WINDOW)
    return min(n // 2, max(_USUAL_WINDOW, n // 4), _LONGEST_WINDOW, affordable)


def _problem(result: Result, window: int) -> str | None:
    series, n = result.series, len(result.analysed)
    if series.problem:
        return "The series was skipped."
    if n < SHORTEST:
        return f"The series is too short: {n} points, and the test needs {SHORTEST}."
    if window >= n:
        return f"The series is too short for a window of {window}: {n} points. Use a window of at most {n // 2}."
    if min(window, n - window + 1) * n > limits.TESTED_CELLS:
        most = limits.TESTED_CELLS // n
        advice = f"Use a window of at most {most}" if most >= _SHORTEST_WINDOW else "Test a part of it"
        return f"The series is too long for a window of {window}: {n:,} points. {advice}."
    if series.band:
        return (
            "The series was low-pass or band-pass filtered, and what a filter leaves of noise would pass for signal. "
            "Use the unfiltered series."
        )
    if series.scan and series.scan.is_depleted:
        return "Confounds and censoring have left too few degrees of freedom to tell signal from noise."
    return None


def _tested(batch: list[Result], window: int, alpha: float) -> list[Result]:
    x = np.array([result.analysed for result in batch])
    outcomes = run_eigenvalue_tests(x, window, alpha, min(window // 2, MOST_COMPONENTS))
    least = np.array([_LEAST_SIZE * _weakest_size(*pair) for pair in zip(x, outcomes, strict=True)])
    has_signal = np.isfinite(least)
    decompositions = iter(decompose_each(x[has_signal], window, window, least[has_signal]))
    return [
        with_named_groups(result, outcome, next(decompositions) if is_found else None, window, alpha)
        for result, outcome, is_found in zip(batch, outcomes, has_signal, strict=True)
    ]


def _weakest_size(x: Array, outcome: Outcome) -> float:
    """The trajectory matrix's smallest singular value within the significant subspace."""
    if not outcome.rank or not x.any():
        return np.inf
    return np.linalg.svd([np.correlate(x, vector) for vector in outcome.subspace], compute_uv=False)[-1]
