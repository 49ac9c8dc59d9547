"""Changes that Snakemake would miss behind an `ancient` input.

It checks no job downstream of one that it will run, and takes them all to follow. Across an `ancient` input they do
not. A missing output it does notice, so the out-of-date outputs behind such an input are removed beforehand.
"""

from pathlib import Path

from ssaflow.base.files import remove
from ssaflow.pipeline.folder.marks import work_of
from ssaflow.pipeline.plan.plan import Plan

# By step behind results.parquet: the inputs that it must be newer than, beside its settings.
_INPUTS = {
    "tables": "chunks/*.json",
    "describe_runs": "chunks/*.json",
    "derivatives": "runs.json",
    "compare": "runs.json",
}
# By stage behind the atlas: the folders that depend on its settings.
_IMAGE_FOLDERS = {"prepare": ("prepared", "realigned"), "register": ("normalized", "coregistered")}


def forget_unseen_changes(plan: Plan) -> None:
    for name in plan.config.datasets:
        work = work_of(plan.output, name)
        for step, pattern in _INPUTS.items():
            note = work / f"made/{step}.json"
            if plan.has_stage(name, step) and _is_stale(note, Path(plan.settings(name, step)), *work.glob(pattern)):
                note.unlink()
        if _has_new_settings(plan, name, "atlas"):
            for stage, folders in _IMAGE_FOLDERS.items():
                for folder in folders if _has_new_settings(plan, name, stage) else ():
                    remove(work / folder)


def _is_stale(output: Path, *inputs: Path) -> bool:
    return output.exists() and any(not one.exists() or one.stat().st_mtime > output.stat().st_mtime for one in inputs)


def _has_new_settings(plan: Plan, name: str, stage: str) -> bool:
    return plan.has_stage(name, stage) and not Path(plan.settings(name, stage)).exists()
