"""A dataset's report: its figure files, and its page."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ssaflow.base import store
from ssaflow.base.files import publish, replacing_folder, write_json
from ssaflow.base.progress import say, tracked
from ssaflow.base.record import Record
from ssaflow.base.reuse import keep_only
from ssaflow.config.model import Dataset, Report
from ssaflow.report.figures.choice import series_figures
from ssaflow.report.figures.drawing import drawing_meanwhile
from ssaflow.report.figures.fonts import font_advice, has_other_scripts
from ssaflow.report.figures.joint import joint_drawings
from ssaflow.report.figures.style import Saver
from ssaflow.report.names import reader_names
from ssaflow.report.page.answer import answer_of
from ssaflow.report.page.assembly import Contents, lay_out, write_dataset_page
from ssaflow.report.page.html import private_folders
from ssaflow.report.page.parcels import plan_parcels, series_parcel
from ssaflow.report.page.warnings import warnings_of
from ssaflow.report.records import Stores
from ssaflow.report.rows import with_reader_names
from ssaflow.report.runs import runs_worst_first
from ssaflow.report.scan_report import ScanReport, imaging_drawings, scan_report
from ssaflow.results.hub.validity import Submitted


@dataclass(frozen=True)
class Extras:
    """What the steps that only some datasets have left."""

    run_folders: Sequence[Path] = ()
    atlas: Path | None = None
    outlooks: Path | None = None
    alarms: Path | None = None
    derivatives: Path | None = None
    comparison: Path | None = None
    hub: Submitted | None = None
    tables: Sequence[str] = ()
    # Those that the series were not read from.
    inputs: Sequence[Record] = ()


def write_report(
    folder: Path, dataset: Dataset, options: Report, extras: Extras, made: Path, headline: Path, workers: int
) -> None:
    """The figures are drawn into `made`, which Snakemake may empty, and copied to the user's folder from there.

    `headline` gets what the start page repeats.
    """
    has_alarms = bool(extras.alarms and store.count_records(extras.alarms))
    stores = Stores(folder / "results.parquet", extras.alarms if has_alarms else None, extras.outlooks)
    header = store.read_header(stores.results)
    header["inputs"] += extras.inputs
    private = private_folders(header["config"], header["inputs"], str(folder.parent.absolute()))
    records, kept = header.get("runs", []), made.with_name("parcels")

    # One pool serves the parcels and the figures, since workers that started later would inherit every row.
    with ProcessPoolExecutor(workers) as pool, replacing_folder(made.with_name("page")) as scratch:
        plans = plan_parcels(stores)
        packing = pool.map(partial(series_parcel, stores, dataset, private, kept), plans)
        parcels = list(tracked(packing, "Packing the charts", len(plans), "files"))
        keep_only(kept, [parcel.file.parent for parcel in parcels])
        rows = [row for parcel in parcels for row in parcel.rows]
        stores = replace(stores, names=reader_names([row.series for row in rows]))
        rows = [with_reader_names(row, stores.names) for row in rows]
        usable = [row for row in rows if not row.series.problem]

        scans, atlas = ScanReport(), extras.atlas if records else None
        if extras.derivatives:
            scans = scan_report(extras.derivatives, extras.atlas, extras.comparison, dataset, options, usable)
        # The slowest come first, so that no worker ends long after the others.
        drawings = dict(scans.drawings)
        if atlas and scans.brain:
            drawings |= imaging_drawings(records, extras.run_folders, atlas, scans.brain, usable, scans.excluded_for)
        if dataset.ssa.joint:
            of_sets, loadings = joint_drawings(
                stores.results, dataset.ssa.joint_by, options.details, atlas, scans.brain
            )
            drawings, scans = drawings | of_sets, replace(scans, maps=[*scans.maps, *loadings])
        drawings |= series_figures(stores, rows, header["title"], dataset.ssa.alpha, options)
        names = [header["title"], *dataset.ssa.groups, *(f"{row.series.name}, {row.series.quantity}" for row in rows)]
        if advice := font_advice(names):
            say(str(advice))
        runs = runs_worst_first(scans.qualities, rows, records, dataset.compare, dataset.exclude)
        answer = answer_of(stores, rows, dataset, scans, runs)
        warnings = warnings_of(rows, runs, header.get("absent", []), scans, advice)
        contents = Contents(
            header, dataset, answer, warnings, scans, runs, parcels, [*drawings], has_alarms, extras.hub, extras.tables
        )
        with replacing_folder(made) as figures:
            saver = Saver(figures, options.formats, options.dpi, dataset.simulated, has_other_scripts(names))
            with drawing_meanwhile(drawings, saver, pool):
                layout = lay_out(folder, contents, options, private, scratch)
        publish(made, folder / "figures")
        write_dataset_page(folder, contents, layout, private)

    counts = {key: header[key] for key in ("title", "analysed", "skipped")}
    told = {"simulated": dataset.simulated, "claims": answer.claims, "warnings": len(warnings), "up_to": answer.up_to}
    write_json(headline, counts | told)
