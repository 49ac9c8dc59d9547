"""The paths of a config that ssaflow saved in a results folder, after the project was copied or moved."""

import glob
import os
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from ssaflow.config.paths import absolute, paths_by_place, with_paths


def moved_config(content: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """`content` has absolute paths, and its `output` now lies at `folder`. An input that has not come along stays."""
    return with_paths(content, lambda _, path: _moved(path, content["output"], folder)) | {
        "output": absolute(str(folder))
    }


def moved_path(path: str, content: Mapping[str, Any], folder: Path) -> str:
    """That of one input. In a folder of the config that has come along, it is looked for there alone."""
    for named in (content["output"], *chain.from_iterable(paths_by_place(content).values())):
        root = str(fixed_part(named))
        if Path(path).is_relative_to(root) and (
            root == content["output"] or _moved(named, content["output"], folder) != named
        ):
            return _beside(path, content["output"], folder)
    return _moved(path, content["output"], folder)


def fixed_part(path: str) -> Path:
    """The path up to its first wildcard. Brackets in a name that exists are none."""
    return next(one for one in (Path(path), *Path(path).parents) if one.exists() or not glob.has_magic(str(one)))


def _moved(path: str, output: str, folder: Path) -> str:
    there = _beside(path, output, folder)
    return there if os.path.lexists(there) or next(glob.iglob(there, recursive=True), None) else path  # noqa: PTH207


def _beside(path: str, output: str, folder: Path) -> str:
    return absolute(str(folder / os.path.relpath(path, output)))
