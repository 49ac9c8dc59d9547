"""The step that reads table files into the tidy series table. A run that was read before is not read again."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ssaflow.base.errors import InputError
from ssaflow.base.files import describe_input, digest
from ssaflow.base.installation import distinct_versions, installed_versions
from ssaflow.base.pieces import write_piece
from ssaflow.base.progress import say
from ssaflow.base.series import Series, describe_run, pieces_of_series, write_by_run
from ssaflow.base.store import count_records
from ssaflow.base.workers import in_parallel
from ssaflow.config.model import TableFormat
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.sources.tables.read import read_run, read_tables, separate_runs, shortened
from ssaflow.sources.tables.runs import RunFile


def read_table(settings: Settings, threads: int, output: Path) -> None:
    """Read table files into the tidy series table."""
    files, options = [named(file) for file in settings["files"].values()], TableFormat(**settings["format"])
    # The readers say best what is wrong with a file, so one that cannot be opened is left to them.
    inputs = [describe_input(*named(file)) for file in settings["companions"] if file["sha256"]]
    inputs[:0] = [describe_input(*named(one)) for one in settings["files"].values() if one["sha256"] or one["made"]]
    if settings["sha256"] and inputs and inputs[0]["sha256"] != settings["sha256"].lower():
        raise InputError(f"{files[0][0]} has the SHA-256 {inputs[0]['sha256']}. Restore the file, or update `sha256`.")
    notes = list(settings["notes"])
    if runs := separate_runs(files, options, notes):
        _read_runs(runs, settings, inputs, notes, threads, output)
    else:
        series, read_notes = read_tables(files, options, settings["max_missing"])
        header = {"notes": notes + read_notes, "inputs": inputs, "made_by": {"read_table": [installed_versions()]}}
        write_by_run(output, header, series)
    say(f"Read {count_records(output):,} series from {files[0][0]}{' and others' if len(files) > 1 else ''}.")


def _read_runs(
    runs: Sequence[RunFile], settings: Settings, inputs: list[Any], notes: list[str], threads: int, output: Path
) -> None:
    checksums = {entry["path"]: entry["sha256"] for entry in inputs}
    by_key, pieces = {_key_of(run, checksums, settings): run for run in runs}, pieces_of_series(output)
    new = [(key, run) for key, run in by_key.items() if key not in pieces]
    work = partial(_read_run, pieces.folder, TableFormat(**settings["format"]), settings["max_missing"])
    list(in_parallel(work, new, threads, "Reading", "runs"))
    pieces = pieces_of_series(output)
    notes = shortened([*(note for key in by_key for note in pieces[key]["notes"]), *notes])
    made_by = distinct_versions(("read_table", pieces[key]["versions"]) for key in by_key)
    pieces.join(list(by_key), {"notes": notes, "inputs": inputs, "made_by": made_by}, output)


def _key_of(run: RunFile, checksums: Mapping[str, str], settings: Settings) -> str:
    contents = [checksums.get(str(path)) for path in (run.file[1], *run.companions.paths)]
    return digest([repr(run), contents, settings["format"], settings["max_missing"], settings["ssaflow"]])


def _read_run(folder: Path, options: TableFormat, max_missing: float, keyed: tuple[str, RunFile]) -> None:
    key, run = keyed
    series, notes = read_run(run, options, max_missing)
    write_piece(folder, key, Series, series, describe_run(series) | {"notes": notes, "versions": installed_versions()})
