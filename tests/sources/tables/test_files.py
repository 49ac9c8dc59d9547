import csv
import gzip
import io
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from ssaflow.base import limits
from ssaflow.base.errors import InputError

NAMES = ["Forlì-Cesena", "NA", "04", "Korea, South", "Valle d'Aosta", 'say "hi"', "two\nlines", "a;b"]
DATE_STYLES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT17:00:00", "%Y%m%d"]


def in_random_dialect(rng, days, values):
    def pick(*options):
        return options[rng.integers(len(options))]

    style, decimal, missing = pick(*DATE_STYLES), pick(".", ","), pick("", "NA", "n/a", "NaN", "-", "#N/A")
    thousands = pick("", "", " ", "'", "," if decimal == "." else ".")

    def number(value):
        return missing if np.isnan(value) else f"{value:_.2f}".replace(".", decimal).replace("_", thousands)

    def title(text):
        return pick(text, text.upper(), f" {text.title()} ")

    shape, stamps = pick("long", "wide", "columns"), [day.strftime(style) for day in days]
    cells = [[number(value) for value in row] for row in values]
    if shape == "long":
        header = [title("date"), title("region"), title("cases")]
        body = [[stamp, name, row[i]] for name, row in zip(NAMES, cells, strict=True) for i, stamp in enumerate(stamps)]
    elif shape == "wide":
        header, body = [title("region"), *stamps], [[name, *row] for name, row in zip(NAMES, cells, strict=True)]
    else:
        header, body = [title("date"), *NAMES], [list(row) for row in zip(stamps, *cells, strict=True)]
    rng.shuffle(body)
    body.insert(3, pick([], [""] * len(header)))
    above, below = pick([], [["Cases, by region"], []]), pick([], [[], ["Source: simulated; provisional, 2022"]])
    text = io.StringIO()
    options = {"delimiter": pick(",", ";", "\t"), "lineterminator": pick("\n", "\r\n"), "quoting": pick(0, 1)}
    csv.writer(text, **options).writerows([*above, header, *body, *below])
    raw = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    return pick(raw, gzip.compress(raw))


@pytest.mark.parametrize("seed", range(150))
def test_any_dialect_gives_the_same_series_or_a_named_error(read, seed):
    rng = np.random.default_rng(seed)
    # A table that ends by the 12th leaves the order of day and month open.
    days = [date(2021, 3, 1) + timedelta(i) for i in range(12 if seed % 10 == 0 else 40)]
    values = rng.uniform(-50, 30_000, (len(NAMES), len(days))).round(2)
    values[rng.random(values.shape) < 0.05] = np.nan
    try:
        series = read(in_random_dialect(rng, days, values))
    except InputError as error:
        assert len(days) == 12 and "`time_format`" in str(error)
        return
    assert set(series) == set(NAMES)
    for name, row in zip(NAMES, values, strict=True):
        assert_array_equal(series[name].values, row)
        assert series[name].clock.labels(len(days)) == [day.isoformat() for day in days]


def column(*cells, delimiter="\t"):
    return f"t{delimiter}v\n" + "".join(f"{i}{delimiter}{cell}\n" for i, cell in enumerate(cells, start=1))


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1.234,5", "7", "−2,25"], {}, [1234.5, 7, -2.25]),
        (["1,234,567", "1,000", "5"], {}, [1234567, 1000, 5]),
        (["1.234", "2.345", "3.456"], {}, [1.234, 2.345, 3.456]),
        (["1.234", "987", "3.456"], {"decimal": ","}, [1234, 987, 3456]),
        (["1e3", "+.5", "12 %"], {}, [1000, 0.5, 12]),
        (["<5", "-999.0", "3"], {"missing": ["<5", "-999"]}, [np.nan, np.nan, 3]),
        (["4", "0", "3"], {"zero_is_missing": True}, [4, np.nan, 3]),
    ],
)
def test_numbers(read, cells, options, expected):
    assert_array_equal(read(column(*cells), time="t", value="v", **options)["v"].values, expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (column("1.234", "987", "3.456"), "line 2, column 'v': '1.234' may have.*`decimal`"),
        (column("1.234", "2.345", "3.456", delimiter=";"), "`decimal`"),
        (column("1,234", "2,345", "3,456"), "`decimal`"),
        (column("1.5", "2.5", "3,5"), "line 4.*decimal mark"),
        (column("1", "<5", "3"), "line 3, column 'v': '<5' is not a number.*`missing`"),
        (column("1", "2", "three"), "line 4.*not a number"),
        ("t,v\n1,5\n2,6,7\n3,8\n4,9\n", "line 3: 3 cells"),
        ("t,v\n1,5\n2,6\n3,7\n4", "line 5: 1 cell"),
        ('t,v\n1,5\n2,"6\n3,7\n', "line 3: a quote is not closed"),
        ("t,val\n1,5\n2,6\n", "no column 'v'.*Did you mean 'val'"),
        ("t,v,v\n1,5,6\n2,6,7\n", "2 columns are called 'v'"),
        ("", "is empty"),
        ("t,v\n", "no rows"),
        ("<!DOCTYPE html><html></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text table"),
        (b"PK\x03\x04 broken", "damaged"),
        (gzip.compress(column(*range(999)).encode())[:200], "cut-off gzip"),
        ("t,v,город\n1,5,Москва\n".encode("cp1251"), "in cp1251. Set `encoding`"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(content, time="t", value="v")


def test_code_pages(read):
    text = "t,place,v\n1,{0},5\n2,{0},6\n"
    assert list(read(text.format("Forlì-Cesena").encode("latin-1"), by="place")) == ["Forlì-Cesena"]
    assert list(read(text.format("Łódź").encode("cp1250"), by="place", encoding="cp1250")) == ["Łódź"]
    with pytest.raises(InputError, match="`encoding`"):
        read(text.format("Łódź").encode("cp1250"))


def test_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    rows = [[date(2022, 1, day), "04", day + 0.125] for day in range(1, 7)]
    for row in (["Weekly report"], [], ["Date", "Code", "Rate"], *rows, ["Total", None, 21.75]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    series = read(tmp_path / "book.xlsx", by="code")["04"]
    assert series.values.tolist() == [day + 0.125 for day in range(1, 7)]
    assert series.clock.label(0) == "2022-01-01"

    book.copy_worksheet(book.active).title = "Again"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="'Sheet', 'Again'. Choose one with `sheet`"):
        read(tmp_path / "book.xlsx")
    assert list(read(tmp_path / "book.xlsx", by="code", sheet="Again")) == ["04"]

    book.active["XFD1000000"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="XFD1000000, over the limit"):
        read(tmp_path / "book.xlsx")


def test_several_files_with_their_own_dialects_and_column_orders(read):
    first, second = "date,area,v\n2022-01-01,A,1.5\n", "V;Area;Date\n3,5;A;2022-01-03\n4,5;A;2022-01-04\n"
    assert_array_equal(read(first, second, by="area")["A"].values, [1.5, np.nan, 3.5, 4.5])
    with pytest.raises(InputError, match="table.csv, line 2 and table1.csv, line 2.*repeats"):
        read(first, first, by="area")


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("FILE_BYTES", column(*range(999)), "over the limit of 1,000 bytes"),
        ("UNPACKED_BYTES", gzip.compress(b"1\n" * 9999), "unpacks to over 1,000 bytes"),
        ("LINE_CHARACTERS", "1" * 9999, "over 1,000 characters"),
        ("TABLE_POINTS", "t,v\n1,1\n2,2\n3,3\n99999,4\n", "line 5.*gap of 99,996 steps"),
    ],
)
def test_limits(read, monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match=message):
        read(content)
