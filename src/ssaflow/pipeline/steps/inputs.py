"""Steps that bring data in."""

import json
from pathlib import Path

from ssaflow.base.errors import DownloadError
from ssaflow.base.files import replacing_folder
from ssaflow.base.record import Record, run_stage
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

    run_stage("download", output, [], work, tolerated=(DownloadError,) if file.of_one_run else ())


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
