"""The last steps: each part's record, the start page with the provenance, and the exit status."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ssaflow.base import store
from ssaflow.base.errors import InputError
from ssaflow.base.files import describe_input, is_users_file, read_json, write_json, write_text
from ssaflow.base.installation import distinct_versions
from ssaflow.base.locations import UNRESOLVED
from ssaflow.base.series import check_names
from ssaflow.pipeline.folder.description import describe_folder
from ssaflow.pipeline.folder.marks import unmark
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.hub.validity import Submitted, read_submitted, settle
from ssaflow.results.stored import series_in


def record(
    settings: Settings,
    results: Path | None,
    atlas: Path | None,
    made: list[Path],
    headline: Path | None,
    submission: Path | None,
    output: Path,
) -> None:
    """Write what a dataset, or the papers, rest on and hold; and take away their mark of being out of date."""
    root, part = output.parents[3], output.parent.name
    header = store.read_header(results) if results else {"inputs": [], "notes": [], "made_by": {}}
    steps = [read_json(path) for path in made]
    settle(root / part, (submission and read_submitted(submission)) or Submitted())
    content = {
        "settings": settings["fingerprint"],
        "inputs": _inputs(
            settings["inputs"], header["inputs"] + (read_json(atlas / "atlas.json")["inputs"] if atlas else [])
        ),
        "notes": header["notes"],
        "results": dict(sorted(pair for step in steps for pair in step["results"].items())),
        "steps": header["made_by"] | distinct_versions((step["step"], step["versions"]) for step in steps),
        "headline": headline and read_json(headline),
    }
    write_json(output, content)
    unmark(root, part)


def _inputs(planned: Sequence[Mapping[str, Any]], read: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those of the plan, and those that a library fetched by itself. Their paths follow a move."""
    fetched = {entry["source"]: entry for entry in read if not is_users_file(entry)}
    entries = []
    for file in planned:
        (name, path), portable = named(file), file[UNRESOLVED]
        if file["made"] and (name in fetched or path.is_file()):
            entries.append((fetched.pop(name, None) or describe_input(name, path)) | {"path": portable})
        elif file["sha256"]:
            entries.append({"source": portable, "bytes": file["bytes"], "sha256": file["sha256"], "path": portable})
    return [*entries, *fetched.values()]


def index(settings: Settings, results: list[Path], page: Path, output: Path) -> None:
    """Write the start page, and the provenance beside it."""
    config = settings["config"]
    if names := config["report"]["series"]:
        # A name need only be in one of the datasets, so no single report can tell.
        check_names(names, (series for path in results for series in series_in(path)), "report.series")
    describe_folder(page.parent, config)
    write_text(output, "")


def check_submission(submitted: Path, output: Path) -> None:
    """Fail, once the reports are written, if a hub's file is not."""
    if (outcome := read_submitted(submitted)) and outcome.problem:
        raise InputError(outcome.problem)
    write_text(output, "")
