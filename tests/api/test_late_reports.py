"""Forecasts, growth and alarms from a table whose newest values are still to grow."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.forecasts import all_quantiles, as_reported, waves, weekly

from ssaflow import InputError, detect, forecast

SHARES = (0.5, 0.8)


def versions_of(table, first=60, shares=SHARES):
    rng = np.random.default_rng(1)
    return {table.index[rows - 1]: as_reported(table, rows, shares, rng) for rows in range(first, len(table) + 1)}


@pytest.fixture(scope="module")
def flat():
    table = weekly(np.random.default_rng(0).poisson(200, (90, 30)))
    versions = versions_of(table)
    return table, versions[table.index[-1]], versions


def test_a_delay_is_corrected_and_not_read_as_a_fall(flat):
    final, today, versions = flat
    misled, outlook = forecast(today, 2), forecast(today, 2, vintages=versions)
    assert sum(growth.call == "falling" for growth in misled.growth.values()) >= 24
    assert sum(growth.call != "unclear" for growth in outlook.growth.values()) <= 2
    assert_allclose(outlook.nowcast[-3:].mean(axis=1), final[-3:].mean(axis=1), rtol=0.03)
    assert_allclose(outlook.median, 200, rtol=0.12)
    assert outlook.nowcast[:-2].equals(today[:-2]) and misled.nowcast.equals(today)
    lower, upper = (edge[-2:] for edge in outlook.nowcast_interval(0.9))
    assert ((lower <= final[-2:]) & (final[-2:] <= upper)).mean(axis=None) > 0.85 and (upper - lower).max(
        axis=None
    ) < 130


def test_each_series_has_its_own_delay_and_a_single_one_needs_no_table(flat):
    final, today, versions = flat
    prompt = {as_of: table.assign(r0=final["r0"]) for as_of, table in versions.items()}
    today = prompt[final.index[-1]]
    assert forecast(today, 1, vintages=prompt).nowcast["r0"].equals(final["r0"])
    alone = forecast(
        today["r1"].to_numpy(), 1, vintages={as_of: table["r1"].to_numpy() for as_of, table in prompt.items()}
    )
    assert alone.nowcast[-1] == pytest.approx(2 * today["r1"].iloc[-1], rel=0.08)


def test_a_delay_of_several_weeks_is_learnt_from_a_few_versions():
    final = weekly(np.random.default_rng(0).poisson(5000, (40, 3)))
    versions = versions_of(final, first=35, shares=(0.2, 0.4, 0.6, 0.8))
    assert_allclose(forecast(versions[final.index[-1]], 1, vintages=versions).nowcast[-4:], final[-4:], rtol=0.1)


def test_the_delay_of_daily_reports_may_depend_on_the_weekday():
    rng = np.random.default_rng(0)
    final = pd.DataFrame(rng.poisson(1000, (119, 3)), pd.date_range("2022-01-03", periods=119), dtype=float)
    versions = {rows: as_reported(final, rows, [0.3 if rows % 7 == 0 else 0.9], rng) for rows in range(80, 120)}
    assert_allclose(forecast(versions[119], 7, vintages=versions).nowcast[-1:], final[-1:], rtol=0.2)


def test_the_track_record_is_that_of_live_forecasts_from_the_vintages():
    rng = np.random.default_rng(0)
    final = weekly(rng.poisson(np.outer(waves(72, rng), [300, 500, 800])))
    versions = versions_of(final)
    outlook, own, naive = forecast(versions[final.index[-1]], 1, vintages=versions), [], []
    for as_of in final.index[59:-1]:
        live = forecast(versions[as_of], 1, vintages=versions)
        outcome = np.log1p(outlook.nowcast["r1"].round()[live.median.index[0]])
        own.append(abs(np.log1p(live.median["r1"].iloc[0]) - outcome))
        naive.append(abs(np.log1p(live.nowcast["r1"].round().iloc[-1]) - outcome))
    assert outlook.track_record["r1"].origins == 12
    assert outlook.track_record["r1"].relative_error == pytest.approx(np.mean(own) / np.mean(naive), 1e-5)


def test_later_vintages_do_not_reach_a_forecast(flat):
    final, _, versions = flat
    day = final.index[75]
    changed = {as_of: 7 * table if as_of >= day else table for as_of, table in reversed(versions.items())}
    earlier = {as_of: table for as_of, table in versions.items() if as_of < day}
    found, honest = (all_quantiles(forecast(versions[day], 2, vintages=given)) for given in (changed, earlier))
    assert np.array_equal(found, honest)


def test_an_infinite_value_that_was_later_mended_spoils_nothing(flat):
    final, today, versions = flat
    spoilt = versions[final.index[-2]].copy()
    spoilt.iloc[-1, 0] = np.inf
    assert_allclose(forecast(today, 1, vintages=versions | {final.index[-2]: spoilt}).median, 200, rtol=0.12)


def test_rows_left_out_as_incomplete_leave_the_others_their_own_age(flat):
    final, today, versions = flat
    outlook = forecast(today, 2, incomplete=1, vintages=versions)
    assert outlook.median.index[0] == final.index[-1]
    assert outlook.nowcast.iloc[-2].mean() == pytest.approx(final.iloc[-2].mean(), rel=0.02)
    assert_allclose(outlook.median.mean(axis=1), 200, rtol=0.04)


def test_a_series_that_always_comes_a_week_later_is_forecast_from_its_newest_value():
    rising = weekly(np.random.default_rng(0).poisson(np.outer(np.r_[np.full(70, 500), 1000, 1000, 1000], [1, 1, 1])))
    versions = {rows: rising[:rows].assign(r0=rising["r0"][: rows - 1]) for rows in range(40, 74)}
    outlook = forecast(versions[73], 1, vintages=versions)
    assert outlook.median["r0"].iloc[0] > 700 and outlook.track_record["r0"].origins > 25


def test_an_outbreak_is_found_though_half_its_reports_are_due_and_a_delay_gives_no_warning(flat):
    _, today, versions = flat
    today = today.copy()
    today.iloc[-1, 0] = 170
    misled, alarms = detect(today), detect(today, vintages=versions)
    assert not misled.alarm.iloc[-1, 0] and misled.warnings["r1"]
    assert alarms.alarm.iloc[-1, 0] and alarms.alarm.iloc[-1].sum() <= 2 and not any(alarms.warnings.values())
    assert alarms.observed.equals(today) and alarms.incomplete.sum().eq(2).all()
    assert alarms.nowcast.iloc[-1, 0] == pytest.approx(340, rel=0.08)
    assert alarms.expected.iloc[-1].mean() == pytest.approx(100, rel=0.04)


def test_an_erratic_delay_widens_the_bound():
    rng = np.random.default_rng(0)
    final = weekly(rng.poisson(2000, (90, 40)))
    versions = {rows: as_reported(final, rows, [rng.uniform(0.4, 0.9, 40)], rng) for rows in range(60, 91)}
    assert detect(versions[90], vintages=versions).alarm.iloc[-1].sum() <= 1


@pytest.mark.parametrize(
    ("spoilt", "message"),
    [
        (lambda table: [table], "must be a dict"),
        (lambda table: {"soon": table}, "dates or numbers"),
        (lambda table: {1: table.add_prefix("x")}, "none of the data's columns"),
        (lambda table: {1: table.reset_index(drop=True)}, "other times"),
    ],
)
def test_vintages_that_do_not_fit_are_refused(flat, spoilt, message):
    with pytest.raises(InputError, match=message):
        forecast(flat[1], 1, vintages=spoilt(flat[1][:-1]))


def test_vintages_are_lined_up_by_their_labels(flat):
    _, today, versions = flat

    def numbered(table):
        return table.set_axis(np.arange(len(table)) + 100)

    whole, cut = ({as_of: numbered(table)[start:] for as_of, table in versions.items()} for start in (0, 20))
    assert_allclose(*(forecast(numbered(today), 1, vintages=given).nowcast for given in (whole, cut)))
