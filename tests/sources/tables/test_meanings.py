"""Cells that mean something else than they seem to, each beside a look-alike that does not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ssaflow.base.errors import InputError

WEEKS = pd.date_range("2021-01-04", periods=40, freq="7D")
CASES = np.random.default_rng(0).poisson(50, 40)


def csv(*tables):
    return pd.concat(pd.DataFrame(table) for table in tables).to_csv(index=False)


def test_a_name_that_turns_to_capitals_is_one_series(read):
    south = {"date": WEEKS, "area": "South", "n": 1}
    series = read(csv({"date": WEEKS, "area": ["WEST"] * 15 + ["West"] * 25, "n": CASES}, south))
    assert list(series) == ["South", "West"] and any("only in case" in note for note in read.notes)
    assert_array_equal(series["West"].values, CASES)
    assert list(read(csv(south, south | {"area": "SOUTH", "date": WEEKS[-1:]}))) == ["SOUTH", "South"]


@pytest.mark.parametrize(("title", "cell"), [("fips", 36), ("IdLandkreis", 9162), ("population", 81200), ("lat", 48.2)])
def test_a_code_or_a_constant_is_no_series(read, title, cell):
    assert list(read(csv({"date": WEEKS, title: cell, "cases": CASES, "deaths": 0}))) == ["cases", "deaths"]
    assert repr(title) in read.notes[0]
    assert list(read(csv({"date": WEEKS, title: cell, "cases": CASES}), value=title)) == [title]


def test_a_column_that_varies_at_all_is_a_series(read):
    days = pd.date_range("2021-01-01", periods=400)
    table = {"date": days, "beds": [500] * 399 + [520], "code blue": np.resize(CASES, 400)}
    assert list(read(csv(table))) == ["beds", "code blue"]


def test_a_code_names_the_series_or_the_advice_names_it(read):
    def two(title, **more):
        return csv(*({"date": WEEKS, title: code, "cases": CASES + code} | more for code in (101, 103)))

    assert_array_equal(read(two("county_code"))["103"].values, CASES + 103)
    assert list(read(two("fips").replace(",101,", ",NA,", 1))) == ["101", "103", "NA"]
    with pytest.raises(InputError, match="Add the column 'district' to `by`"):
        read(two("district"))
    named = csv(*({"date": WEEKS, "fips": code, "name": f"C{code}x", "cases": CASES} for code in (101, 103)))
    assert list(read(named)) == ["C101x", "C103x"]


@pytest.mark.parametrize("header", ["day new old", "day,new,old", "day\tnew old"])
def test_a_header_with_another_delimiter(read, header):
    body = "".join(f"{week:%F}\t{count}\t7\n" for week, count in zip(WEEKS, CASES, strict=True))
    assert list(read(f"{header}\n{body}")) == list(read(f"{header}\n{body}", header_row=1)) == ["new", "old"]
    assert list(read(f"{header}\n{body}", time="1", value="2")) == ["2"]
    assert list(read(f"Weekly cases of mumps\n{body}")) == ["2", "3"]


@pytest.mark.parametrize("columns", [2, 3, 30])
def test_tabs_part_numbers_with_decimal_commas(read, columns):
    table = pd.DataFrame(np.random.default_rng(0).normal(9500, 50, (40, columns)).round(4)).add_prefix("R")
    found = read(table.to_csv(sep="\t", decimal=",", index=False))
    assert {name: series.values.tolist() for name, series in found.items()} == table.to_dict("list")


@pytest.mark.parametrize("shape", ["across", "down", "long"])
def test_days_of_the_year_make_one_daily_series(read, shape):
    days = pd.date_range("2019-01-01", "2021-12-31")
    long = pd.DataFrame({"year": days.year, "day": days.day_of_year, "n": np.arange(len(days)) % 17})
    across = long.pivot(index="year", columns="day", values="n")
    tables = {"across": across.to_csv(), "down": across.T.to_csv(), "long": long.to_csv(index=False)}
    (series,) = read(tables[shape]).values()
    assert series.clock.labels(len(series.values)) == days.strftime("%F").tolist()
    assert_array_equal(series.values, long["n"])
    with pytest.raises(InputError, match="'2019 366' is no day of that year"):
        read(across.fillna(3).to_csv())


@pytest.mark.parametrize("weekdays", [(0, 3), (0, 2, 4)])
def test_samples_on_some_weekdays_need_only_resample(read, weekdays):
    days = pd.date_range("2021-01-04", periods=141)
    text = csv({"date": days[days.day_of_week.isin(weekdays)], "level": 2.5})
    with pytest.raises(InputError, match="`resample: week`"):
        read(text)
    assert "`resample: week`" in read(text, step="day")["level"].gap_advice
    assert_array_equal(read(text, resample="week", resample_by="mean")["level"].values, np.full(20, 2.5))
    assert "`resample_by: mean`" in str(read(text, resample="week")["level"].warnings[0])


def test_one_mistyped_date_is_still_an_error_under_resample(read):
    weeks = WEEKS.where(np.arange(40) != 20, WEEKS[20] + pd.Timedelta(days=2))
    with pytest.raises(InputError, match="off the usual step"):
        read(csv({"date": weeks, "cases": CASES}), resample="month")


@pytest.mark.parametrize("seed", range(12))
def test_rare_events_without_their_zeros_have_no_seasons_and_no_batches(read, seed):
    weeks = pd.date_range("2019-01-07", periods=200, freq="7D")
    deaths = np.random.default_rng(seed).poisson(0.3 + 0.25 * np.cos(np.arange(200) / 8.3))
    rows = {"date": weeks[deaths > 0], "age": "young", "deaths": deaths[deaths > 0]}
    series = read(csv(rows, {"date": weeks, "age": "old", "deaths": 9}))
    assert list(series) == ["old", "young"] and "`absent: zero`" in str(series["young"].advice)
