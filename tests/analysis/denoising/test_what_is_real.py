"""Outbreaks, frost and seasons stay in the signal, and yesterday's curve stays put."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ssaflow import denoise, find_cycles
from ssaflow.analysis.denoising.scale import stabilising_power
from ssaflow.base.counts import is_count_like


def dated(values, step="D"):
    kind = pd.Series if np.ndim(values) == 1 else pd.DataFrame
    return kind(values, pd.date_range("2016-01-04", periods=len(values), freq=step), dtype=float)


def with_added(mean, n, at, added, columns=20):
    counts = np.random.default_rng(0).poisson(mean, (n, columns))
    counts[at : at + len(added)] += np.array(added)[:, None]
    return dated(counts)


@pytest.mark.parametrize("n", [30, 200])
@pytest.mark.parametrize(
    ("mean", "added"), [(0.2, [20, 8, 3]), (10, [50, 25, 9]), (100, [90, 90]), (1000, [2000, 400])]
)
def test_a_short_burst_stays_and_the_days_around_it_stay_quiet(mean, added, n):
    x = with_added(mean, n, 14, added)
    fit = denoise(x)
    assert not fit.outliers.any(axis=None) and not any(fit.warnings.values())
    assert np.quantile(fit.signal.iloc[14] / x.iloc[14], 0.1) > 0.85
    assert fit.signal[5:11].mean(axis=None) == pytest.approx(mean, rel=0.1, abs=0.2)
    assert_allclose(fit.signal.sum(), x.sum(), rtol=1e-3)


def test_a_burst_is_named_and_in_a_scan_it_is_left_alone():
    x = np.random.default_rng(0).normal(size=400)
    x[200:202] -= 5.5
    fit = denoise(dated(x))
    assert fit.signal.iloc[200] < -4 and "2 points in short bursts kept as observed." in fit.choices
    assert denoise(x, seconds_per_row=2).signal[200] > -3 and denoise(dated(x), rank=1).signal.iloc[200] > -3
    assert denoise((3 * x).round()).signal[200] < -12


def test_noise_has_no_bursts_and_a_lone_backlog_bends_nothing():
    assert sum("bursts" in " ".join(words) for words in denoise(with_added(20, 200, 0, [0], 50)).choices.values()) <= 2
    fit = denoise(with_added(100, 100, 95, [1200]))
    assert fit.outliers.iloc[95].all() and fit.signal.max(axis=None) < 125
    assert not any("newest" in " ".join(words) for words in fit.warnings.values())


def test_a_rise_at_the_end_is_followed():
    x = with_added(20, 100, 97, [20, 60, 140])
    fit = denoise(x)
    assert (fit.signal.iloc[-1] > 0.85 * x.iloc[-1]).all() and not any(fit.warnings.values())


@pytest.mark.parametrize(("mean", "added"), [(10, 25), (10, 60), (600, 180), (600, 1200), (600, -550)])
def test_the_newest_value_is_followed_or_named(mean, added):
    x = with_added(mean, 120, 119, [0])
    x.iloc[-1] = mean + added
    fit = denoise(x)
    for column, warnings in fit.warnings.items():
        is_named = any(f"newest value, {mean + added:,} at 2016-05-02" in warning for warning in warnings)
        assert is_named or (fit.signal[column].iloc[-1] - mean) / added > 0.5


def test_frost_is_real_and_corrections_are_not():
    degrees = 11 - 7 * np.cos(np.arange(365) / 58) + np.random.default_rng(0).normal(size=365)
    degrees[20:28] = [2, -1, -4, -6, -7, -5, -2, 1]
    fit = denoise(dated(degrees.round()))
    assert not fit.outliers.any() and fit.signal.iloc[24] < -5
    steady, waves = np.random.default_rng(0).poisson([np.full(200, 500), 3 + 900 * np.hanning(200) ** 6]).astype(float)
    steady[50:53] = waves[10:13] = -3, -20, -5
    waves[20:160:12] = -9
    assert is_count_like(steady) and is_count_like(waves)


def test_a_young_outbreak_may_have_two_corrections():
    assert is_count_like(np.array([2, 0, 1, -1, 7, 0, 30, 4, 6, 21, 28, 40, 70, 140, -12, 110.0]))
    assert is_count_like(np.r_[0, 2, 9, 25, -15, -4, 3, 5, np.linspace(20, 260, 10).round(), np.full(20, 240)])
    assert not is_count_like(np.array([6, 5, 7, -1, 4, 6, 8, 4, 6, 5, 3, 2, 4, 1, -2, 3.0]))


def test_the_power_moves_gradually_between_its_usual_values():
    powers = [stabilising_power(exponent, 0.03, np.arange(1.0, 99)) for exponent in np.arange(0, 1.2, 0.005)]
    powers = [1 if power is None else power for power in powers]
    assert np.abs(np.diff(powers)).max() < 0.025 and (powers[20], powers[100], powers[200]) == (1, 0.5, 0)


def test_one_more_day_leaves_the_older_signal_where_it_was(italy_cases):
    moves = []
    for days in (130, 190, 260, 340, 420, 510):
        yesterday, today = (denoise(italy_cases[:end]).signal[: days - 28] for end in (days, days + 1))
        moves += ((today - yesterday).abs() / yesterday.clip(lower=10)).max().tolist()
    assert np.mean(np.array(moves) > 0.1) < 0.02 and np.quantile(moves, 0.9) < 0.04


@pytest.mark.parametrize(
    ("step", "year", "years"), [("7D", 52.18, 7), ("7D", 52.18, 3), ("D", 365.25, 4), ("MS", 12, 9)]
)
def test_the_trend_is_free_of_a_sharp_season_whose_harmonics_belong_to_it(step, year, years):
    age = np.arange(round(years * year)) / year
    season, growth = 15 + 200 * np.exp(5 * (np.cos(2 * np.pi * (age - 0.3)) - 1)), 1 + 0.04 * age
    x = dated(np.random.default_rng(0).poisson(season * growth), step)
    fit = denoise(x)
    assert_allclose(fit.trend, season.mean() * growth, rtol=0.08)
    (oscillation,) = fit._results[0].oscillations
    assert oscillation.period == pytest.approx(year, rel=0.01) and oscillation.share > 0.85
    if years > 3:
        (cycle,) = find_cycles(x)
        assert cycle.period == pytest.approx(year, rel=0.03)
        assert step == "D" or pytest.approx(year / 2, rel=0.03) in cycle.harmonics


def test_waves_that_keep_no_season_stay_in_the_trend_and_other_cycles_stay_apart():
    weeks, rng = np.arange(260), np.random.default_rng(0)
    waves = 10 + sum(300 * np.exp(-(((weeks - peak) / 6) ** 2)) for peak in (20, 95, 135, 215))
    assert denoise(dated(rng.poisson(waves), "7D")).trend.max() > 280
    two = np.sin(2 * np.pi * weeks / 52.18) + np.sin(2 * np.pi * weeks / 21) + rng.normal(0, 0.3, 260)
    assert sorted(round(cycle.period) for cycle in find_cycles(dated(two, "7D"))) == [21, 52]
