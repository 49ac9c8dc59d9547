"""The plan of a dataset of images: raw BIDS, or fMRIPrep's output."""

from dataclasses import dataclass

from ssaflow.base.errors import DownloadError, InputError
from ssaflow.base.files import digest
from ssaflow.config import demos
from ssaflow.config.model import ImagingDataset
from ssaflow.pipeline.plan.dataset import MAX_CHUNKS, DatasetPlan
from ssaflow.pipeline.plan.sources import Source
from ssaflow.pipeline.plan.study import PlannedRun
from ssaflow.sources.fetch.remote import Remote
from ssaflow.sources.fmri.bids import Cohort, Run, find_cohort
from ssaflow.sources.fmri.entities import kind_of_run

# The keys that each stage reads.
_KEYS_OF_STAGES = {
    "prepare": {"drop_volumes", "slice_timing", "repetition_time"},
    "register": {"registration"},
    "extract": {"confounds", "high_pass", "censor", "percent_signal_change", "min_coverage"},
}
_RUNS_PER_CHUNK = 16
_MEGABYTES_OF_A_RUNS_SERIES = 0.3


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


class ImagingPlan(DatasetPlan[ImagingDataset]):
    """`t1w` has each anatomical image by its name. `unreachable` is why the dataset could not be listed."""

    runs: dict[str, RunFiles]
    t1w: dict[str, Source]
    unreachable: str | None = None

    def make(self, refresh: bool) -> None:
        dataset = self.dataset
        try:
            listing, cohort = self._find_cohort(refresh)
        except DownloadError as error:
            # Work that needs no network, such as the simulations, goes on; this dataset's job reports the cause.
            self.unreachable, listing, cohort = str(error), {}, Cohort([], [], dataset.atlas_spaces[0])
        self._plan_runs(listing, cohort)
        named = self._plan_atlas(cohort.space, dataset.regions)
        self._plan_preprocessing(cohort)
        self.megabytes, self.files = _MEGABYTES_OF_A_RUNS_SERIES * len(self.runs), len(self.runs)
        wanted = max(len(self.runs), 1) if dataset.ssa.joint else max(len(self.runs) // _RUNS_PER_CHUNK, 2)
        self.chunks = dataset.chunks or min(wanted, MAX_CHUNKS)

        is_named = dataset.named_atlas and (dataset.atlas or dataset.source != demos.PHANTOM)
        label = named.title().replace("-", "") if is_named else "custom"
        subjects = dict.fromkeys(run.subject for run in cohort.runs)
        tables = self._sources.study_files_in(dataset, listing, subjects, self._named_participants())
        self._plan_derivatives(tables, label, cohort.space, has_motion=True)
        if not self.unreachable:
            self._check_study([PlannedRun(run.name, run.keys, kind_of_run(run.keys)) for run in cohort.runs], tables)
        self._plan_results()

    def images_and_companions(self) -> list[Source]:
        return [*(source for files in self.runs.values() for source in files.all), *self.t1w.values()]

    def _find_cohort(self, refresh: bool) -> tuple[dict[str, Remote | None], Cohort]:
        listing = self._sources.listing(self.dataset, refresh)
        try:
            return listing, find_cohort(listing, self.dataset)
        except InputError:
            if refresh or not self.dataset.source.startswith("openneuro:"):
                raise
        # What the config asks for may be missing only from the listing.
        return self._find_cohort(refresh=True)

    def _plan_runs(self, listing: dict[str, Remote | None], cohort: Cohort) -> None:
        def sources(*paths: str | None) -> list[Source]:
            return [self._sources.in_dataset(self.dataset, path, listing[path]) for path in paths if path]

        self.runs, self.t1w = {}, {}
        for run in cohort.runs:
            images = [] if run.problem else sources(run.bold, *run.sidecars)
            self.runs[run.name] = RunFiles(run, images, sources(*run.confounds), sources(run.events))
            if run.anatomy:
                self.t1w[run.anatomy] = sources(run.t1w)[0]

    def _plan_preprocessing(self, cohort: Cohort) -> None:
        self.stages.add("template", {}, self._sources.template(self.dataset, cohort.space, self._option("atlas")))
        for stage, keys in _KEYS_OF_STAGES.items():
            self.stages.add(stage, {"dataset": self._portable(include=keys | {"kind", "source"})})
        inputs = dict.fromkeys([*self.images_and_companions(), *self.stages.sources()])
        content = {
            "keys": {run.name: run.keys for run in cohort.runs},
            "absent": cohort.absent,
            "space": cohort.space,
            "checksums": digest([source.sha256 for source in inputs]),
            "unreachable": self.unreachable,
        }
        self.stages.add("gather", content)
