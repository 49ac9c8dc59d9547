"""`find_cycles` and its result."""

from dataclasses import dataclass
from typing import Any

from ssaflow.analysis.cycles.spectrum import SHORTEST
from ssaflow.analysis.denoise import check_gaps, trimmed
from ssaflow.analysis.denoising.default import prepare_series
from ssaflow.analysis.find_cycles import look_for_cycles
from ssaflow.analysis.result import Result
from ssaflow.api.labelled import labelled
from ssaflow.base.errors import InputError
from ssaflow.config.analysis import Analysis, Cycles


@dataclass(frozen=True)
class Cycle:
    """A cycle that stands out from red noise; made by `find_cycles`.

    Attributes
    ----------
    period : float
        In steps of the series: days for daily data, and volumes for a scan.
    p_value : float
        The chance that red noise has so high a peak at any period at all.
    label : str
        The period with its unit, such as "7.0 days".

    Examples
    --------
    >>> import numpy as np
    >>> find_cycles(np.sin(np.arange(200) * np.pi / 5) + np.random.default_rng(0).normal(size=200))[0].label
    '10.0 steps'
    """

    period: float
    p_value: float
    label: str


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
    found = []
    for series in map(trimmed, data.series):
        check_gaps(series, options.max_missing)
        if len(series.values) < SHORTEST:
            raise InputError(f"The series is too short: {len(series.values)} points, and the test needs {SHORTEST}.")
        result = Result(series, analysed=prepare_series(series.values, options).analysed)
        found.append(described_cycles(look_for_cycles(result, cycles, seed).added_to(result)))
    return data.each(found)


def described_cycles(result: Result) -> list[Cycle]:
    return [Cycle(cycle.period, cycle.p_value, result.describe_cycle(cycle)) for cycle in result.cycles]
