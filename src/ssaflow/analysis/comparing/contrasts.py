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
MIN_BLOCKS_TO_FLIP = 6
_ALL_EXPLAINED = 0.999


class Term(NamedTuple):
    """A participant's runs under one condition, and the weight of their mean."""

    weight: float
    rows: Sequence[int]


Terms = Mapping[str, Sequence[Term]]


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """What one contrast tests: how each participant's runs are combined, and what they are regressed on.

    Attributes
    ----------
    name : str
        Such as "patient - control".
    terms : Terms
        For each participant, the weighted means of runs that make their response.
    tested : ndarray of shape (participants,)
        The tested variable: a number, the position in `groups`, or 1 throughout if it `is_paired`.
    groups : tuple[str, ...]
        The names of the two groups, if there are any.
    conditions : tuple[str, ...]
        The names of two conditions. Each response is then the second minus the first.
    is_paired : bool
        Whether the mean response is tested against zero.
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
        """Combine each participant's runs into one response: y = Σ weight · the mean of the term's runs.

        Parameters
        ----------
        table : ndarray of shape (runs, columns)
            A measure, with NaN where a run lacks a region.

        Returns
        -------
        ndarray of shape (participants, columns)
            The responses.
        """
        return np.array([sum(w * mean_of_known(table[rows]) for w, rows in terms) for terms in self.terms.values()])

    def by_condition(self, table: Array) -> Array:
        """Average each participant's runs under each condition.

        Parameters
        ----------
        table : ndarray of shape (runs, columns)
            A measure.

        Returns
        -------
        ndarray of shape (conditions, participants, columns)
            The means.
        """
        means = [[mean_of_known(table[term.rows]) for term in terms] for terms in self.terms.values()]
        return np.swapaxes(means, 0, 1)


@dataclass(frozen=True, eq=False)
class Contrast:
    """The model has a row for each participant, or else for each of the `units` that they are averaged in.

    `cancelled` are the covariates that a paired design removes by itself.
    """

    hypothesis: Hypothesis
    model: Model
    units: Indices | None = None
    cancelled: Sequence[str] = ()

    def in_units(self, responses: Array) -> Array:
        """Average the responses within each block, if blocks are the independent units.

        Parameters
        ----------
        responses : ndarray of shape (participants, columns)
            The responses.
        """
        return _in_units(responses, self.units)


def contrast_for(hypothesis: Hypothesis, variables: Variables) -> Contrast:
    """Build the linear model of a hypothesis, or raise an error if it cannot be tested.

    Parameters
    ----------
    hypothesis : Hypothesis
        What is tested.
    variables : Variables
        What is known of each run.
    """
    options = variables.options
    if not (options.equal_variance or hypothesis.groups or hypothesis.is_paired):
        raise InputError(f"`compare.equal_variance` is for groups, but {options.tested!r} is a number. Take it out.")
    blocks, units = _blocks_and_units(hypothesis, variables)
    tested = _in_units(hypothesis.tested, units)
    covariates = {key: _in_units(_covariate(key, hypothesis, variables), units) for key in options.adjust}
    constant = np.ones((len(tested), 0 if hypothesis.is_paired else 1))
    fixed = constant if blocks is None else indicators(blocks)
    is_welch = bool(hypothesis.groups) and not options.equal_variance
    nuisance = orthonormal(np.hstack([fixed, *covariates.values()]))
    model = Model(tested, nuisance, bool(hypothesis.groups), hypothesis.is_paired, is_welch, blocks)
    _check_size(model, hypothesis, options.adjust, options.blocks, are_blocks=units is not None)
    if model.explained > _ALL_EXPLAINED:
        singly = {key: replace(model, nuisance=orthonormal(np.hstack([fixed, own]))) for key, own in covariates.items()}
        alone = [key for key, own in singly.items() if own.explained > _ALL_EXPLAINED]
        repeated = "the groups" if hypothesis.groups else "the conditions" if hypothesis.is_paired else hypothesis.name
        raise InputError(
            f"`compare.adjust`: {quoted(alone or covariates)} repeats {repeated}, so their effects cannot be told "
            f"apart. Take it out of `adjust`, and read {hypothesis.name!r} as the effect of either."
        )
    cancelled = [key for key, own in covariates.items() if hypothesis.is_paired and np.allclose(own, 0)]
    return Contrast(hypothesis, model, units, cancelled)


def _covariate(column: str, hypothesis: Hypothesis, variables: Variables) -> Array:
    """It is combined as the measure is. One that stays the same, such as sex, may still explain a change."""
    regressors = variables.regressors(column, hypothesis.rows)
    combined = hypothesis.responses(regressors)
    if hypothesis.conditions and not hypothesis.is_paired and np.allclose(combined, 0):
        return hypothesis.by_condition(regressors)[0]
    return combined


def _blocks_and_units(hypothesis: Hypothesis, variables: Variables) -> tuple[Indices | None, Indices | None]:
    """Participants are exchanged within blocks if what is tested varies there. If not, each block counts once."""
    if not (column := variables.options.blocks):
        return None, None
    names = []
    for participant, terms in hypothesis.terms.items():
        own = variables.levels(column, (row for term in terms for row in term.rows))
        if len(own) > 1:
            raise InputError(
                f"`compare.blocks`: {display_name(participant)} has {quoted(own)} under {column!r}, but a participant "
                "belongs to one block. Put a column that varies by session under `adjust`."
            )
        names.append(own[0])
    blocks = np.unique(names, return_inverse=True)[1]
    if any(np.ptp(hypothesis.tested[blocks == block]) for block in range(blocks.max() + 1)):
        return blocks, None
    return None, None if hypothesis.is_paired and blocks.max() + 1 < MIN_BLOCKS_TO_FLIP else blocks


def _in_units(values: Array, units: Indices | None) -> Array:
    if units is None:
        return values
    return np.array([mean_of_known(values[units == unit]) for unit in range(units.max() + 1)])


def _check_size(
    model: Model, hypothesis: Hypothesis, adjust: Sequence[str], blocks: str | None, are_blocks: bool
) -> None:
    size = len(model.tested)
    if model.are_enough(model.tested) and model.df >= 2:
        return
    if are_blocks:
        raise InputError(
            f"`compare.blocks`: {hypothesis.name!r} does not vary within any {blocks!r}, so each counts once, and "
            f"{size} are too few. Without `blocks`, an effect of {blocks!r} would pass for one of {hypothesis.name!r}."
        )
    adjusted = f" with the covariates {quoted(adjust)}" if adjust else ""
    within = f" within {blocks!r}" if model.blocks is not None else ""
    raise InputError(
        f"{counted(size, 'participant is', 'participants are')} too few to test {hypothesis.name!r}{adjusted}{within}. "
        f"Add participants{', or adjust for less' if adjust else ''}."
    )
