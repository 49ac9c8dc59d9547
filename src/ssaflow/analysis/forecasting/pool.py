"""The forecasts of one pool of series, from their table's versions to their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.forecasting import record, young
from ssaflow.analysis.forecasting.growth import current_growth
from ssaflow.analysis.forecasting.history import History, carried_forward
from ssaflow.analysis.forecasting.intervals import LEVELS, at_level
from ssaflow.analysis.forecasting.replay import Replay, replay
from ssaflow.analysis.forecasting.result import Forecast, Growth
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.analysis.nowcast import Nowcast, nowcast_of, nowcasts_in_turn
from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock
from ssaflow.base.series import Series
from ssaflow.base.vintages import vintages
from ssaflow.config.analysis import Forecasting

# Older points cost time, and teach little.
_LONGEST_HISTORY = 2500
# No quantile of a count exceeds the highest value so far by more than this factor.
_LARGEST_RISE = 100


@dataclass(frozen=True, eq=False)
class Member:
    """`used` runs from the first value of `whole` to the last that is complete, `late` steps before the table's."""

    whole: Series
    used: Series
    late: int
    scale: Scale


def forecast_pool(options: Forecasting, maximum: float, members: Sequence[Member]) -> list[Forecast]:
    """The members belong to one table, and are all counts or all not."""
    clock, ends = _common_clock(members)
    history, values, today = _history(members, clock, ends[0] + members[0].late, options)
    steps = [one.late + options.horizon for one in members]
    judged = [record.origins_to_judge(history, row, ahead) for row, ahead in enumerate(steps)]
    origins = [np.append(earlier, end - 1) for earlier, end in zip(judged, ends, strict=True)]
    forecasts = []
    for row, replayed in enumerate(replay(history, steps, origins, options.pool)):
        member, end, scale = members[row], ends[row], history.scales[row]
        x = np.where(history.is_backlog[row, :end], np.nan, scale.unit * values[row, :end])
        filled = _without_gaps(x[-len(member.used.values) :], history)
        quantiles = _quantiles(filled, replayed, history.span)
        if scale.counts:
            quantiles = np.minimum(quantiles, _LARGEST_RISE * (filled.max() + scale.unit))
        nowcast = scale.unit * today.quantiles(row, end, LEVELS)[-len(filled) :]
        doubts = _doubts(member, history.is_spike[row, end - 1], quantiles, maximum)
        forecasts.append(
            Forecast(
                replace(member.used, warnings=tuple(doubts)),
                np.minimum(quantiles, maximum),
                member.late,
                replayed.past,
                record.track_record(history, row, x, judged[row], replayed, maximum),
                _growth(filled, nowcast, history.span) if scale.counts else None,
                nowcast=np.minimum(nowcast, maximum),
                left_out=options.incomplete,
                is_real_time=bool(len(judged[row]) and history.has_vintage[judged[row]].all()),
            )
        )
    return forecasts


def _common_clock(members: Sequence[Member]) -> tuple[Clock, list[int]]:
    """And on it, the position after each member's last value."""
    earliest = min((one.used.clock for one in members), key=lambda clock: clock.origin)
    ends = [one.used.clock.steps_since(earliest) + len(one.used.values) for one in members]
    passed_over = max(max(ends) - _LONGEST_HISTORY, 0)
    return earliest.advanced(passed_over), [end - passed_over for end in ends]


def _history(
    members: Sequence[Member], clock: Clock, length: int, options: Forecasting
) -> tuple[History, Array, Nowcast]:
    """Of the table's `length` complete rows, with today's corrected values and their nowcast, in the units of the members' scales."""
    scales = [one.scale for one in members]
    units = np.array([[scale.unit] for scale in scales])
    versions = [table / units for table in vintages([one.whole for one in members], clock, length + options.incomplete)]
    if scales[0].counts:
        nowcasts = list(nowcasts_in_turn(versions, clock.is_daily, options.pool))
    else:
        nowcasts = [nowcast_of([table], clock.is_daily, pooled=False) for table in versions]
    # Each earlier version loses as many rows as today's.
    cut = max(versions[-1].shape[1] - length, 0)
    complete = [one.values[:, : one.values.shape[1] - cut] for one in nowcasts if one.values.shape[1] > cut]
    complete = [np.where([[scale.whole] for scale in scales], table.round(), table) for table in complete]
    return History.of(complete, scales, clock), complete[-1], nowcasts[-1]


def _without_gaps(x: Array, history: History) -> Array:
    return carried_forward(np.where((x < 0) & history.are_counts, np.nan, x)[None], history.span, 0)[0]


def _quantiles(filled: Array, replayed: Replay, span: int) -> Array:
    if not young.is_young(len(filled), span):
        return replayed.quantiles()[-1]
    scale, steps = replayed.scale, replayed.points.shape[1]
    return scale.back(young.young_quantiles(scale.forward(filled), span, steps, scale.counts))


def _growth(filled: Array, nowcast: Array, span: int) -> Growth:
    # A growth rate needs four periods, which under four weeks of days must be shorter.
    span = min(span, len(filled) // 4)
    if not len(nowcast):
        return current_growth(filled, span)
    lower, upper = (np.sqrt(np.nansum(at_level(nowcast[-span:], level).clip(0)) / span) for level in (0.05, 0.95))
    return current_growth(filled, span, (upper - lower) / 2)


def _doubts(member: Member, ends_in_a_spike: bool, quantiles: Array, maximum: float) -> Iterator[str]:
    if ends_in_a_spike:
        yield "The newest value is far above those before it. If it is a backlog, the forecast is too high."
    if maximum == np.inf and member.scale.counts:
        name = f"{member.used.name} {member.used.quantity}".casefold()
        may_be_a_share = not member.scale.whole or any(word in name for word in ("percent", "pct", "%"))
        for bound, kind in ((1, "proportion"), (100, "percentage")):
            if may_be_a_share and bound / 10 < np.nanmax(member.used.values) <= bound < quantiles.max():
                yield f"Its upper quantiles pass {bound}. If it is a {kind}, set `maximum` to {bound}."
