"""The sentences on alarms, growth and forecasts. Each names only what some series was given."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssaflow.analysis.reporting import growth
from ssaflow.base.errors import counted
from ssaflow.config.model import Dataset
from ssaflow.report.rows import Row
from ssaflow.report.status_wording import period_name


def surveillance_sentences(dataset: Dataset, rows: Sequence[Row]) -> Iterator[str]:
    yield from _alarms([row for row in rows if row.status and not np.isnan(row.status.newest.expected)], dataset)
    yield from _growth([row for row in rows if row.growth])
    if (generation_time := getattr(dataset, "generation_time", None)) and any(
        row.status and row.status.rt for row in rows
    ):
        yield (
            "Rt was derived from the growth rate (Wallinga and Lipsitch 2007), assuming a gamma-distributed generation "
            f"time with a mean of {generation_time.mean:g} days and a standard deviation of {generation_time.sd:g}."
        )
    if dataset.forecast and (forecast := [row for row in rows if row.ahead]):
        yield from _forecasts(dataset.forecast.horizon, forecast)


def _alarms(rows: Sequence[Row], dataset: Dataset) -> Iterator[str]:
    if not rows:
        return
    newest = [row.status.newest for row in rows if row.status]
    noun = "count" if all(count.is_count for count in newest) else "value"
    terms = "the level" + " and the day of the week" * any(row.series.clock.is_daily for row in rows)
    season = ", with an annual season where the history showed one" * any(row.series.clock.is_dated for row in rows)
    yield f"Each {noun} was compared with two predictions that used only earlier {noun}s."
    if any(count.is_count for count in newest):
        yield "Counts were modelled as negative binomial."
    if noun == "value":
        yield (
            "Rates were modelled through the counts behind them, and other measurements as log-normal, with the "
            "variance estimated from the errors below the baseline."
        )
    yield f"Sudden rises were tested against dynamic log-linear models (West et al. 1985) of {terms}{season}."
    if with_usual := any(not np.isnan(count.usual) for count in newest):
        yield (
            "From the third year on, sustained rises were tested against a harmonic regression (Serfling 1963) on up "
            "to five earlier years, in which past epidemics were down-weighted (Noufaily et al. 2013)."
        )
    yield (
        f"{'Before that' if with_usual else 'With no two earlier years available'}, sustained rises were tested "
        f"against a moving average of the {noun}s before the wave. The two p-values were combined by a weighted "
        f"Bonferroni test, and a combined p-value below {dataset.alarming.alpha:g} raised an alarm, with no correction "
        "for the number of series."
    )


def _growth(rows: Sequence[Row]) -> Iterator[str]:
    if not rows:
        return
    coarser, windows = [row for row in rows if not row.series.clock.is_daily], []
    if len(coarser) < len(rows):
        windows.append(
            f"the last {growth.DAILY_WINDOW_DAYS} days, with terms for the day of the week and weights that halved "
            "with each week back"
        )
    if coarser:
        period = period_name(coarser[0].series.clock)
        windows.append(f"the last four {period}s, with weights that halved with each {period} back")
    yield (
        "The current exponential growth rate was estimated by quasi-Poisson regression (Wedderburn 1974) on "
        f"{', or on '.join(windows)}."
    )
    if any(row.status and not row.status.newest.is_count for row in coarser):
        yield (
            f"For measurements with over {growth.NOISY_MEASUREMENT_SD:.0%} noise, the last {growth.NOISY_WINDOW} "
            f"values were used, with a half-life of {growth.NOISY_HALF_LIFE_PERIODS:g}."
        )
    yield (
        "A series was called rising or falling if the rate's 90% interval excluded zero, and its doubling or halving "
        "time was ln 2 divided by the rate."
    )


def _forecasts(horizon: int, rows: Sequence[Row]) -> Iterator[str]:
    forecasts, clock = [row.ahead for row in rows if row.ahead], rows[0].series.clock
    span = counted(horizon, "step" if period_name(clock) == "period" else period_name(clock))
    young = sum(one.is_young for one in forecasts)
    roots = ", on the fourth-root scale" * any(row.growth for row in rows)
    if young < len(forecasts):
        season = ", with an annual season where the history showed one" * clock.is_dated
        yield (
            f"Forecasts {span} ahead were the conditional expectation of the future values given the last lag vector, "
            f"under the estimated lag covariance{roots}{season}. Prediction intervals followed Student's t "
            "distribution, scaled by the errors at earlier forecast origins."
        )
    if any(one.is_pooled and not one.is_young for one in forecasts):
        yield "Similar series were pooled in one regression, with weights set by their past forecast errors."
    if young:
        yield (
            f"The {young:,} series with too short a history for a lag covariance were forecast {span} ahead by "
            f"a damped linear trend through the last values{roots}, with intervals from Student's t."
        )
    if any(one.record for one in forecasts):
        yield (
            "Forecasts from earlier origins were scored by the weighted interval score (Bracher et al. 2021), relative "
            "to that of a naive forecast."
        )
