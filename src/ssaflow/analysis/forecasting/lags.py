"""A series' forecast from its own lag vectors: their future part, given their past, under the lag covariance."""

from collections.abc import Iterator

import numpy as np

from ssaflow.analysis.forecasting.period import Input, Period
from ssaflow.analysis.forecasting.running import delayed, running_sum
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.clock import Clock

# The ridge for each period of past. It takes most from the weak components, which are noise.
_SHRINKAGE = 0.5
# The weekdays' rhythm is taken from so many weeks.
_WEEKS = (3, 4, 5)
# What is left of a change, one period later.
_DAMPING = 0.6
# A version's weight falls with this power of its errors so far, and with that of its recent squared errors.
_SHARPNESS, _RECENT_SHARPNESS = 3, 6
# Recent are the errors of so many periods. They count once they are several times the usual, as in an outbreak.
_RECENT_PERIODS, _TIMES_THE_USUAL = 3, 5


def versions(period: Period) -> list[tuple[int, Array]]:
    """Forecasts, each with the length of past that it looks at."""
    history, span = period.history, period.history.span
    made = []
    for past in _pasts(history.clock):
        made += [(past, forecast) for forecast in _from_lag_vectors(period, past)]
    if history.clock.is_daily:
        made += [(7 * weeks, _from_weekdays(period, weeks)) for weeks in _WEEKS]
    # This one needs no precedent.
    change = history.changes[..., : 2 * span].mean(axis=2, keepdims=True)
    return [*made, (3 * span, history.naive + change * np.sum(_DAMPING ** np.arange(1, period.number + 1)))]


def _from_lag_vectors(period: Period, past: int) -> Iterator[Array]:
    """One that stays at the latest level, and one that may tend back to the series' mean."""
    history, span = period.history, period.history.span
    level = history.level[..., None]
    shape = Input(history.recent[..., -past:] - level, _SHRINKAGE * past / span**2)
    height = Input(level - history.mean_level[..., None], shape.penalty)
    # Long regressions cost most, and change slowly.
    refit = max(past // (4 * span), 1)
    for inputs in ([shape], [shape, height]):
        yield _once_learnt(period, period.learnt(level, inputs, refit, past=past), past)


def _from_weekdays(period: Period, weeks: int) -> Array:
    """The weekdays' median rhythm is taken out first. It grows with the counts, and one holiday does not bend it."""
    history = period.history
    days = history.recent[..., -7 * weeks :].reshape(*history.seen.shape, weeks, 7)
    means = days.mean(axis=3, keepdims=True)
    lines = means + np.gradient(means, axis=2) * (np.arange(7) - 3) / 7
    growth = means[:, :, -1:] / means if history.are_counts else 1
    base = history.level[..., None] + np.median((days - lines) * growth, axis=2)
    inputs = [Input(values, _SHRINKAGE / 5) for values in (history.naive - base, np.diff(means[..., 0]))]
    return _once_learnt(period, period.learnt(base, inputs, past=7 * weeks), 7 * weeks)


def _once_learnt(period: Period, forecast: Array, past: int) -> Array:
    """Naive, until there are more lag vectors than lags."""
    return np.where((period.history.seen > 2 * past + period.delay + 4)[..., None], forecast, period.history.naive)


def weights_by_recent_errors(next_period: Period, forecasts: Array) -> Array:
    """By version, series and origin. The first step's errors are the first to be known."""
    count = _RECENT_PERIODS * next_period.history.span
    sums = np.array([running_sum(delayed(next_period.errors(one)[..., 0] ** 2, 1)) for one in forecasts])
    recent = (sums - [delayed(one, count) for one in sums]) / count
    usual = sums.mean(axis=0) / np.maximum(next_period.history.seen, 1)
    # In daily data, a run of large errors is more often a holiday than an outbreak.
    sharpness = _RECENT_SHARPNESS / (3 if next_period.history.clock.is_daily else 1)
    return _favouring_small(recent + _TIMES_THE_USUAL * usual, sharpness)


def blended(period: Period, forecasts: Array, recent_weights: Array) -> tuple[Array, Indices]:
    """The versions' weighted mean; and for each series and origin, the number of the one that weighs most."""
    totals = np.array([running_sum(period.once_known(np.abs(period.errors(one)))) for one in forecasts])
    weights = _favouring_small(totals, _SHARPNESS) * recent_weights
    return (weights[..., None] * forecasts).sum(axis=0) / weights.sum(axis=0)[..., None], weights.argmax(axis=0)


def _pasts(clock: Clock) -> tuple[int, ...]:
    """For days and months they span whole weeks and years, which keeps that rhythm."""
    if clock.is_daily:
        return 8, 15, 29
    return (3, 13, 25) if clock.steps_in_a_year == 12 else (2, 4, 8, 32)


def _favouring_small(errors: Array, sharpness: float) -> Array:
    return ((errors.min(axis=0) + 1e-30) / (errors + 1e-30)) ** sharpness + 1e-100
