"""Regional series that another tool made: one table, array, cell or parcellated CIFTI file for each run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePosixPath

import numpy as np

from ssaflow.analysis.comparing.variables import natural_order
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import counted, quoted
from ssaflow.base.files import File
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri.companions import Companions, find_companions
from ssaflow.sources.fmri.entities import entities_in_path, keys_of, kind_of_run
from ssaflow.sources.fmri.run_names import identities, kinds_of
from ssaflow.sources.tables.joined_runs import joined_files
from ssaflow.sources.tables.scans import as_scan

ReadTable = Callable[[File, list[str]], list[Series]]


@dataclass(frozen=True)
class RunFile:
    """All that reading a run depends on, beside the options. Among `several`, a series is named after its run too."""

    file: File
    run: str
    keys: dict[str, str]
    kind: dict[str, str]
    companions: Companions
    several: bool


def run_files(files: Sequence[File], read_table: ReadTable, notes: list[str]) -> list[RunFile]:
    """In the order of their series. A file is read here only if its name says that it may repeat others."""
    table_of = lru_cache(4)(lambda position: _side_by_side(read_table(files[position], [])))
    if joined := joined_files([name for name, _ in files], table_of):
        passed_over = quoted((PurePosixPath(files[position][0]).name for position in sorted(joined)), 2)
        notes.append(
            f"{counted(len(joined), 'file')} passed over, since the runs that are joined there also have files of "
            f"their own: {passed_over}."
        )
        files = [file for position, file in enumerate(files) if position not in joined]
    if len(files) > 1:
        notes.append("Each file was read as a run of its own. To join them end to end, set `each_file: part`.")
    names = [name for name, _ in files]
    described = zip(
        files, identities(names), kinds_of(names), find_companions([path for _, path in files]), strict=True
    )
    found = [
        RunFile(file, *identity, kind, companions, len(files) > 1) for file, identity, kind, companions in described
    ]
    return sorted(found, key=lambda one: order_of_run(one.run))


def order_of_run(run: str | None) -> tuple[str, str]:
    return (natural_order(f"{run} / "), run) if run else ("", "")


def read_run(run: RunFile, options: TableFormat, read_table: ReadTable, notes: list[str]) -> Iterator[Series]:
    for one in as_scan(read_table(run.file, notes), run.file[0], run.kind, run.companions, options, notes):
        name = f"{run.run} / {one.name}" if run.several else one.name
        quantity = "BOLD" if "subject" in run.keys else one.quantity
        yield replace(one, name=name, quantity=quantity, keys=run.keys | {"region": one.name}, run=run.run)


def with_a_file_for_each_cell(file: File, cells: Mapping[str, Array]) -> dict[File, Array]:
    """Each cell gets the name that a file of its own would have."""
    path = PurePosixPath(file[0])
    stem = path.name.partition(".")[0]
    return {(str(path.with_name(f"{stem}_{place}{path.suffix}")), file[1]): cell for place, cell in cells.items()}


def _side_by_side(regions: Sequence[Series]) -> Array:
    table = np.full((max(len(one.values) for one in regions), len(regions)), np.nan)
    for column, one in enumerate(regions):
        table[: len(one.values), column] = one.values
    return table


def read_lone_table(regions: list[Series], file: File, options: TableFormat, notes: list[str]) -> list[Series]:
    """A table with no times may be a scan, though nothing calls it a run. Its series keep their names."""
    entities, (companions,) = entities_in_path(file[0]), find_companions([file[1]])
    keys = keys_of(entities) if "sub" in entities else {}
    regions = as_scan(regions, file[0], kind_of_run(entities), companions, options, notes)
    return [replace(one, keys=one.keys | keys) for one in regions]


def with_warning_of_joined_participants(series: list[Series], files: Sequence[File]) -> list[Series]:
    subjects = {entities_in_path(name).get("sub") for name, _ in files} - {None}
    if len(subjects) < 2:
        return series
    warning = caveat("joined_participants", participants=len(subjects))
    return [replace(one, warnings=(warning, *one.warnings)) for one in series]
