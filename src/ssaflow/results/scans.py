"""The tables that only scans have: each run's quality, and each region's measures beside the person's."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ssaflow.analysis.result import Result
from ssaflow.base.record import Record
from ssaflow.base.tsv import writing_tsv
from ssaflow.base.validation import is_number
from ssaflow.results.catalogue import COVERAGE, MOTION, REGIONS, RUNS, key_column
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


def write_regions(
    folder: Path, results: Iterable[Result], keys: Sequence[str], people: Mapping[str, dict[str, str]], has_scans: bool
) -> None:
    """A column of participants.tsv that is called like another one gets a prefix. Its `mean_fd` replaces the run's."""
    key_titles = {key: key_column(key, REGIONS) for key in keys}
    first, last = [*REGIONS.columns, *key_titles.values()], REGIONS.scan_columns if has_scans else ()
    taken = {*first, *last} - {"mean_fd"}
    traits = dict.fromkeys(trait for person in people.values() for trait in person if trait)
    titles = {trait: f"participant_{trait}" if trait in taken else trait for trait in traits}
    columns = list(dict.fromkeys([*first, *titles.values(), *last]))
    with writing_tsv(folder / REGIONS.file, columns, key_titles) as table:
        for result in results:
            series = result.series
            person = people.get(series.keys.get("subject", ""), {})
            row = {"run_name": series.run} | _measures(result)
            row |= {title: person.get(trait) or None for trait, title in titles.items()}
            if has_scans and series.scan and not is_number(person.get("mean_fd")):
                row["mean_fd"] = series.scan.mean_fd
            table.row(row, series)


def _measures(result: Result) -> dict[str, object]:
    if result.series.problem:
        return {"status": "skipped"}
    cycle = result.main_cycle
    period, unit = result.series.clock.duration(cycle.period) if cycle else (None, None)
    return {
        "status": "analysed",
        "rank": result.methods[0].rank,
        "window": result.window,
        "signal_share": result.signal_share,
        "period": period,
        "period_unit": unit,
    } | (vars(result.measures) if result.measures else {})
