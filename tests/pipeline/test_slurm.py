import os
import subprocess

import pytest
from support.running import ROOT, run_config, shipped_config, simulated_cases, table_bytes, table_config

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif(
        not os.environ.get("SSAFLOW_TEST_SLURM"), reason="needs scripts/local-slurm.sh; see docs/guides/cluster.md"
    ),
]


def test_a_cluster_gives_the_tables_of_a_local_run(server, tmp_path):
    config = table_config(server.serve("/cases.csv", simulated_cases(list("ABC")).to_csv(index=False).encode()))
    # The jobs are the same with either registration, and the affine one is far quicker.
    keys = {"ssa": {"joint": True}, "registration": "affine"}
    config["datasets"]["phantom"] = shipped_config("config.yaml")["datasets"]["phantom"] | keys
    quick_polls = [
        "--slurm-status-command",
        "squeue",
        "--slurm-init-seconds-before-status-checks",
        2,
        "--seconds-between-status-checks",
        1,
    ]
    run_config(tmp_path, config, "--slurm", "--cores", 2, "--", *quick_polls, out="cluster")
    run_config(tmp_path, config, out="local")
    for name in config["datasets"]:
        assert table_bytes(tmp_path / "cluster" / name) == table_bytes(tmp_path / "local" / name)

    listed = subprocess.check_output(["squeue", "--states=all", "--noheader", "--format=%T %k"], text=True).splitlines()
    assert {line.split()[0] for line in listed} == {"COMPLETED"}
    # Both subjects' ten stages share a job, and each has one for its joint analysis; then come five for their results.
    # The table is read in one, and has two chunks, its stored results, tables, alarms and report.
    assert len(listed) == (1 + 2 + 5) + (1 + 2 + 4)
    assert not any("download" in line for line in listed)


def test_the_script_leaves_an_existing_slurm_alone():
    done = subprocess.run(["bash", ROOT / "scripts/local-slurm.sh", "true"], capture_output=True, text=True)
    assert done.returncode == 2 and "already has a Slurm set-up" in done.stderr
    assert subprocess.run(["sinfo"], capture_output=True).returncode == 0
