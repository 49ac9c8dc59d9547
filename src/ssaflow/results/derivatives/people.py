"""From runs to people: the mean of each person's runs of one kind."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.compare import CONNECTIVITY, People
from ssaflow.analysis.result import MEASURES, Result
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.series import Scan, Series
from ssaflow.config.compare import MOTION
from ssaflow.results.derivatives.connectivity import connectivity, fisher_z
from ssaflow.results.derivatives.groups import Group, person_of, region_of
from ssaflow.results.derivatives.runs import connectable, earliest, regional_tables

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
    runs: Iterable[Sequence[Result]], group_of: Mapping[str | None, Group], connected: Container[Group] = ()
) -> tuple[list[MeasuredRun], list[Series]]:
    """The usable runs, with their connections if their group is `connected`; and a series of each failed one."""
    measured, failed = [], []
    for results in runs:
        if group := group_of.get(results[0].series.run):
            measured.append(measure_run(results, group, group in connected))
        else:
            failed.append(results[0].series.without_values())
    return measured, failed


def measure_run(results: Sequence[Result], group: Group, connect: bool = False) -> MeasuredRun:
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
    """The runs may be of any group. Those with too little data left are not used."""
    lost = {_name(one): "failed run" for one in failed if one.keys.get("task") in (None, group.kind.get("task"))}
    by_person = defaultdict(list)
    for run in measured:
        if run.group is group and run.scan.is_depleted:
            lost[_name(run.series)] = "too little data left"
        elif run.group is group:
            by_person[_name(run.series)].append(run)
    used = [run for runs in by_person.values() for run in runs]
    measures = {
        measure: np.array([mean_of_known([_comparable(run, measure) for run in runs]) for runs in by_person.values()])
        for measure in (used[0].measures if used else ())
    }
    scanning = {
        person: dict(zip(_SCANNING, mean_of_known(list(map(_scanning, runs))).tolist(), strict=True))
        for person, runs in by_person.items()
    }
    return People(
        list(by_person),
        list(group.regions),
        {measure: values for measure, values in measures.items() if not np.isnan(values).all()},
        scanning,
        {person: cause for person, cause in lost.items() if person not in by_person},
        filtered_runs=sum(bool(run.scan.band) for run in used),
    )


def _name(series: Series) -> str:
    return person_of(series) or ""


def _comparable(run: MeasuredRun, measure: str) -> Array:
    """After a filter, a share says more about the filter than about the region."""
    is_spoilt = run.scan.band and measure not in ("alff", CONNECTIVITY)
    return run.measures[measure] * np.nan if is_spoilt else run.measures[measure]


def _scanning(run: MeasuredRun) -> Array:
    step = run.series.clock.step if run.series.clock.kind == "second" else np.nan
    return np.array([run.scan.mean_fd, run.volumes * step, step], float)
