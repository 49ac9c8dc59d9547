"""A comparison's answer in words."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, MEANS, NETWORK_CONNECTIVITY, network_pairs
from ssaflow.base.arrays import Indices
from ssaflow.base.errors import counted
from ssaflow.config.compare import Compare

WORDS = {
    "slow_share": "slow share",
    "fast_share": "fast share",
    "timescale": "timescale",
    "alff": "ALFF",
    "falff": "fALFF",
    CONNECTIVITY: "connectivity",
    NETWORK_CONNECTIVITY: "network connectivity",
}
WORDS |= {mean: f"mean {WORDS[measure]}" for mean, measure in MEANS.items()}
CORRECTIONS = {"fwe": "family-wise error rate", "fdr": "false discovery rate"}
_ENTRIES = {CONNECTIVITY: ("connection", ""), NETWORK_CONNECTIVITY: ("pair of networks", "pairs of networks")}
_MAX_NAMED = 3


class Finding(NamedTuple):
    """What was compared, and what came of it."""

    contrast: str
    result: str

    def __str__(self) -> str:
        return f"{self.contrast}. {self.result}"


def findings_of(
    families: Sequence[Family], regions: Sequence[str], options: Compare, networks: Sequence[str] = ()
) -> list[Finding]:
    """Put a comparison into words, with one finding for each contrast.

    Parameters
    ----------
    families : Sequence[Family]
        The comparison's tests.
    regions : Sequence[str]
        The names of the regions.
    options : Compare
        The config's `compare` section.
    networks : Sequence[str]
        The names of the networks.
    """
    findings = []
    for _, alike in groupby(families, lambda family: family.contrast):
        own = list(alike)
        texts = {family.measure: _finding(family, regions, networks, options) for family in own}
        found = list(filter(None, texts.values()))
        empty = [
            _singly(measure) if texts.get(f"mean_{measure}") else WORDS[measure]
            for measure, text in texts.items()
            if not (text or measure in MEANS)
        ]
        if not found:
            found = ["Nothing is significant. That does not show that there is no effect: see the intervals."]
        elif empty:
            found.append(f"Nothing is significant in {joined(empty, 'or')}.")
        result = " ".join(filter(None, [*found, _by_the_other_correction(own, options)]))
        findings.append(Finding(describe_contrast(own[0], options), result))
    return findings


def describe_contrast(family: Family, options: Compare) -> str:
    """Say what was compared, such as "patient (n = 12) against control (n = 12), adjusted for age".

    Parameters
    ----------
    family : Family
        One contrast's tests of one measure.
    options : Compare
        The config's `compare` section.
    """
    adjusted = f", adjusted for {joined(options.adjust)}" if options.adjust else ""
    participants = counted(len(family.tested), "participant")
    if family.is_paired and family.conditions:
        first, second = _with_column(family.conditions, options)
        return f"{second} against {first}, paired in {participants}{adjusted}"
    if family.is_paired:
        return f"Slope with {family.contrast} within {participants}{adjusted}"
    change = ", in the change from {} to {}".format(*family.conditions) if family.conditions else ""
    if not family.groups:
        return f"Slope with {options.tested} in {participants}{change}{adjusted}"
    first, second = (
        f"{name} (n = {(family.tested == i).sum()})" for i, name in enumerate(_with_column(family.groups, options))
    )
    return f"{second} against {first}{change}{adjusted}"


def names_of_entries(
    family: Family, positions: Iterable[int], regions: Sequence[str], networks: Sequence[str] = ()
) -> list[str]:
    """Name some of a family's regions, connections or pairs of networks.

    Parameters
    ----------
    family : Family
        One contrast's tests of one measure.
    positions : Iterable[int]
        Their positions in the family's arrays.
    regions : Sequence[str]
        The names of the regions.
    networks : Sequence[str]
        The names of the networks.
    """
    if family.measure in MEANS:
        return ["All connections" if MEANS[family.measure] == CONNECTIVITY else "All regions"]
    if family.measure == NETWORK_CONNECTIVITY:
        pairs = map(network_pairs(networks).__getitem__, positions)
        return [f"within {one}" if one == other else f"{one} – {other}" for one, other in pairs]
    if family.measure != CONNECTIVITY:
        return [regions[position] for position in positions]
    first, second = np.triu_indices(len(regions), 1)
    return [f"{regions[first[position]]} – {regions[second[position]]}" for position in positions]


def significant(family: Family, correction: str, alpha: float) -> Indices:
    """Return the positions of the significant tests, the smallest p-value first.

    Parameters
    ----------
    family : Family
        One contrast's tests of one measure.
    correction : str
        "fwe" or "fdr".
    alpha : float
        The level.
    """
    return family.strongest[family.corrected(correction)[family.strongest] <= alpha]


def _with_column(levels: Sequence[str], options: Compare) -> list[str]:
    """A bare code says nothing without its column."""
    are_codes = all(len(name) <= 2 for name in levels)
    return [f"{options.tested} {name}" if are_codes else name for name in levels]


def _singly(measure: str) -> str:
    return "single connections" if measure == CONNECTIVITY else f"the {WORDS[measure]} of single regions"


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    """Join words as in "a, b and c".

    Parameters
    ----------
    words : Sequence[str]
        At least one word.
    conjunction : str
        What stands before the last.
    """
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _entries(count: int, family: Family) -> str:
    return counted(count, *_ENTRIES.get(family.measure, ("region", "")))


def _direction(family: Family, position: int) -> str:
    rising, falling = ("higher", "lower") if family.is_difference else ("rises", "falls")
    return rising if family.effect[position] > 0 else falling


def _finding(family: Family, regions: Sequence[str], networks: Sequence[str], options: Compare) -> str:
    if not len(positions := significant(family, options.correction, options.alpha)):
        return ""
    if family.measure in MEANS:
        direction, over = _direction(family, 0), names_of_entries(family, [0], regions)[0].lower()
        verb = direction if direction in ("rises", "falls") else f"is {direction}"
        return f"The {WORDS[family.measure]} over {over} {verb} (p = {family.corrected(options.correction)[0]:.2g})."
    names = names_of_entries(family, positions[:_MAX_NAMED], regions, networks)
    named = [f"{name} ({_direction(family, position)})" for name, position in zip(names, positions, strict=False)]
    tested, rest = _entries(len(family.strongest), family), ", and others" if len(positions) > _MAX_NAMED else ""
    return f"In {WORDS[family.measure]}, {len(positions):,} of {tested}: {', '.join(named)}{rest}."


def _by_the_other_correction(families: Sequence[Family], options: Compare) -> str:
    """Only where it gives another answer."""
    other = next(key for key in CORRECTIONS if key != options.correction)
    counts = []
    for family in families:
        count = len(significant(family, other, options.alpha))
        if family.measure not in MEANS and count != len(significant(family, options.correction, options.alpha)):
            counts.append(f"{_entries(count, family)} in {WORDS[family.measure]}")
    return f"By the {CORRECTIONS[other]}, the count is {joined(counts)}." if counts else ""
