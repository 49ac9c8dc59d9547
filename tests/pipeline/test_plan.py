"""Which stages a change reaches, read from the plan with no job run."""

import os

import pytest

from ssaflow.config.load import load_config
from ssaflow.pipeline.plan.plan import Plan

STAGES = ("prepare", "register", "extract", "select", "cycles")


def plan_of(folder, **dataset):
    return Plan(load_config([], {"output": str(folder / "out"), "datasets": {"data": dataset}}))


@pytest.mark.parametrize(
    ("change", "stage"),
    [
        ({"drop_volumes": 2}, "prepare"),
        ({"registration": "affine"}, "register"),
        ({"censor": 0.5}, "extract"),
        ({"high_pass": 0.01}, "extract"),
        ({"ssa": {"joint": True}}, "select"),
        ({"cycles": {"alpha": 0.1}}, "cycles"),
        ({"connectivity": True, "forecast": {"horizon": 2}}, None),
    ],
)
def test_a_key_reaches_only_its_own_stage(tmp_path, change, stage):
    before, after = (plan_of(tmp_path, kind="bids", source="demo:phantom", **keys) for keys in ({}, change))
    changed = [name for name in STAGES if before.settings("data", name) != after.settings("data", name)]
    assert changed == ([stage] if stage else [])


def test_a_file_of_the_same_size_and_an_older_date_is_a_change(tmp_path):
    (path := tmp_path / "cases.csv").write_text("x\n1\n")
    before = plan_of(tmp_path, kind="table", source=str(path)).settings("data", "read")
    os.utime(path, (1e9, 1e9))
    assert plan_of(tmp_path, kind="table", source=str(path)).settings("data", "read") != before


def test_a_joint_analysis_has_a_job_for_each_run(tmp_path):
    for subject in "abcde":
        (tmp_path / f"sub-{subject}_timeseries.tsv").touch()
    assert plan_of(tmp_path, kind="table", source=str(tmp_path), ssa={"joint": True}).chunks == {"data": 5}
