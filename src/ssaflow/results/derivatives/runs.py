"""A cohort's runs, joined to their participants, judged and grouped."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from ssaflow.analysis.comparing.study import RunKeys, Study
from ssaflow.base.record import Record
from ssaflow.config.compare import Exclude
from ssaflow.results.derivatives.bids import file_stem
from ssaflow.results.derivatives.groups import groups_of
from ssaflow.results.derivatives.outlines import Outline, outline_of, run_name_of
from ssaflow.results.derivatives.quality import assess
from ssaflow.results.derivatives.run_files import RunFolder


class Runs:
    """Only an outline of each is held in memory.

    `groups` are made of the `included` runs, as if there were no others. `group_of` has the excluded ones too.
    """

    def __init__(
        self,
        folders: Sequence[RunFolder],
        study_of: Callable[[RunKeys], Study],
        records: Sequence[Record] = (),
        exclude: Exclude | None = None,
    ) -> None:
        self.folders, self._outlines = folders, []
        self.keys: dict[str, None] = {}
        keys_by_name: dict[str, Mapping[str, str]] = {}
        for regions in (folder.regions() for folder in folders):
            self._outlines.append(outline_of(regions))
            for series in (region.series for region in regions):
                self.keys |= dict.fromkeys(series.keys)
                keys_by_name.setdefault(run_name_of(series), series.keys)
        outlines, self.study = self._outlines, study_of(keys_by_name)
        for outline in outlines:
            name, keys = run_name_of(outline.series), outline.series.keys
            outline.participant, outline.traits = self.study.owner_of(name, keys), self.study.traits_of(name, keys)
        qualities = assess(outlines, records, exclude or Exclude())
        self.qualities = {outline.series.run: quality for outline, quality in zip(outlines, qualities, strict=True)}
        excluded = [outline for outline in outlines if self.qualities[outline.series.run].excluded_for]
        self.included = [outline for outline in outlines if not self.qualities[outline.series.run].excluded_for]
        self.group_of = groups_of(self.included)
        self.groups = list(dict.fromkeys(self.group_of.values()))
        self.group_of |= groups_of(excluded, are_excluded=True)

    def __iter__(self) -> Iterator[tuple[Outline, RunFolder]]:
        return zip(self._outlines, self.folders, strict=True)


def files_of_runs(runs: Runs, atlas: str) -> dict[str, Path]:
    """By their BIDS names, with any `atlas` as the `seg` entity. Their matrices join their groups' means."""
    files: dict[str, Path] = {}
    stems: set[str] = set()
    for outline, folder in runs:
        if group := runs.group_of.get(run := outline.series.run):
            stem = file_stem(run, atlas, stems)
            files |= {f"{stem}_{name}": path for name, path in folder.bids_files().items()}
            for measure, matrix in folder.matrices():
                group.add(run, measure, outline.regions, matrix)
    return files
