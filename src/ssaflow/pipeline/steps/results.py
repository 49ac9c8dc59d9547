"""The steps from the tidy series table to the reports."""

import platform
import re
import statistics
from collections.abc import Collection, Container
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ssaflow.analysis.denoise import denoise_all
from ssaflow.analysis.denoising.joint import joint_sets
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.analysis.find_groups import with_grouping
from ssaflow.base import store
from ssaflow.base.errors import InputError
from ssaflow.base.files import read_json, withdraw, write_json, write_text
from ssaflow.base.progress import say, tracked
from ssaflow.base.series import check_names, read_series
from ssaflow.base.version import FORMAT_VERSION, __version__
from ssaflow.config.analysis import Analysis, Cycles, GroupingOptions, Ssa
from ssaflow.config.model import Report, dataset_from
from ssaflow.pipeline.steps.runner import Settings
from ssaflow.report.page.html import private_folders, write_page
from ssaflow.results.catalogue import GROUPING, OPTIONAL_STEPS, TABLES, is_ours
from ssaflow.results.grouping import grouping_rows
from ssaflow.results.stored import read_results, results_in, series_in, write_results
from ssaflow.results.tables import writing_table, writing_tables

_PACKAGES = ("snakemake", "numpy", "scipy", "pyarrow", "matplotlib")
_LEFT_MARK = "NOT-IN-THE-CONFIG.txt"
_PACKAGES_BY_KIND = {
    "table": (),
    "fmriprep": ("nibabel", "nilearn"),
    "bids": ("nibabel", "nilearn", "niimath", "antspyx"),
}


def select(settings: Settings, series: Path, chunk: int, output: Path) -> None:
    """Analyse one chunk of the series."""
    options, count, chunks = Analysis(**settings["analysis"]), store.count_records(series), settings["chunks"]
    if options.overrides:
        check_names(options.overrides, read_series(series), f"datasets.{settings['name']}.overrides")
    task = f"{settings['name']}, chunk {chunk + 1} of {chunks}"

    def share_of(total: int) -> range:
        return range(total * chunk // chunks, total * (chunk + 1) // chunks)

    if options.ssa.joint:
        sets = joint_sets([one.without_values() for one in read_series(series)], options.ssa.joint_by)
        mine: list[Collection[int]] = [set(sets[number]) for number in share_of(len(sets))]
    else:
        mine = [share_of(count)]
    results = chain.from_iterable(denoise_all(read_series(series, positions), options) for positions in mine)
    write_results(output, {}, tracked(results, task, sum(map(len, mine)), "series"))


def cycles(settings: Settings, results: Path, output: Path) -> None:
    """Test one chunk of the results for cycles."""
    write_results(output, {}, with_cycles(read_results(results), Cycles(**settings["cycles"]), settings["seed"]))


def grouping(settings: Settings, results: Path, output: Path) -> None:
    """Test and name the groups of one chunk of the results."""
    write_results(output, {}, with_grouping(read_results(results), GroupingOptions(**settings["grouping"])))


def grouping_table(chunks: list[Path], output: Path) -> None:
    """Write grouping.tsv."""
    keys = dict.fromkeys(key for series in series_in(chunks) for key in series.keys)
    with writing_table(output.parent, GROUPING, list(keys)) as table:
        for result in results_in(chunks):
            for row in grouping_rows(result):
                table.row(row, result.series)


def collect(settings: Settings, series: Path, chunks: list[Path], output: Path) -> None:
    """Join the chunks into the stored results and, beside them, the tables."""
    name, config = settings["name"], settings["config"]
    ranks, skipped, warned = [], [], 0
    # One of each kind, told by its first words.
    examples: dict[str, str] = {}
    keys: dict[str, str] = {}
    has_scans = False
    for result in results_in(chunks):
        keys |= result.series.keys
        has_scans |= len(result.fast) > 0
        if result.methods:
            ranks.append(result.methods[0].rank)
            warned += bool(result.warnings)
            for text in result.warnings:
                examples.setdefault(" ".join(re.findall("[a-z]+", text)[:3]), f"{result.series.name}: {text}")
        else:
            causes = " ".join([result.series.problem or "", *result.series.warnings])
            skipped.append(f"\n  {result.series.name}: {causes}")
    if not ranks:
        raise InputError(f"The dataset {name} has no usable series among its {len(skipped):,}:{''.join(skipped[:8])}")
    if skipped:
        say(f"{name}: {len(skipped):,} series skipped; skipped.tsv has the causes. The first:{skipped[0]}")
    header = store.read_header(series) | {
        "title": config["title"] or name,
        "config": config,
        "keys": list(keys),
        "analysed": len(ranks),
        "skipped": len(skipped),
        "warned": warned,
        "warnings": list(examples.values())[:3],
        "median_rank": statistics.median(ranks),
        "versions": _versions(_PACKAGES + _PACKAGES_BY_KIND[config["kind"]]),
    }
    methods = Ssa(**config["ssa"]).labels
    write_results(output, header, writing_tables(output.parent, methods, list(keys), has_scans, results_in(chunks)))


def report(
    settings: Settings,
    results: Path,
    runs: list[Path],
    atlas: Path | None,
    outlooks: Path | None,
    alarms: Path | None,
    derivatives: Path | None,
    comparison: Path | None,
    threads: int,
    figures: Path,
    headline: Path,
) -> None:
    """Write a dataset's figures and page beside its stored results."""
    # Only this step needs matplotlib.
    from ssaflow.report.dataset import Extras, write_report

    _remove_unwanted(results.parent, settings["steps"])
    dataset = dataset_from(
        store.read_header(results)["config"] | {key: settings[key] for key in ("compare", "exclude")}
    )
    extras = Extras(runs, atlas, outlooks, alarms, derivatives, comparison, "submission" in settings["steps"])
    write_report(results.parent, dataset, Report(**settings["report"]), extras, figures, headline, threads)


def index(settings: Settings, results: list[Path], headlines: list[Path], papers: Path | None, output: Path) -> None:
    """Write the start page, and the provenance beside it."""
    config = settings["config"]
    if config["report"]["series"]:
        # A name need only be in one of the datasets, so no single report can tell.
        check_names(config["report"]["series"], (result.series for result in results_in(results)), "report.series")
    headers = {path.parent.name: store.read_header(path) for path in results}
    provenance = {
        "format_version": FORMAT_VERSION,
        "config": config,
        "versions": _versions(_PACKAGES) | {k: v for header in headers.values() for k, v in header["versions"].items()},
        "seeds": {name: header["config"]["ssa"]["seed"] for name, header in headers.items()},
        "inputs": {name: header["inputs"] for name, header in headers.items()},
        "notes": {name: header["notes"] for name, header in headers.items()},
    }
    if papers:
        provenance["seeds"]["papers"] = config["papers"]["seed"]
        provenance["inputs"]["papers"] = read_json(papers.with_name("inputs.json"))
    write_json(output.with_name("provenance.json"), provenance)
    write_page(
        output,
        "index.html",
        private_folders(config, str(output.parent.absolute())),
        datasets=headers,
        headlines=dict(zip(headers, map(read_json, headlines), strict=True)),
        papers=bool(papers),
        earlier=_mark_earlier(output.parent, headers),
    )


def _remove_unwanted(folder: Path, steps: list[str]) -> None:
    """What an optional step left when the config still asked for it."""
    for table in TABLES:
        path = folder / table.file
        if table.step in OPTIONAL_STEPS and table.step not in steps and path.is_file() and is_ours(path, table):
            path.unlink()
    if "derivatives" not in steps:
        withdraw(folder / "derivatives")


def _mark_earlier(output: Path, current: Container[str]) -> list[str]:
    """The datasets that have left the config. Their results may have cost hours, so they are marked and not removed."""
    earlier = []
    for folder in sorted(path.parent for path in output.glob("*/results.parquet")):
        if folder.name in current:
            (folder / _LEFT_MARK).unlink(missing_ok=True)
        elif (folder / "selection.tsv").exists():
            earlier.append(folder.name)
            write_text(
                folder / _LEFT_MARK, "This dataset is no longer in the config, so its results are not updated.\n"
            )
    return earlier


def _versions(packages: tuple[str, ...]) -> dict[str, str]:
    return {"ssaflow": __version__, "python": platform.python_version()} | {name: version(name) for name in packages}
