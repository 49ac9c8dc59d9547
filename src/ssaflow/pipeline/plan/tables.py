"""The plan of a dataset that is read from table files."""

from typing import Any

from ssaflow.base.files import digest
from ssaflow.config import demos
from ssaflow.config.model import TableDataset, TableFormat
from ssaflow.pipeline.plan.dataset import MAX_CHUNKS, DatasetPlan
from ssaflow.pipeline.plan.sources import Source
from ssaflow.pipeline.plan.study import table_runs
from ssaflow.sources.fmri.companions import Companions, find_companions
from ssaflow.sources.fmri.entities import entities_in_path
from ssaflow.sources.fmri.run_names import identities, kinds_of

# Each chunk draws its own surrogates, and an odd one would leave a core idle.
_BYTES_PER_PAIR_OF_CHUNKS = 40_000_000


class TablePlan(DatasetPlan[TableDataset]):
    def make(self) -> None:
        dataset = self.dataset
        files = self._sources.tables(dataset, self._option("source"))
        companions = find_companions([file.path for file in files if not file.made_in])
        are_runs = dataset.each_file == "run" or any(file.path.name.startswith("sub-") for file in files)
        self._plan_reading(files, companions)
        self._plan_chunks(files, are_runs)
        if dataset.atlas:
            self._plan_atlas(dataset.atlas_spaces[0], ["all"])
        subjects = sorted({who for file in files if (who := entities_in_path(file.name).get("sub"))})
        keys_of_regions = ("seconds_per_row", "connectivity", "participants", "compare", "exclude", "atlas")
        if are_runs or len(subjects) > 1 or any(getattr(dataset, key) for key in keys_of_regions):
            tables = self._sources.study_files(files, subjects, self._named_participants())
            with_motion = [bool(one.motion) for one in companions]
            self._plan_derivatives(tables, "", dataset.atlas_spaces[0], any(with_motion) or bool(files[0].made_in))
            self._check_study(table_runs(dataset, [file.name for file in files], with_motion), tables)
        if dataset.alarms or (dataset.alarms is None and not dataset.seconds_per_row and not are_runs):
            self._plan_alarms()
        self._plan_results()

    def _plan_reading(self, files: list[Source], found: list[Companions]) -> None:
        dataset, names = self.dataset, [file.name for file in files]
        self.downloads += filter(self._sources.remote_of, files)
        companions = list(map(self._sources.local, dict.fromkeys(path for one in found for path in one.paths)))
        content: dict[str, Any] = {
            "format": dataset.model_dump(include=set(TableFormat.model_fields)),
            "notes": [demos.CREDITS[source] for source in dataset.source if source in demos.CREDITS],
            "sha256": dataset.sha256,
            "max_missing": dataset.max_missing,
            "companions": self.stages.described(companions),
            # What the folders above the files say, which their portable paths leave out.
            "identities": digest([identities(names), kinds_of(names), list(map(entities_in_path, names))]),
        }
        self.stages.add("read", content, {str(number): file for number, file in enumerate(files)}, companions)

    def _plan_chunks(self, files: list[Source], are_runs: bool) -> None:
        size = sum(file.size * (5 if file.name.endswith((".gz", ".xlsx")) else 1) for file in files)
        self.megabytes, self.files = size / 1e6, len(files)
        wanted = len(files) if self.dataset.ssa.joint and are_runs else 2 * (1 + size // _BYTES_PER_PAIR_OF_CHUNKS)
        self.chunks = self.dataset.chunks or min(wanted, MAX_CHUNKS)

    def _plan_alarms(self) -> None:
        dataset = self.dataset
        self.optional_steps.append("alarms")
        # Counts that were spread over days are no longer whole.
        is_asked = bool(dataset.alarms or dataset.batches or dataset.generation_time)
        pool = dataset.forecast is None or dataset.forecast.pool
        settings = {"alarms": dataset.alarming.model_dump(), "all_series": is_asked, "pool": pool}
        self.stages.add("alarms", settings | dataset.model_dump(include={"generation_time"}))
