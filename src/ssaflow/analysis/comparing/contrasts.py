"""One contrast: each participant's runs become one number, and the numbers get a linear model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ssaflow.analysis.comparing.model import Model, indicators, orthonormal
from ssaflow.analysis.comparing.variables import Variables, display_name
from ssaflow.base.arrays import Array, Indices, mean_of_known
from ssaflow.base.errors import InputError, counted, quoted

# With fewer, no set of sign flips reaches 0.05.
FEWEST_BLOCKS_TO_FLIP = 6
_ALL_EXPLAINED = 0.999


class Term(NamedTuple):
    """A participant's runs under one condition, and the weight of their mean."""

    weight: float
    rows: Sequence[int]


Terms = Mapping[str, Sequence[Term]]


@dataclass(frozen=True, eq=False)
class Question:
    """`terms` are by participant. `tested` has their number, or their position in `groups`, or 1 if it `is_paired`.

    With `conditions`, each participant has two terms: the second condition minus the first.
    """

    name: str
    terms: Terms
    tested: Array
    groups: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    is_paired: bool = False

    @property
    def rows(self) -> list[int]:
        return [row for terms in self.terms.values() for term in terms for row in term.rows]

    def responses(self, table: Array) -> Array:
        """From runs × columns to participants × columns: Σ weight · the mean of the term's runs."""
        return np.array([sum(w * mean_of_known(table[rows]) for w, rows in terms) for terms in self.terms.values()])

    def by_condition(self, table: Array) -> Array:
        """Conditions × participants × columns."""
        means = [[mean_of_known(table[term.rows]) for term in terms] for terms in self.terms.values()]
        return np.swapaxes(means, 0, 1)


@dataclass(frozen=True, eq=False)
class Contrast:
    """The model has a row for each participant, or else for each of the `units` that they are averaged in.

    `cancelled` are the covariates that a paired design removes by itself.
    """

    question: Question
    model: Model
    units: Indices | None = None
    cancelled: Sequence[str] = ()

    def in_units(self, responses: Array) -> Array:
        return _in_units(responses, self.units)


def contrast_for(question: Question, variables: Variables) -> Contrast:
    options = variables.options
    if not (options.equal_variance or question.groups or question.is_paired):
        raise InputError(f"`compare.equal_variance` is for groups, but {options.tested!r} is a number. Take it out.")
    blocks, units = _blocks_and_units(question, variables)
    tested = _in_units(question.tested, units)
    covariates = {key: _in_units(_covariate(key, question, variables), units) for key in options.adjust}
    constant = np.ones((len(tested), 0 if question.is_paired else 1))
    fixed = constant if blocks is None else indicators(blocks)
    is_welch = bool(question.groups) and not options.equal_variance
    nuisance = orthonormal(np.hstack([fixed, *covariates.values()]))
    model = Model(tested, nuisance, bool(question.groups), question.is_paired, is_welch, blocks)
    _check_size(model, question, options.adjust, options.blocks, are_blocks=units is not None)
    if model.explained > _ALL_EXPLAINED:
        singly = {key: replace(model, nuisance=orthonormal(np.hstack([fixed, own]))) for key, own in covariates.items()}
        alone = [key for key, own in singly.items() if own.explained > _ALL_EXPLAINED]
        repeated = "the groups" if question.groups else "the conditions" if question.is_paired else question.name
        raise InputError(
            f"`compare.adjust`: {quoted(alone or covariates)} repeats {repeated}, so their effects cannot be told "
            f"apart. Take it out of `adjust`, and read {question.name!r} as the effect of either."
        )
    cancelled = [key for key, own in covariates.items() if question.is_paired and np.allclose(own, 0)]
    return Contrast(question, model, units, cancelled)


def _covariate(column: str, question: Question, variables: Variables) -> Array:
    """It is combined as the measure is. One that stays the same, such as sex, may still explain a change."""
    regressors = variables.regressors(column, question.rows)
    combined = question.responses(regressors)
    if question.conditions and not question.is_paired and np.allclose(combined, 0):
        return question.by_condition(regressors)[0]
    return combined


def _blocks_and_units(question: Question, variables: Variables) -> tuple[Indices | None, Indices | None]:
    """Participants are exchanged within blocks if what is tested varies there. If not, each block counts once."""
    if not (column := variables.options.blocks):
        return None, None
    names = []
    for participant, terms in question.terms.items():
        own = variables.levels(column, (row for term in terms for row in term.rows))
        if len(own) > 1:
            raise InputError(
                f"`compare.blocks`: {display_name(participant)} has {quoted(own)} under {column!r}, but a participant "
                "belongs to one block. Put a column that varies by session under `adjust`."
            )
        names.append(own[0])
    blocks = np.unique(names, return_inverse=True)[1]
    if any(np.ptp(question.tested[blocks == block]) for block in range(blocks.max() + 1)):
        return blocks, None
    return None, None if question.is_paired and blocks.max() + 1 < FEWEST_BLOCKS_TO_FLIP else blocks


def _in_units(values: Array, units: Indices | None) -> Array:
    if units is None:
        return values
    return np.array([mean_of_known(values[units == unit]) for unit in range(units.max() + 1)])


def _check_size(model: Model, question: Question, adjust: Sequence[str], blocks: str | None, are_blocks: bool) -> None:
    size = len(model.tested)
    if model.are_enough(model.tested) and model.freedom >= 2:
        return
    if are_blocks:
        raise InputError(
            f"`compare.blocks`: {question.name!r} does not vary within any {blocks!r}, so each counts once, and "
            f"{size} are too few. Without `blocks`, an effect of {blocks!r} would pass for one of {question.name!r}."
        )
    adjusted = f" with the covariates {quoted(adjust)}" if adjust else ""
    within = f" within {blocks!r}" if model.blocks is not None else ""
    raise InputError(
        f"{counted(size, 'participant is', 'participants are')} too few to test {question.name!r}{adjusted}{within}. "
        f"Add participants{', or adjust for less' if adjust else ''}."
    )
