"""A series in brief: what the table, the answer and the choice of figures go by."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ssaflow.analysis.alarms.status import Status, status_of, urgency
from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.forecasting.intervals import at_level
from ssaflow.analysis.forecasting.result import Forecast, TrackRecord
from ssaflow.analysis.forecasting.young import is_young
from ssaflow.analysis.reporting.growth import Growth
from ssaflow.analysis.result import Cycle, Measures, Result
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series
from ssaflow.report.records import Records

_OUTLINE_POINTS = 40
# An alarm is lasting after this many weeks of daily counts, or steps of others.
_LASTING_ALARM = 4


@dataclass(frozen=True)
class Ahead:
    """A forecast's last step with its 90 % interval, and the newest value like it: in daily data, on its weekday.

    It is `likely` higher or lower than that value if its 50 % interval lies on one side.
    """

    time: str
    median: float
    lower: float
    upper: float
    earlier_time: str
    earlier: float
    likely: Literal["higher", "lower", ""]
    record: TrackRecord | None
    is_real_time: bool
    is_young: bool
    is_pooled: bool


@dataclass(frozen=True)
class Row:
    """`number` counts from 1. `series` is without its values. `warnings` are those of all its analyses."""

    number: int
    series: Series
    warnings: Sequence[str] = ()
    status: Status | None = None
    growth: Growth | None = None
    # The time of the newest value that its status, or else its forecast, rests on.
    now: str = ""
    ahead: Ahead | None = None
    length: int = 0
    last_time: str = ""
    filled: int = 0
    outliers: int = 0
    points_in_bursts: int = 0
    transform: str = ""
    window: int = 0
    # 0 where it has no tested grouping.
    grouping_window: int = 0
    ranks: Mapping[str, int] = field(default_factory=dict)
    signal_share: float | None = None
    is_tested_for_cycles: bool = False
    cycle: Cycle | None = None
    over_level: bool = False
    measures: Measures | None = None
    outline: str = ""

    @property
    def rank(self) -> int:
        """That of the reconstruction."""
        return next(iter(self.ranks.values()))

    @property
    def in_alarm(self) -> bool:
        return bool(self.status and self.status.in_alarm)

    @property
    def call(self) -> str:
        return self.growth.call if self.growth else ""

    @property
    def size(self) -> float:
        """About how high its values are now."""
        return self.status.newest.nowcast if self.status else self.ahead.median if self.ahead else 0

    @property
    def speed(self) -> float:
        """Of its growth, comparable between daily and weekly series. Without a rate, it is lower than any."""
        return self.growth.rate / self.series.clock.step if self.growth else -np.inf

    @property
    def least_speed(self) -> float:
        """The lower end of the interval of its `speed`."""
        return self.growth.lower / self.series.clock.step if self.growth else -np.inf


def by_urgency(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: urgency(row.status, row.growth, row.series.clock.step))


def row_of(records: Records) -> Row:
    result, outlook = records.result, records.outlook
    status = status_of(records.alarms) if records.alarms else None
    row = Row(
        records.number,
        result.series.without_values(),
        list(dict.fromkeys(_warnings(records, status))),
        status,
        growth=status.growth if status else outlook.growth if outlook else None,
        now=status.newest.time if status else outlook.reference_date if outlook else "",
        ahead=_ahead(outlook) if outlook else None,
    )
    return row if result.series.problem else _with_signal(row, result)


def _warnings(records: Records, status: Status | None) -> Iterator[str]:
    result = records.result
    if result.series.problem:
        yield f"Skipped: {result.series.problem}"
    yield from result.series.warnings
    for text in (text for method in result.methods for text in method.warnings):
        methods = [method.method for method in result.methods if text in method.warnings]
        yield text if len(methods) == len(result.methods) else f"{', '.join(methods)}: {text}"
    for lacking, one in (("No alarms", records.detection), ("No forecast", records.forecast)):
        if one and not one.series.problem:
            yield from one.warnings
        elif one and not result.series.problem:
            yield f"{lacking}: {one.series.problem}"
    episode = status.episode if status else None
    if episode and not episode.is_over_usual and episode.alarms >= _LASTING_ALARM * period_of(result.series.clock):
        yield (
            f"It has been in alarm since {episode.since}, so what is expected rests on the counts before that. "
            "If reporting changed or resumed then, the excess is too large."
        )


def _ahead(outlook: Forecast) -> Ahead:
    series = outlook.series
    lower, median, upper = (at_level(outlook.quantiles, level)[-1] for level in (0.05, 0.5, 0.95))
    lower_quartile, upper_quartile = (at_level(outlook.quantiles, level)[-1] for level in (0.25, 0.75))
    # The newest value that lies a whole number of periods before the last step, counted from the end.
    back = 1 + (-len(outlook.quantiles)) % period_of(series.clock)
    earlier = at_level(outlook.nowcast, 0.5)[-back] if back <= len(outlook.nowcast) else series.values[-back]
    return Ahead(
        outlook.times[-1],
        median,
        lower,
        upper,
        earlier_time=series.clock.label(len(series.values) - back),
        earlier=earlier,
        likely="higher" if lower_quartile > earlier else "lower" if upper_quartile < earlier else "",
        record=outlook.record,
        is_real_time=outlook.is_real_time,
        is_young=is_young(len(series.values), period_of(series.clock)),
        is_pooled=outlook.is_pooled,
    )


def _with_signal(row: Row, result: Result) -> Row:
    return replace(
        row,
        length=len(result.signal),
        last_time=result.series.clock.label(len(result.signal) - 1),
        filled=int(np.isnan(result.series.values).sum()),
        outliers=len(result.outliers),
        points_in_bursts=result.choices.points_in_bursts if result.choices else 0,
        transform=result.transform.name,
        window=result.window,
        grouping_window=result.grouping.window if result.grouping else 0,
        ranks={method.method: method.rank for method in result.methods},
        signal_share=result.signal_share,
        is_tested_for_cycles=result.evidence is not None,
        cycle=result.main_cycle,
        over_level=any(method.over_level for method in result.methods),
        measures=result.measures,
        outline=_outline(result.leading_signal),
    )


def _outline(signal: Array) -> str:
    """The data of an SVG path, 39 wide and 18 high."""
    edges = np.arange(_OUTLINE_POINTS + 1) * len(signal) // _OUTLINE_POINTS
    means = np.add.reduceat(signal, edges[:-1]) / np.maximum(edges[1:] - edges[:-1], 1)
    heights = np.rint(18 * (signal.max() - means) / (np.ptp(signal) or 1)).astype(int)
    return f"M0 {heights[0]}l" + " ".join(f"1 {step}" for step in (heights[1:] - heights[:-1]).tolist())
