"""The steps from the tidy series table to the reports."""

import platform
import statistics
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ssaflow import FORMAT_VERSION, __version__, store
from ssaflow.config.model import Analysis, Report, dataset_from
from ssaflow.errors import InputError
from ssaflow.files import read_json, write_json
from ssaflow.progress import say, tracked
from ssaflow.steps.runner import Settings

_PACKAGES = ("snakemake", "numpy", "scipy", "pyarrow", "matplotlib")
_IMAGING_PACKAGES = ("nibabel", "nilearn", "niimath", "antspyx")


def select(settings: Settings, series: Path, chunk: int, output: Path) -> None:
    """Analyse one chunk of the series."""
    from ssaflow.results.analyse import analyse
    from ssaflow.results.result import write_results
    from ssaflow.series import read_series

    options, count, chunks = Analysis(**settings["analysis"]), store.count_records(series), settings["chunks"]
    positions = range(count * chunk // chunks, count * (chunk + 1) // chunks)
    task = f"{settings['name']}, chunk {chunk + 1} of {chunks}"
    results = (analyse(one, options) for one in tracked(read_series(series, positions), task, len(positions), "series"))
    write_results(output, {}, results)


def collect(settings: Settings, series: Path, chunks: list[Path], output: Path) -> None:
    """Join the chunks into the stored results and, beside them, the tables."""
    from ssaflow.results.result import read_results, write_results
    from ssaflow.results.tables import writing_tables

    name, config = settings["name"], settings["config"]
    ranks, skipped = [], []
    for description in chain.from_iterable(map(store.read_descriptions, chunks)):
        if description["methods"]:
            ranks.append(description["methods"][0]["rank"])
        else:
            skipped.append(f"\n  {description['series']['name']}: {description['series']['problem']}")
    if not ranks:
        raise InputError(f"The dataset {name} has no usable series among its {len(skipped):,}:{''.join(skipped[:8])}")
    if skipped:
        say(f"{name}: {len(skipped):,} series skipped; skipped.tsv has the causes. The first:{skipped[0]}")
    packages = _PACKAGES + _IMAGING_PACKAGES * (config["kind"] != "table")
    header = store.read_header(series) | {
        "title": config["title"] or name,
        "config": config,
        "analysed": len(ranks),
        "skipped": len(skipped),
        "median_rank": statistics.median(ranks),
        "versions": _versions(packages),
    }
    results = chain.from_iterable(map(read_results, chunks))
    write_results(output, header, writing_tables(output.parent, config["ssa"]["methods"], results))


def report(settings: Settings, results: Path, runs: list[Path], atlas: Path | None, threads: int) -> None:
    """Write a dataset's figures and page beside its stored results."""
    from ssaflow.report.dataset import write_report

    dataset = dataset_from(store.read_header(results)["config"])
    write_report(results.parent, dataset, Report(**settings["report"]), runs, atlas, threads)


def index(settings: Settings, results: list[Path], papers: Path | None, output: Path) -> None:
    """Write the way in, and the provenance beside it."""
    from ssaflow.report.pages import write_page

    config = settings["config"]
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
        provenance["inputs"]["papers"] = read_json(papers / "inputs.json")
    write_json(output.with_name("provenance.json"), provenance)
    write_page(output, "index.html", datasets=headers, papers=bool(papers))


def _versions(packages: tuple[str, ...]) -> dict[str, str]:
    return {"ssaflow": __version__, "python": platform.python_version()} | {name: version(name) for name in packages}
