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

MOST_LEVELS = 6


def display_name(participant: str) -> str:
    """A BIDS label gets its prefix back."""
    return f"sub-{participant}" if participant.isalnum() else participant


def natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def cell_of(participant: str, cells: Cells, column: str, options: Compare) -> str | None:
    """None where it is missing."""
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
        return cell_of(self.owners[row], self.cells[row], column, self.options)

    def levels(self, column: str, rows: Iterable[int] | None = None) -> list[str]:
        """The different cells, without the missing ones."""
        rows = range(len(self.owners)) if rows is None else rows
        return list(dict.fromkeys(cell for row in rows if (cell := self.cell(row, column))))

    def varying(self, *columns: str) -> list[str]:
        """The participants whose runs differ in any of these columns."""
        return [who for who, rows in self.rows_of.items() if any(len(self.levels(key, rows)) > 1 for key in columns)]

    def is_declared_categorical(self, column: str) -> bool:
        if column == self.options.tested and (self.options.groups or self.options.levels):
            return True
        return column in self.categories or column in RUN_KEYS

    def numbers(self, column: str, rows: Sequence[int]) -> Array | None:
        """One for each row, with NaN outside `rows` and where it is missing. None for a column of categories."""
        if self.is_declared_categorical(column):
            return None
        cells = {row: cell for row in rows if (cell := self.cell(row, column))}
        odd = [row for row, cell in cells.items() if not is_number(cell)]
        if not odd:
            numbers = np.full(len(self.owners), np.nan)
            numbers[list(cells)] = np.array(list(cells.values()), float)
            return numbers
        are_mostly_numbers = len(odd) < len(cells) / 2 and len(set(cells.values())) > MOST_LEVELS
        if are_mostly_numbers or all(is_number(cells[row].replace(",", ".")) for row in odd):
            raise InputError(
                f"The participants' column {column!r} holds numbers, but {display_name(self.owners[odd[0]])} has "
                f"{cells[odd[0]]!r}. Write a number such as 23.5, or n/a, or list it under `participants.missing`."
            )
        return None

    def regressors(self, column: str, rows: Sequence[int]) -> Array:
        """Rows × regressors: the numbers in standard units, or an indicator for each category. NaN is missing."""
        numbers = self.numbers(column, rows)
        if numbers is not None:
            return ((numbers - np.nanmean(numbers)) / (np.nanstd(numbers) or 1))[:, None]
        names = sorted(self.levels(column, rows))
        cells = [self.cell(row, column) for row in range(len(self.owners))]
        return np.array([[cell == name if cell else np.nan for name in names] for cell in cells], float)

    def label(self, column: str, level: str) -> str:
        """A short code gives way to its name."""
        name = self.categories.get(column, {}).get(level, "")
        return name if name and len(name) <= 40 and (len(level) <= 2 or is_number(level)) else level

    def find_level(self, column: str, wanted: str) -> str | None:
        """The cell that a config means. YAML reads 01 as 1, and a session may be written with its prefix."""
        levels, plain = self.levels(column), wanted.removeprefix("ses-").removeprefix("task-")
        matches = [level for spelling in (wanted, plain) for level in levels if level == spelling]
        matches += [level for level in levels if is_number(level) and is_number(plain) and float(level) == float(plain)]
        matches += [level for level in levels if self.label(column, level) == wanted]
        return matches[0] if matches else None
