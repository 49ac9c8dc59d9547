"""The columns and the filters of the table of all series. A dataset gets those that say something of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssaflow.analysis.alarms.status import Count, Status
from ssaflow.report.page.wording import cycle_of, trend_of
from ssaflow.report.rows import Ahead, Row
from ssaflow.report.status_wording import (
    STATES,
    amount,
    changes,
    describe_nowcast,
    describe_rt,
    level,
    p_text,
    quantity,
)


class Cell(NamedTuple):
    """It is sorted by its `key`, if it has one."""

    text: str = ""
    key: float | None = None
    is_alarm: bool = False


@dataclass(frozen=True)
class Column:
    """`cell` gives None where the column does not apply."""

    title: str
    cell: Callable[[Row], Cell | None]
    is_number: bool = True


# By the name in `#show=NAME`: the words in the menu, and which rows pass.
FILTERS: dict[str, tuple[str, Callable[[Row], object]]] = {
    "alarm": ("In alarm now", lambda row: row.in_alarm),
    "changed": ("Alarms that are new, ended or late", lambda row: row.status and any(changes([row.status]))),
    "rising": ("Rising", lambda row: row.call == "rising"),
    "falling": ("Falling", lambda row: row.call == "falling"),
    "higher": ("Forecast likely higher", lambda row: row.ahead and row.ahead.likely == "higher"),
    "cycle": ("With a significant cycle", lambda row: row.cycle),
    "disagree": ("Where the methods differ", lambda row: len(set(row.ranks.values())) > 1),
    "quiet": ("With no slow signal", lambda row: row.measures and not row.measures.has_slow_signal),
    "warned": ("With warnings", lambda row: row.warnings),
    "skipped": ("Skipped", lambda row: row.series.problem),
}


def tags_of(row: Row) -> str:
    return " ".join(name for name, (_, passes) in FILTERS.items() if passes(row))


def filters_for(rows: Sequence[Row]) -> dict[str, str]:
    counts = {name: sum(bool(passes(row)) for row in rows) for name, (_, passes) in FILTERS.items()}
    return {name: f"{FILTERS[name][0]} ({count:,})" for name, count in counts.items() if count}


def columns_for(rows: Sequence[Row], topic: str) -> list[Column]:
    if topic == "counts":
        wanted = [_NOW, _TREND, _RT, *_ALARMS, *_FORECASTS, _CYCLE]
    elif topic == "scans":
        wanted = [*_MEASURES, _CYCLE, *_grouping(rows)]
    else:
        wanted = [_SHARE, _TRANSFORM, *_grouping(rows), _CYCLE, _NOW]
    return [column for column in wanted if any(map(column.cell, rows))]


def _number(value: float | None, form: str) -> Cell | None:
    return None if value is None else Cell(format(value, form), value)


def _of_status(title: str, cell: Callable[[Status], Cell | None], is_number: bool = True) -> Column:
    return Column(title, lambda row: cell(row.status) if row.status else None, is_number)


def _of_forecasts(title: str, cell: Callable[[Ahead], Cell | None]) -> Column:
    return Column(title, lambda row: cell(row.ahead) if row.ahead else None)


def _interval(ahead: Ahead) -> Cell:
    return Cell(f"{amount(ahead.median)} ({amount(ahead.lower)} to {amount(ahead.upper)})", ahead.median)


def _measure(title: str, name: str, form: str) -> Column:
    return Column(title, lambda row: _number(getattr(row.measures, name, None), form))


def _grouping(rows: Sequence[Row]) -> Iterator[Column]:
    def ranks(method: str) -> Column:
        return Column(f"Rank, {method}", lambda row: _number(row.ranks.get(method), "d"))

    yield Column("Window", lambda row: _number(row.window or None, "d"))
    yield from map(ranks, dict.fromkeys(method for row in rows for method in row.ranks))


def _state(status: Status) -> Cell:
    reason = f", {status.newest.reason}" if status.in_alarm else ""
    note = ", may be incomplete" if status.may_be_incomplete else ""
    return Cell(STATES[status.state] + reason + note, is_alarm=status.in_alarm)


def _date(count: Count | None) -> Cell | None:
    return Cell(count.time, count.tick) if count else None


def _level(value: float, like: Count) -> Cell | None:
    return None if np.isnan(value) else Cell(level(value, like), value)


def _quantity(value: float, like: Count) -> Cell:
    return Cell(quantity(value, like), value)


def _nowcast(count: Count) -> Cell | None:
    return Cell(text, count.nowcast) if (text := describe_nowcast(count)) else None


def _rate(status: Status) -> Cell | None:
    rate = status.per_100k(status.newest.observed)
    return None if rate is None else Cell(amount(rate), rate)


def _p_value(value: float) -> Cell | None:
    return None if np.isnan(value) else Cell(p_text(value).removeprefix("= "), value)


_NOW = _of_status("Now", _state, is_number=False)
_ALARMS = (
    _of_status("Date", lambda now: _date(now.newest)),
    _of_status("Count", lambda now: _quantity(now.newest.observed, now.newest) if now.newest.is_count else None),
    _of_status("Value", lambda now: None if now.newest.is_count else _quantity(now.newest.observed, now.newest)),
    _of_status("Per 100,000", _rate),
    _of_status("Expected", lambda now: _level(now.newest.expected, now.newest)),
    _of_status("Nowcast (90%)", lambda now: _nowcast(now.newest)),
    _of_status("Usual", lambda now: _level(now.newest.usual, now.newest)),
    _of_status("p", lambda now: _p_value(now.newest.p_value)),
    _of_status("Alarm since", lambda now: Cell(now.episode.since, now.episode.since_tick) if now.episode else None),
    _of_status("Excess since", lambda now: _quantity(now.episode.excess, now.newest) if now.episode else None),
    _of_status("Last alarm", lambda now: None if now.in_alarm else _date(now.last_alarm)),
)
_TREND = Column("Trend", lambda row: Cell(trend_of(row), row.speed) if row.growth else None, is_number=False)
_RT = _of_status("Rt (90%)", lambda now: Cell(describe_rt(now.rt), now.rt.rt) if now.rt else None)
_FORECASTS = (
    _of_forecasts("Forecast (90%)", _interval),
    _of_forecasts(
        "Score over naive", lambda ahead: _number(ahead.record.relative_wis, ".2f") if ahead.record else None
    ),
)
_MEASURES = (
    _measure("Slow share", "slow_share", ".0%"),
    _measure("Fast share", "fast_share", ".0%"),
    _measure("ALFF", "alff", ".3g"),
    _measure("fALFF", "falff", ".2f"),
)
_SHARE = Column("Signal's share", lambda row: _number(row.signal_share, ".1%"))
_TRANSFORM = Column("Transform", lambda row: Cell(row.transform) if row.transform else None, is_number=False)
_CYCLE = Column("Cycle", lambda row: Cell(cycle_of(row), row.cycle.period) if row.cycle else None, is_number=False)
