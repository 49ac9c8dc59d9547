"""Each run's tables and matrices, named and described as BIDS derivatives in the manner of XCP-D."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ssaflow.base.arrays import Array
from ssaflow.base.files import write_json, write_text
from ssaflow.base.series import Series
from ssaflow.base.tsv import writing_tsv
from ssaflow.base.version import __version__
from ssaflow.config.model import RUN_NAME
from ssaflow.results.derivatives.connectivity import KINDS, as_matrix
from ssaflow.results.derivatives.groups import Group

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


def describe_dataset(folder: Path, simulated: bool) -> None:
    described = {"Name": "ssaflow (simulated data)" if simulated else "ssaflow", "BIDSVersion": "1.10.0"}
    made_by = {"DatasetType": "derivative", "GeneratedBy": [{"Name": "ssaflow", "Version": __version__}]}
    write_json(folder / "dataset_description.json", described | made_by)
    write_text(folder / ".bidsignore", _NOT_IN_BIDS)


def write_group_matrices(folder: Path, groups: Iterable[Group]) -> None:
    for group in (one for whole in groups for one in (whole, *whole.conditions)):
        counts = {"Subjects": len(group.runs_of_participant), "Runs": group.runs_of_participant.total()}
        for (statistic, description), matrix in group.matrices():
            text = (
                f"The mean {KINDS[statistic]} on Fisher's z scale: over each participant's runs, and then over the "
                f"participants. {_DESCRIPTIONS[description]}"
            )
            path = folder / matrix_name(group.prefix, statistic, description)
            _write_matrix(path, list(group.regions), matrix, {"Description": text} | _space(group.kind) | counts)


def write_qcfc(folder: Path, prefix: str, regions: list[str], correlations: Array, participants: int) -> None:
    text = "QC-FC: the correlation across participants of each connection's Fisher z with mean framewise displacement."
    sidecar = {"Description": text, "Subjects": participants}
    matrix = as_matrix(correlations, len(regions))
    _write_matrix(folder / matrix_name(prefix, "qcfc", "observed"), regions, matrix, sidecar)


def write_run_series(folder: Path, description: str, regions: list[str], table: Array, first: Series) -> None:
    """Its name still lacks the run's. The table is on the clock of `first`."""
    path, clock = folder / f"stat-mean_desc-{description}_timeseries.tsv", first.clock
    with writing_tsv(path, regions) as writer:
        writer.numbers(table)
    timing: dict[str, object] = {"Start": clock.label(0), "Step": clock.describe_step()}
    if clock.kind == "second":
        timing = {"RepetitionTime": clock.step, "SamplingFrequency": 1 / clock.step, "StartTime": clock.origin}
    write_json(path.with_suffix(".json"), {"Description": _DESCRIPTIONS[description]} | _space_of(first) | timing)


def write_run_matrix(folder: Path, measure: tuple[str, str], regions: list[str], matrix: Array, first: Series) -> None:
    text = f"The {KINDS[measure[0]]} between regions. {_DESCRIPTIONS[measure[1]]}"
    _write_matrix(folder / matrix_name("", *measure), regions, matrix, {"Description": text} | _space_of(first))


def _space_of(series: Series) -> Sidecar:
    return _space(series.scan.kind if series.scan else {})


def _space(kind: Mapping[str, str]) -> Sidecar:
    """The files' names are older than this entry, and must stay as they are."""
    return {"Space": kind["space"]} if "space" in kind else {}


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


def _write_matrix(path: Path, regions: list[str], matrix: Array, sidecar: Sidecar) -> None:
    with writing_tsv(path, ["Node", *regions]) as writer:
        writer.numbers(matrix, regions)
    write_json(path.with_suffix(".json"), sidecar)
