import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.running import read_tsv, run_config, simulated_cases, table_bytes, table_config

from ssaflow import find_groups
from ssaflow.results.stored import read_results


@pytest.mark.slow
def test_every_series_has_its_groups_or_a_reason_and_the_signal_is_left_alone(tmp_path):
    table = simulated_cases(["weekly", "flat", "short"], days=90).query("region != 'short' or date < '2022-01-20'")
    table.loc[table["region"] == "flat", "cases"] = np.random.default_rng(0).poisson(50, 90)
    table.rename(columns={"region": "kind"}).to_csv(tmp_path / "cases.csv", index=False)
    config = table_config(by="kind", alarms=False, chunks=1)
    run_config(tmp_path, config)
    folder = tmp_path / "out/cases"
    rows = read_tsv(folder / "grouping.tsv").set_index("key_kind")
    assert "kind" in read_tsv(folder / "selection.tsv")
    assert rows.loc["flat", "note"].startswith("Only the baseline") and "19 points" in rows.loc["short", "note"]
    weekly = rows.loc["weekly"]
    assert weekly[["window", "rank", "kind", "components"]].values.tolist() == [
        [45, 3, "trend", "1"],
        [45, 3, "oscillation", "2 3"],
    ]
    assert_allclose(weekly[["period", "amplitude"]].iloc[1], [7, 50], rtol=0.05)
    assert "At a window of 45 points, components were tested" in (folder / "report.html").read_text()
    found = find_groups(table.query("region == 'weekly'").set_index("date")["cases"])
    stored = next(one for one in read_results(folder / "results.parquet") if one.series.name == "weekly")
    assert_allclose(stored.grouped, np.concatenate(list(found.groups.values())))

    before = table_bytes(folder)
    config["datasets"]["cases"]["grouping"] = {"window": 21, "alpha": 0.01}
    run_config(tmp_path, config)
    assert set(read_tsv(folder / "grouping.tsv")["window"].dropna()) == {21}
    config["datasets"]["cases"]["grouping"] = False
    run_config(tmp_path, config)
    assert not (folder / "grouping.tsv").exists() and table_bytes(folder) == before
    assert pd.isna(next(read_results(folder / "results.parquet")).grouping)
