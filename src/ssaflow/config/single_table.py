"""The dataset that `ssaflow analyze` builds from its flags."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from ssaflow.config.model import RESERVED_NAMES
from ssaflow.errors import InputError


def single_table(sources: Sequence[str], keys: Mapping[str, Any], assignments: Sequence[str]) -> tuple[str, dict]:
    """The dataset's name and keys. A dotted key goes one level down, and a repeated one makes a list."""
    values = {key: value for key, value in keys.items() if value is not None}
    assigned: dict[str, list[str]] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, as in time_format=day-first, but got {assignment!r}.")
        assigned.setdefault(key, []).append(value)
    values |= {
        key: [] if given == ["[]"] else given[0] if len(given) == 1 else given for key, given in assigned.items()
    }
    dataset: dict[str, Any] = {
        "kind": "table",
        "source": list(sources),
        "title": PurePosixPath(sources[0]).name,
    }
    for key, value in values.items():
        section, dot, inner = key.partition(".")
        earlier = dataset.get(section)
        dataset[section] = (earlier if isinstance(earlier, dict) else {}) | {inner: value} if dot else value
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", PurePosixPath(sources[0]).name.partition(".")[0]).strip("-_")[:48]
    return stem if stem and stem.casefold() not in RESERVED_NAMES else "table", dataset
