"""The series' own views, packed a few at a time into the files that the page loads on demand.

Such a file is called a parcel here; it has nothing to do with an atlas's parcels. It is a script, since a local page
may load nothing else.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.cycles.spectrum import Spectrum, red_noise_spectra
from ssaflow.analysis.denoise import signal_is_default
from ssaflow.analysis.denoising.choices import describe_choices
from ssaflow.base import store
from ssaflow.base.arrays import even_parts, up_to_last_value
from ssaflow.base.files import replacing_folder
from ssaflow.base.pieces import pieces_in
from ssaflow.base.reuse import made_once
from ssaflow.config.model import Dataset
from ssaflow.report.charts.counts import alarm_chart, fan_chart, recent_steps
from ssaflow.report.charts.evidence import decomposition_of, evidence_charts
from ssaflow.report.charts.grouping import group_curves, grouping_evidence, tested_decomposition
from ssaflow.report.charts.model import Chart
from ssaflow.report.charts.signal import time_charts
from ssaflow.report.page.by_hand import by_hand
from ssaflow.report.page.grouping import entries, finding
from ssaflow.report.page.html import filled
from ssaflow.report.page.packing import packed
from ssaflow.report.page.wording import describe_now, describe_outlook, describe_task
from ssaflow.report.records import Records, Stores
from ssaflow.report.rows import Row, row_of
from ssaflow.results.tables import component_rows

# Within both limits, a parcel loads in a few hundredths of a second.
_POINTS_IN_A_PARCEL = 25_000
_MAX_SERIES = 64
_ROWS = "rows.parquet"
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Parcel:
    file: Path
    rows: Sequence[Row] = ()


@dataclass(frozen=True)
class ParcelPlan:
    """The numbers of the series in one parcel. Its `key` stays the same when they move."""

    key: str
    numbers: range


def plan_parcels(stores: Stores) -> list[ParcelPlan]:
    """No parcel has series of two units."""
    plans = []
    for unit, positions in pieces_in(stores.results):
        parts = max(ceil(unit["points"] / _POINTS_IN_A_PARCEL), ceil(len(positions) / _MAX_SERIES))
        numbers = even_parts(range(positions.start + 1, positions.stop + 1), parts)
        plans += [ParcelPlan(f"{unit['key']}-{part}", own) for part, own in enumerate(numbers)]
    return plans


def series_parcel(stores: Stores, dataset: Dataset, private: frozenset[str], parent: Path, plan: ParcelPlan) -> Parcel:
    """From its folder under `parent`. Alarms and forecasts draw on other series, so with those it is made anew."""
    folder, write = parent / plan.key, partial(_write_views, stores, dataset, private, plan.numbers)
    if stores.alarms or stores.forecasts:
        with replacing_folder(folder) as scratch:
            rows = write(scratch)
    else:
        made_once(folder, lambda scratch: store.write_records(scratch / _ROWS, {}, Row, write(scratch), pack=False))
        rows = list(_numbered(store.read_records(folder / _ROWS, Row), plan.numbers))
    return Parcel(next(folder.glob("*.js")), rows)


def _numbered(rows: Iterable[Row], numbers: range) -> Iterator[Row]:
    """The regions of a run get to share what is known of it, since the page holds a row for each."""
    scan = None
    for row, number in zip(rows, numbers, strict=True):
        scan = scan if scan == row.series.scan else row.series.scan
        yield replace(row, number=number, series=replace(row.series, scan=scan, values=_NONE, revisions=_NONE))


def _write_views(stores: Stores, dataset: Dataset, private: frozenset[str], numbers: range, folder: Path) -> list[Row]:
    records = list(stores.read(numbers).values())
    rows, spectra = list(map(row_of, records)), dict(_spectra(records))
    views = [_view(one, row, spectra.get(one.number), dataset, private) for one, row in zip(records, rows, strict=True)]
    write_parcel(folder, "series", views)
    return rows


def write_parcel(folder: Path, name: str, content: Any) -> Path:
    """Its name holds a digest, so a page never shows the data of another run."""
    parts = packed(content)
    name += "-" + hashlib.sha256(parts["text"].encode() + parts["numbers"].encode()).hexdigest()[:16]
    file = folder / f"{name}.js"
    file.write_text(f'parcels["{name}"] = {{text: "{parts["text"]}", numbers: "{parts["numbers"]}"}};\n')
    return file


def _spectra(records: Sequence[Records]) -> Iterator[tuple[int, Spectrum]]:
    """Many at once take a fraction of the time."""
    tested = [one for one in records if one.result.evidence]
    for alike in positions_of_equals(len(one.result.analysed) for one in tested):
        spectra = red_noise_spectra(np.array([tested[at].result.analysed for at in alike]))
        yield from zip((tested[at].number for at in alike), spectra, strict=True)


def _view(
    records: Records, row: Row, spectrum: Spectrum | None, dataset: Dataset, private: frozenset[str]
) -> dict[str, Any]:
    result, series = records.result, records.result.series
    charts: dict[str, list[Chart]] = {}
    counts_first = bool(records.outlook) or signal_is_default(dataset)
    view: dict[str, Any] = {"charts": charts, "countsFirst": counts_first}
    if records.alarms:
        charts["alarms"] = [alarm_chart(records.alarms)]
    if records.outlook:
        charts["forecast"] = [fan_chart(records.outlook)]
    if newest := records.alarms or records.outlook:
        length, clock = up_to_last_value(newest.series.values), newest.series.clock
        view["recent"] = clock.advanced(max(length - 2 * recent_steps(clock), 0)).times(1)
    if not series.problem:
        d, tested = decomposition_of(result), tested_decomposition(result) if result.tested_grouping else None
        charts["signal"] = time_charts(result)
        if tested:
            charts["groups"], charts["grouping"] = group_curves(result), grouping_evidence(result, spectrum, tested)
        charts["evidence"] = evidence_charts(result, d, dataset.ssa.alpha, spectrum)
        view["byHand"] = by_hand(result, d, tested, dataset)
    view["html"] = filled(
        "series.html",
        private,
        row=row,
        result=result,
        charts=charts,
        counts_first=counts_first,
        by_hand=view.get("byHand"),
        task=describe_task(row.task) if row.task else "",
        now=describe_now(row),
        outlook=describe_outlook(row),
        choices=describe_choices(result),
        parts=[] if result.tested_grouping else list(component_rows(result)),
        finding=finding(result) if result.tested_grouping else "",
        entries=entries(result),
    )
    return view
