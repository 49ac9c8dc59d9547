"""A dataset's warnings, gathered by their kind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ssaflow.base.caveats import Caveat, Wording, caveat
from ssaflow.base.errors import counted
from ssaflow.report.page.wording import Link, address, link_to, link_to_run
from ssaflow.report.rows import Row
from ssaflow.report.runs import Run
from ssaflow.report.scan_report import ScanReport

# Of one kind, the page lists the warnings of this many runs or series. The tables have the rest.
_MAX_LISTED = 40


@dataclass(frozen=True)
class Gathered:
    """The warnings of one kind, each with whom it concerns; a warning of the whole dataset concerns no one.

    `rest` leads to those that are not listed.
    """

    subjects: Mapping[Caveat, Sequence[Link]]
    how_many: str = ""
    rest: Link | None = None

    @property
    def wording(self) -> Wording:
        return next(iter(self.subjects)).wording


def warnings_of(
    rows: Sequence[Row], runs: Sequence[Run], absent: Sequence[str], scans: ScanReport, of_fonts: Caveat | None
) -> list[Gathered]:
    """Of failed runs first; then of the whole dataset, of runs, of series and of their tested groups.

    `absent` are the participants who have no run. What all the series of a run share is said of the run.
    """
    failed = [(link_to_run(run.name), warning) for run in runs if run.quality.problem for warning in run.warnings]
    failed += [(Link(f"sub-{name}", "#runs"), caveat("no_bold_run")) for name in absent]
    general: list[tuple[Link | None, Caveat]] = [(None, one) for one in [*scans.warnings, of_fonts] if one]
    for answer in scans.answers:
        general += [(Link(answer.label, "#comparison") if answer.label else None, one) for one in answer.warnings]
    kept = [run for run in runs if not (run.quality.problem or run.quality.excluded_for)]
    of_runs = [(link_to_run(run.name), warning) for run in kept for warning in run.warnings]
    said = {(run.name, warning) for run in runs for warning in run.warnings}
    has_failed = {run.name for run in runs if run.quality.problem}
    own = [row for row in rows if row.series.run not in has_failed]
    of_series = [(link_to(row), one) for row in own for one in row.warnings if (row.series.run, one) not in said]
    of_groups = [(link_to(row), warning) for row in own for warning in row.grouping_warnings]
    return [
        *_gathered(failed, "run"),
        *_gathered(general, ""),
        *_gathered(of_runs, "run"),
        *_gathered(of_series, "series"),
        *_gathered(of_groups, "series"),
    ]


def _gathered(warnings: Iterable[tuple[Link | None, Caveat]], noun: str) -> Iterator[Gathered]:
    """The commonest kind first."""
    by_kind = defaultdict(list)
    for subject, warning in dict.fromkeys(warnings):
        by_kind[warning.kind].append((subject, warning))
    for kind, alike in sorted(by_kind.items(), key=lambda pair: -len(pair[1])):
        subjects: dict[Caveat, list[Link]] = defaultdict(list)
        # Values that differ only beyond the digits shown read the same.
        first_to_read: dict[str, Caveat] = {}
        for subject, warning in alike[: _MAX_LISTED if noun else None]:
            subjects[first_to_read.setdefault(str(warning), warning)] += filter(None, [subject])
        count, rest = len({subject for subject, _ in alike}), None
        if noun and len(alike) > _MAX_LISTED:
            target = address("show", kind) if noun == "series" else "#runs"
            rest = Link(f"The table has all {count:,}.", target)
        how_many = counted(count, noun, "series" if noun == "series" else "") if noun and count > 1 else ""
        yield Gathered(subjects, how_many, rest)
