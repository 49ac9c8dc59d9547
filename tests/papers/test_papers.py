from itertools import product

import numpy as np
import pandas as pd
import pytest
import rdata
from rdata.conversion import convert_python_to_r_data
from support.running import read_tsv, run_config, shipped_config, simulated_cases, table_config

from ssaflow import decompose, select_rank
from ssaflow.analysis.transform import fit_transform
from ssaflow.config.model import Papers
from ssaflow.papers import study_a, study_b, study_c, ten_series
from ssaflow.papers.comparison import Comparison, share_error, spread_error
from ssaflow.papers.simulation import Study, read_shards, run_shard
from ssaflow.papers.sources import ten_series_remotes
from ssaflow.pipeline.steps.papers import STUDIES


def test_tables_3_and_4(shared):
    path = shared / "data/series/ten-series.csv"
    ranks = ten_series.select_ranks(ten_series.read_local(path.name, path))
    added = [cell.text for cell in ten_series.additions(ranks) if (cell.table, cell.row) == ("C, Table 3", "wine2")]
    assert added == ["11–14", "11"]
    cells = pd.DataFrame(
        {"table": c.table, "mgn": c.column == "MGN", "same": c.published == c.ours} for c in ten_series.compare(ranks)
    )
    tally = cells.query("not mgn").groupby("table")["same"].agg(["sum", "size"])
    assert tally["size"][["C, Table 3", "C, Table 4"]].tolist() == [60, 48]
    assert tally["sum"]["C, Table 3"] >= 58 and tally["sum"]["C, Table 4"] >= 40


@pytest.mark.slow
def test_a_fifth_of_the_draws_agrees_with_papers_b_and_c():
    options = Papers(shards=1)
    b = run_shard("b", Study(study_b.STUDY.cells, 100, study_b.STUDY.measure), options, 0)
    cells = [study_c.cell_of(signal, level) for signal in ("sine", "log") for level in (0, *study_c.NAMED_LEVELS)]
    c = run_shard("c", Study(cells, 200, study_c.STUDY.measure), options, 0)
    compared = [cell for cell in [*study_b.compare(b), *study_c.compare(c)] if cell.ours is not None]
    # Rare large ranks make the spread of 100 draws meaningless.
    compared = [cell for cell in compared if "spread" not in cell.table]
    assert len(compared) == 12 + 24 + 2
    assert [cell for cell in compared if cell.verdict != "reproduced"] == []


def test_a_missed_rank_comes_with_its_gap(shared):
    path = shared / "data/series/ten-series.csv"
    series = ten_series.read_local(path.name, path)
    transformed = fit_transform(series["wine4"], "box-cox", "guerrero", 2, False).apply(series["wine4"])
    scores = select_rank(transformed, "mdl-ar").scores
    printed = {
        "original": {name: [scores] * 7 for name in series},
        "box-cox": {name: [scores] * 7 for name in series},
        "lambda": dict.fromkeys(series, 0),
    }
    cells = {(cell.table, cell.row, cell.column): cell for cell in ten_series.compare(printed)}
    assert "takes place 4 here, 146 points behind ours. A guess" in cells["C, Table 4", "wine4", "MDL-AR"].cause


def test_paper_as_study_against_the_plain_definitions():
    draws = run_shard("a", Study(study_a.STUDY.cells, 40, study_a.STUDY.measure), Papers(shards=1), 0)
    ours = {(cell.row, cell.column): cell.ours for cell in study_a.compare(draws)}
    t, rng = np.arange(1, 301), np.random.default_rng(1)
    signals = {
        "f1": (np.sin(2 * np.pi * t / 3), 2),
        "f2": (np.exp(0.2 * t), 1),
        "f3": (0.8 * np.cos(np.pi * t / 3) + 0.6 * t, 1),
    }
    for (name, (signal, rank)), snr in product(signals.items(), (5, 2)):
        ratios = []
        for _ in range(40):
            x = signal + rng.normal(0, signal.std(ddof=1) / np.sqrt(snr), 300)
            best, *others = np.abs(decompose(x, 50).reconstructions(30)[[rank, 5, 10, 15, 20, 30]] - signal)
            ratios.append(np.mean([[np.sqrt((best @ best) / (e @ e)), best.sum() / e.sum()] for e in others], axis=0))
        row = f"{name}, SNR {snr}"
        assert [ours[row, "RRMSE"], ours[row, "RMAE"]] == pytest.approx(np.mean(ratios, axis=0), rel=0.2)
    # A separate implementation selects the true rank in 100, 100, 43 and 100 % of 30 draws.
    equal = [ours[row, "Equal"] for row in ("f1, SNR 5", "f1, SNR 2", "f2, SNR 5", "f3, SNR 2")]
    assert equal == pytest.approx([1, 1, 0.43, 1], abs=0.25) and min(equal[:2]) > 0.9
    assert ours["f3, SNR 5", "FWER"] == 0
    added = {cell.row: cell.text for cell in study_a.additions(draws)}
    assert len(added) == 6 and added["f1, SNR 5"].startswith("FWER 0.0") and "mean rank 2." in added["f1, SNR 5"]


def test_the_error_of_a_spread_matches_normal_theory():
    sample = pd.Series(np.random.default_rng(0).normal(0, 3, 20_000))
    assert spread_error(sample, 20_000) == pytest.approx(3 / np.sqrt(20_000), rel=0.05)


def test_verdicts_can_fail():
    events = pd.Series([True] * 80 + [False] * 20)
    error = share_error(events, 0.9, 100)
    assert error == pytest.approx(np.sqrt(0.85 * 0.15 * 0.02))
    assert Comparison("t", "r", "c", 0.9, 0.8, error).verdict == "reproduced"
    assert Comparison("t", "r", "c", 0.9, 0.7, error).verdict == "differs"
    assert Comparison("t", "r", "c", 14, 13).cause


@pytest.mark.parametrize("name", STUDIES)
def test_sharding_changes_nothing(name, tmp_path):
    study = Study(STUDIES[name].cells[:2], 3, STUDIES[name].measure)

    def draws(shards):
        paths = [tmp_path / f"{name}-{shard}.parquet" for shard in range(shards)]
        for shard, path in enumerate(paths):
            run_shard(name, study, Papers(shards=shards), shard).to_parquet(path)
        return read_shards(paths)[name]

    pd.testing.assert_frame_equal(draws(1), draws(4), check_exact=True)


def r_file(path, name, values, **attributes):
    """An .rda file that holds a time series as R stores one."""
    data = convert_python_to_r_data({name: values}, file_type="rda")
    stored = data.object.value[0]
    attributes |= {"tsp": np.array([1980.0, 1990, 12])} | ({"dim": np.array(values.shape)} if values.ndim == 2 else {})
    stored.attributes = convert_python_to_r_data(attributes, file_type="rda").object
    stored.info.attributes = stored.info.object = True
    rdata.unparser.unparse_file(path, data, file_type="rda", compression="xz")
    return path.read_bytes()


@pytest.mark.slow
def test_the_whole_config_in_its_quick_form(server, real_series, italy_file, tmp_path):
    wines = np.column_stack([real_series[f"wine{i}"] for i in (1, 2, 3, 4, 5, 6, 6)])
    names = [None, np.array([*ten_series.WINES, "Sweetwhite"])]
    wines = np.vstack([wines, np.full((13, 7), np.nan)])
    contents = {
        "AustralianWine": r_file(
            tmp_path / "r", "AustralianWine", wines, dimnames=names, **{"class": np.array(["mts", "ts"])}
        ),
        "co2": pd.DataFrame({"time": 1959 + np.arange(468) / 12, "value": real_series["co2"]}).to_csv().encode(),
    }
    for name, stored in ten_series.R_OBJECTS.items():
        contents[stored] = r_file(tmp_path / "r", stored, real_series[name], **{"class": np.array(["ts"])})
    for key, remote in ten_series_remotes("").items():
        server.serve(remote.url, contents[key])
    simulated_cases(["Middle Frontal Gyrus"]).to_csv(tmp_path / "cases.csv", index=False)

    config = shipped_config("papers.yaml") | {"endpoints": {"github": server.url}, "report": {"details": 0, "dpi": 60}}
    config["papers"] |= {"quick": True, "shards": 2}
    config["datasets"]["italy"]["source"] = str(italy_file)
    config["datasets"]["rest"] = table_config(title="Other data")["datasets"]["cases"]
    run_config(tmp_path, config)
    folder = tmp_path / "out/papers"
    expected = {
        f"{paper}-figure-{n:02}.png" for paper, count in (("a", 5), ("b", 1), ("c", 14)) for n in range(1, count + 1)
    }
    assert {path.name for path in (folder / "figures").iterdir()} == expected
    table_3 = read_tsv(folder / "comparison.tsv").query("table == 'C, Table 3' and column != 'MGN'")
    assert (table_3["verdict"] == "reproduced").sum() >= 58
    assert len(read_tsv(folder / "b-table-1.tsv")) == 6 * (4 * 2 * 2 + 1)
    page = (folder / "report.html").read_text()
    assert "Other data: Middle Frontal Gyrus" in page and "quick run" in page


def test_simulations_need_no_network(server, tmp_path):
    config = shipped_config("papers.yaml") | {"report": {"dpi": 60}}
    config["papers"] |= {"quick": True, "shards": 1, "studies": ["b"]}
    config["datasets"]["italy"]["source"] = f"{server.url}/absent.csv"
    config["endpoints"] = dict.fromkeys(("openneuro", "templateflow", "github"), f"{server.url}/down")
    server.faults["/down"] = [403] * 9
    run_config(tmp_path, config, "--", "simulations")
    assert "<th>Eigenvalue test (ours)</th>" in (tmp_path / "out/simulations/report.html").read_text()
    assert set(server.fetched()) == {"/down"}
