"""What is known of each run without its values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ssaflow.base.series import Scan, Series


def region_of(series: Series) -> str:
    return series.keys.get("region", series.name) if series.run else series.name


def run_name_of(series: Series) -> str:
    """As the participants table may know it. A table that is no run may still have a column of subjects."""
    return series.run or (f"sub-{series.keys['subject']}" if "subject" in series.keys else "")


@dataclass(eq=False)
class Outline:
    """`series` is its first usable one, or else its first. `usable_volumes` are neither missing nor censored."""

    series: Series
    participant: str = ""
    regions: list[str] = field(default_factory=list)
    volumes: int = 0
    usable_volumes: int = 0
    traits: Mapping[str, str] = field(default_factory=dict)

    @property
    def scan(self) -> Scan:
        return self.series.scan or Scan()

    @property
    def repetition_time(self) -> float | None:
        return self.series.clock.step if self.series.clock.kind == "second" else None


def outlines_of(series: Iterable[Series]) -> list[Outline]:
    """A run with no subject is a participant of its own."""
    outlines: dict[str | None, Outline] = {}
    for one in series:
        if one.run not in outlines:
            outlines[one.run] = Outline(one.without_values(), one.keys.get("subject", one.run) if one.run else "")
        outline = outlines[one.run]
        outline.regions.append(region_of(one))
        if not one.problem:
            outline.series = one.without_values() if outline.series.problem else outline.series
            outline.volumes = max(outline.volumes, len(one.values))
            outline.usable_volumes = max(outline.usable_volumes, int(np.count_nonzero(one.is_measured)))
    return list(outlines.values())
