"""What the Snakefile needs from the package, without the package needing Snakemake."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ssaflow.config.load import load_config
from ssaflow.errors import InputError
from ssaflow.plan.plan import Plan
from ssaflow.progress import ERROR_MARK

PACKAGE = Path(__file__).resolve().parents[1]


def bundled(path: str) -> Path:
    """A file of the workflow: inside an installed wheel, or else in the checkout."""
    installed = PACKAGE / "bundled" / path
    return installed if installed.exists() else PACKAGE.parents[1] / path


def plan_for(config_files: Sequence[str | Path], config: dict[str, Any], overrides: dict[str, Any]) -> Plan:
    """The files are read again, since Snakemake's own reader turns `010` into 8 and `NO` into false.

    The demo is used only if no config is given, so a user's datasets replace its own.
    """
    if config_files:
        loaded = load_config([Path(file) for file in config_files], overrides)
    else:
        loaded = load_config([] if {"datasets", "papers"} & set(config) else [bundled("config/config.yaml")], config)
    plan = Plan(loaded)
    if {"{", "}"} & set(plan.path()):
        raise InputError(f"Snakemake takes the braces in {loaded.output} for wildcards. Choose another `output`.")
    return plan


def expose_package(in_conda: bool) -> None:
    """Make the rules' `python3 -m ssaflow` find this very package, activated environment or not."""
    if not in_conda:
        os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if PACKAGE.parent.name == "src":
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))


def failure_summary(logs: Path, since: float) -> str:
    """The steps' own messages once more, since Snakemake's report of a failure pushes them off the screen."""
    messages = []
    for log in sorted(logs.rglob("*.log")):
        if log.stat().st_mtime >= since - 2:
            _, mark, message = log.read_text(encoding="utf-8", errors="replace").partition(ERROR_MARK)
            if mark:
                messages.append(mark + message.strip())
    unexplained = (
        f"{ERROR_MARK}A job stopped without a message: it was killed, or ran out of memory, time or disk space."
    )
    return "\n".join(["", *(dict.fromkeys(messages) or [unexplained]), "Finished work is kept."])
