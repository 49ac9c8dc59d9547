"""Each run's tables and matrices, named and described as BIDS derivatives in the manner of XCP-D."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock
from ssaflow.base.files import write_json, write_text
from ssaflow.base.tsv import writing_tsv
from ssaflow.base.version import __version__
from ssaflow.config.model import RUN_NAME
from ssaflow.results.derivatives.connectivity import KINDS, as_matrix, connectivity
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.runs import RunResults, connectable, earliest, regional_tables

Sidecar = dict[str, Any]

_DESCRIPTIONS = {
    "observed": "The regional means, as they went into singular spectrum analysis.",
    "denoised": "The signal of each region, denoised by itself.",
    "joint": "The signals of all regions, denoised together. They are alike by construction: do not correlate them.",
}
# BIDS has no rule for such files yet, so its validator is told to pass over them, as with fMRIPrep's and XCP-D's.
_NOT_IN_BIDS = "*_timeseries.*\n*_relmat.*\n*_boldmap.*\ngroup\n"


def matrix_name(prefix: str, statistic: str, description: str) -> str:
    return f"{prefix}stat-{statistic}_desc-{description}_relmat.tsv"


def write_derivatives(
    folder: Path,
    runs: Iterable[RunResults],
    groups: Mapping[str | None, Group],
    atlas: str,
    connect: bool,
    simulated: bool,
) -> None:
    """`groups` has that of each usable run, and `atlas` is the `seg` entity, if it is known."""
    described = {"Name": "ssaflow (simulated data)" if simulated else "ssaflow", "BIDSVersion": "1.10.0"}
    made_by = {"DatasetType": "derivative", "GeneratedBy": [{"Name": "ssaflow", "Version": __version__}]}
    write_json(folder / "dataset_description.json", described | made_by)
    write_text(folder / ".bidsignore", _NOT_IN_BIDS)
    stems: set[str] = set()
    for results in runs:
        if (run := results[0].series.run) in groups:
            _write_run(folder, file_stem(run, atlas, stems), results, groups[run], connect)
    for group in (one for whole in dict.fromkeys(groups.values()) for one in (whole, *whole.conditions)):
        counts = {"Subjects": len(group.runs_of_person), "Runs": group.runs_of_person.total()}
        for (statistic, description), matrix in group.matrices():
            text = (
                f"The mean {KINDS[statistic]} on Fisher's z scale: over each participant's runs, and then over the "
                f"participants. {_DESCRIPTIONS[description]}"
            )
            path = folder / matrix_name(group.prefix, statistic, description)
            _write_matrix(path, list(group.regions), matrix, {"Description": text} | _space(group) | counts)


def write_qcfc(folder: Path, prefix: str, regions: list[str], correlations: Array, participants: int) -> None:
    text = "QC-FC: the correlation across participants of each connection's Fisher z with mean framewise displacement."
    sidecar = {"Description": text, "Subjects": participants}
    matrix = as_matrix(correlations, len(regions))
    _write_matrix(folder / matrix_name(prefix, "qcfc", "observed"), regions, matrix, sidecar)


def _write_run(folder: Path, stem: str, results: RunResults, group: Group, connect: bool) -> None:
    names = [region_of(result.series) for result in results]
    first, tables = earliest(results), regional_tables(results)
    for description, table in tables.items():
        path = folder / f"{stem}_stat-mean_desc-{description}_timeseries.tsv"
        _write_series(path, names, table, first.clock, {"Description": _DESCRIPTIONS[description]} | _space(group))
    for description, table in connectable(tables, first).items() if connect else ():
        for statistic, kind in KINDS.items():
            matrix, text = connectivity(table, kind), f"The {kind} between regions. {_DESCRIPTIONS[description]}"
            path = folder / matrix_name(f"{stem}_", statistic, description)
            _write_matrix(path, names, matrix, {"Description": text} | _space(group))
            group.add(first.run, (statistic, description), names, matrix)


def _space(group: Group) -> Sidecar:
    """The files' names are older than this entry, and must stay as they are."""
    return {"Space": group.kind["space"]} if "space" in group.kind else {}


def file_stem(run: str | None, atlas: str, taken: set[str]) -> str:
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


def _write_series(path: Path, regions: list[str], table: Array, clock: Clock, sidecar: Sidecar) -> None:
    with writing_tsv(path, regions) as writer:
        writer.numbers(table)
    timing: dict[str, object] = {"Start": clock.label(0), "Step": clock.describe_step()}
    if clock.kind == "second":
        timing = {"RepetitionTime": clock.step, "SamplingFrequency": 1 / clock.step, "StartTime": clock.origin}
    write_json(path.with_suffix(".json"), sidecar | timing)


def _write_matrix(path: Path, regions: list[str], matrix: Array, sidecar: Sidecar) -> None:
    with writing_tsv(path, ["Node", *regions]) as writer:
        writer.numbers(matrix, regions)
    write_json(path.with_suffix(".json"), sidecar)
