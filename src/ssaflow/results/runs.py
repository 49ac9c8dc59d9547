"""The tables of the fMRI runs' quality."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ssaflow.base.record import Record
from ssaflow.results.catalogue import COVERAGE, MOTION, RUNS
from ssaflow.results.tables import writing_table


def write_run_tables(folders: Sequence[Path], records: Sequence[Record], absent: Sequence[str], tables: Path) -> None:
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
