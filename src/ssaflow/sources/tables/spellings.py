"""One name that a table spells in two ways, as when a new system starts to write it in capitals."""

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.errors import quoted
from ssaflow.sources.tables.cells import folded
from ssaflow.sources.tables.dates import Times
from ssaflow.sources.tables.observations import Observations


def join_spellings(found: Observations, times: Times | None, notes: list[str]) -> None:
    """Names that differ only in case become the commonest of them, unless they share one of the `times`.

    The rows of a line list share times anyway, so none are given for it.
    """
    keys = list(found.keys)
    owners = np.arange(len(keys))
    for codes in positions_of_equals((tuple(map(folded, cells)), quantity) for cells, quantity in keys):
        if len(codes) == 1:
            continue
        codes.sort(key=keys.__getitem__, reverse=True)
        entries = [np.flatnonzero(found.series == code) for code in codes]
        marks = [np.unique(times.ticks[found.times[own]]) for own in entries] if times else entries
        if len(np.unique(np.concatenate(marks))) == sum(map(len, marks)):
            owners[codes] = codes[np.argmax(list(map(len, marks)))]
            spellings = quoted(" / ".join(keys[code][0]) for code in codes)
            apart = " and share no time" if times else ""
            notes.append(f"{spellings} differ only in case{apart}, so they were read as one series.")
    if (owners != np.arange(len(keys))).any():
        found.series = owners[found.series]
        found.forget_unused_keys()
