"""The end of a series: its growth call, and forecasts after a take-off or a backlog."""

import numpy as np
import pandas as pd
import pytest
import support.counts
from benchmarks import real_series
from benchmarks.growth import scores, trials
from numpy.testing import assert_allclose
from statsmodels.api import GLM, families
from support.counts import WEEKDAYS
from support.forecasts import all_quantiles, replayed

from ssaflow import Growth, denoise, detect, forecast
from ssaflow.analysis.reporting.growth import estimate_growth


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


@pytest.mark.parametrize("factor", [0, 0.3, 3, 30])
@pytest.mark.parametrize("rate", [-0.03, 0, 0.03])
def test_the_newest_day_alone_does_not_flip_the_call(rate, factor):
    table = counts(500 * np.exp(rate * np.arange(-59, 1)) * np.resize(WEEKDAYS, 60), "D")
    before = detect(table).status.set_index("series")["call"].sort_index()
    table.iloc[-1] = (factor * table.iloc[-1]).round()
    assert detect(table).status.set_index("series")["call"].sort_index().equals(before)
    assert set(before) == {"rising" if rate > 0 else "falling" if rate else "unclear"}


def test_the_rate_is_that_of_a_weighted_poisson_regression():
    x = counts(3000 * 1.04 ** np.arange(21) * np.resize(WEEKDAYS, 21), "D")[0]
    design = np.column_stack([np.arange(21), np.arange(21)[:, None] % 7 == np.arange(7)])
    fit = GLM(x, design, families.Poisson(), var_weights=0.5 ** (np.arange(21)[::-1] / 7)).fit()
    assert forecast(x, 1).growth.rate == pytest.approx(fit.params.iloc[0], rel=1e-3)


@pytest.mark.parametrize(("step", "rate"), [("D", 0.03), ("7D", 0.08)])
def test_alarms_and_forecasts_give_one_growth_past_a_gap_a_backlog_and_incomplete_counts(step, rate):
    x = counts(3000 * np.exp(rate * np.arange(-50, 10)), step)[0]
    x.iloc[[-9, -3, -1]] = np.nan, 8 * x.iloc[-3], 5
    growth, status = forecast(x, 1, incomplete=1).growth, detect(x, incomplete=1).status.iloc[0]
    assert status[["growth_rate", "growth_lower", "growth_upper"]].tolist() == [growth.rate, growth.lower, growth.upper]
    assert status["category"] == growth.category and growth.lower < rate < growth.upper and growth.call != "unclear"


@pytest.mark.parametrize(
    ("rates", "category"),
    [
        ((0.2, 0.01, 0.39), "rising"),
        ((0.2, -0.04, 0.44), "likely rising"),
        ((0.2, -0.07, 0.47), "unclear"),
        ((0.04, -0.01, 0.09), "likely rising"),
        ((0.02, -0.05, 0.09), "stable"),
        ((-0.04, -0.11, 0.03), "unclear"),
        ((-0.2, -0.44, 0.04), "likely falling"),
        ((-0.2, -0.39, -0.01), "falling"),
    ],
)
def test_the_category_follows_the_interval(rates, category):
    assert Growth(*rates, negligible=0.1).category == category


@pytest.mark.parametrize("step", ["D", "7D"])
def test_many_flat_counts_are_stable_and_few_are_unclear(step):
    many, few = (detect(counts(np.full(60, mean), step)).status["category"] for mean in (20_000, 2))
    assert set(many) == {"stable"} and "stable" not in set(few) and (few == "unclear").mean() > 0.7


@pytest.mark.parametrize("step", ["D", "7D"])
def test_overdispersed_flat_counts_seldom_get_a_call(step):
    calls_made = detect(support.counts.counts(np.full(30, 300), step, 600, dispersion=0.1)).status["call"] != "unclear"
    assert 0.01 < calls_made.mean() < 0.07


def test_a_doubtful_nowcast_widens_the_interval():
    x, ones = np.array([1000.0, 1100, 1210, 1331]), np.ones(4)
    sure, doubtful = (estimate_growth(x, 1, True, ones, np.array([0, 0, 0, error])) for error in (0, 0.3))
    assert (sure.call, doubtful.call) == ("rising", "unclear") and sure.rate == doubtful.rate


def test_growth_needs_four_counts_and_no_baseline():
    table = pd.DataFrame({"young": [np.nan, 40, 80, 160, 320], "shorter": [np.nan, np.nan, 80, 160, 320]})
    status = detect(table).status
    assert status["call"].fillna("").tolist() == ["rising", ""] and status["expected"].isna().all()


def test_plain_rises_and_falls_of_real_counts_are_called(shared):
    for table, period, stride in ((real_series.italy()[:"2023-03-31"], 7, 15), (real_series.flusight(), 1, 5)):
        rises, falls, right = scores(pd.DataFrame(trials(table, period, stride, with_peer=False)), "ssaflow")
        assert rises < 0.1 and falls < 0.1 and right > 0.82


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
