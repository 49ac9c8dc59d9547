"""The local paths in a config."""

import os
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

_OF_A_DATASET = (
    ("source",),
    ("participants",),
    ("participants", "file"),
    ("forecast", "hub"),
    *(("atlas", key) for key in ("image", "labels", "template", "mask")),
)


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def is_local(source: str) -> bool:
    return not (is_url(source) or source.startswith(("openneuro:", "demo:")))


def absolute(source: str) -> str:
    if not is_local(source):
        return source
    if "\\" in source and not Path(source).exists():
        source = source.replace("\\", "/")
    # Not `resolve`: a git-annex link must keep its own name.
    return os.path.normpath(Path(os.path.expanduser(source)).absolute())  # noqa: PTH111


def with_paths(content: Mapping[str, Any], change: Callable[[tuple[str, ...], str], str]) -> dict[str, Any]:
    """A copy in which each input's path is changed. `change` also gets its place: the dataset's name, then its keys."""
    changed = deepcopy(dict(content))
    places = [
        (dataset, (name, *keys)) for name, dataset in changed.get("datasets", {}).items() for keys in _OF_A_DATASET
    ]
    if (changed.get("papers") or {}).get("ten_series") != "public":
        places.append((changed.get("papers"), ("papers", "ten_series")))
    for section, place in places:
        for key in place[1:-1]:
            section = section.get(key)
        given = section.get(place[-1]) if isinstance(section, dict) else None
        if isinstance(given, list):
            section[place[-1]] = [change(place, path) if is_local(path) else path for path in given]
        elif given and isinstance(given, str) and is_local(given):
            section[place[-1]] = change(place, given)
    return changed


def paths_by_place(content: Mapping[str, Any]) -> dict[tuple[str, ...], list[str]]:
    found: dict[tuple[str, ...], list[str]] = {}

    def noted(place: tuple[str, ...], path: str) -> str:
        found.setdefault(place, []).append(path)
        return path

    with_paths(content, noted)
    return found
