"""Mean matrices over people, for each set of runs that are alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ssaflow.base.arrays import Array
from ssaflow.base.errors import counted
from ssaflow.base.series import Series
from ssaflow.results.derivatives.connectivity import FisherMean

Kind = frozenset[tuple[str, str]]
# The `stat` and the `desc` entity.
Measure = tuple[str, str]

_ORDER = ("task", "space", "atlas", "regions", "source")


def region_of(series: Series) -> str:
    return series.keys.get("region", series.name) if series.run else series.name


@dataclass(eq=False)
class Group:
    """Runs of one kind. `entities` are those that tell it from the dataset's other groups."""

    kind: Mapping[str, str]
    entities: dict[str, str] = field(default_factory=dict)
    regions: dict[str, None] = field(default_factory=dict)
    runs_of_person: Counter[str | None] = field(default_factory=Counter)
    _means: dict[Measure, FisherMean] = field(default_factory=dict)
    _unfinished: dict[tuple[str | None, Measure], FisherMean] = field(default_factory=dict)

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
        size = f"{counted(len(self.runs_of_person), 'person', 'people')}, {counted(self.runs_of_person.total(), 'run')}"
        return f"{self.label}: {size}" if self.label else size if self.runs_of_person.total() > 1 else ""

    def add(self, series: Series, measure: Measure, regions: list[str], matrix: Array) -> None:
        """A person's runs are averaged first. `series` is any of the run's."""
        person, everywhere = person_of(series), list(self.regions)
        own = self._unfinished.setdefault((person, measure), FisherMean(everywhere))
        own.add(regions, matrix)
        if own.count == self.runs_of_person[person]:
            del self._unfinished[person, measure]
            self._means.setdefault(measure, FisherMean(everywhere)).add(everywhere, own.matrix)

    def matrices(self) -> Iterator[tuple[Measure, Array]]:
        return ((measure, mean.matrix) for measure, mean in self._means.items())


def groups_by_run(series: Iterable[Series]) -> dict[str | None, Group]:
    """Runs with no usable series are in none."""
    regions: dict[str | None, list[str]] = defaultdict(list)
    usable: dict[str | None, Series] = {}
    for one in series:
        regions[one.run].append(region_of(one))
        if not one.problem and one.run not in usable:
            usable[one.run] = one.without_values()
    groups: dict[Kind, Group] = {}
    by_run = {}
    for run, one in usable.items():
        kind = one.scan.kind if one.scan else {}
        group = by_run[run] = groups.setdefault(frozenset(kind.items()), Group(kind))
        group.regions |= dict.fromkeys(regions[run])
        group.runs_of_person[person_of(one)] += 1
    differing = [key for key in _ORDER if len({group.kind.get(key) for group in groups.values()}) > 1]
    for group in groups.values():
        group.entities = {key: group.kind.get(key, "none") for key in differing}
    return by_run


def person_of(series: Series) -> str | None:
    """A run with no subject is a person of its own."""
    return series.keys.get("subject", series.run) if series.run else None
