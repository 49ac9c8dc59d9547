"""The plan that the rules read: each job's inputs, settings and size."""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ssaflow.base.checksums import Checksums
from ssaflow.base.errors import DownloadError, InputError, explain
from ssaflow.base.files import digest, read_json
from ssaflow.base.locations import OUTPUT
from ssaflow.base.version import __version__
from ssaflow.config import demos
from ssaflow.config.analysis import HUB_KEYS, Analysis, Forecasting
from ssaflow.config.atlases import DEFAULT_ATLAS
from ssaflow.config.model import Config, Dataset, ImagingDataset, Papers, TableDataset, TableFormat
from ssaflow.papers.sources import ten_series_remotes
from ssaflow.pipeline.plan.layout import Layout
from ssaflow.pipeline.plan.ownership import PAPERS, WHOLE, refuse_foreign_extras, refuse_foreign_files
from ssaflow.pipeline.plan.resources import Size, request
from ssaflow.pipeline.plan.sources import Source, Sources
from ssaflow.pipeline.plan.study import PlannedRun, check_study, refuse_missing_table, table_runs
from ssaflow.results.catalogue import TABLES
from ssaflow.sources.fetch.remote import Remote
from ssaflow.sources.fmri.bids import Cohort, Run, find_cohort
from ssaflow.sources.fmri.companions import find_companions
from ssaflow.sources.fmri.entities import entities_in_path, kind_of_run
from ssaflow.sources.fmri.run_names import identities, kinds_of

# The keys that each stage reads. A stage is run again only when one of its own changes.
_IMAGING_STAGES = {
    "prepare": {"drop_volumes", "slice_timing", "repetition_time"},
    "register": {"registration"},
    "extract": {"confounds", "high_pass", "censor", "percent_signal_change", "min_coverage"},
}
_MOST_CHUNKS = 24
# Each chunk draws its own surrogates, and an odd one would leave a core idle.
_BYTES_PER_PAIR_OF_CHUNKS = 40_000_000
_RUNS_PER_CHUNK = 16


@dataclass(frozen=True)
class RunFiles:
    """`images` holds the BOLD image and then its sidecars."""

    run: Run
    images: list[Source]
    confounds: list[Source]
    events: list[Source]

    @property
    def megabytes(self) -> float:
        return self.images[0].size / 1e6 if self.images else 0.0

    @property
    def all(self) -> list[Source]:
        return [*self.images, *self.confounds, *self.events]


class Plan:
    """Making one checks the config against the data's listing, before any job runs."""

    def __init__(
        self, config: Config, refresh: bool = False, absolute: bool = False, only_listing: bool = False
    ) -> None:
        self.config, self.output = config, Path(config.output)
        if not only_listing:
            refuse_foreign_files(config)
        self._is_absolute, self._only_listing = absolute, only_listing
        inside = not absolute and self.output.resolve().is_relative_to(Path.cwd())
        self._root = os.path.relpath(self.output.resolve()) if inside else str(self.output)
        self.checksums, self._layout = Checksums(self.output), Layout(config)
        self.locations = self._layout.locations
        self._sources = Sources(self.output, config.endpoints, None if only_listing else self.checksums)
        self._settings: dict[tuple[str, str], tuple[str, str, list[Source]]] = {}
        self.runs: dict[str, dict[str, RunFiles]] = {}
        self.t1w: dict[tuple[str, str], Source] = {}
        self.table_downloads: dict[Source, Remote] = {}
        self.chunks: dict[str, int] = {}
        self.optional_steps: dict[str, list[str]] = {name: [] for name in config.datasets}
        self.megabytes: dict[str, float] = {}
        self._files: dict[str, int] = {}
        self.unreachable: dict[str, str] = {}
        for name, given in config.datasets.items():
            sources = given.source if isinstance(given, TableDataset) else [given.source]
            dataset = given.model_copy(update={"simulated": True} if set(sources) & set(demos.SIMULATED) else {})
            if isinstance(dataset, TableDataset):
                self._plan_table(name, dataset)
            else:
                self._plan_imaging(name, dataset, refresh)
            self._plan_results(name, dataset)
            if not only_listing:
                refuse_foreign_extras(self.output / name, self.optional_steps[name], config.long_tables)
        if config.papers:
            self._plan_papers(config.papers)
        self.parts = [*config.datasets, *([PAPERS] if config.papers else [])]
        for part in self.parts:
            self._plan_record(part)
        # The provenance names the inputs' places, so it follows when they change among themselves.
        places = [os.path.relpath(folder, self.output) for folder in self.locations.values()]
        self._add(WHOLE, "index", {"config": self._layout.portable_config, "places": digest(places)})

    def path(self, *parts: str) -> str:
        """A path in the results, as short as the working directory allows."""
        return str(Path(self._root, *parts))

    def settings(self, scope: str, stage: str) -> str:
        """A stage's settings file. Its name holds their digest, so Snakemake sees any change as a new input."""
        return self.path("work/settings", scope, f"{stage}-{self._settings[scope, stage][0]}.json")

    def settings_text(self, scope: str, stage: str) -> str:
        return self._settings[scope, stage][1]

    def stage_inputs(self, scope: str, stage: str) -> list[str]:
        return self.inputs(self._settings[scope, stage][2])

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
        return json.dumps(self._described(part, filter(None, sources)))

    def describe_run(self, name: str, files: RunFiles) -> str:
        """What the first stage needs."""
        described = {
            "bold": self._described(name, files.images),
            "confounds": self._described(name, files.confounds[:1]),
        }
        return json.dumps(described | {"problem": files.run.problem, "notes": files.run.notes})

    def sources_of(self, part: str) -> list[Source]:
        """Every file that its numbers depend on, but for an atlas that nilearn fetches."""
        of_runs = (source for files in self.runs.get(part, {}).values() for source in files.all)
        t1w = (source for (name, _), source in self.t1w.items() if name == part)
        of_stages = (source for (scope, _), stage in self._settings.items() if scope == part for source in stage[2])
        return list(dict.fromkeys([*of_runs, *t1w, *of_stages]))

    def fingerprint(self, part: str) -> str:
        """It changes with any setting or input of the part."""
        return digest(
            [stage[0] for (scope, name), stage in self._settings.items() if scope == part and name != "record"]
        )

    def request(self, step: str, name: str) -> tuple[float, float]:
        """Megabytes and minutes. Snakemake asks again as it submits a job, and by then the true size is known."""
        try:
            size = Size(**read_json(self.output / "work/datasets" / name / "size.json"))
        except (OSError, ValueError):
            size = Size.guessed(self._files[name], self.megabytes[name])
        return request(step, size, self.config.datasets[name], self.chunks[name])

    def datasets_with(self, step: str) -> list[str]:
        return [name for name, steps in self.optional_steps.items() if step in steps]

    def remote(self, key: str) -> str:
        return json.dumps(asdict(self._sources.remotes[key]))

    def _add(
        self,
        scope: str,
        stage: str,
        content: dict[str, Any],
        files: dict[str, Source] | None = None,
        other_inputs: Iterable[Source] = (),
    ) -> None:
        described = dict(zip(files or (), self._described(scope, (files or {}).values()), strict=True))
        content = {**content, "files": described, "ssaflow": __version__}
        self._settings[scope, stage] = (digest(content), json.dumps(content), [*(files or {}).values(), *other_inputs])

    def _described(self, part: str, sources: Iterable[Source]) -> list[dict[str, object]]:
        locations = self._layout.locations_of(part)
        return [source.describe(locations) for source in sources]

    def _portable(self, name: str, dataset: Dataset, **selection: Any) -> dict[str, Any]:
        """Its keys as `model_dump` selects them, with paths that follow a move."""
        whole = self._layout.portable_config["datasets"][name] | {"simulated": dataset.simulated}
        return {key: whole[key] for key in dataset.model_dump(**selection)}

    def _plan_record(self, part: str) -> None:
        sources = self.sources_of(part)
        # A step gets every portable path resolved, so one that is to stay portable goes without its first character.
        inputs = [
            own | {"bytes": source.size, "portable": str(own["path"])[1:]}
            for source, own in zip(sources, self._described(part, sources), strict=True)
        ]
        self._add(part, "record", {"fingerprint": self.fingerprint(part), "inputs": inputs})

    def _plan_table(self, name: str, dataset: TableDataset) -> None:
        files = self._sources.tables(dataset, f"datasets.{name}.source")
        for file in files:
            if remote := self._sources.remote_of(file):
                self.table_downloads[file] = remote
        credits = [demos.CREDITS[source] for source in dataset.source if source in demos.CREDITS]
        content: dict[str, Any] = {
            "format": dataset.model_dump(include=set(TableFormat.model_fields)),
            "notes": credits,
        }
        content |= {"sha256": dataset.sha256, "max_missing": dataset.max_missing}
        found = find_companions([file.path for file in files if not file.made_in])
        companions = list(map(self._sources.local, dict.fromkeys(path for one in found for path in one.paths)))
        content["companions"] = self._described(name, companions)
        # What the folders above the files say, which their portable paths leave out.
        names = [file.name for file in files]
        content["identities"] = digest([identities(names), kinds_of(names), list(map(entities_in_path, names))])
        self._add(name, "read", content, {str(i): file for i, file in enumerate(files)}, companions)
        size = sum(file.size * (5 if file.name.endswith((".gz", ".xlsx")) else 1) for file in files)
        self.megabytes[name], self._files[name] = size / 1e6, len(files)
        self.chunks[name] = dataset.chunks or min(2 * (1 + size // _BYTES_PER_PAIR_OF_CHUNKS), _MOST_CHUNKS)
        are_runs = dataset.each_file == "run" or any(file.path.name.startswith("sub-") for file in files)
        if dataset.ssa.joint and are_runs:
            self.chunks[name] = dataset.chunks or min(len(files), _MOST_CHUNKS)
        subjects = sorted({who for file in files if (who := entities_in_path(file.name).get("sub"))})
        is_cohort = are_runs or len(subjects) > 1
        of_regions = (
            dataset.seconds_per_row,
            dataset.connectivity,
            dataset.participants,
            dataset.compare,
            dataset.exclude,
            dataset.atlas,
        )
        if dataset.atlas:
            self._plan_atlas(name, dataset, dataset.atlas_spaces[0], ["all"])
        if is_cohort or any(of_regions):
            tables = self._sources.study_files(files, subjects, self._named_participants(name, dataset))
            with_motion = [bool(one.motion) for one in found]
            self._plan_derivatives(
                name, dataset, tables, "", dataset.atlas_spaces[0], any(with_motion) or bool(files[0].made_in)
            )
            self._check_study(name, dataset, table_runs(dataset, [file.name for file in files], with_motion), tables)
        if dataset.alarms or (dataset.alarms is None and not dataset.seconds_per_row and not are_runs):
            self.optional_steps[name].append("alarms")
            # Counts that were spread over days are no longer whole.
            is_asked = bool(dataset.alarms or dataset.batches or dataset.generation_time)
            pool = dataset.forecast is None or dataset.forecast.pool
            settings = {"alarms": dataset.alarming.model_dump(), "all_series": is_asked, "pool": pool}
            self._add(name, "alarms", settings | dataset.model_dump(include={"generation_time"}))

    def _plan_imaging(self, name: str, dataset: ImagingDataset, refresh: bool) -> None:
        self.runs[name] = {}
        try:
            listing, cohort = self._find_cohort(dataset, refresh)
        except DownloadError as error:
            # Work that needs no network, such as the simulations, goes on; this dataset's job reports the cause.
            self.unreachable[name], listing, cohort = str(error), {}, Cohort([], [], dataset.atlas_spaces[0])

        def sources(*paths: str | None) -> list[Source]:
            return [self._sources.in_dataset(dataset, path, listing[path]) for path in paths if path]

        for run in cohort.runs:
            images = [] if run.problem else sources(run.bold, *run.sidecars)
            self.runs[name][run.name] = RunFiles(run, images, sources(*run.confounds), sources(run.events))
            if run.anatomy:
                self.t1w[name, run.anatomy] = sources(run.t1w)[0]

        named = self._plan_atlas(name, dataset, cohort.space, dataset.regions)
        self._add(name, "template", {}, self._sources.template(dataset, cohort.space, f"datasets.{name}.atlas"))
        for stage, keys in _IMAGING_STAGES.items():
            self._add(name, stage, {"dataset": self._portable(name, dataset, include=keys | {"kind", "source"})})
        described = {
            "keys": {run.name: run.keys for run in cohort.runs},
            "absent": cohort.absent,
            "space": cohort.space,
            "checksums": digest([source.sha256 for source in self.sources_of(name)]),
        }
        self._add(name, "gather", described | {"unreachable": self.unreachable.get(name)})
        self.megabytes[name], self._files[name] = 0.3 * len(self.runs[name]), len(self.runs[name])
        self.chunks[name] = dataset.chunks or min(max(len(self.runs[name]) // _RUNS_PER_CHUNK, 2), _MOST_CHUNKS)
        if dataset.ssa.joint:
            self.chunks[name] = dataset.chunks or min(max(len(self.runs[name]), 1), _MOST_CHUNKS)
        is_named = dataset.named_atlas and (dataset.atlas or dataset.source != demos.PHANTOM)
        label = named.title().replace("-", "") if is_named else "custom"
        subjects = dict.fromkeys(run.subject for run in cohort.runs)
        tables = self._sources.study_files_in(dataset, listing, subjects, self._named_participants(name, dataset))
        self._plan_derivatives(name, dataset, tables, label, cohort.space, has_motion=True)
        if name not in self.unreachable:
            runs = [PlannedRun(run.name, run.keys, kind_of_run(run.keys)) for run in cohort.runs]
            self._check_study(name, dataset, runs, tables)

    def _plan_atlas(self, name: str, dataset: Dataset, space: str, regions: list[str]) -> str:
        """Returns its name, which counts only if it has no files of the user's."""
        named = dataset.atlas if isinstance(dataset.atlas, str) else DEFAULT_ATLAS
        atlas = {"name": named, "regions": regions, "warnings": getattr(dataset.atlas, "warnings", [])}
        self._add(name, "atlas", atlas, self._sources.atlas(dataset, space, f"datasets.{name}.atlas"))
        return named

    def _named_participants(self, name: str, dataset: Dataset) -> Source | None:
        file = dataset.participants_table.file
        return self._sources.existing(file, f"datasets.{name}.participants") if file else None

    def _plan_derivatives(
        self, name: str, dataset: Dataset, tables: dict[str, Source], atlas: str, space: str, has_motion: bool
    ) -> None:
        """`tables` are those of the participants and sessions."""
        self.optional_steps[name].append("derivatives")
        content = dataset.model_dump(include={"connectivity", "exclude"})
        content["participants"] = dataset.participants and dataset.participants_table.model_dump(exclude={"file"})
        # By a comparison, or against head motion, which a participants table may give.
        may_be_tested = bool(dataset.compare or tables or has_motion)
        self._add(name, "describe_runs", {"connectivity": dataset.connectivity, "may_be_tested": may_be_tested})
        described = {"atlas": atlas, "space": space, "simulated": dataset.simulated}
        self._add(name, "derivatives", content | described, tables)
        if dataset.compare:
            self.optional_steps[name].append("compare")
            self._add(
                name, "compare", content | {"compare": dataset.compare.model_dump(), "seed": dataset.ssa.seed}, tables
            )

    def _check_study(self, name: str, dataset: Dataset, runs: list[PlannedRun], tables: dict[str, Source]) -> None:
        if dataset.compare and not tables:
            refuse_missing_table(dataset.compare, f"datasets.{name}.compare")
        # Under `--sdm conda`, Snakemake's own environment may lack the libraries. The steps check the same later.
        can_check = all(map(find_spec, ("numpy", "pyarrow", "scipy"))) and not self._only_listing
        if not (can_check and (dataset.compare or dataset.participants or dataset.exclude)):
            return
        files = {key: (file.name, path) for key, file in tables.items() if (path := self._sources.readable(file))}
        try:
            if len(files) == len(tables):
                check_study(dataset, runs, files)
        except (InputError, OSError) as error:
            raise InputError(f"datasets.{name}: {explain(error)}") from None

    def _find_cohort(self, dataset: ImagingDataset, refresh: bool) -> tuple[dict[str, Remote | None], Cohort]:
        listing = self._sources.listing(dataset, refresh)
        try:
            return listing, find_cohort(listing, dataset)
        except InputError:
            if refresh or not dataset.source.startswith("openneuro:"):
                raise
        # What the config asks for may be missing only from the listing.
        return self._find_cohort(dataset, refresh=True)

    def _plan_results(self, name: str, dataset: Dataset) -> None:
        analysis = dataset.model_dump(include=set(Analysis.model_fields))
        grouping, long_tables = dataset.grouping_options, self.config.long_tables
        tests = {"cycles": dataset.cycles.model_dump(), "grouping": grouping and grouping.model_dump()}
        self._add(
            name,
            "select",
            {"name": name, "analysis": analysis, "chunks": self.chunks[name], "long_tables": long_tables} | tests,
        )
        self._add(name, "tables", {"grouping": bool(grouping), "long_tables": long_tables})
        self.optional_steps[name] += ["grouping"] if grouping else []
        if dataset.forecast:
            self._plan_forecast(name, dataset, dataset.forecast)
        # A new question rewrites none of the large tables.
        config = self._portable(name, dataset, exclude={"compare", "exclude"})
        self._add(name, "collect", {"name": name, "config": config, "output": f"{OUTPUT}/."})
        steps = ["tables", *self.optional_steps[name], *(["gather"] if name in self.runs else [])]
        others = [
            source
            for stage in ("derivatives", "submission")
            if (name, stage) in self._settings
            for source in self._settings[name, stage][2]
        ]
        report = {
            "report": self.config.report.model_dump(),
            "tables": [table.file_as(long_tables) for table in TABLES if table.step in steps],
            "inputs": self._described(name, others),
        }
        self._add(name, "report", report | dataset.model_dump(include={"compare", "exclude"}))

    def _plan_forecast(self, name: str, dataset: Dataset, options: Forecasting) -> None:
        for_the_hub = set(HUB_KEYS)
        self.optional_steps[name].append("forecast")
        content = dataset.model_dump(include={"max_missing", "maximum"})
        self._add(name, "forecast", content | {"forecast": options.model_dump(exclude=for_the_hub)})
        if options.hub:
            tasks = self._sources.hub_tasks(options.hub, f"datasets.{name}.forecast.hub")
            if remote := self._sources.remote_of(tasks):
                self.table_downloads[tasks] = remote
            self.optional_steps[name].append("submission")
            portable = self._layout.portable_config["datasets"][name]["forecast"]
            files = {"tasks": tasks} | self._sources.hub_admin(tasks)
            self._add(name, "submission", {key: portable[key] for key in HUB_KEYS}, files)

    def _plan_papers(self, papers: Papers) -> None:
        for study in papers.studies:
            keys = {"quick", "seed", "shards"} | ({"mgn_draws"} if study == "mgn" else set())
            self._add(PAPERS, f"simulate_{study}", {"papers": papers.model_dump(include=keys)})
        if papers.ten_series == "public":
            remotes = ten_series_remotes(self.config.endpoints.github)
            self._add(PAPERS, "ten_series", {}, {key: self._sources.remote(remote) for key, remote in remotes.items()})
        elif papers.ten_series:
            self._add(
                PAPERS, "ten_series", {}, {"table": self._sources.existing(papers.ten_series, "papers.ten_series")}
            )
        self._add(
            PAPERS,
            "report",
            {"papers": self._layout.portable_config["papers"], "report": self.config.report.model_dump()},
        )
