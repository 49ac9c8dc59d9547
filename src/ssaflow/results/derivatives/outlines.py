"""What is known of each run without its values."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssaflow.analysis.result import MEASURES
from ssaflow.base.arrays import Array
from ssaflow.base.series import Scan, Series


def region_of(series: Series) -> str:
    return series.keys.get("region", series.name) if series.run else series.name


def run_name_of(series: Series) -> str:
    """As the participants table may know it. A table that is no run may still have a column of subjects."""
    return series.run or (f"sub-{series.keys['subject']}" if "subject" in series.keys else "")


def earliest(series: Iterable[Series]) -> Series:
    """Of those of a run that were analysed. The run's tables are on its clock."""
    return min((one for one in series if not one.problem), key=lambda one: one.clock.origin)


@dataclass(frozen=True)
class RegionSummary:
    """`series` is without its values. `cells` are its own in regions.tsv."""

    series: Series
    volumes: int
    usable_volumes: int
    cells: dict[str, Any]


@dataclass(eq=False)
class Outline:
    """`series` is its first usable one, or else its first. `usable_volumes` are neither missing nor censored.

    Each of the `measures` has a value for each region. `earliest` is None if no region was analysed.
    """

    series: Series
    participant: str = ""
    regions: list[str] = field(default_factory=list)
    volumes: int = 0
    usable_volumes: int = 0
    measures: Mapping[str, Array] = field(default_factory=dict)
    earliest: RegionSummary | None = None
    traits: Mapping[str, str] = field(default_factory=dict)

    @property
    def scan(self) -> Scan:
        return self.series.scan or Scan()

    @property
    def repetition_time(self) -> float | None:
        return self.series.clock.step if self.series.clock.kind == "second" else None


def outline_of(regions: Sequence[RegionSummary]) -> Outline:
    """A run with no subject is a participant of its own."""
    first, usable = regions[0].series, [region for region in regions if not region.series.problem]
    return Outline(
        usable[0].series if usable else first,
        first.keys.get("subject", first.run) if first.run else "",
        [sys.intern(region_of(region.series)) for region in regions],
        max((region.volumes for region in usable), default=0),
        max((region.usable_volumes for region in usable), default=0),
        {measure: np.array([region.cells.get(measure) for region in regions], float) for measure in MEASURES},
        min(usable, key=lambda region: region.series.clock.origin, default=None),
    )
