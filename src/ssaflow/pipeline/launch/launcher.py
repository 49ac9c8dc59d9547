"""Starting Snakemake for a config."""

import argparse
import errno
import fcntl
import math
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

import yaml

from ssaflow.base.errors import InputError
from ssaflow.base.files import write_json, write_text
from ssaflow.base.platforms import NO_RAW_FMRI, can_preprocess
from ssaflow.base.progress import ERROR_MARK, INTERRUPTED
from ssaflow.config.model import Config
from ssaflow.pipeline.folder.description import read_provenance
from ssaflow.pipeline.folder.upkeep import begin, conclude, mark_unstarted, prepare
from ssaflow.pipeline.launch.display import show_progress
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.pipeline.plan.workflow import bundled
from ssaflow.pipeline.steps.warm import serving
from ssaflow.sources.fetch.refresh import refresh_tables

_JOBS_OF_A_GROUP = 24
_CORES_OF_A_CLUSTER_JOB = 4
# With these, Snakemake only looks, so there is no new report to point to.
_LOOKING = {"-n", "--dry-run", "--dryrun", "--lint", "--dag", "--rulegraph", "--summary", "--list-rules", "--report"}
_QUICK_STEPS = (
    "make_demo",
    "read_table",
    "gather",
    "divide",
    "collect",
    "tables",
    "describe_runs",
    "record",
    "check_submission",
    "forecast",
    "submission",
    "alarms",
    "derivatives",
    "compare",
    "report",
    "index",
)
# Above this size, selection is heavy enough to deserve a process of its own, and a true benchmark.
_SMALL_MEGABYTES = 40


def launch(config: Config, cores: int | None, slurm: bool, options: Sequence[str], refresh: bool = False) -> int:
    """Run the workflow inside the output folder, where Snakemake's own records then live too."""
    looking, started = is_looking(options), time.time()
    has_raw_fmri = any(dataset.kind == "bids" for dataset in config.datasets.values())
    if has_raw_fmri and not (can_preprocess() or looking or _is_elsewhere(options)):
        raise InputError(NO_RAW_FMRI)
    plan = Plan(config, refresh)
    work = plan.output / "work"
    work.mkdir(parents=True, exist_ok=True)
    with (work / "lock").open("w") as lock:
        locked = _acquire(lock, plan.output)
        plan.checksums.save()
        downloads = {source.path: remote for source, remote in plan.table_downloads.items()}
        failures = refresh_tables(downloads) if refresh and not looking else []
        if not looking:
            # Snakemake does the same once it has planned its jobs, but it may not get that far.
            prepare(plan)
            begin(plan)
        write_json(work / "config.json", config.model_dump())
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(bundled("workflow/Snakefile"))]
        command += ["--configfile", str(work / "config.json"), "--directory", str(plan.output)]
        command += ["--cores", str(cores or (_CORES_OF_A_CLUSTER_JOB if slurm else _available_cores()))]
        if slurm:
            subjects = len({(name, files.run.subject) for name, runs in plan.runs.items() for files in runs.values()})
            command += ["--profile", str(bundled("workflow/profiles/slurm"))]
            command += [
                "--group-components",
                f"preprocess={max(4, math.ceil(subjects / _JOBS_OF_A_GROUP))}",
            ]
        condensed = not (options or slurm)
        if not slurm and not _is_elsewhere(options):
            # Snakemake waits out its rate limit's timespan before it exits. See also `lift_empty_rate_limit`.
            command += ["--max-jobs-per-timespan", "1000/0s"]
        if condensed:
            command += ["--quiet", "rules", "host"]
        command += ["--scheduler", "greedy", "--keep-going", "--rerun-incomplete"]
        if locked:
            # Our lock ends with the processes that hold it, so after a kill nothing needs unlocking.
            command.append("--nolock")
        errors = subprocess.PIPE if condensed else None
        steps = [] if slurm or looking or _is_elsewhere(options) else list(_QUICK_STEPS)
        if steps and sum(plan.megabytes.values()) < _SMALL_MEGABYTES:
            steps.append("select")
        with serving(steps) as variables:
            process = subprocess.Popen(
                [*command, *options],
                pass_fds=[lock.fileno()],
                stderr=errors,
                env=os.environ | variables,
                text=True,
                errors="replace",
            )
            status = _wait(process, plan.output / "logs/work/interrupted.log")
        if not looking:
            is_interrupted = status == 128 + signal.SIGINT
            conclude(plan, started, bool(status), [*failures, *[INTERRUPTED.removeprefix(ERROR_MARK)] * is_interrupted])
    for failure in failures:
        print(ERROR_MARK + failure, file=sys.stderr)
    if status:
        if not looking and (plan.output / "index.html").exists():
            print(f"{plan.output / 'index.html'} shows what is up to date.", file=sys.stderr)
        print(
            f"To go on, type: {shlex.join([Path(sys.argv[0]).name.replace('__main__.py', 'ssaflow'), *sys.argv[1:]])}",
            file=sys.stderr,
        )
    elif not looking and (plan.output / "index.html").exists():
        print(f"Open {plan.output / 'index.html'}")
    return status or (1 if failures else 0)


def is_looking(options: Sequence[str]) -> bool:
    return any(option.partition("=")[0] in _LOOKING for option in options)


def mark_refused(output: Path, parts: Collection[str] | None, message: str) -> None:
    """Say in the results that a run could not start, unless another run is writing there."""
    with suppress(OSError, InputError), ExitStack() as stack:
        if (output / "work").is_dir() and read_provenance(output):
            _acquire(stack.enter_context((output / "work/lock").open("w")), output)
        mark_unstarted(output, parts, message)


def split_overrides(options: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """Take out Snakemake's `--config KEY=VALUE ...`, since the plan and the output folder depend on it."""
    parser = argparse.ArgumentParser(prog="snakemake", add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", default=[], action="extend")
    parser.add_argument("--report", nargs="?", const="report.html", type=Path)
    found, rest = parser.parse_known_args(options)
    # Snakemake runs inside the output folder, but the user's path starts where they stand.
    rest += ["--report", str(found.report.absolute())] if found.report else []
    try:
        return {key: yaml.safe_load(value) for key, value in (pair.split("=", 1) for pair in found.config)}, rest
    except (ValueError, RecursionError, yaml.YAMLError):
        raise InputError(f"--config needs KEY=VALUE with a YAML value, but got {' '.join(found.config)!r}.") from None


def _is_elsewhere(options: Sequence[str]) -> bool:
    """Whether jobs may run on other machines or in other environments."""
    starts = ("--executor", "-e", "--profile", "--workflow-profile", "--sdm", "--software", "--deployment", "--use-")
    return "SNAKEMAKE_PROFILE" in os.environ or any(option.startswith(starts) for option in options)


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _acquire(lock: IO[str], output: Path) -> bool:
    """False on a file system without locks, where Snakemake's own lock has to do."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(f"Another run is writing to {output}. Wait for it, or choose another `--out`.") from None
        return False
    return True


def _wait(process: subprocess.Popen[str], log: Path) -> int:
    """Ctrl-C reaches Snakemake by itself, and a request to end is passed on as one; it then tidies up."""
    log.unlink(missing_ok=True)

    def interrupted(number: int, _: object) -> None:
        # Snakemake cannot tell why its jobs ended. The summary of failures finds the cause among their logs.
        with suppress(OSError):
            write_text(log, INTERRUPTED)
        if number == signal.SIGTERM:
            process.send_signal(signal.SIGINT)

    handlers = {number: signal.signal(number, interrupted) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        if process.stderr:
            # What follows an interrupt is only Snakemake's account of the jobs that it cut short.
            show_progress(line for line in process.stderr if not log.exists())
        status = process.wait()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if status and log.exists():
        log.unlink()
        print("ssaflow: interrupted. Finished work is kept.", file=sys.stderr)
        return 128 + signal.SIGINT
    return status if status >= 0 else 128 - status
