"""The config that `ssaflow analyze` builds from its flags, and leaves in the results."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from ssaflow.base.errors import InputError
from ssaflow.base.files import digest, read_json, write_text
from ssaflow.config.model import RESERVED_NAMES
from ssaflow.config.moving import fixed_part, moved_config
from ssaflow.config.paths import absolute, paths_by_place, with_paths

_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|xlsx?|xls[bm]|ods|parquet|npy|npz|mat|gz))+$", re.IGNORECASE)
_MARK = "# Written by ssaflow analyze: "


def single_table(
    sources: Sequence[str], keys: Mapping[str, Any], assignments: Sequence[str], output: Path
) -> dict[str, Any]:
    """A dotted key goes down a level at each dot, and a repeated one makes a list. `report.` keys are the report's."""
    values = {key: value for key, value in keys.items() if value is not None}
    assigned: dict[str, list[str]] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, as in time_format=day-first, but got {assignment!r}.")
        assigned.setdefault(key, []).append(value)
    values |= {key: [] if given == ["[]"] else given for key, given in assigned.items()}

    paths = list(map(absolute, sources))
    dataset: dict[str, Any] = {"kind": "table", "source": _unlisted(paths), "title": PurePosixPath(sources[0]).name}
    config: dict[str, Any] = {"output": absolute(str(output)), "datasets": {_dataset_name(paths, output): dataset}}
    for key, value in values.items():
        place = config if key.startswith("report.") else dataset
        *sections, last = _levels(key)
        for section in sections:
            if not isinstance(place.get(section), dict):
                place[section] = {}
            place = place[section]
        place[last] = _unlisted(value)
    return config


def save_config(config: Mapping[str, Any], output: Path) -> Path:
    """A file that the user wrote or edited is never replaced, nor is that of another table.

    Paths inside the working directory are saved from there, so that a copy of the project has its own.
    """
    (name,) = config["datasets"]
    if Path(config["output"]).is_relative_to(Path.cwd()):
        config = with_paths(config, lambda _, path: _from_here(absolute(path))) | {
            "output": _from_here(config["output"])
        }
    body = yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True)
    body = f"# Edit it, and run it with `ssaflow run` and this file's path. The manual explains every key.\n{body}"
    names = chain(["config.yaml", f"config-{name}.yaml"], (f"config-{name}-{number}.yaml" for number in count(2)))
    path = next(output / file for file in names if _may_replace(output / file, name))
    write_text(path, f"{_MARK}{digest([name, body])}\n{body}")
    return path


def _from_here(path: str) -> str:
    return os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else path


def relocated(file: Path, content: dict[str, Any]) -> dict[str, Any]:
    """The content of a config file. If `analyze` saved it, and it lies in its results, its paths follow that folder."""
    folder, output = Path(absolute(str(file.parent))), content.get("output")
    if not (mark := _mark_of(file)) or not isinstance(output, str):
        return content
    # What is not valid is left for the validation to explain.
    with suppress(AttributeError, TypeError):
        if not Path(output).is_absolute():
            depth = len(Path(output).parts)
            if folder.parts[len(folder.parts) - depth :] == Path(output).parts:
                project = folder.joinpath(*[".."] * depth)
                return with_paths(content, lambda _, path: str(project / Path(path).expanduser())) | {
                    "output": str(folder)
                }
        elif (folder / "provenance.json").exists():
            whole = with_paths(content, lambda _, path: absolute(path))
            is_copy = _mark_of(Path(output, file.name)) == mark or _recorded_config(folder).get("output") == output
            paths = chain.from_iterable(paths_by_place(whole).values())
            # Otherwise the user has chosen another `output`.
            if is_copy or not all(fixed_part(path).exists() for path in paths):
                return moved_config(whole, folder)
    return content


def _mark_of(file: Path) -> str | None:
    with suppress(OSError), file.open(encoding="utf-8-sig", errors="replace") as stream:
        return first.strip() if (first := stream.readline(200)).startswith(_MARK) else None
    return None


def _recorded_config(output: Path) -> dict[str, Any]:
    try:
        return dict(read_json(output / "provenance.json")["config"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _may_replace(path: Path, name: str) -> bool:
    if not path.exists():
        return True
    first, _, body = path.read_text(encoding="utf-8", errors="replace").partition("\n")
    return first == _MARK + digest([name, body])


def _levels(key: str) -> list[str]:
    """Names of columns and series may hold dots themselves."""
    section, _, rest = key.partition(".")
    if section in ("where", "population") and rest:
        return [section, rest]
    if section == "overrides" and (match := re.fullmatch(r"(.+?)\.(groups\.[^.]+|\w+)", rest)):
        return [section, match[1], *match[2].split(".")]
    return key.split(".")


def _unlisted(value: Any) -> Any:
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _dataset_name(sources: list[str], output: Path) -> str:
    """From the file's name. Where that loses letters, or is another file's already, a digest tells them apart."""
    file = PurePosixPath(sources[0].partition("?")[0]).name
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", _ENDINGS.sub("", file)).strip("-_")[:48]
    if not stem or stem.casefold() in RESERVED_NAMES:
        stem = "table"
    if file.isascii() and _sources_of(stem, output) in (None, sources):
        return stem
    return f"{stem}-{digest(sources)[:6]}"


def _sources_of(name: str, output: Path) -> list[str] | None:
    """Those of the dataset that has this folder, in any case of its letters; None if there is none."""
    for folder in output.glob("*/"):
        if folder.name.casefold() != name.casefold():
            continue
        recorded = _recorded_config(output)
        if folder.name in recorded.get("datasets", ()):
            return moved_config(recorded, output)["datasets"][folder.name]["source"]
        if (folder / "results.parquet").exists():
            from ssaflow.base.store import read_header

            header = read_header(folder / "results.parquet")
            earlier = {"output": header.get("output", absolute(str(output))), "datasets": {"": header["config"]}}
            return moved_config(earlier, output)["datasets"][""]["source"]
    return None
