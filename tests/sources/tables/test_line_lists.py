"""Line lists: no case is lost, the reporting triangle is that of the rows, and a past day looks as it did."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support.line_lists import csv, line_list

from ssaflow.base.errors import InputError
from ssaflow.base.vintages import extent, vintages
from ssaflow.config.model import TableFormat

DATED = {"time": "onset", "report_time": "report"}
FIRST_DAY = pd.Timestamp("2024-01-01")


def day(number):
    return str((FIRST_DAY + pd.Timedelta(days=int(number))).date())


def messy(rng):
    """A random list with every kind of faulty row, and random options for it."""
    days = int(rng.integers(100, 200))
    rows = line_list(np.full(days, rng.uniform(1, 9)), rng.integers(99), day(rng.integers(7)), strata=["a", "b", ""])
    rows.loc[rng.choice(len(rows), 3), "report"] = "2023-12-01"
    rows.loc[rng.choice(len(rows), 4), "report"] = ""
    rows.loc[rng.choice(len(rows), 2), "onset"] = ""
    rows.loc[rng.choice(len(rows)), ["onset", "report"]] = ["2042-01-01", "2024-02-01"]
    options = {"resample": rng.choice([None, "week", "month"]), "by": ["place"] if rng.random() < 0.7 else None}
    if options["resample"] == "week":
        options["week_start"] = rng.choice(["monday", "sunday", "thursday"])
    options |= {"totals": bool(rng.integers(2)), "start": rng.choice([None, "2023-11-01"])}
    return rows.sample(frac=1, random_state=0), DATED | options


def number_in(notes, pattern):
    return sum(int(found.replace(",", "")) for found in re.findall(pattern, " ".join(notes)))


@pytest.mark.parametrize("seed", range(25))
def test_each_row_is_counted_or_named(read, seed):
    rows, options = messy(np.random.default_rng(seed))
    series = read(csv(rows), **options)
    sums = {name: one.with_open_period().values.sum() for name, one in series.items()}
    counted = sum(total for name, total in sums.items() if name != "Total")
    named = number_in(read.notes, r"([\d,]+) rows? had [^.]*could not be counted")
    assert named == rows["onset"].isin(["", "2042-01-01"]).sum()
    assert counted + named + number_in(read.notes, r"add up to ([\d,]+)") == len(rows)
    assert sums.get("Total", counted) == counted


@pytest.mark.parametrize("seed", range(15))
def test_as_of_equals_a_file_without_the_later_rows(read, seed):
    rng = np.random.default_rng(seed)
    rows, options = messy(rng)
    as_of = day(rng.integers(70, 100))
    rows = pd.concat([rows, pd.DataFrame([{"place": "later", "onset": day(60), "report": day(100)}])])
    if seed % 3 == 0:
        rows, options = rows.assign(place=rows["place"].replace("", "c")), options | {"where": {"place": ["a", "b"]}}
    stood = rows[np.where(rows["report"] == "", rows["onset"], rows["report"]) <= as_of]
    ours, plain = read(csv(rows), as_of=as_of, **options), read(csv(stood), **options)
    assert list(ours) == list(plain)
    for one, other in zip(ours.values(), plain.values(), strict=True):
        assert (one.clock, one.open_count, one.warnings) == (other.clock, other.open_count, other.warnings)
        assert_array_equal(one.values, other.values)
        assert_array_equal(one.revisions, other.revisions)


@pytest.mark.parametrize("numbered", [False, True])
def test_as_of_goes_back_in_a_table_with_vintages(read, numbered):
    rows = pd.DataFrame([(day(t), day(v), 10 * t + min(v - t, 3)) for v in range(5, 30) for t in range(v + 1)])
    rows = rows.set_axis(["date", "issue", "n"], axis=1)
    stood = rows[rows["issue"] <= day(20)]
    if numbered:
        rows, stood = (own.assign(issue=own["issue"].str.replace("-", "")) for own in (rows, stood))
    ours, plain = read(csv(rows), latest="issue", as_of=day(20))["n"], read(csv(stood), latest="issue")["n"]
    assert ours.values[-3:].tolist() == [182, 191, 200]
    assert_array_equal(ours.revisions, plain.revisions)
    with pytest.raises(InputError, match=r"nothing was reported by `as_of`.*first report is of 2024-?01-?06"):
        read(csv(rows), latest="issue", as_of="2023-01-01")


@pytest.mark.parametrize(("resample", "rule"), [(None, "D"), ("week", "W-SUN"), ("month", "MS")])
def test_each_vintage_holds_the_rows_reported_by_the_same_day_of_an_earlier_period(read, resample, rule):
    rows = line_list(np.full(200, 9.0), strata=["a", "b"])
    series = read(csv(rows), **DATED, by="place", resample=resample, totals=True)
    today, dates = pd.Timestamp(rows["report"].max()), rows[["onset", "report"]].apply(pd.to_datetime)
    for name, own in (("a", dates[rows["place"] == "a"]), ("Total", dates)):
        one = series[name].with_open_period()
        for age, table in enumerate(vintages([one], *extent([one]))[:-5:-1]):
            then = today - pd.DateOffset(**{f"{resample or 'day'}s": age})
            counts = own[own["report"] <= then].groupby("onset").size()
            by_period = counts.reindex(pd.date_range(FIRST_DAY, then), fill_value=0).resample(rule).sum()
            assert table[0].tolist() == by_period.tolist()


def test_there_is_no_vintage_from_before_the_first_report(read):
    rows = line_list(np.full(30, 20.0))
    (one,) = read(csv(rows.assign(report=rows["report"].clip(lower=day(20)))), **DATED).values()
    assert [table.shape[1] for table in vintages([one], *extent([one]))] == list(range(21, 31))


def test_a_table_of_new_cases_by_onset_and_report_is_its_line_list(read):
    rows = line_list(np.full(60, 9.0))
    summed = rows.groupby(["onset", "report"]).size().rename("n").reset_index()
    assert_array_equal(
        read(csv(summed), **DATED, value="n")["n"].revisions, read(csv(rows), **DATED)["count"].revisions
    )


def test_faulty_rows_are_named_with_their_lines(read):
    text = "onset,report\n" + "".join(f"{day(t)},{day(t + 2)}\n" for t in range(9))
    (one,) = read(f"{text}{day(3)},{day(1)}\n{day(4)},NA\n,{day(5)}\n", **DATED).values()
    assert one.values.tolist() == [1, 1, 1, 2, 2, 1, 1, 1, 1, 0, 0]
    for words, line in (("a report before the onset", 11), ("no date of report", 12), ("no time", 13)):
        assert any(text.startswith(f"1 row had {words}") for text in map(str, one.warnings))
        assert any(words in note and note.endswith(f"table.csv, line {line}.") for note in read.notes)
    # The early report counts on its onset, and the missing one two days after it, as the others do.
    by_day = {table.shape[1] - 1: table[0] for table in vintages([one], *extent([one]))}
    assert (by_day[3][3], by_day[5][4], by_day[6][4]) == (1, 0, 2)


def test_a_last_case_with_no_dates_is_no_footnote(read):
    rows = line_list(np.full(20, 5.0)).assign(sex="female")
    read(csv(rows) + "North,,,female\n", **DATED)
    assert number_in(read.notes, r"(\d+) rows? had no time") == 1


def test_weeks_that_are_labelled_by_their_last_day_lose_no_case(read):
    rows = line_list(np.full(101, 9.0))
    saturdays = pd.to_datetime(rows["onset"]) + pd.offsets.Week(0, weekday=5)
    (one,) = read(csv(rows.assign(onset=saturdays)), **DATED).values()
    assert one.values.sum() == len(rows) and not one.warnings


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({}, {"time": "onset", "aggregate": "count", "latest": "report"}, "set `report_time: report`"),
        ({}, {"time": "report", "report_time": "onset"}, "swap them"),
        ({}, {"time": "onset", "report_time": "onset"}, "the same column"),
        ({}, {"aggregate": "count"}, "`report_time` its date of report"),
        ({"report": "2042-02-03"}, DATED, "line 7: the report of 2042-02-03 comes long after"),
        ({"report": "soon"}, DATED, "line 7, column 'report', which `report_time` names: 'soon'"),
    ],
)
def test_what_would_lose_or_invent_cases_is_refused(read, change, options, words):
    rows = line_list(np.full(60, 9.0))
    for column, cell in change.items():
        rows.loc[5, column] = cell
    with pytest.raises(InputError, match=words):
        read(csv(rows), **options)


def test_snapshots_are_not_added_up_and_may_be_counted(read):
    rows = line_list(np.full(40, 9.0))
    copies = pd.concat(rows[rows["report"] <= day(t)].assign(report=day(t)) for t in range(25, 40))
    with pytest.raises(InputError, match="set `latest: report`"):
        read(csv(copies), **DATED)
    assert read(csv(copies), time="onset", aggregate="count", latest="report")["count"].values.sum() == len(rows)


def test_an_unused_date_of_report_earns_a_warning(read):
    text = csv(line_list(np.full(60, 9.0)))
    assert "set `report_time: report`" in str(read(text, time="onset", aggregate="count")["count"].warnings[0])
    assert not read(text, time="report", aggregate="count")["count"].warnings


def test_a_list_that_was_cut_at_an_onset_earns_a_warning_and_end_mends_it(read):
    text = csv(line_list(np.full(90, 20.0), today=110))
    assert f"No case has an onset after {day(89)}" in str(read(text, **DATED)["count"].warnings[0])
    cut = read(text, **DATED, end=day(89))["count"]
    assert len(cut.values) == 90 and not cut.warnings


def test_zeros_run_from_start_to_end_but_not_into_the_future(read):
    text = "county,date,cases\nN,2025-01-23,2\nN,2025-02-06,5\nS,2025-06-01,1\n"
    options = {"absent": "zero", "resample": "week", "start": "2025-01-06", "by": "county"}
    series = read(text, **options, end="2025-02-23")
    assert (series["N"].values.tolist(), series["S"].values.tolist()) == ([0, 0, 2, 0, 5, 0, 0], [0] * 7)
    assert len(read(text, **options, end="2999-01-01")["N"].values) == 21


def test_a_mistyped_last_date_earns_a_warning(read):
    text = csv(line_list(np.full(60, 9.0))[["onset"]]) + "2025-02-20\n"
    assert "The last time, 2025-02-20, lies far" in str(read(text, aggregate="count")["count"].warnings[0])


def test_the_whole_file_decides_the_span_of_a_selected_stratum(read):
    rows = line_list(np.full(70, 9.0), mean_delay=0.5, strata=["a", "b"])
    rows = rows[(rows["place"] == "b") | (rows["onset"].between(day(9), day(40)) & (rows["report"] < day(50)))]
    for options in (DATED, {"time": "onset", "aggregate": "count"}):
        one = read(csv(rows), **options, where={"place": "a"}, resample="week")["count"]
        assert (one.clock.label(0), len(one.values), one.values[-3:].sum()) == (day(0), 10, 0)


def test_spellings_of_a_stratum_are_joined(read):
    rows = line_list(np.full(30, 9.0), strata=["North", "North", "NORTH"])
    assert read(csv(rows), **DATED, by="place")["North"].values.sum() == len(rows)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"as_of": "2024-01-01"}, "`report_time` in a line list"),
        ({"report_time": "r", "cumulative": True}, "does not go with `report_time`"),
        ({"week_start": "sunday"}, "without `resample: week`"),
        ({"population": {"North": 0}}, "above 0"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        TableFormat(**keys)


def test_long_delays_with_a_case_a_day_are_no_vintages_but_rising_counts_are(read):
    rows = line_list(np.full(300, 6.0), mean_delay=40)
    with pytest.raises(InputError, match="set `report_time: report`"):
        read(csv(rows), time="onset", aggregate="count", latest="report")
    new = rows.groupby(["onset", "report"]).size().rename("n")
    assert read(csv(new.reset_index()), **DATED, value="n")["n"].values.sum() == len(rows)
    with pytest.raises(InputError, match="set `latest: report`"):
        read(csv(new.groupby("onset").cumsum().reset_index()), **DATED, value="n")
