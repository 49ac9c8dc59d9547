import json
from typing import get_args

import pytest
import yaml
from support.running import ROOT

from ssaflow import cli
from ssaflow.analysis.selection.methods import METHODS
from ssaflow.base.errors import InputError
from ssaflow.config import analysis, model
from ssaflow.config.load import load_config
from ssaflow.config.selection import MethodName

GOOD = "datasets:\n  cases:\n    kind: table\n    source: cases.csv\n"


def _merging(level):
    return f"a{level + 1}: &a{level + 1} {{<<: [{', '.join([f'*a{level}'] * 9)}]}}\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
    return load_config([tmp_path / "my.yaml"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            GOOD + "    ssa:\n      windw: 7\n",
            "line 6: datasets.cases.ssa.windw: unknown key 'windw'. Did you mean 'window'",
        ),
        (GOOD + "    tranform: log\n", "line 5.*Did you mean 'transform'"),
        (GOOD.replace("datasets", "dataset"), "line 1.*Did you mean 'datasets'"),
        (GOOD + "    transform: boxcox\n", "line 5.*Did you mean 'box-cox'"),
        (GOOD + "    ssa: {methods: [trmat, wildbootstrap]}\n", "Did you mean 'wild-bootstrap'"),
        (GOOD + "    ssa: {alpha: 5}\n", "alpha: must be less than 1"),
        (GOOD + "    box_cox_lambda: 0.5\n", "no effect without"),
        (GOOD + "    source: other.csv\n", "line 5: the key 'source' stands twice"),
        (GOOD + "\ttime: date\n", "line 5.*not tabs"),
        (GOOD.replace("cases.csv", '"C:\\data\\cases.csv"'), "single quotes"),
        (GOOD.replace("table", "tabel"), "Did you mean 'table'"),
        (GOOD.replace("    source: cases.csv\n", ""), "source: this key is required"),
        (GOOD.replace("cases:", "../up:"), "names a folder"),
        (GOOD.replace("cases:", "Work:"), "is taken"),
        (GOOD.replace("table", "bids").replace("cases.csv", "openneuro:ds003871"), "its version"),
        ("a0: &a0 {k: v}\n" + "".join(map(_merging, range(10))), "merge keys"),
        ("a: " + "[" * 50 + "]" * 50, "line 1: the nesting is over 40 levels"),
        ("a: " + "[" * 5000 + "]" * 5000, "the nesting is over 40 levels"),
        ("a: &a {<<: *a}", "an alias names itself"),
        (GOOD + "    ssa: {joint: true, rank: 3}\n", "rank: this does not go with `joint`"),
        (GOOD + "    forecast: {horizon: 0}\n", "horizon: must be greater"),
        (GOOD + "    forecast: {horizon: 1, hub: h}\n", "hub: .* Add `model"),
        (GOOD + "    forecast: {horizon: 1, model: a-b}\n", "model: .* Add `hub`"),
        (GOOD + "    forecast: {horizon: 1, hub: h, model: ../a-b}\n", "model: hubs take `team-model`"),
        ("", "at least one dataset"),
        ("- a\n", "`key: value`"),
    ],
)
def test_faults_name_the_file_the_place_and_the_mend(tmp_path, text, message):
    with pytest.raises(InputError, match=f"my.yaml.*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_configs_saved_on_windows(tmp_path, monkeypatch, encoding):
    monkeypatch.chdir(tmp_path)
    text = GOOD.replace("cases.csv", "data\\cases.csv") + "    where: {area: [Forlì, NO, 010, 2022-01-01]}\n"
    dataset = load(tmp_path, text.replace("\n", "\r\n"), encoding).datasets["cases"]
    assert dataset.source == [str(tmp_path / "data/cases.csv")]
    assert dataset.where == {"area": ["Forlì", "NO", "010", "2022-01-01"]}


def test_an_unclear_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(tmp_path, GOOD + "    title: Москва\n", "cp1251")


def test_anchors_share_settings(tmp_path):
    text = GOOD.replace("cases:", "cases: &base") + "  logged: {<<: *base, transform: log}\n"
    assert load(tmp_path, text).datasets["logged"].source[0].endswith("cases.csv")


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_shipped_configs_survive_being_saved_with_the_results(tmp_path, path):
    config = load_config([path])
    assert load(tmp_path, json.dumps(config.model_dump(), ensure_ascii=False)) == config


def test_method_lists_agree():
    assert list(METHODS) == list(get_args(MethodName)) == cli._METHODS.split(", ")


def test_every_key_is_documented():
    manual = (ROOT / "docs/reference/config.md").read_text()
    models = (
        model.Config,
        model.TableDataset,
        model.ImagingDataset,
        analysis.Ssa,
        analysis.Cycles,
        analysis.Forecasting,
        model.Atlas,
        model.Report,
        model.Papers,
        model.Compare,
        model.Exclude,
        model.ParticipantsTable,
    )
    assert [key for one in models for key in one.model_fields if f"`{key}`" not in manual] == []


def test_schema_file_is_current():
    assert json.loads((ROOT / "workflow/schemas/config.schema.json").read_text()) == model.Config.model_json_schema()


def test_conda_pins_follow_the_tested_versions():
    pins = yaml.safe_load((ROOT / "workflow/envs/ssaflow.yaml").read_text())["dependencies"][-1]["pip"]
    assert set(pins) <= set((ROOT / "requirements.txt").read_text().splitlines())
