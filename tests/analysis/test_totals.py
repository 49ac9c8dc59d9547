import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ssaflow import denoise, forecast
from ssaflow.analysis.totals import made_of_others, seems_cumulative

DAYS = np.arange(120)
WAVE = 1 + 80 * np.exp(-(((DAYS - 50) / 20) ** 2))


def regions(count=6, n=120):
    return np.random.default_rng(0).poisson(np.outer(np.linspace(1, 4, count), WAVE[:n])).astype(float)


@pytest.mark.parametrize("means", [WAVE, np.full(120, 0.3), np.full(30, 500), 1.05**DAYS])
@pytest.mark.parametrize("start", [0, 50_000])
def test_running_totals_are_noticed(means, start):
    assert seems_cumulative(start + np.random.default_rng(0).poisson(means).cumsum().astype(float))


@pytest.mark.parametrize("means", [20 * 1.15 ** DAYS[:60], 5000 * 1.03**DAYS, 1e4 + 900 * DAYS, 5 + DAYS, WAVE])
def test_counts_that_merely_rise_are_not(means):
    draws = np.random.default_rng(0).poisson(means, (30, len(means))).astype(float)
    assert not any(map(seems_cumulative, draws)) and not seems_cumulative(means.round())


def test_denoise_and_forecast_name_the_option():
    totals = regions()[0].cumsum()
    totals[70] -= 40
    assert (
        "`cumulative: true`" in denoise(totals).warnings[0] and "`cumulative: true`" in forecast(totals, 2).warnings[0]
    )


@pytest.mark.parametrize(
    ("made", "parts"),
    [
        (lambda x: x.sum(axis=0), [0, 1, 2, 3, 4, 5]),
        (lambda x: x[1] + x[4], [1, 4]),
        (lambda x: x.mean(axis=0), [0, 1, 2, 3, 4, 5]),
        (lambda x: x[2], [2]),
        (lambda x: (x[2] * 3.7).round(1), [2]),
    ],
    ids=["total", "subtotal", "mean", "copy", "rate"],
)
def test_a_series_made_of_others_is_found_by_its_values(made, parts):
    table = np.vstack([regions(), made(regions())])
    table[1, 30] = np.nan
    assert made_of_others(table) == {6: parts}


def test_with_more_series_than_points_a_copy_and_the_grand_total_are_found():
    table = regions(200, 60)
    assert made_of_others(table) == {}
    assert made_of_others(np.vstack([table, table[7], table.sum(axis=0)])) == {200: [7], 201: list(range(200))}


def test_series_that_only_share_their_course_are_kept(italy_cases, rest_regions):
    assert made_of_others(regions() * 1.0) == made_of_others(italy_cases.to_numpy(float).T) == {}
    assert made_of_others(rest_regions[0].to_numpy().T) == {}


def test_a_total_changes_nothing_in_the_joint_fit():
    table = pd.DataFrame(regions(4).T, columns=list("ABCD"))
    wider = table.assign(E=table.sum(axis=1), F=table["B"])
    fit, without = denoise(wider, joint=True), denoise(table, joint=True)
    assert max(without.joint_share.values()) > 0
    assert_array_equal(fit.signal[table.columns], without.signal)
    assert_array_equal(fit.signal["E"], denoise(wider["E"]).signal)
    assert "a total of 'A'" in fit.warnings["E"][0] and "a copy of 'B'" in fit.warnings["F"][0]
