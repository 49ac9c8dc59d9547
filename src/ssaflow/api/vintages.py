"""Earlier vintages of an array or a pandas object, lined up with today's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ssaflow.api.labelled import Labelled, labelled
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.base.vintages import MAX_VINTAGES, aligned, reach_of, revisions_of


def with_vintages(data: Labelled, vintages: Mapping[Any, Any] | None) -> Labelled:
    if vintages is None:
        return data
    if not isinstance(vintages, Mapping):
        raise InputError("`vintages` must be a dict, with the data as they stood at each date: {as_of: frame, ...}.")
    tables = [_lined_up(vintages[as_of], as_of, data) for as_of in _in_order(list(vintages))]
    reach = reach_of(aligned(data.series, data.series[0].clock, data.length))
    # What reaches as far as today's data may hold what nobody knew yet.
    earlier = [table for table in tables if reach_of(table) < reach][-MAX_VINTAGES:]
    if not earlier:
        return data
    revisions = revisions_of(earlier, data.series[0].clock)
    return replace(data, series=[replace(one, revisions=own) for one, own in zip(data.series, revisions, strict=True)])


def _in_order(keys: list[Any]) -> list[Any]:
    try:
        return sorted(keys, key=lambda key: key if isinstance(key, int | float) else pd.Timestamp(key).timestamp())
    except (TypeError, ValueError) as error:
        raise InputError(f"The keys of `vintages` must be dates or numbers: {error}") from None


def _lined_up(x: Any, as_of: Any, today: Labelled) -> Array:
    """A row for each of today's series, on today's times."""
    try:
        vintage = labelled(x)
    except InputError as error:
        raise InputError(f"The vintage of {as_of}: {error}") from None
    clock, own_clock = today.series[0].clock, vintage.series[0].clock
    by_name = {one.name: one for one in vintage.series}
    if today.columns is None and vintage.columns is None:
        by_name = {today.series[0].name: vintage.series[0]}
    if not any(one.name in by_name for one in today.series):
        raise InputError(f"The vintage of {as_of} has none of the data's columns. Give each the shape of the data.")
    if vintage.length > 1 and own_clock.grid != clock.grid:
        raise InputError(f"The vintage of {as_of} has other times than the data. Give each the same kind of index.")
    if clock.kind == "number" and today.index is not None and vintage.index is not None:
        # Labels that are no dates are not on the clock.
        own_clock = clock.advanced(_offset(vintage.index, today.index))
    series = [replace(by_name.get(one.name, one.without_values()), clock=own_clock) for one in today.series]
    return aligned(series, clock, today.length)


def _offset(index: pd.Index, of_today: pd.Index) -> int:
    """The position of the first label among today's, which may lie before them."""
    shared = np.flatnonzero(index.isin(of_today))
    return int(np.argmax(of_today == index[shared[0]]) - shared[0]) if len(shared) else len(of_today)
