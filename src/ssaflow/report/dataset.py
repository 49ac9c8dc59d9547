"""A dataset's report: its figures, drawn in parallel, and its page."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from matplotlib.figure import Figure

from ssaflow import store
from ssaflow.arrays import Array
from ssaflow.config.model import Dataset, Report
from ssaflow.errors import InputError, suggest
from ssaflow.files import read_json, replacing_folder
from ssaflow.progress import tracked
from ssaflow.report import overview_figures
from ssaflow.report.methods_text import methods_paragraph
from ssaflow.report.pages import write_page
from ssaflow.report.series_figure import draw_series
from ssaflow.report.style import Saver
from ssaflow.results.result import Result, read_results
from ssaflow.results.tsv import cell
from ssaflow.selection.reliability import OVER_LEVEL

Drawings = dict[str, Callable[[], Figure]]

_SPARK_POINTS = 40


@dataclass(frozen=True)
class Row:
    """A series in the overview table; `number` counts from 1."""

    number: int
    name: str
    problem: str | None
    length: int = 0
    filled: int = 0
    ranks: Sequence[int] = ()
    period: str = ""
    period_steps: float = 0
    warnings: Sequence[str] = ()
    over_level: bool = False
    spark: str = ""


def figure_name(number: int) -> str:
    return f"series-{number:04}"


def write_report(
    folder: Path,
    dataset: Dataset,
    options: Report,
    run_folders: Sequence[Path],
    atlas: Path | None,
    workers: int,
) -> None:
    stored = folder / "results.parquet"
    header = store.read_header(stored)
    rows = [_row(number, result) for number, result in enumerate(read_results(stored), start=1)]
    usable = [row for row in rows if not row.problem]
    asked = [row for row in usable if {row.name, *row.name.split(" / ")} & set(options.series)]
    detailed = sorted({row.number for row in [*asked, *usable[: options.details]]})
    multiples = [row.number for row in usable[: overview_figures.MOST_PANELS]]
    if len(usable) > overview_figures.MOST_PANELS:
        multiples = multiples[:24]
    wanted = sorted({*detailed, *multiples})
    results = dict(zip(wanted, read_results(stored, [number - 1 for number in wanted]), strict=True))

    methods, runs = dataset.ssa.methods, header.get("runs", [])
    ranks = np.array([row.ranks for row in usable])
    drawings: Drawings = {
        "overview": partial(overview_figures.draw_small_multiples, [results[n] for n in multiples], header["title"]),
        "ranks": partial(overview_figures.draw_ranks, [row.name for row in usable], methods, ranks),
    }
    if atlas:
        drawings |= _imaging_drawings(runs, run_folders, atlas, usable, methods[0])
    drawings |= {figure_name(n): partial(draw_series, results[n], dataset.ssa.alpha) for n in detailed}
    with replacing_folder(folder / "figures") as figures:
        images = draw_all(drawings, Saver(figures, options.formats, options.dpi, dataset.simulated), workers)

    paragraph, references = methods_paragraph(dataset, header["versions"]["ssaflow"], any(r.filled for r in rows), runs)
    shown_runs = sorted((run for run in runs if "problem" not in run), key=lambda run: not run["warnings"])
    write_page(
        folder / "report.html",
        "dataset.html",
        header=header,
        dataset=dataset,
        rows=rows,
        usable=usable,
        multiples=len(multiples),
        details={number: results[number] for number in detailed},
        images=images,
        figure_name=figure_name,
        formats=sorted({"png", *options.formats}),
        runs=runs,
        shown_runs={run["run"] for run in shown_runs[: options.details]},
        paragraph=paragraph,
        references=references,
        settings=yaml.safe_dump(header["config"], sort_keys=False, allow_unicode=True),
    )


def draw_all(drawings: Drawings, saver: Saver, workers: int) -> dict[str, str]:
    """Save each figure, and return them by name as data URIs."""
    with ProcessPoolExecutor(max(1, min(workers, len(drawings)))) as pool:
        saved = pool.map(saver.save, drawings.keys(), drawings.values())
        return dict(zip(drawings, tracked(saved, "Drawing", len(drawings), "figures"), strict=True))


def draw_stored(stored: Path, names: Sequence[str], folder: Path, formats: Sequence[str], dpi: int) -> list[Path]:
    """Draw these series as a report would, and return the files."""
    config = store.read_header(stored)["config"]
    found = dict(find_series(stored, name) for name in names)
    folder.mkdir(parents=True, exist_ok=True)
    saver = Saver(folder, formats, dpi, config["simulated"])
    for number, result in found.items():
        saver.save(figure_name(number), partial(draw_series, result, config["ssa"]["alpha"]))
    return [folder / f"{figure_name(number)}.{ending}" for number in found for ending in sorted({"png", *formats})]


def find_series(stored: Path, wanted: str | None) -> tuple[int, Result]:
    """The analysed series with that name, or the first whose name has that part; and its number."""
    described = [description["series"] for description in store.read_descriptions(stored)]
    names = [series["name"] for series in described]
    matches = [i for i, name in enumerate(names) if wanted in (name, cell(name))]
    matches = matches or [i for i, name in enumerate(names) if wanted is None or wanted in name.split(" / ")]
    if not matches:
        raise InputError(f"{stored.parent} has no series {wanted!r}. {suggest(wanted, names)}")
    position = next((i for i in matches if not described[i]["problem"]), None)
    if position is None:
        raise InputError(f"The series {names[matches[0]]!r} was skipped. {described[matches[0]]['problem']}")
    return position + 1, next(read_results(stored, [position]))


def _row(number: int, result: Result) -> Row:
    series = result.series
    if series.problem:
        return Row(number, series.name, series.problem)
    strongest = result.oscillations[:1]
    return Row(
        number,
        series.name,
        None,
        length=len(series.values),
        filled=int(np.isnan(series.values).sum()),
        ranks=[method.rank for method in result.methods],
        period="".join(map(result.describe_period, strongest)),
        period_steps=sum(part.period or 0 for part in strongest),
        warnings=[*series.warnings, *(f"{m.method}: {text}" for m in result.methods for text in m.warnings)],
        over_level=any(OVER_LEVEL in text for method in result.methods for text in method.warnings),
        spark=_spark(result.signal),
    )


def _spark(signal: Array) -> str:
    """The signal's outline as the data of an SVG path, 39 wide and 18 high."""
    starts = np.linspace(0, len(signal), _SPARK_POINTS, endpoint=False).astype(int)
    means = np.add.reduceat(signal, starts) / np.maximum(np.diff(starts, append=len(signal)), 1)
    heights = np.round(18 * (signal.max() - means) / (np.ptp(signal) or 1)).astype(int)
    return f"M0 {heights[0]}l" + " ".join(f"1 {step}" for step in np.diff(heights).tolist())


def _imaging_drawings(
    runs: Sequence[Mapping[str, Any]],
    folders: Sequence[Path],
    atlas: Path,
    usable: Sequence[Row],
    method: str,
) -> Drawings:
    from ssaflow.report import brain_figures

    regions = read_json(atlas / "atlas.json")["regions"]
    by_name = {row.name: row.ranks[0] for row in usable}
    ranks = np.array([[by_name.get(f"{run['run']} / {region}", np.nan) for region in regions] for run in runs])
    medians = {
        label: float(np.nanmedian(column))
        for label, column in zip(regions.values(), ranks.T, strict=True)
        if not np.isnan(column).all()
    }
    drawings: Drawings = {
        "rank-map": partial(brain_figures.draw_rank_map, [run["run"] for run in runs], list(regions), ranks, method),
        "rank-brain": partial(brain_figures.draw_ranks_on_brain, atlas / "atlas.nii.gz", medians, method),
    }
    return drawings | {
        f"{run['run']}_quality": partial(brain_figures.draw_quality, folder, dict(run))
        for run, folder in zip(runs, folders, strict=True)
        if "problem" not in run
    }
