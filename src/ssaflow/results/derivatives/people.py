"""Each run's measures, and the mean of each participant's runs of one kind."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.compare import People
from ssaflow.analysis.comparing.summaries import CONNECTIVITY
from ssaflow.analysis.result import MEASURES
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.series import Scan, Series
from ssaflow.config.compare import MOTION
from ssaflow.results.derivatives.connectivity import connectivity, fisher_z
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.quality import Quality
from ssaflow.results.derivatives.runs import RunResults, connectable, earliest, regional_tables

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
    runs: Iterable[RunResults], group_of: Mapping[str | None, Group], connected: Container[Group] = ()
) -> tuple[list[MeasuredRun], list[Series]]:
    """The usable runs, with their connections if their group is `connected`; and a series of each of the others."""
    measured, failed = [], []
    for results in runs:
        if group := group_of.get(results[0].series.run):
            measured.append(measure_run(results, group, group in connected))
        else:
            failed.append(results[0].series.without_values())
    return measured, failed


def measure_run(results: RunResults, group: Group, connect: bool = False) -> MeasuredRun:
    first, size = earliest(results), len(group.regions)
    position_of = {region: position for position, region in enumerate(group.regions)}
    positions = [position_of[region_of(result.series)] for result in results]
    measures = {measure: np.full(size, np.nan) for measure in MEASURES}
    for measure, values in measures.items():
        values[positions] = [getattr(result.measures, measure, None) for result in results]
    if connect:
        observed, matrix = connectable(regional_tables(results), first)["observed"], np.full((size, size), np.nan)
        matrix[np.ix_(positions, positions)] = connectivity(observed, "correlation")
        measures[CONNECTIVITY] = fisher_z(matrix[np.triu_indices(size, 1)])
    return MeasuredRun(first.without_values(), group, measures, int(first.is_measured.sum()))


def people_of(group: Group, measured: Sequence[MeasuredRun], failed: Sequence[Series] = ()) -> People:
    """A row for each participant. The runs may be of any group."""
    used, lost = _usable(group, measured)
    lost = {one.keys.get("subject", one.run or ""): "failed run" for one in failed if _is_of(one.keys, group)} | lost
    by_person = defaultdict(list)
    for run in used:
        by_person[group.owners[run.series.run]].append(run)
    return _rows(group, by_person, {person: cause for person, cause in lost.items() if person not in by_person})


def runs_to_compare(group: Group, measured: Sequence[MeasuredRun], qualities: Sequence[Quality]) -> People:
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


def _rows(group: Group, runs_of: Mapping[str, Sequence[MeasuredRun]], lost: Mapping[str, str]) -> People:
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
    return People(list(runs_of), list(group.regions), known, scanning, lost, filtered)


def _comparable(run: MeasuredRun, measure: str) -> Array:
    """After a filter, a share says more about the filter than about the region."""
    is_spoilt = run.scan.band and measure not in ("alff", CONNECTIVITY)
    return run.measures[measure] * np.nan if is_spoilt else run.measures[measure]


def _scanning(run: MeasuredRun) -> Array:
    step = run.series.clock.step if run.series.clock.kind == "second" else np.nan
    return np.array([run.scan.mean_fd, run.volumes * step, step], float)
