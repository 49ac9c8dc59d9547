"""Alarms from the command line: by default for dated counts, and the same as in Python."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support.reports import words_of
from support.running import modified, read_tsv, run, simulated_cases, table_config

import ssaflow
from ssaflow.analysis.detect import detect_all
from ssaflow.base.clock import STEPS
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series, write_series
from ssaflow.config.analysis import Alarming
from ssaflow.config.load import load_config
from ssaflow.config.model import TableFormat
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.pipeline.steps import surveillance
from ssaflow.results.alarms import write_alarms
from ssaflow.sources.tables.read import read_tables


@pytest.fixture
def cases(tmp_path):
    rows = simulated_cases(["North", "<b>South"], days=70).reset_index(drop=True)
    rows.loc[len(rows) - 1, "cases"] = 900
    rows.to_csv(tmp_path / "cases.csv", index=False)
    return rows


@pytest.mark.slow
def test_analyze_ends_with_the_current_alarms_and_a_new_alpha_redoes_no_ssa(cases, tmp_path):
    flags = ["--set", "report.details=1", "--set", "report.dpi=50"]
    said = run("ssaflow", "analyze", "cases.csv", "--out", "out", *flags, cwd=tmp_path)
    assert "In alarm now: 1 of 2 series. Chance alone would give up to 0.02.\n  <b>South, 2022-03-11: 900 where" in said
    folder = tmp_path / "out/cases"
    table = read_tsv(folder / "alarms.tsv")
    assert " ".join(table.columns[:8]) == "series time observed expected upper p_value alarm excess"
    in_python = ssaflow.detect(cases.pivot(index="date", columns="region", values="cases"))
    for name in table.columns[2:11]:
        assert_array_equal(table.pivot(index="time", columns="series", values=name), getattr(in_python, name))
    status = read_tsv(folder / "status.tsv")
    assert list(status) == [*in_python.status.columns[:17], "region", *in_python.status.columns[17:]]
    for name in ("series", "time", "observed", "expected", "alarm", "growth_rate", "category", "state"):
        assert status[name].tolist() == in_python.status[name].tolist()
    assert table.query("observed == 900")["reason"].tolist() == ["sudden"] and table["usual"].isna().all()
    page = (folder / "report.html").read_text()
    assert "In alarm now: 1 of 2" in page and "<b>South" not in page and "West M, Harrison" in page
    assert [path.name for path in folder.glob("figures/alarms-*")] == ["alarms-0001.png"]

    (folder / "status.tsv").unlink()
    run("ssaflow", "run", "out/config.yaml", "--", "--until", "alarms", cwd=tmp_path)
    assert read_tsv(folder / "alarms.tsv").equals(table) and read_tsv(folder / "status.tsv").equals(status)

    selected = modified(tmp_path / "out/work/datasets/cases/chunks")
    run("ssaflow", "analyze", "cases.csv", "--out", "out", *flags, "--set", "alarms.alpha=0.3", cwd=tmp_path)
    assert read_tsv(folder / "alarms.tsv")["alarm"].sum() > table["alarm"].sum() + 5
    assert selected and modified(tmp_path / "out/work/datasets/cases/chunks") == selected

    said = run("ssaflow", "analyze", "cases.csv", "--out", "out", *flags, "--set", "alarms=false", cwd=tmp_path)
    assert "alarm now" not in said and not (folder / "alarms.tsv").exists()
    assert not list(folder.glob("figures/alarms-*")) and "alarm now" not in words_of(folder / "report.html")


@pytest.mark.parametrize(
    ("values", "times", "is_asked", "has_table"),
    [
        (np.arange(30) % 7, "dates", False, True),
        (np.arange(30) % 7, "steps", False, False),
        (np.arange(30) % 7 / 3, "dates", False, False),
        (np.arange(30) % 7 / 3, "dates", True, True),
        (np.arange(30) % 7 - 3, "dates", True, False),
    ],
)
def test_only_dated_counts_get_a_table_unasked(tmp_path, values, times, is_asked, has_table):
    times = pd.date_range("2022-01-03", periods=30) if times == "dates" else np.arange(30)
    pd.DataFrame({"time": times, "baseline": "A", "x": values}).to_csv(path := tmp_path / "t.csv", index=False)
    write_series(stored := tmp_path / "s.parquet", {}, read_tables([("t.csv", path)], TableFormat(by="baseline"))[0])
    (tmp_path / "alarms.tsv").write_text("from an earlier run")
    surveillance.alarms({"alarms": {}, "all_series": is_asked}, stored, tmp_path, tmp_path / "alarms.parquet")
    assert (tmp_path / "alarms.tsv").exists() == has_table
    assert not has_table or set(read_tsv(tmp_path / "alarms.tsv")["key_baseline"]) == {"A"}


def planned(tmp_path, **keys):
    return Plan(load_config([], table_config(str(tmp_path / "cases.csv"), **keys) | {"output": str(tmp_path / "out")}))


def test_the_keys(cases, tmp_path):
    forecast = {"horizon": 2, "incomplete": 3}
    assert '"incomplete": 3' in planned(tmp_path, forecast=forecast).settings_text("cases", "alarms")
    own = planned(tmp_path, forecast=forecast, alarms={"incomplete": 0})
    assert '"incomplete": 0' in own.settings_text("cases", "alarms")
    assert '"all_series": true' in planned(tmp_path, batches="spread").settings_text("cases", "alarms")
    for wrong, words in ((0.05, "alpha: 0.01"), ({"alfa": 0.05}, "Did you mean 'alpha'"), ({"alpha": 5}, "0.5")):
        with pytest.raises(InputError, match=words):
            planned(tmp_path, alarms=wrong)


def test_a_key_called_like_a_newer_column_keeps_its_name(tmp_path):
    series = Series("flu", "cases", STEPS, np.r_[np.full(20, 10.0), 90], keys={"reason": "influenza"})
    write_alarms(tmp_path / "alarms.parquet", tmp_path, list(detect_all([series], Alarming())))
    last = read_tsv(tmp_path / "alarms.tsv").iloc[-1]
    assert last[["reason", "ssaflow_reason"]].tolist() == ["influenza", "sudden"]
