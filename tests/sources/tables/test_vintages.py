"""A table with `latest` gives each series as it stood before."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support.forecasts import as_reported, weekly

from ssaflow.base.vintages import vintages
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.read import read_tables

FINAL = weekly(np.random.default_rng(0).poisson(50, (20, 2)))
VERSIONS = [as_reported(FINAL, rows, [0.5], np.random.default_rng(rows)) for rows in (15, 16, 19, 20)]


def long(versions):
    parts = [table.reset_index().melt("date").assign(as_of=number + 1) for number, table in enumerate(versions)]
    return pd.concat(parts).rename(columns={"variable": "region"}).sample(frac=1, random_state=0)


@pytest.fixture
def read(tmp_path):
    def read(rows, **keys):
        rows.to_csv(path := tmp_path / "cases.csv", index=False)
        options = TableFormat(time="date", by="region", value="value", latest="as_of", **keys)
        series, read.notes = read_tables([("cases.csv", path)], options)
        return vintages(series, series[0].clock, len(series[0].values))

    return read


def assert_same(found, frames):
    for table, frame in zip(found, frames, strict=True):
        assert_array_equal(table, frame.to_numpy().T)


def test_whole_copies_and_changes_alone_give_the_same_versions(read):
    rows = long(VERSIONS)
    assert_same(read(rows), VERSIONS)
    assert "Late reports are learnt from 3 earlier vintages of the table." in read.notes
    assert_same(read(rows.sort_values("as_of").drop_duplicates(["date", "region", "value"])), VERSIONS)


def test_of_versions_that_end_together_the_one_as_old_as_todays_counts(read):
    assert_same(read(long([VERSIONS[0], VERSIONS[0] + 1, *VERSIONS[1:]])), VERSIONS)
    assert_same(read(long([VERSIONS[0] + 1, *VERSIONS[:3], VERSIONS[3] + 1, VERSIONS[3]])), VERSIONS)


def test_the_options_apply_to_each_version(read):
    assert_same(read(long([table.cumsum() for table in VERSIONS]), cumulative=True), [table[1:] for table in VERSIONS])


def test_a_fault_in_an_earlier_version_costs_only_that_version(read):
    rows = long(VERSIONS)
    assert_same(read(pd.concat([rows, rows.query("as_of == 2")[:1]])), [VERSIONS[0], *VERSIONS[2:]])


def test_values_before_an_end_are_settled_and_a_table_with_no_revision_has_no_versions(read):
    assert_same(read(long(VERSIONS), end=str(FINAL.index[17].date())), [FINAL[:18]])
    assert "nothing is corrected" in " ".join(read.notes)
    assert_same(read(long([FINAL[:10], FINAL[10:]])), [FINAL])
