"""Each run's measures, and the mean of each participant's runs of one kind."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.compare import Participants
from ssaflow.analysis.comparing.summaries import CONNECTIVITY
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.series import Scan, Series
from ssaflow.config.compare import MOTION
from ssaflow.results.derivatives.connectivity import fisher_z
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.derivatives.outlines import Outline
from ssaflow.results.derivatives.quality import Quality
from ssaflow.results.derivatives.run_files import CORRELATION, RunFolder
from ssaflow.results.derivatives.runs import Runs

_SCANNING = (MOTION, "duration", "repetition_time")


@dataclass(frozen=True, eq=False)
class MeasuredRun:
    """`series` is any of its own, without values. Each of the `measures` is in the order of its group's regions.

    `volumes` counts those that were not censored.
    """

    series: Series
    group: Group
    measures: Mapping[str, Array]
    volumes: int

    @property
    def scan(self) -> Scan:
        return self.series.scan or Scan()


def measured_runs(
    runs: Runs, group_of: Mapping[str | None, Group], connected: Container[Group] = ()
) -> list[MeasuredRun]:
    """Those that are in a group, with their connections if that is `connected`."""
    grouped = ((outline, folder, group_of.get(outline.series.run)) for outline, folder in runs)
    return [_measured(outline, folder, group, group in connected) for outline, folder, group in grouped if group]


def _measured(outline: Outline, folder: RunFolder, group: Group, connect: bool) -> MeasuredRun:
    size, position_of = len(group.regions), {region: position for position, region in enumerate(group.regions)}
    positions = [position_of[region] for region in outline.regions]
    measures = {measure: np.full(size, np.nan) for measure in outline.measures}
    for measure, values in measures.items():
        values[positions] = outline.measures[measure]
    if connect:
        matrix = np.full((size, size), np.nan)
        matrix[np.ix_(positions, positions)] = folder.matrix(CORRELATION)
        measures[CONNECTIVITY] = fisher_z(matrix[np.triu_indices(size, 1)])
    assert outline.earliest
    return MeasuredRun(outline.earliest.series, group, measures, outline.earliest.usable_volumes)


def participant_means(group: Group, measured: Sequence[MeasuredRun]) -> Participants:
    """A row for each participant. The runs may be of any group."""
    used, lost = _usable(group, measured)
    by_participant = defaultdict(list)
    for run in used:
        by_participant[group.owners[run.series.run]].append(run)
    return _rows(
        group,
        by_participant,
        {participant: cause for participant, cause in lost.items() if participant not in by_participant},
    )


def runs_to_compare(group: Group, measured: Sequence[MeasuredRun], qualities: Sequence[Quality]) -> Participants:
    """A row for each run."""
    used, depleted = _usable(group, measured)
    owners = {run.series.run or "": group.owners[run.series.run] for run in used}
    causes = [
        (one.participant, "failed run" if one.problem else "excluded" if one.excluded_for else one.other_regions)
        for one in qualities
        if _is_of(one.keys, group)
    ]
    present = set(owners.values())
    lost = {who: cause for who, cause in [*causes, *depleted.items()] if cause and who not in present}
    rows = _rows(group, {run.series.run or "": [run] for run in used}, lost)
    return replace(rows, owners=owners, flagged=[one.run for one in qualities if one.flags])


def _usable(group: Group, measured: Sequence[MeasuredRun]) -> tuple[list[MeasuredRun], dict[str, str]]:
    """The group's runs without those that have too little data left; and the participants of those."""
    own = [run for run in measured if run.series.run in group.owners]
    lost = {group.owners[run.series.run]: "too little data left" for run in own if run.scan.is_depleted}
    return [run for run in own if not run.scan.is_depleted], lost


def _is_of(keys: Mapping[str, str], group: Group) -> bool:
    return "task" not in group.kind or keys.get("task") in (None, group.kind["task"])


def _rows(group: Group, runs_of: Mapping[str, Sequence[MeasuredRun]], lost: Mapping[str, str]) -> Participants:
    used = [run for runs in runs_of.values() for run in runs]
    measures = {
        measure: np.array([mean_of_known([_comparable(run, measure) for run in runs]) for runs in runs_of.values()])
        for measure in (used[0].measures if used else ())
    }
    scanning = {
        name: dict(zip(_SCANNING, mean_of_known(list(map(_scanning, runs))).tolist(), strict=True))
        for name, runs in runs_of.items()
    }
    known = {measure: values for measure, values in measures.items() if not np.isnan(values).all()}
    filtered = sum(bool(run.scan.band) for run in used)
    return Participants(list(runs_of), list(group.regions), known, scanning, lost, filtered)


def _comparable(run: MeasuredRun, measure: str) -> Array:
    """After a filter, a share says more about the filter than about the region."""
    is_distorted = run.scan.band and measure not in ("alff", CONNECTIVITY)
    return run.measures[measure] * np.nan if is_distorted else run.measures[measure]


def _scanning(run: MeasuredRun) -> Array:
    step = run.series.clock.step if run.series.clock.kind == "second" else np.nan
    return np.array([run.scan.mean_fd, run.volumes * step, step], float)
