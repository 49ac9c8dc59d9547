"""`forecast` and its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ssaflow.analysis.forecast import forecast_all
from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.api.labelled import Labelled, continued, labelled
from ssaflow.api.vintages import with_vintages
from ssaflow.base.caveats import texts
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.analysis import Forecasting
from ssaflow.config.model import Dataset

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
    nowcast : like `median`
        The series, with its newest values corrected for late reports. Without `vintages`, it is as it was given.
    track_record : TrackRecord or None
        How the method did at earlier origins of this series. None if it is too short for that.
    growth : Growth or None
        The current growth rate, and whether the series is rising. None if it can be negative.
    warnings : list of str
        Any warnings, such as that the forecast has not beaten the naive one.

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
    def nowcast(self) -> Any:
        return self._nowcast_at(0.5)

    @property
    def track_record(self) -> Any:
        return self._data.each([one.record for one in self._forecasts])

    @property
    def growth(self) -> Any:
        return self._data.each([one.growth for one in self._forecasts])

    @property
    def warnings(self) -> Any:
        return self._data.each([texts(one.warnings) for one in self._forecasts])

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
        tables = [one.quantiles[one.late :] if one.is_made else absent for one in self._forecasts]
        values = [np.array([np.interp(level, LEVELS, row) for row in table]) for table in tables]
        if self._data.index is None:
            return self._data.shaped(values)
        made, clock = next(one for one in self._forecasts if one.is_made), self._data.series[0].clock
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
        lower, upper = map(self.quantile, _edges(coverage))
        return lower, upper

    def nowcast_interval(self, coverage: float = 0.9) -> tuple[Any, Any]:
        """Give a central interval for what the values will be once all reports are in.

        Parameters
        ----------
        coverage : float
            The chance that a value ends up inside, up to 0.98.

        Returns
        -------
        lower, upper : like `nowcast`
            The interval's edges. For settled values, both are the value itself.

        Examples
        --------
        >>> def first_reports(weeks):
        ...     return np.append(np.full(weeks - 1, 1000), 500)
        >>> outlook = forecast(first_reports(60), 2, vintages={week: first_reports(week) for week in range(50, 60)})
        >>> lower, upper = outlook.nowcast_interval()
        >>> round(outlook.nowcast[-1]), bool(500 < lower[-1] < 1000 < upper[-1]), bool(lower[-2] == upper[-2])
        (1000, True, True)
        """
        lower, upper = map(self._nowcast_at, _edges(coverage))
        return lower, upper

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
        >>> forecast(np.arange(60), 4).plot().savefig("fan.png")
        """
        from matplotlib import pyplot

        from ssaflow.report.figures import style
        from ssaflow.report.figures.outlook import draw_fan

        made = {one.series.name: one for one in self._forecasts if one.is_made}
        name = next(iter(made)) if column is None else str(column)
        if name not in made:
            raise InputError(f"There is no forecast of a column {column!r}. {suggest(column, made)}")
        with style.house_style():
            return draw_fan(made[name], pyplot.figure)

    def _nowcast_at(self, level: float) -> Any:
        columns = []
        for given, one in zip(self._data.series, self._forecasts, strict=True):
            values = given.values.copy()
            if len(one.nowcast):
                end = one.series.clock.steps_since(given.clock) + len(one.series.values)
                values[end - len(one.nowcast) : end] = [np.interp(level, LEVELS, row) for row in one.nowcast]
            columns.append(values)
        return self._data.shaped(columns)


def _edges(coverage: float) -> tuple[float, float]:
    if not 0 < coverage <= 0.98:
        raise InputError(f"The coverage is {coverage}, but must be a share above 0 and up to 0.98, such as 0.9.")
    return (1 - coverage) / 2, (1 + coverage) / 2


def forecast(
    x: Any,
    horizon: int,
    *,
    incomplete: int = 0,
    max_missing: float = 0.2,
    pool: bool = True,
    vintages: Mapping[Any, Any] | None = None,
    maximum: float | None = None,
) -> Outlook:
    """Forecast a series, or those of a table together, with intervals, a track record and the current growth.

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
    pool : bool
        Whether the columns learn from each other. Their weights are set by their past forecast errors.
    vintages : dict, optional
        By date, `x` as it stood then. The newest values are then corrected for late reports, and the track record
        replays these vintages. Those that reach as far as `x` are passed over.
    maximum : float, optional
        The largest possible value, such as 100 for a percentage.

    Returns
    -------
    Outlook
        In a table, a column that cannot be forecast is NaN, and its cause stands in `warnings`.

    Raises
    ------
    InputError
        If the series has under 8 values, or an option cannot be used.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("2024-01-01", periods=140)
    >>> cases = pd.Series(np.random.default_rng(0).poisson(np.where(days.day_of_week == 6, 20, 100)), days)
    >>> forecast(cases, 7).median.idxmin().day_name()
    'Sunday'
    """
    options = Forecasting.from_options(horizon=horizon, incomplete=incomplete, pool=pool)
    limits = Dataset.from_options(max_missing=max_missing, maximum=maximum)
    data = with_vintages(labelled(x), vintages)
    forecasts = list(forecast_all(data.series, options, limits.max_missing, limits.maximum))
    if not any(one.is_made for one in forecasts):
        raise InputError(f"The series cannot be forecast. {forecasts[0].series.problem}")
    return Outlook(data, forecasts, options.horizon)
