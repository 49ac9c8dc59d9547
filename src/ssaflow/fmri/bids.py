"""Finding runs, and the files that belong to each, in a list of BIDS paths."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ssaflow.config.model import DEFAULT_SPACE, ImagingDataset
from ssaflow.errors import InputError, quoted, suggest

LABEL = r"[A-Za-z0-9+]+"
RUN_NAME = rf"sub-{LABEL}(?:_[a-z]+-{LABEL})*"
_FILE_NAME = re.compile(rf"((?:[a-z]+-{LABEL}_)*)([A-Za-z0-9]+)(\.nii\.gz|\.nii|\.json|\.tsv)")
_FILTERS = {"subjects": "sub", "sessions": "ses", "tasks": "task", "runs": "run"}
_KEY_NAMES = {"sub": "subject", "ses": "session"}
_OF_DERIVATIVES = ("space", "cohort", "res", "desc")


@dataclass(frozen=True)
class BidsFile:
    path: str
    folder: str
    entities: dict[str, str]
    suffix: str
    extension: str

    @property
    def is_image(self) -> bool:
        return self.extension.startswith(".nii") and self.entities.get("part", "mag") == "mag"

    @property
    def run_name(self) -> str:
        return "_".join(f"{key}-{label}" for key, label in self.entities.items() if key not in _OF_DERIVATIVES)


@dataclass(frozen=True)
class Run:
    """Paths inside the dataset. Later sidecars override earlier ones."""

    name: str
    subject: str
    bold: str
    sidecars: tuple[str, ...]
    t1w: str | None
    confounds: str | None
    keys: dict[str, str]


def entity_keys(entities: Mapping[str, str]) -> dict[str, str]:
    """A run's entities as the keys of its series."""
    return {
        _KEY_NAMES.get(entity, entity): label for entity, label in entities.items() if entity not in _OF_DERIVATIVES
    }


def list_folder(root: Path) -> list[str]:
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. `source` must be the top of a BIDS dataset.")
    patterns = ["*.json", "sub-*/*.json", "sub-*/ses-*/*.json"]
    patterns += [f"sub-*/{session}{kind}/*" for session in ("", "ses-*/") for kind in ("func", "anat")]
    return [path.relative_to(root).as_posix() for pattern in patterns for path in root.glob(pattern)]


def find_runs(paths: Iterable[str], dataset: ImagingDataset) -> list[Run]:
    files = [file for file in map(_parse, sorted(paths)) if file]
    sidecars: dict[str, list[BidsFile]] = defaultdict(list)
    t1ws: dict[str | None, str] = {}
    confounds: dict[str, str] = {}
    for file in files:
        if file.suffix == "bold" and file.extension == ".json":
            sidecars[file.folder].append(file)
        elif file.suffix == "T1w" and file.is_image and file.folder.startswith("sub-") and dataset.kind == "bids":
            t1ws.setdefault(file.entities.get("sub"), file.path)
        elif file.entities.get("desc") == "confounds" and file.extension == ".tsv":
            confounds[file.run_name] = file.path
    runs: dict[str, Run] = {}
    for bold in _filtered(_bold_images(files, dataset), dataset):
        parts = bold.folder.split("/")
        inherited = [
            sidecar.path
            for depth in range(len(parts) + 1)
            for sidecar in sorted(sidecars["/".join(parts[:depth])], key=lambda file: len(file.entities))
            if sidecar.entities.items() <= bold.entities.items()
        ]
        name, subject = bold.run_name, bold.entities["sub"]
        runs.setdefault(
            name,
            Run(
                name,
                subject,
                bold.path,
                tuple(inherited),
                t1ws.get(subject),
                confounds.get(name),
                entity_keys(bold.entities),
            ),
        )
    return list(runs.values())


def _parse(path: str) -> BidsFile | None:
    folder, _, name = path.rpartition("/")
    if not (match := _FILE_NAME.fullmatch(name)):
        return None
    entities = dict(pair.split("-") for pair in match[1].split("_") if pair)
    return BidsFile(path, folder, entities, match[2], match[3])


def _bold_images(files: Sequence[BidsFile], dataset: ImagingDataset) -> list[BidsFile]:
    images = [
        file
        for file in files
        if file.suffix == "bold" and file.is_image and file.folder.startswith("sub-") and file.run_name[:4] == "sub-"
    ]
    preprocessed = [file for file in images if file.entities.get("desc") == "preproc"]
    wanted = preprocessed if dataset.kind == "fmriprep" else [file for file in images if "desc" not in file.entities]
    if not wanted:
        pattern = "*_desc-preproc_bold.nii.gz" if dataset.kind == "fmriprep" else "*_bold.nii.gz"
        mend = (
            f"Set `kind: {'fmriprep' if preprocessed else 'bids'}`." if images else "`source` must be the top folder."
        )
        raise InputError(f"{dataset.source} has no images like sub-*/func/{pattern}. {mend}")
    if dataset.kind == "bids":
        return wanted
    space = dataset.atlas.space if dataset.atlas else DEFAULT_SPACE
    if in_space := [file for file in wanted if file.entities.get("space") == space]:
        return in_space
    spaces = sorted({file.entities.get("space", "the scanner's") for file in wanted})
    raise InputError(
        f"The atlas is in the space {space}, but the images in {dataset.source} are in {quoted(spaces)}. "
        f"Run fMRIPrep with `--output-spaces {space}`, or give an `atlas` in their space and name its `space`."
    )


def _filtered(images: list[BidsFile], dataset: ImagingDataset) -> list[BidsFile]:
    for option, entity in _FILTERS.items():
        labels = getattr(dataset, option)
        if labels in (["all"], []):
            continue
        present = {_plain(entity, file.entities[entity]) for file in images if entity in file.entities}
        wanted = {_plain(entity, label) for label in labels}
        for label in sorted(wanted - present):
            hint = suggest(label, sorted(present))
            raise InputError(f"{dataset.source} has no BOLD run with {entity}-{label}, which `{option}` names. {hint}")
        images = [file for file in images if _plain(entity, file.entities.get(entity, "")) in wanted]
    return images


def _plain(entity: str, label: str) -> str:
    """`sub-01` is `01`, and run `01` is run `1`."""
    label = label.removeprefix(f"{entity}-")
    return str(int(label)) if entity == "run" and label.isdigit() else label
