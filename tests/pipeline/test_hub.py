"""From a table with its versions to the nowcast, the alarms and the file for a hub."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.forecasts import as_reported, weekly
from support.hubs import hub_task, write_hub
from support.running import modified, read_tsv, run_config, shipped_config, table_config

import ssaflow


@pytest.mark.slow
def test_the_workflow_gives_what_python_does_and_a_refused_file_costs_no_report(tmp_path):
    rng = np.random.default_rng(0)
    final = weekly(rng.poisson([80, 300], (48, 2))).set_axis(["01", "US"], axis=1)
    versions = {rows: as_reported(final, rows, [0.6], rng) for rows in range(34, 49)}
    parts = [table.melt(var_name="region", value_name="cases", ignore_index=False) for table in versions.values()]
    pd.concat(dict(enumerate(parts)), names=["as_of"]).to_csv(tmp_path / "cases.csv")
    write_hub(tmp_path / "hub", hub_task(location={"required": ["01", "02", "US"]}))
    config = table_config(details=1, latest="as_of", forecast={"horizon": 4, "hub": "hub", "model": "a-b"})
    out = tmp_path / "out/cases"
    assert "requires the location '02'" in run_config(tmp_path, config, ok=False)
    assert (
        "on the table's earlier vintages" in (out / "report.html").read_text() and not (out / "model-output").exists()
    )

    outlook = ssaflow.forecast(versions[48], 4, vintages=versions)
    nowcast = read_tsv(out / "nowcast.tsv").query("series == 'US'")
    assert nowcast["time"].iloc[-1] == "2019-11-30"
    assert_allclose(nowcast["reported"], versions[48]["US"][-8:])
    assert_allclose(nowcast[["lower", "upper"]].T, [edge["US"][-8:] for edge in outlook.nowcast_interval()])
    alarms = read_tsv(out / "alarms.tsv").query("series == 'US'")
    assert_allclose(alarms["p_value"], ssaflow.detect(versions[48], vintages=versions).p_value["US"])
    assert_allclose(alarms["nowcast"][-8:], nowcast["nowcast"])

    before = modified(out, "forecast.tsv")
    write_hub(tmp_path / "hub", hub_task())
    assert "submit cases/model-output/a-b/2019-12-07-a-b.csv" in run_config(tmp_path, config)
    path = out / "model-output/a-b/2019-12-07-a-b.csv"
    medians = pd.read_csv(path).query("location == 'US' and output_type_id == 0.5")["value"]
    assert_allclose(medians, outlook.median["US"].round())
    assert modified(out, "forecast.tsv") == before
    for deleted in (path, out / "nowcast.tsv"):
        deleted.unlink()
        run_config(tmp_path, config)
        assert deleted.exists()


@pytest.mark.slow
def test_the_shipped_config_writes_what_flusight_asks_for(shared, server, tmp_path):
    tasks = (shared / "data/hub/tasks.json").read_bytes()
    config = shipped_config("flusight.yaml") | {"report": {"details": 0, "dpi": 50}}
    flu = config["datasets"]["flu"]
    flu["source"] = server.serve("/flu.csv", (shared / "data/tables/flusight-hospital-admissions.csv").read_bytes())
    flu["forecast"]["hub"] = server.serve("/tasks.json", tasks)
    run_config(tmp_path, config)
    rows = pd.read_csv(
        tmp_path / "out/flu/model-output/yourteam-ssaflow/2026-05-30-yourteam-ssaflow.csv", dtype={"location": str}
    )
    asked = json.loads(tasks)["rounds"][0]["model_tasks"][1]
    for column, choices in asked["task_ids"].items():
        assert set(rows[column]) <= set(choices["optional"])
    table = rows.pivot(index=["location", "horizon"], columns="output_type_id", values="value")
    assert table.shape == (53 * 4, 23) and list(table) == asked["output_type"]["quantile"]["output_type_id"]["required"]
    assert (table.dtypes == np.int64).all() and (np.diff(table) >= 0).all() and table.min(axis=None) >= 0


@pytest.mark.slow
@pytest.mark.parametrize("is_remote", [False, True])
def test_the_hubs_file_format_is_followed_and_a_closed_round_is_named(is_remote, server, tmp_path):
    counts = weekly(np.random.default_rng(0).poisson(80, (48, 1))).set_axis(["cases"], axis=1)
    counts.assign(region="US").to_csv(tmp_path / "cases.csv", index_label="date")
    tasks = write_hub(tmp_path / "hub", hub_task())
    asked = json.loads(tasks.read_text())
    asked["rounds"][0]["submissions_due"] = {"relative_to": "reference_date", "start": -6, "end": -3}
    tasks.write_text(json.dumps(asked))
    tasks.with_name("admin.json").write_text('{"file_format": ["parquet"]}')
    server.serve("/hub/admin.json", tasks.with_name("admin.json").read_bytes())
    hub = server.serve("/hub/tasks.json", tasks.read_bytes()) if is_remote else "hub"
    said = run_config(
        tmp_path, table_config(details=0, by="region", forecast={"horizon": 4, "hub": hub, "model": "a-b"})
    )
    assert "Its round closed on 2019-12-04" in said
    assert len(pd.read_parquet(tmp_path / "out/cases/model-output/a-b/2019-12-07-a-b.parquet")) == 12
