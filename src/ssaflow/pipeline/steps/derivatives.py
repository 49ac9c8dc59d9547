"""The step that writes what other tools take."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ssaflow.analysis.result import Result
from ssaflow.base import limits
from ssaflow.base.errors import InputError, explain
from ssaflow.base.files import publish, read_json, replacing_folder
from ssaflow.base.progress import say
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.derivatives.bids import write_derivatives
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.derivatives.maps import Canvas, map_stem, write_maps
from ssaflow.results.derivatives.people import MeasuredRun, measure_run, people_of
from ssaflow.results.derivatives.runs import Runs
from ssaflow.results.derivatives.summary import Cohort, write_summary
from ssaflow.results.scans import write_regions
from ssaflow.results.stored import results_in
from ssaflow.sources.fmri.region_names import blocks_of, labels_in_atlas
from ssaflow.sources.participants import Participants, read_participants, unmatched_warning


def derivatives(settings: Settings, chunks: list[Path], atlas: Path | None, tables: Path, output: Path) -> None:
    """Write the BIDS derivatives and regions.tsv into the folder of `tables`, while `collect` writes the others.

    `output` gets the derivatives too, and a summary for the report.
    """
    runs, connect = Runs(chunks), settings["connectivity"]
    if connect and (most := max((len(group.regions) for group in runs.groups), default=0)) > limits.CONNECTED_REGIONS:
        raise InputError(
            f"`connectivity` takes up to {limits.CONNECTED_REGIONS:,} regions, and here are {most:,}. "
            "Choose fewer, or leave it out."
        )
    participants, warnings = _participants(settings, runs.subjects)
    measured: list[MeasuredRun] = []

    def measuring() -> Iterator[list[Result]]:
        for results in runs:
            if group := runs.group_of.get(results[0].series.run):
                measured.append(measure_run(results, group))
            yield results

    with replacing_folder(output) as folder:
        bids, known = folder / "bids", read_json(atlas / "atlas.json")["regions"] if atlas else {}
        write_derivatives(bids, measuring(), runs.group_of, settings["atlas"], connect, settings["simulated"])
        cohorts = {group: _cohort(group, measured, known, warnings) for group in runs.groups}
        if atlas:
            _write_all_maps(bids, atlas, cohorts, measured, settings)
        write_summary(folder, list(cohorts.values()), list(dict.fromkeys(warnings)))
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}")
    publish(output / "bids", tables.with_name("derivatives"))
    has_scans = any(run.series.run or run.series.clock.kind == "second" for run in measured)
    write_regions(tables.parent, results_in(chunks), list(runs.keys), participants, has_scans)


def _participants(settings: Settings, subjects: set[str | None]) -> tuple[Participants, list[str]]:
    """With the warnings about them."""
    if not settings["files"]:
        return {}, []
    name, path = named(settings["files"]["participants"])
    try:
        participants = read_participants(name, path)
    except (InputError, OSError) as error:
        # A file that the user did not ask for must not cost them the report.
        if settings["participants"]:
            raise
        return {}, [f"regions.tsv lacks the columns of participants.tsv. {explain(error)}"]
    return participants, unmatched_warning(participants, subjects, path.name)


def _cohort(group: Group, measured: list[MeasuredRun], atlas: dict[str, int], warnings: list[str]) -> Cohort:
    regions = list(group.regions)
    labels, unknown = labels_in_atlas(regions, atlas) if atlas else ([0] * len(regions), [])
    warnings += unknown
    name_of = {label: name for name, label in atlas.items()}
    names = [name_of.get(label, region) for label, region in zip(labels, regions, strict=True)]
    people = people_of(group, measured)
    return Cohort(group.prefix, group.title, regions, names, labels, blocks_of(names), people.names, people.measures)


def _write_all_maps(
    folder: Path, atlas: Path, cohorts: dict[Group, Cohort], measured: list[MeasuredRun], settings: Settings
) -> None:
    from ssaflow.sources.fmri.images import load_own

    image, space = load_own(atlas / "atlas.nii.gz"), settings["space"]
    sidecar: dict[str, Any] = {"Space": space}
    canvases = {group: Canvas(*image, cohort.labels) for group, cohort in cohorts.items() if any(cohort.labels)}
    taken: set[str] = set()
    for run in measured:
        if run.group in canvases:
            stem = map_stem(run, settings["atlas"], space, taken)
            write_maps(folder, stem, canvases[run.group], run.measures, sidecar)
    for group, canvas in canvases.items():
        cohort = cohorts[group]
        write_maps(folder, group.prefix, canvas, cohort.means, sidecar | {"Subjects": len(cohort.people)})
