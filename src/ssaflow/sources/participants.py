"""A table with a row for each run and region, joined to what participants.tsv says of the person."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ssaflow.analysis.result import Result
from ssaflow.base.errors import InputError
from ssaflow.base.text import checked_encoding
from ssaflow.base.tsv import key_column, writing_tsv
from ssaflow.results.catalogue import REGIONS
from ssaflow.sources.tables.cells import clean
from ssaflow.sources.tables.grid import text_rows

People = dict[str, dict[str, str]]


def read_participants(name: str, path: Path) -> People:
    """Each person's cells, by the subject's label."""
    encoding = checked_encoding(path, name, None, [])
    delimiter = max("\t,;", key=path.read_text(encoding).partition("\n")[0].count)
    rows = [(line, list(map(clean, cells))) for line, cells in text_rows(path, name, encoding, delimiter) if any(cells)]
    if not rows or "participant_id" not in rows[0][1]:
        raise InputError(f"{name}, line 1: there is no column `participant_id`. Add it, with cells such as sub-01.")
    header = rows[0][1]
    people: People = {}
    for line, cells in rows[1:]:
        if any(cells[len(header) :]):
            raise InputError(f"{name}, line {line}: it has more cells than the header. Remove the extra ones.")
        person = dict(zip(header, cells + [""] * len(header), strict=False))
        subject = person.pop("participant_id").removeprefix("sub-")
        if people.setdefault(subject, person) != person:
            raise InputError(f"{name}, line {line}: sub-{subject} stands twice, with different cells. Keep one row.")
    return people


def write_regions(folder: Path, results: Iterable[Result], keys: Sequence[str], people: People) -> None:
    """A column of participants.tsv that is called like another one gets a prefix."""
    own = [*REGIONS.columns, *map(key_column, keys)]
    traits = dict.fromkeys(trait for person in people.values() for trait in person if trait)
    titles = {trait: f"participant_{trait}" if trait in own else trait for trait in traits}
    with writing_tsv(folder / REGIONS.file, [*own, *titles.values()]) as table:
        for result in results:
            series = result.series
            person = people.get(series.keys.get("subject", ""), {})
            row = {"series": series.name, "run_name": series.run} | _measures(result)
            row |= {key_column(key): value for key, value in series.keys.items()}
            table.row(row | {title: person.get(trait) or None for trait, title in titles.items()})


def _measures(result: Result) -> dict[str, object]:
    if result.series.problem:
        return {"status": "skipped"}
    cycle = result.main_cycle
    period, unit = result.series.clock.duration(cycle.period) if cycle else (None, None)
    return {
        "status": "analysed",
        "rank": result.methods[0].rank,
        "window": result.window,
        "signal_share": result.signal_share,
        "period": period,
        "period_unit": unit,
    }
