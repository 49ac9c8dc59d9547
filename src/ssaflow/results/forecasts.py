"""The forecasts of a dataset in a Parquet file, and in their tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ssaflow.analysis.forecasting.intervals import LEVELS, at_level
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.base import store
from ssaflow.base.caveats import texts
from ssaflow.results.catalogue import FORECAST, NOWCAST, OUTLOOK
from ssaflow.results.tables import growth_cells, writing_table

# The rows that each series gets in nowcast.tsv, at least: of daily data, and of any other.
_NOWCAST_DAYS = 28
_NOWCAST_STEPS = 8
_NOTABLE_CHANGE = 0.01


def write_forecasts(stored: Path, folder: Path, forecasts: Sequence[Forecast]) -> None:
    keys = list(dict.fromkeys(key for forecast in forecasts for key in forecast.series.keys))
    with writing_table(folder, FORECAST) as quantiles, writing_table(folder, OUTLOOK, keys) as summary:
        for forecast in forecasts:
            summary.row(_summary_row(forecast), forecast.series)
            if forecast.is_made:
                quantiles.block(_hub_columns(forecast))
    if corrected := [forecast for forecast in forecasts if len(forecast.nowcast)]:
        with writing_table(folder, NOWCAST, keys) as table:
            for forecast in corrected:
                table.block(_nowcast_columns(forecast), forecast.series)
    else:
        (folder / NOWCAST.file).unlink(missing_ok=True)
    store.write_records(stored, {"nowcast": bool(corrected)}, Forecast, forecasts)


def read_forecasts(stored: Path, positions: Iterable[int] | None = None) -> Iterator[Forecast]:
    for forecast in store.read_records(stored, Forecast, positions):
        quantiles, nowcast = (flat.reshape(-1, len(LEVELS)) for flat in (forecast.quantiles, forecast.nowcast))
        yield replace(forecast, quantiles=quantiles, nowcast=nowcast)


def _summary_row(forecast: Forecast) -> dict[str, Any]:
    row: dict[str, Any] = {"status": "skipped", "warnings": " | ".join(texts(forecast.warnings))}
    if forecast.is_made:
        row |= {"status": "forecast", "reference_date": forecast.reference_date}
    if forecast.record:
        row |= vars(forecast.record) | {"past": forecast.past}
    if growth := forecast.growth:
        row |= growth_cells(growth, forecast.series.clock)
        size = forecast.series.clock.duration(1)[0]
        if growth.rate:
            row["doubling_time" if growth.rate > 0 else "halving_time"] = abs(growth.doubling_time) * size
    return row


def _nowcast_columns(forecast: Forecast) -> dict[str, Any]:
    """The last few values, and any earlier ones that are still to change."""
    series = forecast.series
    reported = series.values[-len(forecast.nowcast) :]
    will_change = np.abs(at_level(forecast.nowcast, 0.5) - reported) > _NOTABLE_CHANGE * np.abs(reported)
    min_rows = min(_NOWCAST_DAYS if series.clock.is_daily else _NOWCAST_STEPS, len(reported))
    count = len(reported) - int(np.flatnonzero(will_change).min(initial=len(reported) - min_rows))
    times = series.clock.advanced(len(series.values) - count).labels(count)
    levels = {"nowcast": 0.5, "lower": 0.05, "upper": 0.95}
    columns = {name: at_level(forecast.nowcast[-count:], level) for name, level in levels.items()}
    return {"time": pa.array(times), "reported": series.values[-count:], **columns}


def _hub_columns(forecast: Forecast) -> dict[str, Any]:
    series, steps, late, dates = forecast.series, len(forecast.quantiles), forecast.late, forecast.times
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
