"""What is done to a results folder around a run: before Snakemake plans it, as it starts, and when it ends."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ssaflow.base.files import checksum, is_users_file, read_json, remove
from ssaflow.base.locations import read_locations, resolved, write_locations
from ssaflow.base.progress import ERROR_MARK
from ssaflow.pipeline.folder import times
from ssaflow.pipeline.folder.description import describe_folder, read_provenance
from ssaflow.pipeline.folder.marks import UNFINISHED, cause_of_mark, mark, record_file, work_of
from ssaflow.pipeline.folder.unseen_changes import forget_unseen_changes
from ssaflow.pipeline.plan.ownership import parts_of
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.report.page.html import private_folders

_KILLED = "A job stopped without a message: it was killed, or ran out of memory, time or disk space."


def prepare(plan: Plan) -> None:
    """Bring to Snakemake's notice what it cannot see: a move, and deleted files that are no declared outputs."""
    output = plan.output
    plan.checksums.save()
    if output.exists() or len(plan.locations) > 1:
        write_locations(output, plan.locations)
    times.restore(output)
    for source in plan.table_downloads:
        if not source.path.exists():
            remove(source.path.parent)
    for part in plan.parts:
        for made in work_of(output, part).glob("made/[!.]*.json"):
            if not all((output / part / file).exists() for file in read_json(made)["results"]):
                made.unlink()
                remove(record_file(output, part))
        if cause_of_mark(output, part):
            remove(record_file(output, part))
    _forget_changed_runs(plan)
    forget_unseen_changes(plan)


def _forget_changed_runs(plan: Plan) -> None:
    """Snakemake tells a changed image only by its own records, and those may not have come along with a copy."""
    for name, runs in plan.runs.items():
        for run, files in runs.items():
            folders = [f"{stage}/{run}" for stage in ("prepared", "realigned", "coregistered", "regions")]
            present = {source.sha256 for source in files.all}
            if anatomy := files.run.anatomy:
                folders.append(f"normalized/{anatomy}")
                present.add(plan.t1w[name, anatomy].sha256)
            for folder in map(work_of(plan.output, name).joinpath, folders):
                with suppress(OSError):
                    inputs = read_json(folder / "record.json")["inputs"]
                    if any(is_users_file(one) and one["sha256"] not in present for one in inputs):
                        remove(folder)


def begin(plan: Plan, about_to_change: Iterable[str] = ()) -> None:
    """Mark these parts, and any other that the plan finds out of date."""
    config, changing = plan.config.model_dump(), set(about_to_change)
    private = private_folders(config, str(plan.output))
    for part in plan.parts:
        if part in changing or not _is_as_planned(plan, part):
            mark(plan.output, part, UNFINISHED, private)
    describe_folder(plan.output, config)


def _is_as_planned(plan: Plan, part: str) -> bool:
    if not record_file(plan.output, part).exists():
        return False
    record = resolved(read_json(record_file(plan.output, part)), read_locations(plan.output))
    # Only `--refresh` changes a download, and that leaves the settings as they are.
    downloads = {str(source.path) for source in plan.table_downloads if source.path.exists()}
    refreshed = (one for one in record["inputs"] if one.get("path") in downloads)
    is_same = all(checksum(Path(one["path"])) == one["sha256"] for one in refreshed)
    return is_same and record["settings"] == plan.fingerprint(part)


def conclude(plan: Plan, since: float, has_failed: bool, others: Sequence[str] = ()) -> None:
    """Say on each page what has failed `since` that time. `others` are failures that no job has logged."""
    config, logged = plan.config.model_dump(), logged_errors(plan.output / "logs", since) if has_failed else {}
    private = private_folders(config, str(plan.output))
    messages = [*(text for own in logged.values() for text in own), *others] or [_KILLED] * has_failed
    # On a full disk, the marks from the start still stand.
    with suppress(OSError):
        for part in plan.parts:
            if cause_of_mark(plan.output, part) and part in logged:
                mark(plan.output, part, "\n".join(["The last run failed:", *logged[part]]), private)
        describe_folder(plan.output, config, messages)
        times.record(plan.output)


def mark_unstarted(output: Path, parts: Iterable[str] | None, message: str) -> None:
    """After an error that came before any job, so that nothing is known of the inputs. None stands for all parts."""
    if not (config := read_provenance(output).get("config")):
        return
    concerned = [part for part in parts_of(config) if parts is None or part in parts]
    private = private_folders(config, str(output))
    with suppress(OSError):
        for part in concerned:
            mark(output, part, f"The last run could not start:\n{message}", private)
        if concerned:
            describe_folder(output, config, [message])


def logged_errors(logs: Path, since: float) -> dict[str, list[str]]:
    """The steps' own messages, by their part."""
    errors: dict[str, list[str]] = {}
    for log in sorted(logs.rglob("*.log")):
        if log.stat().st_mtime >= since - 2:
            _, found, message = log.read_text(encoding="utf-8", errors="replace").partition(ERROR_MARK)
            if found and message.strip() not in errors.setdefault(part := log.relative_to(logs).parts[0], []):
                errors[part].append(message.strip())
    return errors


def failure_summary(logs: Path, since: float) -> str:
    """The messages once more, since Snakemake's report of a failure pushes them off the screen."""
    messages = dict.fromkeys(text for own in logged_errors(logs, since).values() for text in own) or [_KILLED]
    return "\n".join(["", *(ERROR_MARK + text for text in messages), "Finished work is kept."])
