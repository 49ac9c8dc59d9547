"""The table of runs."""

from collections.abc import Sequence
from functools import partial

from ssaflow.base.caveats import texts
from ssaflow.config.model import Dataset
from ssaflow.report.page.tables.model import Cell, Column, Filters, Table, number
from ssaflow.report.page.wording import link_to_run
from ssaflow.report.runs import Check, Run, checks_for

_FILTERS: Filters[Run] = {
    "concern": ("That need a look", lambda run: run.concerns),
    "excluded": ("Excluded", lambda run: run.quality.excluded_for),
    "failed": ("Failed", lambda run: run.quality.problem),
}


def run_table(runs: Sequence[Run], dataset: Dataset) -> Table[Run]:
    group = (dataset.compare and dataset.compare.by) or "group"
    columns: list[Column[Run]] = [
        Column("Run", lambda run: Cell(run.name, link=link_to_run(run.name).target), is_number=False),
        Column("Status", _status, is_number=False),
        Column("Warnings", _warnings, is_number=False),
        Column("Group", lambda run: Cell(run.group) if run.group else None, False, "" if group == "group" else group),
        Column("Volumes", _volumes),
        *(Column(check.title, partial(_figure, check), note=_limit(check)) for check in checks_for(dataset.exclude)),
    ]
    return Table("runs", runs, columns, _FILTERS, _data, page=25)


def _data(run: Run) -> dict[str, str]:
    return {"run": run.name} | ({"figure": f"{run.name}_quality"} if run.record and not run.quality.problem else {})


def _status(run: Run) -> Cell:
    return Cell(run.status, detail=", ".join(run.quality.excluded_for), is_alarm=run.status != "ok")


def _warnings(run: Run) -> Cell | None:
    notes = [*texts(run.warnings), *run.record.get("notes", ())]
    if not run.warnings:
        return Cell("Notes", 0, notes=notes) if notes else None
    more = f", and {len(run.warnings) - 1} more" if run.warnings[1:] else ""
    return Cell(run.warnings[0].wording.title + more, len(run.warnings), notes=notes)


def _volumes(run: Run) -> Cell | None:
    cell, seconds = number(run.quality.volumes, ","), run.quality.repetition_time
    return cell and cell._replace(detail=f"TR {seconds:g} s" if seconds else "")


def _figure(check: Check, run: Run) -> Cell | None:
    cell = number(check.value(run), check.form)
    return cell and cell._replace(detail=check.detail(run), is_alarm=check.severity(run) > 1)


def _limit(check: Check) -> str:
    form = check.form if check.form.endswith("%") else "g"
    if check.at_most:
        return f"at most {check.at_most:{form}}"
    return f"at least {check.at_least:{form}}" if check.at_least else "no limit"
