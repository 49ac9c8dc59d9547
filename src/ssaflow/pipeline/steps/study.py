"""What the steps that make group results share: the runs, joined to their participants, and their regions."""

from collections.abc import Sequence
from pathlib import Path

from ssaflow.analysis.comparing.study import RunKeys, Study
from ssaflow.base import store
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError, explain
from ssaflow.base.files import read_json
from ssaflow.config.compare import Exclude, ParticipantsTable
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.run_files import RunFolder
from ssaflow.results.derivatives.runs import Runs
from ssaflow.sources.fmri.region_names import blocks_of, labels_in_atlas, networks_of
from ssaflow.sources.participants.read import read_study


def study_runs(settings: Settings, series: Path, runs: Path, needs_table: bool = False) -> Runs:
    """`runs` is the list that `describe_runs` wrote."""

    def study_of(keys: RunKeys) -> Study:
        files = {key: named(file) for key, file in settings["files"].items()}
        try:
            return read_study(files, ParticipantsTable(**settings["participants"] or {}), keys)
        except (InputError, OSError) as error:
            # A file that the user did not ask for must not cost them the report.
            if needs_table or settings["participants"]:
                raise
            return Study(warnings=[caveat("participants_unused", cause=explain(error))])

    folders = [RunFolder(runs.with_suffix("") / name) for name in read_json(runs)]
    return Runs(folders, study_of, store.read_header(series).get("runs", []), Exclude(**settings["exclude"] or {}))


def parcellation_of(regions: Sequence[str], atlas: Path | None) -> tuple[Parcellation, list[Caveat]]:
    """With any warning. `atlas` is the folder of that step."""
    described = read_json(atlas / "atlas.json") if atlas else {}
    known, listed = described.get("regions", {}), described.get("networks")
    labels, warnings = labels_in_atlas(regions, known) if known else ([0] * len(regions), [])
    name_of = {label: name for name, label in known.items()}
    names = [name_of.get(label, region) for label, region in zip(labels, regions, strict=True)]
    return Parcellation(regions, names, labels, blocks_of(names, listed), networks_of(names, listed)), warnings
