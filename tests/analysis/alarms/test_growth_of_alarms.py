import numpy as np
import pandas as pd
import pytest
from ssaflow.analysis.alarms.growth import growth_of

from ssaflow import detect, forecast


def growing(step, rate, length=120, seed=0):
    counts = np.random.default_rng(seed).poisson(3000 * np.exp(rate * (np.arange(length) - length / 2)))
    return pd.Series(counts.astype(float), pd.date_range("2022-01-03", periods=length, freq=step))


@pytest.mark.parametrize(("step", "rate"), [("D", 0.03), ("7D", -0.02)])
def test_the_growth_is_the_forecasts_past_a_gap_and_a_backlog(step, rate):
    counts = growing(step, rate)
    counts.iloc[-9] = np.nan
    counts.iloc[-3] *= 6
    assert vars(growth_of(*detect(counts)._detections)) == pytest.approx(vars(forecast(counts, 1).growth), rel=1e-6)


def test_incomplete_counts_are_no_fall():
    counts = growing("D", 0.03)
    counts.iloc[-3:] = (counts.iloc[-3:] / 10).round()
    assert growth_of(*detect(counts, incomplete=3)._detections).rate == pytest.approx(0.03, rel=0.1)


def test_there_is_no_growth_without_recent_counts():
    table = pd.DataFrame({name: growing("7D", 0.02) for name in ("whole", "ended", "patchy")})
    table.iloc[-10:, 1] = table.iloc[-3:-1, 2] = np.nan
    assert [growth_of(one) is not None for one in detect(table)._detections] == [True, False, False]
