"""The forecasts of one pool of series, from their table's vintages to their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.forecasting import record, young
from ssaflow.analysis.forecasting.history import History, carried_forward
from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.replay import Replay, replay
from ssaflow.analysis.forecasting.result import Forecast
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.analysis.reporting.record import ReportedCounts
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.clock import Clock
from ssaflow.base.series import Series
from ssaflow.base.vintages import aligned, extent
from ssaflow.config.analysis import Forecasting

# Older points cost time, and teach little.
_LONGEST_HISTORY = 2500
# No quantile of a count exceeds the highest value so far by more than this factor.
_MAX_RISE = 100


@dataclass(frozen=True, eq=False)
class Member:
    """`used` runs from the first `reported` value to the last that is complete, `late` steps before the table's."""

    reported: ReportedCounts
    used: Series
    late: int

    @property
    def scale(self) -> Scale:
        return self.reported.scale


def forecast_pool(options: Forecasting, maximum: float, members: Sequence[Member]) -> list[Forecast]:
    """Forecast the series of one pool, each with its track record.

    Parameters
    ----------
    options : Forecasting
        The config's `forecast` section.
    maximum : float
        The largest possible value, or infinity.
    members : Sequence[Member]
        The series. They belong to one reporting pool.
    """
    clock, ends = _common_clock(members)
    complete_rows = ends[0] + members[0].late
    vintages = _vintages(members, clock, complete_rows)
    history = History.of(vintages, [one.scale for one in members], clock)
    steps = [one.late + options.horizon for one in members]
    judged = [
        record.origins_to_judge(history, row, steps[row], first=ends[row] - len(one.used.values))
        for row, one in enumerate(members)
    ]
    origins = [np.append(earlier, end - 1) for earlier, end in zip(judged, ends, strict=True)]
    reported = aligned([one.used for one in members], clock, complete_rows)
    replays = replay(history, steps, origins, options.pool)

    def finished(row: int) -> Forecast:
        member, end, scale = members[row], ends[row], members[row].scale
        x = np.where(history.is_backlog[row, :end], np.nan, scale.unit * vintages[-1][row, :end])
        filled = _without_gaps(x[-len(member.used.values) :], history)
        quantiles = _quantiles(filled, replays[row], history.span)
        nowcast = member.reported.nowcast_quantiles(LEVELS)[-len(filled) :]
        warnings = _warnings(member, history.is_spike[row, end - 1], quantiles, maximum)
        return Forecast(
            replace(member.used, warnings=tuple(warnings)),
            quantiles=np.minimum(quantiles, maximum),
            late=member.late,
            past=replays[row].past,
            record=record.track_record(history, reported[row, :end], x, judged[row], replays[row], maximum),
            growth=member.reported.growth,
            nowcast=np.minimum(nowcast, maximum),
            left_out=options.incomplete,
            is_real_time=bool(len(judged[row]) and history.has_vintage[judged[row]].all()),
            is_pooled=options.pool and len(members) > 1,
        )

    return [finished(row) for row in range(len(members))]


def _common_clock(members: Sequence[Member]) -> tuple[Clock, list[int]]:
    """And on it, the position after each member's last value."""
    earliest, length = extent([one.used for one in members])
    clock = earliest.advanced(max(length - _LONGEST_HISTORY, 0))
    return clock, [one.used.clock.steps_since(clock) + len(one.used.values) for one in members]


def _vintages(members: Sequence[Member], clock: Clock, complete_rows: int) -> list[Array]:
    """The nowcast of each vintage, on this clock. Each loses as many incomplete rows as today's.

    Counts stay whole, which tells their least noise.
    """
    pool, rows = members[0].reported.pool, [one.reported.row for one in members]
    tables = [nowcast.values[rows, clock.steps_since(pool.clock) :] for nowcast in pool.nowcasts()]
    cut = max(tables[-1].shape[1] - complete_rows, 0)
    are_whole = [[one.scale.whole] for one in members]
    tables = [table[:, : table.shape[1] - cut] for table in tables if table.shape[1] > cut]
    return [np.where(are_whole, table.round(), table) for table in tables]


def _without_gaps(x: Array, history: History) -> Array:
    return carried_forward(np.where((x < 0) & history.are_counts, np.nan, x)[None], history.span, 0)[0]


def _quantiles(filled: Array, replayed: Replay, span: int) -> Array:
    scale, steps = replayed.scale, replayed.points.shape[1]
    if young.is_young(len(filled), span):
        quantiles = scale.back(young.young_quantiles(scale.forward(filled), span, steps, scale.counts))
    else:
        quantiles = replayed.quantiles()[-1]
    return np.minimum(quantiles, _MAX_RISE * (filled.max() + scale.unit)) if scale.counts else quantiles


def _warnings(member: Member, ends_in_a_spike: bool, quantiles: Array, maximum: float) -> Iterator[Caveat]:
    if ends_in_a_spike:
        yield caveat("forecast_from_spike")
    if maximum == np.inf and member.scale.counts:
        name = f"{member.used.name} {member.used.quantity}".casefold()
        may_be_a_share = not member.scale.whole or any(word in name for word in ("percent", "pct", "%"))
        for bound, kind in ((1, "proportion"), (100, "percentage")):
            if may_be_a_share and bound / 10 < np.nanmax(member.used.values) <= bound < quantiles.max():
                yield caveat("forecast_passes_bound", bound=bound, quantity=kind)
