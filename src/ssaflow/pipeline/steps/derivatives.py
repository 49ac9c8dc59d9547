"""The steps that write what other tools take, and each run's quality."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.comparing.qcfc import MIN_PARTICIPANTS, qcfc
from ssaflow.analysis.comparing.summaries import CONNECTIVITY
from ssaflow.base import limits, store
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.errors import InputError
from ssaflow.base.files import checksum, digest, files_in, publish, published_paths, replacing_folder, write_json
from ssaflow.base.pieces import pieces_in
from ssaflow.base.progress import say
from ssaflow.base.reuse import keep_only, made_once
from ssaflow.base.workers import in_parallel
from ssaflow.config.compare import Exclude
from ssaflow.pipeline.steps.runner import Settings
from ssaflow.pipeline.steps.study import parcellation_of, study_runs
from ssaflow.results.catalogue import written_by
from ssaflow.results.derivatives.bids import describe_dataset, write_group_matrices, write_qcfc
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.derivatives.maps import Canvas, map_stem, write_maps
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.participants import MeasuredRun, measured_runs, participant_means
from ssaflow.results.derivatives.quality import exclusion_warnings
from ssaflow.results.derivatives.run_files import write_run
from ssaflow.results.derivatives.runs import Runs, files_of_runs
from ssaflow.results.derivatives.summary import Cohort, Summary, write_summary
from ssaflow.results.scans import write_regions, write_runs
from ssaflow.results.stored import read_results


def describe_runs(settings: Settings, results: Path, threads: int, output: Path) -> None:
    """Give each run a folder with its own derivatives, unless it has one, and list the folders in `output`."""
    parent, runs = output.with_suffix(""), {}
    for _, units in groupby(pieces_in(results), lambda unit: unit[0]["run"]):
        pieces, spans = zip(*units, strict=True)
        runs[parent / digest([[piece["key"] for piece in pieces], settings])] = range(spans[0].start, spans[-1].stop)
    if settings["connectivity"] and (most := max(map(len, runs.values()))) > limits.CONNECTED_REGIONS:
        raise InputError(
            f"`connectivity` takes up to {limits.CONNECTED_REGIONS:,} regions, and here are {most:,}. "
            "Choose fewer, or leave it out."
        )
    list(in_parallel(partial(_describe_run, settings, results), list(runs.items()), threads, "Describing", "runs"))
    keep_only(parent, runs)
    write_json(output, [folder.name for folder in runs])


def _describe_run(settings: Settings, results: Path, run: tuple[Path, range]) -> None:
    def write(folder: Path) -> None:
        write_run(folder, list(read_results(results, run[1])), settings["connectivity"], settings["may_be_tested"])

    made_once(run[0], write)


def derivatives(
    settings: Settings, series: Path, run_list: Path, atlas: Path | None, tables: Path, output: Path
) -> list[Path]:
    """Pool the runs, and write the BIDS derivatives, regions.tsv and runs.tsv into the folder of `tables`.

    `output` gets the pooled derivatives too, and a summary for the report.
    """
    runs, connect = study_runs(settings, series, run_list), settings["connectivity"]
    qualities = list(runs.qualities.values())
    warnings = [*runs.study.warnings, *exclusion_warnings(qualities, Exclude(**settings["exclude"] or {}))]
    parcellations = {}
    for group in dict.fromkeys(runs.group_of.values()):
        parcellations[group], unknown = parcellation_of(list(group.regions), atlas)
        warnings += unknown
    with_motion = [group for group in runs.groups if _can_show_qcfc(group, runs)]
    measured, files = measured_runs(runs, runs.group_of, with_motion), files_of_runs(runs, settings["atlas"])

    with replacing_folder(output) as folder:
        bids = folder / "bids"
        describe_dataset(bids, settings["simulated"])
        write_group_matrices(bids, runs.groups)
        cohorts = [one for group in runs.groups for one in _cohorts(group, parcellations[group], measured, runs)]
        for cohort in (cohort for cohort in cohorts if connect and len(cohort.qcfc)):
            write_qcfc(bids, cohort.prefix, list(cohort.regions), cohort.qcfc, cohort.with_motion)
        if atlas:
            files |= _write_all_maps(bids, atlas, parcellations, cohorts, measured, settings)
        write_summary(folder, Summary(cohorts, qualities, list(dict.fromkeys(warnings))))
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}")
    publish(files | files_in(output / "bids"), tables.with_name("derivatives"))
    header = store.read_header(series)
    write_runs(tables.parent, qualities, header.get("runs", []), header.get("absent", []))
    has_scans = any(run.series.run or run.series.clock.kind == "second" for run in measured)
    excluded = {run for run, quality in runs.qualities.items() if quality.excluded_for} if settings["exclude"] else None
    regions = (region for folder in runs.folders for region in folder.regions())
    write_regions(tables.parent, regions, list(runs.keys), runs.study, has_scans, excluded)
    return [*written_by("derivatives", tables.parent), *published_paths(tables.with_name("derivatives"))]


def _can_show_qcfc(group: Group, runs: Runs) -> bool:
    known = {owner for run, owner in group.owners.items() if runs.qualities[run].mean_fd is not None}
    return len(known) >= MIN_PARTICIPANTS and 1 < len(group.regions) <= limits.CONNECTED_UNASKED


def _cohorts(group: Group, parcellation: Parcellation, measured: Sequence[MeasuredRun], runs: Runs) -> Iterator[Cohort]:
    """That of all its runs, and then that of each condition."""
    for one in (group, *group.conditions):
        participants = participant_means(one, measured)
        measures, motion = dict(participants.measures), _motion_of(participants.names, one, runs)
        connections = measures.pop(CONNECTIVITY, None)
        correlations = qcfc(connections, motion) if connections is not None and one is group else np.zeros(0)
        yield Cohort(
            **vars(parcellation),
            prefix=one.prefix,
            title=one.title,
            participants=participants.names,
            runs=list(one.owners),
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
) -> dict[str, Path]:
    """Those of the cohorts into `folder`. Returns the runs' own by their names; they are kept beside the atlas."""
    from ssaflow.sources.fmri.images import load_own

    (image, affine), space = load_own(atlas / "atlas.nii.gz"), settings["space"]
    sidecar: dict[str, Any] = {"Space": space}
    taken: set[str] = set()
    files: dict[str, Path] = {}
    kept, of_atlas = atlas.with_name("maps"), [checksum(atlas / "atlas.nii.gz"), space, settings["ssaflow"]]
    for run in measured:
        if any(labels := parcellations[run.group].labels):
            measures = {measure: values for measure, values in run.measures.items() if measure != CONNECTIVITY}
            key = digest([of_atlas, list(labels), [values.tolist() for values in measures.values()]])
            write = partial(
                write_maps, prefix="", canvas=Canvas(image, affine, labels), measures=measures, sidecar=sidecar
            )
            stem = map_stem(run, settings["atlas"], space, taken)
            files |= {stem + name: path for name, path in files_in(made_once(kept / key, write)).items()}
    keep_only(kept, {path.parent for path in files.values()})
    for cohort in (cohort for cohort in cohorts if any(cohort.labels)):
        canvas = Canvas(image, affine, cohort.labels)
        write_maps(folder, cohort.prefix, canvas, cohort.means, sidecar | {"Subjects": len(cohort.participants)})
    return files
