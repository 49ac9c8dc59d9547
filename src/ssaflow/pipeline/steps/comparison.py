"""The step that compares people."""

from collections.abc import Sequence
from pathlib import Path

from ssaflow.analysis.compare import COMPARED, CONNECTIVITY, Comparison, People, describe_left_out
from ssaflow.analysis.compare import compare as compare_people
from ssaflow.analysis.comparing.findings import describe_findings
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.progress import say
from ssaflow.config.compare import MOTION, Compare
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.comparisons import write_comparisons
from ssaflow.results.derivatives.people import measured_runs, people_of
from ssaflow.results.derivatives.runs import Runs
from ssaflow.sources.participants import Participants, read_participants

# The connections of more regions take many minutes, so they are compared only under `connectivity`.
_CONNECTED_UNASKED = 450


def compare(settings: Settings, chunks: list[Path], tables: Path, output: Path) -> None:
    """Compare each kind of run, and write comparison.tsv into the folder of `tables`."""
    options = Compare(**settings["compare"])
    participants, runs = _participants(settings, options), Runs(chunks)
    connected = [group for group in runs.groups if settings["connectivity"] or len(group.regions) <= _CONNECTED_UNASKED]
    measured, failed = measured_runs(runs, runs.group_of, connected)
    comparisons = {}
    for group in runs.groups:
        people = people_of(group, measured, failed)
        try:
            made = compare_people(people, participants, options, settings["seed"])
            warnings = [*made.warnings, *_lacking(people, group in connected)]
            comparisons[group] = Comparison(made.families, made.left_out, warnings)
        except InputError as error:
            # A task that few people did must not cost the others their comparison.
            comparisons[group] = Comparison([], {}, [str(error)])
    lines = [
        f"{group.label}: {line}" if group.label else line
        for group, comparison in comparisons.items()
        for line in _lines(comparison, list(group.regions), options)
    ]
    if not any(comparison.families for comparison in comparisons.values()):
        raise InputError("\n".join(lines) or "`compare` has no usable run.")
    write_comparisons(output, tables.parent, comparisons)
    say("\n".join(lines))


def _participants(settings: Settings, options: Compare) -> Participants:
    if not options.columns and not settings["files"]:
        return {}
    name, path = named(settings["files"]["participants"])
    try:
        participants = read_participants(name, path)
    except (InputError, OSError):
        if options.columns:
            raise
        return {}
    known = dict.fromkeys([*(column for person in participants.values() for column in person), MOTION])
    for column in options.columns:
        if column not in known:
            raise InputError(f"`compare` names {column!r}, but {name} has no such column. {suggest(column, known)}")
    return participants


def _lacking(people: People, is_connected: bool) -> list[str]:
    warnings = []
    if people.measures.keys() & set(COMPARED) == {CONNECTIVITY}:
        warnings.append("Only connections were compared. For the regions' measures, set `seconds_per_row`.")
    if not is_connected:
        warnings.append("To compare the connections of so many regions too, set `connectivity: true`.")
    return warnings


def _lines(comparison: Comparison, regions: Sequence[str], options: Compare) -> list[str]:
    if not comparison.families:
        return list(comparison.warnings)
    doubts = [describe_left_out(comparison.left_out), *comparison.warnings]
    return [*describe_findings(comparison.families, regions, options), *(f"Warning: {text}" for text in doubts if text)]
