"""The one record of what a table has reported. Alarms, forecasts and the report all read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssaflow.analysis.alarms.units import unit_of
from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.analysis.pools import pools
from ssaflow.analysis.reporting.growth import Growth, estimate_growth
from ssaflow.analysis.reporting.nowcast import Nowcast, nowcast_of
from ssaflow.analysis.spikes.backlogs import find_backlogs
from ssaflow.base.arrays import Array, Mask, up_to_last_value
from ssaflow.base.clock import Clock
from ssaflow.base.series import Series
from ssaflow.base.vintages import extent, vintages

# More empty rows than this at a table's end are a form laid out for times to come, and no late reports.
MAX_LATE_STEPS = 28
# A count that usually grows by more than this factor is incomplete.
_STILL_DUE_FACTOR = 1.05


@dataclass(frozen=True, eq=False)
class ReportingPool:
    """Series of one table that share their vintages and, if `pooled`, learn their delays from each other.

    Its arrays have a row for each series, start at its `clock`, and are in the units of the `scales`.
    """

    series: Sequence[Series]
    scales: Sequence[Scale]
    pooled: bool

    @cached_property
    def clock(self) -> Clock:
        return extent(self.series)[0]

    def nowcasts(self, last: int | None = None) -> list[Nowcast]:
        """Nowcast each vintage from the vintages before it. Today's table comes last.

        Parameters
        ----------
        last : int | None
            The number of last vintages to nowcast. Default: all.
        """
        units = np.array([[scale.unit] for scale in self.scales])
        tables = vintages(self.series, *extent(self.series))
        for table in tables:
            table /= units
        numbers = range(len(tables))[-(last or 0) :]
        if not self.scales[0].counts:
            return [Nowcast.as_reported(tables[number]) for number in numbers]
        are_whole = [scale.whole for scale in self.scales]
        return [nowcast_of(tables[: number + 1], are_whole, self.clock.is_daily, self.pooled) for number in numbers]

    @cached_property
    def last_nowcasts(self) -> list[Nowcast]:
        """Of the previous vintage, if there is one, and of today's."""
        return self.nowcasts(last=2)


@dataclass(frozen=True, eq=False)
class ReportedCounts:
    """One series of a table. Positions count from its first row, and arrays are as long as its values.

    Its table's rows from `complete` on are incomplete: as many as the user has `declared`, and any open period.
    `now` is the newest time at which any series of the dataset has a value.
    """

    series: Series
    complete: int
    declared: int
    now: int
    pool: ReportingPool
    row: int

    @property
    def scale(self) -> Scale:
        return self.pool.scales[self.row]

    @cached_property
    def nowcast(self) -> Array:
        """What each count will come to once all reports are in."""
        estimates = self.scale.unit * self._own(self._today.values[self.row], np.nan)
        return np.where(self.factors == 1, self.series.values, estimates)

    @property
    def previous_nowcast(self) -> Array:
        """As the previous vintage gave it. Without one, it is today's."""
        return self.scale.unit * self._own(self.pool.last_nowcasts[0].values[self.row], np.nan)

    @cached_property
    def factors(self) -> Array:
        """By which a count of each age usually still grows."""
        return self._own(self._today.factors[self.row], 1.0, self._today.first_corrected)

    @cached_property
    def nowcast_errors(self) -> Array:
        """The standard deviation of each nowcast, as a share of it."""
        return self._own(self._today.relative_errors(self.row), 0.0, self._today.first_corrected)

    @cached_property
    def share_variances(self) -> Array:
        """The relative variance of the share of each count that is in, beyond what chance alone gives."""
        return self._own(self._today.share_variances[self.row], 0.0, self._today.first_corrected)

    def nowcast_quantiles(self, levels: Array, with_incomplete: bool = False) -> Array:
        """Return a row of quantiles for each value that may still be revised.

        Parameters
        ----------
        levels : ndarray of shape (levels,)
            The quantiles' probabilities.
        with_incomplete : bool
            Whether to include the values that were declared incomplete.
        """
        end = len(self.series.values) if with_incomplete else self._last_complete
        return self.scale.unit * self._today.quantiles(self.row, self._start + end, levels)[-end:]

    @property
    def first_incomplete(self) -> int:
        """The first position that is declared incomplete, or whose count usually still grows."""
        return int(np.flatnonzero(self.factors > _STILL_DUE_FACTOR).min(initial=self.complete))

    @property
    def is_backlog(self) -> Mask:
        return find_backlogs(self.nowcast, period_of(self.series.clock), self.scale.counts)[1]

    @cached_property
    def growth(self) -> Growth | None:
        """Of the nowcast without its backlogs. None for values that can be negative, and for too few."""
        if not self.scale.counts:
            return None
        used = slice(self._last_complete)
        counts = np.where(self.is_backlog, np.nan, self.nowcast)[used]
        period = period_of(self.series.clock)
        unit = unit_of(self.series.values, period, None)
        is_measurement = bool(unit and unit.is_measurement)
        return estimate_growth(
            counts, period, self.scale.whole, self.factors[used], self.nowcast_errors[used], is_measurement
        )

    @property
    def _last_complete(self) -> int:
        return up_to_last_value(self.series.values[: max(self.complete, 0)])

    @property
    def _today(self) -> Nowcast:
        return self.pool.last_nowcasts[-1]

    @property
    def _start(self) -> int:
        return self.series.clock.steps_since(self.pool.clock)

    def _own(self, values: Array, blank: float, first: int = 0) -> Array:
        """This series' part of a row of the pool that begins at the position `first`; `blank` elsewhere."""
        own = np.full(self._start + len(self.series.values), blank)
        part = values[: max(len(own) - first, 0)]
        own[first : first + len(part)] = part
        return own[self._start :]


def reported_counts(series: Sequence[Series], incomplete: int, pooled: bool) -> dict[Series, ReportedCounts]:
    """Make the record of each series that has no problem. An open period becomes its series' last row.

    Parameters
    ----------
    series : Sequence[Series]
        The dataset's series.
    incomplete : int
        The number of last rows of each table that the user has declared incomplete.
    pooled : bool
        Whether the series of a pool learn from each other.
    """
    given = {one.with_open_period(): one for one in series if not one.problem}
    usable = list(given)
    ends, newest = _table_ends(usable, incomplete), _newest_positions(usable)
    open_tables = {one.membership() for one in given.values() if one.open_count is not None}
    complete = {one: ends[one] - incomplete - (one.membership() in open_tables) for one in usable}
    scales = [_scale_of(one.values, complete[one]) for one in usable]
    # Unpooled series share the work only if they start together, so that each gives what it would alone.
    kinds = [(scale.counts, None if pooled else _first_time(one)) for one, scale in zip(usable, scales, strict=True)]
    records = {}
    for positions in pools(usable, kinds):
        pool = ReportingPool([usable[at] for at in positions], [scales[at] for at in positions], pooled)
        for row, one in enumerate(pool.series):
            records[given[one]] = ReportedCounts(one, complete[one], incomplete, newest[one], pool, row)
    return records


def _table_ends(series: Sequence[Series], incomplete: int) -> dict[Series, int]:
    """Each run and each season is a table of its own. So are weeks that are dated on another weekday."""
    ends: dict[Series, int] = {}
    for positions in positions_of_equals((one.membership(), one.clock.grid) for one in series):
        starts = {series[at]: series[at].clock.steps_since(series[positions[0]].clock) for at in positions}
        rows = max(start + len(one.values) for one, start in starts.items())
        filled = max(start + up_to_last_value(one.values) for one, start in starts.items())
        end = rows if rows - filled - incomplete <= MAX_LATE_STEPS else filled
        ends |= {one: end - start for one, start in starts.items()}
    return ends


def _newest_positions(series: Sequence[Series]) -> dict[Series, int]:
    newest: dict[Series, int] = {}
    for positions in positions_of_equals(one.clock.grid for one in series):
        lasts = (series[at].clock.advanced(up_to_last_value(series[at].values) - 1) for at in positions)
        now = max(lasts, key=lambda clock: clock.origin)
        newest |= {series[at]: now.steps_since(series[at].clock) for at in positions}
    return newest


def _scale_of(values: Array, complete: int) -> Scale:
    """From the complete values, if there are any."""
    for part in (values[: max(complete, 0)], values):
        if np.isfinite(part).any():
            return Scale.of(part[np.isfinite(part)])
    return Scale(counts=False, whole=False, unit=1.0)


def _first_time(series: Series) -> float:
    return series.clock.advanced(int(np.isnan(series.values).argmin()) if len(series.values) else 0).origin
