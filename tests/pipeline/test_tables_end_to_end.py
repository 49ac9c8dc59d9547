import html
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from support.reports import markup_of, words_of
from support.running import (
    ROOT,
    modified,
    read_tsv,
    run,
    run_config,
    shipped_config,
    simulated_cases,
    table_bytes,
    table_config,
    write_config,
)

AWKWARD = [
    "Korea, South",
    "Taiwan*",
    "Valle d'Aosta",
    "a/b",
    "<b>",
    "$x$",
    "$\\frac$",
    "=1+1",
    "rome",
    "Rome",
    "NA",
    "04",
    "{x}",
    "$(touch hit)",
]


@pytest.mark.slow
def test_paper_b_through_a_server(server, italy_file, r_values, tmp_path):
    config = shipped_config("covid.yaml")
    config["datasets"]["italy"]["source"] = server.serve("/regioni.csv", italy_file.read_bytes())
    server.faults["/regioni.csv"] = [504, "half"]
    run_config(tmp_path, config)
    results = tmp_path / "out/italy"
    selection = read_tsv(results / "selection.tsv").set_index(["series", "method"])
    assert len(selection) == 42 and set(selection["n"]) == {365}
    assert selection.loc["Emilia-Romagna", "rank"].to_dict() == {"wild-bootstrap": 1, "hierarchical": 1}
    emilia = read_tsv(results / "series.tsv").query("series == 'Emilia-Romagna'")
    assert_allclose(emilia["signal"], r_values["emilia_romagna_2022"]["reconstruction"], rtol=1e-8)
    assert_allclose(emilia["signal"] + emilia["residual"], emilia["observed"])
    assert emilia["time"].iloc[[0, -1]].tolist() == ["2022-01-01", "2022-12-31"]
    assert len(list(results.glob("figures/series-*.png"))) == 21
    page = markup_of(results / "report.html")
    assert "Holm&#39;s correction at α = 0.1" in page and not re.search(r'(src|href)="(https?:)?//', page)
    provenance = json.loads((tmp_path / "out/provenance.json").read_text())
    assert provenance["format_version"] == 1 and provenance["inputs"]["italy"][0]["bytes"] == italy_file.stat().st_size

    before, read = modified(results), modified(tmp_path / "out/work/datasets", "*/series.parquet")
    assert "Nothing to be done" in run_config(tmp_path, config)
    assert modified(results) == before
    config["datasets"]["italy"]["ssa"]["alpha"] = 0.01
    run_config(tmp_path, config | {"report": {"details": 0}})
    assert "α = 0.01" in (results / "report.html").read_text()
    assert len(server.requests) == 3 and modified(tmp_path / "out/work/datasets", "*/series.parquet") == read


@pytest.mark.slow
def test_tables_do_not_depend_on_cores_chunks_or_row_order(tmp_path):
    table = simulated_cases(list("ABCDE")).reset_index(drop=True).drop([7, 8])
    table = pd.concat([table.assign(cases=table["cases"] * share) for share in (0.1, 0.7, 0.2)])
    ssa = {
        "methods": ["wild-bootstrap", "auto"],
        "replicates": 999,
        "seed": 5,
        "reliability": True,
        "reliability_draws": 20,
    }
    for out, rows, cores, chunks in (("one", table, 1, 1), ("two", table.sample(frac=1, random_state=0), 2, 3)):
        rows.to_csv(tmp_path / "cases.csv", index=False)
        config = table_config(ssa=ssa, chunks=chunks, aggregate="sum", transform="box-cox")
        run_config(tmp_path, config, "--cores", cores, out=out)
    assert table_bytes(tmp_path / "one/cases") == table_bytes(tmp_path / "two/cases")
    assert (tmp_path / "one/cases/grouping.tsv").read_bytes() == (tmp_path / "two/cases/grouping.tsv").read_bytes()
    series = read_tsv(tmp_path / "one/cases/series.tsv")
    filled = series[series["filled"]]
    assert filled["time"].tolist() == ["2022-01-08", "2022-01-09"]
    assert filled["observed"].isna().all() and filled["filled_value"].notna().all()
    assert (series["lower"] <= series["signal"]).all() and (series["signal"] <= series["upper"]).all()


@pytest.mark.slow
def test_awkward_names_and_folders_and_bad_series(tmp_path):
    folder = tmp_path / "Anna's data {1} [a]"
    folder.mkdir()
    bad = simulated_cases(["short", "empty", "infinite"]).astype({"cases": float}).iloc[57:].reset_index(drop=True)
    bad.loc[bad["region"] == "empty", "cases"] = np.nan
    bad.loc[100, "cases"] = np.inf
    simulated_cases(AWKWARD).to_csv(folder / "part 1.csv", index=False)
    bad.to_csv(folder / "part 2.csv", index=False)
    config = table_config("part *.csv", ssa={"window": 14}, title="<script>$a$</script>")
    config["report"] |= {"series": ["$\\frac$", "<b>"], "formats": ["pdf", "svg"]}
    run_config(folder, config, out="it's {out}")
    results = folder / "it's {out}/cases"

    means = read_tsv(results / "series.tsv").groupby("series")["signal"].mean()
    assert_allclose(means[[name.replace("=", "'=") for name in AWKWARD]], 100 * np.arange(1, 15), rtol=0.08)
    causes = read_tsv(results / "skipped.tsv").set_index("series")["cause"]
    assert "too short" in causes["short"] and "missing" in causes["empty"] and "infinite" in causes["infinite"]
    page = markup_of(results / "report.html")
    assert all(name in html.unescape(page) for name in AWKWARD)
    assert all(cause.replace("`", "") in words_of(results / "report.html") for cause in causes)
    assert "<b>" not in page and "<script>$a$" not in page
    assert not list(tmp_path.rglob("hit"))
    assert [len(list(results.glob(f"figures/series-*.{ending}"))) for ending in ("png", "pdf", "svg")] == [2, 2, 2]

    drawn = run("ssaflow", "draw", results, "=1+1", "--format", "pdf").splitlines()
    assert [Path(path).read_bytes()[:4] for path in drawn] == [b"%PDF", b"\x89PNG"]
    assert "Did you mean 'Taiwan*'" in run("ssaflow", "draw", results, "Taiwan", ok=False)
    assert "was skipped" in run("ssaflow", "draw", results, "short", ok=False)


def test_a_dataset_with_no_usable_series_is_an_error(tmp_path):
    simulated_cases(["A", "B"], days=5).to_csv(tmp_path / "cases.csv", index=False)
    said = run_config(tmp_path, table_config(ssa={"window": 7}), ok=False)
    assert "no usable series" in said and "too short for window 7" in said and "To go on, type: ssaflow run" in said
    assert "has no usable series" in (tmp_path / "out/index.html").read_text()


def test_analyze_prints_what_it_assumed(tmp_path):
    simulated_cases(["A", "B"]).to_csv(tmp_path / "my cases.csv", index=False, sep=";")
    arguments = ["my cases.csv", "--out", "out", "--window", 21, "--method", "mdl", "--method", "auto"]
    said = run("ssaflow", "analyze", *arguments, "--set", "ssa.max_rank=3", cwd=tmp_path)
    assert "time in 'date'; values in 'cases'; a series for each 'region'" in said and "step of 1 day" in said
    selection = read_tsv(tmp_path / "out/my-cases/selection.tsv")
    assert selection[["method", "rank", "window"]].values.tolist() == [["mdl", 3, 21], ["auto", 3, 21]] * 2
    assert selection["period"][0] == "7.0 days"
    assert "Did you mean 'my cases.csv'" in run("ssaflow", "analyze", "mycases.csv", cwd=tmp_path, ok=False)


@pytest.mark.slow
def test_plain_snakemake_and_its_report(tmp_path):
    simulated_cases(["A"]).to_csv(tmp_path / "cases.csv", index=False)
    snakemake = ["snakemake", "-s", ROOT / "Snakefile", "--configfile", "config.yaml", "--cores", 2]
    write_config(tmp_path, table_config(windw=7))
    assert "unknown key 'windw'" in run(*snakemake, cwd=tmp_path, ok=False)
    write_config(tmp_path, table_config(details=1) | {"output": "my results"})
    run(*snakemake, cwd=tmp_path)
    assert {path.name for path in (tmp_path / "my results").iterdir()} == {
        "cases",
        "index.html",
        "provenance.json",
        "logs",
        "work",
    }
    contents = []
    for name in ("first.zip", "second.zip"):
        run(*snakemake, "--report", name, cwd=tmp_path)
        with zipfile.ZipFile(tmp_path / name) as archive:
            files = [entry for entry in archive.namelist() if "/data/raw/" in entry]
            contents.append({entry.rpartition("/")[2]: archive.read(entry) for entry in files})
    assert contents[0] == contents[1] and {"report.html", "selection.tsv", "series-0001.png"} <= set(contents[0])


@pytest.mark.slow
def test_the_recipes_in_the_docs(shared, tmp_path):
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/guides/recipes.md").read_text(), re.DOTALL)
    datasets = {name: dataset for block in blocks for name, dataset in yaml.safe_load(block)["datasets"].items()}
    datasets["flu"] = shipped_config("flusight.yaml")["datasets"]["flu"] | {
        "source": "flusight-hospital-admissions.csv"
    }
    datasets["flu"]["forecast"]["hub"] = str(shared / "data/hub")
    files = [*(shared / "data/tables").iterdir(), shared / "data/fmri/nitime-roi-series.csv"]
    for path in files:
        (tmp_path / path.name).symlink_to(path)
    assert {dataset["source"] for dataset in datasets.values()} == {path.name for path in files}
    run_config(tmp_path, {"datasets": datasets, "report": {"details": 1, "dpi": 50}})
    found = {
        name: read_tsv(tmp_path / "out" / name / "series.tsv").set_index(["series", "time"])["observed"]
        for name in datasets
    }
    raw = {name: pd.read_csv(tmp_path / one["source"], header=int(name == "ilinet")) for name, one in datasets.items()}

    korea = raw["jhu"].set_index("Country/Region").loc["Korea, South"]
    assert found["jhu"]["Korea, South", "2020-03-03"] == korea["3/3/20"] - korea["3/2/20"] > 0
    week_53 = raw["ilinet"].query("YEAR == 2020 and WEEK == 53")["% WEIGHTED ILI"].item()
    assert found["ilinet"]["% WEIGHTED ILI", "2020-12-27"] == week_53
    assert (
        found["rki"]["00-04", "2022-02-01"]
        == raw["rki"].set_index(["Altersgruppe", "Meldedatum"])["Faelle_neu"]["00-04", "2022-02-01"]
    )
    assert_allclose(found["nitime"]["LHip"], raw["nitime"]["LHip"])
    assert found["nitime"]["LHip"].index[2] == pytest.approx(3.78)
    keys = ["countryname", "indicator", "age", "time"]
    mondays = pd.to_datetime(raw["ecdc"]["yearweek"] + "-1", format="%G-W%V-%u").dt.strftime("%Y-%m-%d")
    reported = raw["ecdc"].assign(time=mondays).set_index(keys)["value"]
    ecdc = read_tsv(tmp_path / "out/ecdc/series.tsv").dropna(subset="observed")
    assert_allclose(ecdc["observed"], reported[ecdc.set_index(keys).index])
    assert len(ecdc) > 0.9 * len(reported) and ecdc["season"].notna().any()
    listed = read_tsv(tmp_path / "out/ecdc/selection.tsv").set_index(keys[:3]).index
    assert set(listed) == set(reported.index.droplevel("time"))
