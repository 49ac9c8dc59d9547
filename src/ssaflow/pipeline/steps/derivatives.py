"""The step that writes what other tools take."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ssaflow.analysis.result import Result
from ssaflow.base import limits
from ssaflow.base.errors import InputError, explain
from ssaflow.base.files import publish, replacing_folder, write_json
from ssaflow.base.progress import say
from ssaflow.base.series import Series
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.derivatives.bids import write_derivatives
from ssaflow.results.derivatives.groups import groups_by_run
from ssaflow.results.scans import write_regions
from ssaflow.results.stored import results_in
from ssaflow.sources.participants import People, read_participants, unmatched_warning


def derivatives(settings: Settings, chunks: list[Path], tables: Path, output: Path) -> None:
    """Write the BIDS derivatives and regions.tsv into the folder of `tables`, while `collect` writes the others.

    `output` gets the derivatives too, and summary.json for the report.
    """
    sizes: Counter[str | None] = Counter()
    keys: dict[str, str] = {}
    subjects: set[str | None] = set()

    def noted(series: Series) -> Series:
        sizes[series.run] += 1
        keys.update(series.keys)
        subjects.add(series.keys.get("subject"))
        return series

    by_run = groups_by_run(noted(result.series) for result in results_in(chunks))
    groups, connect = list(dict.fromkeys(by_run.values())), settings["connectivity"]
    if connect and (most := max((len(group.regions) for group in groups), default=0)) > limits.CONNECTED_REGIONS:
        raise InputError(
            f"`connectivity` takes up to {limits.CONNECTED_REGIONS:,} regions, and here are {most:,}. "
            "Choose fewer, or leave it out."
        )
    people, warnings = _people(settings, subjects)
    for warning in warnings:
        say(f"Warning: {warning}")
    with replacing_folder(output) as folder:
        runs = _by_run(results_in(chunks), sizes)
        write_derivatives(folder / "bids", runs, by_run, settings["atlas"], connect, settings["simulated"])
        described = [{"prefix": group.prefix, "title": group.title} for group in groups]
        write_json(folder / "summary.json", {"groups": described, "warnings": warnings})
    publish(output / "bids", tables.with_name("derivatives"))
    write_regions(tables.parent, results_in(chunks), list(keys), people)


def _people(settings: Settings, subjects: set[str | None]) -> tuple[People, list[str]]:
    """The participants, and the warnings about them."""
    if not settings["files"]:
        return {}, []
    name, path = named(settings["files"]["participants"])
    try:
        people = read_participants(name, path)
    except (InputError, OSError) as error:
        # A file that the user did not ask for must not cost them the report.
        if settings["participants"]:
            raise
        return {}, [f"regions.tsv lacks the columns of participants.tsv. {explain(error)}"]
    return people, unmatched_warning(people, subjects, path.name)


def _by_run(results: Iterable[Result], sizes: Counter[str | None]) -> Iterator[list[Result]]:
    """Each run's results, as soon as all of them have come."""
    waiting = defaultdict(list)
    for result in results:
        run = result.series.run
        waiting[run].append(result)
        if len(waiting[run]) == sizes[run]:
            yield waiting.pop(run)
