"""The plan that the rules read: each job's inputs, settings and size."""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from ssaflow.base.checksums import Checksums
from ssaflow.base.files import digest, read_json
from ssaflow.base.locations import UNRESOLVED
from ssaflow.config.model import Config, Papers, TableDataset
from ssaflow.papers.sources import ten_series_remotes
from ssaflow.pipeline.plan.imaging import ImagingPlan, RunFiles
from ssaflow.pipeline.plan.layout import Layout
from ssaflow.pipeline.plan.ownership import PAPERS, WHOLE, parts_of, refuse_foreign_extras, refuse_foreign_files
from ssaflow.pipeline.plan.resources import Size, request
from ssaflow.pipeline.plan.sources import Source, Sources
from ssaflow.pipeline.plan.stages import Stages
from ssaflow.pipeline.plan.tables import TablePlan


class Plan:
    """Making one checks the config against the data's listing, before any job runs.

    With `only_listing`, it finds the input files, and neither checks nor reads them.
    """

    def __init__(
        self, config: Config, refresh: bool = False, absolute: bool = False, only_listing: bool = False
    ) -> None:
        self.config, self.output, self.parts = config, Path(config.output), parts_of(config.model_dump())
        if not only_listing:
            refuse_foreign_files(config)
        self._is_absolute = absolute
        inside = not absolute and self.output.resolve().is_relative_to(Path.cwd())
        self._root = os.path.relpath(self.output.resolve()) if inside else str(self.output)
        self.checksums, self._layout = Checksums(self.output), Layout(config)
        self.locations = self._layout.locations
        self._sources = Sources(self.output, config.endpoints, None if only_listing else self.checksums)
        self._datasets = {name: self._plan_dataset(name, refresh) for name in config.datasets}
        self._imaging = {name: own for name, own in self._datasets.items() if isinstance(own, ImagingPlan)}

        datasets = self._datasets.items()
        self.chunks = {name: own.chunks for name, own in datasets}
        self.megabytes = {name: own.megabytes for name, own in datasets}
        self.optional_steps = {name: own.optional_steps for name, own in datasets}
        downloads = (source for _, own in datasets for source in own.downloads)
        self.table_downloads = {source: remote for source in downloads if (remote := self._sources.remote_of(source))}
        self.runs = {name: own.runs for name, own in self._imaging.items()}
        self.t1w = {(name, key): image for name, own in self._imaging.items() for key, image in own.t1w.items()}
        self.unreachable = {name: own.unreachable for name, own in self._imaging.items() if own.unreachable}

        self._stages = {name: own.stages for name, own in datasets} | {WHOLE: self._plan_index()}
        if config.papers:
            self._stages[PAPERS] = self._plan_papers(config.papers)
        for part in self.parts:
            self._plan_record(part)

    def path(self, *parts: str) -> str:
        """A path in the results, as short as the working directory allows."""
        return str(Path(self._root, *parts))

    def has_stage(self, scope: str, stage: str) -> bool:
        return stage in self._stages[scope]

    def settings(self, scope: str, stage: str) -> str:
        """A stage's settings file. Its name holds their digest, so Snakemake sees any change as a new input."""
        return self.path("work/settings", scope, f"{stage}-{self._stages[scope][stage].digest}.json")

    def settings_text(self, scope: str, stage: str) -> str:
        return self._stages[scope][stage].text

    def stage_inputs(self, scope: str, stage: str) -> list[str]:
        return self.inputs(self._stages[scope][stage].sources)

    def inputs(self, sources: Iterable[Source | None]) -> list[str]:
        """What Snakemake must see first. A missing file is left for its step to explain.

        A local file's checksum stands in the settings. It is an input too only where Snakemake runs outside the
        results, since another workflow may make it there.
        """
        return [
            self.path(source.made_in) if source.made_in else self._as_input(source.path)
            for source in sources
            if source
            and (source.made_in or (self._root != "." and source.sha256 and not {"{", "}"} & set(source.name)))
        ]

    def _as_input(self, path: Path) -> str:
        return os.path.relpath(path) if path.is_relative_to(Path.cwd()) and not self._is_absolute else str(path)

    def describe(self, part: str, *sources: Source | None) -> str:
        return json.dumps(self._stages[part].described(filter(None, sources)))

    def describe_run(self, name: str, files: RunFiles) -> str:
        """What the first stage needs."""
        stages = self._stages[name]
        described = {"bold": stages.described(files.images), "confounds": stages.described(files.confounds[:1])}
        return json.dumps(described | {"problem": files.run.problem, "notes": files.run.notes})

    def sources_of(self, part: str) -> list[Source]:
        """Every file that its numbers depend on, but for an atlas that nilearn fetches."""
        images = self._imaging[part].images_and_companions() if part in self._imaging else []
        return list(dict.fromkeys([*images, *self._stages[part].sources()]))

    def fingerprint(self, part: str) -> str:
        return self._stages[part].fingerprint()

    def request(self, step: str, name: str) -> tuple[float, float]:
        """Megabytes and minutes. Snakemake asks again as it submits a job, and by then the true size is known."""
        try:
            size = Size(**read_json(self.output / "work/datasets" / name / "size.json"))
        except (OSError, ValueError):
            size = Size.guessed(self._datasets[name].files, self.megabytes[name])
        return request(step, size, self.config.datasets[name], self.chunks[name])

    def datasets_with(self, step: str) -> list[str]:
        return [name for name, steps in self.optional_steps.items() if step in steps]

    def remote(self, key: str) -> str:
        return json.dumps(asdict(self._sources.remotes[key]))

    def _plan_dataset(self, name: str, refresh: bool) -> TablePlan | ImagingPlan:
        dataset = self.config.datasets[name]
        planned: TablePlan | ImagingPlan
        if isinstance(dataset, TableDataset):
            planned = TablePlan(name, dataset, self.config, self._layout, self._sources)
            planned.make()
        else:
            planned = ImagingPlan(name, dataset, self.config, self._layout, self._sources)
            planned.make(refresh)
        if not self._sources.only_lists:
            refuse_foreign_extras(self.output / name, planned.optional_steps, self.config.long_tables)
        return planned

    def _plan_papers(self, papers: Papers) -> Stages:
        stages = Stages(self._layout.locations_of(PAPERS))
        for study in papers.studies:
            keys = {"quick", "seed", "shards"} | ({"mgn_draws"} if study == "mgn" else set())
            stages.add(f"simulate_{study}", {"papers": papers.model_dump(include=keys)})
        if papers.ten_series == "public":
            remotes = ten_series_remotes(self.config.endpoints.github)
            stages.add("ten_series", {}, {key: self._sources.remote(remote) for key, remote in remotes.items()})
        elif papers.ten_series:
            stages.add("ten_series", {}, {"table": self._sources.existing(papers.ten_series, "papers.ten_series")})
        portable = self._layout.portable_config["papers"]
        stages.add("report", {"papers": portable, "report": self.config.report.model_dump()})
        return stages

    def _plan_record(self, part: str) -> None:
        stages, sources = self._stages[part], self.sources_of(part)
        inputs = [
            own | {"bytes": source.size, UNRESOLVED: own["path"]}
            for source, own in zip(sources, stages.described(sources), strict=True)
        ]
        stages.add("record", {"fingerprint": stages.fingerprint(), "inputs": inputs})

    def _plan_index(self) -> Stages:
        # The provenance names the inputs' places, so it follows when they change among themselves.
        places = [os.path.relpath(folder, self.output) for folder in self.locations.values()]
        stages = Stages(self._layout.locations_of(WHOLE))
        stages.add("index", {"config": self._layout.portable_config, "places": digest(places)})
        return stages
