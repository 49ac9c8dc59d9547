"""The steps that regenerate the papers' tables and figures."""

from pathlib import Path

from ssaflow.base.files import (
    describe_input,
    publish,
    published_paths,
    read_json,
    replacing,
    replacing_folder,
    write_json,
)
from ssaflow.config.model import Papers, Report
from ssaflow.papers import study_a, study_b, study_c
from ssaflow.papers.simulation import read_shards, run_shard
from ssaflow.pipeline.steps.runner import Settings, named

STUDIES = {"a": study_a.STUDY, "b": study_b.STUDY, "c": study_c.STUDY, "mgn": study_c.MGN_STUDY}


def simulate(settings: Settings, study: str, shard: int, output: Path) -> None:
    """Run one shard of a study."""
    draws = run_shard(study, STUDIES[study], Papers(**settings["papers"]), shard)
    with replacing(output) as scratch:
        draws.to_parquet(scratch)


def ten_series(settings: Settings, output: Path) -> None:
    """Select the ranks of the ten series of Golyandina and Zvonarev (2024)."""
    from ssaflow.papers.ten_series import read_local, read_public, select_ranks

    files = {key: named(file) for key, file in settings["files"].items()}
    series = read_local(*files["table"]) if "table" in files else read_public(files)
    write_json(output, select_ranks(series) | {"inputs": [describe_input(*file) for file in files.values()]})


def reproduction(
    settings: Settings,
    shards: list[Path],
    ranks: Path | None,
    covid: Path | None,
    fmri: Path | None,
    threads: int,
    made: Path,
    output: Path,
) -> list[Path]:
    """Write the reproduction report from whatever parts are given: into `made`, and from there beside `output`."""
    from ssaflow.papers.figures_real import real_drawing
    from ssaflow.papers.report import write_reproduction

    options, report = Papers(**settings["papers"]), Report(**settings["report"])
    wanted = (("A", fmri, options.fmri_figure), ("B", covid, options.covid_figure))
    real = [real_drawing(paper, stored, figure.series) for paper, stored, figure in wanted if stored and figure]
    with replacing_folder(made) as folder:
        write_reproduction(
            folder, read_shards(shards), read_json(ranks) if ranks else None, real, options, report, threads
        )
    publish(made, output.parent)
    return [path for path in published_paths(output.parent) if path.suffix == ".tsv"]
