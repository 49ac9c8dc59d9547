"""The ways in which people install and start ssaflow."""

import os
import shutil
import signal
import site
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from support.running import ROOT, read_tsv, run, run_config, simulated_cases, table_config, write_config

from ssaflow.pipeline.plan.workflow import demo_config
from ssaflow.report.figures import fonts


@pytest.fixture
def folder(tmp_path):
    simulated_cases(["NO", "B"]).to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("#!/bin/bash\n" + text)
    path.chmod(0o755)


def deploy(folder, more=""):
    """As snakedeploy does: the demo's config, and a Snakefile that uses the workflow as a module."""
    shutil.copytree(ROOT / "config", folder / "config")
    (folder / "workflow").mkdir()
    (folder / "workflow/Snakefile").write_text(
        f'configfile: "config/config.yaml"\nmodule ssaflow:\n    snakefile: "{ROOT}/workflow/Snakefile"\n'
        f"    {more or 'config: config'}\nuse rule * from ssaflow\n"
    )


@pytest.mark.slow
def test_as_a_module_the_users_config_replaces_the_deployed_demo(folder):
    deploy(folder)
    text = yaml.safe_dump(table_config() | {"output": "mine"}).replace("    by:", "    where: {region: NO}\n    by:")
    (folder / "my.yaml").write_text(text)
    run("snakemake", "--cores", 2, "--configfile", "my.yaml", cwd=folder)
    assert [path.parent.name for path in folder.glob("*/*/selection.tsv")] == ["cases"]
    assert read_tsv(folder / "mine/cases/selection.tsv")["series"].tolist() == ["NO"]
    (folder / "cases.csv").write_text("")
    run("snakemake", "--cores", 2, "--configfile", "my.yaml", cwd=folder, ok=False)
    assert "The last run failed" in (folder / "mine/index.html").read_text()


@pytest.mark.slow
def test_as_a_module_it_takes_the_config_it_is_handed_and_a_prefix(folder):
    handed = {"datasets": {"cases": {"kind": "table", "source": "demo:co2"}}, "report": {"details": 0}}
    deploy(folder, f"config: {handed}\n    prefix: 'ssa'")
    run("snakemake", "--cores", 2, cwd=folder)
    assert (folder / "ssa/results/cases/report.html").exists() and not (folder / "results").exists()


@pytest.mark.slow
def test_steps_find_the_package_in_a_conda_environment(folder):
    """The stand-in's environment has the libraries, and no ssaflow."""
    base, environment = folder / "conda", folder / "environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    (next(environment.glob("lib/*/site-packages")) / "libraries.pth").write_text(site.getsitepackages()[0])
    assert subprocess.run(
        [environment / "bin/python3", "-I", "-c", "import ssaflow.cli"], capture_output=True
    ).returncode
    script(base / "bin/activate", f'export PATH="{environment}/bin:$PATH"; touch "{folder}/activated"')
    script(
        base / "bin/conda",
        f"""case $1 in
        info) echo '{{"conda_prefix": "{base}", "platform": "linux-64"}}' ;;
        --version) echo conda 25.1.0 ;;
        config) echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
        *) while [[ $# -gt 0 ]]; do [[ $1 == --prefix ]] && mkdir -p "$2"; shift; done ;;
        esac""",
    )
    variables = os.environ | {"PATH": f"{base}/bin:{os.environ['PATH']}"}
    run_config(folder, table_config(), "--", "--sdm", "conda", env=variables)
    assert (folder / "activated").exists() and (folder / "out/cases/report.html").exists()
    assert len(list(folder.glob("out/logs/cases/select-*.benchmark.tsv"))) == 2


def test_without_the_raw_fmri_packages_the_rest_is_offered(folder):
    (folder / "sitecustomize.py").write_text("import sys\nsys.modules.update(ants=None, niimath=None)")
    variables = os.environ | {"PYTHONPATH": str(folder)}
    raw = {"datasets": {"scan": {"kind": "bids", "source": "demo:phantom"}}}
    assert "needs antspyx and niimath" in run_config(folder, raw, ok=False, env=variables)
    said = run("ssaflow", "demo", "--", "--dry-run", cwd=folder, env=variables)
    assert "leaves out its fMRI phantom" in said and "read_table" in said and "realign" not in said


def test_under_conda_the_demo_keeps_its_phantom_though_snakemakes_environment_cannot_run_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ants", None)
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    assert "phantom" in demo_config(with_conda=True)["datasets"] and "phantom" not in demo_config()["datasets"]


@pytest.mark.parametrize(
    ("python", "machine", "expected"), [("3.13", "x86_64", True), ("3.14", "x86_64", False), ("3.11", "aarch64", False)]
)
def test_antspyx_is_asked_for_only_where_it_has_wheels(python, machine, expected):
    line = next(line for line in (ROOT / "pyproject.toml").read_text().splitlines() if '"antspyx' in line)
    target = {"python_version": python, "sys_platform": "linux", "platform_machine": machine}
    assert Requirement(line.strip(' ",')).marker.evaluate(target) == expected


def test_a_later_python_is_honoured_and_a_broken_one_costs_nothing(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).touch()
    making = 'rm -rf "${@: -1}"; mkdir -p "${@: -1}/bin"; cp "$0" "${@: -1}/bin/python"; touch "${@: -1}/bin/pip"'
    for name in ("first", "second"):
        script(tmp_path / name, f"if [[ $1 == -c ]]; then echo {name}; elif [[ $2 == venv ]]; then {making}; fi")
    for asked, used, status in (("first", "first", 0), ("second", "second", 0), ("absent", "second", 1)):
        variables = os.environ | {"PYTHON": str(tmp_path / asked)}
        assert subprocess.run(["bash", tmp_path / "scripts/venv.sh"], env=variables).returncode == status
        assert f"echo {used}" in (tmp_path / ".venv/bin/python").read_text()


def test_ctrl_c_says_that_it_was_interrupted(folder):
    config = write_config(folder, table_config(ssa={"reliability": True, "reliability_draws": 100_000}))
    command = [sys.executable, "-m", "ssaflow", "run", config, "--out", "out"]
    process = subprocess.Popen(command, cwd=folder, start_new_session=True, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not any(folder.glob("out/work/datasets/cases/result-pieces/.partial-*")):
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    said = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "interrupted" in said
    assert "memory" not in said and "Traceback" not in said


def test_a_name_that_no_font_can_draw_earns_advice(monkeypatch):
    monkeypatch.setattr(fonts, "_font_with", lambda _: None)
    assert fonts.font_advice(["Forlì", "Москва"]) is None
    assert "Install Noto Sans Bengali and Noto Sans CJK," in str(fonts.font_advice(["ঢাকা", "東京とー"]))


@pytest.mark.filterwarnings("error:Glyph")
def test_an_installed_font_fills_in():
    from matplotlib.figure import Figure

    if not fonts._font_with("ঢ"):
        pytest.skip("needs a Bengali font")
    figure = Figure()
    figure.subplots().set_yticks([1], ["ঢাকা"])
    fonts.fit_fonts(figure)
    figure.savefig(Path(os.devnull), format="png")
    assert fonts.font_advice(["ঢাকা"]) is None


def test_the_scheduler_rests_while_a_job_waits_for_a_core(tmp_path):
    simulated_cases(["A", "B"]).to_csv(tmp_path / "cases.csv", index=False)
    said = run_config(tmp_path, table_config(details=0), "--cores", 1, "--", "--verbose")
    assert 5 < said.count("Resources before job selection") <= 2 * said.count("Finished jobid")
