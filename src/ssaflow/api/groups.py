"""`find_groups` and its result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.analysis.find_groups import with_grouping
from ssaflow.analysis.grouping.result import Grouping
from ssaflow.analysis.result import Result
from ssaflow.api.cycles import prepared_for_tests
from ssaflow.api.labelled import Labelled, labelled
from ssaflow.base.caveats import texts
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.analysis import Analysis, Cycles, GroupingOptions
from ssaflow.results.catalogue import GROUPING
from ssaflow.results.grouping import grouping_rows
from ssaflow.ssa.decomposition import decompose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBERS = ("period", "growth_rate", "amplitude", "share", "cycle_p_value")


@dataclass(frozen=True, eq=False, repr=False)
class FoundGroups:
    """The components that stand out from the noise, as a trend and oscillations; made by `find_groups`.

    Series come back as the kind of object that went in, in the data's units. For a table, the attributes that are
    neither series nor `table` are dicts by column.

    Attributes
    ----------
    rank, window : int
        How many components are significant, which may be none; and the window length.
    p_values : numpy.ndarray
        Entry r tests that the rank is at most r. They never fall, and need no further adjustment.
    groups : dict
        The series of "trend", "oscillation 1", "oscillation 2" and so on, the strongest first. A column that lacks a
        group has zeros in it.
    signal : pandas.Series, pandas.DataFrame or numpy.ndarray
        The sum of the groups.
    table : pandas.DataFrame
        A row for each group, with the columns of grouping.tsv.
    transform : str
        The scale on which the series was tested: "none", "sqrt", "log" or "box-cox".
    warnings : list of str
        Any warnings, such as that the noise is more autocorrelated than the test allows for.
    decomposition : Decomposition
        Of the series as the test saw it. The `components` of `table` count in it.

    Examples
    --------
    >>> x = 5 + np.sin(np.arange(200) / 2) + np.random.default_rng(0).normal(0, 0.5, 200)
    >>> list(find_groups(x).groups)
    ['trend', 'oscillation 1']
    """

    _data: Labelled
    _results: list[Result]

    def __repr__(self) -> str:
        if self._data.columns is not None:
            return f"FoundGroups({len(self._results)} series of {self._data.length} points)"
        return f"FoundGroups(window={self.window}, rank={self.rank}, groups={self.table['label'].tolist()})"

    @property
    def rank(self) -> Any:
        return self._data.each([grouping.rank for grouping in self._groupings])

    @property
    def window(self) -> Any:
        return self._data.each([grouping.window for grouping in self._groupings])

    @property
    def p_values(self) -> Any:
        return self._data.each([np.array(grouping.p_values) for grouping in self._groupings])

    @property
    def groups(self) -> dict[str, Any]:
        found = [(result.values_by_tested_group, np.zeros(len(result.analysed))) for result in self._results]
        names = dict.fromkeys(name for groups, _ in found for name in groups)
        return {name: self._data.padded([groups.get(name, zeros) for groups, zeros in found]) for name in names}

    @property
    def signal(self) -> Any:
        return self._data.padded([r.grouped.reshape(-1, len(r.analysed)).sum(axis=0) for r in self._results])

    @property
    def table(self) -> pd.DataFrame:
        rows = [{"series": r.series.name} | row for r in self._results for row in grouping_rows(r) if "group" in row]
        return pd.DataFrame(rows, columns=list(GROUPING.columns)).astype(dict.fromkeys(_NUMBERS, float))

    @property
    def transform(self) -> Any:
        return self._data.each([result.transform.name for result in self._results])

    @property
    def warnings(self) -> Any:
        pairs = zip(self._results, self._groupings, strict=True)
        return self._data.each([texts([*result.series.warnings, *grouping.warnings]) for result, grouping in pairs])

    @property
    def decomposition(self) -> Any:
        pairs = zip(self._results, self._groupings, strict=True)
        return self._data.each([decompose(result.analysed, grouping.window) for result, grouping in pairs])

    def plot(self, column: Any = None) -> "Figure":
        """Draw the signal, each group's curve, the w-correlations with the groups outlined, and the test.

        Parameters
        ----------
        column : optional
            For a table, the column to draw. Default: the first.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or save it with ``savefig``.

        Examples
        --------
        >>> find_groups(np.sin(np.arange(60.0))).plot().savefig("groups.png")
        """
        from matplotlib import pyplot

        from ssaflow.report.figures import style
        from ssaflow.report.figures.series import draw_grouping

        by_name = {result.series.name: result for result in self._results}
        if column is not None and str(column) not in by_name:
            raise InputError(f"There is no column {column!r}. {suggest(column, by_name)}")
        with style.house_style():
            return draw_grouping(self._results[0] if column is None else by_name[str(column)], pyplot.figure)

    @property
    def _groupings(self) -> list[Grouping]:
        return [result.grouping for result in self._results if result.grouping]


def find_groups(
    x: Any,
    window: int | None = None,
    alpha: float = 0.05,
    *,
    transform: str = "auto",
    outliers: str = "flag",
    max_missing: float = 0.2,
    seconds_per_row: float | None = None,
) -> FoundGroups:
    """Test which SSA components stand out from the noise, and name them as a trend and oscillations.

    The noise may be white or autoregressive, and its variance may change. `denoise` has another aim, the least error,
    and so keeps weak components that no test could confirm.

    Parameters
    ----------
    x : array, pandas.Series or pandas.DataFrame
        At least 24 points, or a column of them for each series. With dates, a week or a year is known as such.
    window : int, optional
        The window length. Default: half of the series, up to 80 points; then a quarter, up to 250.
    alpha : float
        The family-wise error rate: the chance, at most, that any noise is taken for signal.
    transform : str
        "auto", "none", "sqrt", "log" or "box-cox".
    outliers : str
        "flag" leaves outliers out, as `denoise` does, and "keep" does not.
    max_missing : float
        The largest share of gaps that is filled.
    seconds_per_row : float, optional
        The repetition time of a scan, for periods in seconds.

    Returns
    -------
    FoundGroups
        The rank, the p-values, and each group's series.

    Raises
    ------
    InputError
        If the data or an option cannot be used, or a series is too short or was filtered.

    Examples
    --------
    >>> t = np.arange(300)
    >>> x = 20 - t / 30 + 2 * np.sin(2 * np.pi * t / 12) + np.random.default_rng(0).normal(size=300)
    >>> find_groups(x).table["label"].tolist()
    ['trend', '12.0 steps']
    """
    options = GroupingOptions.from_options(window=window, alpha=alpha)
    analysis = Analysis.from_options(transform=transform, outliers=outliers, max_missing=max_missing)
    data = labelled(x, seconds_per_row)
    results = list(with_grouping(with_cycles(prepared_for_tests(data, analysis), Cycles(), seed=0), options))
    for result in results:
        if result.grouping and (problem := result.grouping.problem):
            raise InputError(problem if data.columns is None else f"Column {result.series.name!r}: {problem}")
    return FoundGroups(data, results)
