"""What is known of a run. Each stage hands it on, and a run that failed passes through with its cause."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ssaflow.base.caveats import all_restored
from ssaflow.base.errors import InputError
from ssaflow.base.files import read_json, remove, replacing_folder, write_json
from ssaflow.base.installation import installed_versions
from ssaflow.base.progress import say

Record = dict[str, Any]

_LISTS = ("warnings", "notes", "inputs", "failed_folders", "made_by")


def read_record(folder: Path) -> Record:
    record = read_json(folder / "record.json")
    return record | {"warnings": all_restored(record["warnings"])}


def run_stage(
    step: str,
    output: Path,
    earlier: Sequence[Path],
    work: Callable[[Path, Record], None],
    tolerated: tuple[type[Exception], ...] = (InputError,),
) -> None:
    """Let `work` fill the folder and add to the record, unless an earlier stage failed.

    A `tolerated` error is recorded and the job succeeds, so that one run cannot cost the cohort its report.
    """
    record: Record = {key: [] for key in _LISTS}
    for previous in map(read_record, earlier):
        record |= previous | {key: record[key] + [x for x in previous[key] if x not in record[key]] for key in _LISTS}
    with replacing_folder(output) as folder:
        if "problem" not in record:
            record["made_by"].append([step, installed_versions()])
            try:
                work(folder, record)
            except tolerated as error:
                record["problem"] = str(error)
                say(f"Going on without it: {error}")
                for leftover in folder.iterdir():
                    remove(leftover)
        if "problem" in record:
            record["failed_folders"].append(str(output))
        write_json(folder / "record.json", record)
