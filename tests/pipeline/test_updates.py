import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from support.running import modified, read_tsv, run, run_config, simulated_cases, table_bytes, table_config


@pytest.mark.slow
def test_refreshing_redoes_only_what_changed(server, tmp_path):
    def publish(path, days):
        return server.serve(path, simulated_cases(["A"], days).to_csv(index=False).encode())

    def length(name):
        return read_tsv(tmp_path / "out" / name / "selection.tsv")["n"].item()

    config = table_config(publish("/weekly.csv", 30))
    config["datasets"]["still"] = config["datasets"]["cases"] | {"source": publish("/still.csv", 30)}
    run_config(tmp_path, config)
    (origin,) = json.loads((tmp_path / "out/provenance.json").read_text())["inputs"]["cases"]
    assert origin["url"] == f"{server.url}/weekly.csv" and origin["fetched"].endswith("+00:00")

    still = modified(tmp_path / "out/still")
    publish("/weekly.csv", 37)
    run_config(tmp_path, config, "--refresh")
    assert length("cases") == 37 and server.not_modified == 1 and modified(tmp_path / "out/still") == still

    publish("/weekly.csv", 44)
    server.faults.update({"/weekly.csv": [404], "/still.csv": ["no-conditions"]})
    said = run_config(tmp_path, config, "--refresh", ok=False)
    assert "404" in said and "The file from before is kept" in said and "Nothing to be done" in said

    for folder in (tmp_path / "out/work/downloads").iterdir():
        if (folder / "previous").exists():
            shutil.rmtree(folder)
    run_config(tmp_path, config)
    assert length("cases") == 44 and modified(tmp_path / "out/still") == still


@pytest.mark.slow
def test_analyze_keeps_files_apart_and_leaves_its_config(tmp_path):
    (tmp_path / "other").mkdir()
    files = ["cases.2021.csv", "other/cases.2021.csv", "東京.csv"]
    for days, file in enumerate(files, start=30):
        simulated_cases(["A"], days).to_csv(tmp_path / file, index=False)
        run(
            "ssaflow", "analyze", file, "--out", "out", "--set", "report.details=0", "--set", "ssa.rank=2", cwd=tmp_path
        )
    folders = {read_tsv(path)["n"].item(): path.parent for path in tmp_path.glob("out/*/selection.tsv")}
    assert sorted(folders) == [30, 31, 32] and not list(tmp_path.glob("out/*/figures/series-*"))
    assert len(list(tmp_path.glob("out/config*.yaml"))) == 3
    assert [(folders[n] / "NOT-IN-THE-CONFIG.txt").exists() for n in (30, 31, 32)] == [True, True, False]
    assert "cases-2021/report.html" in (tmp_path / "out/index.html").read_text()

    saved = tmp_path / "out/config.yaml"
    run("ssaflow", "run", saved, "--out", tmp_path / "again", cwd=tmp_path / "other")
    assert table_bytes(tmp_path / "again/cases-2021") == table_bytes(folders[30])
    edited = saved.read_text().replace("rank: '2'", "rank: 3")
    saved.write_text(edited)
    (folders[30] / "figures/mine.png").write_text("precious")
    run("ssaflow", "analyze", files[0], "--out", "out", "--set", "report.details=0", cwd=tmp_path)
    assert saved.read_text() == edited and yaml.safe_load(edited)["datasets"]["cases-2021"]["ssa"] == {"rank": 3}
    assert (folders[30] / "figures/mine.png").read_text() == "precious"
    assert not (folders[30] / "NOT-IN-THE-CONFIG.txt").exists()


@pytest.mark.slow
def test_an_edited_sidecar_is_read_again(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.3, 120)
    pd.DataFrame({"Left": np.sin(np.pi * np.arange(120) / 5) + noise}).to_csv(
        tmp_path / "sub-1_timeseries.tsv", index=False
    )
    config = {
        "datasets": {"rest": {"kind": "table", "source": "sub-1_timeseries.tsv"}},
        "report": {"details": 0, "dpi": 50},
    }
    for seconds in (2.0, 1.0):
        (tmp_path / "sub-1_timeseries.json").write_text(f'{{"RepetitionTime": {seconds}}}')
        run_config(tmp_path, config)
        assert read_tsv(tmp_path / "out/rest/regions.tsv")["period"][0] == pytest.approx(10 * seconds, rel=0.02)
