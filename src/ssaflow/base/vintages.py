"""Earlier vintages of a table, kept as what changed from each to the next."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ssaflow.base.arrays import Array, up_to_last_value
from ssaflow.base.clock import Clock
from ssaflow.base.series import Series

# Of more vintages, the latest are kept.
MAX_VINTAGES = 200


def revisions_of(tables: Iterable[Array], clock: Clock) -> list[Array]:
    """Each series' `revisions`. A vintage has a row for each series, and starts at the clock's origin."""
    changes, before = [], np.array(np.nan)
    for number, table in enumerate(tables):
        rows, positions = np.nonzero((table != before) & ~(np.isnan(table) & np.isnan(before)))
        ticks = clock.origin + clock.step * positions
        changes.append(np.column_stack([rows, np.full(len(rows), number), ticks, table[rows, positions]]))
        before = table
    found = np.concatenate(changes)
    found = found[np.argsort(found[:, 0], kind="stable")]
    return [part.ravel() for part in np.split(found[:, 1:], np.searchsorted(found[:, 0], np.arange(1, len(before))))]


def extent(series: Sequence[Series]) -> tuple[Clock, int]:
    """The clock of the earliest series, and how many of its steps hold them all."""
    clock = min((one.clock for one in series), key=lambda own: own.origin)
    return clock, max(one.clock.steps_since(clock) + len(one.values) for one in series)


def aligned(series: Sequence[Series], clock: Clock, length: int) -> Array:
    """A row for each series, of `length` steps from the clock's origin on. One on other times is left empty."""
    table = np.full((len(series), length), np.nan)
    for row, one in enumerate(series):
        if one.clock.grid != clock.grid:
            continue
        positions = one.clock.steps_since(clock) + np.arange(len(one.values))
        inside = (positions >= 0) & (positions < length)
        table[row, positions[inside]] = one.values[inside]
    return table


def vintages(series: Sequence[Series], clock: Clock, length: int) -> list[Array]:
    """The table as it stood each time before it grew, and last as it stands. Each ends at its newest value."""
    today = _up_to_newest(aligned(series, clock, length))
    by_length = {table.shape[1]: table for table in map(_up_to_newest, earlier_vintages(series, clock, length))}
    return [*(by_length[reach] for reach in sorted(by_length) if 0 < reach < today.shape[1]), today]


def earlier_vintages(series: Sequence[Series], clock: Clock, length: int) -> Iterator[Array]:
    """The opposite of `revisions_of`. It yields one array again and again, changed in place."""
    rows = np.repeat(np.arange(len(series)), [len(one.revisions) // 3 for one in series])
    numbers, ticks, values = np.concatenate([one.revisions for one in series]).reshape(-1, 3).T
    positions = np.round((ticks - clock.origin) / clock.step).astype(int)
    inside = np.flatnonzero((positions >= 0) & (positions < length))
    inside = inside[np.argsort(numbers[inside], kind="stable")]
    table = np.full((len(series), length), np.nan)
    for changed in np.split(inside, np.searchsorted(numbers[inside], np.arange(numbers.max(initial=0)), "right")):
        table[rows[changed], positions[changed]] = values[changed]
        yield table


def reach_of(table: Array) -> int:
    """How many columns there are up to the newest value of any series."""
    return up_to_last_value(np.fmax.reduce(table))


def _up_to_newest(table: Array) -> Array:
    """An infinite value, which a later vintage may have corrected, is a gap."""
    table = np.where(np.isinf(table), np.nan, table)
    return table[:, : reach_of(table)]
