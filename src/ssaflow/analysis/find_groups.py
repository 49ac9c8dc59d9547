"""The tested grouping: the entry that the workflow, `Fit.plot` and `ssaflow.find_groups` share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.grouping.eigenvalue_test import Outcome, run_eigenvalue_tests
from ssaflow.analysis.grouping.groups import with_named_groups
from ssaflow.analysis.grouping.result import Grouping
from ssaflow.analysis.grouping.statistics import MIN_LENGTH
from ssaflow.analysis.result import Result
from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.config.analysis import GroupingOptions
from ssaflow.ssa.many import decompose_each

MAX_COMPONENTS = 50
# The default window is half of the series up to this length, and then a quarter of it.
_USUAL_WINDOW = 80
_MAX_WINDOW = 250
# In a shorter window, the noise model can mimic a sine.
_MIN_WINDOW = 12
# A component with under this share of the weakest significant direction's singular value is not computed. It could not
# be among those closest to the significant subspace.
_MIN_SIZE_SHARE = 0.7


def with_grouping(results: Iterable[Result], options: GroupingOptions) -> Iterator[Result]:
    """Test which components of each series are significant, and yield its result with their groups.

    `grouping.eigenvalue_test` holds the test. It sees the whole analysed series, and not the denoised signal.

    Parameters
    ----------
    results : Iterable[Result]
        The results, already tested for cycles.
    options : GroupingOptions
        The config's `grouping` section.
    """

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
    """Return the default window: half of the series, as theory advises, up to 80 points.

    Beyond that, a quarter is quicker and has more power in the simulations of the benchmark `grouping`.

    Parameters
    ----------
    n : int
        The length of the series.
    """
    affordable = max(limits.TESTED_CELLS // max(n, 1), _MIN_WINDOW)
    return min(n // 2, max(_USUAL_WINDOW, n // 4), _MAX_WINDOW, affordable)


def _problem(result: Result, window: int) -> str | None:
    series, n = result.series, len(result.analysed)
    if series.problem:
        return "The series was skipped."
    if n < MIN_LENGTH:
        return f"The series is too short: {n} points, and the test needs {MIN_LENGTH}."
    if window >= n:
        return f"The series is too short for a window of {window}: {n} points. Use a window of at most {n // 2}."
    if min(window, n - window + 1) * n > limits.TESTED_CELLS:
        most = limits.TESTED_CELLS // n
        advice = f"Use a window of at most {most}" if most >= _MIN_WINDOW else "Test a part of it"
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
    outcomes = run_eigenvalue_tests(x, window, alpha, min(window // 2, MAX_COMPONENTS))
    min_singular_values = np.array([_MIN_SIZE_SHARE * _weakest_size(*pair) for pair in zip(x, outcomes, strict=True)])
    has_signal = np.isfinite(min_singular_values)
    decompositions = iter(decompose_each(x[has_signal], window, window, min_singular_values[has_signal]))
    return [
        with_named_groups(result, outcome, next(decompositions) if is_found else None, window, alpha)
        for result, outcome, is_found in zip(batch, outcomes, has_signal, strict=True)
    ]


def _weakest_size(x: Array, outcome: Outcome) -> float:
    """The trajectory matrix's smallest singular value within the significant subspace."""
    if not outcome.rank or not x.any():
        return np.inf
    return np.linalg.svd([np.correlate(x, vector) for vector in outcome.subspace], compute_uv=False)[-1]
