"""A folder of regional tables, through the whole workflow."""

import json
import subprocess
import sys

import numpy as np
import pytest
from support.running import read_tsv, run_config, validate_bids
from support.scans import PERIODS, TR, save, two_regions

from ssaflow.config.load import load_config
from ssaflow.pipeline.plan.plan import Plan


@pytest.mark.slow
def test_companions_rerun_their_run_and_the_derivatives_are_valid(tmp_path):
    censored = np.arange(160) % 12 == 3
    for task in ("rest", "faces"):
        stem = tmp_path / f"xcp/sub-01/func/sub-01_task-{task}"
        save(stem.with_name(f"{stem.name}_seg-Toy_stat-mean_timeseries.tsv"), two_regions()[~censored])
        save(stem.with_name(f"{stem.name}_outliers.tsv"), {"framewise_displacement": censored.astype(int)})
        sidecar = save(stem.with_name(f"{stem.name}_desc-denoised_bold.json"), {"RepetitionTime": TR})
    save(tmp_path / "xcp/participants.tsv", {"participant_id": ["sub-1"], "age": [30]})
    dataset = {"kind": "table", "source": "xcp", "connectivity": True, "chunks": 1}
    config, out = {"datasets": {"d": dataset}, "report": {"details": 0, "dpi": 50}}, tmp_path / "out/d"
    said = run_config(tmp_path, config)
    page = (out / "report.html").read_text()
    assert all("No participant of participants.tsv matches" in text for text in (said, page))
    assert "connectivity-0002.png" in page and len(list(out.glob("derivatives/group/task-faces_*.tsv"))) == 4
    assert len(json.loads((tmp_path / "out/provenance.json").read_text())["inputs"]["d"]) == 7

    save(sidecar, {"RepetitionTime": 2 * TR})
    run_config(tmp_path, config)
    periods = read_tsv(out / "regions.tsv").set_index(["task", "region"])["period"]
    assert periods[[("rest", "Front"), ("faces", "Front")]].tolist() == pytest.approx([24, 48], rel=0.02)
    assert validate_bids(out / "derivatives") == []


def test_a_folder_of_arrays_is_a_cohort_and_each_companion_is_an_input(tmp_path):
    for subject in ("01", "02"):
        (tmp_path / f"data/sub-{subject}").mkdir(parents=True)
        np.save(tmp_path / f"data/sub-{subject}/aal.npy", two_regions())
    sidecar = save(tmp_path / "data/sub-02/aal.json", {"RepetitionTime": PERIODS["Back"]})
    people = save(tmp_path / "data/participants.tsv", {"participant_id": ["sub-01"]})
    dataset = {"kind": "table", "source": str(tmp_path / "data")}
    plan = Plan(load_config([], {"output": str(tmp_path / "out"), "datasets": {"d": dataset}}))
    assert plan.stage_inputs("d", "read")[2:] == [str(sidecar)]
    assert plan.stage_inputs("d", "derivatives") == [str(people)]


@pytest.mark.parametrize("source", [".", "**/*_timeseries.tsv"])
def test_results_inside_the_source_folder_are_not_taken_for_data(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    for folder in ("sub-01", "out/d/derivatives", "earlier/d/derivatives"):
        save(tmp_path / folder / "sub-01_timeseries.tsv", two_regions())
    for output in ("earlier", "out"):
        plan = Plan(load_config([], {"output": output, "datasets": {"d": {"kind": "table", "source": source}}}))
        (tmp_path / "earlier/work/settings").mkdir(parents=True, exist_ok=True)
    assert plan.stage_inputs("d", "read") == ["sub-01/sub-01_timeseries.tsv"]


@pytest.mark.skipif(sys.platform != "linux", reason="steps are forked only on Linux")
def test_a_step_has_one_thread_whenever_it_may_fork(tmp_path):
    program = (
        "import os, pathlib, sys; from ssaflow.pipeline.steps.warm import preload; preload();"
        "from ssaflow.base.series import *; path = pathlib.Path(sys.argv[1]);"
        "write_series(path, {}, [Series.unusable('a', 'b', 'c')]); list(read_series(path));"
        "print(len(os.listdir('/proc/self/task')))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, tmp_path / "s.parquet"], text=True) == "1\n"
