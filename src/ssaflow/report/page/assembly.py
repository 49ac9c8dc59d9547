"""Putting a dataset's page together, and the files that a large one needs beside it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ssaflow.base.files import publish, withdraw
from ssaflow.base.record import Record
from ssaflow.config.model import Dataset, Report
from ssaflow.report.charts import palette
from ssaflow.report.methods.paragraph import methods_paragraphs
from ssaflow.report.page.answer import Answer
from ssaflow.report.page.attachments import PAGE_BYTES, Room, chart_library
from ssaflow.report.page.explorer import colour_tables, maps_content
from ssaflow.report.page.html import filled, write_page
from ssaflow.report.page.parcels import Parcel, write_parcel
from ssaflow.report.page.scan_claims import CLAIMED_FINDINGS
from ssaflow.report.page.tables.effects import effect_table, participants_of
from ssaflow.report.page.tables.model import Table, rendered
from ssaflow.report.page.tables.regions import region_table
from ssaflow.report.page.tables.runs import run_table
from ssaflow.report.page.tables.series import series_table
from ssaflow.report.page.warnings import Gathered
from ssaflow.report.runs import Run
from ssaflow.report.scan_report import ScanReport
from ssaflow.results.hub.validity import Submitted

DATA_FOLDER = "report-data"
_OF_ONE_SERIES = ("series", "components", "alarms", "forecast")


@dataclass(frozen=True)
class Contents:
    """`figures` are the names of the figure files, and `tables` those of the tables."""

    header: Record
    dataset: Dataset
    answer: Answer
    warnings: Sequence[Gathered]
    scans: ScanReport
    runs: Sequence[Run]
    parcels: Sequence[Parcel]
    figures: Sequence[str]
    has_alarms: bool
    hub: Submitted | None
    tables: Sequence[str]


class Layout(NamedTuple):
    """The page before its pictures and parcels go in: the template's `values`, its size, and its own `parcels`."""

    values: dict[str, Any]
    size: int
    parcels: Sequence[Path]


def lay_out(folder: Path, contents: Contents, options: Report, private: frozenset[str], scratch: Path) -> Layout:
    """It needs no figure yet. Its parcels are written into `scratch`, and the smallest comes first."""
    values = _values(folder, contents, options, private, scratch)
    size = len(filled("dataset.html", private, **values, images={}, scripts=[], outside=0).encode())
    return Layout(values, size, sorted(scratch.iterdir(), key=lambda file: (file.stat().st_size, file.name)))


def write_dataset_page(folder: Path, contents: Contents, layout: Layout, private: frozenset[str]) -> None:
    """The parcels that do not fit into the page are published beside it."""
    values, room = dict(layout.values), Room(PAGE_BYTES - layout.size)
    shown = [name for name in contents.figures if name.startswith(("qcfc", "joint")) and not name.endswith("brain")]
    quality = [f"{run.name}_quality" for run in values["shown_runs"]]
    images = {name: room.source_of(folder / f"figures/{name}.png") for name in shown}
    own, of_series = layout.parcels, [one.file for one in contents.parcels]
    inside = room.parcels_inside([*own, *of_series], [*_featured(contents), *own])
    # The maps' picture shows only without the script, so it gets what room is left.
    last = [*quality, *contents.scans.measure_figures[:1]]
    images |= {name: room.source_of(folder / f"figures/{name}.png") for name in last}
    values |= {"images": images, "scripts": [file.read_text() for file in inside]}
    outside = {*own, *of_series}.difference(inside)
    values["outside"] = len(outside)
    _publish_the_rest(outside, folder / DATA_FOLDER)
    write_page(folder / "report.html", "dataset.html", private, **values)


def _values(
    folder: Path, contents: Contents, options: Report, private: frozenset[str], scratch: Path
) -> dict[str, Any]:
    """What the template shows whatever the room."""
    answer, header, dataset, scans = contents.answer, contents.header, contents.dataset, contents.scans
    shown_tables = {table.name: rendered(table, private) for table in _tables(contents) if table.items}
    paragraphs, references = methods_paragraphs(dataset, header["versions"]["ssaflow"], answer.rows, header, scans)
    formats = sorted({"png", *options.formats})

    def parcel(name: str, content: Any) -> str:
        return write_parcel(scratch, name, content).stem if content else ""

    for_the_script = {
        "folder": DATA_FOLDER,
        "title": header["title"],
        "parcels": [[one.rows[0].number, one.file.stem] for one in contents.parcels],
        "laterRows": {name: parcel("rows", table.later_rows) for name, table in shown_tables.items()},
        "maps": parcel("maps", scans.maps and maps_content(scans.maps, scans.brain, contents.runs)),
        "matrices": [parcel("matrix", matrix) for own in scans.matrices.values() for matrix in own],
        "participants": parcel("participants", dataset.compare and participants_of(scans.answers, dataset.compare)),
        "colours": colour_tables() if scans.maps or scans.matrices else {},
        "palette": palette.COLOURS,
        "overrides": dataset.overrides,
        "figures": [name for name in contents.figures if name.rpartition("-")[0] in _OF_ONE_SERIES],
        "formats": formats,
        "simulated": dataset.simulated,
    }
    with_images = [run for run in contents.runs if run.record and not run.quality.problem]
    return vars(contents) | {
        "shown_tables": shown_tables,
        "claimed_findings": CLAIMED_FINDINGS,
        "setup": for_the_script,
        "library": chart_library(),
        "formats": formats,
        "has_derivatives": (folder / "derivatives/dataset_description.json").exists(),
        "shown_runs": with_images[: options.details],
        "paragraphs": paragraphs,
        "references": references,
        "settings": yaml.safe_dump(dataset.model_dump(), sort_keys=False, allow_unicode=True, width=2**20),
    }


def _tables(contents: Contents) -> Iterator[Table]:
    answer, scans, is_cohort = contents.answer, contents.scans, len(contents.runs) > 1
    yield series_table(answer.rows, answer.topic, is_cohort)
    yield run_table(contents.runs, contents.dataset)
    if is_cohort:
        yield region_table(scans.cohorts, [row for row in answer.rows if not row.series.problem])
    if contents.dataset.compare:
        yield effect_table(scans.answers, contents.dataset.compare)


def _featured(contents: Contents) -> Iterator[Path]:
    by_number = {row.number: parcel.file for parcel in contents.parcels for row in parcel.rows}
    for row in [*(card.row for card in contents.answer.cards), contents.answer.rows[0]]:
        yield by_number[row.number]


def _publish_the_rest(files: Collection[Path], beside: Path) -> None:
    if files:
        publish({file.name: file for file in files}, beside)
    elif beside.is_dir():
        withdraw(beside)
        if not any(beside.iterdir()):
            beside.rmdir()
