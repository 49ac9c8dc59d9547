"""A folder says what it rests on, follows a move, and never passes old results for present ones."""

import hashlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import yaml
from support.hubs import hub_task, write_hub
from support.reports import words_of
from support.running import modified, run, run_config, write_config
from support.scans import save, two_regions

from ssaflow.base.files import write_json
from ssaflow.cli import main
from ssaflow.config.load import load_config
from ssaflow.config.single_table import save_config, single_table
from ssaflow.pipeline.steps.records import record
from ssaflow.results.hub.validity import Submitted, set_aside, settle

QUICK = {"chunks": 1, "cycles": {"surrogates": 99}}
CONFIG = {
    "report": {"details": 0, "dpi": 50},
    "datasets": {
        "cases": {"kind": "table", "source": "cases.csv", "by": "region"}
        | {"forecast": {"horizon": 2, "hub": "hub", "model": "a-b"}}
        | QUICK,
        "scans": {"kind": "table", "source": "runs", "seconds_per_row": 2}
        | {"compare": {"by": "group", "permutations": 99}}
        | QUICK,
    },
}
HUB_FILE = "cases/model-output/a-b/2019-12-07-a-b.csv"


def write_cases(folder, last=80, region="US"):
    counts = [*np.random.default_rng(0).poisson(80, 47), last]
    weeks = pd.date_range(end="2019-11-30", periods=48, freq="7D")
    pd.DataFrame({"date": weeks, "region": region, "cases": counts}).to_csv(folder / "cases.csv", index=False)


def write_scan(folder, number, seed=None):
    return save(folder / f"runs/sub-{number}_task-rest_timeseries.tsv", two_regions(seed=seed or number))


def write_groups(folder, groups="abababab"):
    rows = "".join(f"sub-{number}\t{group}\n" for number, group in enumerate(groups))
    (folder / "runs/participants.tsv").write_text("participant_id\tgroup\n" + rows)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    write_cases(folder)
    write_hub(folder / "hub", hub_task())
    for number in range(1, 8):
        write_scan(folder, number)
    write_groups(folder)
    (folder / "runs/sub-1_task-rest_timeseries.json").write_text('{"RepetitionTime": 2}')
    run_config(folder, CONFIG)
    return folder


@pytest.fixture
def project(finished, tmp_path):
    """A plain copy, in which every file has a new date, in no particular order."""
    return shutil.copytree(finished, tmp_path / "elsewhere/copy", copy_function=shutil.copyfile)


def provenance_of(folder):
    return json.loads((folder / "provenance.json").read_text())


def tables_of(folder):
    files = (path for ending in ("tsv", "csv") for path in folder.rglob(f"*.{ending}"))
    return {path.relative_to(folder): path.read_bytes() for path in files}


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def verified(folder, capsys):
    return main(["verify", str(folder)]), "".join(capsys.readouterr())


def test_every_input_and_every_table_has_its_checksum_and_every_step_its_versions(finished):
    provenance = provenance_of(finished / "out")
    inputs = [finished / "cases.csv", finished / "hub/hub-config/tasks.json", *(finished / "runs").iterdir()]
    recorded = {entry["source"]: entry["sha256"] for own in provenance["inputs"].values() for entry in own}
    assert recorded == {str(path): sha256(path) for path in inputs}
    for name in CONFIG["datasets"]:
        tables = {str(file): sha256(finished / "out" / name / file) for file in tables_of(finished / "out" / name)}
        assert tables.items() <= provenance["results"][name].items()
    assert provenance["versions"]["numpy"] == np.__version__ and provenance["versions"]["pandas"] == pd.__version__
    assert {"read_table", "denoising", "grouping", "compare", "report"} <= provenance["steps"]["scans"].keys()
    assert provenance["installations"] == {provenance["steps"]["cases"]["forecast"][0]: provenance["versions"]}
    assert sha256(finished / "runs/participants.tsv") in (finished / "out/scans/report.html").read_text()


def test_a_datasets_record_names_its_inputs_by_paths_that_follow_a_move(finished):
    inputs = json.loads((finished / "out/work/datasets/cases/record.json").read_text())["inputs"]
    assert [entry["path"] for entry in inputs] == [
        "@cases.source/cases.csv",
        "@cases.forecast.hub/hub-config/tasks.json",
    ]


def test_an_atlas_that_nilearn_fetched_is_on_record_too(tmp_path):
    fetched = {"source": "Schaefer, through nilearn", "bytes": 1, "sha256": "00", "path": "/cache/atlas.nii.gz"}
    write_json(tmp_path / "atlas/atlas.json", {"inputs": [fetched]})
    output = tmp_path / "work/datasets/d/record.json"
    record({"fingerprint": "", "inputs": []}, None, tmp_path / "atlas", [], None, None, output)
    assert json.loads(output.read_text())["inputs"] == [fetched]


def test_verify_names_what_differs(project, capsys):
    out = project / "out"
    assert verified(out, capsys)[0] == 0
    status = (project / "runs/participants.tsv").stat()
    write_groups(project, "baababab")
    os.utime(project / "runs/participants.tsv", ns=(status.st_atime_ns, status.st_mtime_ns))
    added, removed = write_scan(project, 0), project / "runs/sub-7_task-rest_timeseries.tsv"
    removed.unlink()
    (out / "cases/alarms.tsv").write_text("edited")
    (out / "scans/comparison.tsv").unlink()
    status, said = verified(out, capsys)
    assert status == 1 and sorted(line for line in said.splitlines() if ": the " in line) == [
        f"cases: the result {out}/cases/alarms.tsv has changed.",
        f"scans: the input {project}/runs/participants.tsv has changed.",
        f"scans: the input {added} is new.",
        f"scans: the input {removed} is missing.",
        f"scans: the result {out}/scans/comparison.tsv is missing.",
    ]
    status, said = verified(out / "cases", capsys)
    assert status == 2 and f"Name the folder above it, {out}" in said
    (out / "provenance.json").write_text("{")
    status, said = verified(out, capsys)
    assert status == 2 and "provenance.json is damaged" in said


@pytest.mark.slow
def test_a_copy_redoes_nothing_and_then_writes_into_itself(finished, project):
    original, copied = modified(finished), tables_of(project / "out")
    assert "Nothing to be done" in run_config(project, CONFIG)
    assert provenance_of(project / "out")["config"]["output"] == str(project / "out")

    write_groups(project, "abbaabab")
    said = run("ssaflow", "run", "copy/out/provenance.json", cwd=project.parent)
    assert said.index("participants.tsv has changed") < said.index("scans/comparison.tsv differs from the record")
    assert "separated signal" not in said and modified(finished) == original
    changed = {str(file) for file, content in tables_of(project / "out").items() if copied[file] != content}
    assert {file for file in changed if not file.startswith("logs")} == {"scans/comparison.tsv", "scans/regions.tsv"}


@pytest.mark.slow
def test_a_provenance_repeats_its_analysis_and_says_first_which_versions_differ(project):
    provenance = provenance_of(project / "out")
    provenance["versions"]["scipy"] = "0.1"
    (project / "out/provenance.json").write_text(json.dumps(provenance))
    said = run("ssaflow", "run", "out/provenance.json", "--out", "again", cwd=project)
    assert said.splitlines()[1].startswith("  scipy was 0.1, and is ") and "equal the record, byte for byte" in said
    assert tables_of(project / "again/scans") == tables_of(project / "out/scans")


@pytest.mark.slow
def test_a_new_title_under_another_installation_does_not_take_the_credit_for_the_numbers(project):
    (project / "other/scipy-99.dist-info").mkdir(parents=True)
    (project / "other/scipy-99.dist-info/METADATA").write_text("Name: scipy\nVersion: 99\n")
    config = CONFIG | {"datasets": {"scans": CONFIG["datasets"]["scans"] | {"title": "New"}}}
    run_config(project, config, env=os.environ | {"PYTHONPATH": str(project / "other")})
    provenance = provenance_of(project / "out")
    scipy = {step: provenance["installations"][own[0]]["scipy"] for step, own in provenance["steps"]["scans"].items()}
    assert {step for step, version in scipy.items() if version == "99"} == {"collect", "report"}
    assert provenance["versions"]["scipy"] == scipy["denoising"] and "New" in words_of(project / "out/index.html")


def test_after_a_failure_the_start_page_shows_the_new_alarm_and_marks_the_rest(project, capsys):
    out = project / "out"
    assert "No alarm now" in words_of(out / "index.html")
    write_cases(project, last=400)
    write_scan(project, 1).write_text("")
    run_config(project, CONFIG, ok=False)
    start, provenance = words_of(out / "index.html"), provenance_of(out)
    assert "US is in alarm now" in start and "No alarm now" not in start and "Not up to date: scans." in start
    assert "sub-1_task-rest_timeseries.tsv" in start and str(project) not in start
    assert "Out of date." in words_of(out / "scans/report.html") and (out / "scans/OUT-OF-DATE.txt").exists()
    assert "Out of date." not in words_of(out / "cases/report.html")
    assert provenance["inputs"]["cases"][0]["sha256"] == sha256(project / "cases.csv")
    assert list(provenance["inputs"]) == ["cases"] and provenance["out_of_date"]["scans"]["results"]
    status, said = verified(out, capsys)
    assert status == 1 and "scans is out of date" in said


@pytest.mark.slow
def test_a_hub_file_from_counts_that_were_since_corrected_is_set_aside(project):
    out, before = project / "out", (project / "out" / HUB_FILE).read_bytes()
    write_cases(project, last=150, region="Total")
    assert "No file was written for the hub" in run_config(project, CONFIG, ok=False)
    assert not (out / HUB_FILE).exists() and (out / f"{HUB_FILE}.out-of-date").read_bytes() == before
    assert "There is no file for the forecast hub." in words_of(out / "cases/report.html")
    assert "model-output" not in words_of(out / "cases/report.html")
    assert "No file was written for the hub" in words_of(out / "index.html")


@pytest.mark.parametrize(
    ("outcome", "names"),
    [
        (Submitted("model-output/m/2020-01-11-m.csv", day="2020-01-11"), ["2020-01-04-m.csv", "2020-01-11-m.csv"]),
        (Submitted(problem="!", day="2020-01-18"), ["2020-01-04-m.csv", "2020-01-11-m.csv"]),
        (Submitted(problem="!", day="2020-01-11"), ["2020-01-04-m.csv", "2020-01-11-m.csv.out-of-date"]),
        (Submitted(problem="!"), ["2020-01-04-m.csv", "2020-01-11-m.csv.out-of-date"]),
    ],
)
def test_only_the_file_of_a_round_in_question_stays_aside(tmp_path, outcome, names):
    (folder := tmp_path / "model-output/m").mkdir(parents=True)
    for day in ("04", "11"):
        (folder / f"2020-01-{day}-m.csv").touch()
    for _ in range(2):
        set_aside(tmp_path, None)
    settle(tmp_path, outcome)
    assert sorted(path.name for path in folder.iterdir()) == names


def test_a_run_that_cannot_start_marks_the_folder_and_a_dry_run_does_not(project, monkeypatch):
    monkeypatch.chdir(project)
    (project / "cases.csv").unlink()
    arguments, out = ["run", str(write_config(project, CONFIG)), "--out", "out"], project / "out"
    assert main([*arguments, "--", "-n"]) == 1 and "No alarm now" in words_of(out / "index.html")
    assert main(arguments) == 1
    assert "No alarm now" not in words_of(out / "index.html") and not (out / HUB_FILE).exists()
    assert "could not start" in words_of(out / "cases/report.html")


@pytest.mark.parametrize("is_old", [False, True])
def test_the_config_that_analyze_saved_follows_its_folder(tmp_path, monkeypatch, is_old):
    (mine := tmp_path / "mine").mkdir()
    write_cases(mine)
    # Earlier releases saved absolute paths, as this one does from outside the project.
    monkeypatch.chdir("/usr" if is_old else mine)
    config = single_table([str(mine / "cases.csv")], {}, [], mine / "results")
    saved = save_config(config, mine / "results")
    (mine / "results/provenance.json").write_text("{}")
    monkeypatch.chdir(tmp_path)

    def places(project):
        loaded = load_config([project / "results/config.yaml"])
        return loaded.output, loaded.datasets["cases"].source

    copy = shutil.copytree(mine, tmp_path / "copy")
    assert places(mine) == (str(mine / "results"), [str(mine / "cases.csv")])
    assert places(copy) == (str(copy / "results"), [str(copy / "cases.csv")])
    text = saved.read_text()
    saved.write_text(text.replace(f"output: {yaml.safe_load(text)['output']}", f"output: {tmp_path}/chosen"))
    monkeypatch.chdir(mine)
    assert places(mine)[0] == str(tmp_path / "chosen")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(mine)
    assert places(copy) == (str(copy / "results"), [str(copy / "cases.csv")])


def kill_a_run(folder, config, seconds):
    command = [sys.executable, "-m", "ssaflow", "run", write_config(folder, config), "--out", "out"]
    before = (folder / "out/work/config.json").stat().st_ctime_ns
    process = subprocess.Popen(command, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL)
    while process.poll() is None and (folder / "out/work/config.json").stat().st_ctime_ns == before:
        time.sleep(0.01)
    time.sleep(seconds)
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    time.sleep(0.5)


def edit_at_random(rng, folder, config):
    cases, scans = config["datasets"].values()
    edits = {
        "new counts": lambda: write_cases(folder, last=rng.choice([60, 90, 400])),
        "an unknown location": lambda: write_cases(folder, region="Total"),
        "an empty table": lambda: (folder / "cases.csv").write_text(""),
        "no table": lambda: (folder / "cases.csv").unlink(missing_ok=True),
        "an added run": lambda: write_scan(folder, 0, rng.randrange(10, 99)),
        "a removed run": lambda: (folder / "runs/sub-0_task-rest_timeseries.tsv").unlink(missing_ok=True),
        "an edited run": lambda: write_scan(folder, 3, rng.randrange(10, 99)),
        "a broken run": lambda: (folder / "runs/sub-0_task-rest_timeseries.tsv").write_text(""),
        "other groups": lambda: write_groups(folder, "".join(rng.sample("aaaabbbb", 8))),
        "the grouping": lambda: scans.update(grouping=not scans.get("grouping", True)),
        "connectivity": lambda: scans.update(connectivity=not scans.get("connectivity")),
        "the window": lambda: cases.update(ssa={"window": rng.choice([6, 8])}),
        "a deleted table": lambda: rng.choice(sorted((folder / "out").glob("*/*.tsv"))).unlink(),
    }
    names = rng.sample(sorted(edits), 2)
    for name in names:
        edits[name]()
    return names


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("SSAFLOW_TEST_SEQUENCES", 1))))
def test_after_random_edits_failures_and_kills_a_folder_equals_a_fresh_one_or_says_that_it_does_not(project, seed):
    rng, config, out, history = random.Random(seed), json.loads(json.dumps(CONFIG)), project / "out", []

    def attempt(folder):
        command = [sys.executable, "-m", "ssaflow", "run", write_config(project, config), "--out", folder]
        return subprocess.run(command, cwd=project, capture_output=True).returncode

    for turn in range(5):
        history.append(edit_at_random(rng, project, config))
        if is_last := turn == 4:
            write_cases(project)
            write_scan(project, 0)
        if is_killed := not is_last and rng.random() < 0.4:
            kill_a_run(project, config, rng.uniform(0, 10))
        elif (status := attempt(out)) == 0 or is_last:
            assert status == 0 and main(["verify", str(out)]) == 0, history
        marked = [name for name in config["datasets"] if (out / name / "OUT-OF-DATE.txt").exists()]
        assert is_killed or status or not marked, history
        for name in marked:
            assert "Not up to date" in words_of(out / "index.html") or not (out / "index.html").exists(), history
            assert (
                not (out / name / "report.html").exists()
                or is_killed
                or "Out of date." in words_of(out / name / "report.html")
            )
            assert name != "cases" or is_killed or not (out / HUB_FILE).exists(), history
        if current := [name for name in config["datasets"] if name not in marked]:
            attempt(fresh := project / f"fresh-{turn}")
            for name in current:
                assert tables_of(out / name) == tables_of(fresh / name), history
                assert words_of(out / name / "report.html") == words_of(fresh / name / "report.html"), history
