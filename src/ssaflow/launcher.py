"""Starting Snakemake for a config. The only part of the package that knows Snakemake."""

import argparse
import errno
import fcntl
import math
import os
import re
import shlex
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import yaml

from ssaflow.config.model import Config
from ssaflow.errors import InputError
from ssaflow.files import write_json
from ssaflow.plan.plan import Plan
from ssaflow.plan.workflow import bundled

_PREPROCESSING_JOBS = 24
_CORES_OF_A_CLUSTER_JOB = 4
# With these, Snakemake only looks, so there is no new report to point to.
_LOOKING = {
    "-n",
    "--dry-run",
    "--dryrun",
    "--lint",
    "--dag",
    "--rulegraph",
    "--summary",
    "--list-rules",
    "--report",
}
_CHATTER = re.compile(
    r"$|\[\w{3} \w{3} |Job stats|job +count|-+ +-+$|\w+ +\d+$|Select jobs|Execute \d|Assuming unrestricted|host: "
    r"|Building DAG|Using shell|Provided cores|Rules claiming|Conda environments|Config file .* is extended"
    r"|Complete log|Elapsed time|RuleException|CalledProcessError|Command 'set|WorkflowError:$|Removing output files"
    r"|At least one job did not|Exiting because a job"
)


def launch(config: Config, cores: int | None, slurm: bool, options: Sequence[str]) -> int:
    """Run the workflow inside the output folder, where Snakemake's own records then live too."""
    plan = Plan(config)
    work = plan.output / "work"
    work.mkdir(parents=True, exist_ok=True)
    looking = any(option.partition("=")[0] in _LOOKING for option in options)
    with (work / "lock").open("w") as lock:
        locked = _acquire(lock, plan.output)
        write_json(work / "config.json", config.model_dump())
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(bundled("workflow/Snakefile"))]
        command += ["--configfile", str(work / "config.json"), "--directory", str(plan.output)]
        command += ["--cores", str(cores or (_CORES_OF_A_CLUSTER_JOB if slurm else _available_cores()))]
        if slurm:
            subjects = len({(name, run.subject) for name, runs in plan.runs.items() for run in runs.values()})
            command += ["--profile", str(bundled("workflow/profiles/slurm"))]
            command += [
                "--group-components",
                f"preprocess={max(4, math.ceil(subjects / _PREPROCESSING_JOBS))}",
            ]
        condensed = not (options or slurm)
        if condensed:
            command += ["--quiet", "rules", "host"]
        command += ["--scheduler", "greedy", "--keep-going", "--rerun-incomplete"]
        if locked:
            # Our lock ends with the processes that hold it, so after a kill nothing needs unlocking.
            command.append("--nolock")
        errors = subprocess.PIPE if condensed else None
        process = subprocess.Popen(
            [*command, *options], pass_fds=[lock.fileno()], stderr=errors, text=True, errors="replace"
        )
        status = _wait(process)
    if status:
        print(
            f"To go on, type: {shlex.join([Path(sys.argv[0]).name.replace('__main__.py', 'ssaflow'), *sys.argv[1:]])}",
            file=sys.stderr,
        )
    elif not looking and (plan.output / "index.html").exists():
        print(f"Open {plan.output / 'index.html'}")
    return status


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
    except (ValueError, yaml.YAMLError):
        raise InputError(f"--config needs KEY=VALUE with a YAML value, but got {' '.join(found.config)!r}.") from None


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


def _wait(process: subprocess.Popen[str]) -> int:
    """Ctrl-C reaches Snakemake by itself, and a request to end is passed on as one; it then tidies up."""
    handlers = {
        signal.SIGINT: signal.signal(signal.SIGINT, signal.SIG_IGN),
        signal.SIGTERM: signal.signal(signal.SIGTERM, lambda *_: process.send_signal(signal.SIGINT)),
    }
    try:
        for line in _condensed(process.stderr or ()):
            print(line, file=sys.stderr, flush=True)
        status = process.wait()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return status if status >= 0 else 128 - status


def _condensed(lines: Iterable[str]) -> Iterator[str]:
    """A line for each finished job, and whatever is not routine. Snakemake's own log keeps the rest."""
    recent: deque[str] = deque(maxlen=12)
    rule = ""
    for line in map(str.rstrip, lines):
        if finished := re.match(r"Finished jobid: \d+ \(Rule: (\w+)\)", line):
            rule = finished[1]
        elif progress := re.match(r"(\d+) of (\d+) steps", line):
            if rule != "settings":
                recent.append(line)
                yield f"[{progress[1]}/{progress[2]}] {rule}"
        elif not _CHATTER.match(line) and line not in recent:
            recent.append(line)
            yield line
