"""The folders that a config names, under names that stay the same when the project moves; see `base.locations`."""

import os
from pathlib import Path
from typing import Any

from ssaflow.base.locations import OUTPUT, portable
from ssaflow.config.model import Config
from ssaflow.config.moving import fixed_part
from ssaflow.config.paths import paths_by_place, with_paths


class Layout:
    """There is one folder for each key of the config that holds paths."""

    def __init__(self, config: Config) -> None:
        content = config.model_dump()
        self.locations = {OUTPUT: config.output} | {
            _name(place): os.path.commonpath(map(_folder, paths)) for place, paths in paths_by_place(content).items()
        }
        self.portable_config: dict[str, Any] = with_paths(content, self._portable) | {"output": f"{OUTPUT}/."}

    def locations_of(self, part: str) -> dict[str, str]:
        return {
            name: folder for name, folder in self.locations.items() if name == OUTPUT or name.startswith(f"@{part}.")
        }

    def _portable(self, place: tuple[str, ...], path: str) -> str:
        return portable(path, {_name(place): self.locations[_name(place)]})


def _name(place: tuple[str, ...]) -> str:
    return "@" + ".".join(place)


def _folder(path: str) -> Path:
    fixed = fixed_part(path)
    return fixed if fixed.is_dir() else fixed.parent
