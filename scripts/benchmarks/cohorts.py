"""A cohort that grows: its time beside release 0.3.0, its size, and each job's memory beside what it asks of Slurm.

Name `turns` or `growth` after `cohorts` for one half alone. The second takes about half an hour on two cores.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from scipy.signal import lfilter

from benchmarks import real_series
from benchmarks.measuring import print_table
from benchmarks.releases import checked_out
from ssaflow.config.load import load_config
from ssaflow.pipeline.plan.plan import Plan

ROUNDS = 5
SIZES = (20, 200)
JOBS = ("read_table", "select", "collect", "tables", "describe_runs", "derivatives", "compare", "report")


def write_resting_runs(folder: Path, numbers: Iterable[int]) -> None:
    """93 regions and 300 volumes: stretches of the resting runs, each with a little fresh noise."""
    folder.mkdir(exist_ok=True)
    participants = real_series.rest_regions()
    for number in numbers:
        table = participants[number % 5].iloc[number : number + 300, :93]
        table = table + 0.2 * np.random.default_rng(number).normal(size=table.shape) * table.std().to_numpy()
        table.round(4).to_csv(folder / f"sub-{number:02}_task-rest_timeseries.tsv", sep="\t", index=False)


def write_simulated_runs(folder: Path, count: int) -> None:
    """200 regions and 600 volumes of AR(1) signal in white noise, in two groups."""
    folder.mkdir()
    header = "\t".join(f"R{region}" for region in range(200))
    for number in range(count):
        rng = np.random.default_rng(number)
        signal = lfilter([1], [1, -0.6], rng.normal(size=(600, 200)) + 0.5 * rng.normal(size=(600, 1)), axis=0)
        path = folder / f"sub-{number:03}_task-rest_timeseries.tsv"
        np.savetxt(path, 1000 + signal + 0.7 * rng.normal(size=signal.shape), "%.4f", "\t", header=header, comments="")
    rows = "".join(f"sub-{number:03}\t{'ab'[number % 2]}\n" for number in range(count))
    (folder / "participants.tsv").write_text("participant_id\tgroup\n" + rows)


def command(runs: Path, output: Path, long_tables: str | None = None, **keys: object) -> list[str]:
    dataset = {"kind": "table", "source": str(runs), "seconds_per_row": 2} | keys
    config = {"output": str(output), "datasets": {"d": dataset}, "report": {"details": 0}}
    output.with_suffix(".yaml").write_text(json.dumps(config | ({"long_tables": long_tables} if long_tables else {})))
    return [sys.executable, "-m", "ssaflow", "run", str(output.with_suffix(".yaml")), "--cores", "2"]


def seconds_of(arguments: list[str], checkout: Path = real_series.ROOT) -> float:
    start = time.perf_counter()
    subprocess.run(arguments, env=os.environ | {"PYTHONPATH": str(checkout / "src")}, check=True, capture_output=True)
    return time.perf_counter() - start


def megabytes_in(folder: Path) -> float:
    """A file with two names counts once."""
    return sum({(status := path.stat()).st_ino: status.st_blocks for path in folder.rglob("*")}.values()) * 512 / 1e6


def tables_in(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.tsv")}


def one_turn(folder: Path, release: Path) -> list[float]:
    runs = folder / "runs"
    for name in ("runs", "old", "off", "on"):
        shutil.rmtree(folder / name, ignore_errors=True)
    write_resting_runs(runs, range(1, 33))
    old = seconds_of(command(runs, folder / "old"), release)
    off, on = seconds_of(command(runs, folder / "off", grouping=False)), seconds_of(command(runs, folder / "on"))
    write_resting_runs(runs, [0])
    return [old, on, on / old, off / old, seconds_of(command(runs, folder / "on")) / on]


def turns(folder: Path) -> None:
    release = checked_out("ca67df0", folder / "release")
    figures = zip(*(one_turn(folder, release) for _ in range(ROUNDS)), strict=True)
    header = ["0.3.0, s", "Now, s", "Ratio", "Ratio without the grouping", "One more run, over the first 32"]
    print_table(header, [[f"{median(own):.2f} ({min(own):.2f} to {max(own):.2f})" for own in figures]])
    seconds_of(command(folder / "runs", folder / "fresh"))
    print("\nThe grown tables equal a fresh run's:", tables_in(folder / "on/d") == tables_in(folder / "fresh/d"))
    next((folder / "runs").glob("sub-00_*")).unlink()
    sizes = [megabytes_in(folder / "old")]
    for long_tables in ("tsv", "parquet"):
        seconds_of(command(folder / "runs", folder / "on", long_tables))
        sizes.append(megabytes_in(folder / "on"))
    print_table(["MB under 0.3.0", "Now", "With Parquet"], [[f"{size:.0f}" for size in sizes]])


def jobs_of(process: psutil.Process) -> Iterator[tuple[str, float, float]]:
    """Each running job's step, its megabytes with those of its workers, and its seconds so far."""
    for job in process.children(recursive=True):
        with suppress(psutil.Error, ValueError):
            words = job.cmdline()
            if words[1:5] == ["-P", "-m", "ssaflow", "step"] and job.parent().cmdline() != words:
                size = job.memory_info().rss + sum(worker.memory_full_info().uss for worker in job.children())
                yield words[5], size / 1e6, time.time() - job.create_time()


def grown(folder: Path, count: int) -> Iterator[list[object]]:
    write_simulated_runs(runs := folder / f"runs-{count}", count)
    arguments = command(runs, output := folder / f"out-{count}", "parquet", compare={"by": "group"})
    peaks: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
    # With an executor named, each job is a process of its own, as on a cluster.
    start, process = (
        time.perf_counter(),
        psutil.Popen([*arguments, "--", "--executor", "local"], stderr=subprocess.DEVNULL),
    )
    while psutil.wait_procs([process], timeout=0.3)[1]:
        for step, *used in jobs_of(process):
            peaks[step] = np.maximum(peaks[step], used)
    seconds, plan = time.perf_counter() - start, Plan(load_config([output.with_suffix(".yaml")]))
    assert not process.returncode
    for step in JOBS:
        (megabytes, longest), (asked, minutes) = peaks[step], plan.request(step, "d")
        yield [count, step, f"{megabytes:,.0f}", f"{asked:,.0f}", f"{longest:.0f}", f"{60 * minutes:,.0f}"]
    yield [
        count,
        f"All; {megabytes_in(output):,.0f} MB on disk",
        f"{max(own[0] for own in peaks.values()):,.0f}",
        "",
        f"{seconds:.0f}",
        "",
    ]


def growth(folder: Path) -> None:
    rows = (row for count in SIZES for row in grown(folder, count))
    print_table(["Runs", "Job", "Peak MB", "Asked", "Longest, s", "Asked"], rows)


def main() -> None:
    for half in (turns, growth):
        if half.__name__ in (sys.argv[1:] or [half.__name__]):
            with tempfile.TemporaryDirectory() as folder:
                half(Path(folder))


if __name__ == "__main__":
    main()
