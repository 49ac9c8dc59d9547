"""The parts of a BIDS file name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ssaflow.config.model import BIDS_LABEL

_FILE_NAME = re.compile(rf"((?:[a-z]+-{BIDS_LABEL}_)*)([A-Za-z0-9]+)(\.[A-Za-z0-9.]+)")
_KEY_NAMES = {"sub": "subject", "ses": "session"}
# These say how a run was processed, not which run it is.
_OF_DERIVATIVES = ("space", "cohort", "res", "den", "hemi", "desc", "stat")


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


def name_of(entities: Mapping[str, str]) -> str:
    return "_".join(f"{key}-{label}" for key, label in entities.items())


def keys_of(entities: Mapping[str, str]) -> dict[str, str]:
    """A run's entities as the keys of its series."""
    return {_KEY_NAMES.get(entity, entity): label for entity, label in entities.items()}


def sidecar_of(path: Path) -> Path:
    """The JSON file of the same name."""
    return path.with_name(f"{path.name.partition('.')[0]}.json")
