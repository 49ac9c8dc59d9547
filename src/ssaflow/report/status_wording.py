"""The words for a series' status and growth, shared by the page, the figures, the command line and Python."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssaflow.analysis.alarms.status import MIN_P_VALUE, Count, State, Status
from ssaflow.analysis.reporting.growth import Growth
from ssaflow.analysis.reporting.reproduction import Reproduction
from ssaflow.base.clock import Clock
from ssaflow.base.errors import counted

STATES: dict[State, str] = {
    "new": "new alarm",
    "continuing": "alarm",
    "paused": "alarm paused",
    "ended": "alarm ended",
    "quiet": "no alarm",
    "unjudged": "too early for alarms",
    "stale": "no recent count",
}


def rounded(expected: float) -> str:
    return f"{expected:,.0f}" if abs(expected) >= 10 else f"{expected:.2g}"


def amount(value: float) -> str:
    """Three digits, or all that stand before the point."""
    if not 1e-4 < abs(value) < 1e15:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 100 else np.format_float_positional(value, 3, fractional=False, trim="-")


def quantity(value: float, like: Count) -> str:
    """A whole number of cases, or an amount of whatever else the series holds."""
    return f"{value:,.0f}" if like.is_count else amount(value)


def level(value: float, like: Count) -> str:
    """What was expected, or is usual."""
    return rounded(value) if like.is_count else amount(value)


def p_text(p_value: float) -> str:
    if p_value < MIN_P_VALUE:
        return f"< {MIN_P_VALUE:f}"
    return f"= {np.format_float_positional(p_value, 2, fractional=False, trim='-')}"


def on(time: str, clock: Clock) -> str:
    return f"on {time}" if clock.is_dated else f"at {time}"


def period_name(clock: Clock) -> str:
    size, unit = clock.duration(1)
    return unit.removesuffix("s") if clock.is_dated and size == 1 else "period"


def headline_parts(statuses: Sequence[Status], with_date: bool = False) -> tuple[str, str]:
    """The finding, and what chance would give."""
    judged = [one for one in statuses if one.is_judged]
    if not judged:
        return "No series has a recent count with enough history to judge it, so this is no all-clear.", ""
    totals = [one.in_alarm for one in judged if one.series.is_total]
    # A total repeats the cases of its strata, so it is no further chance for an alarm.
    judged = [one for one in judged if not one.series.is_total] or judged
    alarms = sum(one.in_alarm for one in judged)
    of_totals = f" Totals in alarm: {sum(totals) or 'none'} of {len(totals):,}." if totals else ""
    latest = max(judged, key=lambda one: one.newest.tick)
    as_of = f", as of {latest.newest.time}" if with_date and latest.series.clock.is_dated else ""
    if len(judged) == 1:
        name, time = judged[0].series.name, judged[0].newest.time
        return f"{name} is in alarm now{as_of}." if alarms else f"No alarm now, at {time}.", ""
    return (
        f"In alarm now: {alarms or 'none'} of {counted(len(judged), 'series', 'series')}{as_of}.",
        f"Chance alone would give up to {rounded(sum(one.alpha for one in judged))}.{of_totals}",
    )


def against_expected(count: Count, clock: Clock, with_time: bool = True) -> str:
    """Such as "160 where 12 were expected, on 2024-03-10"."""
    expected = "" if np.isnan(count.expected) else f" where {_expectation(count)}"
    time = f"{',' if expected else ''} {on(count.time, clock)}" if with_time else ""
    return f"{quantity(count.observed, count)}{expected}{time}"


def _expectation(count: Count) -> str:
    """Where reports are still due, it is of the share that is usually in."""
    so_far = " by now" if describe_nowcast(count) else ""
    return f"{level(count.expected, count)} {'were' if count.is_count else 'was'} expected{so_far}"


# A nowcast within this share of the count is no news.
_NOTABLE_NOWCAST = 0.05


def describe_nowcast(count: Count, opening: str = "") -> str:
    """Such as "31 (22 to 45)", where `opening` may name the interval. Empty where the count will hardly change."""
    least_change = max(_NOTABLE_NOWCAST * count.observed, 0.5 * count.is_count)
    if not abs(count.nowcast - count.observed) > least_change:
        return ""
    middle, lower, upper = (quantity(one, count) for one in (count.nowcast, count.nowcast_lower, count.nowcast_upper))
    return middle if np.isnan(count.nowcast_lower) else f"{middle} ({opening}{lower} to {upper})"


def describe_rate(status: Status) -> str:
    """Empty without a population. A count that is still coming in must not pass for a low rate."""
    rate = status.per_100k(status.newest.observed)
    return "" if rate is None else f"{amount(rate)} per 100,000{' so far' * status.newest.incomplete}"


def describe_rt(rt: Reproduction) -> str:
    return f"{rt.rt:.2f} ({rt.rt_lower:.2f} to {rt.rt_upper:.2f})"


def describe_episode(status: Status) -> str:
    """Empty unless the episode is open, and longer than its newest count."""
    episode = status.episode
    if not episode or episode.counts == 1:
        return ""
    over = "the usual level" if episode.is_over_usual else "the expected"
    periods = counted(episode.counts, period_name(status.series.clock))
    share = f"for {periods}" if episode.alarms == episode.counts else f"in {episode.alarms} of {periods}"
    return f"in alarm since {episode.since}, {share}, with {quantity(episode.excess, status.newest)} over {over}"


# For this long, it is news that a series in alarm has stopped reporting.
_NEWS_PERIODS = 4


def changes(statuses: Sequence[Status]) -> Iterator[tuple[str, list[tuple[Status, str]]]]:
    """What is news since the period before: a heading, and the series under it, each with a note."""
    periods = {period_name(one.series.clock) for one in statuses}
    period = periods.pop() if len(periods) == 1 else "period"
    found = {
        f"New since the {period} before": [(one, "") for one in statuses if one.state == "new"],
        "Ended": [(one, _last_alarm(one)) for one in statuses if one.state == "ended"],
        "No alarm in the newest count, but too soon to call it over": [
            (one, _last_alarm(one)) for one in statuses if one.state == "paused"
        ],
        "Raised into alarm by late reports": [
            (one, against_expected(one.raised_late, one.series.clock)) for one in statuses if one.raised_late
        ],
        "In alarm when its counts stopped": [
            (one, _last_alarm(one)) for one in statuses if one.newest.reason and 0 < one.periods_late <= _NEWS_PERIODS
        ],
    }
    return ((heading, listed) for heading, listed in found.items() if listed)


def _last_alarm(status: Status) -> str:
    return f"last alarm {on(status.last_alarm.time, status.series.clock)}" if status.last_alarm else ""


# Of the series under one heading, the others are only counted.
_NAMED_CHANGES = 5


def summary_lines(statuses: Sequence[Status], most_alarms: int | None = None) -> list[str]:
    """As plain text: the headline, a line for each series in alarm, and the changes."""
    lines = [_alarm_line(one) for one in statuses if one.in_alarm]
    if most_alarms is not None and len(lines) > most_alarms:
        lines[most_alarms:] = [f"And {len(lines) - most_alarms:,} more, which the report lists."]
    for heading, listed in changes([one for one in statuses if one.state != "new"]):
        names = [one.series.name + (f" ({note})" if note else "") for one, note in listed[:_NAMED_CHANGES]]
        more = f", and {len(listed) - len(names):,} more" if len(listed) > len(names) else ""
        lines.append(f"{heading}: {', '.join(names)}{more}.")
    return [" ".join(filter(None, headline_parts(statuses))), *lines]


def _alarm_line(status: Status) -> str:
    count = status.newest
    numbers = (
        f"{quantity(count.observed, count)} where {_expectation(count)}, and at most {quantity(count.upper, count)}"
    )
    notes = [count.reason, describe_episode(status) or "new", "reports are still coming in" * count.incomplete]
    return (
        f"{status.series.name}, {count.time}: {numbers} (p {p_text(count.p_value)}); {'; '.join(filter(None, notes))}"
    )


def describe_growth(growth: Growth | None, clock: Clock) -> str:
    """Such as "rising, doubling in 12 days". Without a call, there is no doubling time worth quoting."""
    if growth is None:
        return ""
    return growth.category if growth.call == "unclear" else f"{growth.call}, {describe_speed(growth, clock)}"


def describe_speed(growth: Growth, clock: Clock) -> str:
    time, unit = clock.duration(abs(growth.doubling_time))
    return f"{'doubling' if growth.rate > 0 else 'halving'} in {time:.{0 if time >= 10 else 1}f} {unit}"
