"""The first screen: the reader's question, answered in a few sentences and one picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssaflow.analysis.alarms.status import Status
from ssaflow.analysis.denoise import signal_is_default
from ssaflow.config.model import Dataset
from ssaflow.report.charts.counts import recent_chart
from ssaflow.report.charts.model import Mark
from ssaflow.report.charts.signal import small_reconstruction
from ssaflow.report.page.count_claims import alarm_claim, count_claims, how_to_ask_for_alarms
from ssaflow.report.page.scan_claims import run_claims, scan_claims
from ssaflow.report.page.signal_claims import cycle_claims, signal_claims
from ssaflow.report.page.thumbnails import Thumbnail, thumbnail
from ssaflow.report.page.wording import Claim, Link, cycle_of, growth_of, link_to
from ssaflow.report.records import Stores
from ssaflow.report.rows import Row, by_urgency
from ssaflow.report.runs import Run
from ssaflow.report.scan_report import ScanReport
from ssaflow.report.status_wording import STATES, amount, describe_nowcast, describe_rate, level, on, quantity

_MAX_CARDS = 8
# The width of a card's curve in pixels, by the number of cards in a row.
_WIDTHS = {1: 640, 2: 420, 3: 300, 4: 240}


@dataclass(frozen=True)
class Card:
    row: Row
    link: Link
    lines: Sequence[str]
    picture: Thumbnail


@dataclass(frozen=True)
class Answer:
    """Its picture is the `cards`; or, for scans, the comparison or the maps. `rows` are in the order of the table."""

    topic: Literal["counts", "scans", "signal"]
    claims: Sequence[Claim]
    rows: Sequence[Row]
    cards: Sequence[Card] = ()

    @property
    def up_to(self) -> str:
        """What "now" means: the data may be old."""
        # ISO dates sort as text.
        return max((max(row.last_time, row.now) for row in self.rows if row.series.clock.is_dated), default="")

    @property
    def cards_in_a_row(self) -> int:
        return _side_by_side(len(self.cards))

    @property
    def legend(self) -> dict[str, Mark]:
        """By label."""
        return {shape.mark.label: shape.mark for card in self.cards for shape in card.picture.shapes}


def answer_of(stores: Stores, rows: Sequence[Row], dataset: Dataset, scans: ScanReport, runs: Sequence[Run]) -> Answer:
    usable = [row for row in rows if not row.series.problem]
    # Whoever names a published method asks what it finds, unless they also ask for a forecast or a comparison.
    is_default = signal_is_default(dataset)
    if scans.answers or (is_default and scans.measure_figures):
        return Answer("scans", list(scan_claims(scans, rows, runs)), rows)
    if stores.forecasts or (is_default and stores.alarms):
        claims = list(
            count_claims(rows, bool(stores.alarms), bool(stores.forecasts), getattr(dataset, "generation_time", None))
        )
        claims += how_to_ask_for_alarms(usable, dataset)
        urgent = by_urgency(rows)
        current = [row for row in urgent if row.ahead or (row.status and row.status.state != "stale")]
        if cards := _count_cards(stores, _most_urgent(current)):
            return Answer("counts", claims, urgent, cards)
        return Answer("signal", [*claims, *cycle_claims(usable)], rows, _signal_cards(stores, usable[:_MAX_CARDS]))
    claims = [*signal_claims(usable), *run_claims(runs)]
    if stores.alarms:
        claims.append(alarm_claim(rows))
    claims += how_to_ask_for_alarms(usable, dataset)
    return Answer("signal", claims, rows, _signal_cards(stores, usable[:_MAX_CARDS]))


def _most_urgent(rows: Sequence[Row]) -> list[Row]:
    """The largest series that is in alarm or rising keeps the last place, however many small ones outrun it."""
    shown = list(rows[:_MAX_CARDS])
    largest = max((row for row in rows if row.in_alarm or row.call == "rising"), key=lambda row: row.size, default=None)
    return shown if largest is None or any(row is largest for row in shown) else [*shown[:-1], largest]


def _side_by_side(cards: int) -> int:
    return 3 if cards in (5, 6) else min(cards, 4)


def _count_cards(stores: Stores, rows: Sequence[Row]) -> list[Card]:
    records, cards = stores.read([row.number for row in rows]), []
    for row in rows:
        one = records[row.number]
        picture = thumbnail(recent_chart(one.alarms, one.outlook), _WIDTHS[_side_by_side(len(rows))])
        growth = "Growth unclear" if growth_of(row) == "unclear" else growth_of(row).capitalize()
        cards.append(Card(row, link_to(row), [*(_status_lines(row.status) if row.status else []), growth], picture))
    return cards


def _status_lines(status: Status) -> list[str]:
    count, episode = status.newest, status.episode
    state = f"Alarm since {episode.since}" if episode and status.state == "continuing" else STATES[status.state]
    expected = (
        f" {on(count.time, status.series.clock)}"
        if np.isnan(count.expected)
        else f", expected {level(count.expected, count)}"
    )
    lines = [state.capitalize(), f"{quantity(count.observed, count)}{' so far' * count.incomplete}{expected}"]
    if nowcast := describe_nowcast(count):
        rate = status.per_100k(count.nowcast)
        return [*lines, f"Nowcast {nowcast}", f"Nowcast {amount(rate)} per 100,000" if rate else ""]
    return [*lines, describe_rate(status)]


def _signal_cards(stores: Stores, rows: Sequence[Row]) -> list[Card]:
    records, cards = stores.read([row.number for row in rows]), []
    for row in rows:
        chart = small_reconstruction(records[row.number].result)
        lines = [f"{chart.title.capitalize()}, window {row.window}", f"Cycle: {cycle_of(row)}" if row.cycle else ""]
        cards.append(Card(row, link_to(row), lines, thumbnail(chart, _WIDTHS[_side_by_side(len(rows))])))
    return cards
