"""From config files to a validated `Config` with absolute paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ssaflow.base import limits
from ssaflow.base.errors import InputError
from ssaflow.base.text import checked_encoding
from ssaflow.base.validation import Location, problems
from ssaflow.config.model import Config
from ssaflow.config.paths import absolute, with_paths
from ssaflow.config.single_table import relocated

_MAX_VALUES = 200_000
_MAX_LEVELS = 40


def load_config(paths: Sequence[Path], overrides: dict[str, Any] | None = None, prefix: str = "") -> Config:
    """Later files, and then `overrides`, change what earlier ones say. Paths start at the working directory.

    A relative `output` goes under `prefix`.
    """
    content: dict[str, Any] = {}
    places: dict[Location, str] = {(): str(paths[-1]) if paths else "the command line"}
    for path in paths:
        content = _merged(content, relocated(path, _read(path, places)))
    try:
        config = Config.model_validate(_merged(content, overrides or {}))
    except ValidationError as error:
        raise InputError("\n".join(_placed(*problem, places) for problem in problems(error))) from None
    if prefix and not config.output.startswith("~"):
        config = config.model_copy(update={"output": str(Path(prefix, config.output))})
    return _with_absolute_paths(config)


def target_of(paths: Sequence[Path], overrides: dict[str, Any]) -> tuple[Path | None, list[str] | None]:
    """The output folder and the parts of it that a config is for, as far as that can be told if it is not valid."""
    content: dict[str, Any] = {}
    try:
        for path in paths:
            content = _merged(content, relocated(path, read_config(path)))
    except InputError:
        content = {"output": None}
    content = _merged(content, overrides)
    output, datasets = content.get("output", Config.model_fields["output"].default), content.get("datasets")
    parts = [*datasets, *(["papers"] if "papers" in content else [])] if isinstance(datasets, dict) else None
    return Path(absolute(output)) if output and isinstance(output, str) else None, parts


def read_config(path: Path) -> dict[str, Any]:
    """A file's content, not yet validated."""
    return _read(path, {})


def _read(path: Path, places: dict[Location, str]) -> dict[str, Any]:
    try:
        if path.stat().st_size > limits.CONFIG_BYTES:
            raise InputError(f"{path} is over {limits.CONFIG_BYTES:,} bytes, too large for a config. Is it the data?")
        text = _text(path)
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}. Check the path.") from None
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        content = _Reader(path, places).plain(root, ()) if root else {}
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        fix = "Indent with spaces, not tabs." if "\\t" in str(error.problem) else "Check the indentation and colons."
        if "double-quoted" in str(error.context):
            fix = "Close the quote; put a path with backslashes in single quotes."
        raise InputError(f"{path}, line {line}: this is not valid YAML ({error.problem}). {fix}") from None
    except RecursionError:
        raise InputError(_too_deep(str(path))) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not a YAML text file. Save the config as UTF-8 text.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines, such as `datasets:`.")
    return content


def _text(path: Path) -> str:
    try:
        return path.read_text(checked_encoding(path, str(path), None, []))
    except (InputError, UnicodeError):
        raise InputError(f"{path} is not text in UTF-8, UTF-16 or the Western code page. Save it as UTF-8.") from None


def _too_deep(place: str) -> str:
    return (
        f"{place}: the nesting is over {_MAX_LEVELS} levels deep, or an alias names itself. A config needs about six."
    )


@dataclass
class _Reader:
    """Scalars stay text until their key says what they are, so `010` and `NO` are not 8 and false."""

    path: Path
    places: dict[Location, str]
    visited: int = 0

    def plain(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        here = self.places.setdefault(location, self._place(node))
        self.visited += 1
        if self.visited > _MAX_VALUES:
            raise InputError(
                f"{here}: aliases or merge keys (`<<`) expand to over {_MAX_VALUES:,} values. Use fewer of them."
            )
        if depth > _MAX_LEVELS:
            raise InputError(_too_deep(here))
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item, (*location, index), depth + 1) for index, item in enumerate(node.value)]
        return self._mapping(node, location, depth + 1)

    def _mapping(self, node: yaml.Node, location: Location, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            place = self._place(key)
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be a name, not a list or a mapping. Check the brackets.")
            if key.value in own:
                raise InputError(f"{place}: the key {key.value!r} stands twice. Remove or rename one.")
            if key.tag.endswith(":merge"):
                for parent in reversed(value.value) if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(parent, yaml.MappingNode):
                        raise InputError(f"{place}: `<<` must name a mapping.")
                    inherited |= self.plain(parent, location, depth)
            else:
                self.places[(*location, key.value)] = place
                own[key.value] = self.plain(value, (*location, key.value), depth)
        return inherited | own

    def _place(self, node: yaml.Node) -> str:
        return f"{self.path}, line {node.start_mark.line + 1}"


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_mappings = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_mappings else value
    return merged


def _placed(location: Location, message: str, places: dict[Location, str]) -> str:
    place = next(places[location[:depth]] for depth in range(len(location), -1, -1) if location[:depth] in places)
    return f"{place}: {'.'.join(key for key in location if isinstance(key, str))}: {message}"


def _with_absolute_paths(config: Config) -> Config:
    content = with_paths(config.model_dump(), lambda _, path: absolute(path))
    return Config.model_validate(content | {"output": absolute(config.output)})
