"""The rows of grouping.tsv."""

from collections.abc import Iterator

from ssaflow.analysis.grouping.result import TREND, Grouping
from ssaflow.analysis.result import Result
from ssaflow.base.caveats import texts
from ssaflow.results.catalogue import Row


def grouping_rows(result: Result) -> Iterator[Row]:
    """One for each group; or a single one that says why there is none."""
    grouping, clock = result.grouping, result.series.clock
    assert grouping
    if grouping.problem:
        yield {"note": grouping.problem}
        return
    shared: Row = {
        "window": grouping.window,
        "rank": grouping.rank,
        "p_values": " ".join(f"{p:.2g}" for p in grouping.p_values[: grouping.rank + 1]),
        "note": plain_finding(grouping),
        "warnings": " | ".join(texts(grouping.warnings)),
    }
    if not grouping.groups:
        yield shared
    for group in grouping.groups:
        row = shared | {"group": group.name, "kind": TREND, "label": TREND, "share": group.share}
        row |= {"components": " ".join(map(str, group.components)), "growth_rate": group.growth_rate}
        if group.period:
            (period, unit), cycle = clock.duration(group.period), result.cycle_of(group)
            row |= {"kind": "oscillation", "period": period, "period_unit": unit, "amplitude": group.amplitude}
            row |= {"label": clock.describe_period(group.period)}
            row |= {"harmonics": " ".join(f"{clock.duration(steps)[0]:.4g}" for steps in group.harmonics)}
            row |= {"cycle_p_value": cycle and cycle.p_value, "follows": group.follows}
        yield row


def plain_finding(grouping: Grouping) -> str:
    """Where the test finds next to nothing, that is its result. Empty otherwise."""
    if grouping.is_only_baseline:
        return "Only the baseline is significant: the variation around it cannot be told from autocorrelated noise."
    return "" if grouping.rank else "No component is significant: the series cannot be told from autocorrelated noise."
