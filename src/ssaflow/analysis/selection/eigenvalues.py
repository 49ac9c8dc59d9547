"""The eigenvalue test as a selection method; analysis/grouping has the test itself."""

import numpy as np

from ssaflow.analysis.grouping.eigenvalue_test import run_eigenvalue_tests
from ssaflow.analysis.grouping.statistics import MIN_LENGTH
from ssaflow.analysis.selection.result import Choice
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import InputError
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition


def choose(d: Decomposition, options: Options) -> Choice:
    """Select the components that `grouping.eigenvalue_test.run_eigenvalue_tests` finds significant.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.
    """
    if len(d.series) < MIN_LENGTH:
        raise InputError(
            f"The series is too short for eigenvalue-test: {len(d.series)} points, and it needs {MIN_LENGTH}. "
            "Use trmat, which has no error rate."
        )
    most = d.full_rank // 2
    bound = min(options.rank_bound(d.full_rank), most)
    [outcome] = run_eigenvalue_tests(d.series[None], d.full_rank, options.alpha, bound)
    rows = outcome.closest_rows((d.left if d.window == d.full_rank else d.right)[: d.numerical_rank])
    warnings = outcome.warnings
    if outcome.is_on_bound and d.numerical_rank > bound:
        if bound < most:
            warnings += (caveat("rank_on_bound", rank=bound, most=most),)
        else:
            warnings += (caveat("rank_on_bound_of_short_window", rank=bound),)
    return Choice(
        rank=len(rows),
        components=tuple((rows + 1).tolist()) if len(rows) and rows[-1] >= len(rows) else None,
        ranks=np.arange(len(outcome.p_values)),
        p_values=outcome.p_values,
        adjusted_p_values=outcome.p_values,
        caveats=warnings,
    )
