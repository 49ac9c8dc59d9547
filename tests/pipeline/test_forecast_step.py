"""The workflow and `ssaflow.forecast` give the same times and values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.running import read_tsv

import ssaflow
from ssaflow.base.series import write_series
from ssaflow.config.model import TableFormat
from ssaflow.pipeline.steps import surveillance
from ssaflow.sources.tables.read import read_tables

WEEKS = pd.date_range("2021-01-04", periods=150, freq="7D", name="date")


def weekly():
    return pd.DataFrame(np.random.default_rng(0).poisson([30, 100], (150, 2)), WEEKS, ["North", "South"], float)


@pytest.fixture
def forecast(tmp_path):
    def forecast(rows, maximum=None, **options):
        rows.to_csv(path := tmp_path / "cases.csv", index=False)
        series, _ = read_tables([("cases.csv", path)], TableFormat(time="date", by="region", value="cases"), 0.2)
        write_series(stored := tmp_path / "series.parquet", {}, series)
        settings = {"forecast": {"horizon": 2, **options}, "max_missing": 0.2, "maximum": maximum}
        surveillance.forecast(settings, stored, 1, tmp_path / "outlook.tsv", tmp_path / "outlooks.parquet")
        forecast.outlook = read_tsv(tmp_path / "outlook.tsv").set_index("series")
        return read_tsv(tmp_path / "forecast.tsv").query("output_type_id == 0.5")

    return forecast


def long(table):
    return table.reset_index().melt("date", var_name="region", value_name="cases")


@pytest.mark.parametrize("has_rows", [True, False])
@pytest.mark.parametrize(("lacking", "incomplete"), [(1, 1), (1, 0), (3, 1), (1, 2)])
def test_a_series_that_lacks_its_last_weeks_is_forecast_for_the_tables_times(forecast, lacking, incomplete, has_rows):
    table = weekly()
    table.iloc[-lacking:, 1] = np.nan
    rows = forecast(long(table) if has_rows else long(table).dropna(), incomplete=incomplete)
    medians = rows.pivot(index="target_end_date", columns="location", values="value")
    times = [WEEKS[-1] + pd.Timedelta(weeks=step - incomplete) for step in (1, 2)]
    in_python = ssaflow.forecast(table, 2, incomplete=incomplete).median
    assert list(pd.to_datetime(medians.index)) == list(in_python.index) == times
    assert_allclose(medians, in_python)
    # The columns keep their meaning: the horizon counts from the last value that was used.
    south = rows.query("location == 'South'")
    assert set(south["reference_date"]) == {f"{WEEKS[-1 - max(lacking, incomplete)]:%F}"}
    ahead = pd.to_datetime(south["target_end_date"]) - pd.to_datetime(south["reference_date"])
    assert (ahead.dt.days == 7 * south["horizon"]).all()


def test_a_series_that_ended_long_ago_is_refused_in_both(forecast):
    table = weekly()
    table.iloc[-40:, 1] = np.nan
    assert set(forecast(long(table).dropna())["location"]) == {"North"}
    assert "ends 40 rows before the last" in forecast.outlook["warnings"]["South"]
    assert ssaflow.forecast(table, 2).warnings["South"] == [forecast.outlook["warnings"]["South"]]


def test_rows_laid_out_for_weeks_to_come_are_passed_over(forecast):
    table = weekly()
    table.iloc[100:] = np.nan
    assert sorted(set(forecast(long(table))["target_end_date"])) == list(WEEKS[100:102].strftime("%F"))
    assert ssaflow.forecast(table, 2).median.equals(ssaflow.forecast(table[:100], 2).median)


def test_the_maximum_bounds_the_table_and_a_young_series_has_no_record(forecast):
    line = pd.DataFrame({"North": np.arange(55.0, 100, 5)}, WEEKS[:9])
    assert forecast(long(line), maximum=100)["value"].max() == 100
    row = forecast.outlook.loc["North"]
    assert row["status"] == "forecast" and np.isnan(row["relative_error"]) and "no track record" in row["warnings"]


def test_incomplete_cannot_take_every_row():
    with pytest.raises(ssaflow.InputError, match="leaves none of its 150 rows"):
        ssaflow.forecast(weekly(), 2, incomplete=150)
