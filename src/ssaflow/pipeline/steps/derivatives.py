"""The step that writes what other tools take, and each run's quality."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.comparing.qcfc import FEWEST_PARTICIPANTS, qcfc
from ssaflow.analysis.comparing.summaries import CONNECTIVITY
from ssaflow.base import limits, store
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.errors import InputError
from ssaflow.base.files import publish, replacing_folder
from ssaflow.base.progress import say
from ssaflow.config.compare import Exclude
from ssaflow.pipeline.steps.runner import Settings
from ssaflow.pipeline.steps.study import CONNECTED_UNASKED, parcellation_of, study_runs
from ssaflow.results.derivatives.bids import write_derivatives, write_qcfc
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.derivatives.maps import Canvas, map_stem, write_maps
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.people import MeasuredRun, measure_run, people_of
from ssaflow.results.derivatives.quality import exclusion_warnings
from ssaflow.results.derivatives.runs import RunResults, Runs
from ssaflow.results.derivatives.summary import Cohort, Summary, write_summary
from ssaflow.results.scans import write_regions, write_runs
from ssaflow.results.stored import results_in


def derivatives(
    settings: Settings, series: Path, chunks: list[Path], atlas: Path | None, tables: Path, output: Path
) -> None:
    """Write the BIDS derivatives, regions.tsv and runs.tsv into the folder of `tables`.

    `output` gets the derivatives too, and a summary for the report.
    """
    runs, connect = study_runs(settings, series, chunks), settings["connectivity"]
    if connect and (most := max((len(group.regions) for group in runs.groups), default=0)) > limits.CONNECTED_REGIONS:
        raise InputError(
            f"`connectivity` takes up to {limits.CONNECTED_REGIONS:,} regions, and here are {most:,}. "
            "Choose fewer, or leave it out."
        )
    qualities = list(runs.qualities.values())
    warnings = [*runs.study.warnings, *exclusion_warnings(qualities, Exclude(**settings["exclude"] or {}))]
    parcellations = {}
    for group in dict.fromkeys(runs.group_of.values()):
        parcellations[group], unknown = parcellation_of(list(group.regions), atlas)
        warnings += unknown
    with_motion = [group for group in runs.groups if _can_show_qcfc(group, runs)]
    measured: list[MeasuredRun] = []

    def measuring() -> Iterator[RunResults]:
        for results in runs:
            if group := runs.group_of.get(results[0].series.run):
                measured.append(measure_run(results, group, group in with_motion))
            yield results

    with replacing_folder(output) as folder:
        bids = folder / "bids"
        write_derivatives(bids, measuring(), runs.group_of, settings["atlas"], connect, settings["simulated"])
        cohorts = [one for group in runs.groups for one in _cohorts(group, parcellations[group], measured, runs)]
        for cohort in (cohort for cohort in cohorts if connect and len(cohort.qcfc)):
            write_qcfc(bids, cohort.prefix, list(cohort.regions), cohort.qcfc, cohort.with_motion)
        if atlas:
            _write_all_maps(bids, atlas, parcellations, cohorts, measured, settings)
        write_summary(folder, Summary(cohorts, qualities, list(dict.fromkeys(warnings))))
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}")
    publish(output / "bids", tables.with_name("derivatives"))
    header = store.read_header(series)
    write_runs(tables.parent, qualities, header.get("runs", []), header.get("absent", []))
    has_scans = any(run.series.run or run.series.clock.kind == "second" for run in measured)
    excluded = {run for run, quality in runs.qualities.items() if quality.excluded_for} if settings["exclude"] else None
    write_regions(tables.parent, results_in(chunks), list(runs.keys), runs.study, has_scans, excluded)


def _can_show_qcfc(group: Group, runs: Runs) -> bool:
    known = {owner for run, owner in group.owners.items() if runs.qualities[run].mean_fd is not None}
    return len(known) >= FEWEST_PARTICIPANTS and 1 < len(group.regions) <= CONNECTED_UNASKED


def _cohorts(group: Group, parcellation: Parcellation, measured: Sequence[MeasuredRun], runs: Runs) -> Iterator[Cohort]:
    """That of all its runs, and then that of each condition."""
    for one in (group, *group.conditions):
        people = people_of(one, measured)
        measures, motion = dict(people.measures), _motion_of(people.names, one, runs)
        connections = measures.pop(CONNECTIVITY, None)
        correlations = qcfc(connections, motion) if connections is not None and one is group else np.zeros(0)
        yield Cohort(
            **vars(parcellation),
            prefix=one.prefix,
            title=one.title,
            people=people.names,
            measures=measures,
            condition_of=None if one is group else group.prefix,
            qcfc=correlations if np.isfinite(correlations).any() else np.zeros(0),
            with_motion=int(np.isfinite(motion).sum()),
        )


def _motion_of(participants: Sequence[str], group: Group, runs: Runs) -> Array:
    by_participant: dict[str, list[float | None]] = {participant: [] for participant in participants}
    for run, owner in group.owners.items():
        by_participant.get(owner, []).append(runs.qualities[run].mean_fd)
    return np.array([mean_of_known(np.array(own, float)) for own in by_participant.values()])


def _write_all_maps(
    folder: Path,
    atlas: Path,
    parcellations: Mapping[Group, Parcellation],
    cohorts: Sequence[Cohort],
    measured: Sequence[MeasuredRun],
    settings: Settings,
) -> None:
    from ssaflow.sources.fmri.images import load_own

    (image, affine), space = load_own(atlas / "atlas.nii.gz"), settings["space"]
    sidecar: dict[str, Any] = {"Space": space}
    taken: set[str] = set()
    for run in measured:
        if any(labels := parcellations[run.group].labels):
            measures = {measure: values for measure, values in run.measures.items() if measure != CONNECTIVITY}
            stem = map_stem(run, settings["atlas"], space, taken)
            write_maps(folder, stem, Canvas(image, affine, labels), measures, sidecar)
    for cohort in (cohort for cohort in cohorts if any(cohort.labels)):
        canvas = Canvas(image, affine, cohort.labels)
        write_maps(folder, cohort.prefix, canvas, cohort.means, sidecar | {"Subjects": len(cohort.people)})
