"""`detect` and its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.alarms.status import alarm_warnings, ranked, status_of
from ssaflow.analysis.detect import detect_all
from ssaflow.api.labelled import Labelled, labelled
from ssaflow.api.vintages import with_vintages
from ssaflow.base.caveats import texts
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.analysis import Alarming
from ssaflow.report.status_wording import summary_lines
from ssaflow.results.alarms import status_row
from ssaflow.results.catalogue import STATUS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Alarms:
    """Which counts are unusual, each judged from the counts before it; made by `detect`.

    Series come back as the kind of object that went in, and are NaN or False until there is enough history. Printing
    it lists the current alarms, the most unusual first.

    Attributes
    ----------
    observed, expected : pandas.Series, pandas.DataFrame or numpy.ndarray
        The counts, and their means if there is no outbreak.
    usual : like `expected`
        The level that earlier years give for the time of year, without their epidemics. NaN in the first two years.
    upper : like `expected`
        The highest count that would be no alarm.
    p_value : like `expected`
        The chance of at least this count if there is no outbreak.
    alarm : like `expected`, of bool
        Where the count is above `upper`, and so the p-value below α.
    reason : like `expected`, of str
        For an alarm, "sudden", "sustained" or "sudden + sustained"; else empty.
    status : pandas.DataFrame
        A row for each series as it stands now, the most urgent first, with the columns of `status.tsv`.
    excess : like `expected`
        observed − expected.
    nowcast : like `expected`
        What the counts will come to once all reports are in. Without `vintages`, the counts themselves.
    baseline : like `expected`, of str
        What the expected value rests on: "none"; "level" with any of "weekday" and "season"; or, in an epidemic,
        "usual level" or "pre-epidemic level".
    new_level, incomplete : like `alarm`
        Where a lasting change was accepted as the new level; and the last counts that may still grow.
    warnings : list of str
        Any warnings, each with what to do. For a table, a dict by column.

    Examples
    --------
    >>> import pandas as pd
    >>> weeks = pd.date_range("2024-01-07", periods=11, freq="W")
    >>> cases = pd.Series([20, 23, 18, 21, 19, 22, 17, 20, 24, 19, 60], weeks)
    >>> detect(cases).alarm.iloc[-2:].tolist()
    [False, True]
    """

    _data: Labelled
    _detections: list[Detection]

    def __repr__(self) -> str:
        return "\n  ".join(summary_lines(ranked(self._detections)))

    @property
    def observed(self) -> Any:
        return self._data.shaped([series.values for series in self._data.series])

    @property
    def expected(self) -> Any:
        return self._padded([one.expected for one in self._detections], np.nan)

    @property
    def usual(self) -> Any:
        return self._padded([one.usual for one in self._detections], np.nan)

    @property
    def reason(self) -> Any:
        return self._padded([one.reasons for one in self._detections], "")

    @property
    def status(self) -> pd.DataFrame:
        rows = [{"series": one.series.name, **status_row(one)} for one in ranked(self._detections)]
        return pd.DataFrame(rows, columns=STATUS.columns + STATUS.added)

    @property
    def upper(self) -> Any:
        return self._padded([one.upper for one in self._detections], np.nan)

    @property
    def p_value(self) -> Any:
        return self._padded([one.p_value for one in self._detections], np.nan)

    @property
    def alarm(self) -> Any:
        return self._padded([one.alarm for one in self._detections], False)

    @property
    def excess(self) -> Any:
        return self.observed - self.expected

    @property
    def nowcast(self) -> Any:
        return self._padded([one.nowcast for one in self._detections], np.nan)

    @property
    def baseline(self) -> Any:
        return self._padded([one.baselines for one in self._detections], "none")

    @property
    def new_level(self) -> Any:
        return self._padded([one.is_new_level for one in self._detections], False)

    @property
    def incomplete(self) -> Any:
        return self._padded([one.is_incomplete for one in self._detections], False)

    @property
    def warnings(self) -> Any:
        pairs = ((one, None if one.series.problem else status_of(one)) for one in self._detections)
        return self._data.each([texts(alarm_warnings(*pair)) for pair in pairs])

    def plot(self, column: Any = None) -> "Figure":
        """Draw the counts, the expected curve, the usual level, the bound and the alarms.

        Parameters
        ----------
        column : optional
            For a table, the column to draw. Default: the one that is most urgent now.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or save it with ``savefig``.

        Examples
        --------
        >>> detect(np.random.default_rng(0).poisson(20, 60)).plot().savefig("alarms.png")
        """
        from matplotlib import pyplot

        from ssaflow.report.figures import style
        from ssaflow.report.figures.alarms import draw_alarms

        usable = {one.series.name: one for one in self._detections if not one.series.problem}
        name = ranked(self._detections)[0].series.name if column is None else str(column)
        if name not in usable:
            raise InputError(f"There are no alarms of a column {column!r}. {suggest(column, usable)}")
        with style.house_style():
            return draw_alarms(usable[name], pyplot.figure)

    def _padded(self, arrays: list[np.ndarray], blank: object) -> Any:
        """Back at full length: a detection starts at the first count."""
        return self._data.shaped([np.append(np.full(self._data.length - len(a), blank), a) for a in arrays])


def detect(x: Any, alpha: float = 0.01, *, incomplete: int = 0, vintages: Mapping[Any, Any] | None = None) -> Alarms:
    """Judge each count by the counts before it, so that a later one never changes an earlier alarm.

    A count raises an alarm if it is far above the last weeks (a sudden rise), or far above the usual level for its
    time of year (a sustained one). With a dated index, the weekday rhythm and the usual season raise none.

    Parameters
    ----------
    x : array, pandas.Series or pandas.DataFrame
        Counts: one series, or a column for each. NaN is a gap. Rows with no dates are taken for weeks with no season.
    alpha : float
        The chance, at most, that a count raises an alarm though there is no outbreak.
    incomplete : int
        How many last rows are still being reported. They are marked and not learnt from, but can raise an alarm.
    vintages : dict, optional
        By date, `x` as it stood then. The newest counts are then judged against the share that is usually in by now.

    Returns
    -------
    Alarms
        In a table, a column that holds no counts is NaN, and its cause stands in `warnings`.

    Raises
    ------
    InputError
        If no series holds counts, or an option cannot be used.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("2024-01-01", periods=140)
    >>> cases = pd.Series(np.random.default_rng(0).poisson(np.where(days.day_of_week == 6, 20, 100)), days)
    >>> cases["2024-05-12"] = 70  # high, for a Sunday
    >>> bool(detect(cases).alarm["2024-05-12"])
    True
    """
    options = Alarming.from_options(alpha=alpha, incomplete=incomplete)
    data = with_vintages(labelled(x), vintages)
    detections = list(detect_all(data.series, options))
    if all(one.series.problem for one in detections):
        raise InputError(f"The series cannot be judged. {detections[0].series.problem}")
    return Alarms(data, detections)
