"""The track record: a rolling-origin evaluation of a series' forecasts against the naive ones."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.intervals import at_level, weighted_interval_score
from ssaflow.analysis.forecasting.replay import Replay, replay
from ssaflow.analysis.forecasting.result import TrackRecord
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.base.arrays import Array, Indices

_MAX_JUDGED = 150
# With fewer origins to judge, there is no track record.
_MIN_JUDGED = 8
# An origin is judged once it has seen the warm-up, and then this many errors of its horizon.
_WARM_UP_PERIODS = 4
_FIRST_ERRORS = 14


def origins_to_judge(history: History, row: int, steps: int, first: int) -> Indices:
    """Choose the origins of a series' track record: those with a vintage of their own, if there are enough.

    Parameters
    ----------
    history : History
        What was known of the pool at each origin.
    row : int
        The series' row in the history.
    steps : int
        How many steps ahead it is forecast.
    first : int
        The position of its first value today. Earlier vintages may hold times that today's table has dropped.
    """
    is_known = history.is_known[row]
    is_mature = history.seen[row] >= _WARM_UP_PERIODS * history.span + _FIRST_ERRORS + steps
    origins = np.flatnonzero(is_known & is_mature)
    origins = origins[(origins >= first) & (origins + steps <= np.flatnonzero(is_known).max(initial=0))]
    if history.has_vintage[origins].sum() >= _MIN_JUDGED:
        origins = origins[history.has_vintage[origins]]
    if len(origins) < _MIN_JUDGED:
        return origins[:0]
    # Not every seventh: that would judge a single weekday.
    stride = -(-len(origins) // _MAX_JUDGED)
    return origins[:: stride + (stride % 7 == 0)]


def track_record(
    history: History, reported: Array, x: Array, origins: Indices, replayed: Replay, maximum: float
) -> TrackRecord | None:
    """Score the replayed forecasts against the naive ones, or return None if too few can be judged.

    Parameters
    ----------
    history : History
        What was known of the pool at each origin.
    reported : ndarray of shape (time,)
        The series as today's table has it.
    x : ndarray of shape (time,)
        The outcomes: its nowcast, with NaN at backlogs.
    origins : ndarray of int, shape (k,)
        The origins to judge.
    replayed : Replay
        The forecasts, which start with those origins.
    maximum : float
        The largest possible value, or infinity.
    """
    if not len(origins):
        return None
    steps, scale = replayed.points.shape[1], replayed.scale
    ours, naive = replayed.quantiles()[: len(origins)], replayed.naive_quantiles()[: len(origins)]
    for chosen, earlier in _on_earlier_scales(history, reported, origins, steps, scale):
        ours[chosen], naive[chosen] = earlier.quantiles(), earlier.naive_quantiles()
    outcomes = sliding_window_view(np.where((x < 0) & scale.counts, np.nan, x)[1:], steps)[origins]
    is_judged = ~np.isnan(outcomes)
    if is_judged.any(axis=1).sum() < _MIN_JUDGED:
        return None
    ours, naive, outcomes = (scale.scored(np.minimum(one[is_judged], maximum)) for one in (ours, naive, outcomes))

    def relative(own: Array, other: Array) -> float:
        return round(float((own.mean() + 1e-7) / (other.mean() + 1e-7)), 6)

    def coverage(tail: float) -> float:
        return float(np.mean((at_level(ours, tail) <= outcomes + 1e-9) & (outcomes - 1e-9 <= at_level(ours, 1 - tail))))

    return TrackRecord(
        int(is_judged.any(axis=1).sum()),
        relative(np.abs(at_level(ours, 0.5) - outcomes), np.abs(at_level(naive, 0.5) - outcomes)),
        relative(weighted_interval_score(ours, outcomes), weighted_interval_score(naive, outcomes)),
        coverage(0.25),
        coverage(0.05),
    )


def _on_earlier_scales(
    history: History, x: Array, origins: Indices, steps: int, latest: Scale
) -> Iterator[tuple[list[int], Replay]]:
    """Origins whose past called for another scale, as before a first negative value, are replayed alone on that."""
    if not (x < 0).any() and Scale.of(x[: origins[0] + 1]) == latest:
        return
    by_scale = defaultdict(list)
    for at, origin in enumerate(origins):
        by_scale[Scale.of(x[: origin + 1])].append(at)
    by_scale.pop(latest, None)
    for scale, chosen in by_scale.items():
        alone = History.of([x[None] / scale.unit], [scale], history.clock)
        yield chosen, replay(alone, [steps], [origins[chosen]], pooled=False)[0]
