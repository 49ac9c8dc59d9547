"""From what is known of each person to the contrasts that are tested."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, quoted
from ssaflow.base.validation import is_number
from ssaflow.config.compare import Compare

# Each person's cells, by the subject's label.
Traits = Mapping[str, Mapping[str, str]]

FEWEST_IN_A_GROUP = 3
_MOST_GROUPS = 6
# Beside "mild" and "severe", "none" is a group.
_MISSING = ("", "n/a", "na", "nan", "null", "-", "?")
_CONTROLS = ("control", "controls", "ctrl", "con", "ctl", "hc", "healthy", "td", "placebo", "no", "none")


@dataclass(frozen=True, eq=False)
class Contrast:
    """`tested` is each person's number; or 0 in the first of the `groups` and 1 in the second.

    `nuisance` has orthonormal columns that span the constant and the covariates.
    """

    name: str
    people: list[str]
    tested: Array
    nuisance: Array
    groups: tuple[str, ...] = ()

    @property
    def explained(self) -> float:
        """The share of the tested variable that the covariates account for."""
        return _explained(self.tested, self.nuisance)


def cell_of(person: str, column: str, traits: Traits, options: Compare) -> str | None:
    """None where it is missing."""
    if options.groups and column == options.tested:
        names = [name for name, patterns in options.groups.items() if any(_matches(person, p) for p in patterns)]
        if len(names) > 1:
            raise InputError(f"`compare.groups` puts sub-{person} into {quoted(names)}. Narrow the patterns.")
        return names[0] if names else None
    cell = traits.get(person, {}).get(column, "")
    return None if cell.casefold() in _MISSING else cell


def contrasts_of(people: Sequence[str], traits: Traits, options: Compare) -> list[Contrast]:
    """The `people` have all the cells that are needed."""
    cells = {
        column: {person: cell_of(person, column, traits, options) or "" for person in people}
        for column in (options.tested, *options.adjust)
    }
    tested = cells.pop(options.tested)
    numbers = None if options.groups else _numbers(tested, options.tested)
    if numbers is not None and len(set(numbers)) > 2:
        return [_contrast(options.tested, list(people), numbers, cells)]
    contrasts = []
    for pair in combinations(_group_names(tested, options), 2):
        members = [person for person in people if tested[person] in pair]
        in_second = np.array([tested[person] == pair[1] for person in members], float)
        contrasts.append(_contrast(f"{pair[1]} - {pair[0]}", members, in_second, cells, pair))
    return contrasts


def least_p_value(contrast: Contrast) -> float:
    """That which a permutation test can reach with so few people."""
    n, second = len(contrast.people), int(contrast.tested.sum())
    return (2 if 2 * second == n else 1) / math.comb(n, second) if contrast.groups else 0.0


def _matches(person: str, pattern: str) -> bool:
    return fnmatchcase(person, pattern.removeprefix("sub-"))


def _group_names(cells: Mapping[str, str], options: Compare) -> list[str]:
    """The one that the others are measured from comes first."""
    sizes = Counter(cells.values())
    names = list(options.groups) or sorted(sizes, key=lambda name: (name.casefold() not in _CONTROLS, name.casefold()))
    listed = ", ".join(f"{name!r} has {sizes[name]}" for name in names[: 2 * _MOST_GROUPS]) or "nobody is left"
    if not 2 <= len(names) <= _MOST_GROUPS:
        raise InputError(f"`compare` needs 2 to {_MOST_GROUPS} groups, but under {options.tested!r}, {listed}.")
    if min(sizes[name] for name in names) < FEWEST_IN_A_GROUP:
        raise InputError(
            f"`compare` needs at least {FEWEST_IN_A_GROUP} people in each group, but under {options.tested!r}, "
            f"{listed}. Add people, check the spelling, or write n/a for those of a small group."
        )
    return names


def _numbers(cells: Mapping[str, str], column: str) -> Array | None:
    """None for a column of categories."""
    odd = [person for person, cell in cells.items() if not is_number(cell)]
    if not odd:
        return np.array(list(cells.values()), float)
    are_mostly_numbers = len(odd) < len(cells) / 2 and len(set(cells.values())) > _MOST_GROUPS
    if are_mostly_numbers or all(is_number(cells[person].replace(",", ".")) for person in odd):
        raise InputError(
            f"The participants' column {column!r} holds numbers, but sub-{odd[0]} has {cells[odd[0]]!r}. "
            "Write a number such as 23.5, or n/a."
        )
    return None


def _contrast(
    name: str,
    people: list[str],
    tested: Array,
    covariates: Mapping[str, Mapping[str, str]],
    groups: tuple[str, ...] = (),
) -> Contrast:
    columns = {key: _columns({person: cells[person] for person in people}, key) for key, cells in covariates.items()}
    constant = np.ones((len(people), 1))
    nuisance = orthonormal(np.hstack([constant, *columns.values()]))
    if len(people) < max(2 * FEWEST_IN_A_GROUP, nuisance.shape[1] + 3):
        adjusted = f" with the covariates {quoted(columns)}" if columns else ""
        raise InputError(
            f"{len(people)} people are too few to test {name!r}{adjusted}. Add people, or adjust for less."
        )
    if _repeats(tested, nuisance):
        alone = [key for key, own in columns.items() if _repeats(tested, orthonormal(np.hstack([constant, own])))]
        raise InputError(
            f"`compare.adjust`: {quoted(alone or columns)} repeats {'the groups' if groups else name}, so their "
            f"effects cannot be told apart. Take it out of `adjust`, and read {name!r} as the effect of either."
        )
    return Contrast(name, people, tested, nuisance, groups)


def _columns(cells: Mapping[str, str], column: str) -> Array:
    """The numbers in standard units, or a column for each category."""
    numbers = _numbers(cells, column)
    if numbers is not None:
        return ((numbers - numbers.mean()) / (numbers.std() or 1))[:, None]
    return np.array([[cell == name for name in sorted(set(cells.values()))] for cell in cells.values()], float)


def orthonormal(columns: Array) -> Array:
    """A basis of what they span."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes[0]]


def _explained(tested: Array, nuisance: Array) -> float:
    return 1 - float(np.var(tested - nuisance @ (nuisance.T @ tested)) / np.var(tested))


def _repeats(tested: Array, nuisance: Array) -> bool:
    return _explained(tested, nuisance) > 0.999
