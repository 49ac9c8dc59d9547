"""Parquet files with one row for each series: its description as JSON, and its arrays."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.base.files import replacing
from ssaflow.base.version import FORMAT_VERSION

Record = tuple[dict[str, Any], Mapping[str, Array]]

_GROUP_ROWS = 256
_GROUP_NUMBERS = 2_000_000


def write_records(path: Path, header: dict[str, Any], arrays: Sequence[str], records: Iterable[Record]) -> None:
    """Stream the records to disk, so that memory does not grow with their number."""
    schema = pa.schema(
        [("description", pa.string()), *((name, pa.list_(pa.float64())) for name in arrays)],
        metadata={"ssaflow": json.dumps({"format_version": FORMAT_VERSION, **header})},
    )
    with (
        replacing(path) as scratch,
        pq.ParquetWriter(scratch, schema, use_dictionary=False, write_statistics=False) as writer,
    ):
        for group in _groups(records):
            columns = [[json.dumps(description, default=vars) for description, _ in group]]
            columns += [[values[name] for _, values in group] for name in arrays]  # type: ignore[misc]
            writer.write_table(pa.table(columns, schema=schema))


def read_header(path: Path) -> dict[str, Any]:
    header = json.loads(pq.read_schema(path).metadata[b"ssaflow"])
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer ssaflow. Upgrade ssaflow to read it.")
    return header


def count_records(path: Path) -> int:
    return pq.read_metadata(path).num_rows


def read_records(path: Path, positions: Sequence[int] | None = None, with_arrays: bool = True) -> Iterator[Record]:
    """All records, or those at the given positions, in the file's order. Without their arrays, that is quick."""
    with pq.ParquetFile(path) as file:
        wanted = set(range(file.metadata.num_rows) if positions is None else positions)
        start, names = 0, file.schema_arrow.names[1:] if with_arrays else []
        for group in range(file.num_row_groups):
            size = file.metadata.row_group(group).num_rows
            if rows := [row for row in range(size) if start + row in wanted]:
                table = file.read_row_group(group, ["description", *names], use_threads=False)
                description, *lists = (column.combine_chunks() for column in table.columns)
                flat = [(column.values.to_numpy(), column.offsets.to_pylist()) for column in lists]
                for row in rows:
                    arrays = (values[offsets[row] : offsets[row + 1]] for values, offsets in flat)
                    yield json.loads(description[row].as_py()), dict(zip(names, arrays, strict=True))
            start += size


def _groups(records: Iterable[Record]) -> Iterator[list[Record]]:
    group: list[Record] = []
    numbers = 0
    for record in records:
        group.append(record)
        numbers += sum(len(values) for values in record[1].values())
        if len(group) == _GROUP_ROWS or numbers > _GROUP_NUMBERS:
            yield group
            group, numbers = [], 0
    if group:
        yield group
