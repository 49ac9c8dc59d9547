"""What a health officer asks: what is in alarm now, what is rising, and what comes next."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ssaflow.analysis.alarms.current import headline_parts, rounded
from ssaflow.report.page.wording import Claim, Link, address, describe_ahead, link_to, listed, share_of, trend_of
from ssaflow.report.rows import Row, by_urgency

_NAMED = 3


def count_claims(rows: Sequence[Row], has_alarms: bool, has_forecasts: bool) -> Iterator[Claim]:
    if has_alarms:
        yield alarm_claim(rows)
    if growing := [row for row in rows if row.growth]:
        yield _growth_claim(growing)
    if forecast := [row for row in rows if row.ahead]:
        yield _forecast_claim(forecast)
    elif has_forecasts:
        yield [Link("No series could be forecast.", "#doubts")]
    else:
        yield ["For what comes next, add “forecast: {horizon: 4}” to the dataset's keys."]


def alarm_claim(rows: Sequence[Row]) -> Claim:
    standings = [row.standing for row in rows if row.standing]
    finding, chance = headline_parts(standings)
    in_alarm = [row for row in by_urgency(rows) if row.in_alarm]
    claim: list[str | Link] = [Link(finding, address("show", "alarm") if in_alarm else "#table"), f" {chance}"]
    if in_alarm:
        claim += [" Most unusual: " if len(in_alarm) > _NAMED else " ", *listed(map(_excess, in_alarm[:_NAMED])), "."]
    elif latest := max((row for row in rows if row.last_alarm), key=lambda row: row.last_alarm, default=None):
        claim += [f" The last alarm was on {latest.last_alarm}, in ", link_to(latest), "."]
    return claim


def _excess(row: Row) -> Claim:
    assert row.standing
    return [link_to(row), f" ({row.standing.observed:,.0f} where {rounded(row.standing.expected)} were expected)"]


def _growth_claim(rows: Sequence[Row]) -> Claim:
    if len(rows) == 1:
        return [Link(f"The trend of {rows[0].series.name} is {trend_of(rows[0])}.", link_to(rows[0]).target)]
    rising, falling = ([row for row in rows if row.call == call] for call in ("rising", "falling"))
    claim: list[str | Link] = [
        Link(f"Rising: {share_of(len(rising), len(rows))}.", address("show", "rising") if rising else "#table"),
        " ",
        Link(f"Falling: {len(falling) or 'none'}.", address("show", "falling") if falling else "#table"),
    ]
    if unclear := len(rows) - len(rising) - len(falling):
        claim.append(f" Unclear: {unclear:,}.")
    # A small count doubles by chance, so the example is a large one.
    if example := max(rising or falling, key=lambda row: row.size, default=None):
        speed = trend_of(example).partition(", ")[2]
        which = "largest" if len(rising or falling) > 1 else "one"
        claim += [f" The {which} that is {example.call}, ", link_to(example), f", is {speed}."]
    return claim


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
