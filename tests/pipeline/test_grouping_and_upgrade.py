import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.running import TABLES, modified, read_tsv, run, run_config, simulated_cases, table_config

from ssaflow import __version__, decompose, denoise
from ssaflow.cli import main
from ssaflow.config.load import load_config
from ssaflow.results.alarms import read_alarms
from ssaflow.results.forecasts import read_forecasts
from ssaflow.results.stored import read_results


@pytest.fixture
def cases(tmp_path):
    table = simulated_cases(["Lazio", "Umbria", "a / b"], days=90).reset_index(drop=True)
    table.loc[120, "cases"] = 9000
    table.to_csv(tmp_path / "cases.csv", index=False)
    return table


@pytest.mark.slow
def test_groups_overrides_keys_and_cycles(cases, tmp_path):
    groups = {"trend": [1, 4], "weekly": "2-3"}
    config = table_config(details=1, transform="none", overrides={"Lazio": {"groups": groups, "window": 21}})
    run_config(tmp_path, config)
    results = tmp_path / "out/cases"
    selection = read_tsv(results / "selection.tsv").set_index("region")
    assert selection["method"].to_dict() == {"a / b": "auto", "Lazio": "manual", "Umbria": "auto"}
    assert set(selection["period"]) == {"7.0 days"} and selection["outliers"].tolist() == [0, 0, 1]

    series = read_tsv(results / "series.tsv")
    assert series.query("outlier")["observed"].tolist() == [9000]
    umbria = cases.query("region == 'Umbria'").set_index("date")["cases"]
    assert_allclose(series.query("region == 'Umbria'")["signal"], denoise(umbria, transform="none").signal)
    d, table = decompose(cases.query("region == 'Lazio'")["cases"], 21), read_tsv(results / "groups.tsv")
    assert_allclose(table.query("group == 'weekly'")["value"], d.reconstruct([2, 3]))
    assert_allclose(series.query("region == 'Lazio'")[["signal", "trend"]].T, [d.reconstruct(4), d.reconstruct([1, 4])])
    weekly = read_tsv(results / "components.tsv").query("label == '7.0 days'")
    assert len(weekly) == 3 and (weekly["p_value"] == 1 / 2000).all()

    config["datasets"]["cases"]["cycles"] = {"surrogates": 99}
    run_config(tmp_path, config)
    assert read_tsv(results / "components.tsv")["p_value"].min() == 0.01


@pytest.mark.slow
def test_names_and_components_that_do_not_exist(cases, tmp_path):
    said = run_config(tmp_path, table_config(overrides={"Lazo": {"rank": 2}}), ok=False)
    assert "Did you mean 'Lazio'" in said
    said = run_config(tmp_path, table_config(overrides={"Lazio": {"groups": {"a": [1, 80]}}}), ok=False)
    assert "'Lazio': There is no component 80" in said and "The closest is" in said
    said = run_config(tmp_path, table_config() | {"report": {"details": 0, "series": "Umbira"}}, ok=False)
    assert "`report.series` names 'Umbira'" in said and "Did you mean 'Umbria'" in said


@pytest.mark.slow
def test_a_folder_of_the_first_release_draws_and_reruns(released, cases, tmp_path):
    cases = cases.astype({"cases": float})
    cases.loc[[5, 6], "cases"] = np.nan, -20
    cases.to_csv(tmp_path / "cases.csv", index=False)
    config = table_config()
    config["datasets"]["published"] = config["datasets"]["cases"] | {
        "transform": "log",
        "ssa": {"methods": ["trmat", "auto", "wild-bootstrap"]},
    }
    run_config(tmp_path, config, env=released("03f5274"))
    assert '"ssaflow": "0.1.0"' in (tmp_path / "out/provenance.json").read_text()
    said = run("ssaflow", "run", "out/provenance.json", "--out", "again", "--", "--dry-run", cwd=tmp_path)
    assert "ssaflow was 0.1.0" in said and "the input" not in said

    def tables():
        return {
            (d, name): read_tsv(tmp_path / "out" / d / f"{name}.tsv") for d in config["datasets"] for name in TABLES
        }

    before = tables()
    drawn = run("ssaflow", "draw", "out/published", "Lazio", "--components", cwd=tmp_path).splitlines()
    assert [(tmp_path / path).read_bytes()[:4] for path in drawn] == [b"\x89PNG"] * 2

    config["datasets"]["cases"] |= {"transform": "none", "ssa": {"window": "half", "noise": "red"}}
    run_config(tmp_path, config)
    assert all((tmp_path / path).exists() for path in drawn)
    for (dataset, name), new in tables().items():
        old = before[dataset, name]
        assert list(new)[: old.shape[1]] == list(old)
        # Warnings are worded anew, a period must be significant, and `auto` beside other methods is the new rule.
        same = old.columns.drop(["warnings", "period"] if name == "selection" else [])
        if dataset == "published" and "method" in old:
            old, new = old.query("method != 'auto'"), new.query("method != 'auto'")
        if name == "components":
            new = new.query("part != 'cycle'")
        pd.testing.assert_frame_equal(
            new[same].reset_index(drop=True), old[same].reset_index(drop=True), check_exact=True
        )


def test_a_folder_and_a_config_of_the_second_release_draw_and_rerun(released, cases, tmp_path):
    keys = ["ssa.joint=true", "forecast.horizon=3", "connectivity=true", "report.details=0", "report.dpi=50"]
    flags = [flag for key in keys for flag in ("--set", key)]
    run("ssaflow", "analyze", "cases.csv", "--out", "out", *flags, cwd=tmp_path, env=released("16166e2"))
    folder, provenance = tmp_path / "out/cases", tmp_path / "out/provenance.json"
    assert '"ssaflow": "0.2.0"' in provenance.read_text()

    before = {path: read_tsv(path) for path in folder.rglob("*.tsv")}
    stored = list(read_results(folder / "results.parquet"))
    assert_allclose(np.concatenate([result.signal for result in stored]), before[folder / "series.tsv"]["signal"])
    assert [result.main_cycle.label for result in stored] == ["7.0 days"] * 3 and stored[0].joint_summary
    drawn = run("ssaflow", "draw", folder, "Umbria", "--components").splitlines()
    assert [(tmp_path / path).read_bytes()[:4] for path in drawn] == [b"\x89PNG"] * 2

    assert main(["verify", str(tmp_path / "out")]) == 2
    assert "ssaflow was 0.2.0" in run("ssaflow", "run", "out/provenance.json", cwd=tmp_path)
    assert main(["verify", str(tmp_path / "out")]) == 0 and load_config([tmp_path / "out/config.yaml"])
    assert f'"ssaflow": "{__version__}"' in provenance.read_text()
    for path, old in before.items():
        new = read_tsv(path)
        assert list(new) == list(old)
        if "desc-observed" in path.name:
            pd.testing.assert_frame_equal(new, old, check_dtype=False, rtol=1e-6)
    # The default signal is now steadier, but stays close.
    for column, tolerance in (("observed", 0), ("signal", 0.1)):
        assert_allclose(read_tsv(folder / "series.tsv")[column], before[folder / "series.tsv"][column], rtol=tolerance)
    new, old = read_tsv(folder / "forecast.tsv"), before[folder / "forecast.tsv"]
    assert new.drop(columns="value").equals(old.drop(columns="value"))
    planted = np.outer([150, 50, 100], 2 + np.sin(2 * np.pi * np.arange(90, 93) / 7)).ravel()
    assert_allclose(new.query("output_type_id == 0.5")["value"], planted, rtol=0.2)
    assert len(read_tsv(folder / "alarms.tsv")) == len(before[folder / "series.tsv"])


@pytest.mark.slow
def test_a_folder_of_the_third_release_opens_and_its_all_clear_is_corrected(released, tmp_path):
    weeks = pd.date_range("2019-01-07", periods=180, freq="7D")
    means = 30 * np.r_[np.ones(155), 1.13 ** np.arange(25)]
    pd.DataFrame({"date": weeks, "cases": np.random.default_rng(0).poisson(means)}).to_csv(
        tmp_path / "cases.csv", index=False
    )
    flags = ["--set", "forecast.horizon=2", "--set", "report.details=0", "--set", "report.dpi=50"]
    said = run("ssaflow", "analyze", "cases.csv", "--out", "out", *flags, cwd=tmp_path, env=released("ca67df0"))
    folder, work = tmp_path / "out/cases", tmp_path / "out/work/datasets/cases"
    assert "No alarm now" in said

    before = {path: read_tsv(path) for path in folder.glob("*.tsv")}
    (stored,), (outlook,) = read_alarms(work / "alarms.parquet"), read_forecasts(work / "outlooks.parquet")
    assert (stored.reasons != "").tolist() == before[folder / "alarms.tsv"]["alarm"].tolist()
    assert outlook.growth.call == before[folder / "outlook.tsv"]["call"][0]
    drawn = run("ssaflow", "draw", folder, "cases").splitlines()
    assert {(tmp_path / path).read_bytes()[:4] for path in drawn} == {b"\x89PNG"}

    # Its saved config has absolute paths, and must still not write into the original from a copy.
    original, copy = modified(tmp_path), shutil.copytree(tmp_path, tmp_path.with_name(f"{tmp_path.name}-copy"))
    run("ssaflow", "run", "out/config.yaml", cwd=copy)
    assert modified(tmp_path) == original
    folder, before = copy / "out/cases", {copy / path.relative_to(tmp_path): old for path, old in before.items()}
    for path, old in before.items():
        assert list(read_tsv(path))[: len(old.columns)] == list(old)
    assert_allclose(read_tsv(folder / "forecast.tsv")["value"], before[folder / "forecast.tsv"]["value"], rtol=1e-9)
    assert read_tsv(folder / "status.tsv")[["alarm", "reason"]].values.tolist() == [[True, "sustained"]]
