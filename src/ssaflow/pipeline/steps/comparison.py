"""The step that compares groups or conditions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ssaflow.analysis.compare import Comparison, Participants, comparison_warnings
from ssaflow.analysis.compare import compare as compare_participants
from ssaflow.analysis.comparing.findings import findings_of
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, OF_REGIONS, summaries
from ssaflow.base import limits
from ssaflow.base.caveats import Caveat, caveat, texts
from ssaflow.base.errors import InputError
from ssaflow.base.progress import say
from ssaflow.config.compare import Compare
from ssaflow.pipeline.steps.runner import Settings
from ssaflow.pipeline.steps.study import parcellation_of, study_runs
from ssaflow.results.comparisons import StoredComparison, write_comparisons
from ssaflow.results.derivatives.exclusions import describe_exclusions
from ssaflow.results.derivatives.groups import Group, groups_of
from ssaflow.results.derivatives.participants import measured_runs, runs_to_compare
from ssaflow.results.derivatives.runs import Runs


def compare(
    settings: Settings, series: Path, run_list: Path, atlas: Path | None, tables: Path, output: Path
) -> list[Path]:
    """Compare each kind of run, and write comparison.tsv into the folder of `tables`."""
    options = Compare(**settings["compare"])
    runs = study_runs(settings, series, run_list, needs_table=bool(options.columns))
    runs.study.check_columns(options)
    group_of = groups_of(runs.included, pooled_over=options.variables)
    groups = list(dict.fromkeys(group_of.values()))
    connected = [
        group for group in groups if settings["connectivity"] or len(group.regions) <= limits.CONNECTED_UNASKED
    ]
    measured = measured_runs(runs, group_of, connected)
    stored = []
    for group in groups:
        parcellation, _ = parcellation_of(list(group.regions), atlas)
        participants = runs_to_compare(group, measured, list(runs.qualities.values()))
        summed = summaries(participants.measures, len(participants.regions), parcellation.networks)
        participants = replace(participants, measures={**participants.measures, **summed})
        if comparison := _comparison(group, participants, runs, options, settings["seed"], group in connected):
            stored.append(StoredComparison(group.label, group.kind.get("task"), parcellation, comparison))
    lines = [f"{one.label}: {line}" if one.label else line for one in stored for line in _lines(one, options)]
    lines += describe_exclusions(list(runs.qualities.values()), options)
    if not any(one.comparison.families for one in stored):
        raise InputError("\n".join(lines) or "`compare` has no usable run.")
    write_comparisons(output, tables.parent, stored)
    say("\n".join(lines))
    return [tables]


def _comparison(
    group: Group, participants: Participants, runs: Runs, options: Compare, seed: int, is_connected: bool
) -> Comparison | None:
    """None for a few runs that have other regions than the rest. The comparison of the rest names them."""
    traits = {quality.run: quality.traits for quality in runs.qualities.values()}
    try:
        made = compare_participants(participants, traits, options, seed, runs.study.categories)
    except InputError as error:
        # A task that few participants did must not cost the others their comparison.
        are_strays = all(runs.qualities[run].other_regions for run in group.owners)
        return None if are_strays else Comparison([], {}, [caveat("no_comparison", cause=str(error))])
    return replace(
        made, warnings=[*runs.study.code_warnings(options), *made.warnings, *_lacking(participants, is_connected)]
    )


def _lacking(participants: Participants, is_connected: bool) -> list[Caveat]:
    warnings = []
    if participants.measures.keys() & set(OF_REGIONS) == {CONNECTIVITY}:
        warnings.append(caveat("only_connections_compared"))
    if not is_connected:
        warnings.append(caveat("connections_not_compared"))
    return warnings


def _lines(stored: StoredComparison, options: Compare) -> Sequence[str]:
    comparison, parcellation = stored.comparison, stored.parcellation
    if not comparison.families:
        return texts(comparison.warnings)
    findings = findings_of(comparison.families, parcellation.regions, options, list(parcellation.networks))
    return [*map(str, findings), *(f"Warning: {warning}" for warning in comparison_warnings(comparison, options))]
