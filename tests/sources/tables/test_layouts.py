import calendar
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ssaflow.base.errors import InputError
from ssaflow.sources.tables import layout, observations
from ssaflow.sources.tables import read as reading


def frame_of(rng, unit):
    """Two groups over three years, from one autumn to a later one."""
    if unit == "week":
        dates = pd.date_range("2019-09-30", "2022-10-02", freq="W-MON")
        years, parts = dates.isocalendar()["year"].to_numpy(int), dates.isocalendar()["week"].to_numpy(int)
    else:
        dates = pd.date_range("2019-07-01", "2022-06-01", freq="MS")
        years, parts = dates.year, dates.month
    first_year = np.where(parts >= parts[0], years, years - 1)
    one = pd.DataFrame(
        {"date": dates, "year": years, unit: parts, "season": [f"{y}/{y % 100 + 1}" for y in first_year]}
    )
    return pd.concat(one.assign(age=age, cases=rng.integers(100, 900, len(one))) for age in ("old", "young"))


def across(table, down, unit, rng):
    wide = table.pivot(index=[down, "age"], columns=unit, values="cases")
    wide = wide[table[unit].unique() if down == "season" else sorted(wide)].astype("Int64")
    names = calendar.month_name if unit == "month" else [f"{rng.choice(['', 'W'])}{{}}"] * 54
    return wide.rename(columns=lambda part: names[part].format(part)).reset_index()


def double_header(table, unit, rng):
    wide = table.pivot(index="age", columns=["year", unit], values="cases")
    years = pd.Series(wide.columns.get_level_values(0)).astype(str)
    lines = [["", *years.mask(years.duplicated(), "")], ["age", *wide.columns.get_level_values(1)]]
    return pd.DataFrame([*lines, *([age, *row] for age, row in wide.iterrows())])


LAYOUTS = {
    "dates with a calendar": lambda table, unit, rng: table.drop(columns="season").assign(
        nummer=range(1, len(table) + 1), päivä=table["date"].dt.day
    ),
    "foreign titles": lambda table, unit, rng: table[["year", unit, "age", "cases"]].set_axis(
        ["vuosi", "jakso", "ikä", "tapaukset"], axis=1
    )[:: rng.choice([1, -1])],
    "season": lambda table, unit, rng: table[["season", unit, "age", "cases"]][:: rng.choice([1, -1])],
    "shuffled seasons": lambda table, unit, rng: table[["season", unit, "age", "cases"]].sample(frac=1, random_state=1),
    "years down": lambda table, unit, rng: across(table, "year", unit, rng)[:: rng.choice([1, -1])],
    "seasons down": lambda table, unit, rng: across(table, "season", unit, rng),
    "years across": lambda table, unit, rng: (
        table.pivot(index=["age", unit], columns="year", values="cases").astype("Int64").reset_index()
    ),
    "double header": double_header,
    "flags": lambda table, unit, rng: table[["date", "age"]].assign(
        cases=table["cases"].astype(str) + rng.choice(["", " p", " be", "*", " (e)"], len(table))
    ),
}


def saved(table, form, has_header, folder):
    path = folder / f"table.{form}"
    if form == "parquet":
        table.rename(columns=str).to_parquet(path, index=False)
    elif form == "xlsx":
        table.to_excel(path, index=False, header=has_header)
    else:
        text = table.to_csv(index=False, header=has_header, sep=";" if form == "txt" else ",")
        path.write_text(('# source="simulated", {"a":["b","c"]}\n' if form == "txt" else "") + text)
    return path


@pytest.mark.parametrize("form", ["csv", "txt", "xlsx", "parquet"])
@pytest.mark.parametrize("unit", ["week", "month"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_one_series_in_every_layout(read, tmp_path, name, unit, form):
    if (name, form) == ("double header", "parquet"):
        form = "csv"
    rng = np.random.default_rng([len(name), len(unit), len(form)])
    table = frame_of(rng, unit)
    series = read(saved(LAYOUTS[name](table, unit, rng), form, name != "double header", tmp_path))
    assert list(series) == ["old", "young"]
    for age, rows in table.groupby("age"):
        found = pd.Series(series[age].values, series[age].clock.labels(len(series[age].values))).dropna()
        assert found.to_dict() == dict(zip(rows["date"].dt.strftime("%Y-%m-%d"), rows["cases"], strict=True))


def weeks(*labels):
    return "year,week,cases\n" + "".join(f"{label},{100 + 7 * i}\n" for i, label in enumerate(labels))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("labels", "first"),
    [
        (["2022,52", *(f"2022,{week}" for week in range(1, 53))], "2021-12-27"),
        (["2021,53", "2021,1", "2021,2", "2021,3", "2021,4", "2021,5"], "2020-12-28"),
        (["2024,48", "2024,49", "2024,50", "2024,51", "2024,52", "2024,1", "2025,2", "2025,3"], "2024-11-25"),
    ],
)
def test_a_week_at_the_turn_of_the_year(read, labels, first, order):
    series = read(weeks(*labels[::order]), time_format="iso-week")["cases"]
    assert series.clock.label(0) == first and (np.diff(series.values) == 7 * order).all()
    assert any("turn of the year" in note for note in read.notes)


def test_week_0_and_week_99(read):
    text = weeks("2022,0", "2022,1", "2022,2", "2022,99")
    with pytest.raises(InputError, match="line 2: the time '2022 0' is a week 0.*`week_zero: year-before`"):
        read(text, time_format="iso-week")
    series = read(text, time_format="iso-week", week_zero="year-before")["cases"]
    assert series.clock.label(0) == "2021-12-27" and series.values.tolist() == [100, 107, 114]
    assert "1 value of an unknown week (99) left out, adding up to 121." in read.notes
    assert read(text, time_format="iso-week", week_zero="drop")["cases"].values.tolist() == [107, 114]


def test_weeks_that_start_again_are_never_sorted_in_silence(read):
    numbers = [*range(45, 53), *range(1, 9)]
    text = "week,cases\n" + "".join(f"{week},{300 + 9 * i}\n" for i, week in enumerate(numbers))
    with pytest.raises(InputError, match="line 10: the time '1' follows 52.*`time: \\[\\]`"):
        read(text)
    assert list(read(text, time=[])) == ["cases"] and read(text, time=[])["cases"].values[8] == 372
    with pytest.raises(InputError, match="write it as 2021/22"):
        read(weeks(*(f"2021,{week}" for week in numbers)), time_format="iso-week")


@pytest.mark.parametrize("cell", ["<5", "#DIV/0!", "suppressed"])
@pytest.mark.parametrize("times", [range(1, 31), pd.date_range("2023-01-01", periods=30).date])
def test_a_row_of_data_is_never_the_header(read, cell, times):
    text = "t,cases\n" + "".join(f"{time},{cell if i < 4 else 10 * i}\n" for i, time in enumerate(times))
    with pytest.raises(InputError, match="line 2, column 'cases'.*`missing`"):
        read(text)
    assert_array_equal(read(text, missing=cell)["cases"].values[3:5], [np.nan, 40])


def test_a_workbooks_error_cells_and_other_sheets(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [["t", "cases"], [1, "#DIV/0!"], *([i, i * 100 + 0.125] for i in range(2, 9))]:
        book.active.append(row)
    book.create_sheet("Notes").append(["Provisional"])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="line 2, column 'cases': '#DIV/0!'"):
        read(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx", missing="#DIV/0!")["cases"].values[1] == 200.125
    assert "The sheet 'Sheet' was read, and not 'Notes'" in read.notes[0]


def test_a_double_header_over_values(read):
    text = ",Men,,Women,\ndate,cases,deaths,cases,deaths\n" + "".join(
        f"2022-01-0{d},11,22,33,44\n" for d in range(1, 7)
    )
    assert {name: one.values[0] for name, one in read(text).items()} == {
        "Men cases": 11,
        "Men deaths": 22,
        "Women cases": 33,
        "Women deaths": 44,
    }
    assert list(read(text, time="date", value="Women deaths")) == ["Women deaths"]


@pytest.mark.parametrize("twin", ["North\u00a0Vale", "North \u200bVale", "\u200eNorth Va\u00adle", "North  Vale"])
def test_invisible_characters_make_no_second_name(read, twin):
    assert list(read(f"t,area,v\n1,North Vale,5\n2,{twin},6\n", by="area")) == ["North Vale"]


@pytest.mark.parametrize("last", ["2022-01-0x,North,oops", "North,broken,", "Nor"])
def test_a_mangled_last_row_is_no_footnote(read, last):
    columns = ["date", "area", "v"] if last[0].isdigit() else ["area", "date", "v"]
    table = pd.DataFrame({"date": pd.date_range("2022-01-01", periods=8), "area": "North", "v": 5})[columns]
    with pytest.raises(InputError, match="line 10"):
        read(table.to_csv(index=False) + last, time="date", value="v", by="area")


def test_a_name_that_first_changes_late_in_the_file(read, monkeypatch):
    for module in (layout, reading):
        monkeypatch.setattr(module, "ROWS_FOR_KEYS", 10)
    text = "t,area,v\n" + "".join(f"{t},{area},{t * 7}\n" for area in ("North", "South") for t in range(1, 21))
    assert list(read(text)) == ["North", "South"]


def test_reading_stops_once_most_rows_repeat(read, monkeypatch):
    monkeypatch.setattr(observations, "_PATIENCE_ROWS", 1000)
    # The last row would be an error of its own, if it were reached.
    packed = gzip.compress(b"date,v\n" + b"2022-01-01,5\n" * 300_000 + b"2022-01-02,oops\n")
    with pytest.raises(InputError, match="line 2 and line 3.*repeats"):
        read(packed)


def test_a_damaged_parquet_file(read):
    stream = io.BytesIO()
    pd.DataFrame({"t": [1, 2, 3], "v": [1.234, 987.0, 2.345]}).to_parquet(stream)
    assert read(stream.getvalue())["v"].values.tolist() == [1.234, 987, 2.345]
    with pytest.raises(InputError, match="cut-off Parquet"):
        read(stream.getvalue()[:-20])


@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        ("season-and-week.csv", {}, {"cases": ("2021-10-04", 52, 100)}),
        ("week-52-in-january.csv", {"time_format": "iso-week"}, {"cases": ("2021-12-27", 46, 31)}),
        ("year-by-week.csv", {}, {"old": ("2021-01-04", 156, 1083), "young": ("2021-01-04", 156, 121)}),
        (
            "year-by-month.xlsx",
            {},
            {"all": ("2018-01-01", 72, 1216), "old": ("2018-01-01", 72, 1084), "young": ("2018-01-01", 72, 118)},
        ),
        ("swedish-week-headers.csv", {}, {"fall": ("2022-07-04", 50, 10)}),
        ("calendar-columns.csv", {}, {"cases": ("2022-07-04", 50, 47)}),
        ("no-break-space.csv", {}, {"North Vale": ("2023-01-02", 20, 40), "Southport": ("2023-01-02", 20, 70)}),
        ("comment-with-quotes.csv", {"time_format": "iso-week"}, {"rate": ("2022-01-03", 30, 47)}),
        ("flagged-numbers.tsv", {}, {"T,NR,XA": ("2022-01-03", 20, 309), "T,NR,XB": ("2022-01-03", 20, 899)}),
        ("week-99.tsv", {}, {"T,NR,XA": ("2022-01-03", 20, 287), "T,NR,XB": ("2022-01-03", 20, 892)}),
        ("hub.parquet", {}, {"observation": ("2024-01-06", 30, 48)}),
        ("revisions.csv", {"latest": "as_of"}, {"observation": ("2024-01-20", 21, 101)}),
        ("line-list.csv", {"aggregate": "count"}, {"count": ("2023-01-01", 20, 5)}),
    ],
)
def test_agencies_layouts(read, shared, file, options, expected):
    series = read(shared / "cases/tables" / file, **options)
    assert {name: (s.clock.label(0), len(s.values), s.values[0]) for name, s in series.items()} == expected
