"""Whole runs on two cores: short series, big tables, and planning a large cohort."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import real_series
from benchmarks.measuring import print_table, run_measured

SSAFLOW = [sys.executable, "-m", "ssaflow"]
IMPORTS = "import snakemake.api, pandas, scipy.linalg, scipy.fft, matplotlib.pyplot"
READ = """import sys, pathlib
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.read import read_tables
read_tables([("table", pathlib.Path(sys.argv[1]))], TableFormat())"""


def write_table(path: Path, count: int, length: int) -> None:
    """Simulated series: a baseline, a drift, a cycle and noise."""
    import numpy as np

    rng, t = np.random.default_rng(0), np.arange(length)
    days = (np.datetime64("2021-01-01") + t).astype(str)
    with path.open("w") as table:
        table.write("date,region,value\n")
        for number in range(count):
            x = 1000 + 3 * t / length + 2 * np.sin(2 * np.pi * t / rng.uniform(7, 40)) + rng.normal(size=length)
            table.writelines(
                f"{day},region {number},{value:.4f}\n" for day, value in zip(days, x.tolist(), strict=True)
            )


def write_cohort(folder: Path, subjects: int) -> Path:
    """Empty files do, since a dry run opens none."""
    for subject in (f"sub-{number:04}" for number in range(subjects)):
        for name in (
            f"anat/{subject}_T1w.nii.gz",
            f"func/{subject}_task-rest_bold.nii.gz",
            f"func/{subject}_task-rest_bold.json",
        ):
            (folder / "bids" / subject / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "bids" / subject / name).touch()
    config = {"datasets": {"cohort": {"kind": "bids", "source": str(folder / "bids")}}}
    (folder / "cohort.yaml").write_text(json.dumps(config))
    return folder / "cohort.yaml"


def commands(folder: Path) -> Iterator[tuple[str, list[object]]]:
    table = folder / "table.csv"
    yield "`ssaflow --help`", [*SSAFLOW, "--help"]
    yield "Dry run, 1,000 subjects", [*SSAFLOW, "run", write_cohort(folder, 1000), "--out", folder / "dry", "--", "-n"]
    write_table(table, 2000, 1000)
    yield "Reading a long table of 2,000,000 rows", [sys.executable, "-c", READ, table]
    yield "`ssaflow demo`", [*SSAFLOW, "demo", "--cores", 2, "--out", folder / "demo"]
    yield "Importing Snakemake, pandas, SciPy and matplotlib", [sys.executable, "-c", IMPORTS]
    write_table(table, 1, 58)
    yield "One series of 58 points, to the report", [*SSAFLOW, "analyze", table, "--cores", 2, "--out", folder / "one"]
    if real_series.DATA.is_dir():
        yield from real_commands(folder)


def real_commands(folder: Path) -> Iterator[tuple[str, list[object]]]:
    table = real_series.DATA / "tables/flusight-hospital-admissions.csv"
    flu = [*SSAFLOW, "analyze", table, "--value", "value", "--by", "location_name", "--cores", 2]
    yield "FluSight's 53 locations", [*flu, "--out", folder / "flu"]
    yield "The same with forecasts", [*flu, "--set", "forecast.horizon=4", "--out", folder / "outlook"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        measured = ((name, run_measured(command)) for name, command in commands(Path(folder)))
        rows = ((name, f"{seconds:.1f}", f"{megabytes:.0f}") for name, (seconds, megabytes, _) in measured)
        print_table(["Task", "s", "Peak MB of a process"], rows)


if __name__ == "__main__":
    main()
