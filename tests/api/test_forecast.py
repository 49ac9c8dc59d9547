import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.forecasts import all_quantiles, replayed

from ssaflow import InputError, decompose, forecast
from ssaflow.analysis.forecasting.intervals import LEVELS, weighted_interval_score
from ssaflow.base.counts import is_count_like


def daily(values):
    return pd.Series(values, pd.date_range("2022-01-03", periods=len(values)), float)


@pytest.mark.parametrize("name", ["co2", "wine2"])
def test_classical_forecasts_equal_rssa(shared, rssa, name):
    table = pd.read_csv(shared / "data/series/ten-series.csv")
    d = decompose(table[table["series"] == name]["value"], rssa[name]["window"])
    for group in rssa[name]["groups"]:
        for method in ("recurrent", "vector"):
            found = d.forecast(np.ravel(group["components"]).tolist(), 24, method)
            assert_allclose(found, group[f"{method}_forecast"], rtol=1e-6)


@pytest.mark.parametrize("method", ["recurrent", "vector"])
def test_classical_forecasts_continue_an_exact_signal(method):
    x = 1.01 ** np.arange(90) + np.sin(np.arange(90))
    assert_allclose(decompose(x[:70], 50).forecast(3, 20, method), x[70:], atol=1e-7)


@pytest.mark.parametrize("origin", [90, 131])
def test_nothing_after_an_origin_reaches_its_replayed_forecast(origin):
    means = 60 + 40 * np.sin(np.arange(200) / 15)
    table = pd.DataFrame({name: daily(np.random.default_rng(name).poisson(means)) for name in range(3)})
    table.iloc[[40, origin - 2, origin + 1], 0] = np.nan
    table.iloc[:30, 1] = np.nan
    table.iloc[origin + 3 :] *= 1000
    assert_allclose(replayed([table], 9, origin), all_quantiles(forecast(table[:origin], 9)), rtol=1e-8)


def test_the_track_record_is_that_of_forecasts_made_at_the_time():
    """The series turns negative late, so its transform changes: earlier origins must not know that."""
    x = np.random.default_rng(1).poisson(30 + 20 * np.sin(np.arange(70) / 4)).astype(float)
    x[-8:] -= 100
    record = forecast(x, 1).track_record
    origins = range(70 - record.origins, 70)
    errors = [abs(forecast(x[:origin], 1).median[0] - x[origin]) for origin in origins]
    # While negative values are few, they are corrections, which the naive forecast skips too.
    naive = [x[:origin][x[:origin] >= 0][-1] if is_count_like(x[:origin]) else x[origin - 1] for origin in origins]
    assert record.relative_error == pytest.approx(np.mean(errors) / np.abs(naive - x[origins]).mean(), 1e-4)


def test_incomplete_periods_are_left_out():
    x = daily(np.random.default_rng(2).poisson(100, 120))
    spoilt = x.where(np.arange(120) < 117, 0)
    assert forecast(spoilt, 5, incomplete=3).median.equals(forecast(x.iloc[:117], 5).median)


@pytest.mark.parametrize(("rate", "call"), [(0.03, "rising"), (-0.03, "falling")])
def test_a_planted_growth_rate_and_weekday_rhythm_return(rate, call):
    t = np.arange(134)
    expected = 5000 * np.exp(rate * (t - 60)) * np.where(t % 7 == 6, 0.4, 1)
    outlook = forecast(daily(np.random.default_rng(3).poisson(expected[:120])), 14)
    assert outlook.median.index[0] == pd.Timestamp("2022-05-03")
    assert_allclose(outlook.median, expected[120:], rtol=0.15)
    assert outlook.growth.call == call and outlook.growth.rate == pytest.approx(rate, rel=0.15)
    assert outlook.track_record.beats_naive and not outlook.warnings


@pytest.mark.parametrize("mean", [0.3, 50])
def test_flat_counts_get_few_calls_and_honest_intervals(mean):
    counts = np.random.default_rng(4).poisson(mean, (104, 100))
    outlook = forecast(counts[:100], 4)
    lower, upper = outlook.interval(0.9)
    assert lower.min() >= 0 and 0.85 < ((lower <= counts[100:]) & (counts[100:] <= upper)).mean() < 0.98
    assert sum(growth.call != "unclear" for growth in outlook.growth.values()) <= 10


@pytest.mark.parametrize("x", [np.zeros(80), np.full(80, 7.5), np.full(80, -1e200)], ids=["zero", "level", "huge"])
def test_a_constant_goes_on_and_does_not_claim_to_beat_the_naive_forecast(x):
    outlook = forecast(x, 3)
    assert_allclose(outlook.median, x[:3], atol=1e-9)
    assert "not beaten the naive" in outlook.warnings[0]


@pytest.mark.parametrize(("step", "points", "horizon"), [("D", 8, 7), ("D", 20, 7), ("7D", 8, 2), ("7D", 14, 2)])
def test_a_young_outbreak_gets_a_wide_forecast_and_no_track_record(step, points, horizon):
    expected = 20 * (1.1 if step == "D" else 1.3) ** np.arange(points + horizon)
    counts = np.random.default_rng(0).poisson(expected, (40, len(expected))).T
    outlook = forecast(
        pd.DataFrame(counts, pd.date_range("2022-01-03", periods=len(counts), freq=step))[:points], horizon
    )
    lower, upper = outlook.interval(0.9)
    assert ((lower <= counts[points:]) & (counts[points:] <= upper)).mean(axis=None) > 0.85
    assert 1.15 * expected[points - 1] < outlook.median.iloc[-1].median() < 1.1 * expected[-1]
    assert outlook.track_record[0] is None and "no track record yet" in outlook.warnings[0][0]


def test_a_series_too_short_for_that_is_told_what_it_needs():
    with pytest.raises(InputError, match="too short: 7 values, and a forecast needs 8"):
        forecast(daily(np.arange(7)), 14)


@pytest.mark.parametrize("first", [1e-6, 0.01, 0.5, 1])
def test_no_quantile_explodes_after_a_run_of_zeros(first):
    x = np.r_[np.zeros(60), first, 0, 1, 2, 1, 2, 4, 3, 7, 6, 7]
    assert 10 < forecast(x, 4).quantile(0.99).max() < 300
    assert forecast(np.r_[x[50:61], 1, 3, 7], 1).quantile(0.99)[0] < 150
    assert forecast(np.r_[x[:61], 900], 30).quantile(0.99).max() < 100 * 902


def test_zeros_leave_room_for_a_case_and_quantiles_for_a_worse_error_than_any_so_far():
    lower, upper = forecast(np.zeros(60), 2).interval(0.98)
    assert (lower == 0).all() and (upper >= 0.5).all() and (upper < 5).all()
    x = np.random.default_rng(0).uniform(-1, 1, 200)
    assert forecast(x, 1).quantile(0.99)[0] > 1.3


def test_a_percentage_stays_under_its_maximum_or_is_told_of_it():
    x = (100 / (1 + np.exp(-(np.arange(70) - 55) / 4)) * np.random.default_rng(0).uniform(0.95, 1, 70)).round(1)
    free, bound = forecast(x, 4), forecast(x, 4, maximum=100)
    assert free.quantile(0.99).max() > 100 and "set `maximum` to 100" in free.warnings[0]
    assert bound.quantile(0.99).max() == 100 and "maximum" not in str(bound.warnings)
    assert_allclose(bound.quantile(0.1), free.quantile(0.1))
    assert "maximum" not in str(forecast(x.round(), 4).warnings)
    with pytest.raises(InputError, match="is over the `maximum` of 50"):
        forecast(x, 4, maximum=50)


def test_the_score_equals_its_definition_by_intervals():
    quantiles, y = np.sort(np.random.default_rng(5).normal(size=23)), 1.3
    total = abs(y - quantiles[11]) / 2
    for alpha, low, high in zip(2 * LEVELS[:11], quantiles[:11], quantiles[:11:-1], strict=True):
        total += alpha / 2 * (high - low + 2 / alpha * (max(low - y, 0) + max(y - high, 0)))
    assert weighted_interval_score(quantiles, np.array(y)) == pytest.approx(total / 11.5)


def test_real_cases_beat_the_naive_forecast(italy_cases):
    record = forecast(italy_cases["Lombardia"]["2020-08":"2022"], 14).track_record
    assert record.relative_error < 0.9 and 0.4 < record.coverage_50 < 0.6 and 0.82 < record.coverage_90 < 0.96


def test_the_versions_that_have_done_well_weigh_most():
    """Only the version with the longest past can see a pattern of 23 steps, so an even mean would miss it by far."""
    rng = np.random.default_rng(6)
    pattern = np.resize(rng.normal(size=23), 604)
    outlook = forecast(pattern[:600, None] + rng.normal(0, 0.05, (600, 5)), 4)
    assert np.abs(outlook.median - pattern[600:, None]).mean() < 0.2


def test_monthly_counts_keep_their_year():
    rng, months = np.random.default_rng(7), pd.date_range("2010-01-01", periods=126, freq="MS")
    expected = np.resize(rng.uniform(20, 200, 12), (1, 126)).T
    counts = pd.DataFrame(rng.poisson(expected, (126, 10)), months)

    def error(x):
        return np.abs(np.log(np.asarray(forecast(x, 6).median) / expected[len(x) :][:6])).mean()

    assert error(counts[:120]) < 0.12 and error(counts[:48]) < 0.8 * error(counts[:48].to_numpy())


def test_a_column_that_ends_early_looks_that_much_further_ahead():
    line = daily(-100 + 3.0 * np.arange(130))
    table = pd.DataFrame({"late": line[:120], "whole": line[:126]})
    medians = forecast(table, 4, pool=False).median
    assert medians.index.equals(line.index[126:])
    assert_allclose(medians["late"], forecast(line[:120], 10).median[6:])
    assert_allclose(medians["late"], line[126:], rtol=0.02)
