"""Sharing a step's work among the cores that it was given."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from ssaflow.base.progress import tracked

T = TypeVar("T")
R = TypeVar("R")


def in_parallel(work: Callable[[T], R], items: Sequence[T], workers: int, task: str, unit: str) -> Iterator[R]:
    """What `work` returns for each item, in their order. After an error, no further item is started."""
    if min(workers, len(items)) < 2:
        yield from tracked(map(work, items), task, len(items), unit)
        return
    with ProcessPoolExecutor(min(workers, len(items))) as pool:
        yield from tracked(pool.map(work, items), task, len(items), unit)
