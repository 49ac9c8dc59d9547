"""Running ssaflow as a user does."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
TABLES = ("selection", "series", "components", "evidence", "skipped")


def run(module, *arguments, cwd=None, ok=True, **options):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **options)
    said = done.stdout + done.stderr
    assert (done.returncode == 0) == ok, said
    assert "Traceback" not in said, said
    return said


def write_config(folder, config):
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def run_config(folder, config, *arguments, out="out", **options):
    return run("ssaflow", "run", write_config(folder, config), "--out", out, *arguments, cwd=folder, **options)


def shipped_config(name):
    return yaml.safe_load((ROOT / "config" / name).read_text())


def read_tsv(path):
    return pd.read_csv(
        path,
        sep="\t",
        keep_default_na=False,
        na_values=["", "n/a"],
        dtype={"series": str},
        float_precision="round_trip",
        low_memory=False,
    )


def validate_bids(folder):
    """The codes of the BIDS validator's errors."""
    if not shutil.which("bids-validator-deno"):
        pytest.skip("the rest needs bids-validator-deno, from requirements-lint.txt")
    done = subprocess.run(["bids-validator-deno", "--format", "json", folder], capture_output=True, timeout=120)
    return [issue["code"] for issue in json.loads(done.stdout)["issues"]["issues"] if issue["severity"] == "error"]


def table_bytes(folder):
    return {name: (folder / f"{name}.tsv").read_bytes() for name in TABLES}


def modified(folder, pattern="**/*"):
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern) if path.is_file()}


def simulated_cases(names, days=60, seed=0):
    rng, t = np.random.default_rng(seed), np.arange(days)
    dates = pd.date_range("2022-01-01", periods=days).strftime("%Y-%m-%d")
    return pd.concat(
        pd.DataFrame(
            {"date": dates, "region": name, "cases": rng.poisson(50 * (i + 1) * (2 + np.sin(2 * np.pi * t / 7)))}
        )
        for i, name in enumerate(names)
    )


def table_config(source="cases.csv", details=0, **keys):
    dataset = {"kind": "table", "source": source, "time": "date", "value": "cases", "by": "region"}
    return {"datasets": {"cases": dataset | keys}, "report": {"details": details, "dpi": 50}}
