"""What a neuroscientist asks: where the groups differ, which runs need a look, and what the maps show."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssaflow.base.errors import counted
from ssaflow.report.page.wording import Claim, Link, address, link_to, link_to_run, listed, share_of
from ssaflow.report.rows import Row
from ssaflow.report.runs import Run
from ssaflow.report.scan_report import ScanReport
from ssaflow.results.derivatives.exclusions import count_exclusions
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.summary import Cohort

_NAMED = 3
CLAIMED_FINDINGS = 3


def scan_claims(scans: ScanReport, rows: Sequence[Row], runs: Sequence[Run]) -> Iterator[Claim]:
    findings = [(answer.label, finding) for answer in scans.answers for finding in answer.findings]
    for label, (contrast, result) in findings[:CLAIMED_FINDINGS]:
        yield [Link(f"{label}: {contrast}." if label else f"{contrast}.", "#comparison"), f" {result}"]
    if len(findings) > CLAIMED_FINDINGS:
        yield [Link(f"{counted(len(findings) - CLAIMED_FINDINGS, 'more comparison')}.", "#comparison")]
    yield from run_claims(runs)
    if cohort := next((cohort for cohort in scans.cohorts if "slow_share" in cohort.measures), None):
        yield from _map_claims(cohort, len(scans.cohorts))
    excluded = scans.excluded_for
    yield from _task_claims([row for row in rows if row.is_tested_for_cycles and row.series.run not in excluded])


def _task_claims(tested: Sequence[Row]) -> Iterator[Claim]:
    following = sorted(((row.task, row) for row in tested if row.task), key=lambda pair: -abs(pair[0].correlation))
    if not following:
        return
    finding = f"The task's rhythm shows in {share_of(len(following), len(tested))}."
    claim: list[str | Link] = [Link(finding, address("show", "task"))]
    for heading, members in {
        "Rising with the task": [row for task, row in following if task.harmonic == 1 and task.correlation > 0],
        "Falling with it": [row for task, row in following if task.harmonic == 1 and task.correlation <= 0],
        "With a harmonic alone": [row for task, row in following if task.harmonic > 1],
    }.items():
        names = listed([Link(region_of(row.series), link_to(row).target)] for row in members[:_NAMED])
        count = f"{len(members):,}, such as " if len(members) > _NAMED else ""
        claim += [f" {heading}: {count}", *names, "."] if members else []
    yield claim


def run_claims(runs: Sequence[Run]) -> Iterator[Claim]:
    """`runs` has the worst first."""
    if has_exclusions := any(run.quality.excluded_for for run in runs):
        yield [
            Link("Excluded:", "#runs"),
            f" {count_exclusions([run.quality for run in runs if not run.quality.problem])}.",
        ]
    kept = [run for run in runs if not run.quality.excluded_for]
    if concerning := [run for run in kept if run.concerns]:
        finding = f"Look at {share_of(len(concerning), len(kept), 'runs')}:" if kept[1:] else "The run needs a look:"
        named: list[Claim] = [[link_to_run(run.name), f" ({_reason(run)})"] for run in concerning[:_NAMED]]
        others = [[f"{len(concerning) - _NAMED:,} more"]] if len(concerning) > _NAMED else []
        yield [Link(finding, "#runs"), " ", *listed([*named, *others]), "."]
    elif kept:
        finding = f"No run of the {len(kept):,}{' left' * has_exclusions} is flagged."
        unseen = "the images" if any(run.quality.mean_fd is not None for run in kept) else "the images or head motion"
        basis = f" ssaflow saw only regional series, so it could not check {unseen}."
        basis = " Still, look at the quality figures." if kept[0].record else basis
        yield [Link(finding if kept[1:] else "The run is not flagged.", "#runs"), basis]


def _reason(run: Run) -> str:
    if (concern := run.concerns[0]).kind == "little_slow_signal":
        return f"no slow signal in {run.silent:,} of {run.regions:,} regions"
    title = concern.wording.title
    return title[0].lower() + title[1:] if title[1].islower() else title


def _map_claims(cohort: Cohort, cohorts: int) -> Iterator[Claim]:
    means = cohort.means["slow_share"]
    order = np.argsort(-means, kind="stable")[: np.isfinite(means).sum()]

    def region(position: int) -> Claim:
        return [Link(cohort.names[position], address("region", cohort.regions[position])), f" ({means[position]:.0%})"]

    if len(order) == 1:
        yield [Link("Slow activity's share of the variance", "#measures"), ": ", *region(order[0]), "."]
    elif len(order):
        highest = listed(map(region, order[: min(_NAMED, len(order) - 1)]))
        of_whom = f", in the mean of {len(cohort.participants):,} participants" if len(cohort.participants) > 1 else ""
        kind = f" ({cohort.title})" if cohorts > 1 else ""
        finding = Link(f"Slow activity{kind} has its largest share of the variance", "#measures")
        yield [finding, " in ", *highest, ", and its smallest in ", *region(order[-1]), f"{of_whom}."]
