"""A dataset's report: which figures it has, and its page."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from ssaflow.analysis.alarms.current import headline, p_text, ranked, rounded
from ssaflow.analysis.denoising.choices import describe_choices
from ssaflow.base import store
from ssaflow.base.files import publish, replacing_folder
from ssaflow.base.progress import say
from ssaflow.config.model import Dataset, Report
from ssaflow.report.figures.alarms import alarm_drawings
from ssaflow.report.figures.drawing import Drawings, draw_all, figure_name, series_drawings
from ssaflow.report.figures.fonts import font_advice, has_other_scripts
from ssaflow.report.figures.joint import joint_drawings
from ssaflow.report.figures.outlook import by_growth, outlook_drawings
from ssaflow.report.figures.overview import MOST_PANELS, draw_ranks, draw_small_multiples
from ssaflow.report.figures.style import Saver
from ssaflow.report.methods.paragraph import methods_paragraph
from ssaflow.report.page.html import write_page
from ssaflow.report.page.rank_control import explorer_data
from ssaflow.report.rows import row_of
from ssaflow.report.scan_report import ScanReport, imaging_drawings, scan_report
from ssaflow.results.alarms import read_alarms
from ssaflow.results.catalogue import TABLES
from ssaflow.results.forecasts import read_forecasts
from ssaflow.results.stored import read_results
from ssaflow.results.tables import component_rows

# Mail servers and browsers cope with a page of this size.
_PAGE_BYTES = 14_000_000
_ROW_BYTES = 360
_MOST_SPARKS = 10_000
_MOST_ROWS = 30_000
_LARGE_DATASET, _COMPONENTS_IN_A_LARGE_DATASET = 500, 5


@dataclass(frozen=True)
class Extras:
    """What the steps that only some datasets have left."""

    run_folders: Sequence[Path] = ()
    atlas: Path | None = None
    outlooks: Path | None = None
    alarms: Path | None = None
    derivatives: Path | None = None
    comparison: Path | None = None


def write_report(folder: Path, dataset: Dataset, options: Report, extras: Extras, made: Path, workers: int) -> None:
    """The figures are drawn into `made`, which Snakemake may empty, and copied to the user's folder from there."""
    stored = folder / "results.parquet"
    header = store.read_header(stored)
    rows = [row_of(number, result, number <= _MOST_SPARKS) for number, result in enumerate(read_results(stored), 1)]
    usable = [row for row in rows if not row.series.problem]
    asked = [row for row in usable if any(map(row.series.answers_to, options.series))]
    detailed = sorted({row.number for row in [*asked, *usable[: options.details]]})
    multiples = [row.number for row in (usable if len(usable) <= MOST_PANELS else usable[:24])]
    wanted = sorted({*detailed, *multiples})
    results = dict(zip(wanted, read_results(stored, {number - 1 for number in wanted}), strict=True))

    methods, runs = list(dict.fromkeys(method for row in usable for method in row.ranks)), header.get("runs", [])
    ranks = np.array([[row.ranks.get(method, np.nan) for method in methods] for row in usable])
    scans = ScanReport()
    if extras.derivatives:
        scans = scan_report(extras.derivatives, extras.atlas, extras.comparison, dataset, options, usable)
    drawings: Drawings = scans.drawings | {
        "overview": partial(draw_small_multiples, [results[n] for n in multiples], header["title"]),
        "ranks": partial(draw_ranks, [row.series for row in usable], methods, ranks),
    }
    atlas, alarms_file = extras.atlas if runs else None, extras.alarms
    if atlas:
        drawings |= imaging_drawings(runs, extras.run_folders, atlas, usable, methods[0])
    has_alarms = bool(alarms_file and store.count_records(alarms_file))
    standings = ranked(read_alarms(alarms_file)) if alarms_file else []
    if alarms_file:
        drawings |= alarm_drawings(alarms_file, standings, {row.number for row in asked}, options)
    outlooks = by_growth(read_forecasts(extras.outlooks)) if extras.outlooks else []
    drawings |= outlook_drawings(outlooks, options)
    if dataset.ssa.joint:
        drawings |= joint_drawings(stored, dataset.ssa.joint_by, options.details, atlas)
    with_components = set(detailed)
    if len(usable) > max(options.details, _LARGE_DATASET):
        # Nobody groups so many series by hand, and these figures are slow to draw.
        with_components = {*detailed[:_COMPONENTS_IN_A_LARGE_DATASET], *(row.number for row in asked)}
    for number in detailed:
        drawings |= series_drawings(number, results[number], dataset.ssa.alpha, number in with_components)
    names = [header["title"], *dataset.ssa.groups, *(f"{row.series.name}, {row.series.quantity}" for row in rows)]
    with replacing_folder(made) as figures:
        saver = Saver(figures, options.formats, options.dpi, dataset.simulated, has_other_scripts(names))
        images = draw_all(drawings, saver, workers)
    publish(made, folder / "figures")

    finished_runs = sorted((run for run in runs if "problem" not in run), key=lambda run: not run["warnings"])
    hidden = {f"{run['run']}_quality" for run in finished_runs[options.details :]}
    listed = rows[:_MOST_ROWS]
    table_bytes = sum(_ROW_BYTES + len(row.series.name) + len("".join(row.warnings)) for row in listed)
    budget = _Budget(_PAGE_BYTES - table_bytes)
    explorers = {number: explorer_data(results[number], dataset) for number in detailed}
    explorers = {n: data for n, data in explorers.items() if data and budget.allows(json.dumps(data), reserve=0.6)}
    # What does not fit is loaded from its file. The series' main figures come before their components.
    by_priority = sorted(
        images.keys() - hidden, key=lambda name: (name.startswith("components"), list(images).index(name))
    )
    sources = {name: images[name] if budget.allows(images[name]) else f"figures/{name}.png" for name in by_priority}

    if advice := font_advice(names):
        say(advice)
    paragraph, references = methods_paragraph(dataset, header["versions"]["ssaflow"], usable, header, has_alarms)
    write_page(
        folder / "report.html",
        "dataset.html",
        private=[header["config"], str(folder.parent.absolute())],
        font_advice=advice,
        header=header,
        dataset=dataset,
        methods=methods,
        rows=rows,
        listed=listed,
        usable=usable,
        multiples=len(multiples),
        details={number: results[number] for number in detailed},
        explorers=explorers,
        images=sources,
        figure_name=figure_name,
        describe_choices=describe_choices,
        component_rows=component_rows,
        formats=sorted({"png", *options.formats}),
        tables=[table.file for table in TABLES if (folder / table.file).exists()],
        has_derivatives=(folder / "derivatives/dataset_description.json").exists(),
        scans=scans,
        outlooks=outlooks,
        alarm_headline=headline(standings) if has_alarms else "",
        standings=standings,
        rounded=rounded,
        p_text=p_text,
        runs=runs,
        absent=header.get("absent", []),
        shown_runs={run["run"] for run in finished_runs[: options.details]},
        paragraph=paragraph,
        references=references,
        settings=yaml.safe_dump(dataset.model_dump(), sort_keys=False, allow_unicode=True, width=2**20),
    )


class _Budget:
    """The bytes that the page may still grow by."""

    def __init__(self, size: int) -> None:
        self._size = self._left = size

    def allows(self, content: str, reserve: float = 0.0) -> bool:
        """Take room for the content, unless that leaves less than the `reserve` share for others."""
        if self._left - len(content) < max(reserve * self._size, 0):
            return False
        self._left -= len(content)
        return True
