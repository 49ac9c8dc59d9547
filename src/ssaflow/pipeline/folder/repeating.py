"""Running the analysis of a provenance again, and saying what is not the same."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import link, read_json
from ssaflow.base.version import FORMAT_VERSION
from ssaflow.pipeline.folder.description import is_provenance, read_provenance
from ssaflow.pipeline.folder.verification import abridged, changed_inputs, changed_versions

_DOWNLOADS = "work/downloads"


def provenance_in(path: Path) -> dict[str, Any] | None:
    """None if the file is something else, such as a config."""
    try:
        content = read_json(path) if path.suffix == ".json" else None
    except (OSError, ValueError, RecursionError):
        return None
    if not content or not is_provenance(content):
        return None
    if content["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer ssaflow. Upgrade ssaflow to repeat it.")
    return content


def announce(provenance: Mapping[str, Any], folder: Path) -> None:
    """`folder` is where the provenance lies."""
    lines = [
        f"{part} was out of date, so it has no record to compare with." for part in provenance.get("out_of_date", ())
    ]
    lines += [*abridged(list(changed_inputs(provenance, folder))), *changed_versions(provenance)]
    opening = (
        "This differs from the record, so the results may too:" if lines else "The inputs and versions are as recorded."
    )
    print(opening, *lines, sep="\n  ", flush=True)


def take_downloads(folder: Path, output: Path) -> None:
    """A server may have other data by now, so the files that the analysis fetched are used again."""
    if (folder / _DOWNLOADS).is_dir() and not (output / _DOWNLOADS).exists():
        shutil.copytree(
            folder / _DOWNLOADS,
            output / _DOWNLOADS,
            copy_function=lambda source, target: link(Path(source), Path(target)),
            ignore=shutil.ignore_patterns(".*", "*.part"),
        )


def compare_with(provenance: Mapping[str, Any], output: Path) -> None:
    """After the run. Only now are the files known that had to be fetched again."""
    now, lines = read_provenance(output), []
    for part, entries in now.get("inputs", {}).items():
        before = {entry["source"]: entry["sha256"] for entry in provenance["inputs"].get(part, ())}
        fetched = (one for one in entries if "url" in one and before.get(one["source"], one["sha256"]) != one["sha256"])
        lines += [f"{part}: the download {entry['source']} is not the one on record." for entry in fetched]
    # The stored results hold the config, with its paths.
    pairs = {
        f"{part}/{file}": (files.get(file), now["results"][part].get(file))
        for part, files in provenance.get("results", {}).items()
        for file in (files | now["results"][part] if part in now.get("results", ()) else ())
        if file != "results.parquet"
    }
    lines += [f"{file} differs from the record." for file, (old, new) in pairs.items() if old != new]
    if lines or pairs:
        print(
            *abridged(lines) or [f"All {counted(len(pairs), 'result file')} equal the record, byte for byte."], sep="\n"
        )
