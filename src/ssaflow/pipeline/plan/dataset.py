"""What the plans of all kinds of dataset share: the stages from the series table to the report."""

from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from ssaflow.base.errors import InputError, explain
from ssaflow.base.locations import OUTPUT
from ssaflow.config import demos
from ssaflow.config.analysis import HUB_KEYS, Analysis, Forecasting
from ssaflow.config.atlases import DEFAULT_ATLAS
from ssaflow.config.model import Config, Dataset, ImagingDataset, TableDataset
from ssaflow.pipeline.plan.layout import Layout
from ssaflow.pipeline.plan.sources import Source, Sources
from ssaflow.pipeline.plan.stages import Stages
from ssaflow.pipeline.plan.study import PlannedRun, check_study, refuse_missing_table
from ssaflow.results.catalogue import TABLES

Kind = TypeVar("Kind", TableDataset, ImagingDataset)

MAX_CHUNKS = 24


class DatasetPlan(Generic[Kind]):
    """A kind of dataset plans the way to its series table, and then calls `_plan_results`.

    `downloads` are the files that `--refresh` fetches again. `files` and `megabytes` are what is known of the
    dataset's size before it is read.
    """

    chunks: int
    files: int
    megabytes: float

    def __init__(self, name: str, dataset: Kind, config: Config, layout: Layout, sources: Sources) -> None:
        given = dataset.source if isinstance(dataset.source, list) else [dataset.source]
        self.dataset: Kind = dataset.model_copy(update={"simulated": True} if set(given) & set(demos.SIMULATED) else {})
        self.name, self.stages = name, Stages(layout.locations_of(name))
        self.optional_steps: list[str] = []
        self.downloads: list[Source] = []
        self._config, self._sources = config, sources
        self._portable_keys = layout.portable_config["datasets"][name] | {"simulated": self.dataset.simulated}

    def _option(self, key: str) -> str:
        """Its place in the config, for a message."""
        return f"datasets.{self.name}.{key}"

    def _portable(self, **selection: Any) -> dict[str, Any]:
        """The dataset's keys as `model_dump` selects them, with paths that follow a move."""
        return {key: self._portable_keys[key] for key in self.dataset.model_dump(**selection)}

    def _plan_atlas(self, space: str, regions: list[str]) -> str:
        """Returns its name, which counts only if it has no files of the user's."""
        atlas = self.dataset.atlas
        named = atlas if isinstance(atlas, str) else DEFAULT_ATLAS
        content = {"name": named, "regions": regions, "warnings": list(map(vars, getattr(atlas, "warnings", [])))}
        self.stages.add("atlas", content, self._sources.atlas(self.dataset, space, self._option("atlas")))
        return named

    def _named_participants(self) -> Source | None:
        file = self.dataset.participants_table.file
        return self._sources.existing(file, self._option("participants")) if file else None

    def _plan_derivatives(self, tables: dict[str, Source], atlas: str, space: str, has_motion: bool) -> None:
        """`tables` are those of the participants and sessions."""
        dataset: Dataset = self.dataset
        self.optional_steps.append("derivatives")
        content = dataset.model_dump(include={"connectivity", "exclude"})
        content["participants"] = dataset.participants and dataset.participants_table.model_dump(exclude={"file"})
        # By a comparison, or against head motion, which a participants table may give.
        may_be_tested = bool(dataset.compare or tables or has_motion)
        self.stages.add("describe_runs", {"connectivity": dataset.connectivity, "may_be_tested": may_be_tested})
        described = {"atlas": atlas, "space": space, "simulated": dataset.simulated}
        self.stages.add("derivatives", content | described, tables)
        if dataset.compare:
            self.optional_steps.append("compare")
            question = {"compare": dataset.compare.model_dump(), "seed": dataset.ssa.seed}
            self.stages.add("compare", content | question, tables)

    def _check_study(self, runs: list[PlannedRun], tables: dict[str, Source]) -> None:
        dataset: Dataset = self.dataset
        if dataset.compare and not tables:
            refuse_missing_table(dataset.compare, self._option("compare"))
        # Under `--sdm conda`, Snakemake's own environment may lack the libraries. The steps check the same later.
        can_check = all(map(find_spec, ("numpy", "pyarrow", "scipy"))) and not self._sources.only_lists
        if not (can_check and (dataset.compare or dataset.participants or dataset.exclude)):
            return
        files = {key: (file.name, path) for key, file in tables.items() if (path := self._sources.readable(file))}
        try:
            if len(files) == len(tables):
                check_study(dataset, runs, files)
        except (InputError, OSError) as error:
            raise InputError(f"datasets.{self.name}: {explain(error)}") from None

    def _plan_results(self) -> None:
        dataset, long_tables = self.dataset, self._config.long_tables
        grouping = dataset.grouping_options
        analysis = {"name": self.name, "analysis": dataset.model_dump(include=set(Analysis.model_fields))}
        tests = {"cycles": dataset.cycles.model_dump(), "grouping": grouping and grouping.model_dump()}
        self.stages.add("select", analysis | {"chunks": self.chunks, "long_tables": long_tables} | tests)
        self.stages.add("tables", {"grouping": bool(grouping), "long_tables": long_tables})
        self.optional_steps += ["grouping"] if grouping else []
        if dataset.forecast:
            self._plan_forecast(dataset.forecast)
        # A new question rewrites none of the large tables.
        config = self._portable(exclude={"compare", "exclude"})
        self.stages.add("collect", {"name": self.name, "config": config, "output": f"{OUTPUT}/."})
        steps = ["tables", *self.optional_steps, *(["gather"] if "gather" in self.stages else [])]
        later_stages = (self.stages[stage] for stage in ("derivatives", "submission") if stage in self.stages)
        report = {
            "report": self._config.report.model_dump(),
            "tables": [table.file_as(long_tables) for table in TABLES if table.step in steps],
            "inputs": self.stages.described(source for stage in later_stages for source in stage.sources),
        }
        self.stages.add("report", report | dataset.model_dump(include={"compare", "exclude"}))

    def _plan_forecast(self, options: Forecasting) -> None:
        self.optional_steps.append("forecast")
        content = self.dataset.model_dump(include={"max_missing", "maximum"})
        self.stages.add("forecast", content | {"forecast": options.model_dump(exclude=set(HUB_KEYS))})
        if options.hub:
            tasks = self._sources.hub_tasks(options.hub, self._option("forecast.hub"))
            self.downloads += [tasks] if self._sources.remote_of(tasks) else []
            self.optional_steps.append("submission")
            for_the_hub = {key: self._portable_keys["forecast"][key] for key in HUB_KEYS}
            self.stages.add("submission", for_the_hub, {"tasks": tasks} | self._sources.hub_admin(tasks))
