"""From table files to regular series."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssaflow import limits
from ssaflow.arrays import Array, Indices
from ssaflow.clock import Clock
from ssaflow.config.model import TableFormat
from ssaflow.errors import InputError, quoted
from ssaflow.series import Series
from ssaflow.tables import calendar
from ssaflow.tables.cells import clean, kind_of
from ssaflow.tables.dates import LabelError, Times, parse_times
from ssaflow.tables.grid import open_grid
from ssaflow.tables.layout import find_layout
from ssaflow.tables.observations import Key, Observations, read_observations


def read_tables(files: Sequence[tuple[str, Path]], options: TableFormat) -> tuple[list[Series], list[str]]:
    """The series of these named files, sorted by name, and notes on what was assumed."""
    notes: list[str] = []
    grids = [open_grid(path, name, options, notes) for name, path in files]
    layout = find_layout(grids[0], options)
    notes.append(layout.describe(grids[0].header))
    # Later files are read as the first was, wherever their columns stand.
    titles = {key: [grids[0].header[i] for i in columns] for key, columns in (("by", layout.by), ("time", layout.time))}
    like_first = options.model_copy(update=titles | ({"shape": "wide"} if layout.wide else {}))
    layouts = [layout, *(find_layout(grid, like_first) for grid in grids[1:])]
    found = read_observations(zip(grids, layouts, strict=True), options, notes)
    times = _read_times(found, options)
    series = _assemble(found, times, options, notes)
    series = [replace(one, quantity=options.label) for one in series] if options.label else series
    return sorted(series, key=lambda one: _natural_order(one.name)), list(dict.fromkeys(notes))


def _read_times(found: Observations, options: TableFormat) -> Times:
    grid, layout, _ = found.files[0]
    if not layout.wide and not layout.time:
        order = np.argsort(found.series, kind="stable")
        counts = np.bincount(found.series)
        found.times[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        rows = np.arange(counts.max(), dtype=float)
        ticks = rows * options.seconds_per_row if options.seconds_per_row else rows + 1
        return Times("number", ticks, "row numbers")
    if options.seconds_per_row:
        raise InputError(f"{grid.name} has times of its own. Remove `seconds_per_row`, or set `time: []`.")
    labels = [_joined(label) for label in found.labels]
    header = " ".join(grid.header[i] for i in layout.time)
    if layout.wide and all(re.fullmatch(r"(19|20)\d\d", label) for label in labels):
        header = "year"
    try:
        if "" in labels:
            raise LabelError(labels.index(""), "is no time. Fill it in, or remove the row")
        return parse_times(labels, header, options.time_format, " ".join(grid.header))
    except LabelError as error:
        raise InputError(f"{_where(found, int(np.argmax(found.times == error.index)))} {error}.") from None


def _joined(label: tuple[str, ...]) -> str:
    """One label from a year cell and the cells of its week, or of its month and day."""
    if len(label) == 1:
        return label[0]
    cells = sorted((cell.removesuffix(".0") for cell in label), key=lambda cell: not re.fullmatch(r"\d{4}", cell))
    return "-".join(cells) if kind_of(cells[0]) == "number" else " ".join(label).strip()


def _where(found: Observations, index: int) -> str:
    """The file, line and time label of an entry, to open a message."""
    grid, layout, line = found.place(index)
    label = " ".join(list(found.labels)[found.times[index]])
    return f"{grid.name}, line {grid.header_line if layout.wide else line}: the time {label!r}"


def _assemble(found: Observations, times: Times, options: TableFormat, notes: list[str]) -> list[Series]:
    entries = _in_range(found, times, options)
    codes, labels = found.series[entries], found.times[entries]
    gaps = np.diff(times.ticks[labels])
    gaps = gaps[(codes[1:] == codes[:-1]) & (gaps > 0)]
    regular = calendar.coarsen(times, float(np.median(gaps)) if len(gaps) else 0.0, options.step)
    ticks = regular.ticks[labels]
    del gaps, labels
    if ((np.diff(ticks) < 0) & (codes[1:] == codes[:-1])).any():
        # Clocks that go back in autumn: wall time and true time are in different orders.
        order = np.lexsort((ticks, codes))
        entries, ticks = entries[order], ticks[order]
    values = found.values[entries]

    names = _names(list(found.keys))
    uneven: set[int] = set()
    repeats = (codes[1:] == codes[:-1]) & (ticks[1:] == ticks[:-1])
    if repeats.any():
        if not options.aggregate:
            first = int(np.argmax(repeats))
            raise _repeat_error(found, int(entries[first]), int(entries[first + 1]), names[codes[first]])
        starts = np.flatnonzero(np.concatenate([[True], ~repeats]))
        # Summing in the order of size makes the rounding independent of the order of rows.
        values = np.add.reduceat(values[np.lexsort((values, ticks, codes))], starts)
        sizes = np.diff(starts, append=len(codes))
        entries, codes, ticks = entries[starts], codes[starts], ticks[starts]
        uneven = set(codes[1:][(codes[1:] == codes[:-1]) & (sizes[1:] != sizes[:-1])].tolist())

    follows = np.flatnonzero(codes[1:] == codes[:-1]) + 1
    try:
        step, counts = calendar.count_steps(ticks[follows] - ticks[follows - 1], regular.clock)
    except LabelError as error:
        raise InputError(f"{_where(found, int(entries[follows[error.index]]))} {error}.") from None
    clock = replace(regular.clock, step=options.seconds_per_row or step)
    clock = replace(clock, kind="second") if options.seconds_per_row else clock
    notes.append(f"Times were read as {times.reading}, with a step of {clock.describe_step()}.")
    positions = np.zeros(len(codes), int)
    positions[follows] = counts
    np.cumsum(positions, out=positions)
    if positions[-1] > limits.TABLE_POINTS:
        longest = int(entries[follows[np.argmax(counts)]])
        raise InputError(
            f"{_where(found, longest)} leaves a gap of {counts.max():,} steps, and the table spans over "
            f"{limits.TABLE_POINTS:,} points, the limit. Correct the time, or narrow `start` and `end`."
        )

    series = []
    grid, layout, _ = found.files[0]
    key_names = [grid.header[i] or f"column {i + 1}" for i in layout.by]
    several = len({quantity for _, quantity in found.keys}) > 1
    bounds = np.searchsorted(codes, np.arange(len(names) + 1))
    for code, (name, (cells, quantity)) in enumerate(zip(names, found.keys, strict=True)):
        rows = slice(bounds[code], bounds[code + 1])
        keys = dict(zip(key_names, cells, strict=True))
        if several or not cells:
            keys["variable"] = quantity
        if rows.start == rows.stop:
            series.append(Series.unusable(name, quantity, "It has no rows between `start` and `end`.", keys=keys))
            continue
        one = Series(name, quantity, replace(clock, origin=float(ticks[rows.start])), values[rows], keys=keys)
        if code in uneven:
            warning = "The sum has more rows at some times than at others. Check that no sub-region is absent."
            one = replace(one, warnings=(warning,))
        series.append(_on_grid(one, positions[rows] - positions[rows.start], options))
    return series


def _in_range(found: Observations, times: Times, options: TableFormat) -> Indices:
    """The entries between `start` and `end`, sorted by series and time."""
    late_enough, early_enough = calendar.within(times, options.start, options.end)
    wanted = late_enough & early_enough
    if not wanted.any():
        labels = [" ".join(label) for label in found.labels] if any(found.labels) else times.ticks.tolist()
        raise InputError(
            f"{found.files[0][0].name}: no time lies between `start` and `end`. "
            f"The table runs from {labels[np.argmin(times.ticks)]} to {labels[np.argmax(times.ticks)]}."
        )
    if options.cumulative and not late_enough.all():
        # The first difference needs the total before it.
        wanted |= times.ticks == times.ticks[~late_enough].max()
    entries = np.flatnonzero(wanted[found.times])
    places = np.unique(times.ticks, return_inverse=True)[1]
    sort_keys = found.series[entries].astype(np.int64) * len(places) + places[found.times[entries]]
    return entries[np.argsort(sort_keys, kind="stable")]


def _on_grid(series: Series, positions: Indices, options: TableFormat) -> Series:
    if positions[-1] >= limits.SERIES_LENGTH:
        problem = f"It spans {positions[-1] + 1:,} steps; the limit is {limits.SERIES_LENGTH:,}. Check its times."
        return Series.unusable(series.name, series.quantity, problem, keys=series.keys)
    values: Array = np.full(positions[-1] + 1, np.nan)
    values[positions] = series.values
    clock: Clock = series.clock
    if options.cumulative and not np.isinf(values).any():
        values, clock = np.diff(values), clock.advanced(1)
    if options.zero_is_missing:
        values[values == 0] = np.nan
    return replace(series, values=values, clock=clock)


def _names(keys: list[Key]) -> list[str]:
    """The `by` cells, then the value column's name if there are several."""
    several = len({quantity for _, quantity in keys}) > 1
    parts = [(*cells, quantity) if several or not cells else cells for cells, quantity in keys]
    names = [" / ".join(filter(None, cells)) or "(empty)" for cells in parts]
    counts = Counter(names)
    return [
        name if counts[name] == 1 else json.dumps(cells, ensure_ascii=False)
        for name, cells in zip(names, parts, strict=True)
    ]


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold()), name


def _repeat_error(found: Observations, first: int, second: int, name: str) -> InputError:
    (grid, layout, line), (other_grid, _, other_line) = found.place(first), found.place(second)
    cells, other_cells = (
        dict(
            zip(
                source.header,
                map(clean, next(row for at, row in source.body() if at == number)),
                strict=False,
            )
        )
        for source, number in ((grid, line), (other_grid, other_line))
    )
    used = {grid.header[i] for i in layout.time + layout.values}
    differing = [title for title, cell in cells.items() if title not in used and other_cells.get(title) != cell]
    parting = [title for title in differing if kind_of(cells[title]) != "number"] or differing
    mend = (
        f"Add the column {quoted(parting[:1])} to `by` or `where`"
        if parting
        else "Remove one, name what parts them with `by`"
    )
    if len(parting) > 1:
        mend += f" (they also differ in {quoted(parting[1:], 3)})"
    elsewhere = "" if other_grid is grid else f"{other_grid.name}, "
    label = " ".join(list(found.labels)[found.times[first]])
    return InputError(
        f"{grid.name}, line {line} and {elsewhere}line {other_line}: the time {label!r} repeats in the series "
        f"{name!r}. {mend}, or set `aggregate: sum` to add them up."
    )
