"""Joint analysis, derivatives and forecasts, through the workflow."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.running import modified, read_tsv, run_config, simulated_cases, table_config

from ssaflow import InputError, denoise, forecast
from ssaflow.pipeline.steps.derivatives import derivatives
from ssaflow.results.derivatives.run_files import write_run
from ssaflow.results.stored import read_results, write_results


@pytest.mark.slow
def test_runs_give_derivatives_and_connectivity_that_joint_denoising_does_not_touch(tmp_path):
    rng, tables = np.random.default_rng(0), {}
    for subject in ("01", "02"):
        course = np.convolve(rng.normal(size=154), np.ones(5), "valid")[:, None]
        tables[subject] = pd.DataFrame(course + rng.normal(0, 2, (150, 6)), columns=list("FEDCBA"))
        (folder := tmp_path / f"xcp/sub-{subject}/func").mkdir(parents=True)
        name = f"sub-{subject}_task-rest_seg-Toy_stat-mean_timeseries.tsv"
        tables[subject].assign(G=np.nan).to_csv(folder / name, sep="\t", index=False, na_rep="n/a")
    (tmp_path / "xcp/participants.tsv").write_text("participant_id\tage\trank\nsub-02\t71\tmajor\nsub-09\t20\tn/a\n")
    dataset = {"kind": "table", "source": "xcp", "seconds_per_row": 2, "connectivity": True, "ssa": {"joint": True}}
    run_config(tmp_path, {"datasets": {"rest": dataset}, "report": {"details": 1}})

    out = tmp_path / "out/rest"
    stem = f"{out}/derivatives/sub-02/func/sub-02_task-rest_seg-Toy_stat-"
    alone, regions = denoise(tables["02"], seconds_per_row=2).signal, list("FEDCBA")
    assert_allclose(read_tsv(stem + "mean_desc-denoised_timeseries.tsv")[regions], alone, atol=1e-9)
    joint = read_tsv(stem + "mean_desc-joint_timeseries.tsv")
    assert_allclose(joint[regions], denoise(tables["02"], seconds_per_row=2, joint=True).signal, atol=1e-8)
    assert joint["G"].isna().all() and not np.allclose(joint[regions], alone)
    for description, table in (("observed", tables["02"]), ("denoised", alone)):
        matrix = read_tsv(f"{stem}pearsoncorrelation_desc-{description}_relmat.tsv").set_index("Node")
        assert_allclose(matrix.loc[regions, regions], table.corr(), atol=1e-9)
    sidecar = next(out.glob("derivatives/sub-01/func/*observed_timeseries.json"))
    assert json.loads(sidecar.read_text())["RepetitionTime"] == 2

    rows = read_tsv(out / "regions.tsv").set_index(["subject", "region"])
    assert rows.loc[(2, "A"), ["age", "participant_rank", "rank"]].tolist() == [
        71,
        "major",
        denoise(tables["02"]["A"], seconds_per_row=2).rank,
    ]
    assert len(rows) == 14 and rows.loc[1, "age"].isna().all()
    page = (out / "report.html").read_text()
    assert "never of a joint analysis" in page and (out / "figures/joint-0001.png").exists()
    assert str(tmp_path) not in page + (tmp_path / "out/index.html").read_text()


def test_a_broken_participants_file_stops_only_those_who_asked_for_it(tmp_path, monkeypatch):
    (people := tmp_path / "participants.tsv").write_text("id\tage\n01\t70\n")
    settings = {"files": {"participants": {"name": "participants.tsv", "path": str(people)}}, "atlas": ""}

    def derive(asked):
        write_results(chunk := tmp_path / "chunk.parquet", {}, denoise(np.sin(np.arange(40)))._results)
        write_run(tmp_path / "runs/only", list(read_results(chunk)), False, False)
        (tmp_path / "runs.json").write_text('["only"]')
        config = {"connectivity": False, "simulated": True, "participants": asked, "exclude": None}
        derivatives(settings | config, chunk, tmp_path / "runs.json", None, tmp_path / "regions.tsv", tmp_path / "made")

    said = []
    monkeypatch.setattr("ssaflow.pipeline.steps.derivatives.say", said.append)
    derive(None)
    assert "no column `participant_id`" in said[0] and len(read_tsv(tmp_path / "regions.tsv")) == 1
    with pytest.raises(InputError, match="participants.tsv, line 1"):
        derive({"file": str(people)})


def test_joint_by_parts_a_table(tmp_path):
    table = simulated_cases(list("ABCD"), days=80)
    table.assign(side=table["region"].map(dict(zip("ABCD", "xyxy", strict=True)))).to_csv(tmp_path / "cases.csv")
    config = table_config(by=["region", "side"], ssa={"joint": True, "joint_by": "sid"})
    assert "Did you mean 'side'" in run_config(tmp_path, config, ok=False)
    run_config(tmp_path, table_config(by=["region", "side"], ssa={"joint": True, "joint_by": "side"}))
    found = read_tsv(tmp_path / "out/cases/series.tsv").pivot(index="time", columns="region", values="signal")
    wide = table.pivot(index="date", columns="region", values="cases")
    assert_allclose(found[["B", "D"]], denoise(wide[["B", "D"]], joint=True).signal)


@pytest.mark.slow
def test_a_forecast_is_a_rule_of_its_own_and_takes_no_file_of_the_users(tmp_path):
    table = simulated_cases(["A", "Short"], days=120).query("region == 'A' or date < '2022-01-08'")
    table.to_csv(tmp_path / "cases.csv", index=False)
    out, config = tmp_path / "out/cases", table_config(details=1, forecast={"horizon": 7, "incomplete": 2})
    run_config(tmp_path, table_config())
    before = modified(tmp_path, "out/work/datasets/cases/chunks/*")
    (out / "forecast.tsv").write_text("mine")
    assert "was not made by ssaflow" in run_config(tmp_path, config, ok=False)
    (out / "forecast.tsv").rename(out / "mine.tsv")
    run_config(tmp_path, config)
    assert modified(tmp_path, "out/work/datasets/cases/chunks/*") == before

    hub = read_tsv(out / "forecast.tsv")
    assert len(hub) == 7 * 23 and set(hub["reference_date"]) == {"2022-04-28"} and set(hub["location"]) == {"A"}
    expected = forecast(table.query("region == 'A'").set_index("date")["cases"], 7, incomplete=2)
    medians = hub.query("output_type_id == 0.5")
    assert_allclose(medians["value"], expected.median)
    assert medians["target_end_date"].tolist() == expected.median.index.strftime("%F").tolist()
    outlook = read_tsv(out / "outlook.tsv").set_index("series")
    assert outlook["growth_rate"]["A"] == expected.growth.rate and "too short" in outlook["warnings"]["Short"]
    assert (out / "figures/forecast-0001.png").exists() and (out / "figures/growth.png").exists()

    run_config(tmp_path, table_config())
    assert not (out / "forecast.tsv").exists() and (out / "mine.tsv").read_text() == "mine"
