"""Messages for the user: on the terminal and in the step's log."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

ERROR_MARK = "ssaflow: error: "
INTERRUPTED = ERROR_MARK + "The run was interrupted."
_SECONDS_BETWEEN_LINES = 10
_logger = logging.getLogger("ssaflow")


def start_log(path: Path | None) -> None:
    # A full disk must not bury its own error message under the log's complaints.
    logging.raiseExceptions = False
    _logger.setLevel(logging.INFO)
    _logger.propagate = False
    _logger.handlers = [logging.StreamHandler(sys.stderr)]
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        _logger.addHandler(logging.FileHandler(path, "w", encoding="utf-8"))


def say(message: str) -> None:
    _logger.info("%s", message)


class Progress:
    """A plain line now and then, which reads well in a log and beside other jobs' lines."""

    def __init__(self, task: str, total: int | None, unit: str) -> None:
        self._task, self._total, self._unit = task, total, unit
        self._last, self._done = time.monotonic(), 0

    def update(self, done: int) -> None:
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            say(f"{self._task}: {done:,}{f' of {self._total:,}' if self._total else ''} {self._unit}")

    def counting(self, items: Iterable[T]) -> Iterator[T]:
        """It goes on from the items that it has counted before."""
        for item in items:
            self.update(self._done)
            self._done += 1
            yield item


def tracked(items: Iterable[T], task: str, total: int, unit: str) -> Iterator[T]:
    return Progress(task, total, unit).counting(items)
