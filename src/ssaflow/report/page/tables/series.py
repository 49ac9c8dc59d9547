"""The table of all series."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from ssaflow.analysis.alarms.status import Count, Status
from ssaflow.base.caveats import Caveat
from ssaflow.report.charts.maps import axis_label
from ssaflow.report.page.tables.model import Cell, Column, Filters, Table, number
from ssaflow.report.page.wording import describe_task, link_to
from ssaflow.report.rows import Ahead, Row
from ssaflow.report.status_wording import (
    STATES,
    amount,
    changes,
    describe_nowcast,
    describe_speed,
    level,
    p_text,
    quantity,
)
from ssaflow.results.derivatives.outlines import region_of

_FILTERS: Filters[Row] = {
    "alarm": ("In alarm now", lambda row: row.in_alarm),
    "changed": ("Alarms that are new, ended or late", lambda row: row.status and any(changes([row.status]))),
    "rising": ("Rising", lambda row: row.call == "rising"),
    "falling": ("Falling", lambda row: row.call == "falling"),
    "higher": ("Forecast likely higher", lambda row: row.ahead and row.ahead.likely == "higher"),
    "cycle": ("With a significant cycle", lambda row: row.cycle),
    "task": ("With the task's rhythm", lambda row: row.task),
    "disagree": ("Where the methods differ", lambda row: len(set(row.ranks.values())) > 1),
    "quiet": ("With no slow signal", lambda row: row.measures and not row.measures.has_slow_signal),
    "warned": ("With warnings", lambda row: row.warnings),
    "skipped": ("Skipped", lambda row: row.series.problem),
}


MEASURE_FORMATS = {"slow_share": ".0%", "fast_share": ".0%", "timescale": ".1f", "alff": ".3g", "falff": ".2f"}


def series_table(rows: Sequence[Row], topic: str, is_cohort: bool) -> Table[Row]:
    """A cohort is read by run and by region, so few of its series show at first."""
    if topic == "counts":
        wanted = [_NOW, _GROWTH, _RT, *_alarms(rows), *_FORECASTS, _CYCLE]
    elif topic == "scans":
        wanted = [*map(_measure, MEASURE_FORMATS), _CYCLE, *_grouping(rows)]
    else:
        wanted = [_SHARE, _TRANSFORM, *_grouping(rows), _CYCLE, _NOW]
    kinds = {warning.kind: warning.wording.title for row in rows for warning in _all_warnings(row)}
    of_kinds = {kind: (f"Warning: {title}", partial(_has_warning, kind)) for kind, title in kinds.items()}
    columns = [Column("Series", partial(_name, is_cohort), is_number=False), _WARNINGS, _OUTLINE, *wanted]
    return Table("series", rows, columns, {**_FILTERS, **of_kinds}, _data, page=20 if is_cohort else 100)


def _all_warnings(row: Row) -> Iterator[Caveat]:
    return chain(row.warnings, row.grouping_warnings)


def _has_warning(kind: str, row: Row) -> bool:
    return any(warning.kind == kind for warning in _all_warnings(row))


def _data(row: Row) -> dict[str, object]:
    data: dict[str, object] = {"number": row.number}
    if row.table_name != row.series.name:
        data["alias"] = row.table_name
    if row.series.run or row.measures:
        data |= {"run": row.series.run or "", "region": region_of(row.series)}
    return data


def _name(is_cohort: bool, row: Row) -> Cell:
    return Cell(region_of(row.series), detail=(row.series.run or "") * is_cohort, link=link_to(row).target)


def _warnings(row: Row) -> Cell | None:
    titles = [warning.wording.title for warning in row.warnings]
    return Cell(str(len(titles)), len(titles), notes=titles) if titles else None


def _growth(row: Row) -> Cell | None:
    if not (growth := row.growth):
        return None
    speed = "" if growth.call == "unclear" else describe_speed(growth, row.series.clock)
    return Cell(growth.category, row.speed, speed)


def _cycle(row: Row) -> Cell | None:
    if not row.cycle:
        return None
    return Cell(row.cycle.label, row.cycle.period, describe_task(row.task) if row.task else "")


def _of_status(
    title: str, cell: Callable[[Status], Cell | None], is_number: bool = True, note: str = ""
) -> Column[Row]:
    return Column(title, lambda row: cell(row.status) if row.status else None, is_number, note)


def _of_forecasts(title: str, cell: Callable[[Ahead], Cell | None], note: str) -> Column[Row]:
    return Column(title, lambda row: cell(row.ahead) if row.ahead else None, note=note)


def _interval(ahead: Ahead) -> Cell:
    return Cell(amount(ahead.median), ahead.median, f"{amount(ahead.lower)} to {amount(ahead.upper)}")


def _measure(name: str) -> Column[Row]:
    return Column(axis_label(name), lambda row: number(getattr(row.measures, name, None), MEASURE_FORMATS[name]))


def _grouping(rows: Sequence[Row]) -> Iterator[Column[Row]]:
    def ranks(method: str) -> Column[Row]:
        return Column(f"Rank, {method}", lambda row: number(row.ranks.get(method), "d"))

    yield Column("Window", lambda row: number(row.window or None, "d"))
    yield from map(ranks, dict.fromkeys(method for row in rows for method in row.ranks))


def _state(status: Status) -> Cell:
    details = (
        [status.newest.reason] if status.in_alarm else [f"last {status.last_alarm.time}"] if status.last_alarm else []
    )
    details += ["may be incomplete"] * status.may_be_incomplete
    return Cell(STATES[status.state], detail=", ".join(details), is_alarm=status.in_alarm)


def _episode(status: Status) -> Cell | None:
    if not (episode := status.episode):
        return None
    return Cell(episode.since, episode.since_tick, f"excess {quantity(episode.excess, status.newest)}")


def _level(value: float, like: Count) -> Cell | None:
    return None if np.isnan(value) else Cell(level(value, like), value)


def _newest(is_count: bool, status: Status) -> Cell | None:
    count = status.newest
    return Cell(quantity(count.observed, count), count.observed) if count.is_count == is_count else None


def _nowcast(count: Count) -> Cell | None:
    if not describe_nowcast(count):
        return None
    middle, lower, upper = (quantity(one, count) for one in (count.nowcast, count.nowcast_lower, count.nowcast_upper))
    return Cell(middle, count.nowcast, "" if np.isnan(count.nowcast_lower) else f"{lower} to {upper}")


def _rt(status: Status) -> Cell | None:
    rt = status.rt
    return Cell(f"{rt.rt:.2f}", rt.rt, f"{rt.rt_lower:.2f} to {rt.rt_upper:.2f}") if rt else None


def _rate(status: Status) -> Cell | None:
    rate = status.per_100k(status.newest.observed)
    return None if rate is None else Cell(amount(rate), rate)


def _p_value(value: float) -> Cell | None:
    return None if np.isnan(value) else Cell(p_text(value).removeprefix("= "), value)


def _alarms(rows: Sequence[Row]) -> Iterator[Column[Row]]:
    """A date that all series share stands in the heading."""
    date, *others = {row.status.newest.time for row in rows if row.status} or {""}
    note = "" if others else date
    if others:
        yield _of_status("Date", lambda now: Cell(now.newest.time, now.newest.tick))
    for title, is_count in (("Count", True), ("Value", False)):
        yield _of_status(title, partial(_newest, is_count), note=note)
    yield _of_status("Per 100,000", _rate)
    yield _of_status("Expected", lambda now: _level(now.newest.expected, now.newest))
    yield _of_status("Nowcast", lambda now: _nowcast(now.newest), note="90% interval")
    yield _of_status("Usual", lambda now: _level(now.newest.usual, now.newest))
    yield _of_status("p", lambda now: _p_value(now.newest.p_value))
    yield _of_status("Alarm since", _episode)


_WARNINGS = Column("Warnings", _warnings, is_number=False)
_OUTLINE = Column[Row]("Signal", lambda row: Cell(path=row.outline) if row.outline else Cell("skipped"), False)
_NOW = _of_status("Now", _state, is_number=False)
_GROWTH = Column("Growth", _growth, is_number=False)
_RT = _of_status("Rt", _rt, note="90% interval")
_FORECASTS = (
    _of_forecasts("Forecast", _interval, "90% interval"),
    _of_forecasts("Score", lambda ahead: number(ahead.record.relative_wis, ".2f") if ahead.record else None, "÷ naive"),
)
_SHARE = Column[Row]("Signal's share", lambda row: number(row.signal_share, ".1%"))
_TRANSFORM = Column[Row]("Transform", lambda row: Cell(row.transform) if row.transform else None, is_number=False)
_CYCLE = Column("Cycle", _cycle, is_number=False)
