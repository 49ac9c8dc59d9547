"""Reading one table with a row for each participant, or for each of their sessions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ssaflow.base.errors import InputError, quoted
from ssaflow.sources.tables.cells import clean, folded
from ssaflow.sources.tables.grid import readings_of
from ssaflow.sources.tables.header import Row

PARTICIPANT_ID = "participant_id"
SESSION_ID = "session_id"
_LAST_HEADER_LINE = 30


@dataclass(frozen=True, eq=False)
class Entry:
    line: int
    cells: dict[str, str]


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: Sequence[str]
    entries: Sequence[Entry]
    header_line: int = 1

    def title_of(self, *wanted: str) -> str | None:
        """Of the first of these columns that it has, in any case and with spaces for underscores."""
        found = (title for one in wanted for title in self.columns if _plain(title) == _plain(one))
        return wanted[0] if wanted[0] in self.columns else next(found, None)


def read_table(name: str, path: Path, key: str) -> Table:
    """The header is the first row with the column `key`. If there is none, it is the first of the widest rows."""
    readings, faults = [], []
    for reading in readings_of(path, name):
        try:
            readings.append([(line, list(map(clean, cells))) for line, cells in reading() if any(map(clean, cells))])
        except InputError as error:
            # Under a wrong delimiter, quotes seem to be misplaced.
            faults.append(error)
    tops = [(rows, start) for rows in readings for start in range(min(len(rows), _LAST_HEADER_LINE))]
    with_key = [(rows, start) for rows, start in tops if _plain(key) in map(_plain, rows[start][1])]
    if faults and not with_key:
        raise faults[0]
    if not tops:
        raise InputError(f"{name} is empty. It needs a column `{key}`, and a row for each participant.")
    rows, start = max(with_key or tops, key=lambda top: _width(top[0][top[1]][1]))
    line, header = rows[start]
    if repeated := [title for title, count in Counter(header).items() if title and count > 1]:
        raise InputError(f"{name}, line {line}: several columns are called {quoted(repeated)}. Rename all but one.")
    return Table(name, list(filter(None, header)), list(_entries(name, header, islice(rows, start + 1, None))), line)


def _entries(name: str, header: list[str], rows: Iterator[Row]) -> Iterator[Entry]:
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(f"{name}, line {line}: it has more cells than the header. Remove the extra ones.")
        yield Entry(
            line, {title: cell for title, cell in zip(header, cells + [""] * len(header), strict=False) if title}
        )


def _width(cells: Sequence[str]) -> int:
    """pandas gives its index no title, and a spreadsheet pads a title row with empty cells."""
    return sum(map(bool, cells[1:]))


def _plain(title: str) -> str:
    return folded(title).replace(" ", "_")
