"""What a health officer asks: what is in alarm now, what is new, what is rising, and what comes next."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ssaflow.analysis.alarms.status import Status
from ssaflow.base.errors import counted
from ssaflow.config.analysis import GenerationTime
from ssaflow.config.model import Dataset
from ssaflow.report.page.wording import (
    Claim,
    Link,
    address,
    describe_ahead,
    growth_of,
    link_to,
    listed,
    nowcast_and_rate,
    share_of,
)
from ssaflow.report.rows import Row, by_urgency
from ssaflow.report.status_wording import (
    against_expected,
    changes,
    describe_episode,
    describe_rate,
    describe_rt,
    describe_speed,
    headline_parts,
    on,
)

_NAMED = 3


def count_claims(
    rows: Sequence[Row], has_alarms: bool, has_forecasts: bool, generation_time: GenerationTime | None = None
) -> Iterator[Claim]:
    if has_alarms:
        yield alarm_claim(rows)
    if growing := [row for row in rows if row.growth]:
        yield _growth_claim(growing)
    if generation_time and (with_rt := [row.status for row in rows if row.status and row.status.rt]):
        yield _rt_claim(with_rt, generation_time)
    if forecast := [row for row in rows if row.ahead]:
        yield _forecast_claim(forecast)
    elif has_forecasts:
        yield [Link("No series could be forecast.", "#warnings")]
    else:
        yield ["For what comes next, add `forecast: {horizon: 4}` to the dataset's keys."]


def how_to_ask_for_alarms(rows: Sequence[Row], dataset: Dataset) -> list[Claim]:
    """For dated series that got none, since they are no counts."""
    unjudged = sum(row.series.clock.is_dated and row.status is None for row in rows)
    if dataset.alarms is not None or not unjudged:
        return []
    which = "The values are" if unjudged == len(rows) else f"The values of {counted(unjudged, 'series', 'series')} are"
    advice = "For alarms and growth rates of measurements, such as rates or loads, add `alarms: true` to the config."
    return [[f"{which} no whole counts, so they were not checked for alarms. {advice}"]]


def alarm_claim(rows: Sequence[Row]) -> Claim:
    statuses = [row.status for row in by_urgency(rows) if row.status]
    finding, chance = headline_parts(statuses, with_date=True)
    in_alarm = [one for one in statuses if one.in_alarm]
    claim: list[str | Link] = [Link(finding, address("show", "alarm") if in_alarm else "#table"), f" {chance}"]
    if len(judged := [one for one in statuses if one.is_judged]) == 1:
        count, more = judged[0].newest, nowcast_and_rate(judged[0])
        if in_alarm or more:
            opening = f"The {'count' if count.is_count else 'value'} is {_details(judged[0], judged[0], False)}"
            claim.append(f"{'. '.join([opening, *more])}.")
    elif in_alarm:
        named: list[Claim] = [[link_to(one), f" ({_details(one, in_alarm[0])})"] for one in in_alarm[:_NAMED]]
        claim += [" Most unusual: " if len(in_alarm) > _NAMED else " ", *listed(named), "."]
    news = list(_news(statuses))
    had_alarms = [(one.last_alarm, one) for one in statuses if one.last_alarm]
    if had_alarms and not in_alarm and not news:
        last, latest = max(had_alarms, key=lambda pair: pair[0].tick)
        claim += [f" The last alarm was {on(last.time, latest.series.clock)}, in ", link_to(latest), "."]
    elif len(in_alarm) > 1 and not any(one.state == "new" for one in in_alarm):
        claim.append(" None of them is new.")
    return [*claim, *news]


def _details(status: Status, first: Status, with_rate: bool = True) -> str:
    """The `first` that is named gets its episode too. The others get their date if it is another."""
    with_time = status is first or status.newest.time != first.newest.time
    count = against_expected(status.newest, status.series.clock, with_time)
    rate = describe_rate(status) if with_rate else ""
    episode = describe_episode(status) if status is first else ""
    return "; ".join(filter(None, [count, rate, episode]))


def _news(statuses: Sequence[Status]) -> Iterator[str | Link]:
    for heading, members in changes(statuses):
        named: list[Claim] = [
            [link_to(one), f" ({note})" if note and (len(members) == 1 or one.raised_late) else ""]
            for one, note in members[:_NAMED]
        ]
        if len(members) > _NAMED:
            named.append([Link(f"{len(members) - _NAMED:,} more", address("show", "changed"))])
        yield from [f" {heading}: ", *listed(named), "."]


def _growth_claim(rows: Sequence[Row]) -> Claim:
    if len(rows) == 1:
        return [Link(f"Growth of {rows[0].series.name}: {growth_of(rows[0])}.", link_to(rows[0]).target)]
    rising, falling = ([row for row in rows if row.call == call] for call in ("rising", "falling"))
    claim: list[str | Link] = [
        Link(f"Rising: {share_of(len(rising), len(rows))}.", address("show", "rising") if rising else "#table"),
        " ",
        Link(f"Falling: {len(falling) or 'none'}.", address("show", "falling") if falling else "#table"),
    ]
    categories = Counter(row.growth.category for row in rows if row.growth)
    for category in ("likely rising", "likely falling", "stable", "unclear"):
        claim.append(f" {category.capitalize()}: {categories[category]:,}." if categories[category] else "")
    largest = max(rising or falling, key=lambda row: row.size, default=None)
    fastest = max(rising, key=lambda row: row.least_speed, default=largest)
    if fastest and fastest is not largest:
        # Another's estimate may be higher, and less certain.
        how = ", allowing for uncertainty," * any(row.speed > fastest.speed for row in rising)
        claim += _example(f"The fastest rise{how} is that of ", fastest, ", {}.")
    if largest:
        which = "largest" if len(rising or falling) > 1 else "one"
        claim += _example(f"The {which} that is {largest.call}, ", largest, ", is {}.")
    return claim


def _rt_claim(statuses: Sequence[Status], generation_time: GenerationTime) -> Claim:
    largest = max(statuses, key=lambda one: one.newest.nowcast)
    assert largest.rt
    whose = "" if len(statuses) == 1 else f" in {largest.series.name}, the largest series"
    return [
        Link(f"Rt is {describe_rt(largest.rt)}", link_to(largest).target),
        f"{whose}. This assumes a gamma-distributed generation time with a mean of "
        f"{generation_time.mean:g} days and a standard deviation of {generation_time.sd:g}, and steady exponential "
        "growth. The 90% interval is that of the growth rate alone.",
    ]


def _example(opening: str, row: Row, closing: str) -> Claim:
    assert row.growth
    return [f" {opening}", link_to(row), closing.format(describe_speed(row.growth, row.series.clock))]


def _forecast_claim(rows: Sequence[Row]) -> Claim:
    largest = max(rows, key=lambda row: row.ahead.median if row.ahead else 0)
    if len(rows) == 1:
        return [Link("The forecast", link_to(largest).target), f" is {describe_ahead(largest)}."]
    likely = Counter(row.ahead.likely for row in rows if row.ahead)
    finding = f"Forecast: likely higher than now in {share_of(likely['higher'], len(rows))}"
    return [
        Link(finding, address("show", "higher") if likely["higher"] else "#table"),
        f", and lower in {likely['lower'] or 'none'}. For the largest, ",
        link_to(largest),
        f", it is {describe_ahead(largest)}.",
    ]
