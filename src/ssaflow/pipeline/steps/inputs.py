"""Steps that bring data in."""

import json
from pathlib import Path

from ssaflow.base.errors import DownloadError, InputError
from ssaflow.base.files import describe_input, replacing_folder
from ssaflow.base.progress import say
from ssaflow.base.record import Record, run_stage
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.sources.fetch.remote import Remote


def download(remote: str, output: Path) -> None:
    """Fetch one file into a folder."""
    from ssaflow.sources.fetch.download import download as fetch
    from ssaflow.sources.fetch.openneuro import download_listed

    file = Remote(**json.loads(remote))

    def work(folder: Path, _: Record) -> None:
        target, partial = folder / file.file_name, output.with_suffix(".part")
        if file.of_one_run:
            download_listed(file, target, partial, output.parent)
        else:
            fetch(file, target, partial)

    run_stage(output, [], work, tolerated=(DownloadError,) if file.of_one_run else ())


def make_demo(name: str, output: Path) -> None:
    """Write one of the demo's datasets."""
    with replacing_folder(output) as folder:
        if name == "phantom":
            from ssaflow.pipeline.demo.phantom import write_phantom

            write_phantom(folder)
        elif name == "cohort":
            from ssaflow.pipeline.demo.cohort import write_cohort

            write_cohort(folder)
        elif name == "crossover":
            from ssaflow.pipeline.demo.crossover import write_crossover

            write_crossover(folder)
        else:
            from ssaflow.pipeline.demo.tables import write_table

            write_table(f"demo:{name}", folder)


def read_table(settings: Settings, output: Path) -> None:
    """Read table files into the tidy series table."""
    from ssaflow.base.series import write_series
    from ssaflow.config.model import TableFormat
    from ssaflow.sources.tables.read import read_tables

    files = [named(file) for file in settings["files"].values()]
    series, notes = read_tables(files, TableFormat(**settings["format"]), settings["max_missing"])
    inputs = [describe_input(*file) for file in files]
    inputs += [describe_input(*named(file)) for file in settings["companions"] if Path(file["path"]).is_file()]
    if settings["sha256"] and inputs[0]["sha256"] != settings["sha256"].lower():
        raise InputError(f"{files[0][0]} has the SHA-256 {inputs[0]['sha256']}. Restore the file, or update `sha256`.")
    say(f"Read {len(series):,} series from {files[0][0]}{' and others' if len(files) > 1 else ''}.")
    write_series(output, {"notes": settings["notes"] + notes, "inputs": inputs}, series)
