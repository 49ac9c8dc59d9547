"""The sentences on alarms, growth and forecasts. Each names only what some series was given."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssaflow.config.model import Dataset
from ssaflow.report.rows import Ahead, Row


def surveillance_sentences(dataset: Dataset, rows: Sequence[Row]) -> Iterator[str]:
    if judged := [row.status.newest for row in rows if row.status and not np.isnan(row.status.newest.expected)]:
        yield (
            "Each count was compared with two negative binomial predictions from earlier counts only. Sudden rises "
            "were judged by dynamic log-linear models (West et al. 1985) of the level, the weekday and the season."
        )
        if not all(count.is_count for count in judged):
            yield (
                "Rates were judged as the counts behind them. Measurements had log-normal noise around the same "
                "baselines, with the variance taken from the errors below them."
            )
        with_usual = sum(not np.isnan(count.usual) for count in judged)
        if with_usual:
            yield (
                "From the third year on, sustained rises were judged against the usual level: a harmonic regression "
                "(Serfling 1963) on up to five earlier years, their epidemics weighted down (Noufaily et al. 2013)."
            )
        yield (
            f"{'Before that' if with_usual else 'With no two earlier years'}, sustained rises were judged against a "
            "moving average of the counts before the wave. The two p-values were combined by a weighted Bonferroni "
            f"test. One below {dataset.alarming.alpha:g} is an alarm, with no correction for the number of series."
        )
    if any(row.growth for row in rows):
        yield (
            "Growth rates come from quasi-Poisson regression (Wedderburn 1974) on the last four counts, or the last "
            "21 days with weekday terms, with weights that halve each step or week back."
        )
        if any(row.status and not row.status.newest.is_count and not row.series.clock.is_daily for row in rows):
            yield "For noisy measurements it was the last eight values, with weights that halve every four steps."
    if (generation_time := getattr(dataset, "generation_time", None)) and any(
        row.status and row.status.rt for row in rows
    ):
        yield (
            "Rt was derived from the growth rate (Wallinga and Lipsitch 2007), assuming a gamma-distributed generation "
            f"time with a mean of {generation_time.mean:g} days and a standard deviation of {generation_time.sd:g}."
        )
    if dataset.forecast:
        yield from _forecasts(dataset.forecast.horizon, [row.ahead for row in rows if row.ahead])


def _forecasts(horizon: int, forecasts: Sequence[Ahead]) -> Iterator[str]:
    young = sum(one.is_young for one in forecasts)
    if young < len(forecasts):
        yield (
            f"Forecasts of {horizon} steps are the expected future part of the last lag vector under the lag "
            "covariance, on fourth roots for counts, with a yearly season where the history shows one. Their "
            "intervals are Student's t, scaled by errors at earlier origins."
        )
    if any(one.is_pooled and not one.is_young for one in forecasts):
        yield "Like series also shared one regression, each as far as its own record advised."
    if young:
        yield (
            f"With too short a history for more, {young:,} series got a forecast of {horizon} steps from a damped "
            "linear trend through the last values, on fourth roots for counts, with intervals from Student's t."
        )
    if any(one.record for one in forecasts):
        yield "Forecasts from earlier origins were judged by the weighted interval score (Bracher et al. 2021)."
