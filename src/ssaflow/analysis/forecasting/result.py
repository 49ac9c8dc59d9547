"""All that is kept of one series' forecast."""

from dataclasses import dataclass, field

import numpy as np

from ssaflow.analysis.reporting.growth import Growth
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.series import Series


@dataclass(frozen=True)
class TrackRecord:
    """How the same method did at earlier origins of this series. For counts, errors are those of ln(1 + count).

    Attributes
    ----------
    origins : int
        How many earlier forecasts were judged.
    relative_error, relative_wis : float
        The mean absolute error and the weighted interval score, over the naive forecast's. Below 1 is better.
    coverage_50, coverage_90 : float
        The share of outcomes inside the 50 % and the 90 % interval.

    Examples
    --------
    >>> TrackRecord(100, 0.7, 0.7, 0.5, 0.9).beats_naive
    True
    """

    origins: int
    relative_error: float
    relative_wis: float
    coverage_50: float
    coverage_90: float

    @property
    def beats_naive(self) -> bool:
        """Whether both the error and the score are below those of repeating the last week, or the last value."""
        return self.relative_error < 1 and self.relative_wis < 1


@dataclass(frozen=True, eq=False)
class Forecast:
    """`series` ends at the forecast's origin; or it holds the `problem`. A young one has no `record`.

    `quantiles` has a row for each step after the origin and a column for each of `LEVELS`. The first `late` steps only
    catch up with the table's other series. `past` is the likeliest length of past. `nowcast` has the same columns, and
    a row for each of the last values that may still be revised.
    """

    series: Series
    quantiles: Array = field(default_factory=lambda: np.zeros(0))
    late: int = 0
    past: int = 0
    record: TrackRecord | None = None
    growth: Growth | None = None
    nowcast: Array = field(default_factory=lambda: np.zeros(0))
    # The steps between the last row that was used and its table's last, which were left out as incomplete.
    left_out: int = 0
    # Whether the record replays the table's vintages.
    is_real_time: bool = False
    # Whether other series shared a regression with it.
    is_pooled: bool = False

    @property
    def is_made(self) -> bool:
        return not self.series.problem

    @property
    def reference_date(self) -> str:
        return self.series.clock.label(len(self.series.values) - 1)

    @property
    def times(self) -> list[str]:
        """Those that the table's series are forecast for."""
        return self.series.clock.advanced(len(self.series.values)).labels(len(self.quantiles))[self.late :]

    @property
    def warnings(self) -> list[Caveat]:
        if not self.is_made:
            return [caveat("no_forecast", cause=self.series.problem)]
        warnings = [*filter(None, [self.series.advice]), *self.series.warnings]
        if self.record is None:
            warnings.append(caveat("no_track_record"))
        elif not self.record.beats_naive:
            warnings.append(caveat("no_better_than_naive"))
        return warnings
