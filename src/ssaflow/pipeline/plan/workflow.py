"""What the Snakefile needs from the package."""

import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ssaflow.base.errors import InputError
from ssaflow.base.files import digest
from ssaflow.base.platforms import can_preprocess, conda_can_preprocess
from ssaflow.config.load import load_config, read_config
from ssaflow.pipeline.folder.upkeep import mark_unstarted, prepare
from ssaflow.pipeline.plan.plan import Plan

PACKAGE = Path(__file__).resolve().parents[2]


def bundled(path: str) -> Path:
    """A file of the workflow: inside an installed wheel, or else in the checkout."""
    installed = PACKAGE / "bundled" / path
    return installed if installed.exists() else PACKAGE.parents[1] / path


def demo_config(with_conda: bool = False) -> dict[str, Any]:
    """Without the phantom where raw fMRI cannot be preprocessed."""
    demo = read_config(bundled("config/config.yaml"))
    if not (conda_can_preprocess() if with_conda else can_preprocess()):
        print("The demo leaves out its fMRI phantom, since antspyx or niimath is not installed.", file=sys.stderr)
        del demo["datasets"]["phantom"]
    return demo


def plan_for(
    handed: dict[str, Any],
    deployed: Sequence[Path],
    given: Sequence[Path],
    overrides: dict[str, Any],
    prefix: str,
    is_real: bool,
    with_conda: bool,
) -> Plan:
    """`handed` is Snakemake's `config`. `deployed` files come from `configfile:` lines, and `given` ones from flags.

    The files are read again, since Snakemake's own reader turns `010` into 8 and `NO` into false. The demo is used only
    if no config is given, so a user's datasets replace its own. Only the main process of a run that `is_real` may
    change the results folder.
    """
    files = [*deployed, *given]
    if handed != _as_snakemake_merges(files, overrides):
        files, overrides = [], handed
    elif given or _names_work(overrides):
        demo = read_config(bundled("config/config.yaml"))["datasets"]
        files = [*(file for file in deployed if read_config(file).get("datasets") != demo), *given]
    if not files and not _names_work(overrides):
        overrides = demo_config(with_conda) | overrides
    loaded = load_config(files, overrides, prefix)
    # Snakemake would put a module's prefix before some relative paths and not others, and leaves absolute ones alone.
    try:
        plan = Plan(loaded, absolute=bool(prefix))
    except InputError as error:
        if is_real:
            mark_unstarted(Path(loaded.output), None, str(error))
        raise
    if {"{", "}"} & set(plan.path()):
        raise InputError(f"Snakemake takes the braces in {loaded.output} for wildcards. Choose another `output`.")
    if is_real:
        prepare(plan)
    return plan


def _names_work(config: dict[str, Any]) -> bool:
    return "datasets" in config or "papers" in config


def _as_snakemake_merges(files: Sequence[Path], overrides: dict[str, Any]) -> dict[str, Any]:
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    merged: dict[str, Any] = {}
    for content in [*map(load_configfile, files), overrides]:
        update_config(merged, content)
    return merged


def lift_empty_rate_limit(scheduler: Any) -> None:
    """A timespan of 0 limits nothing. But while any job waits, Snakemake would spend a whole core on checking it."""
    if getattr(getattr(scheduler, "job_rate_limiter", None), "timespan", None) == 0:
        scheduler.job_rate_limiter = None


def expose_package() -> None:
    """Make the rules' `python3 -m ssaflow` find this very package, activated environment or not."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if PACKAGE.parent.name == "src":
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))


def conda_shell_prefix() -> str:
    """The same for conda jobs, from which Snakemake removes PYTHONPATH.

    The path is a folder with only a link to this package, so that its neighbours do not hide the environment's own.
    """
    link = Path(".snakemake/ssaflow", digest(str(PACKAGE)), "ssaflow").absolute()
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(PACKAGE)
    return f"set -euo pipefail; export PYTHONPATH={shlex.quote(str(link.parent))}; "
