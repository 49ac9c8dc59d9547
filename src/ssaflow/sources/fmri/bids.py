"""Finding runs, and the files that belong to each, in a list of BIDS paths."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ssaflow.base.errors import InputError, quoted, suggest
from ssaflow.config.atlases import without_cohort
from ssaflow.config.model import BIDS_LABEL, ImagingDataset
from ssaflow.sources.fmri.entities import BidsFile, keys_of, name_of, parse_name

_FILTERS = {"subjects": "sub", "sessions": "ses", "tasks": "task", "runs": "run"}
_ANATOMICAL = ("T1w", "UNIT1")
_SURFACE_ADVICE = (
    "ssaflow does not read dense CIFTI or GIFTI files. Parcellate them with XCP-D or `wb_command -cifti-parcellate`, "
    "and give the *.ptseries.nii or *_timeseries.tsv files as `kind: table`"
)


@dataclass(frozen=True)
class Run:
    """Paths inside the dataset. Later sidecars override earlier ones. A run with a `problem` fails with it."""

    name: str
    subject: str
    keys: dict[str, str]
    bold: str
    sidecars: tuple[str, ...] = ()
    t1w: str | None = None
    # What the T1w is known by: its subject and any session.
    anatomy: str | None = None
    # The table, and then its sidecar if there is one.
    confounds: tuple[str, ...] = ()
    events: str | None = None
    notes: list[str] = field(default_factory=list)
    problem: str | None = None


@dataclass(frozen=True)
class Cohort:
    """`absent` are the subjects that were asked for and have no run. `space` is the atlas's."""

    runs: list[Run]
    absent: list[str]
    space: str


def list_folder(root: Path) -> list[str]:
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. `source` must be the top of a BIDS dataset.")
    patterns = ["*.json", "*.tsv", "sub-*", "sub-*/*.json", "sub-*/*.tsv", "sub-*/ses-*/*.json", "sub-*/ses-*/*.tsv"]
    patterns += [f"sub-*/{session}{kind}/*" for session in ("", "ses-*/") for kind in ("func", "anat")]
    return [path.relative_to(root).as_posix() for pattern in patterns for path in root.glob(pattern)]


def find_cohort(paths: Iterable[str], dataset: ImagingDataset) -> Cohort:
    # Whatever lies under derivatives/ or sourcedata/ belongs to another dataset.
    paths = sorted(path for path in paths if path.startswith("sub-") or "/" not in path)
    files = [file for file in map(parse_name, paths) if file]
    subjects = {match[1] for path in paths if (match := re.match(rf"sub-({BIDS_LABEL})(/|$|\.html)", path))}
    by_folder: dict[str, list[BidsFile]] = defaultdict(list)
    anatomicals: dict[str, list[BidsFile]] = defaultdict(list)
    for file in files:
        by_folder[file.folder].append(file)
        if file.suffix in _ANATOMICAL and file.is_image and file.folder and dataset.kind == "bids":
            anatomicals[file.entities.get("sub", "")].append(file)

    variants: dict[str, list[BidsFile]] = defaultdict(list)
    for file in _filtered(_without_single_echoes(_bold_files(files, dataset), dataset), dataset, subjects):
        variants[file.run_name].append(file)
    space = _chosen_space(list(variants.values()), dataset)
    runs = []
    for name, candidates in variants.items():
        usable = [file for file in candidates if _is_usable(file, dataset, space)]
        subject, keys = candidates[0].entities["sub"], keys_of(candidates[0].run_entities)
        if usable:
            runs.append(_with_companions(usable[0], by_folder, anatomicals[subject], dataset))
        else:
            runs.append(Run(name, subject, keys, candidates[0].path, problem=_why_unusable(candidates, space)))
    if runs and all(run.problem for run in runs):
        raise InputError(f"{dataset.source}, {runs[0].name}: {runs[0].problem}")
    asked = subjects if dataset.subjects in (["all"], []) else {_plain("sub", label) for label in dataset.subjects}
    return Cohort(runs, sorted(asked - {run.subject for run in runs}), space)


def _with_companions(
    bold: BidsFile, by_folder: dict[str, list[BidsFile]], anatomicals: list[BidsFile], dataset: ImagingDataset
) -> Run:
    parts = bold.folder.split("/")
    above = [file for depth in range(len(parts) + 1) for file in by_folder["/".join(parts[:depth])]]

    def applying(suffixes: Sequence[str], extension: str, desc: str | None = None) -> list[str]:
        """The files whose entities the run shares, the most specific last."""
        own = bold.entities | ({"desc": desc} if desc else {})
        found = [file for file in above if file.suffix in suffixes and file.extension == extension]
        found = [f for f in found if f.entities.items() <= own.items() and (not desc or "desc" in f.entities)]
        return [file.path for file in sorted(found, key=lambda file: (len(file.folder), len(file.entities)))]

    confounds: list[str] = []
    if dataset.kind == "fmriprep" and (tables := applying(("timeseries", "regressors"), ".tsv", "confounds")):
        confounds = [tables[-1], *applying(("timeseries", "regressors"), ".json", "confounds")[-1:]]
    t1w, notes = _anatomical_for(bold, anatomicals)
    return Run(
        name=bold.run_name,
        subject=bold.entities["sub"],
        keys=keys_of(bold.run_entities),
        bold=bold.path,
        sidecars=tuple(applying(["bold"], ".json")),
        t1w=t1w.path if t1w else None,
        anatomy=name_of({key: t1w.entities[key] for key in ("sub", "ses") if key in t1w.entities}) if t1w else None,
        confounds=tuple(confounds),
        events=next(reversed(applying(["events"], ".tsv")), None),
        notes=notes,
    )


def _anatomical_for(bold: BidsFile, anatomicals: list[BidsFile]) -> tuple[BidsFile | None, list[str]]:
    """The run's own session first, and within a session a T1w before a UNIT1."""
    if not anatomicals:
        return None, []
    session = bold.entities.get("ses")
    chosen = min(anatomicals, key=lambda file: (file.entities.get("ses") != session, _ANATOMICAL.index(file.suffix)))
    notes = ["Its UNIT1 image stands in for a T1w."] if chosen.suffix == "UNIT1" else []
    if chosen.entities.get("ses") != session:
        notes.append(f"Its session has no T1w, so that of ses-{chosen.entities.get('ses')} was used.")
    return chosen, notes


def _bold_files(files: Sequence[BidsFile], dataset: ImagingDataset) -> list[BidsFile]:
    """For fMRIPrep, in every space and format."""
    bold = [file for file in files if file.suffix == "bold" and file.folder and file.run_name.startswith("sub-")]
    images = [file for file in bold if file.is_image]
    surfaces = [file for file in bold if file.extension.endswith(("tseries.nii", ".gii"))]
    preprocessed = [file for file in images if file.entities.get("desc") == "preproc"]
    wanted = preprocessed + surfaces if dataset.kind == "fmriprep" else [f for f in images if "desc" not in f.entities]
    if wanted:
        return wanted
    pattern = "*_desc-preproc_bold.nii.gz" if dataset.kind == "fmriprep" else "*_bold.nii.gz"
    if images or surfaces:
        fix = f"Set `kind: {'fmriprep' if preprocessed or surfaces else 'bids'}`."
    elif any(file.suffix == "timeseries" and file.entities.get("desc") != "confounds" for file in files):
        fix = "It holds regional time series: set `kind: table`."
    else:
        fix = "`source` must be the top folder."
    raise InputError(f"{dataset.source} has no images like sub-*/func/{pattern}. {fix}")


def _without_single_echoes(files: list[BidsFile], dataset: ImagingDataset) -> list[BidsFile]:
    """fMRIPrep may write each echo beside the run that combines them."""
    if dataset.kind == "bids":
        return files
    combined = {file.run_name for file in files if "echo" not in file.entities}

    def is_single_echo(file: BidsFile) -> bool:
        others = {key: label for key, label in file.run_entities.items() if key != "echo"}
        return "echo" in file.entities and name_of(others) in combined

    return [file for file in files if not is_single_echo(file)]


def _chosen_space(runs: list[list[BidsFile]], dataset: ImagingDataset) -> str:
    """Of the spaces that the atlas comes in, the one that most runs have. If it names no cohort, the only one."""

    def count(space: str) -> int:
        return sum(any(_is_usable(file, dataset, space) for file in variants) for variants in runs)

    space = max(dataset.atlas_spaces, key=count)
    if dataset.kind == "bids" or count(space):
        return space
    found = {file.space or "" for variants in runs for file in variants if file.is_image}
    cohorts = sorted(other for other in found if without_cohort(other) == space)
    if len(cohorts) > 1:
        raise InputError(
            f"{dataset.source} has images in {quoted(cohorts)}, and the atlas does not say which cohort it is for. "
            f"Set its `space` to the right one, as in `space: {cohorts[0]}`."
        )
    return cohorts[0] if cohorts else space


def _is_usable(file: BidsFile, dataset: ImagingDataset, space: str) -> bool:
    return dataset.kind == "bids" or (file.is_image and file.space == space)


def _why_unusable(variants: list[BidsFile], space: str) -> str:
    spaces = sorted({_spelt_out(file.space or "the scanner's") for file in variants if file.is_image})
    space = _spelt_out(space)
    rerun = f"fMRIPrep with `--output-spaces {space}`"
    if not spaces:
        return f"The run has only surface data. {_SURFACE_ADVICE}; or run {rerun}."
    return (
        f"The atlas is in the space {space}, but the run's images are in {quoted(spaces)}. "
        f"Run {rerun}, or give an `atlas` in their space."
    )


def _spelt_out(space: str) -> str:
    """As fMRIPrep's command line takes it."""
    return space.replace("+", ":cohort-")


def _filtered(images: list[BidsFile], dataset: ImagingDataset, subjects: set[str]) -> list[BidsFile]:
    for option, entity in _FILTERS.items():
        labels = getattr(dataset, option)
        if labels in (["all"], []):
            continue
        present = {_plain(entity, file.entities[entity]) for file in images if entity in file.entities}
        wanted = {_plain(entity, label) for label in labels}
        # A subject with no run, beside others that have some, is listed as absent.
        known = present | subjects if entity == "sub" and wanted & present else present
        for label in sorted(wanted - known):
            hint = suggest(label, sorted(present))
            raise InputError(f"{dataset.source} has no BOLD run with {entity}-{label}, which `{option}` names. {hint}")
        images = [file for file in images if _plain(entity, file.entities.get(entity, "")) in wanted]
    return images


def _plain(entity: str, label: str) -> str:
    """`sub-01` is `01`, and run `01` is run `1`."""
    label = label.removeprefix(f"{entity}-")
    return str(int(label)) if entity == "run" and label.isdigit() else label
