"""This checkout beside earlier releases, on two cores. The two take turns, since a machine's speed drifts."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from benchmarks import real_series
from benchmarks.measuring import print_table
from benchmarks.workflow import write_table

RELEASES = {"0.1.0": "03f5274", "0.2.0": "16166e2"}
ROUNDS = 5


def write_runs(folder: Path) -> None:
    """62 runs of 48 regions and 300 volumes: stretches of the resting runs, each with a little fresh noise."""
    rng, participants = np.random.default_rng(0), real_series.rest_regions()
    folder.mkdir()
    for number in range(62):
        first_volume, first_region = number % 50, 7 * number % 46
        table = participants[number % 5].iloc[first_volume : first_volume + 300, first_region : first_region + 48]
        table = table + 0.2 * rng.normal(size=table.shape) * table.std().to_numpy()
        table.columns = [f"R{region}" for region in range(48)]
        table.round(4).to_csv(folder / f"sub-{number:02}_task-rest_timeseries.tsv", sep="\t", index=False)


def tasks(folder: Path) -> Iterator[tuple[str, str, dict]]:
    """Each with the release to compare with, and its config."""
    write_runs(folder / "runs")
    runs = {"kind": "table", "source": str(folder / "runs"), "seconds_per_row": 2}
    yield "2,976 regional series of 300 points, in 62 files", "0.2.0", {"datasets": {"runs": runs}}
    write_table(folder / "table.csv", 2976, 300)
    table = {"kind": "table", "source": str(folder / "table.csv")}
    yield "2,976 simulated series of 300 points, in one long table", "0.2.0", {"datasets": {"table": table}}
    yield "One raw studyforrest run and its T1w, 48 regions", "0.1.0", real_series.studyforrest_config()


def measured(checkout: Path, config: Path) -> tuple[float, float, float]:
    """The seconds; and the peak megabytes of all processes together and of the largest, sampled each second."""
    output = config.with_name("out")
    shutil.rmtree(output, ignore_errors=True)
    command = [sys.executable, "-m", "ssaflow", "run", config, "--cores", "2", "--out", output]
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    start, together, largest = time.perf_counter(), 0, 0
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while psutil.wait_procs([process], timeout=1)[1]:
        with suppress(psutil.Error):
            sizes = [child.memory_full_info() for child in [process, *process.children(recursive=True)]]
            together, largest = max(together, sum(one.pss for one in sizes)), max(largest, *(one.rss for one in sizes))
    if not (output / "index.html").exists():
        raise RuntimeError(f"The run of {checkout} failed.")
    return time.perf_counter() - start, together / 2**20, largest / 2**20


def checked_out(commit: str, checkout: Path) -> Path:
    """It is compiled, and so is this checkout, so that neither pays for that in its first turn."""
    checkout.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "-C", real_series.ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "src", real_series.ROOT / "src"], check=True)
    return checkout


def compared(folder: Path, name: str, release: str, config: dict) -> list[str]:
    checkout = checked_out(RELEASES[release], folder / release)
    (file := folder / "config.yaml").write_text(json.dumps(config))
    rounds = np.array([[measured(source, file) for source in (checkout, real_series.ROOT)] for _ in range(ROUNDS)])
    ratios = rounds[:, 1, 0] / rounds[:, 0, 0]
    pairs = (f"{then:.0f}; {now:.0f}" for then, now in np.median(rounds, axis=0).T)
    return [name, release, f"{median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})", *pairs]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        header = ["Task", "Beside", "Time over its", "s, then; now", "MB in all", "MB of the largest process"]
        print_table(header, (compared(Path(folder), *task) for task in tasks(Path(folder))))


if __name__ == "__main__":
    main()
