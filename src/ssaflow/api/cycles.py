"""`find_cycles`."""

from typing import Any

from ssaflow.analysis.cycles.spectrum import MIN_LENGTH
from ssaflow.analysis.denoising.preparation import transformed
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.analysis.result import Result
from ssaflow.analysis.spikes.outliers import outliers_of
from ssaflow.analysis.trimming import trimmed
from ssaflow.api.labelled import Labelled, labelled
from ssaflow.base.errors import InputError
from ssaflow.config.analysis import Analysis, Cycles


def find_cycles(
    x: Any,
    alpha: float = 0.05,
    *,
    surrogates: int = 1999,
    seed: int = 0,
    transform: str = "auto",
    seconds_per_row: float | None = None,
) -> Any:
    """Find the cycles that stand out from red noise, by Monte Carlo SSA.

    A trend or an epidemic wave may lie under them. A cycle must repeat at least three and a half times.

    Parameters
    ----------
    x : array, pandas.Series or pandas.DataFrame
        At least 24 points. Gaps and outliers are treated as in `denoise`.
    alpha : float
        The chance of reporting any cycle in a series that has none.
    surrogates : int
        How many red-noise series are drawn. The smallest p-value is 1 / (surrogates + 1).
    seed : int
        The seed of those draws.
    transform : str
        "auto", "none", "sqrt", "log" or "box-cox".
    seconds_per_row : float, optional
        The repetition time of a scan, for labels in hertz.

    Returns
    -------
    list of Cycle
        The significant cycles, the main one first. For a table, a dict of such lists by column.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(300)
    >>> x = t / 30 + np.sin(2 * np.pi * t / 12) + np.random.default_rng(0).normal(size=300)
    >>> [round(cycle.period) for cycle in find_cycles(x)]
    [12]
    """
    options = Analysis.from_options(transform=transform, ssa={"seed": seed})
    cycles, data = Cycles.from_options(alpha=alpha, surrogates=surrogates), labelled(x, seconds_per_row)
    return data.each([list(result.cycles) for result in with_cycles(prepared_for_tests(data, options), cycles, seed)])


def prepared_for_tests(data: Labelled, options: Analysis) -> list[Result]:
    """Trimmed, transformed and filled as in `denoise`, but with no signal."""
    prepared = []
    for series in (trimmed(one, options.max_missing) for one in data.series):
        place = "" if data.columns is None else f"Column {series.name!r}: "
        if series.problem:
            raise InputError(place + series.problem)
        if (n := len(series.values)) < MIN_LENGTH:
            raise InputError(f"{place}The series is too short: {n} points, and the test needs {MIN_LENGTH}.")
        prepared.append(transformed(series, outliers_of(series, options.outliers), options))
    return prepared
