"""The forecasts of a dataset: making them, storing them, and their two tables."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ssaflow.analysis.denoise import check_gaps, trimmed
from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.replay import Forecast, Growth, TrackRecord, make_forecast
from ssaflow.base import store
from ssaflow.base.errors import InputError
from ssaflow.base.progress import tracked
from ssaflow.base.series import Series, read_series
from ssaflow.config.analysis import Forecasting
from ssaflow.results.catalogue import FORECAST, OUTLOOK
from ssaflow.results.writing import writing_table


@dataclass(frozen=True, eq=False)
class SeriesOutlook:
    """`series` ends at the forecast's origin, or holds the `problem`. `number` is its place in the dataset."""

    number: int
    series: Series
    forecast: Forecast | None

    @property
    def reference_date(self) -> str:
        return self.series.clock.label(len(self.series.values) - 1)

    @property
    def growth(self) -> Growth | None:
        return self.forecast.growth if self.forecast else None

    @property
    def warnings(self) -> list[str]:
        if self.forecast is None:
            return [str(self.series.problem)]
        warnings = [self.series.advice] if self.series.advice else []
        if not self.forecast.record.beats_naive:
            warnings.append(
                "It has not beaten the naive forecast here, which repeats the last week or value. Do not rely on it."
            )
        return warnings

    def describe_growth(self) -> str:
        """Such as "rising, doubling in 12 days". An unclear trend has no doubling time worth quoting."""
        if self.growth is None or self.growth.call == "unclear":
            return self.growth.call if self.growth else ""
        time, unit = self.series.clock.duration(abs(self.growth.doubling_time))
        verb = "doubling" if self.growth.rate > 0 else "halving"
        return f"{self.growth.call}, {verb} in {time:.{0 if time >= 10 else 1}f} {unit}"


def make_outlooks(series: Path, options: Forecasting, max_missing: float, workers: int) -> list[SeriesOutlook]:
    count = store.count_records(series)
    with ProcessPoolExecutor(max(min(workers, count // 20), 1)) as pool:
        made = pool.map(partial(_outlook, options, max_missing), range(1, count + 1), read_series(series), chunksize=8)
        return list(tracked(made, "Forecasting", count, "series"))


def _outlook(options: Forecasting, max_missing: float, number: int, series: Series) -> SeriesOutlook:
    if series.problem:
        return SeriesOutlook(number, series, None)
    try:
        series = trimmed(series)
        if options.incomplete > len(series.values) // 2:
            raise InputError(f"`incomplete` leaves out most of its {len(series.values)} points. Lower it.")
        series = trimmed(replace(series, values=series.values[: len(series.values) - options.incomplete]))
        check_gaps(series, max_missing)
        return SeriesOutlook(number, series, make_forecast(series.values, series.clock, options.horizon))
    except InputError as error:
        return SeriesOutlook(number, replace(series, problem=str(error)), None)


def write_outlooks(stored: Path, folder: Path, outlooks: Sequence[SeriesOutlook]) -> None:
    keys = list(dict.fromkeys(key for outlook in outlooks for key in outlook.series.keys))
    with writing_table(folder, FORECAST) as quantiles, writing_table(folder, OUTLOOK, keys) as summary:
        for outlook in outlooks:
            summary.row(_summary_row(outlook), outlook.series)
            if outlook.forecast:
                quantiles.block(_hub_columns(outlook, outlook.forecast))
    store.write_records(stored, {}, ["values", "quantiles"], map(_record, outlooks))


def read_outlooks(stored: Path) -> Iterator[SeriesOutlook]:
    for number, (described, arrays) in enumerate(store.read_records(stored), start=1):
        forecast = None
        if fields := described["forecast"]:
            growth = Growth(**fields["growth"]) if fields["growth"] else None
            quantiles = arrays["quantiles"].reshape(-1, len(LEVELS))
            forecast = Forecast(quantiles, fields["past"], TrackRecord(**fields["record"]), growth)
        yield SeriesOutlook(number, Series.restore(described["series"], arrays["values"]), forecast)


def _record(outlook: SeriesOutlook) -> store.Record:
    forecast = outlook.forecast
    described = {"series": outlook.series.describe(), "forecast": forecast and vars(forecast) | {"quantiles": None}}
    quantiles = forecast.quantiles.ravel() if forecast else np.zeros(0)
    return described, {"values": outlook.series.values, "quantiles": quantiles}


def _summary_row(outlook: SeriesOutlook) -> dict[str, Any]:
    row: dict[str, Any] = {"status": "skipped", "warnings": " | ".join(outlook.warnings)}
    if forecast := outlook.forecast:
        row |= {"status": "forecast", "reference_date": outlook.reference_date, "past": forecast.past}
        row |= vars(forecast.record)
    if growth := outlook.growth:
        size, unit = outlook.series.clock.duration(1)
        rates = {"growth_rate": growth.rate, "growth_lower": growth.lower, "growth_upper": growth.upper}
        row |= {name: rate / size for name, rate in rates.items()} | {"call": growth.call, "time_unit": unit}
        if growth.rate:
            row["doubling_time" if growth.rate > 0 else "halving_time"] = abs(growth.doubling_time) * size
    return row


def _hub_columns(outlook: SeriesOutlook, forecast: Forecast) -> dict[str, Any]:
    series, horizon = outlook.series, len(forecast.quantiles)
    dates = series.clock.advanced(len(series.values)).labels(horizon)
    return {
        "reference_date": outlook.reference_date,
        "target": series.quantity,
        "horizon": np.repeat(np.arange(1, horizon + 1), len(LEVELS)),
        "target_end_date": pa.array(np.repeat(dates, len(LEVELS)).tolist()),
        "location": series.name,
        "output_type": "quantile",
        "output_type_id": np.tile(LEVELS, horizon),
        "value": forecast.quantiles.ravel(),
    }
