"""All that the analyses have stored of a series, read together."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.result import Result
from ssaflow.base import store
from ssaflow.results.alarms import read_alarms
from ssaflow.results.forecasts import read_forecasts
from ssaflow.results.stored import read_results


@dataclass(frozen=True, eq=False)
class Records:
    """`number` counts the dataset's series from 1. Any of the analyses may have a `problem` while the others worked."""

    number: int
    result: Result
    detection: Detection | None
    forecast: Forecast | None

    @property
    def alarms(self) -> Detection | None:
        """The detection, if it could be made."""
        return self.detection if self.detection and not self.detection.series.problem else None

    @property
    def outlook(self) -> Forecast | None:
        """The forecast, if it could be made."""
        return self.forecast if self.forecast and self.forecast.is_made else None


@dataclass(frozen=True)
class Stores:
    """Each of these files has a record for every series. A series that is among the `names` is read under that name."""

    results: Path
    alarms: Path | None = None
    forecasts: Path | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    def read(self, numbers: Collection[int]) -> dict[int, Records]:
        wanted = sorted(set(numbers))
        # Where joint sets have put the results into another order than the table's.
        order = store.read_header(self.results).get("positions") if self.alarms or self.forecasts else None
        places = [order[number - 1] if order else number - 1 for number in wanted]
        detections = dict(zip(sorted(places), read_alarms(self.alarms, places), strict=True)) if self.alarms else {}
        outlooks = (
            dict(zip(sorted(places), read_forecasts(self.forecasts, places), strict=True)) if self.forecasts else {}
        )
        results = read_results(self.results, [number - 1 for number in wanted])
        return {
            number: Records(
                number, *(renamed(one, self.names) for one in (result, detections.get(place), outlooks.get(place)))
            )
            for number, place, result in zip(wanted, places, results, strict=True)
        }


def renamed(record: Any, names: Mapping[str, str]) -> Any:
    """Any record that has a `series`, or None."""
    if record is None or record.series.name not in names:
        return record
    return replace(record, series=replace(record.series, name=names[record.series.name]))
