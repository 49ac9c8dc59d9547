"""Paths that stay the same when a project is moved: `@name/rest`, where the name stands for a folder of the config.

Settings hold only these, so a job is not redone because its inputs lie elsewhere now. work/locations.json has the
folders themselves, and is rewritten before each run.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssaflow.base.files import read_json, write_json

OUTPUT = "@output"
# The key of a portable path that a step is to pass on as it is.
UNRESOLVED = "portable_path"
_FILE = "work/locations.json"


def portable(path: str, folders: Mapping[str, str]) -> str:
    """From the nearest of the `folders`, which have their names as keys."""
    ways = {name: os.path.relpath(path, folder) for name, folder in folders.items()}
    name = min(ways, key=lambda name: (ways[name].count("../"), len(ways[name])))
    return f"{name}/{ways[name]}"


def resolved(content: Any, folders: Mapping[str, str]) -> Any:
    """With an absolute path for each portable one, at any depth."""
    if isinstance(content, dict):
        return {key: value if key == UNRESOLVED else resolved(value, folders) for key, value in content.items()}
    if isinstance(content, list):
        return [resolved(value, folders) for value in content]
    if isinstance(content, str) and content.startswith("@"):
        name, slash, rest = content.partition("/")
        return os.path.normpath(f"{folders[name]}/{rest}") if slash and name in folders else content
    return content


def read_locations(output: Path) -> dict[str, str]:
    stored = read_json(output / _FILE) if (output / _FILE).exists() else {}
    return {OUTPUT: str(output.absolute())} | stored


def write_locations(output: Path, folders: Mapping[str, str]) -> None:
    if read_locations(output) != folders:
        write_json(output / _FILE, folders)
