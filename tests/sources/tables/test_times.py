import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ssaflow.base.errors import InputError


def table(header, labels):
    return f"{header}\tv\n" + "".join(f"{label}\t{i}\n" for i, label in enumerate(labels.split("|")))


@pytest.mark.parametrize(
    ("header", "labels", "options", "expected"),
    [
        (
            "d",
            "2020-03-01T18:00:00|2020-03-02T17:00:00|2020-03-04T18:00:00",
            {},
            "2020-03-01 2020-03-02 2020-03-03 2020-03-04",
        ),
        (
            "d",
            "2021-03-27 00:00+01:00|2021-03-28 00:00+01:00|2021-03-29 00:00+02:00",
            {},
            "2021-03-27 2021-03-28 2021-03-29",
        ),
        (
            "d",
            "2021-10-31T02:00+02:00|2021-10-31T02:00+01:00|2021-10-31T03:00+01:00",
            {},
            "2021-10-31T00:00:00 2021-10-31T01:00:00 2021-10-31T02:00:00",
        ),
        ("d", "1/13/21 11:30 PM|1/14/21 12:00 AM", {}, "2021-01-13T23:30:00 2021-01-14T00:00:00"),
        ("d", "12/04/2021|13/04/2021", {}, "2021-04-12 2021-04-13"),
        ("d", "03/04/2021|04/04/2021", {"time_format": "month-first"}, "2021-03-04 2021-04-04"),
        ("d", "Mon, 1st March 2021|2-Mar-21|3. März 2021", {}, "2021-03-01 2021-03-02 2021-03-03"),
        ("d", "2021 060|2021 061", {"time": "d", "time_format": "%Y %j"}, "2021-03-01 2021-03-02"),
        ("Date", "44197|44198", {}, "2021-01-01 2021-01-02"),
        ("d", "2020-W52|2020-W53|2021-W02", {}, "2020-12-21 2020-12-28 2021-01-04 2021-01-11"),
        ("year_week", "2021-01|2021-02", {"time_format": "iso-week"}, "2021-01-04 2021-01-11"),
        ("epiweek", "202101|202102", {}, "2021-01-03 2021-01-10"),
        ("year\tweek", "2015\t53|2016\t1", {}, "2015-12-28 2016-01-04"),
        ("d", "2020-11|2021-01|2021-02", {}, "2020-11-01 2020-12-01 2021-01-01 2021-02-01"),
        ("d", "Dec 2020|January 2021", {}, "2020-12-01 2021-01-01"),
        ("year\tmonth", "2020\tDec|2021\tJan", {}, "2020-12-01 2021-01-01"),
        ("d", "2020-01-31|2020-02-29|2020-03-31", {}, "2020-01-31 2020-02-29 2020-03-31"),
        ("year\tmonth\tday", "2020\t12\t31|2021\t1\t1", {}, "2020-12-31 2021-01-01"),
        ("d", "2020-Q4|2021-Q1", {}, "2020-10-01 2021-01-01"),
        ("Year", "1999|2001", {}, "1999-01-01 2000-01-01 2001-01-01"),
        ("t", "0|0.72|1.44|2.88", {}, "0 0.72 1.44 2.16 2.88"),
        ("t", "0|2|4", {"step": "1"}, "0 1 2 3 4"),
        (
            "d",
            "2021-01-04|2021-01-11|2021-01-19|2021-01-25",
            {"step": "week"},
            "2021-01-04 2021-01-11 2021-01-18 2021-01-25",
        ),
    ],
)
def test_time_labels(read, header, labels, options, expected):
    series = read(table(header, labels), **options)["v"]
    assert series.clock.labels(len(series.values)) == expected.split()
    assert series.values[~np.isnan(series.values)].tolist() == list(range(labels.count("|") + 1))


@pytest.mark.parametrize(("year", "sunday"), [(1997, "12-28"), (2003, "12-28"), (2008, "12-28"), (2014, "12-28")])
def test_week_53_of_cdc_files_is_an_mmwr_week(read, year, sunday):
    series = read(table("YEAR\tWEEK", f"{year}\t52|{year}\t53|{year + 1}\t1"))["v"]
    assert series.values.tolist() == [0, 1, 2]
    assert series.clock.label(1) == f"{year}-{sunday}"


@pytest.mark.parametrize(
    ("header", "labels", "message"),
    [
        (
            "d",
            "03/04/2021|04/04/2021|05/04/2021",
            "line 2: the time '03/04/2021'.*`time_format` to day-first or month-first",
        ),
        ("d", "13/04/2021|04/14/2021", "line 3.*not a date"),
        ("d", "2021-02-28|2021-02-30", "line 3: the time '2021-02-30' is not a date"),
        ("d", "2021-02-01||2021-02-03", "line 3.*is no time"),
        ("d", "21-03-01|21-03-02", "`time_format`"),
        ("d", "Jan-20|Feb-20", "`time_format: month`"),
        ("d", "44197|44198", "serial or number"),
        ("d", "202101|202102", "month, iso-week or number"),
        ("year\tweek", "2021\t1|2021\t2", "iso-week or mmwr-week"),
        ("d", "2021-W52|2021-W53", "line 3.*not a week"),
        ("t", "0|7|14|21|28|35|42|49|56|63|70|77|80", "line 14.*off the usual step.*`step`"),
    ],
)
def test_doubtful_times_name_the_option(read, header, labels, message):
    with pytest.raises(InputError, match=message):
        read(table(header, labels), time=header.split("\t"), value="v")


def test_cumulative_counts_use_the_day_before_the_start(read):
    text = "date,total\n2022-01-31,7\n2022-02-01,10\n2022-02-02,9\n2022-02-04,20\n2022-02-05,21\n2022-03-01,30\n"
    series = read(text, cumulative=True, start="2022-02", end="2022-02")["total"]
    assert_array_equal(series.values, [3, -1, np.nan, np.nan, 1])
    assert series.clock.label(0) == "2022-02-01"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2030"}, "runs from 2022-01-01 to 2022-01-02"),
        ({"start": "2022-02", "end": "2022-01"}, "lies after"),
        ({"end": "31/12/2022"}, "a date like"),
    ],
)
def test_bad_ranges(read, options, message):
    with pytest.raises(InputError, match=message):
        read(table("d", "2022-01-01|2022-01-02"), **options)
