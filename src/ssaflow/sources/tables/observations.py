"""All value cells of a source, each with its series, its time label and its line."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ssaflow.base import limits
from ssaflow.base.arrays import Array, Indices, Mask
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.cells import clean, folded
from ssaflow.sources.tables.dates import LabelError
from ssaflow.sources.tables.grid import Grid
from ssaflow.sources.tables.header import Row
from ssaflow.sources.tables.layout import Layout
from ssaflow.sources.tables.numbers import parse_numbers, parse_populations, take_out_non_detects
from ssaflow.sources.tables.report_times import parse_report_times
from ssaflow.sources.tables.rows import batches

Codes = NDArray[np.integer]
Key = tuple[tuple[str, ...], str]

# Past this many rows, reading stops once most of them must be repeats.
_PATIENCE_ROWS = 1_000_000
_MAX_NAMED_LINES = 10


@dataclass
class Observations:
    """Parallel arrays with an entry for each cell. `keys` and `labels` decode `series` and `times`.

    `report_times`, `populations` and `non_detects` are empty unless an option asks for them. A row's time of report
    is in seconds if `are_reports_dated`.
    """

    keys: dict[Key, int] = field(default_factory=dict)
    labels: dict[tuple[str, ...], int] = field(default_factory=dict)
    series: Codes = field(default_factory=lambda: np.zeros(0, np.int32))
    times: Codes = field(default_factory=lambda: np.zeros(0, np.int32))
    values: Array = field(default_factory=lambda: np.zeros(0))
    report_times: Array = field(default_factory=lambda: np.zeros(0))
    populations: Array = field(default_factory=lambda: np.zeros(0))
    non_detects: Mask = field(default_factory=lambda: np.zeros(0, bool))
    are_reports_dated: bool = True
    files: list[tuple[Grid, Layout, Codes]] = field(default_factory=list)
    # The time cell and any report cell of each row of a line list, where `where` takes only some rows.
    all_dates: set[tuple[str, ...]] = field(default_factory=set)
    # Those times as ticks, and the last report: the file covers them, whatever is selected.
    all_times: Array = field(default_factory=lambda: np.zeros(0))
    last_report: float = -np.inf
    # For the series of each key, and under None for all.
    warnings: dict[Key | None, list[Caveat]] = field(default_factory=lambda: defaultdict(list))
    cut_short: bool = False
    # Where each entry stood before any were taken out.
    _origins: Indices | None = None

    def keep(self, wanted: Mask) -> None:
        """Take out the other entries, and the labels that only they had."""
        self._origins = np.flatnonzero(wanted) if self._origins is None else self._origins[wanted]
        self.series, self.values = self.series[wanted], self.values[wanted]
        self.report_times = self.report_times[wanted] if len(self.report_times) else self.report_times
        self.populations = self.populations[wanted] if len(self.populations) else self.populations
        self.non_detects = self.non_detects[wanted] if len(self.non_detects) else self.non_detects
        used, self.times = np.unique(self.times[wanted], return_inverse=True)
        labels = list(self.labels)
        self.labels = {labels[old]: new for new, old in enumerate(used)}

    def forget_unused_keys(self) -> None:
        used, self.series = np.unique(self.series, return_inverse=True)
        keys = list(self.keys)
        self.keys = {keys[old]: new for new, old in enumerate(used)}

    def name_rows(self, which: Mask, kind: str, notes: list[str]) -> None:
        """Count these entries in a warning of that kind to each of their series, and give their lines in a note."""
        entries = np.flatnonzero(which)
        if not len(entries):
            return
        for key, count in zip(self.keys, np.bincount(self.series[entries]).tolist(), strict=False):
            if count:
                self.warnings[key].append(caveat(kind, rows=count))
        places = [self.place(int(entry)) for entry in entries[:_MAX_NAMED_LINES]]
        lines = "; ".join(
            f"{name}, {'line' if len(entries) == 1 else 'lines'} {', '.join(str(line) for _, _, line in own)}"
            for name, own in groupby(places, key=lambda place: place[0].name)
        )
        more = f" and {len(entries) - len(places):,} more" if len(entries) > len(places) else ""
        notes.append(f"{caveat(kind, rows=len(entries)).finding} See {lines}{more}.")

    def relabel(self, labels: list[tuple[str, ...]]) -> None:
        """Give each label a new spelling."""
        self.labels = {}
        self.times = _codes(labels, self.labels)[self.times]

    def label(self, index: int) -> str:
        return " ".join(list(self.labels)[self.times[index]])

    def where(self, index: int) -> str:
        """The file, line and time label of an entry, to open a message."""
        grid, layout, line = self.place(index)
        in_header = layout.wide and not layout.time
        return f"{grid.name}, line {grid.header_line if in_header else line}: the time {self.label(index)!r}"

    def refuse_if_cut_short(self) -> None:
        if self.cut_short:
            raise InputError(f"{self.files[-1][0].name}: most rows repeat a series and a time. Remove the repeats.")

    def place(self, index: int) -> tuple[Grid, Layout, int]:
        """The file and line of an entry."""
        index = index if self._origins is None else int(self._origins[index])
        for grid, layout, lines in self.files:
            if index < len(lines) * layout.cells_a_row:
                return grid, layout, int(lines[index // layout.cells_a_row])
            index -= len(lines) * layout.cells_a_row
        raise IndexError(index)


def read_observations(files: Iterable[tuple[Grid, Layout]], options: TableFormat, notes: list[str]) -> Observations:
    found = Observations()
    filters = _Filters(options)
    parts = [_read_file(grid, layout, options, filters, found, notes) for grid, layout in files]
    filters.check(found.files[0][0].name)
    found.series, found.times, found.values, found.non_detects, found.report_times, found.populations = map(
        np.concatenate, zip(*parts, strict=True)
    )
    if not len(found.values):
        raise InputError(f"{found.files[0][0].name}: no row is left to read. Check the file, and `where`.")
    return found


def _read_file(
    grid: Grid, layout: Layout, options: TableFormat, filters: "_Filters", found: Observations, notes: list[str]
) -> tuple[Codes, Codes, Array, Mask, Array, Array]:
    """The series, time and value of each entry, whether it is a non-detect, and its time of report and population."""
    groups = (layout.by, layout.time, *([] if i is None else [i] for i in (layout.report_time, layout.population)))
    # For each group of columns: the code of each spelling in this file.
    spellings: list[dict[tuple[str, ...], int]] = [{} for _ in groups]
    raw_keys, raw_times, raw_report_times, raw_populations = spellings
    coded: list[list[Codes]] = []
    chunks = []
    count = 0
    for batch in batches(grid, layout, filters.columns(grid), notes):
        if options.is_line_list and options.where and len(layout.time) == 1 and not options.latest:
            found.all_dates.update(_picked([cells for _, cells in batch], [*layout.time, *groups[2]]))
        batch = filters.apply(grid, batch)
        rows = [cells for _, cells in batch]
        lines = np.array([line for line, _ in batch], np.int32)
        codes = [_codes(_picked(rows, columns), index) for columns, index in zip(groups, spellings, strict=True)]
        coded.append([lines, *codes])
        chunks.append(pa.array(list(chain.from_iterable(_picked(rows, layout.values))), pa.string()))
        count += len(rows)
        if not layout.time and not layout.wide:
            _check_length(grid, count // max(len(raw_keys), 1))
        elif not options.adds_rows and count > max(
            _PATIENCE_ROWS, 2 * len(raw_keys) * len(raw_times) * len(raw_report_times)
        ):
            found.cut_short = True
            break
    lines, keys, times, report_times, population_codes = map(np.concatenate, zip(*coded, strict=True))
    del coded
    found.files.append((grid, layout, lines))

    names = [tuple(map(clean, key)) for key in raw_keys]
    labels = [tuple(map(clean, label)) for label in raw_times]
    if layout.wide:
        quantities = [options.value[0] if options.value else "value"]
        if ("",) in labels and layout.time:
            # A year that spans several rows stands in the first of them.
            times = np.array(list(accumulate(times, lambda above, own: above if labels[own] == ("",) else own)))
            notes.append(f"An empty cell under {grid.header[layout.time[0]]!r} was read as the one above it.")
        by_row = {
            row: _codes([(*labels[row], *heading.split("\t")) for heading in layout.headings], found.labels)
            for row in dict.fromkeys(times.tolist())
        }
        time_codes = np.concatenate([np.zeros(0, np.int32), *map(by_row.__getitem__, times.tolist())])
    else:
        quantities = _quantities(grid, layout, found.files[0][0].header)
        time_codes = np.repeat(_codes(labels, found.labels)[times], layout.cells_a_row)
    series = _codes([(name, quantity) for name in names for quantity in quantities], found.keys)
    series = np.broadcast_to(series.reshape(-1, len(quantities))[keys], (len(lines), layout.cells_a_row)).ravel()
    is_non_detect = take_out_non_detects(chunks, options)
    values = _values(grid, layout, chunks, lines, options, notes) if layout.values else np.ones(len(lines))

    def by_entry(option: str, column: int | None, raw: Iterable[tuple[str, ...]], codes: Codes) -> Array:
        if column is None or not len(lines):
            return np.zeros(0)
        cells, title = [clean(cell) for (cell,) in raw], grid.header[column]
        try:
            if option == "population":
                numbers = parse_populations(cells)
            else:
                numbers, found.are_reports_dated = parse_report_times(cells, title, options, " ".join(grid.header))
        except LabelError as error:
            place = f"{grid.name}, line {lines[np.argmax(codes == error.index)]}, column {title!r}"
            raise InputError(f"{place}, which `{option}` names: {cells[error.index]!r} {error}.") from None
        return np.repeat(numbers[codes], layout.cells_a_row)

    reported = by_entry(
        "report_time" if options.report_time else "latest", layout.report_time, raw_report_times, report_times
    )
    populations = by_entry("population", layout.population, raw_populations, population_codes)
    return series, time_codes, values, is_non_detect, reported, populations


def _check_length(grid: Grid, rows_a_series: int) -> None:
    if rows_a_series > limits.SERIES_LENGTH:
        raise InputError(f"{grid.name} has over {limits.SERIES_LENGTH:,} rows, the limit for a series. Split it.")


def _quantities(grid: Grid, layout: Layout, first_header: list[str]) -> list[str]:
    """A later file may spell the first file's columns in another case."""
    exact, spellings = set(first_header), {folded(title): title for title in first_header}
    titles = [grid.header[i] for i in layout.values] or ["count"]
    return [title if title in exact else spellings.get(folded(title), title) for title in titles]


def _values(
    grid: Grid, layout: Layout, chunks: list[pa.Array], lines: Codes, options: TableFormat, notes: list[str]
) -> Array:
    try:
        return parse_numbers(chunks, options, options.decimal or grid.decimal, grid.delimiter != ";", notes)
    except LabelError as error:
        row, position = divmod(error.index, len(layout.values))
        column = layout.values[position]
        cell = next(cells[column] for line, cells in grid.body() if line == lines[row])
        raise InputError(f"{grid.name}, line {lines[row]}, column {grid.header[column]!r}: {cell!r} {error}.") from None


def _picked(rows: list[list[str]], columns: list[int]) -> Iterable[tuple[str, ...]]:
    """Each row's cells in these columns."""
    return zip(*(map(itemgetter(column), rows) for column in columns), strict=True) if columns else [()] * len(rows)


def _codes(items: Iterable[Any], index: dict[Any, int]) -> Codes:
    """Items that are new get the next codes in the index."""
    items = list(items)
    for item in dict.fromkeys(items):
        index.setdefault(item, len(index))
    return np.fromiter(map(index.__getitem__, items), np.int32, len(items))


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
