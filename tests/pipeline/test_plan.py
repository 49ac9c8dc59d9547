"""Which stages a change reaches, read from the plan with no job run."""

import os
import subprocess
import sys
import time

import pytest
from support.running import ROOT, run

from ssaflow.config.load import load_config
from ssaflow.pipeline.plan.plan import Plan

STAGES = ("prepare", "register", "extract", "select")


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
        ({"cycles": {"alpha": 0.1}}, "select"),
        ({"connectivity": True, "forecast": {"horizon": 2}}, None),
    ],
)
def test_a_key_reaches_only_its_own_stage(tmp_path, change, stage):
    before, after = (plan_of(tmp_path, kind="bids", source="demo:phantom", **keys) for keys in ({}, change))
    changed = [name for name in STAGES if before.settings("data", name) != after.settings("data", name)]
    assert changed == ([stage] if stage else [])


def test_a_file_counts_as_changed_by_its_content_and_not_by_its_date(tmp_path):
    def settings(text, date):
        (path := tmp_path / "cases.csv").write_text(text)
        os.utime(path, (date, date))
        plan = plan_of(tmp_path, kind="table", source=str(path))
        plan.checksums.save()
        time.sleep(0.02)
        return plan.settings("data", "read")

    assert settings("x\n1\n", 1e9) == settings("x\n1\n", 2e9) != settings("x\n2\n", 2e9)


def test_a_checkout_is_planned_with_snakemake_alone(tmp_path):
    """`--sdm conda` and the workflow catalog have no other library."""
    hidden = ("numpy", "pandas", "pyarrow", "scipy", "httpx", "matplotlib", "nibabel", "nilearn", "tqdm")
    # The Slurm plugin, which is installed here, loads some of them as Snakemake starts.
    (tmp_path / "alone.py").write_text(
        f"import sys, snakemake.cli\nsys.modules.update(dict.fromkeys({hidden}))\nsnakemake.cli.main()"
    )
    said = run("alone", "--snakefile", ROOT / "workflow/Snakefile", "--dry-run", cwd=tmp_path)
    assert "compare" in said and "realign" in said and not (tmp_path / "results").exists()
    listing = "import sys, ssaflow.pipeline.plan.workflow; print(sys.modules.keys() & set(sys.argv) or 'none')"
    assert subprocess.check_output([sys.executable, "-c", listing, *hidden], text=True) == "none\n"


@pytest.mark.parametrize(("runs", "jobs"), [(5, 5), (100, 24)])
def test_a_joint_analysis_has_a_job_for_each_run_up_to_24(tmp_path, runs, jobs):
    for subject in range(runs):
        (tmp_path / f"sub-{subject}_timeseries.tsv").touch()
    assert plan_of(tmp_path, kind="table", source=str(tmp_path), ssa={"joint": True}).chunks == {"data": jobs}
