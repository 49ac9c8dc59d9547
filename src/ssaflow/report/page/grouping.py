"""A series' one account of its trend and oscillations: the tested groups, and what the test for cycles adds."""

from dataclasses import dataclass

from ssaflow.analysis.grouping.result import NamedGroup
from ssaflow.analysis.result import Cycle, Result
from ssaflow.base.arrays import ranges_of
from ssaflow.base.errors import counted
from ssaflow.report.charts.grouping import trend_label
from ssaflow.results.grouping import plain_finding

_FOLLOWS = {"task": "Has a period of the task.", "motion": "Follows head motion."}
_ONLY_A_PEAK = "A peak in the spectrum, with no components of its own: it is too weak for that, or within the trend."


@dataclass(frozen=True)
class Entry:
    """A group; or, with no `group`, a cycle that has no components of its own."""

    label: str
    group: NamedGroup | None
    components: str
    cycle: Cycle | None
    remark: str


def finding(result: Result) -> str:
    grouping = result.tested_grouping
    assert grouping
    names = ["the trend"] * any(not group.period for group in grouping.groups)
    names += [counted(len(grouping.oscillations), "oscillation")] * bool(grouping.oscillations)
    verb = "is" if grouping.rank == 1 else "are"
    return (
        plain_finding(grouping) or f"{counted(grouping.rank, 'component')} {verb} significant: {' and '.join(names)}."
    )


def entries(result: Result) -> list[Entry]:
    groups = result.tested_grouping.groups if result.tested_grouping else ()
    listed = [_entry(result, group) for group in groups]
    held = [result.cycle_at(period) for group in groups for period in (group.period, *group.harmonics)]
    for cycle in (cycle for cycle in result.cycles if cycle not in held):
        listed.append(Entry(cycle.label, None, "", cycle, f"{_ONLY_A_PEAK} {_follows(cycle)}"))
    return listed


def _entry(result: Result, group: NamedGroup) -> Entry:
    components = _as_ranges(group.components)
    if not group.period:
        return Entry(trend_label(result), group, components, None, "")
    cycle = result.cycle_of(group)
    remark = _follows(group)
    if not cycle:
        remark += " It has no sharp peak in the spectrum, so its period is not a fixed cycle's."
    if group.harmonics:
        remark = f"With {counted(len(group.harmonics), 'harmonic')}. {remark}"
    return Entry(result.series.clock.describe_period(group.period), group, components, cycle, remark)


def _follows(rhythm: Cycle | NamedGroup) -> str:
    return _FOLLOWS.get(rhythm.follows or "", "")


def _as_ranges(numbers: list[int]) -> str:
    """As a config's `groups` takes them."""
    return ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in ranges_of(numbers))
