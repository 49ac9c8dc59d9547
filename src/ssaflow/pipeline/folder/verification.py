"""Comparing a provenance with what is there now: the inputs, the results and the installation."""

import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import checksum
from ssaflow.base.installation import installed_versions
from ssaflow.base.progress import ERROR_MARK
from ssaflow.config.load import load_config
from ssaflow.config.moving import moved_config, moved_path
from ssaflow.pipeline.folder.description import PROVENANCE, read_provenance
from ssaflow.pipeline.folder.marks import cause_of_mark
from ssaflow.pipeline.plan.ownership import parts_of
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.results.catalogue import TABLES, is_ours

# The exit statuses of `ssaflow verify`.
AS_RECORDED = 0
DIFFERENT = 1
UNKNOWN = 2
_MAX_LINES = 30


def verify(output: Path) -> int:
    """Print what differs, and return the exit status."""
    output = output.parent if output.name == PROVENANCE else output
    if not (provenance := read_provenance(output)):
        print(ERROR_MARK + _why_no_provenance(output), file=sys.stderr)
        return UNKNOWN
    unfinished = list(_unfinished(provenance, output))
    inputs, results = list(changed_inputs(provenance, output)), list(_changed_results(provenance, output))
    for lines, advice in (
        (unfinished, "Fix what failed, and run the analysis again."),
        (inputs, "Restore the inputs, or run the analysis again on them as they are."),
        (results, "To have a result made anew, move it out of the folder and run the analysis again."),
    ):
        if lines:
            print(*abridged(lines), advice, sep="\n")
    if unfinished or inputs or results:
        return DIFFERENT
    entries = [entry for own in provenance["inputs"].values() for entry in own]
    checked = sum(_present(entry, provenance, output) is not None for entry in entries)
    if checked < len(entries):
        print(f"{counted(len(entries) - checked, 'input')} that ssaflow fetched or made cannot be checked here.")
    if "results" not in provenance:
        print(
            f"As recorded: {counted(checked, 'input')}. Release {provenance['versions']['ssaflow']} recorded no "
            "checksums of the results, nor of every input. Run the analysis again for a full record."
        )
        return UNKNOWN
    files = sum(map(len, provenance["results"].values()))
    print(f"As recorded: {counted(checked, 'input')} and {counted(files, 'result file')}.")
    return AS_RECORDED


def _why_no_provenance(output: Path) -> str:
    if (output / PROVENANCE).exists():
        return f"{output / PROVENANCE} is damaged, or is not ssaflow's. Restore it, or run the analysis again."
    if read_provenance(output.parent):
        return f"{output} has no {PROVENANCE}. Name the folder above it, {output.parent}."
    return f"{output} has no {PROVENANCE}. Name a results folder."


def abridged(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _MAX_LINES else [*lines[:_MAX_LINES], f"And {len(lines) - _MAX_LINES:,} more."]


def _unfinished(provenance: Mapping[str, Any], output: Path) -> Iterator[str]:
    causes = {part: own["cause"] for part, own in provenance.get("out_of_date", {}).items()}
    for part in parts_of(provenance["config"]):
        if cause := cause_of_mark(output, part) or causes.get(part):
            yield f"{part} is out of date. {cause}"
    shown = "\n".join(causes.values())
    yield from (f"The last run failed: {text}" for text in provenance.get("failures", ()) if text not in shown)


def changed_inputs(provenance: Mapping[str, Any], output: Path) -> Iterator[str]:
    """`output` is where the provenance lies now. Every file is read, whatever its date says."""
    for part, entries in provenance["inputs"].items():
        recorded = set()
        for entry in entries:
            if (path := _present(entry, provenance, output)) is not None:
                recorded.add(path)
                if difference := _difference(path, entry["sha256"]):
                    yield f"{part}: the input {path} {difference}."
        # Earlier releases did not record every input.
        if "results" in provenance:
            yield from (
                f"{part}: the input {path} is new."
                for path in _planned(provenance, output, part)
                if path not in recorded
            )


def _present(entry: Mapping[str, Any], provenance: Mapping[str, Any], output: Path) -> Path | None:
    """Where the input should be. None for one that was fetched or made, and is gone: `work/` may be deleted."""
    is_local = entry["source"].startswith("/")
    if not (path := entry.get("path", entry["source"] if is_local else None)):
        return None
    moved = Path(moved_path(path, provenance["config"], output))
    return moved if is_local or moved.exists() else None


def _planned(provenance: Mapping[str, Any], output: Path, part: str) -> list[Path]:
    """The local files that a dataset would be made from now, such as a run that has joined its folder."""
    config = moved_config(provenance["config"], output)
    dataset = config["datasets"].get(part)
    if not dataset or str(dataset["source"]).startswith("openneuro:"):
        return []
    try:
        plan = Plan(load_config([], config | {"datasets": {part: dataset}, "papers": None}), only_listing=True)
    except InputError:
        return []
    return [source.path for source in plan.sources_of(part) if not source.made_in and source.path.exists()]


def _changed_results(provenance: Mapping[str, Any], output: Path) -> Iterator[str]:
    for part, files in provenance.get("results", {}).items():
        for file, sha256 in files.items():
            if difference := _difference(output / part / file, sha256):
                yield f"{part}: the result {output / part / file} {difference}."
        for table in TABLES:
            if table.file not in files and (path := output / part / table.file).is_file() and is_ours(path, table):
                yield f"{part}: the result {path} is not on record."


def _difference(path: Path, sha256: str) -> str | None:
    try:
        return None if checksum(path) == sha256 else "has changed"
    except OSError:
        return "cannot be read" if os.path.lexists(path) else "is missing"


def changed_versions(provenance: Mapping[str, Any]) -> Iterator[str]:
    here, used = installed_versions(), [provenance["versions"], *provenance.get("installations", {}).values()]
    for name, version in dict.fromkeys(pair for versions in used for pair in versions.items()):
        if here.get(name) != version:
            yield f"{name} was {version}, and is {here.get(name, 'not installed')} here."
