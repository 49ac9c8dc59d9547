"""Values below a limit of detection. They are low values, and no gaps."""

import numpy as np

from ssaflow.sources.tables.observations import Observations


def fill_non_detects(found: Observations, notes: list[str]) -> None:
    """Each becomes half of its limit (Hornung and Reed 1990): the one that it spells, or its series' lowest value."""
    if not found.non_detects.any():
        return
    values, is_detected = found.values, ~found.non_detects & (found.values > 0)
    lowest = np.full(len(found.keys), np.inf)
    np.minimum.at(lowest, found.series[is_detected], values[is_detected])
    # Where nothing was ever detected, no limit is known.
    limits = np.where(values > 0, values, np.where(np.isinf(lowest), 0, lowest)[found.series])
    # Suppressed counts, such as <5, must leave a series of counts.
    has_fractions = np.bincount(found.series, is_detected & (values != np.round(values)), len(found.keys)) > 0
    halves = np.where(has_fractions[found.series] | (limits % 1 > 0), limits / 2, np.round(limits / 2))
    found.values = np.where(found.non_detects, halves, values)
    found.name_rows(found.non_detects, "non_detects", notes)
