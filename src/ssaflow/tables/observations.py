"""All value cells of a source, each with its series, its time label and its line."""

import gc
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ssaflow.arrays import Array
from ssaflow.config.model import TableFormat
from ssaflow.errors import InputError, counted, suggest
from ssaflow.tables.cells import clean, folded, is_typed, kind_of
from ssaflow.tables.dates import LabelError
from ssaflow.tables.grid import Grid, Row
from ssaflow.tables.layout import Layout
from ssaflow.tables.numbers import parse_numbers

Codes = NDArray[np.int32]
Key = tuple[tuple[str, ...], str]

_BATCH_CELLS = 200_000
_FOOTNOTE_ROWS = 100
_TOTAL = re.compile(r"\s*(grand )?(total|totale|sum|summe|gesamt|insgesamt)\b", re.IGNORECASE)


@dataclass
class Observations:
    """Parallel arrays with an entry for each cell. `keys` and `labels` decode `series` and `times`."""

    keys: dict[Key, int] = field(default_factory=dict)
    labels: dict[tuple[str, ...], int] = field(default_factory=dict)
    series: Codes = field(default_factory=lambda: np.zeros(0, np.int32))
    times: Codes = field(default_factory=lambda: np.zeros(0, np.int32))
    values: Array = field(default_factory=lambda: np.zeros(0))
    files: list[tuple[Grid, Layout, Codes]] = field(default_factory=list)

    def place(self, index: int) -> tuple[Grid, Layout, int]:
        """The file and line of an entry."""
        for grid, layout, lines in self.files:
            if index < len(lines) * len(layout.values):
                return grid, layout, int(lines[index // len(layout.values)])
            index -= len(lines) * len(layout.values)
        raise IndexError(index)


def read_observations(files: Iterable[tuple[Grid, Layout]], options: TableFormat, notes: list[str]) -> Observations:
    found = Observations()
    filters = _Filters(options)
    parts = []
    # Millions of short-lived rows would send the garbage collector over the same lists again and again.
    gc.disable()
    try:
        for grid, layout in files:
            parts.append(_read_file(grid, layout, options, filters, found, notes))
    finally:
        gc.enable()
    filters.check(found.files[0][0].name)
    found.series, found.times, found.values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    if not len(found.values):
        raise InputError(f"{found.files[0][0].name}: no row is left to read. Check the file, and `where`.")
    return found


def _read_file(
    grid: Grid,
    layout: Layout,
    options: TableFormat,
    filters: "_Filters",
    found: Observations,
    notes: list[str],
) -> tuple[Codes, Codes, Array]:
    raw_keys: dict[tuple[str, ...], int] = {}
    raw_times: dict[tuple[str, ...], int] = {}
    batches: list[list[Codes]] = []
    chunks = []
    value_cells = _getter(layout.values)
    for batch in _batches(grid, layout, filters.columns(grid), notes):
        batch = filters.apply(grid, batch)
        rows = [cells for _, cells in batch]
        lines = np.array([line for line, _ in batch], np.int32)
        batches.append([lines, _encode(rows, layout.by, raw_keys), _encode(rows, layout.time, raw_times)])
        chunks.append(pa.array(list(chain.from_iterable(map(value_cells, rows))), pa.string()))
    lines, keys, times = (np.concatenate(arrays) for arrays in zip(*batches, strict=True))
    del batches
    found.files.append((grid, layout, lines))

    titles = [grid.header[i] for i in layout.values]
    names = [tuple(map(clean, key)) for key in raw_keys]
    if layout.wide:
        quantities = [options.value[0] if options.value else "value"]
        time_codes = np.tile(_codes([(title,) for title in titles], found.labels), len(lines))
    else:
        # A later file may spell the first file's columns in another case.
        first_header = found.files[0][0].header
        exact, spellings = set(first_header), {folded(title): title for title in first_header}
        quantities = [title if title in exact else spellings.get(folded(title), title) for title in titles]
        labels = _codes([tuple(map(clean, label)) for label in raw_times], found.labels)
        time_codes = np.repeat(labels[times], len(layout.values))
    series = _codes([(name, quantity) for name in names for quantity in quantities], found.keys)
    series = np.broadcast_to(series.reshape(-1, len(quantities))[keys], (len(lines), len(layout.values))).ravel()
    try:
        values = parse_numbers(chunks, options.decimal, options.missing, grid.delimiter != ";", notes)
    except LabelError as error:
        row, position = divmod(error.index, len(layout.values))
        column = layout.values[position]
        cell = next(cells[column] for line, cells in grid.body() if line == lines[row])
        raise InputError(f"{grid.name}, line {lines[row]}, column {grid.header[column]!r}: {cell!r} {error}.") from None
    return series, time_codes, values


def _getter(columns: list[int]) -> Callable[[list[str]], tuple[str, ...]]:
    if len(columns) > 1:
        return itemgetter(*columns)
    return (lambda row: (row[columns[0]],)) if columns else (lambda row: ())


def _codes(items: Iterable[Any], index: dict[Any, int]) -> Codes:
    return np.array([index.setdefault(item, len(index)) for item in items], np.int32)


def _encode(rows: list[list[str]], columns: list[int], index: dict[tuple[str, ...], int]) -> Codes:
    return _codes(map(_getter(columns), rows), index)


class _Filters:
    """The `where` option. A cell that it asks for and no row has is an error."""

    def __init__(self, options: TableFormat) -> None:
        self._wanted = {name: set(map(clean, cells)) for name, cells in options.where.items()}
        self._seen: dict[str, set[str]] = {name: set() for name in options.where}

    def columns(self, grid: Grid) -> list[int]:
        return [grid.column(name, "where") for name in self._wanted]

    def apply(self, grid: Grid, batch: list[Row]) -> list[Row]:
        tests = []
        for (name, wanted), column in zip(self._wanted.items(), self.columns(grid), strict=True):
            present = {cells[column] for _, cells in batch}
            self._seen[name].update(map(clean, present))
            tests.append((column, {cell for cell in present if clean(cell) in wanted}))
        for column, accepted in tests:
            batch = [row for row in batch if row[1][column] in accepted]
        return batch

    def check(self, file_name: str) -> None:
        for name, wanted in self._wanted.items():
            for cell in sorted(wanted - self._seen[name]):
                hint = suggest(cell, sorted(self._seen[name]))
                raise InputError(f"{file_name}: no row has {cell!r} in the column {name!r}, as `where` asks. {hint}")


def _batches(grid: Grid, layout: Layout, filtered: list[int], notes: list[str]) -> Iterator[list[Row]]:
    """The body's rows, each as long as the header, without empty rows, repeated headers and footnotes."""
    width, body = len(grid.header), grid.body()
    needed = max(layout.time + layout.by + layout.values + filtered) + 1
    if not layout.time and not layout.by and not layout.wide:
        body = _blank_rows_as_gaps(body, width, notes)
    header = [folded(title) for title in grid.header]
    held: list[Row] = []
    while True:
        fresh = list(islice(body, _BATCH_CELLS // width + 1))
        rows = held + [row for row in fresh if "".join(row[1]).strip()]
        if fresh:
            rows, held = rows[:-_FOOTNOTE_ROWS], rows[-_FOOTNOTE_ROWS:]
        else:
            count = len(rows)
            while rows and _is_footnote(rows[-1][1], layout, needed):
                rows.pop()
            if count > len(rows):
                notes.append(
                    f"{counted(count - len(rows), 'line')} of notes from line {held[len(rows)][0]} on passed over."
                )
        first_titles = {cell for cell in {row[1][0] for row in rows} if cell.strip("\ufeff ").casefold() == header[0]}
        yield [
            row if len(row[1]) == width else _fitted(grid, row)
            for row in rows
            if not (row[1][0] in first_titles and list(map(folded, row[1][:width])) == header)
            and not (len(row[1]) < width and row[1][0].startswith("#"))
        ]
        if not fresh:
            return


def _fitted(grid: Grid, row: Row) -> Row:
    line, cells = row
    width = len(grid.header)
    if len(cells) < width or "".join(cells[width:]).strip():
        raise InputError(
            f"{grid.name}, line {line}: {counted(len(cells), 'cell')}, but the header has {width}. Complete the row, "
            "or put quotes around cells that hold the delimiter. If all rows differ, set `delimiter` or `header_row`."
        )
    return line, cells[:width]


def _is_footnote(cells: list[str], layout: Layout, needed: int) -> bool:
    first = next(cell for cell in cells if cell.strip())
    if kind_of(first) != "text" or not re.search(r"[^\W\d_]{3}", first):
        return False
    if layout.time and len(cells) > layout.time[0]:
        time = cells[layout.time[0]]
        if kind_of(time) == "date":
            return False
        if _TOTAL.match(first) and not is_typed(time):
            return True
        # A mistyped date beside a number is data, and earns an error.
        if kind_of(time) == "text" and (len(time.split()) > 1 or ":" in time) and time is first:
            return True
    # A short row with numbers in their places is a row that was cut off, unless it opens as a sentence does.
    has_numbers = any(is_typed(cells[i]) for i in layout.values + layout.time if i < len(cells))
    return not has_numbers or (len(cells) < needed and (":" in first or len(first.split()) > 3))


def _blank_rows_as_gaps(body: Iterator[Row], width: int, notes: list[str]) -> Iterator[Row]:
    """Where rows are the clock, dropping an empty one would close a gap. Doubled line ends are no gaps."""
    top = list(islice(body, 40))
    filled = [bool("".join(cells).strip()) for _, cells in top]
    if sum(filled) > 2 and not any(a and b for a, b in pairwise(filled)):
        yield from chain(top, body)
        return
    blanks: list[int] = []
    started = False
    for line, cells in chain(top, body):
        if not "".join(cells).strip():
            blanks.append(line)
            continue
        if started and blanks and any(kind_of(cell) != "text" for cell in cells if cell.strip()):
            notes.append("The table has no time column, so empty rows inside it count as missing values.")
            yield from ((blank, ["NA"] * width) for blank in blanks)
        blanks, started = [], True
        yield line, cells
