"""Putting a dataset's page together, and the files that a large one needs beside it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ssaflow.base.arrays import portions
from ssaflow.base.files import publish, withdraw
from ssaflow.base.record import Record
from ssaflow.config.model import Dataset, Report
from ssaflow.report.methods.paragraph import methods_paragraph
from ssaflow.report.page.answer import Answer
from ssaflow.report.page.attachments import PAGE_BYTES, Room, chart_library
from ssaflow.report.page.doubts import Doubt
from ssaflow.report.page.html import filled, write_page
from ssaflow.report.page.parcels import Parcel, write_parcel
from ssaflow.report.page.table import Column, columns_for, filters_for, tags_of
from ssaflow.report.page.wording import link_to
from ssaflow.report.rows import Row
from ssaflow.report.scan_report import ScanReport
from ssaflow.results.hub.standing import Submitted

DATA_FOLDER = "report-data"
# Rows beyond this size come from a file, and need the script.
_TABLE_BYTES = 5_000_000
_ROWS_AT_ONCE = 250
_OF_ONE_SERIES = ("series", "components", "alarms", "forecast")
_SHOWN_IN_THE_PAGE = ("comparison", "measures", "run-measures", "connectivity", "qcfc", "joint")


@dataclass(frozen=True)
class Contents:
    """`figures` are the names of the figure files, and `tables` those of the tables."""

    header: Record
    dataset: Dataset
    answer: Answer
    doubts: Sequence[Doubt]
    scans: ScanReport
    parcels: Sequence[Parcel]
    figures: Sequence[str]
    has_alarms: bool
    hub: Submitted | None
    tables: Sequence[str]


def write_dataset_page(
    folder: Path, contents: Contents, options: Report, private: frozenset[str], scratch: Path
) -> None:
    """The parcels that do not fit into the page are published beside it."""
    values = _values(folder, contents, options, private, scratch)
    shown = [name for name in contents.figures if name.startswith(_SHOWN_IN_THE_PAGE)]
    quality = [f"{run['run']}_quality" for run in values["shown_runs"]]
    nothing_yet = {"images": dict.fromkeys([*shown, *quality], ""), "scripts": [], "outside": 0}
    room = Room(PAGE_BYTES - len(filled("dataset.html", private, **values, **nothing_yet).encode()))

    images = {name: room.source_of(folder / f"figures/{name}.png") for name in shown}
    inside = room.parcels_inside([parcel.file for parcel in contents.parcels], list(_featured(contents)))
    images |= {name: room.source_of(folder / f"figures/{name}.png") for name in quality}
    values |= {"images": images, "scripts": [file.read_text() for file in inside]}
    outside = {*(parcel.file for parcel in contents.parcels), *scratch.iterdir()}.difference(inside)
    values["outside"] = len(outside)
    _publish_the_rest(outside, folder / DATA_FOLDER)
    write_page(folder / "report.html", "dataset.html", private, **values)


def _values(
    folder: Path, contents: Contents, options: Report, private: frozenset[str], scratch: Path
) -> dict[str, Any]:
    """What the template shows whatever the room."""
    answer, header, dataset = contents.answer, contents.header, contents.dataset
    usable = [row for parcel in contents.parcels for row in parcel.rows if not row.series.problem]
    columns = columns_for(answer.rows, answer.topic)
    first_rows, later_rows = _split_table(answer.rows, columns, private)
    release, runs = header["versions"]["ssaflow"], header.get("runs", [])
    paragraph, references = methods_paragraph(dataset, release, answer.rows, header, contents.scans)
    flagged_first = sorted((run for run in runs if "problem" not in run), key=lambda run: not run["warnings"])
    formats = sorted({"png", *options.formats})
    for_the_script = {
        "folder": DATA_FOLDER,
        "parcels": [[parcel.rows[0].number, parcel.file.stem] for parcel in contents.parcels],
        "laterRows": later_rows and write_parcel(scratch, "rows", later_rows).stem,
        "figures": [name for name in contents.figures if name.rpartition("-")[0] in _OF_ONE_SERIES],
        "formats": formats,
        "simulated": dataset.simulated,
    }
    return vars(contents) | {
        "usable": usable,
        "columns": columns,
        "filters": filters_for(answer.rows),
        "table_rows": first_rows,
        "setup": for_the_script,
        "library": chart_library(),
        "formats": formats,
        "has_derivatives": (folder / "derivatives/dataset_description.json").exists(),
        "runs": runs,
        "flags": {quality.run: quality.flags for quality in contents.scans.qualities},
        "shown_runs": flagged_first[: options.details],
        "paragraph": paragraph,
        "references": references,
        "settings": yaml.safe_dump(dataset.model_dump(), sort_keys=False, allow_unicode=True, width=2**20),
    }


def _split_table(rows: Sequence[Row], columns: Sequence[Column], private: frozenset[str]) -> tuple[str, str]:
    """The HTML of the rows that stand in the page, and of the rest."""
    pieces = (
        filled("rows.html", private, rows=some, columns=columns, link_to=link_to, tags_of=tags_of)
        for some in portions(rows, lambda _: 1, _ROWS_AT_ONCE)
    )
    first, *later = ("".join(group) for group in portions(pieces, len, _TABLE_BYTES))
    return first, "".join(later)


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
