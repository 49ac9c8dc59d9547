"""The end of a series: its growth call, and forecasts after a take-off or a backlog."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.forecasts import all_quantiles, replayed

from ssaflow import denoise, forecast


def counts(means, step="7D", columns=20):
    drawn = np.random.default_rng(0).poisson(means, (columns, len(means))).T
    return pd.DataFrame(drawn, pd.date_range("2022-01-03", periods=len(means), freq=step), dtype=float)


def calls(outlook):
    return [growth.call for growth in outlook.growth.values()]


def test_a_take_off_is_rising_at_any_horizon():
    table = counts(np.r_[np.full(90, 15), 30, 60, 120])
    near, far = forecast(table, 1), forecast(table, 6)
    assert set(calls(far)) == {"rising"} and near.growth == far.growth
    assert_allclose(near.interval()[1], far.interval()[1][:1])
    assert near.median.equals(far.median[:1]) and far.median.iloc[0].min() > 90 and far.median.min(axis=None) > 45


@pytest.mark.parametrize("pool", [True, False])
def test_daily_counts_that_take_off_after_flat_months_go_on_rising(pool):
    means = 15 * np.r_[np.ones(120), 1.12 ** np.arange(18)]
    medians = forecast(counts(means, "D"), 7, pool=pool).median.median(axis=1)
    assert medians.iloc[0] > 0.85 * means[-1] and medians.iloc[-1] > 1.25 * means[-1]


def test_three_weeks_of_days_are_enough_to_call_a_young_outbreak():
    assert calls(forecast(counts(20 * 1.15 ** np.arange(21), "D"), 7)).count("rising") >= 18
    assert calls(forecast(counts(np.resize([40, 40, 100, 100, 100, 100, 100], 21), "D"), 7)).count("unclear") >= 19


def test_a_fall_after_flat_counts_is_called():
    assert calls(forecast(counts(200 * np.r_[np.ones(120), 0.96 ** np.arange(35)], "D"), 7)).count("falling") >= 18


def test_a_turn_in_the_last_days_makes_the_call_unclear():
    rising = 1000 * np.r_[np.ones(100), 1.06 ** np.arange(21)]
    turned = np.r_[rising[:-3], 0.93 * rising[-10:-7]]
    assert set(calls(forecast(counts(rising, "D", 5), 7))) == {"rising"}
    assert set(calls(forecast(counts(turned, "D", 5), 7))) == {"unclear"}


@pytest.mark.parametrize("factor", [1e-3, 0.37, 1e6])
@pytest.mark.parametrize("means", [np.r_[9000 * 0.9 ** np.arange(55), 30 * 1.15 ** np.arange(15)], np.full(70, 0.2)])
def test_growth_does_not_depend_on_the_units(means, factor):
    table = counts(means, columns=4)
    for own, scaled in zip(*(forecast(x, 2).growth.values() for x in (table, table * factor)), strict=True):
        assert vars(scaled) == pytest.approx(vars(own), abs=1e-7)


def test_one_case_after_none_is_no_rise():
    assert forecast(np.r_[np.zeros(60), 1], 1).growth.call == "unclear"


@pytest.mark.parametrize(("step", "horizon"), [("D", 7), ("7D", 3)])
@pytest.mark.parametrize("back", [2, 3, 9])
def test_a_backlog_bends_neither_the_forecast_nor_the_call(step, horizon, back):
    table = counts(np.full(140, 100), step, 10)
    table.iloc[-back] = 1300
    outlook = forecast(table, horizon)
    assert_allclose(outlook.median, 100, rtol=0.2)
    assert calls(outlook).count("unclear") >= 8 and (outlook.interval()[1] < 150).all(axis=None)


def test_a_newest_spike_is_half_believed_with_a_warning_and_its_origin_is_not_replayed():
    x = counts(np.full(100, 100))[0]
    x.iloc[[60, 99]] = 900
    outlook = forecast(x, 1)
    assert 200 < outlook.median.iloc[0] < 900 and "If it is a backlog" in outlook.warnings[0]
    x.iloc[99] = 100
    assert forecast(x, 1).track_record.origins == forecast(x.clip(upper=110), 1).track_record.origins - 2
    assert_allclose(replayed([x.to_frame()], 1, 62), all_quantiles(forecast(x[:62].to_frame(), 1)), rtol=1e-8)


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.date_range("2023-01-02", periods=50, freq="7D").to_period("D"), ["2023-12-18", "2023-12-25"]),
        (pd.period_range("2020-01", periods=50, freq="2M"), ["2028-05", "2028-07"]),
        (pd.Index((2000 + np.arange(50) / 12).round(3)), [2004.167, 2004.25]),
        (pd.Index(np.delete(np.arange(1950, 2001), 9)), [2001, 2002]),
        (pd.Index(np.delete(np.arange(0, 102, 2), 9)), [102, 104]),
    ],
)
def test_forecasts_go_on_from_the_last_label(index, labels):
    found = forecast(pd.Series(np.arange(50.0) % 5, index), 2).median.index
    assert (found.astype(str).tolist() if isinstance(labels[0], str) else found.tolist()) == pytest.approx(
        labels, abs=1e-3
    )


def test_a_missing_year_is_a_gap_and_a_filtered_frame_keeps_its_rows():
    wave = pd.Series(10 + np.sin(np.arange(60) / 2))
    years = denoise(wave.set_axis(wave.index + 1950).drop(1980))
    assert_allclose(years.signal, wave, atol=0.02)
    rows = denoise(wave.drop(30)).signal
    assert rows.index.equals(wave.drop(30).index) and np.allclose(rows, years.signal.drop(1980))
