"""What a neuroscientist asks: where the groups differ, which runs need a look, and what the maps show."""

from collections.abc import Iterator, Sequence

import numpy as np

from ssaflow.base.errors import counted
from ssaflow.report.page.wording import Claim, Link, address, link_to, listed, share_of
from ssaflow.report.rows import Row
from ssaflow.report.scan_report import ScanReport
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.summary import Cohort

_NAMED = 3


def scan_claims(scans: ScanReport, rows: Sequence[Row], has_images: bool) -> Iterator[Claim]:
    findings = [(answer.label, text) for answer in scans.answers for text in answer.findings]
    for label, text in findings[:_NAMED]:
        contrast, _, result = text.partition(". ")
        yield [Link(f"{label}: {contrast}." if label else f"{contrast}.", "#comparison"), f" {result}"]
    if len(findings) > _NAMED:
        yield [Link(f"{counted(len(findings) - _NAMED, 'more comparison')}.", "#comparison")]
    yield from run_claims(scans, has_images)
    if cohort := next((cohort for cohort in scans.cohorts if "slow_share" in cohort.measures), None):
        yield from _map_claims(cohort, len(scans.cohorts))
    excluded = scans.excluded_for
    yield from _task_claims([row for row in rows if row.is_tested_for_cycles and row.series.run not in excluded])


def _task_claims(tested: Sequence[Row]) -> Iterator[Claim]:
    following = [row for row in tested if row.cycle and row.cycle.follows == "task"]
    following.sort(key=lambda row: -(row.signal_share or 0))
    if following:
        finding = f"The task's rhythm shows in {share_of(len(following), len(tested))}"
        names = listed([Link(region_of(row.series), link_to(row).target)] for row in following[:_NAMED])
        joint = ", such as " if len(following) > _NAMED else ": "
        yield [Link(finding, address("find", "follows the task")), joint, *names, "."]


def run_claims(scans: ScanReport, has_images: bool) -> Iterator[Claim]:
    if scans.exclusions:
        heading, _, counts = scans.exclusions[0].partition(" ")
        yield [Link(heading, "#runs"), f" {counts}"]
    kept = [quality for quality in scans.qualities if not quality.excluded_for]
    flagged = [Link(quality.run, "#runs") for quality in kept if quality.problem or quality.flags]
    if flagged:
        finding = f"Look at {share_of(len(flagged), len(kept), 'runs')}:" if kept[1:] else "The run needs a look:"
        others = [[f"{len(flagged) - _NAMED:,} more"]] if len(flagged) > _NAMED else []
        yield [Link(finding, "#runs"), " ", *listed([*([link] for link in flagged[:_NAMED]), *others]), "."]
    elif kept:
        finding = f"No run of the {len(kept):,}{' left' * bool(scans.exclusions)} is flagged."
        unseen = "the images" if any(quality.mean_fd is not None for quality in kept) else "the images or head motion"
        basis = f" ssaflow saw only regional series, so it could not check {unseen}."
        basis = " Still, look at the quality figures." if has_images else basis
        yield [Link(finding if kept[1:] else "The run is not flagged.", "#runs"), basis]


def _map_claims(cohort: Cohort, cohorts: int) -> Iterator[Claim]:
    means = cohort.means["slow_share"]
    order = np.argsort(-means, kind="stable")[: np.isfinite(means).sum()]

    def region(position: int) -> Claim:
        return [Link(cohort.names[position], address("find", cohort.regions[position])), f" ({means[position]:.0%})"]

    if len(order) == 1:
        yield [Link("Slow activity's share of the variance", "#measures"), ": ", *region(order[0]), "."]
    elif len(order):
        highest = listed(map(region, order[: min(_NAMED, len(order) - 1)]))
        people = f", in the mean of {len(cohort.people):,} participants" if len(cohort.people) > 1 else ""
        kind = f" ({cohort.title})" if cohorts > 1 else ""
        finding = Link(f"Slow activity{kind} has its largest share of the variance", "#measures")
        yield [finding, " in ", *highest, ", and its smallest in ", *region(order[-1]), f"{people}."]
