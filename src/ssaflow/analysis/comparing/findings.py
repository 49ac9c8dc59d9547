"""A comparison's answer in words."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ssaflow.analysis.compare import CONNECTIVITY, Family
from ssaflow.base.errors import counted
from ssaflow.config.compare import Compare

WORDS = {
    "slow_share": "slow share",
    "fast_share": "fast share",
    "timescale": "timescale",
    "alff": "ALFF",
    "falff": "fALFF",
    CONNECTIVITY: "connectivity",
}
_MOST_NAMED = 3


def describe_findings(families: Sequence[Family], regions: Sequence[str], options: Compare) -> list[str]:
    """A paragraph for each contrast, and one on how many measures were tried."""
    return [*describe_contrasts(families, regions, options), *filter(None, [describe_many_measures(families, options)])]


def describe_contrasts(families: Sequence[Family], regions: Sequence[str], options: Compare) -> list[str]:
    paragraphs = []
    for _, alike in groupby(families, lambda family: family.contrast):
        own = list(alike)
        found = [text for family in own if (text := _finding(family, regions, options.alpha))]
        empty = [WORDS[family.measure] for family in own if not _finding(family, regions, options.alpha)]
        if not found:
            found = ["Nothing is significant. That does not show that there is no effect: see the intervals."]
        elif empty:
            found.append(f"Nothing is significant in {_either(empty)}.")
        paragraphs.append(f"{describe_contrast(own[0], options)}. {' '.join(found)}")
    return paragraphs


def describe_many_measures(families: Sequence[Family], options: Compare) -> str:
    """Nothing if there is only one."""
    if (count := len({family.measure for family in families})) <= 1:
        return ""
    return (
        f"{count} measures were tested. Each has a {options.alpha * 100:g}% chance of a false finding, so a result "
        f"that must hold over all of them needs an adjusted p-value under {options.alpha / count:.3g}."
    )


def describe_contrast(family: Family, options: Compare) -> str:
    adjusted = f", adjusted for {' and '.join(options.adjust)}" if options.adjust else ""
    if not family.groups:
        return f"Slope with {family.contrast} in {len(family.tested)} people{adjusted}"
    first, second = (
        f"{name} (n = {(family.tested == i).sum()})" for i, name in enumerate(_group_names(family, options))
    )
    return f"{second} against {first}{adjusted}"


def name_of_entry(family: Family, position: int, regions: Sequence[str]) -> str:
    if family.measure != CONNECTIVITY:
        return regions[position]
    first, second = np.triu_indices(len(regions), 1)
    return f"{regions[first[position]]} – {regions[second[position]]}"


def _group_names(family: Family, options: Compare) -> list[str]:
    """A bare code says nothing without its column."""
    are_codes = all(len(name) <= 2 for name in family.groups)
    return [f"{options.tested} {name}" if are_codes else name for name in family.groups]


def _either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _finding(family: Family, regions: Sequence[str], alpha: float) -> str:
    significant = [position for position in family.strongest if family.adjusted_p_value[position] <= alpha]
    if not significant:
        return ""
    rising, falling = ("higher", "lower") if family.groups else ("rises", "falls")
    named = [
        f"{name_of_entry(family, position, regions)} ({rising if family.effect[position] > 0 else falling})"
        for position in significant[:_MOST_NAMED]
    ]
    tested = counted(len(family.strongest), "connection" if family.measure == CONNECTIVITY else "region")
    rest = ", and others" if len(significant) > _MOST_NAMED else ""
    return f"In {WORDS[family.measure]}, {len(significant):,} of {tested}: {', '.join(named)}{rest}."
