"""What is known of each run, as the numbers and categories of a design."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, quoted
from ssaflow.base.validation import is_missing_trait, is_number
from ssaflow.config.compare import RUN_KEYS, Compare

Cells = Mapping[str, str]
# The columns that hold categories, each with the names of its codes if they are known.
Categories = Mapping[str, Mapping[str, str]]

MAX_LEVELS = 6


def display_name(participant: str) -> str:
    """Return a participant's name for messages. A BIDS label gets its prefix back.

    Parameters
    ----------
    participant : str
        The participant's label.
    """
    return f"sub-{participant}" if participant.isalnum() else participant


def natural_order(name: str) -> str:
    """Return a key that sorts "ses-2" before "ses-10".

    Parameters
    ----------
    name : str
        Any name.
    """
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def cell_of(participant: str, cells: Cells, column: str, options: Compare) -> str | None:
    """Return a run's cell in one column, or None where it is missing.

    Parameters
    ----------
    participant : str
        The participant's label.
    cells : Cells
        The run's cells, by column.
    column : str
        The name of a column of the participants table, or of an entity such as `session`.
    options : Compare
        The config's `compare` section.
    """
    if options.groups and column == options.tested:
        names = [name for name, patterns in options.groups.items() if _matches(participant, patterns)]
        if len(names) > 1:
            who = display_name(participant)
            raise InputError(f"`compare.groups` puts {who} into {quoted(names)}. Narrow the patterns.")
        return names[0] if names else None
    cell = cells.get(column, "")
    return None if is_missing_trait(cell) else cell


def _matches(participant: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(participant, pattern.removeprefix("sub-")) for pattern in patterns)


@dataclass(frozen=True, eq=False)
class Variables:
    """A row for each run: whose it is, and its cells."""

    owners: Sequence[str]
    cells: Sequence[Cells]
    options: Compare
    categories: Categories = field(default_factory=dict)

    @cached_property
    def rows_of(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, owner in enumerate(self.owners):
            rows[owner].append(row)
        return dict(rows)

    def cell(self, row: int, column: str) -> str | None:
        """Return one run's cell, or None where it is missing.

        Parameters
        ----------
        row : int
            The run's position.
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        """
        return cell_of(self.owners[row], self.cells[row], column, self.options)

    def levels(self, column: str, rows: Iterable[int] | None = None) -> list[str]:
        """List a column's distinct cells, without the missing ones.

        Parameters
        ----------
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        rows : Iterable[int] | None
            The positions of the runs to look at. Default: all.
        """
        rows = range(len(self.owners)) if rows is None else rows
        return list(dict.fromkeys(cell for row in rows if (cell := self.cell(row, column))))

    def varying(self, *columns: str) -> list[str]:
        """List the participants whose runs differ in any of the named `columns`."""
        return [who for who, rows in self.rows_of.items() if any(len(self.levels(key, rows)) > 1 for key in columns)]

    def is_declared_categorical(self, column: str) -> bool:
        """Whether the config or a sidecar says that a column holds categories.

        Parameters
        ----------
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        """
        if column == self.options.tested and (self.options.groups or self.options.levels):
            return True
        return column in self.categories or column in RUN_KEYS

    def numbers(self, column: str, rows: Sequence[int]) -> Array | None:
        """Return a column as numbers, with NaN outside `rows` and where it is missing; or None for categories.

        Parameters
        ----------
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        rows : Sequence[int]
            The positions of the runs to look at.
        """
        if self.is_declared_categorical(column):
            return None
        cells = {row: cell for row in rows if (cell := self.cell(row, column))}
        odd = [row for row, cell in cells.items() if not is_number(cell)]
        if not odd:
            numbers = np.full(len(self.owners), np.nan)
            numbers[list(cells)] = np.array(list(cells.values()), float)
            return numbers
        are_mostly_numbers = len(odd) < len(cells) / 2 and len(set(cells.values())) > MAX_LEVELS
        if are_mostly_numbers or all(is_number(cells[row].replace(",", ".")) for row in odd):
            raise InputError(
                f"The participants' column {column!r} holds numbers, but {display_name(self.owners[odd[0]])} has "
                f"{cells[odd[0]]!r}. Write a number such as 23.5, or n/a, or list it under `participants.missing`."
            )
        return None

    def regressors(self, column: str, rows: Sequence[int]) -> Array:
        """Return a column as regressors: its standardised numbers, or an indicator for each category.

        Parameters
        ----------
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        rows : Sequence[int]
            The positions of the runs to look at.

        Returns
        -------
        ndarray of shape (runs, regressors)
            NaN stands for a missing cell.
        """
        numbers = self.numbers(column, rows)
        if numbers is not None:
            return ((numbers - np.nanmean(numbers)) / (np.nanstd(numbers) or 1))[:, None]
        names = sorted(self.levels(column, rows))
        cells = [self.cell(row, column) for row in range(len(self.owners))]
        return np.array([[cell == name if cell else np.nan for name in names] for cell in cells], float)

    def label(self, column: str, level: str) -> str:
        """Return the name of a level for readers. A short code gives way to the name in the sidecar.

        Parameters
        ----------
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        level : str
            The cell.
        """
        name = self.categories.get(column, {}).get(level, "")
        return name if name and len(name) <= 40 and (len(level) <= 2 or is_number(level)) else level

    def find_level(self, column: str, wanted: str) -> str | None:
        """Find the cell that a config means. YAML reads 01 as 1, and a session may be written with its prefix.

        Parameters
        ----------
        column : str
            The name of a column of the participants table, or of an entity such as `session`.
        wanted : str
            The level as the config spells it.
        """
        levels, plain = self.levels(column), wanted.removeprefix("ses-").removeprefix("task-")
        matches = [level for spelling in (wanted, plain) for level in levels if level == spelling]
        matches += [level for level in levels if is_number(level) and is_number(plain) and float(level) == float(plain)]
        matches += [level for level in levels if self.label(column, level) == wanted]
        return matches[0] if matches else None
