"""The design of a study: whether it is between or within participants, who takes part, and what is contrasted."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ssaflow.analysis.comparing.contrasts import Contrast, Hypothesis, Term, Terms, contrast_for
from ssaflow.analysis.comparing.variables import MAX_LEVELS, Variables, display_name, natural_order
from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.errors import InputError, quoted, suggest
from ssaflow.config.compare import MIN_IN_A_GROUP, MOTION, RUN_KEYS, SESSION, TASK

_CONTROLS = ("control", "controls", "ctrl", "con", "ctl", "hc", "healthy", "td", "placebo", "no", "none")
_BASELINES = (*_CONTROLS, "pre", "before", "baseline", "sham", "off", "pla", "plcb", "test", "rest")

LeftOut = dict[str, str]
# A participant's runs, by condition.
Conditions = dict[str, list[int]]


@dataclass(frozen=True, eq=False)
class Design:
    """`left_out` has the cause, by participant."""

    contrasts: Sequence[Contrast]
    left_out: Mapping[str, str]


def design_of(variables: Variables, lost: Mapping[str, str]) -> Design:
    """Work out the contrasts that the config asks for, and who takes part in each.

    Parameters
    ----------
    variables : Variables
        What is known of each run.
    lost : Mapping[str, str]
        For each participant who has no usable run, the cause.
    """
    left_out = dict(lost)
    try:
        hypotheses = _within(variables, left_out) if is_within(variables) else _between(variables, left_out)
        return Design([contrast_for(hypothesis, variables) for hypothesis in hypotheses], left_out)
    except InputError as error:
        raise InputError(f"{error} Left out: {list_left_out(left_out)}." if left_out else str(error)) from None


def list_left_out(left_out: Mapping[str, str]) -> str:
    """List the participants who were left out, grouped by cause.

    Parameters
    ----------
    left_out : Mapping[str, str]
        The cause, by participant.
    """
    causes = dict.fromkeys(left_out.values())
    lists = [", ".join(display_name(who) for who, own in left_out.items() if own == cause) for cause in causes]
    return "; ".join(f"{names} ({cause})" for names, cause in zip(lists, causes, strict=True))


def is_within(variables: Variables) -> bool:
    """Whether the tested variable varies within participants, so that the test is paired.

    A diagnosis that changes in only a few participants is still compared between them, and so is head motion.

    Parameters
    ----------
    variables : Variables
        What is known of each run.
    """
    tested = variables.options.tested
    if tested == MOTION or not (varying := variables.varying(tested)):
        return False
    return tested in RUN_KEYS or 2 * len(varying) >= len(variables.varying(SESSION, TASK))


def _within(variables: Variables, left_out: LeftOut) -> Iterator[Hypothesis]:
    options, column = variables.options, variables.options.tested
    if options.change:
        raise InputError(
            f"`compare.change` compares groups, but {column!r} varies within participants. Take `change` out, and "
            "the test is paired."
        )
    numbers = _quantity(variables, range(len(variables.owners)))
    if numbers is not None:
        yield _slopes(variables, numbers, left_out)
        return
    levels = _chosen_levels(variables) or _ordered(variables.levels(column), _BASELINES)
    if len(levels) > MAX_LEVELS:
        raise InputError(
            f"`compare` takes up to {MAX_LEVELS} conditions, but {column!r} has {quoted(levels)}. "
            "Choose some with `levels`."
        )
    conditions = _conditions(variables, column, levels, left_out)
    for pair in combinations(levels, 2):
        terms = _differences(conditions, pair)
        if len(terms) < MIN_IN_A_GROUP:
            others = ", or choose others with `levels`" if len(levels) > 2 else ""
            raise InputError(
                f"A paired test needs at least {MIN_IN_A_GROUP} participants with both {pair[0]!r} and {pair[1]!r} "
                f"under {column!r}, but there are {len(terms)}. Check the spelling{others}."
            )
        labels = tuple(variables.label(column, level) for level in pair)
        yield Hypothesis(f"{pair[1]} - {pair[0]}", terms, np.ones(len(terms)), conditions=labels, is_paired=True)


def _slopes(variables: Variables, numbers: Array, left_out: LeftOut) -> Hypothesis:
    """Each participant's own least-squares slope, with the weights (x - mean x) / Σ (x - mean x)²."""
    column, terms = variables.options.tested, {}
    for participant, rows in variables.rows_of.items():
        runs_at = {x: [row for row in rows if numbers[row] == x] for x in np.unique(numbers[rows]) if np.isfinite(x)}
        runs_at = {x: own for x, own in runs_at.items() if not _lacking(variables, own)}
        if len(runs_at) < 2:
            left_out[participant] = _lacking(variables, rows) or f"only one {column}"
            continue
        centred = np.array(list(runs_at)) - np.mean(list(runs_at))
        terms[participant] = list(map(Term, centred / (centred @ centred), runs_at.values()))
    if len(terms) < MIN_IN_A_GROUP:
        raise InputError(f"A slope with {column!r} needs at least {MIN_IN_A_GROUP} participants in whom it varies.")
    return Hypothesis(column, terms, np.ones(len(terms)), is_paired=True)


def _between(variables: Variables, left_out: LeftOut) -> Iterator[Hypothesis]:
    column = variables.options.tested
    terms, conditions, suffix = _means_or_changes(variables, left_out)
    rows_of = {participant: [row for term in own for row in term.rows] for participant, own in terms.items()}
    numbers = _quantity(variables, [row for rows in rows_of.values() for row in rows])
    if numbers is not None:
        tested = np.array([mean_of_known(numbers[rows]) for rows in rows_of.values()])
        yield Hypothesis(column + suffix, terms, tested, conditions=conditions)
        return
    chosen, group_of = _chosen_levels(variables), {}
    for participant, rows in rows_of.items():
        first, *others = variables.levels(column, rows)
        if others:
            left_out[participant] = f"{column} changes between sessions"
        elif first in chosen or not chosen:
            group_of[participant] = first
    for pair in combinations(_group_names(group_of, chosen, variables), 2):
        members = {participant: terms[participant] for participant, group in group_of.items() if group in pair}
        in_second = np.array([group_of[participant] == pair[1] for participant in members], float)
        labels = tuple(variables.label(column, group) for group in pair)
        yield Hypothesis(f"{pair[1]} - {pair[0]}{suffix}", members, in_second, labels, conditions)


def _means_or_changes(variables: Variables, left_out: LeftOut) -> tuple[Terms, tuple[str, ...], str]:
    """With the names of the two conditions of a change, and the ending that it gives a contrast's name."""
    if variables.options.change:
        column, pair = _change_levels(variables)
        labels = tuple(variables.label(column, level) for level in pair)
        return _differences(_conditions(variables, column, pair, left_out), pair), labels, f": {pair[1]} - {pair[0]}"
    terms = {}
    for participant, rows in variables.rows_of.items():
        if cause := _lacking(variables, rows):
            left_out[participant] = cause
        else:
            terms[participant] = [Term(1.0, rows)]
    return terms, (), ""


def _change_levels(variables: Variables) -> tuple[str, list[str]]:
    """Sessions, or else the cells of a column that varies by session."""
    wanted = variables.options.change
    for column in dict.fromkeys([SESSION, *(column for cells in variables.cells for column in cells)]):
        found = [level for one in wanted if (level := variables.find_level(column, one))]
        if len(set(found)) == 2 and (column == SESSION or (column not in RUN_KEYS and variables.varying(column))):
            return column, found
    sessions = variables.levels(SESSION)
    known = f"The sessions are {quoted(sessions)}." if sessions else "Put ses-<label> into each file's name."
    raise InputError(f"`compare.change` names {quoted(wanted)}, but the runs do not have both. {known}")


def _conditions(variables: Variables, column: str, levels: Sequence[str], left_out: LeftOut) -> dict[str, Conditions]:
    """By participant. Who lacks one of three conditions stays in the contrast of the other two."""
    found = {}
    for participant, rows in variables.rows_of.items():
        own = {level: [row for row in rows if variables.cell(row, column) == level] for level in levels}
        causes = {level: _lacking(variables, runs) if runs else f"no {column} {level}" for level, runs in own.items()}
        found[participant] = {level: runs for level, runs in own.items() if not causes[level]}
        if cause := ", ".join(dict.fromkeys(filter(None, causes.values()))):
            left_out[participant] = f"{cause}; kept in the other contrasts" if len(found[participant]) > 1 else cause
    return found


def _differences(conditions: Mapping[str, Conditions], pair: Sequence[str]) -> Terms:
    complete = {participant: own for participant, own in conditions.items() if set(pair) <= own.keys()}
    return {participant: [Term(-1.0, own[pair[0]]), Term(1.0, own[pair[1]])] for participant, own in complete.items()}


def _lacking(variables: Variables, rows: Sequence[int]) -> str:
    """The variables that none of these runs has, as a cause."""
    needed = dict.fromkeys([variables.options.tested, *variables.options.variables])
    absent = [column for column in needed if not variables.levels(column, rows)]
    return f"no {' or '.join(absent)}" if absent else ""


def _quantity(variables: Variables, rows: Sequence[int]) -> Array | None:
    """What is tested, if it is a number with more than two values."""
    numbers = variables.numbers(variables.options.tested, rows)
    return numbers if numbers is not None and len(np.unique(numbers[np.isfinite(numbers)])) > 2 else None


def _chosen_levels(variables: Variables) -> list[str]:
    column, chosen = variables.options.tested, []
    for wanted in variables.options.levels:
        if not (level := variables.find_level(column, wanted)):
            hint = suggest(wanted, variables.levels(column))
            raise InputError(f"`compare.levels` names {wanted!r}, but no run has it under {column!r}. {hint}")
        chosen.append(level)
    return chosen


def _ordered(levels: Sequence[str], references: Sequence[str]) -> list[str]:
    return sorted(levels, key=lambda level: (level.casefold() not in references, natural_order(level)))


def _group_names(group_of: Mapping[str, str], chosen: list[str], variables: Variables) -> list[str]:
    """The one that the others are measured from comes first."""
    sizes, column = Counter(group_of.values()), variables.options.tested
    names = chosen or list(variables.options.groups)
    names = names or sorted(sizes, key=lambda name: (name.casefold() not in _CONTROLS, name.casefold()))
    listed = ", ".join(f"{name!r} has {sizes[name]}" for name in names[: 2 * MAX_LEVELS]) or "nobody is left"
    choose = " Choose the groups with `levels`." if len(names) > 2 and variables.options.by else ""
    if not 2 <= len(names) <= MAX_LEVELS:
        raise InputError(f"`compare` needs 2 to {MAX_LEVELS} groups, but under {column!r}, {listed}.{choose}")
    if min(sizes[name] for name in names) < MIN_IN_A_GROUP:
        raise InputError(
            f"`compare` needs at least {MIN_IN_A_GROUP} participants in each group, but under {column!r}, "
            f"{listed}.{choose or ' Check the spelling, and who was left out.'}"
        )
    return names
