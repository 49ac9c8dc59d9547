"""Mean matrices over participants, for each set of runs that are alike."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ssaflow.analysis.comparing.variables import natural_order
from ssaflow.base.arrays import Array
from ssaflow.base.errors import counted
from ssaflow.base.validation import is_missing_trait, is_number
from ssaflow.config.compare import RUN_KEYS, SESSION
from ssaflow.results.derivatives.connectivity import FisherMean
from ssaflow.results.derivatives.outlines import Outline

Kind = frozenset[tuple[str, str]]
# The `stat` and the `desc` entity.
Measure = tuple[str, str]

_ORDER = ("task", "space", "atlas", "regions", "source")
# More labels than these are dates or serial numbers.
_MAX_CONDITIONS = 8
_MAX_WAYS_TO_SPLIT = 3


@dataclass(eq=False)
class Group:
    """Runs of one kind. `entities` are those that tell it from the dataset's other groups.

    `owners` has each run's participant. `conditions` are the parts of it that have one session, or one treatment.
    Runs that `are_excluded` get no mean.
    """

    kind: Mapping[str, str]
    entities: dict[str, str] = field(default_factory=dict)
    regions: dict[str, None] = field(default_factory=dict)
    owners: dict[str | None, str] = field(default_factory=dict)
    conditions: list["Group"] = field(default_factory=list)
    are_excluded: bool = False
    _means: dict[Measure, FisherMean] = field(default_factory=dict)
    _unfinished: dict[tuple[str, Measure], FisherMean] = field(default_factory=dict)

    @cached_property
    def runs_of_participant(self) -> Counter[str]:
        return Counter(self.owners.values())

    @property
    def prefix(self) -> str:
        """How its files' names start."""
        return "group/" + "".join(f"{key}-{label}_" for key, label in self.entities.items())

    @property
    def label(self) -> str:
        """Empty if the dataset has no other group."""
        return " ".join(f"{key}-{label}" for key, label in self.entities.items())

    @property
    def title(self) -> str:
        size = f"{counted(len(self.runs_of_participant), 'participant')}, {counted(len(self.owners), 'run')}"
        return f"{self.label}: {size}" if self.label else size if len(self.owners) > 1 else ""

    def add(self, run: str | None, measure: Measure, regions: list[str], matrix: Array) -> None:
        """A participant's runs are averaged first."""
        if self.are_excluded or run not in self.owners:
            return
        participant, everywhere = self.owners[run], list(self.regions)
        own = self._unfinished.setdefault((participant, measure), FisherMean(everywhere))
        own.add(regions, matrix)
        if own.count == self.runs_of_participant[participant]:
            del self._unfinished[participant, measure]
            self._means.setdefault(measure, FisherMean(everywhere)).add(everywhere, own.matrix)
        for condition in self.conditions:
            condition.add(run, measure, regions, matrix)

    def matrices(self) -> Iterator[tuple[Measure, Array]]:
        return ((measure, mean.matrix) for measure, mean in self._means.items())


def groups_of(
    outlines: Sequence[Outline], pooled_over: Container[str] = (), are_excluded: bool = False
) -> dict[str | None, Group]:
    """By run. Runs with no usable series are in none. Entities that are `pooled_over` do not split them into groups."""
    members: dict[Kind, list[Outline]] = defaultdict(list)
    for outline in (outline for outline in outlines if not outline.series.problem):
        members[frozenset(pair for pair in outline.scan.kind.items() if pair[0] not in pooled_over)].append(outline)
    keys = dict.fromkeys([*_ORDER, *sorted(key for kind in members for key, _ in kind)])
    differing = [key for key in keys if len({dict(kind).get(key) for kind in members}) > 1]
    by_run: dict[str | None, Group] = {}
    for kind, runs in members.items():
        entities = {key: dict(kind).get(key, "none") for key in differing}
        regions = dict.fromkeys(region for run in runs for region in run.regions)
        owners = {run.series.run: run.participant for run in runs}
        group = Group(dict(kind), entities, regions, owners, are_excluded=are_excluded)
        group.conditions += _conditions(group, runs)
        by_run |= dict.fromkeys(owners, group)
    return by_run


def _conditions(group: Group, runs: Sequence[Outline]) -> Iterator[Group]:
    """A part for each session, and for each value of a column that varies by session, such as the drug given."""
    splits: list[set[frozenset[str | None]]] = []
    columns = [column for run in runs for column in run.traits if column not in RUN_KEYS]
    for column in dict.fromkeys([SESSION, *columns]):
        parts: dict[str, dict[str | None, str]] = defaultdict(dict)
        for run in runs:
            cell = run.series.keys.get(SESSION, "") if column == SESSION else run.traits.get(column, "")
            if not is_missing_trait(cell):
                parts[cell][run.series.run] = run.participant
        split = set(map(frozenset, parts.values()))
        labels = {cell: _as_label(cell) for cell in sorted(parts, key=natural_order)}
        is_quantity = column != SESSION and len(parts) > 2 and all(map(is_number, parts))
        are_distinct = len({label.casefold() for label in labels.values() if label}) == len(parts)
        if _are_conditions(parts) and are_distinct and not is_quantity and split not in splits:
            splits.append(split)
            key = "ses" if column == SESSION else _as_label(column).lower() or "condition"
            for cell, label in labels.items():
                yield Group(group.kind, group.entities | {key: label}, group.regions, parts[cell])
        if len(splits) == _MAX_WAYS_TO_SPLIT:
            return


def _are_conditions(parts: Mapping[str, Mapping[str | None, str]]) -> bool:
    """Whether there are a few, and several participants are in more than one."""
    memberships = Counter(owner for owners in parts.values() for owner in set(owners.values()))
    return len(parts) <= _MAX_CONDITIONS and sum(count > 1 for count in memberships.values()) > 1


def _as_label(cell: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", cell)[:40]
