"""A series in brief: what the table, the answer and the choice of figures go by."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ssaflow.analysis.alarms.status import Status, alarm_warnings, status_of, urgency
from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.forecasting.intervals import at_level
from ssaflow.analysis.forecasting.result import Forecast, TrackRecord
from ssaflow.analysis.forecasting.young import is_young
from ssaflow.analysis.reporting.growth import Growth
from ssaflow.analysis.result import Cycle, Measures, Result
from ssaflow.analysis.scans.task import TaskResponse, task_response
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat
from ssaflow.base.series import Series
from ssaflow.report.records import Records, renamed

_OUTLINE_POINTS = 40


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
    """`number` counts from 1. `series` is without its values. `table_name` is its name in the tables.

    `warnings` are those of all its analyses but the tested grouping.
    """

    number: int
    series: Series
    table_name: str = ""
    warnings: Sequence[Caveat] = ()
    grouping_warnings: Sequence[Caveat] = ()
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
    task: TaskResponse | None = None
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
        result.series.name,
        list(dict.fromkeys(_warnings(records, status))),
        result.grouping.warnings if result.grouping else (),
        status,
        growth=status.growth if status else outlook.growth if outlook else None,
        now=status.newest.time if status else outlook.reference_date if outlook else "",
        ahead=_ahead(outlook) if outlook else None,
    )
    return row if result.series.problem else _with_signal(row, result)


def with_reader_names(row: Row, names: Mapping[str, str]) -> Row:
    return replace(renamed(row, names), status=renamed(row.status, names)) if row.series.name in names else row


def _warnings(records: Records, status: Status | None) -> Iterator[Caveat]:
    """Where a series is skipped, its alarms and its forecast lack for the same cause."""
    result = records.result
    yield from result.warnings
    if records.detection and (records.alarms or not result.series.problem):
        yield from alarm_warnings(records.detection, status)
    if records.forecast and (records.outlook or not result.series.problem):
        yield from records.forecast.warnings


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
        cycle=_main_cycle(result),
        task=task_response(result),
        measures=result.measures,
        outline=_outline(result.leading_signal),
    )


def _main_cycle(result: Result) -> Cycle | None:
    """With the period under which the series' view lists it: that of its group, or else of its part of the signal."""
    if not (cycle := result.main_cycle):
        return None
    holders = result.tested_grouping.groups if result.tested_grouping else result.parts
    periods = (one.period for one in holders if one.period and result.cycle_at(one.period) == cycle)
    period = next((period for period in periods if abs(1 / period - 1 / cycle.period) * len(result.signal) <= 1), None)
    return replace(cycle, period=period, label=result.series.clock.describe_period(period)) if period else cycle


def _outline(signal: Array) -> str:
    """The data of an SVG path, 39 wide and 18 high."""
    edges = np.arange(_OUTLINE_POINTS + 1) * len(signal) // _OUTLINE_POINTS
    means = np.add.reduceat(signal, edges[:-1]) / np.maximum(edges[1:] - edges[:-1], 1)
    heights = np.rint(18 * (signal.max() - means) / (np.ptp(signal) or 1)).astype(int)
    return f"M0 {heights[0]}l" + " ".join(f"1 {step}" for step in (heights[1:] - heights[:-1]).tolist())
