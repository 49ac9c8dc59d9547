"""The steps from the tidy series table to the reports."""

import platform
import statistics
from collections.abc import Container
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ssaflow import FORMAT_VERSION, __version__, store
from ssaflow.config.analysis import Analysis, Cycles, Ssa
from ssaflow.config.model import Report, dataset_from
from ssaflow.errors import InputError
from ssaflow.files import read_json, write_json, write_text
from ssaflow.progress import say, tracked
from ssaflow.steps.runner import Settings

_PACKAGES = ("snakemake", "numpy", "scipy", "pyarrow", "matplotlib")
_LEFT_MARK = "NOT-IN-THE-CONFIG.txt"
_IMAGING_PACKAGES = ("nibabel", "nilearn", "niimath", "antspyx")


def select(settings: Settings, series: Path, chunk: int, output: Path) -> None:
    """Analyse one chunk of the series."""
    from ssaflow.results.analyse import analyse
    from ssaflow.results.result import write_results
    from ssaflow.series import check_names, list_series, read_series

    options, count, chunks = Analysis(**settings["analysis"]), store.count_records(series), settings["chunks"]
    if options.overrides:
        check_names(options.overrides, list_series(series), f"datasets.{settings['name']}.overrides")
    positions = range(count * chunk // chunks, count * (chunk + 1) // chunks)
    task = f"{settings['name']}, chunk {chunk + 1} of {chunks}"
    results = (analyse(one, options) for one in tracked(read_series(series, positions), task, len(positions), "series"))
    write_results(output, {}, results)


def cycles(settings: Settings, results: Path, output: Path) -> None:
    """Test one chunk of the results for cycles."""
    from ssaflow.results.cycles import look_for_cycles
    from ssaflow.results.result import read_results

    options = Cycles(**settings["cycles"])
    tested = (look_for_cycles(result, options, settings["seed"]) for result in read_results(results))
    store.write_records(output, {}, [], ((vars(outcome), {}) for outcome in tested))


def collect(settings: Settings, series: Path, chunks: list[Path], cycles: list[Path], output: Path) -> None:
    """Join the chunks into the stored results and, beside them, the tables."""
    from ssaflow.results.cycles import Tested
    from ssaflow.results.result import list_results, read_results, write_results
    from ssaflow.results.tables import writing_tables

    name, config = settings["name"], settings["config"]
    ranks, skipped, warnings = [], [], []
    keys: dict[str, str] = {}
    for result in chain.from_iterable(map(list_results, chunks)):
        keys |= result.series.keys
        if result.methods:
            ranks.append(result.methods[0].rank)
            warnings += [f"{result.series.name}: {text}" for text in result.warnings[:1]]
        else:
            skipped.append(f"\n  {result.series.name}: {result.series.problem}")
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
        "warned": len(warnings),
        "warnings": warnings[:3],
        "median_rank": statistics.median(ranks),
        "versions": _versions(_PACKAGES if config["kind"] == "table" else _PACKAGES + _IMAGING_PACKAGES),
    }
    tested = map(Tested.restore, chain.from_iterable(map(store.read_descriptions, cycles)))
    results = map(Tested.added_to, tested, chain.from_iterable(map(read_results, chunks)))
    write_results(output, header, writing_tables(output.parent, Ssa(**config["ssa"]).labels, list(keys), results))


def report(
    settings: Settings, results: Path, runs: list[Path], atlas: Path | None, threads: int, figures: Path
) -> None:
    """Write a dataset's figures and page beside its stored results."""
    from ssaflow.report.dataset import write_report

    dataset = dataset_from(store.read_header(results)["config"])
    write_report(results.parent, dataset, Report(**settings["report"]), runs, atlas, figures, threads)


def index(settings: Settings, results: list[Path], papers: Path | None, output: Path) -> None:
    """Write the start page, and the provenance beside it."""
    from ssaflow.report.pages import write_page

    config = settings["config"]
    if config["report"]["series"]:
        from ssaflow.results.result import list_results
        from ssaflow.series import check_names

        # A name need only be in one of the datasets, so no single report can tell.
        everything = (result.series for path in results for result in list_results(path))
        check_names(config["report"]["series"], everything, "report.series")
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
        output, "index.html", datasets=headers, papers=bool(papers), earlier=_mark_earlier(output.parent, headers)
    )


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
