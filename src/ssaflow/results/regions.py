"""A table with a row for each run and region, joined to what participants.tsv says of the person."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ssaflow.analysis.result import Result
from ssaflow.base.tsv import writing_tsv
from ssaflow.results.catalogue import REGIONS, key_column


def write_regions(
    folder: Path, results: Iterable[Result], keys: Sequence[str], people: Mapping[str, dict[str, str]]
) -> None:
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
