"""The tables that only scans have: each run's quality, and each region's measures beside the participant's."""

from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ssaflow.analysis.comparing.study import Study
from ssaflow.base.caveats import texts
from ssaflow.base.record import Record
from ssaflow.base.tsv import writing_tsv
from ssaflow.base.validation import is_number
from ssaflow.results.catalogue import COVERAGE, MOTION, REGIONS, RUNS, key_column
from ssaflow.results.derivatives.outlines import RegionSummary, run_name_of
from ssaflow.results.derivatives.quality import Quality
from ssaflow.results.tables import writing_table


def write_runs(folder: Path, qualities: Sequence[Quality], records: Sequence[Record], absent: Sequence[str]) -> None:
    """`records` are those of the runs that came as images, and `absent` the subjects who have none."""
    record_of = {record["run"]: record for record in records}
    with writing_table(folder, RUNS) as runs:
        for quality in qualities:
            record: Mapping[str, Any] = record_of.get(quality.run) or _as_record(quality)
            runs.row(
                {column: record.get(column) for column in RUNS.columns}
                | {key: quality.keys.get(key) for key in ("session", "task")}
                | {
                    "status": quality.status,
                    "warnings": record.get("problem") or quality.problem or " | ".join(texts(quality.flags)),
                    "notes": " | ".join(record["notes"]),
                    "usable_minutes": quality.usable_minutes,
                    "excluded_for": " | ".join(quality.excluded_for),
                }
            )
        for subject in absent:
            cause = "The subject has no BOLD run that the config asks for."
            row = {"run": f"sub-{subject}", "subject": subject, "status": "absent", "warnings": cause}
            runs.row(row | {"notes": "", "excluded_for": ""})


def _as_record(quality: Quality) -> dict[str, object]:
    return {
        "run": quality.run,
        "subject": quality.participant or None,
        "volumes": quality.volumes,
        "censored_volumes": quality.volumes and quality.volumes - (quality.usable_volumes or 0),
        "repetition_time": quality.repetition_time,
        "mean_displacement": quality.mean_fd,
        "max_displacement": quality.max_fd,
        "high_motion_share": quality.high_motion_share,
        "notes": [],
    }


def write_run_tables(folders: Sequence[Path], records: Sequence[Record], tables: Path) -> None:
    """Write coverage.tsv and motion.tsv."""
    import pandas as pd

    with writing_table(tables, COVERAGE) as coverage, writing_table(tables, MOTION) as motion:
        for folder, record in zip(folders, records, strict=True):
            name = record["run"]
            for region in record.get("regions", ()):
                sizes = {
                    "voxels": region["voxels"],
                    "coverage": region["coverage"],
                    "nan_voxels": region["nan_voxels"],
                }
                coverage.row({"run": name, "region": region["name"]} | sizes)
            if (folder / "motion.tsv").exists():
                parameters = pd.read_csv(folder / "motion.tsv", sep="\t", float_precision="round_trip")
                for volume, row in enumerate(parameters.to_dict("records"), start=record["dropped_volumes"] + 1):
                    motion.row({"run": name, "volume": volume} | row)


def write_regions(
    folder: Path,
    regions: Iterable[RegionSummary],
    keys: Sequence[str],
    study: Study,
    has_scans: bool,
    excluded: Container[str | None] | None = None,
) -> None:
    """A column of participants.tsv that is called like another one gets a prefix. Its `mean_fd` replaces the run's.

    Where runs may be `excluded`, a last column says which are.
    """
    key_titles = {key: key_column(key, REGIONS) for key in keys}
    first, last = [*REGIONS.columns, *key_titles.values()], REGIONS.scan_columns if has_scans else ()
    added = [] if excluded is None else ["excluded"]
    taken = {*first, *last, *added} - {"mean_fd"}
    traits = [*study.columns, *study.session_columns]
    titles = {trait: f"participant_{trait}" if trait in taken else trait for trait in traits}
    columns = [*first, *map(titles.__getitem__, study.columns), *last, *titles.values(), *added]
    with writing_tsv(folder / REGIONS.file, list(dict.fromkeys(columns)), key_titles) as table:
        for region in regions:
            series = region.series
            cells = study.cells.get(run_name_of(series), {})
            row = {"run_name": series.run} | region.cells
            row |= {title: cells.get(trait) or None for trait, title in titles.items()}
            if has_scans and series.scan and not is_number(cells.get("mean_fd")):
                row["mean_fd"] = series.scan.mean_fd
            if excluded is not None:
                row["excluded"] = series.run in excluded
            table.row(row, series)
