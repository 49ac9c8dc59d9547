"""From the runs' folders to one series table and the cohort's quality tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ssaflow.base.files import read_json
from ssaflow.base.record import Record, read_record
from ssaflow.base.series import Series, read_series, write_series
from ssaflow.base.tsv import writing_table
from ssaflow.results.catalogue import COVERAGE, MOTION, RUNS


def gather_runs(
    folders: Sequence[Path], cohort: Mapping[str, Any], shared: Sequence[Path], tables: Path, output: Path
) -> None:
    """`shared` holds the atlas's folder and, if there is one, the template's.

    `cohort` has each run's `keys`, the `absent` subjects and the atlas's `space`.
    """
    keys, absent = cohort["keys"], cohort["absent"]
    records: list[Record] = [
        read_record(folder) | {"run": folder.name, "subject": keys[folder.name]["subject"]} for folder in folders
    ]
    atlas, *others = [read_json(folder / f"{folder.name}.json") for folder in shared]
    inputs = {entry["source"]: entry for part in (*records, atlas, *others) for entry in part.pop("inputs")}
    for record in records:
        del record["failed_folders"]
    _write_tables(folders, records, absent, tables)

    def series() -> Iterator[Series]:
        for folder, record in zip(folders, records, strict=True):
            if "problem" in record:
                cause = f"Its run failed. {record['problem']}"
                regions = [
                    Series.unusable(f"{folder.name} / {name}", "BOLD", cause, keys={"region": name})
                    for name in atlas["regions"]
                ]
            else:
                regions = list(read_series(folder / "series.parquet"))
            yield from (replace(one, keys=keys[folder.name] | one.keys, run=folder.name) for one in regions)

    described = {"absent": absent, "space": cohort["space"]}
    write_series(output, {"notes": [], "inputs": list(inputs.values()), "runs": records} | described, series())


def _write_tables(folders: Sequence[Path], records: Sequence[Record], absent: Sequence[str], tables: Path) -> None:
    with (
        writing_table(tables, RUNS) as runs,
        writing_table(tables, COVERAGE) as coverage,
        writing_table(tables, MOTION) as motion,
    ):
        for folder, record in zip(folders, records, strict=True):
            name, failed = record["run"], "problem" in record
            warnings = record["problem"] if failed else " | ".join(record["warnings"])
            status = "failed" if failed else "flagged" if warnings else "ok"
            measures = {column: record.get(column) for column in RUNS.columns}
            runs.row(measures | {"status": status, "warnings": warnings, "notes": " | ".join(record["notes"])})
            for region in record.get("regions", ()):
                sizes = {
                    "voxels": region["voxels"],
                    "coverage": region["coverage"],
                    "nan_voxels": region["spoilt_voxels"],
                }
                coverage.row({"run": name, "region": region["name"]} | sizes)
            if (folder / "motion.tsv").exists():
                parameters = pd.read_csv(folder / "motion.tsv", sep="\t", float_precision="round_trip")
                for volume, row in enumerate(parameters.to_dict("records"), start=record["dropped_volumes"] + 1):
                    motion.row({"run": name, "volume": volume} | row)
        for subject in absent:
            cause = "The subject has no BOLD run that the config asks for."
            runs.row({"run": f"sub-{subject}", "subject": subject, "status": "absent", "warnings": cause, "notes": ""})
