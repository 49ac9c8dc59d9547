"""Dates are dates, in whatever kind of index they come."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from ssaflow import InputError, denoise, forecast

DATES = pd.date_range("2022-01-03", periods=100, freq="W-MON")
RISING = pd.Series(np.random.default_rng(0).poisson(np.linspace(20, 200, 100)), DATES)
INDEXES = {
    "arrow timestamps": pd.Index(DATES).astype("timestamp[ns][pyarrow]"),
    "arrow dates": pd.Index(DATES.date, dtype="date32[pyarrow]"),
    "iso weeks": DATES.strftime("%G-W%V"),
    "day first": DATES.strftime("%d.%m.%Y"),
    "categories": pd.CategoricalIndex(DATES),
    "one named series": pd.MultiIndex.from_product([["North"], DATES]),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_the_newest_row_may_come_first_and_gaps_stay_open(index):
    x = RISING.set_axis(index)
    median = forecast(x[::-1], 1).median
    assert (median.index[0], median.iloc[0]) == (pd.Timestamp("2023-12-04"), forecast(RISING, 1).median.iloc[0])
    assert len(denoise(x.iloc[np.r_[:40, 43:100]]).signal) == 100


def test_dates_go_on_in_their_time_zone():
    x = RISING.tz_localize("UTC").tz_convert("America/New_York")
    assert str(forecast(x, 1).median.index[0]) == "2023-12-03 19:00:00-05:00"


@pytest.mark.parametrize(
    ("x", "conversion"),
    [
        (pd.concat({"a": RISING, "b": RISING}, names=["region"]), r"x.unstack\('region'\)"),
        (RISING[:9].set_axis([f"0{month}/01/2024" for month in range(1, 10)]), "pd.to_datetime"),
        (pa.table({"date": DATES.date, "cases": RISING}), r"set_index\('date'\)"),
    ],
)
def test_what_would_be_misread_is_refused_with_its_conversion(x, conversion):
    with pytest.raises(InputError, match=conversion):
        forecast(x, 1)


def test_a_place_whose_early_weeks_were_dropped_is_still_forecast():
    table = pd.DataFrame(np.random.default_rng(2).poisson(100, (80, 3)), DATES[:80], list("ABC"), float)
    vintages = {DATES[rows]: table[:rows].copy() for rows in range(55, 80)}
    table.iloc[:66, 2] = np.nan
    assert forecast(table, 2, vintages=vintages).median.stack().between(85, 115).sum() == 6


def test_a_series_with_no_value_is_told_so():
    with pytest.raises(InputError, match="All its values are missing"):
        forecast(RISING * np.nan, 1)
