"""Each run's tables and matrices, named and described as BIDS derivatives in the manner of XCP-D."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock
from ssaflow.base.files import write_json
from ssaflow.base.tsv import writing_tsv
from ssaflow.base.version import __version__
from ssaflow.config.model import RUN_NAME
from ssaflow.results.derivatives.connectivity import KINDS, CohortMean, connectivity

_DESCRIPTIONS = {
    "observed": "The regional means, as they went into singular spectrum analysis.",
    "denoised": "The signal of each region, denoised by itself.",
    "joint": "The signals of all regions, denoised together. They are alike by construction: do not correlate them.",
}


def region_of(result: Result) -> str:
    return result.series.keys.get("region", result.series.name) if result.series.run else result.series.name


def cohort_matrix_name(statistic: str, description: str) -> str:
    return f"group/stat-{statistic}_desc-{description}_relmat.tsv"


def write_derivatives(
    folder: Path, runs: Iterable[Sequence[Result]], regions: list[str], atlas: str, connect: bool, simulated: bool
) -> None:
    """`regions` lists those of all runs, and `atlas` is the `seg` entity, if it is known."""
    described = {"Name": "ssaflow (simulated data)" if simulated else "ssaflow", "BIDSVersion": "1.10.0"}
    made_by = {"DatasetType": "derivative", "GeneratedBy": [{"Name": "ssaflow", "Version": __version__}]}
    write_json(folder / "dataset_description.json", described | made_by)
    means: dict[tuple[str, str], CohortMean] = {}
    stems: set[str] = set()
    for results in runs:
        usable = [result for result in results if not result.series.problem]
        if not usable:
            continue
        stem, names = _stem(results[0].series.run, atlas, stems), list(map(region_of, results))
        clock = min((result.series.clock for result in usable), key=lambda clock: clock.origin)
        tables = _tables(results, clock)
        for description, table in tables.items():
            _write_series(
                folder / f"{stem}_stat-mean_desc-{description}_timeseries.tsv", names, table, clock, description
            )
        for description, table in _connectable(tables).items() if connect else ():
            for statistic, kind in KINDS.items():
                matrix = connectivity(table, kind)
                path = folder / f"{stem}_stat-{statistic}_desc-{description}_relmat.tsv"
                _write_matrix(path, names, matrix, f"The {kind} between regions. {_DESCRIPTIONS[description]}")
                if (statistic, description) not in means:
                    means[statistic, description] = CohortMean(regions)
                means[statistic, description].add(names, matrix)
    for (statistic, description), mean in means.items():
        text = f"The mean {KINDS[statistic]} over the runs, on Fisher's z scale. {_DESCRIPTIONS[description]}"
        _write_matrix(folder / cohort_matrix_name(statistic, description), regions, mean.matrix, text)


def _stem(run: str | None, atlas: str, taken: set[str]) -> str:
    """The folder and the start of a run's file names. A run that BIDS did not name gets a `source` entity."""
    if run and re.fullmatch(RUN_NAME, run):
        parts = [part for part in run.split("_") if not part.startswith(("stat-", "desc-"))]
        folders = [part for part in parts if part.startswith(("sub-", "ses-"))]
        seg = [f"seg-{atlas}"] if atlas and "_seg-" not in run else []
        stem = "/".join([*folders, "func", "_".join(parts + seg)])
    else:
        stem = "source-" + (re.sub(r"[^A-Za-z0-9]", "", run or "")[:80] or "table")
    unique, copy = stem, 1
    while unique.casefold() in taken:
        copy += 1
        unique = f"{stem}_split-{copy}"
    taken.add(unique.casefold())
    return unique


def _tables(results: Sequence[Result], clock: Clock) -> dict[str, Array]:
    """Time × region, with NaN for a region that was not analysed."""
    usable = {column: result for column, result in enumerate(results) if not result.series.problem}
    starts = {column: result.series.clock.steps_since(clock) for column, result in usable.items()}
    length = max(starts[column] + len(result.signal) for column, result in usable.items())
    observed, denoised, joint = np.full((3, length, len(results)), np.nan)
    for column, result in usable.items():
        rows = slice(starts[column], starts[column] + len(result.signal))
        observed[rows, column] = result.series.values
        denoised[rows, column] = result.alone if result.joint else result.signal
        joint[rows, column] = result.signal
    tables = {"observed": observed, "denoised": denoised}
    if any(result.joint for result in results):
        tables["joint"] = joint
    return tables


def _connectable(tables: dict[str, Array]) -> dict[str, Array]:
    """Without the censored volumes. A gap in a single region is bridged by its own signal."""
    observed, denoised = tables["observed"], tables["denoised"]
    kept = ~np.isnan(observed).all(axis=1)
    return {"observed": np.where(np.isnan(observed), denoised, observed)[kept], "denoised": denoised[kept]}


def _write_series(path: Path, regions: list[str], table: Array, clock: Clock, description: str) -> None:
    with writing_tsv(path, regions) as writer:
        writer.numbers(table)
    timing: dict[str, object] = {"Start": clock.label(0), "Step": clock.describe_step()}
    if clock.kind == "second":
        timing = {"RepetitionTime": clock.step, "SamplingFrequency": 1 / clock.step, "StartTime": clock.origin}
    write_json(path.with_suffix(".json"), {"Description": _DESCRIPTIONS[description]} | timing)


def _write_matrix(path: Path, regions: list[str], matrix: Array, description: str) -> None:
    with writing_tsv(path, ["Node", *regions]) as writer:
        writer.numbers(matrix, regions)
    write_json(path.with_suffix(".json"), {"Description": description})
