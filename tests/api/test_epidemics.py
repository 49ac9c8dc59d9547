"""Rises that build over weeks: the usual level, the level before a wave, and real epidemics."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import epidemics, real_series
from numpy.testing import assert_allclose
from support.counts import WEEKDAYS, counts, winters

from ssaflow import detect

STEPS = [("7D", 52.18), ("D", 365.25), ("MS", 12)]


def sustained(alarms):
    return alarms.reason.map(lambda reason: "sustained" in reason)


@pytest.mark.parametrize(("step", "year"), STEPS)
def test_a_slow_epidemic_stays_in_alarm_against_the_usual_level(step, year):
    quiet, rising = round(3 * year), round(1.2 * year)
    usual = 30 * winters(quiet + rising, year, 0.3) * (np.resize(WEEKDAYS, quiet + rising) if step == "D" else 1)
    factors = np.r_[np.ones(quiet), np.minimum(1.13 ** (np.arange(rising) * 52.18 / year), 10)]
    x = counts(usual * factors, step, columns=3)
    alarms, high = detect(x), factors > 5
    assert sustained(alarms)[high].all(axis=None) and not alarms.new_level[high].any(axis=None)
    assert (alarms.usual[high] / usual[high, None]).mean(axis=None) == pytest.approx(1, abs=0.15)
    assert alarms.expected[-3:].equals(alarms.usual[-3:]) and set(alarms.baseline.iloc[-1]) == {"usual level"}
    assert alarms.alarm.equals(x > alarms.upper) and alarms.alarm.equals(alarms.p_value < 0.01)
    assert alarms.alarm.equals(alarms.reason != "")


def test_the_usual_level_rests_on_earlier_years_alone():
    x = counts(100 * winters(260))
    usual = detect(x).usual
    x.iloc[-26:] *= 3
    assert detect(x).usual.equals(usual) and usual[:104].isna().all() and usual[104:].notna().all()


@pytest.mark.parametrize(("step", "year"), [STEPS[0], STEPS[2]])
@pytest.mark.parametrize("trend", [0.95, 1.05])
def test_it_follows_a_season_and_a_slow_trend_but_not_two_epidemics(step, year, trend):
    n = round(7 * year)
    years = np.arange(n) / year
    means = 500 * winters(n, year, 0.5) * trend**years
    in_epidemic = ((years > 1.2) & (years < 1.5)) | ((years > 4.2) & (years < 5))
    alarms = detect(counts(means * np.where(in_epidemic, 4, 1), step, 5, dispersion=0.005))
    assert_allclose((alarms.usual / means[:, None])[years > 3].mean(axis=1), 1, atol=0.1)


@pytest.mark.parametrize(("step", "year"), [STEPS[0], STEPS[2]])
@pytest.mark.parametrize(("sharpness", "height"), [(2, 30), (4, 10), (20, 2)])
def test_a_yearly_peak_of_any_width_is_no_epidemic_but_three_times_its_height_is(step, year, sharpness, height):
    n = round(5.8 * year)
    means = 200 * (1 + height * winters(n, year, sharpness) / np.exp(sharpness))
    x, peak = counts(means, step, 10), round(5.4 * year)
    x.iloc[peak] *= 3
    alarms = detect(x)
    assert alarms.alarm[round(2 * year) : peak].mean(axis=None) < 0.015 and alarms.alarm.iloc[peak].all()
    assert alarms.usual.iloc[peak].mean() == pytest.approx(means[peak], rel=0.15)


def test_years_in_which_a_disease_vanished_are_not_usual_but_a_rise_in_them_is_found():
    means = 200 * winters(420, sharpness=0.4) * np.r_[np.ones(170), np.full(150, 0.02), np.ones(100)]
    x = counts(means, columns=10)
    x.iloc[280] = 60
    alarms = detect(x)
    assert set(alarms.reason.iloc[280]) == {"sudden"}
    assert sustained(alarms)[320:].mean(axis=None) < 0.01 and alarms.alarm[324:].mean(axis=None) < 0.015
    assert (alarms.usual[320:] / means[320:, None]).mean(axis=None) == pytest.approx(1, abs=0.15)


def test_a_level_that_has_held_for_years_is_the_usual_one():
    alarms = detect(counts(np.r_[np.full(260, 100), np.full(300, 300)]))
    assert alarms.alarm[260:380].all() and not alarms.alarm[480:].any()


def test_an_epidemic_is_slower_to_end_than_to_start():
    x = counts(np.r_[np.full(200, 100), np.full(20, 300)])
    bounds = detect(x).upper
    x.iloc[-2] = 100
    after_a_quiet_week = detect(x).upper.iloc[-1]
    assert 115 < bounds.iloc[-1] < after_a_quiet_week


def test_the_reason_tells_a_jump_from_a_lasting_excess():
    reasons = detect(counts(np.r_[np.full(150, 100), np.full(30, 400)])).reason
    assert reasons.iloc[149:155].tolist() == ["", "sudden", *["sudden + sustained"] * 3, "sustained"]
    assert set(reasons.iloc[155:]) == {"sustained"}


@pytest.mark.parametrize(("step", "quiet", "factor", "rising"), [("7D", 40, 1.13, 40), ("D", 60, 1.03, 150)])
def test_a_young_wave_stays_in_alarm_while_it_grows(step, quiet, factor, rising):
    means = 30 * np.r_[np.ones(quiet), factor ** np.arange(rising)]
    alarms = detect(counts(means, step, 20))
    assert alarms.alarm[means > 120].all(axis=None) and not alarms.new_level[means > 120].any(axis=None)
    assert alarms.alarm[(means > 60) & (means < 90)].mean(axis=None) > 0.7
    assert alarms.expected.iloc[-1].mean() == pytest.approx(30, rel=0.2) and alarms.usual.isna().all(axis=None)


def test_a_young_wave_too_low_for_the_sustained_test_stays_in_alarm_too():
    alarms = detect(counts(np.r_[np.full(70, 5000), 6000 * 1.03 ** np.arange(16)], columns=5))
    assert alarms.alarm[70:].all(axis=None) and not alarms.new_level.any(axis=None)


def test_exponential_growth_from_the_first_weeks_raises_an_alarm():
    status = detect(counts(3 * 1.55 ** np.arange(10), columns=20)).status
    assert status["alarm"].all() and set(status["call"]) == {"rising"}


def test_real_epidemics_are_in_alarm_and_ordinary_weeks_are_not(shared):
    rows = epidemics.judged()
    for kind, least in (("Deaths", 0.85), ("Infections", 0.9)):
        part = rows[rows["kind"] == kind]
        assert (
            epidemics.share_in_alarm(part, "epidemic") >= least and epidemics.share_in_alarm(part, "ordinary") <= 0.02
        )
    ours, theirs = (sum(epidemics.excess_deaths(rows, baseline)) for baseline in ("usual", "agency_expected"))
    assert 0.8 < ours / theirs < 1.25


def test_real_young_waves_are_in_alarm_and_rising(shared):
    veneto = detect(real_series.italy()[:"2021-12-20"]).status.set_index("series").loc["Veneto"]
    assert veneto["alarm"] and veneto["call"] == "rising" and veneto["alarm_since"].startswith("2021-11")
    calls = detect(real_series.flusight()[:"2025-12-13"]).status.set_index("series")["call"]
    assert calls["Utah"] == "rising" and calls.index.get_loc("Utah") < calls.index.get_loc("Vermont")
    rows = pd.read_csv(shared / "data/epidemics/measles-counties.csv", parse_dates=["date"], index_col="date")
    measles = rows[rows["location_name"].str.endswith("South Carolina")]["value"].resample("W").sum()
    assert detect(measles).alarm["2026-01-04":"2026-02-08"].all()
