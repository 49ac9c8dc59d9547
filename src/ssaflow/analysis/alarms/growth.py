"""Whether counts rise or fall, for a dataset that has alarms and no forecast."""

import numpy as np

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.forecasting.backlogs import find_backlogs
from ssaflow.analysis.forecasting.growth import current_growth, growth_span
from ssaflow.analysis.forecasting.history import carried_forward, period_of
from ssaflow.analysis.forecasting.result import Growth
from ssaflow.analysis.forecasting.young import FEWEST_POINTS
from ssaflow.base.arrays import up_to_last_value


def growth_of(detection: Detection) -> Growth | None:
    """As a forecast would find it, up to the last complete count. None if there are too few recent counts."""
    counts = detection.series.values[: len(detection.expected) - detection.incomplete]
    counts, span = counts[: up_to_last_value(counts)], period_of(detection.series.clock)
    if len(counts) < FEWEST_POINTS or not len(detection.judged_recently):
        return None
    is_known = (counts >= 0) & ~find_backlogs(counts, span, are_counts=True)[1]
    # The rate comes from the last three periods, of which one may be missing.
    if is_known[-3 * span :].sum() < min(2 * span, len(counts) - span):
        return None
    filled = carried_forward(np.where(is_known, counts, np.nan)[None], span, 0)[0]
    return current_growth(filled, growth_span(len(filled), span))
