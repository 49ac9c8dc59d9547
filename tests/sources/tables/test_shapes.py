import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ssaflow.base.errors import InputError

PROVINCES = (
    "date,code,name,cases,deaths\n"
    "2022-01-01,04,Bolzano,1,0\n2022-01-01,04,Trento,10,1\n2022-01-01,05,Veneto,100,2\n"
    "2022-01-02,04,Bolzano,2,0\n2022-01-02,04,Trento,NA,1\n2022-01-02,05,Veneto,200,3\n"
    "2022-01-03,04,Bolzano,3,0\n2022-01-03,05,Veneto,300,4\n"
)


def test_a_repeated_date_names_the_column_that_parts_it(read):
    with pytest.raises(InputError, match="line 2 and line 3: the time '2022-01-01' repeats in the series '04'.*'name'"):
        read(PROVINCES, time="date", value="cases", by="code")


def test_sums_do_not_hide_missing_parts(read):
    series = read(PROVINCES, time="date", value="cases", by="code", aggregate="sum")
    assert_array_equal(series["04"].values, [11, np.nan, 3])
    assert "more rows at some times" in str(series["04"].warnings[0])
    assert not series["05"].warnings


def test_filters_and_several_values(read):
    series = read(PROVINCES, value=["cases", "deaths"], by="name", where={"code": "05"})
    assert {name: one.values.tolist() for name, one in series.items()} == {
        "Veneto / cases": [100, 200, 300],
        "Veneto / deaths": [2, 3, 4],
    }
    with pytest.raises(InputError, match="no row has 'Venetto'.*Did you mean 'Veneto'"):
        read(PROVINCES, value="cases", where={"name": "Venetto"})


def test_shape_is_found_only_where_one_reading_is_possible(read):
    assert list(read(PROVINCES, value="cases")) == ["Bolzano", "Trento", "Veneto"]
    assert "time in 'date'; values in 'cases'; a series for each 'name'" in read.notes[0]
    with pytest.raises(InputError, match="Choose with `value`"):
        read(PROVINCES)
    with pytest.raises(InputError, match="'onset', 'report'. Choose with `time`"):
        read("onset,report,n\n2022-01-01,2022-01-03,4\n2022-01-02,2022-01-04,5\n")


@pytest.mark.parametrize(
    "text",
    ["1.5\n2\n\n4\n", "data\n1.5\n2\nNA\n4\n", "x\n1.5\n2\nNA\n4\n", "Title\n\nbold\n1,5\n2\n\n4\n\nSource: none\n"],
)
def test_a_bare_column_keeps_its_gaps(read, text):
    (series,) = read(text).values()
    assert_array_equal(series.values, [1.5, 2, np.nan, 4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("area,2022-01-01,2022-01-02,2022-01-03\nItaly,1,2,3\nSpain,1,2", "line 3: 3 cells"),
        ("area,2022-01-01,2022-01-02,2022-01-03,2022-01-0x\nItaly,1,2,3,4\n", "'2022-01-0x' is not a date"),
        ("100 200\n300 500\n400 100\n", "`delimiter` to none or space"),
        ("1,5\n2,25\n3,5\n", "`delimiter` to none or comma"),
    ],
)
def test_nothing_is_dropped_or_merged_in_silence(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_matrix_with_spaces(read):
    assert read("1.5 20\n3 5\n4 1\n")["2"].values.tolist() == [20, 5, 1]


def test_years_as_columns(read):
    series = read("country,2001,2002,2003,2004\nItaly,5,9,7,8\nChad,1,2,4,3\n")["Chad"]
    assert series.values.tolist() == [1, 2, 4, 3]
    assert series.clock.label(3) == "2004-01-01"


def test_names_that_would_collide_stay_apart(read):
    series = read("t,a,b,v\n1,x / y,z,1\n1,x,y / z,2\n1,rome,,3\n1,Rome,,4\n", by=["a", "b"])
    assert sorted(one.values[0] for one in series.values()) == [1, 2, 3, 4]


def test_italian_stamps_and_negative_corrections(read, italy_file, italy):
    series = read(italy_file, time="data", value="nuovi_positivi", by="denominazione_regione")
    assert {len(one.values) for one in series.values()} == {1781}
    campania = series["Campania"]
    assert campania.values[campania.clock.labels(1781).index("2020-06-12")] == -229
    assert_allclose(sum(one.values for one in series.values()), italy.groupby("data")["nuovi_positivi"].sum())


def test_wide_equals_pandas(read, shared):
    path = shared / "data/tables/jhu-confirmed-global.csv"
    totals = pd.read_csv(path).groupby("Country/Region").sum(numeric_only=True).drop(columns=["Lat", "Long"])
    series = read(path, by="Country/Region", aggregate="sum")
    assert_array_equal([series[name].values for name in totals.index], totals)
