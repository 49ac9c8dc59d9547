"""Sentences with links in them, and the phrases that the answer, the table and a series' view share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from ssaflow.analysis.alarms.status import Status
from ssaflow.analysis.scans.task import TaskResponse
from ssaflow.report.rows import Row
from ssaflow.report.status_wording import (
    STATES,
    against_expected,
    amount,
    describe_episode,
    describe_growth,
    describe_nowcast,
    describe_rate,
    describe_rt,
    level,
    p_text,
    quantity,
)


class Link(NamedTuple):
    text: str
    target: str


# A few sentences on one question. It starts with the finding, as a link to its evidence.
Claim = Sequence[str | Link]


def address(route: str, value: str) -> str:
    """The routes are those of templates/scripts/routes.js."""
    return f"#{route}={quote(value, safe='')}"


def link_to(row: Row | Status) -> Link:
    return Link(row.series.name, address("series", row.series.name))


def link_to_run(run: str) -> Link:
    return Link(run, address("run", run))


def listed(items: Iterable[Claim]) -> list[str | Link]:
    """Such as "A, B and C"."""
    members, pieces = list(items), list[str | Link]()
    for place, member in enumerate(members):
        if place:
            pieces.append(" and " if place == len(members) - 1 else ", ")
        pieces += member
    return pieces


def share_of(count: int, total: int, noun: str = "series") -> str:
    if count == total > 1:
        return f"all {total:,} {noun}"
    return f"{count:,} of {total:,} {noun}" if count else f"none of the {total:,} {noun}"


def growth_of(row: Row) -> str:
    return describe_growth(row.growth, row.series.clock)


def cycle_of(row: Row) -> str:
    return row.cycle.label if row.cycle else ""


def describe_task(response: TaskResponse) -> str:
    if response.harmonic > 1:
        return f"only harmonic {response.harmonic} of the task (r = {response.correlation:z.2f})"
    return f"{'rises' if response.correlation > 0 else 'falls'} with the task (r = {response.correlation:z.2f})"


def describe_now(row: Row) -> str:
    if not row.status:
        return ""
    status, count, clock = row.status, row.status.newest, row.series.clock
    words = f"{STATES[status.state].capitalize()}{f' ({count.reason})' if status.in_alarm else ''}: "
    words += against_expected(count, clock)
    sentences = [
        words
        if np.isnan(count.upper)
        else f"{words}. The bound is {quantity(count.upper, count)} (p {p_text(count.p_value)})"
    ]
    sentences += nowcast_and_rate(status)
    if not np.isnan(count.usual):
        sentences.append(f"The usual level for the time of year is {level(count.usual, count)}")
    if episode := describe_episode(status):
        sentences.append(f"It has been {episode}")
    if status.raised_late:
        sentences.append(
            f"Late reports have raised an earlier count into alarm: {against_expected(status.raised_late, clock)}"
        )
    if status.may_be_incomplete:
        sentences.append("Reports may still be coming in")
    return ". ".join(sentences) + "."


def nowcast_and_rate(status: Status) -> list[str]:
    """Sentences without their full stops."""
    count, sentences = status.newest, []
    if rate := describe_rate(status):
        sentences.append(f"That is {rate}")
    if nowcast := describe_nowcast(count, "90% interval: "):
        sentences.append(f"Once all reports are in, it should come to {nowcast}")
    return sentences


def describe_outlook(row: Row) -> str:
    growth = f"Growth: {growth_of(row)}." if row.growth else ""
    if row.status and row.status.rt:
        growth += f" Rt is {describe_rt(row.status.rt)}."
    return f"{growth} The forecast is {describe_ahead(row)}.".strip() if row.ahead else growth


def describe_ahead(row: Row) -> str:
    ahead = row.ahead
    assert ahead
    on = "on" if row.series.clock.is_dated else "at"
    words = f"{amount(ahead.median)} {on} {ahead.time} (90% interval: {amount(ahead.lower)} to {amount(ahead.upper)})"
    return words if np.isnan(ahead.earlier) else f"{words}, from {amount(ahead.earlier)} {on} {ahead.earlier_time}"
