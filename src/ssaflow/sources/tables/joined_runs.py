"""The file in which XCP-D's --combine-runs repeats a participant's runs, end to end."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.sources.fmri.entities import parse_name

# XCP-D joins the runs that differ only in these.
_JOINED_OVER = ("run", "dir")
# It may standardise each run first, which leaves a correlation as it is.
_THE_SAME = 0.999


def joined_files(names: Sequence[str], table_of: Callable[[int], Array]) -> set[int]:
    """The positions of those that lack `run-` or `dir-`, and hold the volumes of a file that has it.

    A name alone does not tell: a first run often has no number.
    """
    alike = defaultdict(list)
    for position, name in enumerate(names):
        if file := parse_name(name):
            shared = frozenset(pair for pair in file.entities.items() if pair[0] not in _JOINED_OVER)
            alike[shared].append((position, file.entities.items()))
    return {
        position
        for files in alike.values()
        for position, entities in files
        if any(entities < others and _holds(table_of(position), table_of(other)) for other, others in files)
    }


def _holds(whole: Array, part: Array) -> bool:
    """Both are volumes × regions. It is judged by one region, with the censored volumes left out."""
    if whole.shape[1] != part.shape[1]:
        return False
    column = int(np.argmax(np.count_nonzero(np.nan_to_num(np.diff(part, axis=0)), axis=0)))
    long, short = (table[np.isfinite(table[:, column]), column] for table in (whole, part))
    if not 3 < len(short) <= len(long) or not np.ptp(short):
        return False
    windows = np.lib.stride_tricks.sliding_window_view(long, len(short))
    covariances = windows @ (short - short.mean()) / len(short)
    return bool((covariances > _THE_SAME * windows.std(axis=1) * short.std() + 1e-300).any())
