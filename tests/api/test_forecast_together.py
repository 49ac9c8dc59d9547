"""What a forecast takes from the other series of its table, and from earlier years."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.forecasts import all_quantiles, replayed, waves, weekly

from ssaflow import forecast
from ssaflow.analysis.pools import pools
from ssaflow.base.clock import STEPS
from ssaflow.base.series import Series

YEAR = 365.25 / 7


def errors(table, **options):
    records = forecast(table, 2, **options).track_record
    return np.array([record.relative_error for record in records.values()])


def test_small_regions_gain_from_their_pool_and_strangers_lose_nothing():
    rng = np.random.default_rng(0)
    regions = rng.poisson(np.outer(waves(200, rng), np.full(15, 12)))
    strangers = [rng.poisson(200 * waves(200, rng)) for _ in range(4)] + [rng.poisson(5000, 200)]
    table = weekly(np.column_stack([regions, *strangers, regions.sum(axis=1)]))
    ratios = errors(table) / errors(table, pool=False)
    assert ratios[:15].mean() < 0.97 and ratios[15:].mean() < 1.01 and ratios[15:].max() < 1.03


def test_a_stranger_with_a_short_record_does_not_start_from_its_pools_share():
    rng = np.random.default_rng(0)
    swings = np.outer(np.exp(np.sin(np.arange(40) / 2)), np.full(30, 1000))
    table = weekly(rng.poisson(np.column_stack([swings, np.full((40, 10), 1000)])))
    pooled, alone = (np.abs(forecast(table, 4, pool=pool).median.iloc[:, 30:] - 1000) for pool in (True, False))
    assert pooled.mean(axis=None) < 1.3 * alone.mean(axis=None)


def test_without_the_pool_each_column_is_forecast_as_on_its_own():
    rng = np.random.default_rng(1)
    table = weekly(rng.poisson(np.outer(waves(90, rng), [20, 50, 90])))
    table.iloc[:5, 1] = np.nan
    unpooled = forecast(table, 3, pool=False)
    for name in table:
        assert_allclose(unpooled.interval()[1][name], forecast(table[name], 3).interval()[1])
    assert not np.allclose(unpooled.median, forecast(table, 3).median)
    assert_allclose(forecast(table[["r2", "r0", "r1"]], 3).median[table.columns], forecast(table, 3).median)


def test_pools_hold_one_quantity_and_at_most_a_hundred_series():
    def series(**keys):
        return Series(str(keys), "", STEPS, np.zeros(1), keys=keys)

    long = [series(region=region, variable=variable) for region in "AB" for variable in ("cases", "deaths")]
    assert pools(long, [0] * 4) == [[0, 2], [1, 3]]
    wide = [series(variable=f"{number:03}") for number in range(250)]
    assert [len(pool) for pool in pools(wide, [0] * 250)] == [84, 83, 83]


def seasons(weeks, peak=0):
    return np.exp(1.5 * np.cos(2 * np.pi * (np.arange(weeks) - peak) / YEAR))


@pytest.mark.parametrize("peak", [0, 30])
def test_a_season_counts_whenever_it_falls(peak):
    table = weekly(np.random.default_rng(2).poisson(np.outer(seasons(230, peak), np.full(4, 6))))
    dated, undated = (
        np.mean([one.relative_error for one in forecast(x, 6, pool=False).track_record.values()])
        for x in (table, table.to_numpy())
    )
    assert dated < 0.95 * undated


def test_dates_change_nothing_where_the_years_do_not_repeat():
    opposite = np.exp(np.cos(np.pi * np.arange(150) / YEAR))
    table = weekly(np.random.default_rng(3).poisson(np.outer(opposite, [200, 300, 400])))
    assert_allclose(forecast(table, 4).median, forecast(table.to_numpy(), 4).median)


def test_a_holiday_that_returns_each_year_is_foreseen():
    days = pd.date_range("2015-01-04", "2020-12-26")
    is_holiday = (days.month == 12) & (days.day > 20)
    expected = 70 * seasons(len(days) // 7, 30) * np.where(is_holiday, 0.7, 1).reshape(-1, 7).sum(axis=1)
    table = weekly(np.random.default_rng(4).poisson(np.outer(expected, np.ones(8))), "2015-01-10")
    without_holiday = expected[-2] * seasons(len(expected), 30)[-1] / seasons(len(expected), 30)[-2]
    foreseen = (without_holiday - forecast(table[:-1], 1).median.mean(axis=None)) / (without_holiday - expected[-1])
    assert 0.3 < foreseen < 1


def test_later_years_do_not_reach_a_replayed_forecast():
    table = weekly(np.random.default_rng(5).poisson(np.outer(seasons(200), [30, 60, 90])))
    table.iloc[140:] *= 50
    assert_allclose(replayed([table], 4, 140), all_quantiles(forecast(table[:140], 4)), rtol=1e-8)


def test_real_locations_are_forecast_better_together(shared):
    rows = pd.read_csv(shared / "data/tables/flusight-hospital-admissions.csv", parse_dates=["date"])
    table = rows.pivot(index="date", columns="location", values="value")
    assert errors(table).mean() < 0.96 * errors(table, pool=False).mean()
