"""What is said of a dataset as a whole, counted unit by unit so that no result is read twice."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from ssaflow.analysis.result import Result
from ssaflow.base.caveats import texts
from ssaflow.results.formats import time_type

_MAX_CAUSES = 8
_MAX_WARNINGS = 3


@dataclass
class Tally:
    """`ranks` counts the series with each rank. `causes` and `warnings` hold only the first few, the latter by kind."""

    analysed: int = 0
    skipped: int = 0
    warned: int = 0
    has_scans: bool = False
    keys: list[str] = field(default_factory=list)
    time_types: list[str] = field(default_factory=list)
    ranks: dict[str, int] = field(default_factory=dict)
    causes: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)

    def add(self, result: Result) -> Result:
        series = result.series
        if not result.methods:
            cause = " ".join([f"{series.name}:", series.problem or "", *texts(series.warnings)])
            self._include(Tally(skipped=1, keys=list(series.keys), causes=[cause]))
            return result
        own = Tally(1, 0, int(bool(result.warnings)), len(result.fast) > 0, list(series.keys))
        own.time_types, own.ranks = [time_type(series.clock)], {str(result.methods[0].rank): 1}
        for warning in result.warnings:
            own.warnings.setdefault(warning.kind, f"{series.name}: {warning}")
        self._include(own)
        return result

    @classmethod
    def of_all(cls, tallies: Iterable["Tally"]) -> "Tally":
        total = cls()
        for tally in tallies:
            total._include(tally)
        return total

    def _include(self, other: "Tally") -> None:
        self.analysed += other.analysed
        self.skipped += other.skipped
        self.warned += other.warned
        self.has_scans |= other.has_scans
        self.keys = list(dict.fromkeys(self.keys + other.keys))
        self.time_types = sorted({*self.time_types, *other.time_types})
        self.ranks = dict(Counter(self.ranks) + Counter(other.ranks))
        self.causes = (self.causes + other.causes)[:_MAX_CAUSES]
        self.warnings = dict(islice((self.warnings | other.warnings | self.warnings).items(), _MAX_WARNINGS))
