"""Which regions' measures, and which connections, differ between groups or conditions, or go with a number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ssaflow.analysis.comparing.caveats import Scanning, design_warnings, fdr_warnings, flag_warnings, variance_warnings
from ssaflow.analysis.comparing.contrasts import Contrast
from ssaflow.analysis.comparing.design import design_of, list_left_out
from ssaflow.analysis.comparing.effects import effects_of
from ssaflow.analysis.comparing.permutations import family_wise, is_exhaustive
from ssaflow.analysis.comparing.summaries import MEANS, NETWORK_CONNECTIVITY, OF_REGIONS
from ssaflow.analysis.comparing.variables import Categories, Cells, Variables
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.base.validation import is_number
from ssaflow.config.compare import MOTION, Compare

COMPARED = (*OF_REGIONS, *MEANS, NETWORK_CONNECTIVITY)
# The report lists this many of a measure's tests, so their participants' values are kept.
LISTED_TESTS = 1000


@dataclass(frozen=True, eq=False)
class Participants:
    """The measures of the participants, or of their runs.

    Attributes
    ----------
    names : list[str]
        The name of each row: a participant, or one run.
    regions : list[str]
        The names of the regions.
    measures : Mapping[str, Array]
        For each measure, an array of the shape (rows, regions) or (rows, pairs of regions).
    scanning : Scanning
        Each row's head motion, duration and repetition time.
    lost : Mapping[str, str]
        For each participant who has no row, the cause.
    filtered_runs : int
        The number of runs that were low-pass or band-pass filtered.
    owners : Mapping[str, str]
        The participant of each row that is a run.
    flagged : Sequence[str]
        The rows whose quality earned a warning.
    """

    names: list[str]
    regions: list[str]
    measures: Mapping[str, Array]
    scanning: Scanning
    lost: Mapping[str, str] = field(default_factory=dict)
    filtered_runs: int = 0
    owners: Mapping[str, str] = field(default_factory=dict)
    flagged: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Family:
    """One contrast's tests of one measure, with an entry for each region or pair. `margin` is half the 95 % interval.

    `tested` has each participant's number, or their position in `groups`, or 1 if it `is_paired`. `examples` has their
    values in the `listed` entries, end to end, and under each of the two `conditions` if there are any.
    `sign_flips` is the number of all sets of sign flips, if all were tried, and `units` that of the blocks, if each
    counted once.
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
    fdr_p_value: Array = field(default_factory=lambda: np.zeros(0))
    conditions: Sequence[str] = ()
    is_paired: bool = False
    sign_flips: int = 0
    units: int = 0
    participants: Sequence[str] = ()

    @property
    def strongest(self) -> Indices:
        return _strongest(self.p_value)

    @property
    def listed(self) -> Indices:
        return self.strongest[:LISTED_TESTS]

    @property
    def is_cut(self) -> bool:
        """Whether it has more tests than are `listed`."""
        return len(self.strongest) > LISTED_TESTS

    @property
    def is_difference(self) -> bool:
        """Otherwise its effect is a slope."""
        return bool(self.groups or (self.is_paired and self.conditions))

    def corrected(self, correction: str) -> Array:
        """Return the corrected p-values.

        Parameters
        ----------
        correction : str
            "fwe" or "fdr".
        """
        return self.fdr_p_value if correction == "fdr" else self.adjusted_p_value


@dataclass(frozen=True, eq=False)
class Comparison:
    """`left_out` has the cause, by participant."""

    families: Sequence[Family]
    left_out: Mapping[str, str]
    warnings: Sequence[Caveat]


def compare(
    participants: Participants,
    traits: Mapping[str, Cells],
    options: Compare,
    seed: int = 0,
    categories: Categories | None = None,
) -> Comparison:
    """Test every contrast of a design in every measure, and correct for multiple comparisons.

    Each test is that of `comparing.effects.effects_of`. Both corrections span all regions, or connections, and all
    contrasts of one measure.

    Parameters
    ----------
    participants : Participants
        The measures.
    traits : Mapping[str, Cells]
        For each row, its cells in the participants table.
    options : Compare
        The config's `compare` section.
    seed : int
        The seed of the random draws.
    categories : Categories | None
        The columns that hold categories, with the names of their codes.

    References
    ----------
    Winkler et al. (2014); Benjamini and Hochberg (1995).
    """
    cells, scanning = _with_motion(participants, traits)
    variables = Variables(
        [participants.owners.get(name, name) for name in participants.names], cells, options, categories or {}
    )
    design = design_of(variables, participants.lost)
    warnings = design_warnings(design, variables, scanning) + flag_warnings(
        design, participants.names, participants.flagged
    )
    if participants.filtered_runs:
        warnings.append(caveat("filtered_runs_compared", runs=participants.filtered_runs))
    tables = {measure: participants.measures[measure] for measure in COMPARED if measure in participants.measures}
    families = []
    for contrast in design.contrasts:
        responses = {measure: contrast.hypothesis.responses(table) for measure, table in tables.items()}
        warnings += variance_warnings(contrast, {key: responses[key] for key in OF_REGIONS if key in responses})
        for measure, table in tables.items():
            family = _family(measure, table, responses[measure], contrast, options, seed)
            adjusted = np.minimum(family.adjusted_p_value * len(design.contrasts), 1)
            families.append(replace(family, adjusted_p_value=adjusted))
    if not (families := [family for family in families if len(family.strongest)]):
        raise InputError("`compare` found no region or connection that enough participants have. See skipped.tsv.")
    families = _with_false_discovery_rates(families)
    if options.correction == "fdr" or any(
        ((family.fdr_p_value <= options.alpha) & (family.adjusted_p_value > options.alpha)).any() for family in families
    ):
        warnings += fdr_warnings(design, options)
    return Comparison(families, design.left_out, list(dict.fromkeys(warnings)))


def comparison_warnings(comparison: Comparison, options: Compare) -> list[Caveat]:
    """Return a comparison's own warnings, and those on who was left out and how many measures were tested.

    Parameters
    ----------
    comparison : Comparison
        The finished comparison.
    options : Compare
        The config's `compare` section.
    """
    warnings = list(comparison.warnings)
    if comparison.left_out:
        warnings.append(caveat("participants_left_out", listed=list_left_out(comparison.left_out)))
    if (count := len({family.measure for family in comparison.families})) > 1:
        alpha = options.alpha
        warnings.append(caveat("many_measures", measures=count, percent=100 * alpha, threshold=alpha / count))
    return warnings


def _family(measure: str, table: Array, responses: Array, contrast: Contrast, options: Compare, seed: int) -> Family:
    question, model = contrast.hypothesis, contrast.model
    effects = effects_of(contrast.in_units(responses), model)
    strongest = _strongest(effects.p_value)[:LISTED_TESTS]
    examples = question.by_condition(table[:, strongest]) if question.conditions else responses[None, :, strongest]
    return Family(
        measure,
        question.name,
        question.groups,
        question.tested,
        np.moveaxis(examples, 2, 0).ravel(),
        np.isfinite(responses).sum(axis=0).astype(float),
        effects.effect,
        effects.margin,
        effects.p_value,
        # A mean over all regions is one test, with nothing to correct for.
        effects.p_value if measure in MEANS else family_wise(effects, model, options.permutations, seed),
        conditions=question.conditions,
        is_paired=question.is_paired,
        sign_flips=2 ** len(model.tested) if is_exhaustive(model, options.permutations) else 0,
        units=0 if contrast.units is None else len(model.tested),
        participants=list(question.terms),
    )


def _with_false_discovery_rates(families: Sequence[Family]) -> list[Family]:
    """q(i) = min over j ≥ i of m p(j) / j, for a measure's m sorted p-values (Benjamini and Hochberg 1995)."""
    from scipy.stats import false_discovery_control

    rates: dict[Family, Array] = {}
    for measure in {family.measure for family in families}:
        own = [family for family in families if family.measure == measure]
        values = np.array([family.p_value for family in own])
        values[np.isfinite(values)] = false_discovery_control(values[np.isfinite(values)])
        rates |= dict(zip(own, values, strict=True))
    return [replace(family, fdr_p_value=rates[family]) for family in families]


def _strongest(p_values: Array) -> Indices:
    """The positions that were tested, from the least p-value on."""
    return np.argsort(p_values, kind="stable")[: np.isfinite(p_values).sum()]


def _with_motion(participants: Participants, traits: Mapping[str, Cells]) -> tuple[list[Cells], dict[str, Array]]:
    """Both get the motion that the participants table gives, or else that which was measured."""
    cells: list[Cells] = []
    scanning = []
    for name in participants.names:
        own = traits.get(name, {})
        motion = float(own[MOTION]) if is_number(own.get(MOTION)) else participants.scanning[name][MOTION]
        cells.append({**own, MOTION: str(motion)})
        scanning.append({**participants.scanning[name], MOTION: motion})
    return cells, {key: np.array([own[key] for own in scanning], float) for key in (scanning[0] if scanning else ())}
