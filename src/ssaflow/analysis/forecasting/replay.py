"""One series' forecast, track record and growth, all from replaying the predictor at its earlier origins."""

from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.denoising.scale import is_count_like, is_whole
from ssaflow.analysis.forecasting import predictor
from ssaflow.analysis.forecasting.backlogs import find_backlogs
from ssaflow.analysis.forecasting.growth import current_growth
from ssaflow.analysis.forecasting.intervals import FEWEST_ERRORS, LEVELS, at_level, spreads, weighted_interval_score
from ssaflow.analysis.forecasting.result import Forecast, TrackRecord
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.clock import Clock
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series

# The origins that are replayed; and how many of them the track record judges, at most and at least.
_MOST_ORIGINS, _MOST_JUDGED, _FEWEST_JUDGED = 1500, 150, 8
# Added to a count before its fourth root is taken, so that the step from 0 to 1 is not a leap.
_COUNT_SHIFT = 0.4


@dataclass(frozen=True)
class _Scale:
    """Fourth roots for what cannot be negative. `unit` keeps all numbers near 1."""

    counts: bool
    unit: float

    def forward(self, x: Array) -> Array:
        if not self.counts:
            return x / self.unit
        # A negative count is a correction, and says nothing of that day.
        return (np.where(x < 0, np.nan, x) / self.unit + _COUNT_SHIFT) ** 0.25

    def back(self, z: Array) -> Array:
        return self.unit * (np.maximum(np.maximum(z, 0) ** 4 - _COUNT_SHIFT, 0) if self.counts else z)

    def scored(self, z: Array) -> Array:
        return np.log1p(self.back(z) / self.unit) if self.counts else z


@dataclass(frozen=True, eq=False)
class Replay:
    """Forecasts from each origin on one scale. `z` is the series without backlogs, and `filled` has no gaps."""

    scale: _Scale
    z: Array
    filled: Array
    first: int
    span: int
    points: Array
    past: int
    ends_in_a_spike: bool

    def quantiles(self, points: Array, origins: Indices) -> Array:
        errors = predictor.outcomes(self.z, self.first, points.shape[1]) - points
        delays = np.arange(1, points.shape[1] + 1)
        return points[origins, :, None] + spreads(errors, delays, origins, self.span, LEVELS)


def make_forecast(series: Series, horizon: int, late: int) -> Forecast:
    """The series starts and ends with a value. It is `late` by so many steps, and must look that much further."""
    x, clock, steps = series.values, series.clock, late + horizon
    replay = replayed(x, clock, steps)
    last = np.array([len(x) - replay.first])
    quantiles = replay.quantiles(replay.points, last)[0, :steps]
    record = _track_record(x, clock, steps, replay)
    if record is None or np.isnan(quantiles).any():
        raise InputError("It has too many gaps to judge a forecast. Narrow `start`, or set `resample`.")
    growth = None
    if replay.scale.counts:
        growth = current_growth(_carried_forward(np.where(np.isnan(replay.z), np.nan, x), replay.span, 0), replay.span)
    doubt = "The newest value is far above those before it. If it is a backlog, the forecast is too high."
    series = replace(series, warnings=(doubt,) if replay.ends_in_a_spike else ())
    return Forecast(series, replay.scale.back(quantiles), late, replay.past, record, growth)


def replayed(x: Array, clock: Clock, horizon: int, scale: _Scale | None = None) -> Replay:
    span = 7 if clock.is_daily else 1
    reach = max(horizon, span)
    needed = _first_origin(span) + 2 * reach + FEWEST_ERRORS + _FEWEST_JUDGED + 2
    if len(x) < needed:
        mend = "Give more history" + (", or a shorter horizon." if horizon > span else ".")
        raise InputError(
            f"It is too short to judge a forecast of {clock.describe_length(horizon)}: it has {len(x)} points, "
            f"and needs {needed}. {mend}"
        )
    scale = scale or _scale_of(x)
    spikes, backlogs = find_backlogs(x, span, scale.counts)
    z = np.where(backlogs, np.nan, scale.forward(x))
    filled = _carried_forward(z, span, _COUNT_SHIFT**0.25)
    first = max(_first_origin(span), len(x) - _MOST_ORIGINS)
    season = 12 if clock.kind == "month" and clock.step == 1 else span
    points, past = predictor.predict(filled, first, span, season)
    if reach > span:
        # The next period has a predictor of its own, so that it is the same whatever the horizon.
        points = np.hstack([points, predictor.predict(filled, first, reach, season)[0][:, span:]])
    # Just after a backlog, nobody knew that it was one. That forecast cannot be replayed.
    points[backlogs[first - 1 :]] = np.nan
    return Replay(scale, z, filled, first, span, points, past, bool(spikes[-1]))


def _first_origin(span: int) -> int:
    return 4 * span + 4


def _scale_of(x: Array) -> _Scale:
    """The unit comes from the first value that is not zero, so that later ones seldom change the scale."""
    values = x[~np.isnan(x)]
    size = float(np.abs(values[np.argmax(values != 0)])) or 1.0
    if not is_count_like(values):
        return _Scale(False, size)
    return _Scale(True, 1.0 if is_whole(values) or 10 < size < 1e9 else size / 10)


def _carried_forward(z: Array, span: int, zero: float) -> Array:
    """A gap takes the value of one span before; or `zero`, at the start."""
    filled = z.copy()
    for t in np.flatnonzero(np.isnan(z)):
        filled[t] = filled[t - span if t >= span else t - 1] if t else zero
    return filled


def _track_record(x: Array, clock: Clock, horizon: int, latest: Replay) -> TrackRecord | None:
    """Each origin is replayed on the scale that its own past called for, and all are scored on the latest."""
    origins = np.arange(FEWEST_ERRORS + horizon, len(x) - latest.first - horizon + 1)
    # Not every seventh: that would judge a single weekday.
    stride = -(-len(origins) // _MOST_JUDGED)
    origins = origins[:: stride + (stride % 7 == 0)]
    scales = [_scale_of(x[: latest.first + origin]) for origin in origins]
    ours, naive = np.zeros((2, len(origins), horizon, len(LEVELS)))
    for scale in set(scales):
        replay = latest if scale == latest.scale else replayed(x, clock, horizon, scale)
        chosen = np.array([one == scale for one in scales])
        repeats = predictor.repeated(replay.filled, replay.first, horizon, replay.span)
        for target, points in ((ours, replay.points[:, :horizon]), (naive, repeats)):
            values = scale.back(replay.quantiles(points, origins[chosen]))
            target[chosen] = latest.scale.scored(
                latest.scale.forward(np.maximum(values, 0) if latest.scale.counts else values)
            )
    truth = latest.scale.scored(predictor.outcomes(latest.z, latest.first, horizon)[origins])
    judged = ~np.isnan(truth + ours[..., 0] + naive[..., 0])
    if judged.any(axis=1).sum() < _FEWEST_JUDGED:
        return None
    ours, naive, truth = ours[judged], naive[judged], truth[judged]

    def relative(own: Array, other: Array) -> float:
        return float((own.mean() + 1e-7) / (other.mean() + 1e-7))

    def at(level: float, quantiles: Array = ours) -> Array:
        return at_level(quantiles, level)

    return TrackRecord(
        int(judged.any(axis=1).sum()),
        round(relative(np.abs(at(0.5) - truth), np.abs(at(0.5, naive) - truth)), 6),
        round(relative(weighted_interval_score(ours, truth), weighted_interval_score(naive, truth)), 6),
        *(float(np.mean((at(tail) <= truth + 1e-9) & (truth - 1e-9 <= at(1 - tail)))) for tail in (0.25, 0.05)),
    )
