"""Which series of a dataset may learn from each other."""

from collections.abc import Hashable, Sequence

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.series import Series

# More series add little, and this bounds the memory and keeps the time linear.
_MAX_POOL = 100


def pools(series: Sequence[Series], kinds: Sequence[Hashable]) -> list[list[int]]:
    """Group the positions of the series that share a table, a quantity and a kind. Large groups are split by name.

    Parameters
    ----------
    series : Sequence[Series]
        The dataset's series.
    kinds : Sequence[Hashable]
        For each series, anything else that must be equal within a pool.
    """
    labels = (
        (one.membership(), one.clock.grid, _quantity_of(one), kind) for one, kind in zip(series, kinds, strict=True)
    )
    found = []
    for alike in positions_of_equals(labels):
        by_name = sorted(alike, key=lambda position: series[position].name)
        found += [part.tolist() for part in np.array_split(by_name, -(-len(alike) // _MAX_POOL))]
    return found


def _quantity_of(series: Series) -> str | None:
    """In a table with no `by` column, the columns may be places as well as quantities."""
    return series.keys.get("variable") if len(series.keys) > 1 else None
