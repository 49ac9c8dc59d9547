"""Comparing people: which regions' measures, and which connections, differ between groups or go with a number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ssaflow.analysis.comparing.design import Contrast, Traits, cell_of, contrasts_of
from ssaflow.analysis.comparing.doubts import Scanning, doubts_about, doubts_about_codes
from ssaflow.analysis.comparing.effects import effects_of
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.errors import InputError, counted
from ssaflow.base.validation import is_number
from ssaflow.config.compare import MOTION, Compare

CONNECTIVITY = "connectivity"
# The fast share and the timescale repeat too poorly between the halves of a run.
COMPARED = ("slow_share", "alff", "falff", CONNECTIVITY)
_EXAMPLES = 3


@dataclass(frozen=True, eq=False)
class People:
    """Those with runs of one kind, each with the mean of their runs. `lost` says why others have none to use.

    Each measure has a row for each of the `names`, and a column for each region, or for each pair in the upper
    triangle.
    """

    names: list[str]
    regions: list[str]
    measures: Mapping[str, Array]
    scanning: Scanning
    lost: Mapping[str, str] = field(default_factory=dict)
    filtered_runs: int = 0


@dataclass(frozen=True, eq=False)
class Family:
    """One contrast's tests of one measure, with an entry for each region or pair. `margin` is half the 95 % interval.

    `tested` has each person's number, or their position in `groups`. `examples` has their values in the strongest
    few entries, end to end.
    """

    measure: str
    contrast: str
    groups: Sequence[str]
    tested: Array
    examples: Array
    n: Array
    effect: Array
    margin: Array
    p_value: Array
    adjusted_p_value: Array

    @property
    def strongest(self) -> Indices:
        return _strongest(self.p_value)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`left_out` has the cause, by person."""

    families: Sequence[Family]
    left_out: Mapping[str, str]
    warnings: Sequence[str]


def compare(people: People, traits: Traits, options: Compare, seed: int = 0) -> Comparison:
    """Adjusted p-values are family-wise over all regions and contrasts of one measure."""
    traits, scanning = _with_motion(people, traits)
    left_out = dict(people.lost)
    for person in people.names:
        if lacking := [key for key in (options.tested, *options.adjust) if not cell_of(person, key, traits, options)]:
            left_out[person] = f"no {' or '.join(lacking)}"
    included = [person for person in people.names if person not in left_out]
    try:
        contrasts = contrasts_of(included, traits, options)
    except InputError as error:
        raise InputError(f"{error} {describe_left_out(left_out)}".strip()) from None

    warnings = doubts_about_codes(included, traits, options)
    warnings += [doubt for contrast in contrasts for doubt in doubts_about(contrast, scanning, options)]
    if people.filtered_runs:
        runs = counted(people.filtered_runs, "run")
        warnings.append(f"{runs} had been filtered. Only ALFF and the connections of such runs are compared.")
    families = [
        _family(people, measure, contrast, len(contrasts), options, seed)
        for contrast in contrasts
        for measure in COMPARED
        if measure in people.measures
    ]
    if not (families := [family for family in families if len(family.strongest)]):
        raise InputError("`compare` found no region or connection that enough people have. See skipped.tsv.")
    return Comparison(families, left_out, list(dict.fromkeys(warnings)))


def describe_left_out(left_out: Mapping[str, str]) -> str:
    causes = dict.fromkeys(left_out.values())
    lists = [", ".join(f"sub-{person}" for person, own in left_out.items() if own == cause) for cause in causes]
    listed = "; ".join(f"{people} ({cause})" for people, cause in zip(lists, causes, strict=True))
    return f"Left out: {listed}." if listed else ""


def _family(people: People, measure: str, contrast: Contrast, contrasts: int, options: Compare, seed: int) -> Family:
    values = people.measures[measure][[people.names.index(person) for person in contrast.people]]
    effects = effects_of(values, contrast, options.permutations, seed)
    return Family(
        measure,
        contrast.name,
        contrast.groups,
        contrast.tested,
        values.T[_strongest(effects.p_value)[:_EXAMPLES]].ravel(),
        **vars(effects) | {"adjusted_p_value": np.minimum(effects.adjusted_p_value * contrasts, 1)},
    )


def _strongest(p_values: Array) -> Indices:
    """The positions that were tested, from the least p-value on."""
    return np.argsort(p_values, kind="stable")[: np.isfinite(p_values).sum()]


def _with_motion(people: People, traits: Traits) -> tuple[Traits, Scanning]:
    """Both get the motion that the participants' table gives, or else that which was measured."""
    merged, scanning = {}, {}
    for person in people.names:
        own = traits.get(person, {})
        motion = float(own[MOTION]) if is_number(own.get(MOTION)) else people.scanning[person][MOTION]
        merged[person] = {**own, MOTION: str(motion)}
        scanning[person] = {**people.scanning[person], MOTION: motion}
    return merged, scanning
