import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ssaflow.analysis.denoise import denoise_all
from ssaflow.base.errors import InputError
from ssaflow.config.analysis import Analysis

NAN = np.nan


def daily(values, start="2022-01-03", freq="D"):
    return pd.DataFrame({"date": pd.date_range(start, periods=len(values), freq=freq), "cases": values})


def csv(table):
    return table.to_csv(index=False)


def advised(message):
    """The options that a message names with their values, each as keywords."""
    return [{key: value} for key, value in re.findall(r"`(\w+): ([\w-]+)`", str(message))]


def test_absent_rows_become_zeros_over_the_whole_table(read):
    text = "date,area,v\n2022-01-01,A,2\n2022-01-05,A,1\n2022-01-03,B,<5\n2022-01-07,B,\n2022-01-08,B,3\n"
    series = read(text, by="area", absent="zero", missing="<5")
    assert_array_equal(series["A"].values, [2, 0, 0, 0, 1, 0, 0, 0])
    assert_array_equal(series["B"].values, [0, 0, NAN, 0, 0, 0, 0, 3])


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([10, NAN, NAN, 60, 30], {"batches": "spread"}, [10, 20, 20, 20, 30]),
        ([0, 0, 90, 0, 0, 60, 0], {"batches": "spread"}, [0, 0, 90, 20, 20, 20, 0]),
        ([1, 0, 0, 2, 0, NAN, 4], {"batches": "spread"}, [1, 0, 0, 2, 0, 2, 2]),
        ([10, 20, NAN, NAN, 80, 90], {"batches": "spread", "cumulative": True}, [10, 20, 20, 20, 10]),
        ([10, 20, NAN, NAN, 80, 90], {"absent": "zero", "cumulative": True}, [10, 0, 0, 60, 10]),
    ],
)
def test_what_gaps_mean(read, values, options, expected):
    assert_array_equal(read(csv(daily(values)), **options)["cases"].values, expected)


@pytest.mark.parametrize("seed", range(12))
def test_resampling_equals_pandas_and_states_the_rest(read, seed):
    rng = np.random.default_rng(seed)
    unit, rule = [("week", "W-SUN"), ("month", "MS")][seed % 2]
    table = daily(rng.poisson(30, rng.integers(70, 200)), pd.Timestamp("2020-01-01") + pd.Timedelta(days=seed * 5))
    series = read(csv(table), resample=unit)["cases"]
    periods = table.set_index("date")["cases"].resample(rule)
    whole = periods.count() == (7 if unit == "week" else periods.count().index.days_in_month)
    assert series.values.tolist() == periods.sum()[whole].tolist()
    assert series.clock.label(0) == str((whole.idxmax() - pd.Timedelta(days=6 if unit == "week" else 0)).date())
    sums, notes = periods.sum(), " ".join(read.notes)
    assert series.open_count == (None if whole.iloc[-1] else sums.iloc[-1])
    assert (f"still open, with {sums.iloc[-1]:,} so far" in notes) != whole.iloc[-1]
    assert (f"add up to {sums.iloc[0]:,}." in notes) != whole.iloc[0]
    assert_allclose(read(csv(table), resample=unit, resample_by="mean")["cases"].values, periods.mean()[whole])


def test_weeks_are_shared_between_months(read):
    series = read(csv(daily([70] * 14, "2021-02-01", "7D")), resample="month")["cases"]
    assert series.values.tolist() == [280, 310, 300]


def test_a_resampled_mean_is_that_of_the_days_with_a_report(read):
    beds = daily([10, 20, NAN, NAN, 60, NAN, 30] + [7] * 7, "2021-02-01")
    assert read(csv(beds), resample="week", resample_by="mean")["cases"].values.tolist() == [30, 7]


def test_a_weekly_level_counts_for_each_of_its_days_in_a_monthly_mean(read):
    beds = daily([10, 10, 10, 10, 20, 20, 20, 20, 51, 0], "2021-02-01", "7D")
    means = read(csv(beds), resample="month", resample_by="mean")["cases"].values
    assert_allclose(means, [10, (28 * 20 + 3 * 51) / 31])


def analyse(series):
    return next(denoise_all([series], Analysis()))


def faulty(kind, rng):
    counts = rng.poisson(1.2 if kind == "absent" else 100, 84).astype(float)
    counts[[0, -1]] += 1
    if kind == "absent":
        return daily(counts).query("cases > 0"), {}
    if kind == "weekly later":
        for end in range(48, 84, 7):
            counts[end], counts[end - 6 : end] = counts[end - 6 : end + 1].sum(), NAN
        return daily(counts).dropna(), {}
    counts[6::7], counts[5::7] = counts[6::7] + counts[5::7], 0
    return daily(counts), {"zero_is_missing": kind == "zeros as gaps"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["absent", "weekly later", "zeros", "zeros as gaps"])
def test_following_the_advice_keeps_the_total(read, kind, seed):
    table, options = faulty(kind, np.random.default_rng(seed))
    result = analyse(read(csv(table), **options)["cases"])
    message = result.series.problem or str(result.warnings[0])
    assert advised(message) and "max_missing" not in message
    for option in advised(message):
        mended = analyse(read(csv(table), **options, **option)["cases"])
        assert mended.signal.sum() == pytest.approx(table["cases"].sum(), rel=0.02)
        assert mended.series.advice is None


@pytest.mark.parametrize("seed", range(20))
def test_honest_gaps_and_zeros_get_no_advice(read, seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.choice([0.5, 2, 60, 900]), 120).astype(float)
    counts[rng.random(120) < rng.choice([0, 0.1])] = NAN
    assert read(csv(daily(counts)))["cases"].advice is None


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("absent-is-zero.csv", {}),
        ("blank-is-zero.csv", {"value": "new"}),
        ("daily-then-weekly.csv", {}),
        ("catch-up-days.csv", {"zero_is_missing": True}),
    ],
)
def test_agencies_zeros_and_batches(read, shared, file, options):
    path = shared / "cases/tables" / file
    (series,) = read(path, **options).values()
    assert advised(series.advice)
    for option in advised(series.advice):
        (mended,) = read(path, **options, **option).values()
        assert analyse(mended).signal.sum() == pytest.approx(pd.read_csv(path).iloc[:, 1].sum(), rel=0.02)


@pytest.mark.parametrize("ids", [range(1, 13), [f"P{number}" for number in range(12)], None])
def test_a_line_list_is_counted_not_summed(read, ids):
    days = ["2022-01-01"] * 5 + ["2022-01-02"] * 3 + ["2022-01-05"] * 3 + [""]
    table = pd.DataFrame({"case": ids, "onset": days, "sex": list("FM" * 6)}).dropna(axis=1)
    with pytest.raises(InputError) as caught:
        read(csv(table[:-1]))
    assert advised(caught.value) == [{"aggregate": "count"}]
    assert read(csv(table), aggregate="count")["count"].values.tolist() == [5, 3, 0, 0, 3]
    assert "1 row had no time, and could not be counted. See table.csv, line 13." in read.notes


def test_revisions_are_replaced_not_summed(read):
    text = "date,issued,v\n2022-01-01,2022-02-01,12\n2022-01-01,2022-01-09,10\n2022-01-02,2022-01-09,20\n"
    with pytest.raises(InputError) as caught:
        read(text, time="date", value="v")
    as_vintages, as_new_cases = advised(caught.value)
    assert read(text, time="date", value="v", **as_vintages)["v"].values.tolist() == [12, 20]
    assert as_new_cases == {"report_time": "issued"}


@pytest.mark.parametrize("options", [{}, {"absent": "zero"}, {"batches": "spread"}, {"step": "week"}])
@pytest.mark.parametrize("rows", [8, 40])
def test_a_stray_date_is_named(read, rows, options):
    text = csv(daily(range(50, 50 + 3 * rows, 3), freq="7D")).replace("2022-01-24", "2022-01-18")
    with pytest.raises(InputError, match="'2022-01-18'") as caught:
        read(text, **options)
    assert advised(caught.value) == [] and "set `step`" not in str(caught.value)


def test_winters_are_analysed_one_by_one(read):
    table = daily(np.random.default_rng(0).normal(100, 5, 160).round(1), "2020-10-05", "7D")
    winters = csv(table[~table["date"].dt.month.between(5, 9)])
    series = read(winters)
    assert [one.keys["season"] for one in series.values()] == ["2020-2021", "2021-2022", "2022-2023", "2023"]
    assert series["cases / 2021-2022"].clock.label(0) == "2021-10-04"
    assert not any(np.isnan(one.values).any() for one in series.values())
    assert list(read(winters, max_missing=0.5)) == ["cases"]
    assert list(read(csv(daily(range(300)).drop(range(100, 200))))) == ["cases"]
