"""From the runs' folders to one series table and the cohort's quality tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ssaflow.files import read_json
from ssaflow.fmri.motion import DISPLACEMENT, PARAMETERS
from ssaflow.fmri.record import Record, read_record
from ssaflow.results.tsv import writing_tsv
from ssaflow.series import Series, read_series, write_series

_MEASURES = (
    "volumes",
    "repetition_time",
    "mean_displacement",
    "high_motion_share",
    "tsnr",
    "dice",
    "t1w_correlation",
)


def gather_runs(folders: Sequence[Path], shared: Sequence[Path], tables: Path, output: Path) -> None:
    """`shared` holds the atlas's folder and, if there is one, the template's."""
    records: list[Record] = [read_record(folder) | {"run": folder.name} for folder in folders]
    atlas, *others = [read_json(folder / f"{folder.name}.json") for folder in shared]
    inputs = {entry["source"]: entry for part in (*records, atlas, *others) for entry in part.pop("inputs")}
    for record in records:
        del record["failed_folders"]
    _write_tables(folders, records, tables)

    def series() -> Iterator[Series]:
        for folder, record in zip(folders, records, strict=True):
            if "problem" in record:
                cause = f"Its run failed. {record['problem']}"
                yield from (Series.unusable(f"{folder.name} / {name}", "BOLD", cause) for name in atlas["regions"])
            else:
                yield from read_series(folder / "series.parquet")

    write_series(output, {"notes": [], "inputs": list(inputs.values()), "runs": records}, series())


def _write_tables(folders: Sequence[Path], records: Sequence[Record], tables: Path) -> None:
    with (
        writing_tsv(tables / "runs.tsv", ["run", "status", *_MEASURES, "warnings", "notes"]) as runs,
        writing_tsv(tables / "coverage.tsv", ["run", "region", "voxels", "coverage", "nan_voxels"]) as coverage,
        writing_tsv(tables / "motion.tsv", ["run", "volume", *PARAMETERS, DISPLACEMENT]) as motion,
    ):
        for folder, record in zip(folders, records, strict=True):
            name, failed = record["run"], "problem" in record
            warnings = record["problem"] if failed else " | ".join(record["warnings"])
            status = "failed" if failed else "flagged" if warnings else "ok"
            runs.row([name, status, *map(record.get, _MEASURES), warnings, " | ".join(record["notes"])])
            for region in record.get("regions", ()):
                coverage.row([name, region["name"], region["voxels"], region["coverage"], region["spoilt_voxels"]])
            if (folder / "motion.tsv").exists():
                lines = (folder / "motion.tsv").read_text().splitlines()[1:]
                for volume, line in enumerate(lines, start=record["dropped_volumes"] + 1):
                    motion.row([name, volume, *(None if cell == "n/a" else float(cell) for cell in line.split("\t"))])
