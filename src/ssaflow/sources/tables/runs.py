"""Regional series that another tool made: one table, array, cell or parcellated CIFTI file for each run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import counted, quoted
from ssaflow.base.files import File
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri.companions import find_companions
from ssaflow.sources.fmri.entities import entities_in_path, keys_of, kind_of_run
from ssaflow.sources.fmri.run_names import identities, kinds_of
from ssaflow.sources.tables.joined_runs import joined_files
from ssaflow.sources.tables.scans import as_scan

ReadTable = Callable[[File], list[Series]]


def read_runs(files: Sequence[File], options: TableFormat, read_table: ReadTable, notes: list[str]) -> list[Series]:
    """With several files, a series is called after its run and its region."""
    tables = list(map(read_table, files))
    if joined := joined_files([name for name, _ in files], lambda position: _side_by_side(tables[position])):
        passed_over = quoted((PurePosixPath(files[position][0]).name for position in sorted(joined)), 2)
        notes.append(
            f"{counted(len(joined), 'file')} passed over, since the runs that are joined there also have files of "
            f"their own: {passed_over}."
        )
        files = [file for position, file in enumerate(files) if position not in joined]
        tables = [table for position, table in enumerate(tables) if position not in joined]
    names, series = [name for name, _ in files], []
    described = zip(identities(names), kinds_of(names), find_companions([path for _, path in files]), strict=True)
    for file_name, table, ((run, keys), kind, companions) in zip(names, tables, described, strict=True):
        for one in as_scan(table, file_name, kind, companions, options, notes):
            name = f"{run} / {one.name}" if len(files) > 1 else one.name
            quantity = "BOLD" if "subject" in keys else one.quantity
            series.append(replace(one, name=name, quantity=quantity, keys=keys | {"region": one.name}, run=run))
        # Or a large cohort would be held twice.
        table.clear()
    if len(files) > 1:
        notes.append("Each file was read as a run of its own. To join them end to end, set `each_file: part`.")
    return series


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


def with_warning_of_joined_people(series: list[Series], files: Sequence[File]) -> list[Series]:
    subjects = {entities_in_path(name).get("sub") for name, _ in files} - {None}
    if len(subjects) < 2:
        return series
    warning = f"`each_file: part` joins the files of {len(subjects)} subjects end to end. Remove it to keep them apart."
    return [replace(one, warnings=(warning, *one.warnings)) for one in series]
