"""`forecast` and its result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ssaflow.analysis.forecast import forecast_all
from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.api.labelled import Labelled, continued, labelled
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.analysis import Analysis, Forecasting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """What comes next, and what a series is doing now; made by `forecast`.

    Series come back as the kind of object that went in. For a table, the other attributes are dicts by column.

    Attributes
    ----------
    median : pandas.Series, pandas.DataFrame or numpy.ndarray
        The point forecast.
    track_record : TrackRecord
        How the method did at earlier origins of this series.
    growth : Growth or None
        The current growth rate, and whether the series is rising. None if it can be negative.
    warnings : list of str
        What is doubtful, such as a forecast that has not beaten the naive one.

    Examples
    --------
    >>> outlook = forecast(np.random.default_rng(0).poisson(20 * 1.1 ** np.arange(60)), 4)
    >>> outlook.median.shape, outlook.growth.call
    ((4,), 'rising')
    """

    _data: Labelled
    _forecasts: list[Forecast]
    _horizon: int

    def __repr__(self) -> str:
        return f"Outlook({len(self._forecasts)} series, horizon={self._horizon})"

    @property
    def median(self) -> Any:
        return self.quantile(0.5)

    @property
    def track_record(self) -> Any:
        return self._data.each([one.record for one in self._forecasts])

    @property
    def growth(self) -> Any:
        return self._data.each([one.growth for one in self._forecasts])

    @property
    def warnings(self) -> Any:
        return self._data.each([one.warnings for one in self._forecasts])

    def quantile(self, level: float) -> Any:
        """Give the value that the outcome stays below with a certain chance.

        Parameters
        ----------
        level : float
            That chance, from 0.01 to 0.99.

        Returns
        -------
        like `median`
            A value for each step ahead.

        Examples
        --------
        >>> outlook = forecast(np.random.default_rng(0).poisson(20, 60), 4)
        >>> bool((outlook.quantile(0.9) > outlook.median).all())
        True
        """
        if not 0.01 - 1e-9 <= level <= 0.99 + 1e-9:
            raise InputError(f"The level is {level}, but must lie between 0.01 and 0.99.")
        absent = np.full((self._horizon, len(LEVELS)), np.nan)
        tables = [one.quantiles[one.late :] if one.record else absent for one in self._forecasts]
        values = [np.array([np.interp(level, LEVELS, row) for row in table]) for table in tables]
        if self._data.index is None:
            return self._data.shaped(values)
        made, clock = next(one for one in self._forecasts if one.record), self._data.series[0].clock
        start = made.series.clock.steps_since(clock) + len(made.series.values) + made.late
        return self._data.shaped(values, continued(self._data.index, clock, start, self._horizon))

    def interval(self, coverage: float = 0.9) -> tuple[Any, Any]:
        """Give a central prediction interval.

        Parameters
        ----------
        coverage : float
            The chance that the outcome lies inside, up to 0.98.

        Returns
        -------
        lower, upper : like `median`
            The interval's edges at each step ahead.

        Examples
        --------
        >>> lower, upper = forecast(np.random.default_rng(0).poisson(20, 60), 4).interval(0.9)
        >>> bool((lower < 20).all() and (upper > 20).all())
        True
        """
        if not 0 < coverage <= 0.98:
            raise InputError(f"The coverage is {coverage}, but must be a share above 0 and up to 0.98, such as 0.9.")
        return self.quantile((1 - coverage) / 2), self.quantile((1 + coverage) / 2)

    def plot(self, column: Any = None) -> "Figure":
        """Draw the fan chart.

        Parameters
        ----------
        column : optional
            For a table, the column to draw. Default: the first that has a forecast.

        Returns
        -------
        matplotlib.figure.Figure
            Show it with ``matplotlib.pyplot.show()``, or save it with ``savefig``.

        Examples
        --------
        >>> forecast(np.arange(60), 4).plot().savefig("fan.png")  # doctest: +SKIP
        """
        from matplotlib import pyplot

        from ssaflow.report import outlook_figures, style

        made = {one.series.name: one for one in self._forecasts if one.record}
        name = next(iter(made)) if column is None else str(column)
        if name not in made:
            raise InputError(f"There is no forecast of a column {column!r}. {suggest(column, made)}")
        with style.house_style():
            return outlook_figures.draw_fan(made[name], pyplot.figure)


def forecast(x: Any, horizon: int, *, incomplete: int = 0, max_missing: float = 0.2) -> Outlook:
    """Forecast a series from its own past, with intervals, a track record and the current growth.

    A series with a daily index keeps its weekday rhythm. Counts never go negative.

    Parameters
    ----------
    x : array, pandas.Series or pandas.DataFrame
        One series, or a column for each. NaN is a gap.
    horizon : int
        How many steps to look past the last row.
    incomplete : int
        How many last rows to leave out, since their reports are still coming in. The forecast then starts at them.
    max_missing : float
        The largest share of gaps that a series may have.

    Returns
    -------
    Outlook
        In a table, a column that cannot be forecast is NaN, and its cause stands in `warnings`.

    Raises
    ------
    InputError
        If the series is too short to judge a forecast, or an option cannot be used.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("2024-01-01", periods=140)
    >>> cases = pd.Series(np.random.default_rng(0).poisson(np.where(days.dayofweek == 6, 20, 100)), days)
    >>> forecast(cases, 7).median.idxmin().day_name()
    'Sunday'
    """
    options = Forecasting.from_options(horizon=horizon, incomplete=incomplete)
    max_missing = Analysis.from_options(max_missing=max_missing).max_missing
    data = labelled(x)
    forecasts = list(forecast_all(data.series, options, max_missing))
    if not any(one.record for one in forecasts):
        raise InputError(f"The series cannot be forecast. {forecasts[0].series.problem}")
    return Outlook(data, forecasts, options.horizon)
