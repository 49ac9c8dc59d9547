"""The parts of a BIDS file name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ssaflow.config.atlases import with_cohort
from ssaflow.config.model import BIDS_LABEL

_FILE_NAME = re.compile(rf"((?:[a-z]+-{BIDS_LABEL}_)*)([A-Za-z0-9]+)(\.[A-Za-z0-9.]+)")
_KEY_NAMES = {"sub": "subject", "ses": "session"}
# These say how a run was processed, not which run it is.
_OF_DERIVATIVES = ("space", "cohort", "res", "den", "hemi", "desc", "stat")
# These say which run it is.
OF_ACQUISITION = ("sub", "ses", "task", "acq", "ce", "rec", "dir", "run", "echo", "part", "chunk", "split")
OF_KINDS = ("task", "space", "cohort", "atlas", "seg", "desc")
_IN_ANY_NAME = re.compile(rf"(?<![A-Za-z0-9])(sub|ses|task|acq|run|space|cohort|atlas|seg|desc)-({BIDS_LABEL})")
# From a file up to its subject's folder, past func/ and ses-*/.
_FOLDERS_TO_THE_SUBJECT = 3


@dataclass(frozen=True)
class BidsFile:
    path: str
    folder: str
    entities: dict[str, str]
    suffix: str
    extension: str

    @property
    def is_image(self) -> bool:
        return self.extension in (".nii", ".nii.gz") and self.entities.get("part", "mag") == "mag"

    @property
    def space(self) -> str | None:
        return space_of(self.entities)

    @property
    def run_entities(self) -> dict[str, str]:
        return {key: label for key, label in self.entities.items() if key not in _OF_DERIVATIVES}

    @property
    def run_name(self) -> str:
        return name_of(self.run_entities)


def parse_name(path: str) -> BidsFile | None:
    folder, _, name = path.rpartition("/")
    if not (match := _FILE_NAME.fullmatch(name)):
        return None
    entities = dict(pair.split("-") for pair in match[1].split("_") if pair)
    return BidsFile(path, folder, entities, match[2], match[3])


def entities_in_path(path: str) -> dict[str, str]:
    """Those of any file's name, as in ROISignals_sub-01.mat, and of the folders just above it. The nearest wins."""
    *folders, name = path.split("/")
    parts = [*folders[-_FOLDERS_TO_THE_SUBJECT:], name]
    file = parse_name(name)
    return dict(pair for part in parts for pair in _IN_ANY_NAME.findall(part)) | (file.entities if file else {})


def without_entities(path: str) -> str:
    return _IN_ANY_NAME.sub("", path)


def space_of(entities: Mapping[str, str]) -> str | None:
    return with_cohort(entities["space"], entities.get("cohort")) if "space" in entities else None


def kind_of_run(entities: Mapping[str, str]) -> dict[str, str]:
    """What runs must share to be pooled. Another `desc` means other processing."""
    kind = {
        "task": entities.get("task"),
        "space": space_of(entities),
        "atlas": entities.get("atlas") or entities.get("seg"),
        "source": entities.get("desc"),
    }
    return {key: label for key, label in kind.items() if label}


def without_hash(title: str) -> str:
    """XCP-D's multiverse layout ends the title of each column with the hash of its settings."""
    return re.sub(r"(?<=.)_hash-[0-9a-zA-Z+]+$", "", title)


def is_array_file(name: str) -> bool:
    return name.casefold().endswith((".npy", ".npz", ".mat", ".1d"))


def name_of(entities: Mapping[str, str]) -> str:
    return "_".join(f"{key}-{label}" for key, label in entities.items())


def keys_of(entities: Mapping[str, str]) -> dict[str, str]:
    """A run's entities as the keys of its series."""
    return {_KEY_NAMES.get(entity, entity): label for entity, label in entities.items()}


def sidecar_of(path: Path) -> Path:
    """The JSON file of the same name."""
    return path.with_name(f"{path.name.partition('.')[0]}.json")
