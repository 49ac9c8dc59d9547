"""Sharing a step's work among the cores that it was given."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing
from typing import TypeVar

from ssaflow.base.progress import tracked

T = TypeVar("T")
R = TypeVar("R")


def in_parallel(
    work: Callable[[T], R], items: Sequence[T], workers: int, task: str, unit: str
) -> Generator[R, None, None]:
    """What `work` returns for each item, in their order. Close it if you stop early, or its workers wait for ever."""
    workers = min(workers, len(items))
    with closing(_from_a_pool(work, items, workers) if workers > 1 else (work(item) for item in items)) as results:
        yield from tracked(results, task, len(items), unit)


def _from_a_pool(work: Callable[[T], R], items: Sequence[T], workers: int) -> Generator[R, None, None]:
    """The workers stay only a little ahead of the reader, so that their results do not pile up."""
    waiting: deque[Future[R]] = deque()
    with ProcessPoolExecutor(workers) as pool:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
