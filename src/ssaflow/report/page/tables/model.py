"""A table from its items, its columns and its filters. A dataset gets those that say something of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import Generic, NamedTuple, TypeVar

from ssaflow.base.arrays import portions
from ssaflow.report.page.html import filled

T = TypeVar("T")

_ROWS_AT_ONCE = 250


class Cell(NamedTuple):
    """It is sorted by its `key`, if it has one. `detail` is a second line, and `notes` open under the text.

    `path` is a small drawing, 39 wide and 18 high. A `link` of "button" is for the script to follow.
    """

    text: str = ""
    key: float | None = None
    detail: str = ""
    is_alarm: bool = False
    link: str = ""
    path: str = ""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Column(Generic[T]):
    """`cell` gives None where the column does not apply. `note` stands under the title."""

    title: str
    cell: Callable[[T], Cell | None]
    is_number: bool = True
    note: str = ""


# By the name in the page's address: the words in the menu, and which items pass.
Filters = Mapping[str, tuple[str, Callable[[T], object]]]


@dataclass(frozen=True)
class Table(Generic[T]):
    """The first column names the rows. `data` gives what the script knows of an item.

    `page` rows show at first. Rows beyond `most_bytes` of HTML come from a parcel, and need the script.
    """

    name: str
    items: Sequence[T]
    columns: Sequence[Column[T]]
    filters: Filters[T] = field(default_factory=dict)
    data: Callable[[T], Mapping[str, object]] = lambda _: {}
    page: int = 100
    most_bytes: int = 5_000_000


@dataclass(frozen=True)
class RenderedTable:
    """`filters` have their counts. The rows are HTML."""

    name: str
    columns: Sequence[Column]
    filters: Mapping[str, str]
    page: int
    length: int
    first_rows: str
    later_rows: str


def rendered(table: Table, private: frozenset[str]) -> RenderedTable:
    columns = [column for column in table.columns if any(map(column.cell, table.items))]
    tags = [[name for name, (_, passes) in table.filters.items() if passes(item)] for item in table.items]
    counts = {name: sum(name in own for own in tags) for name in table.filters}
    filters = {name: f"{table.filters[name][0]} ({count:,})" for name, count in counts.items() if count}
    lines = (
        ({"tags": " ".join(own), **table.data(item)}, [(column.cell(item), column.is_number) for column in columns])
        for item, own in zip(table.items, tags, strict=True)
    )
    pieces = (filled("rows.html", private, lines=some) for some in portions(lines, lambda _: 1, _ROWS_AT_ONCE))
    first, *later = ("".join(group) for group in portions(pieces, len, table.most_bytes))
    return RenderedTable(table.name, columns, filters, table.page, len(table.items), first, "".join(later))


def number(value: float | None, form: str) -> Cell | None:
    return None if value is None or isnan(value) else Cell(format(value, form), value)
