import os
import resource
import signal
import subprocess
import sys
import time

import pytest
from support.running import read_tsv, run_config, simulated_cases, table_bytes, table_config, write_config

from ssaflow.base.errors import explain
from ssaflow.base.files import replacing, replacing_folder

CONFIG = table_config(details=2, ssa={"reliability": True, "reliability_draws": 60})


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    simulated_cases(list("ABCDEF"), days=120).to_csv(folder / "cases.csv", index=False)
    run_config(folder, CONFIG)
    return table_bytes(folder / "out/cases")


@pytest.fixture
def folder(tmp_path):
    simulated_cases(list("ABCDEF"), days=120).to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path


@pytest.mark.slow
def test_a_kill_in_each_stage_loses_nothing(folder, clean):
    command = [sys.executable, "-m", "ssaflow", "run", write_config(folder, CONFIG), "--out", "out"]
    signs = [
        "logs/cases/read.log",
        "work/datasets/cases/result-pieces/.partial-*",
        "logs/cases/collect.log",
        "work/datasets/cases/.partial-*figures/*",
    ]
    for sign in signs:
        process = subprocess.Popen(command, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL)
        while process.poll() is None and not any((folder / "out").glob(sign)):
            time.sleep(0.002)
        assert process.poll() is None, f"the run ended before {sign}"
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        for name, content in clean.items():
            path = folder / f"out/cases/{name}.tsv"
            assert not path.exists() or path.read_bytes() == content
        time.sleep(0.3)
    run_config(folder, CONFIG)
    assert table_bytes(folder / "out/cases") == clean
    assert not list((folder / "out").rglob(".partial-*"))


@pytest.mark.slow
def test_no_room_to_write(folder, clean):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(clean["series"]) - 1000,) * 2)

    said = run_config(folder, CONFIG, ok=False, preexec_fn=small_disk)
    assert "The disk is full" in said and "To go on, type: ssaflow run" in said
    assert not (folder / "out/cases/series.tsv").exists()
    run_config(folder, CONFIG)
    assert table_bytes(folder / "out/cases") == clean


def test_a_folder_of_the_users_own_is_not_overwritten(folder):
    (folder / "cases/figures").mkdir(parents=True)
    (folder / "cases/figures/mine.png").write_text("precious")
    assert "was not made by ssaflow" in run_config(folder, CONFIG, out=".", ok=False)
    assert (folder / "cases/figures/mine.png").exists()


@pytest.mark.slow
def test_changes_are_noticed_whatever_their_date(folder, clean):
    data = folder / "cases.csv"
    original = data.read_bytes()
    # The same size, so only the time tells; and that goes backwards.
    data.write_bytes(original.replace(b",A,", b",Z,"))
    run_config(folder, CONFIG)
    data.write_bytes(original)
    os.utime(data, (1e9, 1e9))
    run_config(folder, table_config(ssa={"window": 10}))
    assert read_tsv(folder / "out/cases/selection.tsv")["window"].tolist() == [10] * 6
    run_config(folder, CONFIG)
    assert table_bytes(folder / "out/cases") == clean


@pytest.mark.parametrize("context", [replacing, replacing_folder])
def test_a_failed_write_keeps_the_old_result(tmp_path, context):
    def write(text, error=None):
        with context(tmp_path / "result") as scratch:
            (scratch / "file" if scratch.is_dir() else scratch).write_text(text)
            if error:
                raise error

    write("first")
    write("old")
    with pytest.raises(OSError) as caught:
        write("half", OSError(28, "No space left on device"))
    assert "disk is full" in explain(caught.value)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["old"]
