"""All that the analyses have stored of a series, read together."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.result import Result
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
    """Each of these files has a record for every series."""

    results: Path
    alarms: Path | None = None
    forecasts: Path | None = None

    def read(self, numbers: Collection[int]) -> dict[int, Records]:
        positions = {number - 1 for number in numbers}
        detections: Iterator = read_alarms(self.alarms, positions) if self.alarms else repeat(None)
        forecasts: Iterator = read_forecasts(self.forecasts, positions) if self.forecasts else repeat(None)
        found = zip(sorted(set(numbers)), read_results(self.results, positions), detections, forecasts, strict=False)
        return {one[0]: Records(*one) for one in found}
