"""`denoise` and its result."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ssaflow.analysis.denoise import denoise_all
from ssaflow.analysis.denoising.choices import describe_choices
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.analysis.find_groups import with_grouping
from ssaflow.analysis.result import Result
from ssaflow.api.labelled import Labelled, labelled
from ssaflow.base.caveats import texts
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.series import check_names
from ssaflow.config.analysis import Analysis, Cycles, GroupingOptions, Ssa
from ssaflow.ssa.decomposition import decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A series split into signal and noise; made by `denoise`.

    Series come back as the kind of object that went in, and are NaN before the first value and after the last. For a
    table, the other attributes are dicts by column.

    Attributes
    ----------
    observed, signal, residual : pandas.Series, pandas.DataFrame or numpy.ndarray
        observed = signal + residual. At a gap, the signal is an estimate and the other two are NaN.
    trend : like `signal`
        The signal without its rhythms, such as the weekday's. In a scan, its drift.
    slow, fast : like `signal`
        With `seconds_per_row`, the parts within `slow_band` and above it: signal = trend + slow + fast. Else NaN.
    outliers : like `signal`, of bool
        The points that were left out of the fit.
    lower, upper : like `signal`
        A 95 % band, with ``reliability=True``; else NaN.
    groups : dict
        The series of each group that the option `groups` names.
    window, rank : int
        The window length, and the number of components in the signal.
    weights : list of float or None
        The mean weight of each of those components, if they were weighted.
    joint_share : float
        With ``joint=True``, how much of the signal is the joint one: 0 where the other series did not help.
    transform : str
        "none", "sqrt", "log" or "box-cox".
    choices, warnings : list of str
        What was chosen and why; and any warnings, each with what to do.
    cycles : list of Cycle
        The cycles that stand out from red noise, the main one first.
    decomposition : Decomposition
        Of the series as SSA saw it: transformed, and filled at gaps and outliers.

    Examples
    --------
    >>> x = 10 + np.sin(np.arange(200) / 2) + np.random.default_rng(0).normal(0, 0.3, 200)
    >>> fit = denoise(x)
    >>> fit.rank, round(fit.cycles[0].period, 1)
    (3, 12.6)
    """

    _data: Labelled
    _results: list[Result]
    _options: Analysis
    _cycle_options: Cycles

    def __repr__(self) -> str:
        if self._data.columns is not None:
            return f"Fit({len(self._results)} series of {self._data.length} points)"
        return f"Fit(n={self._data.length}, transform={self.transform!r}, window={self.window}, rank={self.rank})"

    @property
    def observed(self) -> Any:
        return self._data.shaped([series.values for series in self._data.series])

    @property
    def signal(self) -> Any:
        return self._data.padded([result.signal for result in self._results])

    @property
    def residual(self) -> Any:
        return self.observed - self.signal

    @property
    def trend(self) -> Any:
        return self._data.padded([result.trend for result in self._results])

    @property
    def slow(self) -> Any:
        return self._data.padded([result.slow for result in self._results])

    @property
    def fast(self) -> Any:
        return self._data.padded([result.fast for result in self._results])

    @property
    def outliers(self) -> Any:
        return self._data.padded([result.is_outlier for result in self._results]) == 1

    @property
    def lower(self) -> Any:
        return self._data.padded([result.lower for result in self._results])

    @property
    def upper(self) -> Any:
        return self._data.padded([result.upper for result in self._results])

    @property
    def groups(self) -> dict[str, Any]:
        found = [result.values_by_group for result in self._results]
        names = dict.fromkeys(name for groups in found for name in groups)
        return {name: self._data.padded([groups.get(name, np.zeros(0)) for groups in found]) for name in names}

    @property
    def window(self) -> Any:
        return self._data.each([result.window for result in self._results])

    @property
    def rank(self) -> Any:
        return self._data.each([result.methods[0].rank if result.methods else 0 for result in self._results])

    @property
    def weights(self) -> Any:
        return self._data.each([result.methods[0].weights if result.methods else None for result in self._results])

    @property
    def joint_share(self) -> Any:
        return self._data.each([result.joint.share if result.joint else 0.0 for result in self._results])

    @property
    def transform(self) -> Any:
        return self._data.each([result.transform.name for result in self._results])

    @property
    def choices(self) -> Any:
        return self._data.each([describe_choices(result) for result in self._results])

    @property
    def warnings(self) -> Any:
        return self._data.each([texts(result.warnings) for result in self._results])

    @property
    def cycles(self) -> Any:
        return self._data.each([list(result.cycles) for result in self._tested])

    @property
    def decomposition(self) -> Any:
        return self._data.each([decompose(r.analysed, r.window) if r.methods else None for r in self._results])

    def plot(self, column: Any = None) -> "Figure":
        """Draw the report's figure: the signal, the residual, the tested groups and the evidence.

        Parameters
        ----------
        column : optional
            For a table, the column to draw. Without it, the first 24 are drawn side by side.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or save it with ``savefig``.

        Examples
        --------
        >>> denoise(np.sin(np.arange(60.0))).plot().savefig("fit.png")
        """
        from matplotlib import pyplot

        from ssaflow.report.figures import style
        from ssaflow.report.figures.overview import draw_small_multiples
        from ssaflow.report.figures.series import draw_series

        with style.house_style():
            if column is None and self._data.columns is not None:
                usable = [result for result in self._results if result.methods]
                return draw_small_multiples(usable[:24], "Observed series and signal", pyplot.figure)
            return draw_series(self._tested_column(column), self._options.ssa.alpha, pyplot.figure)

    @cached_property
    def _tested(self) -> list[Result]:
        """The test costs more than the fit, so it waits until someone asks."""
        return list(with_cycles(self._results, self._cycle_options, self._options.ssa.seed))

    def _tested_column(self, column: Any) -> Result:
        by_name = {result.series.name: result for result in self._tested}
        if column is not None and str(column) not in by_name:
            raise InputError(f"There is no column {column!r}. {suggest(column, by_name)}")
        result = self._tested[0] if column is None else by_name[str(column)]
        if result.series.problem:
            raise InputError(f"The column {column!r} was not analysed. {result.series.problem}")
        return next(with_grouping([result], GroupingOptions()))


def denoise(x: Any, *, seconds_per_row: float | None = None, **options: Any) -> Fit:
    """Separate the signal from the noise, as the workflow does.

    With no options, the transform, the window, the rank and the components' weights are chosen from the data.

    Parameters
    ----------
    x : array, pandas.Series or pandas.DataFrame
        One series, or a column for each. NaN is a gap. A dated index is sorted, and its missing dates are gaps too.
    seconds_per_row : float, optional
        The repetition time of a scan. Periods are then described in hertz, and the signal has a slow and a fast part.
        Long windows are then tried only where they may help, as in the workflow.
    **options
        The config's keys for the analysis, such as `transform`, `outliers`, `slow_band` and `cycles`, and those of
        its `ssa` section, such as `window`, `rank`, `groups`, `noise`, `methods` and `joint`.

    Returns
    -------
    Fit
        The signal, the trend, the residual and what was chosen. In a table, a column that cannot be analysed is NaN,
        and its cause stands in `warnings`.

    Raises
    ------
    InputError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("2024-01-01", periods=140)
    >>> wave = 5 + 200 * np.exp(-(((np.arange(140) - 70) / 20) ** 2))
    >>> cases = pd.Series(np.random.default_rng(0).poisson(wave), days)
    >>> fit = denoise(cases.drop(days[50]))
    >>> fit.transform, len(fit.signal), bool(fit.signal.min() >= 0)
    ('sqrt', 140, True)
    """
    analysis, cycles = _settings_from(options)
    data = labelled(x, seconds_per_row)
    check_names(analysis.overrides, data.series, "overrides")
    if analysis.ssa.joint_by:
        raise InputError("`joint_by` is for the workflow. Call `denoise` once for each set of columns.")
    results = list(denoise_all(data.series, analysis))
    if all(result.series.problem for result in results):
        raise InputError(f"The series cannot be analysed. {results[0].series.problem}")
    return Fit(data, results, analysis, cycles)


def _settings_from(options: dict[str, Any]) -> tuple[Analysis, Cycles]:
    """The keys of the `ssa` section may stand beside the others, and `method` is `methods`."""
    options = {"methods" if key == "method" else key: value for key, value in options.items()}
    known = [*Analysis.model_fields, *Ssa.model_fields, "cycles"]
    for key in options:
        if key not in known:
            raise InputError(f"Unknown option {key!r}. {suggest(key, known)}")
    for section in ("ssa", "cycles"):
        if not isinstance(options.get(section, {}), dict):
            raise InputError(f"Option {section} must be a dict, such as {{'alpha': 0.01}}.")
    ssa = options.get("ssa", {}) | {key: value for key, value in options.items() if key in Ssa.model_fields}
    own = {key: value for key, value in options.items() if key in Analysis.model_fields}
    return Analysis.from_options(**own | {"ssa": ssa}), Cycles.from_options(**options.get("cycles", {}))
