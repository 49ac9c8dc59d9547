"""Making sure that no result takes the place of a user's own file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

from ssaflow.base.errors import InputError
from ssaflow.base.files import is_published, read_json
from ssaflow.config.model import Config
from ssaflow.results.catalogue import LONG, TABLES, is_ours, tables_of

# Settings that belong to no dataset are kept under names that no dataset may have.
WHOLE = "work"
PAPERS = "papers"
_DATASET_RESULTS = ("figures", "report.html", "results.parquet", *(table.file for table in TABLES))


def parts_of(config: Mapping[str, Any]) -> list[str]:
    """The parts of the results, each with a folder of its own: the datasets, and the papers."""
    return [*config["datasets"], *([PAPERS] if config.get("papers") else [])]


def refuse_foreign_files(config: Config) -> None:
    """Snakemake deletes whatever stands where a result goes, so that must not be the user's own."""
    output = Path(config.output)
    if output.exists() and not output.is_dir():
        raise InputError(f"The output {output} is a file. Name a folder.")
    provenance = output / "provenance.json"
    try:
        ours = {WHOLE, *parts_of(read_json(provenance)["config"])}
    except (OSError, ValueError, KeyError, TypeError):
        ours = set()
    ours |= {folder.name for folder in output.glob("work/settings/*")}
    results = {WHOLE: ["index.html", provenance.name]}
    if config.papers:
        results[PAPERS] = [PAPERS, "simulations"]
    results |= {name: [f"{name}/{file}" for file in _DATASET_RESULTS] for name in config.datasets}
    for owner, names in results.items():
        for name in () if owner in ours else names:
            if (output / name).exists():
                _refuse(output / name)


def refuse_foreign_extras(folder: Path, steps: list[str], long_tables: str) -> None:
    """A dataset's folder may be ours, and yet hold a file of the user's where an optional step would write."""
    for table in (*(table for step in steps for table in tables_of(step)), *(LONG if long_tables == "parquet" else ())):
        path = folder / table.file_as(long_tables)
        if path.exists() and not (path.is_file() and is_ours(path, table)):
            _refuse(path)
    described = folder / "derivatives/dataset_description.json"
    if "derivatives" in steps and described.exists() and not is_published(described.parent):
        _refuse(described)


def _refuse(path: Path) -> NoReturn:
    raise InputError(f"{path} was not made by ssaflow and would be replaced. Move it, or choose another output.")
