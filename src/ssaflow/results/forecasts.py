"""The forecasts of a dataset in a Parquet file, and in their two tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.base import store
from ssaflow.results.catalogue import FORECAST, OUTLOOK
from ssaflow.results.tables import writing_table


def write_forecasts(stored: Path, folder: Path, forecasts: Sequence[Forecast]) -> None:
    keys = list(dict.fromkeys(key for forecast in forecasts for key in forecast.series.keys))
    with writing_table(folder, FORECAST) as quantiles, writing_table(folder, OUTLOOK, keys) as summary:
        for forecast in forecasts:
            summary.row(_summary_row(forecast), forecast.series)
            if forecast.record:
                quantiles.block(_hub_columns(forecast))
    store.write_records(stored, {}, Forecast, forecasts)


def read_forecasts(stored: Path) -> Iterator[Forecast]:
    for forecast in store.read_records(stored, Forecast):
        yield replace(forecast, quantiles=forecast.quantiles.reshape(-1, len(LEVELS)))


def _summary_row(forecast: Forecast) -> dict[str, Any]:
    row: dict[str, Any] = {"status": "skipped", "warnings": " | ".join(forecast.warnings)}
    if forecast.record:
        row |= {"status": "forecast", "reference_date": forecast.reference_date, "past": forecast.past}
        row |= vars(forecast.record)
    if growth := forecast.growth:
        size, unit = forecast.series.clock.duration(1)
        rates = {"growth_rate": growth.rate, "growth_lower": growth.lower, "growth_upper": growth.upper}
        row |= {name: rate / size for name, rate in rates.items()} | {"call": growth.call, "time_unit": unit}
        if growth.rate:
            row["doubling_time" if growth.rate > 0 else "halving_time"] = abs(growth.doubling_time) * size
    return row


def _hub_columns(forecast: Forecast) -> dict[str, Any]:
    series, steps, late = forecast.series, len(forecast.quantiles), forecast.late
    dates = series.clock.advanced(len(series.values)).labels(steps)[late:]
    return {
        "reference_date": forecast.reference_date,
        "target": series.quantity,
        "horizon": np.repeat(np.arange(late, steps) + 1, len(LEVELS)),
        "target_end_date": pa.array(np.repeat(dates, len(LEVELS)).tolist()),
        "location": series.name,
        "output_type": "quantile",
        "output_type_id": np.tile(LEVELS, len(dates)),
        "value": forecast.quantiles[late:].ravel(),
    }
