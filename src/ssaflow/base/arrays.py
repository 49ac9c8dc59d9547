"""Names for the array types, and small helpers for arrays."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Array = NDArray[np.floating]
Indices = NDArray[np.int_]
Mask = NDArray[np.bool_]


def moving_mean(values: Array, span: int) -> Array:
    """Centred means along the last axis, mirrored at its ends. An even span grows by one, to have a centre."""
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values, span | 1, axis=-1)


def running_median(values: Array, span: int) -> Array:
    """Of each odd `span` of neighbours. The caller pads, since SciPy 1.15's own padding gives zeros on short input."""
    from scipy.ndimage import median_filter

    return median_filter(values, span)[span // 2 : len(values) - span // 2] if len(values) >= span else values[:0]


def row_sums(table: np.ndarray) -> np.ndarray:
    """As a column."""
    return table.sum(axis=1, keepdims=True)


def mean_of_known(rows: Sequence[Array] | Array) -> Array:
    """Each column's mean without its NaNs. Unlike NumPy's, it gives NaN for an empty column with no warning."""
    with np.errstate(invalid="ignore"):
        return np.nansum(rows, axis=0) / np.sum(~np.isnan(rows), axis=0)


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """The start and the stop of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def ranges_of(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each unbroken run of these numbers."""
    own = set(numbers)
    firsts, lasts = (sorted(number for number in own if number + step not in own) for step in (-1, 1))
    return list(zip(firsts, lasts, strict=True))


def portions(items: Iterable[T], size: Callable[[T], int], enough: int) -> Iterator[list[T]]:
    """The items in lists, each ending once their sizes add up to `enough`."""
    remaining = iter(items)
    for first in remaining:
        portion, total = [first], size(first)
        while total < enough and (item := next(remaining, None)) is not None:
            portion.append(item)
            total += size(item)
        yield portion


def even_parts(whole: range, parts: int) -> list[range]:
    """As many as asked for, but at least one, and none that is empty."""
    parts = max(min(parts, len(whole)), 1)
    return [whole[len(whole) * part // parts : len(whole) * (part + 1) // parts] for part in range(parts)]


def ramp(values: Array | float, start: Array | float, end: Array | float) -> Array:
    """0 up to `start`, 1 from `end` on, and a straight line between: a threshold that a small change cannot flip."""
    return np.clip((np.asarray(values) - start) / (end - start), 0, 1)


def up_to_last_value(values: Array) -> int:
    """How many points there are without the missing ones at the end."""
    return int(np.flatnonzero(~np.isnan(values)).max(initial=-1)) + 1
