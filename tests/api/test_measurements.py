"""Alarms and growth for series that are no counts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from ssaflow import detect

WEEKS = pd.date_range("2021-01-03", periods=150, freq="W")


def loads(sd, count=20, seed=0):
    return pd.DataFrame(50 * np.exp(np.random.default_rng(seed).normal(0, sd, (len(WEEKS), count))), WEEKS)


@pytest.mark.parametrize("factor", [1e-9, 37.3, 1e14])
def test_units_change_no_verdict(factor):
    x = loads(0.3, 3)
    x.iloc[-2:] *= 5
    ours, scaled = detect(x), detect(x * factor)
    assert ours.alarm.iloc[-1].all()
    assert_allclose(scaled.p_value, ours.p_value, rtol=1e-3)
    assert_allclose(scaled.upper, ours.upper * factor, rtol=1e-3)
    assert_array_equal(scaled.alarm, x * factor > scaled.upper)
    assert_allclose(scaled.status["growth_lower"], ours.status["growth_lower"], atol=1e-4)


@pytest.mark.parametrize("mean", [0.7, 40])
@pytest.mark.parametrize("factor", [1 / 8.37, 1000])
def test_a_rate_is_judged_as_the_counts_behind_it(mean, factor):
    counts = pd.Series(np.random.default_rng(0).poisson(np.r_[np.full(149, mean), 12 + 3 * mean]), WEEKS)
    if factor > 1 and counts.nunique() < 10:
        factor += 0.5
    assert_allclose(detect(counts * factor).p_value, detect(counts).p_value, rtol=1e-9)


@pytest.mark.parametrize("sd", [0.03, 0.3, 1.0])
def test_log_normal_noise_seldom_raises_an_alarm_and_a_rise_does(sd):
    x = loads(sd)
    x.iloc[-1] = 50 * np.exp(5 * sd)
    found = detect(x)
    assert found.alarm.iloc[:-1].mean(axis=None) < 0.02
    assert found.alarm.iloc[-1].mean() >= 0.9


def test_whole_numbers_that_are_far_steadier_than_counts_get_a_tight_bound():
    beds = pd.Series(np.random.default_rng(0).normal(5000, 10, len(WEEKS)).round(), WEEKS)
    # Poisson noise alone would put the bound 2.33 standard deviations up.
    assert detect(beds).upper.iloc[-1] < 5000 + 2 * np.sqrt(5000)


def test_noisy_loads_that_double_in_six_weeks_are_mostly_called_rising():
    x = loads(0.2, 40).mul(2 ** (np.maximum(np.arange(len(WEEKS)) - 135, 0) / 6), axis=0)
    assert (detect(x).status["call"] == "rising").mean() > 0.6
    assert (detect(loads(0.2, 100)).status["call"] != "unclear").mean() < 0.15


def test_sars_cov_2_rose_in_german_wastewater_in_autumn_2023(shared):
    rows = pd.read_csv(shared / "data/epidemics/wastewater.tsv", sep="\t", parse_dates=["datum"])
    load = rows.query("typ == 'SARS-CoV-2'").set_index("datum")["viruslast"].sort_index()
    calls = {
        day: detect(load[:day]).status["call"][0] for day in ("2023-09-20", "2023-10-25", "2023-11-29", "2024-02-07")
    }
    assert list(calls.values()) == ["rising", "rising", "rising", "falling"]


def test_a_daily_level_that_wanders_is_allowed_for():
    shocks = np.random.default_rng(0).normal(0, 0.13, (400, 40))
    x = pd.DataFrame(np.exp(lfilter([1], [1, -0.9], shocks, axis=0)), pd.date_range("2022", periods=400))
    assert detect(x).alarm.mean(axis=None) < 0.08


def test_counts_that_are_reported_on_three_weekdays_stay_counts():
    days = pd.date_range("2024-01-01", periods=140)
    counts = pd.Series(np.random.default_rng(0).poisson(np.isin(days.day_of_week, [0, 2, 4]) * 80), days)
    assert (detect(counts).upper.dropna() % 1 == 0).all()
