"""How many runs and participants were excluded and why, as a paper reports it."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ssaflow.analysis.comparing.variables import MAX_LEVELS, cell_of, natural_order
from ssaflow.base.errors import counted
from ssaflow.config.compare import MOTION, Compare
from ssaflow.results.derivatives.quality import Quality


def describe_exclusions(qualities: Sequence[Quality], options: Compare | None) -> list[str]:
    """A sentence for all runs, and then one for each group or condition. Empty if none was excluded."""
    runs = [quality for quality in qualities if not quality.problem]
    if not any(run.excluded_for for run in runs):
        return []
    sentences = [f"Excluded: {count_exclusions(runs)}."]
    if options and options.tested != MOTION:
        by_level = defaultdict(list)
        for run in runs:
            by_level[cell_of(run.participant, run.traits, options.tested, options)].append(run)
        levels = sorted(filter(None, by_level), key=natural_order)
        for level in levels if len(levels) <= MAX_LEVELS else ():
            sentences.append(f"In {options.tested} {level}: {count_exclusions(by_level[level])}.")
    return sentences


def count_exclusions(runs: Sequence[Quality]) -> str:
    """Of runs that did not fail."""
    excluded = [run for run in runs if run.excluded_for]
    if not excluded:
        return f"none of {counted(len(runs), 'run')}"
    reasons = Counter(reason for run in excluded for reason in run.excluded_for)
    why = ", ".join(f"{reason}: {count:,}" for reason, count in reasons.items())
    everyone = {run.participant for run in runs}
    left = {run.participant for run in runs if not run.excluded_for}
    return (
        f"{len(excluded):,} of {counted(len(runs), 'run')} ({why}), which leaves {len(left):,} of "
        f"{counted(len(everyone), 'participant')}"
    )
