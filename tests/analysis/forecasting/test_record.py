import numpy as np
import pytest

from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.record import track_record
from ssaflow.analysis.forecasting.replay import Replay
from ssaflow.analysis.forecasting.scale import Scale


def score_by_intervals(quantiles, outcome):
    """Equation 1 of Bracher et al. (2021), on the log scale."""
    quantiles, y, total = np.log1p(quantiles), np.log1p(outcome), 0
    for alpha, lower, upper in zip(2 * LEVELS[:11], quantiles[:11], quantiles[:11:-1], strict=True):
        total += alpha / 2 * (upper - lower + 2 / alpha * (max(lower - y, 0) + max(y - upper, 0)))
    return (total + abs(y - quantiles[11]) / 2) / 11.5


def test_the_relative_score_sets_our_intervals_against_the_naive_forecasts_own():
    x, origins = np.random.default_rng(0).poisson(80, 60).astype(float), np.arange(20, 59)
    scale, ones = Scale.of(x), np.ones((len(origins), 1))
    replayed = Replay(scale, 1, scale.forward(80 * ones), 0.07 * ones, scale.forward(x[origins, None]), 0.1 * ones)
    ours, naive = (
        np.mean(list(map(score_by_intervals, quantiles[:, 0], x[origins + 1])))
        for quantiles in (replayed.quantiles(), replayed.naive_quantiles())
    )
    record = track_record(None, x, x, origins, replayed, np.inf)
    assert record.relative_wis == pytest.approx(ours / naive, abs=1e-5)
