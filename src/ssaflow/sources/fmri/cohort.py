"""From the runs' folders to one series table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssaflow.base.files import read_json
from ssaflow.base.installation import distinct_versions
from ssaflow.base.record import Record, read_record
from ssaflow.base.series import Series, read_series, write_by_run
from ssaflow.sources.fmri.entities import kind_of_run


def gather_runs(
    folders: Sequence[Path], cohort: Mapping[str, Any], shared: Sequence[Path], output: Path
) -> list[Record]:
    """`shared` holds the atlas's folder and, if there is one, the template's.

    `cohort` has each run's `keys`, the `absent` subjects and the atlas's `space`. Returns the runs' records.
    """
    keys = cohort["keys"]
    records: list[Record] = [
        read_record(folder) | {"run": folder.name, "subject": keys[folder.name]["subject"]} for folder in folders
    ]
    atlas, *others = [read_json(folder / f"{folder.name}.json") for folder in shared]
    inputs = {entry["source"]: entry for part in (*records, atlas, *others) for entry in part.pop("inputs")}
    made_by = distinct_versions(pair for record in records for pair in record.pop("made_by"))
    for record in records:
        del record["failed_folders"]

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
            kind = kind_of_run(keys[folder.name] | {"space": cohort["space"]})
            for one in regions:
                scan = one.scan and replace(one.scan, kind=kind)
                yield replace(one, keys=keys[folder.name] | one.keys, run=folder.name, scan=scan)

    described = {"absent": cohort["absent"], "space": cohort["space"], "made_by": made_by}
    write_by_run(output, {"notes": [], "inputs": list(inputs.values()), "runs": records} | described, series())
    return records
