"""The start page and the provenance. Both are made from each part's own record, so they can be written at any time."""

import json
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any

from ssaflow.base.checksums import Checksums
from ssaflow.base.files import digest, is_users_file, read_json
from ssaflow.base.installation import Versions, installed_versions
from ssaflow.base.locations import read_locations, resolved
from ssaflow.base.version import FORMAT_VERSION
from ssaflow.pipeline.folder.marks import UNFINISHED, cause_of_mark, mark, record_file, rewrite
from ssaflow.pipeline.plan.ownership import PAPERS, parts_of
from ssaflow.report.page.html import filled, private_folders

PROVENANCE = "provenance.json"
_LEFT_MARK = "NOT-IN-THE-CONFIG.txt"
# The first of these steps that a part has gives the `versions` of the provenance.
_MAIN_STEPS = ("denoising", "simulate", "reproduction")


def read_provenance(output: Path) -> dict[str, Any]:
    """Empty unless the folder has one that ssaflow wrote."""
    try:
        content = read_json(output / PROVENANCE)
    except (OSError, ValueError):
        return {}
    return content if is_provenance(content) else {}


def is_provenance(content: Any) -> bool:
    kinds = {"format_version": int, "config": dict, "versions": dict, "inputs": dict}
    has_keys = isinstance(content, dict) and all(isinstance(content.get(key), kind) for key, kind in kinds.items())
    return has_keys and {"datasets", "output"} <= content["config"].keys()


def describe_folder(output: Path, config: Mapping[str, Any], failures: Sequence[str] = ()) -> None:
    """`failures` are the messages of the last run."""
    earlier, private = read_provenance(output), private_folders(config, str(output.absolute()))
    records, causes = {}, {}
    for part in parts_of(config):
        if not cause_of_mark(output, part):
            record, cause = _checked_record(output, part)
            if record:
                records[part] = record
                continue
            mark(output, part, cause, private)
        causes[part] = cause_of_mark(output, part)
    provenance = _provenance(config, records) | {"failures": list(failures)}
    provenance["versions"] = provenance["versions"] or earlier.get("versions") or installed_versions()
    provenance["out_of_date"] = {part: _last_record(earlier, part) | {"cause": cause} for part, cause in causes.items()}
    rewrite(output / PROVENANCE, json.dumps(provenance, indent=2, ensure_ascii=False) + "\n")
    shown = "\n".join(filter(None, causes.values()))
    page = filled(
        "index.html",
        private,
        datasets=config["datasets"],
        papers=bool(config.get("papers")),
        headlines={part: record["headline"] for part, record in records.items()},
        causes=causes,
        with_reports=[part for part in causes if (output / part / "report.html").exists()],
        failures=[text for text in failures if text not in shown],
        earlier=_mark_earlier(output, config["datasets"]),
    )
    rewrite(output / "index.html", page)


def _checked_record(output: Path, part: str) -> tuple[dict[str, Any] | None, str]:
    """The part's record; or else why it has none that holds."""
    if not record_file(output, part).exists():
        return None, UNFINISHED
    record, checksums = resolved(read_json(record_file(output, part)), read_locations(output)), Checksums(output)
    for entry in record["inputs"]:
        if is_users_file(entry) and checksums.of(Path(entry["path"])) != entry["sha256"]:
            return None, f"{entry['source']} has changed since it was read. Run the analysis again."
    return record, ""


def _provenance(config: Mapping[str, Any], records: Mapping[str, Any]) -> dict[str, Any]:
    steps = {part: record["steps"] for part, record in records.items()}
    installations = {_name(one): one for own in steps.values() for several in own.values() for one in several}
    seeds = {name: dataset["ssa"]["seed"] for name, dataset in config["datasets"].items()}
    return {
        "format_version": FORMAT_VERSION,
        "config": config,
        "versions": next((own[step][0] for step in _MAIN_STEPS for own in steps.values() if step in own), None),
        "seeds": seeds | ({PAPERS: config["papers"]["seed"]} if config.get("papers") else {}),
        "inputs": {part: record["inputs"] for part, record in records.items()},
        "notes": {part: record["notes"] for part, record in records.items() if part != PAPERS},
        "results": {part: record["results"] for part, record in records.items()},
        "steps": {part: {step: list(map(_name, own[step])) for step in own} for part, own in steps.items()},
        "installations": installations,
    }


def _name(versions: Versions) -> str:
    return f"ssaflow-{versions['ssaflow']}-{digest(versions)[:6]}"


def _last_record(earlier: Mapping[str, Any], part: str) -> dict[str, Any]:
    """What the provenance said of a part when that was last complete."""
    if part not in earlier.get("inputs", {}):
        return earlier.get("out_of_date", {}).get(part, {})
    return {key: earlier[key][part] for key in ("inputs", "notes", "results") if part in earlier.get(key, {})}


def _mark_earlier(output: Path, current: Container[str]) -> list[str]:
    """The datasets that have left the config. Their results may have cost hours, so they are marked and not removed."""
    earlier = []
    for folder in sorted(path.parent for path in output.glob("*/results.parquet")):
        if folder.name in current:
            (folder / _LEFT_MARK).unlink(missing_ok=True)
        elif (folder / "selection.tsv").exists():
            earlier.append(folder.name)
            rewrite(folder / _LEFT_MARK, "This dataset is no longer in the config, so its results are not updated.\n")
    return earlier
