"""Each stage's settings. They hold all that its result depends on, so a stage is run again only when they change."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ssaflow.base.files import digest
from ssaflow.base.version import __version__
from ssaflow.pipeline.plan.sources import Source


class Stage(NamedTuple):
    """`text` is the content of its settings file, and `sources` are the input files that it reads."""

    digest: str
    text: str
    sources: list[Source]


class Stages(dict[str, Stage]):
    """Those of one part of the results, by name. `locations` are the folders from which its paths start."""

    def __init__(self, locations: Mapping[str, str]) -> None:
        self._locations = locations

    def add(
        self,
        name: str,
        content: Mapping[str, Any],
        files: Mapping[str, Source] | None = None,
        other_inputs: Iterable[Source] = (),
    ) -> None:
        """The step finds the `files` in its settings, under these keys."""
        files = files or {}
        described = dict(zip(files, self.described(files.values()), strict=True))
        settings = {**content, "files": described, "ssaflow": __version__}
        self[name] = Stage(digest(settings), json.dumps(settings), [*files.values(), *other_inputs])

    def described(self, sources: Iterable[Source]) -> list[dict[str, object]]:
        return [source.describe(self._locations) for source in sources]

    def sources(self) -> list[Source]:
        return [source for stage in self.values() for source in stage.sources]

    def fingerprint(self) -> str:
        """It changes with any setting or input of the part."""
        return digest([stage.digest for name, stage in self.items() if name != "record"])
