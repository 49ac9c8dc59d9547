"""The tidy series table, where tables and fMRI meet.

The analyses read only a `Series`. What they need to know of its source stands in its fields, such as `scan` and
`revisions`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.base import store
from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat
from ssaflow.base.clock import STEPS, Clock
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.pieces import Pieces

# The lowest and the highest frequency, in cycles a step.
Band = tuple[float, float]
# The keys that name a season. The second is used where a table has a column called like the first.
SEASON_KEYS = ("season", "reporting_season")


@dataclass(frozen=True)
class Scan:
    """What else is known of an fMRI run. Blocks of the task are pairs of seconds, and periods are in volumes."""

    blocks: Sequence[Sequence[float]] = ()
    task_periods: Sequence[float] = ()
    motion_periods: Sequence[float] = ()
    # The BIDS entities that runs must share to be pooled: the task, the atlas, the space and so on.
    kind: Mapping[str, str] = field(default_factory=dict)
    # What a low-pass or band-pass filter has left.
    band: Band | None = None
    # Whether confounds and censoring have left too little to test for cycles.
    is_depleted: bool = False
    # The times, on the series' clock, of the volumes that another tool censored and filled in.
    interpolated: Sequence[float] = ()
    # The mean and the largest framewise displacement, in millimetres, and the share of volumes in which it is high.
    mean_fd: float | None = None
    max_fd: float | None = None
    high_motion_share: float | None = None
    # Those of a regional table's warnings that concern the quality of the whole run.
    flags: Sequence[Caveat] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """Values on a regular clock, NaN where missing. With a `problem`, it is listed but not analysed.

    `keys` say what it is a series of: the cells of the `by` columns, or a run's entities and the region. `name` is for
    readers, and nothing reads a meaning from it.
    """

    name: str
    quantity: str
    clock: Clock
    values: Array
    problem: str | None = None
    warnings: tuple[Caveat, ...] = ()
    keys: dict[str, str] = field(default_factory=dict)
    # The fMRI run that it comes from, if any.
    run: str | None = None
    # What its gaps or zeros seem to mean, and the option for that.
    advice: Caveat | None = None
    # What to do if it has too many gaps, where they are known to be true gaps.
    gap_advice: str | None = None
    scan: Scan | None = None
    # How it stood in earlier vintages of its table: a vintage's number, a time and the new value, for each change.
    revisions: Array = field(default_factory=lambda: np.zeros(0))
    # The count so far of the week or month after its last, which `resample` found unfinished.
    open_count: float | None = None
    population: float | None = None
    # Whether it is a sum of other series of the dataset.
    is_total: bool = False

    @property
    def band(self) -> Band | None:
        return self.scan.band if self.scan else None

    @property
    def is_measured(self) -> Mask:
        """Neither missing, nor filled in by another tool."""
        measured = ~np.isnan(self.values)
        measured[self.interpolated_rows(len(measured))] = False
        return measured

    def interpolated_rows(self, count: int) -> list[int]:
        """The positions that another tool filled in, among the first `count` steps of its clock."""
        times = self.scan.interpolated if self.scan else ()
        rows = [round((time - self.clock.origin) / self.clock.step) for time in times]
        return [row for row in rows if 0 <= row < count]

    def without_values(self) -> "Series":
        return replace(self, values=np.zeros(0))

    def with_open_period(self) -> "Series":
        if self.open_count is None:
            return self
        return replace(self, values=np.append(self.values, self.open_count), open_count=None)

    def with_warnings(self, *warnings: Caveat) -> "Series":
        return replace(self, warnings=(*self.warnings, *warnings))

    def answers_to(self, name: str) -> bool:
        return name in self.aliases

    @property
    def aliases(self) -> list[str]:
        """What a user may call it: its name, its run, or one of its keys."""
        return [self.name, *filter(None, [self.run]), *self.keys.values()]

    def membership(self, by: Sequence[str] = ()) -> tuple[str | None, ...]:
        """Equal for series that belong together: those of one run, one season and one value of each of these keys."""
        return self.run, *map(self.keys.get, [*SEASON_KEYS, *by])

    @classmethod
    def unusable(cls, name: str, quantity: str, problem: str, **identity: Any) -> "Series":
        return cls(name, quantity, STEPS, np.zeros(0), problem, **identity)


def check_names(wanted: Iterable[str], series: Iterable[Series], option: str) -> None:
    """Raise an error for the first name that no series answers to."""
    known = dict.fromkeys(alias for one in series for alias in one.aliases)
    for name in wanted:
        if name not in known:
            raise InputError(f"`{option}` names {name!r}, but there is no such series. {suggest(name, known)}")


def write_series(path: Path, header: dict[str, Any], series: Iterable[Series]) -> None:
    store.write_records(path, header, Series, series)


def write_by_run(path: Path, header: dict[str, Any], series: Iterable[Series]) -> None:
    """A dataset's series table, with a piece for each run. The series of a run follow each other.

    `header` holds `notes` on how the data was read, and the `inputs` with their checksums.
    """
    pieces, keys = pieces_of_series(path), []
    for _, run in groupby(series, lambda one: one.run):
        own = list(run)
        keys.append(pieces.add(None, Series, own, describe_run(own))["key"])
    pieces.join(keys, header, path)


def pieces_of_series(path: Path) -> Pieces:
    return Pieces(path.with_name("series-pieces"))


def describe_run(series: Sequence[Series]) -> dict[str, Any]:
    """What the plan of the later steps needs, so that they need not read the series."""
    keys, lengths = dict.fromkeys(key for one in series for key in one.keys), [len(one.values) for one in series]
    return {"run": series[0].run, "keys": list(keys), "points": sum(lengths), "longest": max(lengths)}


def read_series(path: Path, positions: Iterable[int] | None = None) -> Iterator[Series]:
    return store.read_records(path, Series, positions)
