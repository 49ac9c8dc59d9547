"""One name that a table spells in two ways, as when a new system starts to write it in capitals."""

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.errors import quoted
from ssaflow.sources.tables.cells import folded
from ssaflow.sources.tables.dates import Times
from ssaflow.sources.tables.observations import Observations


def join_spellings(found: Observations, times: Times, notes: list[str]) -> None:
    """Names that differ only in case become the commonest of them, unless they share a time."""
    keys = list(found.keys)
    owners = np.arange(len(keys))
    for codes in positions_of_equals((tuple(map(folded, cells)), quantity) for cells, quantity in keys):
        if len(codes) == 1:
            continue
        codes.sort(key=keys.__getitem__, reverse=True)
        ticks = [np.unique(times.ticks[found.times[found.series == code]]) for code in codes]
        if len(np.unique(np.concatenate(ticks))) == sum(map(len, ticks)):
            owners[codes] = codes[np.argmax(list(map(len, ticks)))]
            spellings = quoted(" / ".join(keys[code][0]) for code in codes)
            notes.append(f"{spellings} differ only in case and share no time, so they were read as one series.")
    kept, new_codes = np.unique(owners, return_inverse=True)
    if len(kept) < len(keys):
        found.series = new_codes[found.series]
        found.keys = {keys[old]: new for new, old in enumerate(kept)}
