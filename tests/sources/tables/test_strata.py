"""Populations, totals, the first day of the week, and non-detects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support.line_lists import csv

from ssaflow.base.errors import InputError

DAYS = pd.date_range("2024-01-07", periods=28).strftime("%F")
ROWS = pd.MultiIndex.from_product([["N", "S"], ["old", "young"], DAYS], names=["region", "age", "date"]).to_frame()
ROWS = ROWS.reset_index(drop=True).assign(
    n=np.random.default_rng(0).poisson(20, 112), people=np.repeat([1, 2, 3, 4], 28) * 1000
)
BOTH = {"time": "date", "value": "n", "by": ["region", "age"]}


def populations(series):
    return {name: one.population for name, one in series.items()}


def test_totals_are_the_sums_over_each_column_and_over_all(read):
    series = read(csv(ROWS), **BOTH, totals=True, population="people")
    totals = {name: one.population for name, one in series.items() if one.is_total}
    assert totals == {"N / Total": 3000, "S / Total": 7000, "Total / old": 4000, "Total / young": 6000, "Total": 10000}
    assert_array_equal(series["Total / old"].values, ROWS.query("age == 'old'").groupby("date")["n"].sum())
    assert_array_equal(series["Total"].values, ROWS.groupby("date")["n"].sum())


def test_a_total_has_a_gap_where_a_part_has_one(read):
    total = read(csv(ROWS.drop(3)), **BOTH, totals=True)["Total"]
    assert np.flatnonzero(np.isnan(total.values)).tolist() == [3] and "At 1 time" in str(total.warnings[0])


def test_a_table_with_its_own_total_is_not_summed_twice(read):
    with pytest.raises(InputError, match="'TOTAL' is a total already"):
        read(csv(ROWS.replace("young", "TOTAL")), **BOTH, totals=True)


def test_populations_come_from_a_column_or_from_the_config(read):
    by_region = {"time": "date", "value": "n", "by": "region", "aggregate": "sum"}
    assert populations(read(csv(ROWS), **by_region, population="people")) == {"N": 3000, "S": 7000}
    assert populations(read(csv(ROWS.assign(people="1.234.567")), **by_region, population="people"))["N"] == 1234567
    assert populations(read(csv(ROWS), **by_region, population=50)) == {"N": 50, "S": 50}
    assert populations(read(csv(ROWS), **by_region, population={"N": 7, "W": 1})) == {"N": 7, "S": None}
    assert sum("'W'" in note or "no rate: 'S'" in note for note in read.notes) == 2
    with pytest.raises(InputError, match="There is no series 'Nord'"):
        read(csv(ROWS), **by_region, population={"Nord": 7})
    with pytest.raises(InputError, match="give the populations 1,000 and 2,000"):
        read(csv(ROWS), **by_region, absent="zero", population="people")


def test_a_population_column_is_no_series_and_its_newest_row_counts(read):
    rows = ROWS[:28][["date", "n"]].assign(people=np.arange(28) + 500)[::-1]
    assert populations(read(csv(rows), population="people")) == {"n": 527}


def test_weeks_start_on_the_day_that_is_named(read):
    rows = ROWS[:28][["date", "n"]]
    one = read(csv(rows), resample="week", week_start="Sunday")["n"]
    assert (one.clock.label(0), one.open_count) == ("2024-01-07", None)
    assert one.values.tolist() == rows["n"].to_numpy().reshape(4, 7).sum(axis=1).tolist()


def test_only_the_newest_period_of_a_table_is_open(read):
    rows = ROWS.query("age == 'old' and (region == 'N' or date < '2024-01-26')")
    series = read(csv(rows), time="date", value="n", by="region", resample="week")
    assert (series["N"].open_count, series["S"].open_count) == (ROWS["n"][22:28].sum(), None)


@pytest.mark.parametrize(
    ("cells", "listed", "values"),
    [
        (["8.5", "<LOD", "3.0", "", "ND"], ["<lod", "ND"], [8.5, 1.5, 3, np.nan, 1.5]),
        (["8.5", "< 0.4", "3", "<1", "9"], "<", [8.5, 0.2, 3, 0.5, 9]),
        (["8", "<5", "30", "7", "9"], "<5", [8, 2, 30, 7, 9]),
    ],
)
def test_a_non_detect_is_half_of_its_limit(read, cells, listed, values):
    text = csv(pd.DataFrame({"date": DAYS[:5], "copies": cells}))
    with pytest.raises(InputError, match="`non_detects`"):
        read(text)
    one = read(text, non_detects=listed)["copies"]
    assert_array_equal(one.values, values)
    assert "non-detect" in str(one.warnings[0])


def test_strata_that_share_their_people_add_them_to_a_total_once(read):
    found = populations(read(csv(ROWS), **BOTH, totals=True, population={"N": 100, "S": 30}))
    assert [found[name] for name in ("N / old", "N / Total", "Total / old", "Total")] == [100, 100, 130, 130]
    found = populations(read(csv(ROWS), **BOTH, totals=True, population={"N": 100, "S": 30, "Total": 999}))
    assert (found["Total / old"], found["Total"]) == (130, 999)
