"""The table of a cohort's regions, each with its mean over the participants."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ssaflow.report.charts.maps import axis_label
from ssaflow.report.page.tables.model import Cell, Column, Table, number
from ssaflow.report.page.tables.series import MEASURE_FORMATS
from ssaflow.report.page.wording import address
from ssaflow.report.rows import Row
from ssaflow.results.derivatives.outlines import region_of
from ssaflow.results.derivatives.summary import Cohort


@dataclass(frozen=True)
class Region:
    """In one cohort, which `kind` names if there are others. `rows` are its series in the cohort's runs."""

    key: str
    name: str
    kind: str
    network: str
    means: dict[str, float]
    rows: Sequence[Row]


def region_table(cohorts: Sequence[Cohort], usable: Sequence[Row]) -> Table[Region]:
    columns: list[Column[Region]] = [
        Column("Region", lambda one: Cell(one.name, detail=one.kind, link=address("region", one.key)), False),
        Column("Network", lambda one: Cell(one.network) if one.network else None, is_number=False),
        Column("Runs", lambda one: number(len(one.rows), ",")),
        *(Column(axis_label(measure), partial(_mean, measure), note="mean") for measure in MEASURE_FORMATS),
        Column("No slow signal", _silent, note="runs"),
        Column("Rises with the task", partial(_with_task, 1), note="runs"),
        Column("Falls with the task", partial(_with_task, -1), note="runs"),
    ]
    regions = [region for cohort in cohorts for region in _regions(cohort, usable, len(cohorts) > 1)]
    return Table("regions", regions, columns, data=lambda one: {"region": one.key}, page=20)


def _regions(cohort: Cohort, usable: Sequence[Row], has_others: bool) -> Iterator[Region]:
    rows, runs = defaultdict(list), set(cohort.runs)
    for row in (row for row in usable if row.series.run in runs):
        rows[region_of(row.series)].append(row)
    networks = {position: name for name, members in cohort.networks.items() for position in members}
    means, kind = cohort.means, cohort.title if has_others else ""
    for position, (key, name) in enumerate(zip(cohort.regions, cohort.names, strict=True)):
        own = {measure: float(values[position]) for measure, values in means.items()}
        yield Region(key, name, kind, networks.get(position, ""), own, rows[key])


def _mean(measure: str, region: Region) -> Cell | None:
    return number(region.means.get(measure), MEASURE_FORMATS[measure])


def _silent(region: Region) -> Cell | None:
    silent = sum(not row.measures.has_slow_signal for row in region.rows if row.measures)
    return number(silent, ",") if "slow_share" in region.means else None


def _with_task(sign: int, region: Region) -> Cell | None:
    responses = [row.task for row in region.rows if row.task and row.task.harmonic == 1]
    return number(sum(sign * response.correlation > 0 for response in responses) or None, ",")
