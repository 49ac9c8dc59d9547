"""Working on many series as one array, in bounded memory.

No step may let a series' result depend on its batch, even in the last digit. A product of two matrices can, so rows
are combined by `np.vecdot`, sums along the last axis, or a stack of matrices.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from ssaflow.base.arrays import portions

T = TypeVar("T")
R = TypeVar("R")

# Enough to share Python's overhead, and few enough to stay in the processor's cache.
_POINTS_AT_ONCE = 20_000


def in_batches(work: Callable[[list[T]], list[R]], items: Iterable[T], length: Callable[[T], int]) -> Iterator[R]:
    """Call `work` on batches of items of equal length, and yield its results in the items' order.

    Parameters
    ----------
    work : Callable[[list[T]], list[R]]
        Takes a batch, and returns a result for each of its items.
    items : Iterable[T]
        Series or results.
    length : Callable[[T], int]
        Gives an item's number of points.
    """
    for waiting in portions(items, length, _POINTS_AT_ONCE):
        done: dict[int, R] = {}
        for positions in positions_of_equals(map(length, waiting)):
            done |= zip(positions, work([waiting[position] for position in positions]), strict=True)
        yield from (done[position] for position in range(len(waiting)))


def positions_of_equals(values: Iterable[Hashable]) -> list[list[int]]:
    """Group the positions of equal values, in the order of their first appearance.

    Parameters
    ----------
    values : Iterable[Hashable]
        The values to group by.
    """
    positions = defaultdict(list)
    for position, value in enumerate(values):
        positions[value].append(position)
    return list(positions.values())
