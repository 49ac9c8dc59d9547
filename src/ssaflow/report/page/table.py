"""The columns and the filters of the table of all series. A dataset gets those that say something of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ssaflow.analysis.alarms.current import Standing, p_text, rounded
from ssaflow.report.page.wording import amount, cycle_of, state_of, trend_of
from ssaflow.report.rows import Ahead, Row


class Cell(NamedTuple):
    """It is sorted by its `key`, if it has one."""

    text: str = ""
    key: float | None = None


@dataclass(frozen=True)
class Column:
    """`cell` gives None where the column does not apply."""

    title: str
    cell: Callable[[Row], Cell | None]
    is_number: bool = True


# By the name in `#show=NAME`: the words in the menu, and which rows pass.
FILTERS: dict[str, tuple[str, Callable[[Row], object]]] = {
    "alarm": ("In alarm now", lambda row: row.in_alarm),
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
        wanted = [_NOW, *_ALARMS, _TREND, *_FORECASTS, _CYCLE]
    elif topic == "scans":
        wanted = [*_MEASURES, _CYCLE, *_grouping(rows)]
    else:
        wanted = [_SHARE, _TRANSFORM, *_grouping(rows), _CYCLE, _NOW]
    return [column for column in wanted if any(map(column.cell, rows))]


def _number(value: float | None, form: str) -> Cell | None:
    return None if value is None else Cell(format(value, form), value)


def _of_alarms(title: str, cell: Callable[[Standing], Cell], is_number: bool = True) -> Column:
    return Column(title, lambda row: cell(row.standing) if row.standing else None, is_number)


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


_NOW = _of_alarms("Now", lambda now: Cell(state_of(now) + (", may be incomplete" if now.incomplete else "")), False)
_ALARMS = (
    _of_alarms("Count", lambda now: Cell(f"{now.observed:,.0f}", now.observed)),
    _of_alarms("Expected", lambda now: Cell(rounded(now.expected), now.expected)),
    _of_alarms("p", lambda now: Cell(p_text(now.p_value).removeprefix("= "), now.p_value)),
    Column("Last alarm", lambda row: Cell(row.last_alarm) if row.last_alarm else None),
)
_TREND = Column("Trend", lambda row: Cell(trend_of(row), row.speed) if row.growth else None, is_number=False)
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
