"""The forecasts of a pool from all its origins, period by period. The live forecast is that of the last origin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.forecasting import intervals, season
from ssaflow.analysis.forecasting.damped_trend import damped_trend_weight, with_damped_trend
from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.lags import from_lags
from ssaflow.analysis.forecasting.period import Period
from ssaflow.analysis.forecasting.predictor import predict
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.base.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Replay:
    """One series' forecasts on its `scale`, and the naive ones, with the errors to expect: by origin and step ahead.

    `past` is the length of past that weighs most at the last of these origins.
    """

    scale: Scale
    past: int
    points: Array
    errors: Array
    naive_points: Array
    naive_errors: Array

    def quantiles(self) -> Array:
        return self.scale.back(intervals.quantiles(self.points, self.errors, self.scale.counts))

    def naive_quantiles(self) -> Array:
        return self.scale.back(intervals.quantiles(self.naive_points, self.naive_errors, self.scale.counts))


def replay(history: History, steps: Sequence[int], origins: Sequence[Indices], pooled: bool) -> list[Replay]:
    """Forecast a pool from all its origins, one period ahead after another.

    Parameters
    ----------
    history : History
        What was known of the pool at each origin.
    steps : Sequence[int]
        For each series, how many steps ahead to keep.
    origins : Sequence[Indices]
        For each series, the origins to keep.
    pooled : bool
        Whether the series of a pool learn from each other.
    """
    pooled = pooled and len(origins) > 1
    rows, columns = np.repeat(np.arange(len(origins)), list(map(len, origins))), np.concatenate(origins)
    seasonality, kept = season.seasonality(history, pooled), []
    for number in range(1, -(-max(steps) // history.span) + 1):
        period = Period(history, number)
        own, pasts = from_lags(period)
        fitted, naive = predict(period, own, seasonality, pooled), history.naive
        # The next period's errors are known soonest, and so speak for all periods.
        if number == 1:
            next_pasts, trend_weight = pasts, damped_trend_weight(period, fitted)
            volatility = intervals.volatility(period, with_damped_trend(period, fitted, trend_weight), pooled)
            naive_volatility = intervals.volatility(period, naive, pooled)
        ours = with_damped_trend(period, fitted, trend_weight)
        errors = intervals.expected_errors(period, ours, volatility, seasonality, pooled)
        naive_errors = intervals.expected_errors(period, naive, naive_volatility, seasonality, pooled)
        kept.append([values[rows, columns] for values in (ours, errors, naive, naive_errors)])
    tables = np.concatenate(kept, axis=2)
    return [
        Replay(scale, int(next_pasts[row, origins[row][-1]]), *tables[:, rows == row, : steps[row]])
        for row, scale in enumerate(history.scales)
    ]
