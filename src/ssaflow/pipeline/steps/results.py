"""The steps from the stored results to the tables and the report."""

from collections.abc import Container
from pathlib import Path

from ssaflow.base import store
from ssaflow.base.files import describe_input, read_json, withdraw
from ssaflow.config.model import Report, dataset_from
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.catalogue import CONDITIONAL, TABLES, is_ours, tables_of
from ssaflow.results.hub.validity import read_submitted


def tables(settings: Settings, results: Path, last: Path, threads: int) -> dict[Path, str]:
    """Write the tables of the analysis beside its stored results. `last` is where the ones before are kept."""
    from ssaflow.results.splicing import write_tables

    wanted = tables_of("tables") + (tables_of("grouping") if settings["grouping"] else [])
    return write_tables(results, wanted, settings["long_tables"], last, threads)


def report(
    settings: Settings,
    results: Path,
    runs: list[Path],
    atlas: Path | None,
    outlooks: Path | None,
    alarms: Path | None,
    derivatives: Path | None,
    comparison: Path | None,
    submission: Path | None,
    threads: int,
    figures: Path,
    headline: Path,
) -> None:
    """Write a dataset's figures and page beside its stored results."""
    # Only this step needs matplotlib.
    from ssaflow.report.dataset import Extras, write_report

    folder, header = results.parent, store.read_header(results)
    _remove_unwanted(folder, settings["tables"], has_derivatives=bool(derivatives))
    dataset = dataset_from(header["config"] | {key: settings[key] for key in ("compare", "exclude")})
    absent = [table.file for table in CONDITIONAL if not (folder / table.file).exists()]
    inputs = [describe_input(name, path) for name, path in map(named, settings["inputs"]) if path.is_file()]
    # Images list their atlas themselves.
    inputs += read_json(atlas / "atlas.json")["inputs"] if atlas and not runs else []
    extras = Extras(
        runs,
        atlas,
        outlooks,
        alarms,
        derivatives,
        comparison,
        read_submitted(submission) if submission else None,
        [file for file in settings["tables"] if file not in absent],
        inputs,
    )
    write_report(folder, dataset, Report(**settings["report"]), extras, figures, headline, threads)


def _remove_unwanted(folder: Path, wanted: Container[str], has_derivatives: bool) -> None:
    """What was written when the config still asked for it."""
    for table in TABLES:
        for file in {table.file, table.file_as("parquet")}:
            if file not in wanted and (folder / file).is_file() and is_ours(folder / file, table):
                (folder / file).unlink()
    if not has_derivatives:
        withdraw(folder / "derivatives")
