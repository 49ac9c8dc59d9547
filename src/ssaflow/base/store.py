"""Parquet files of frozen records, one a row: a column for each of its arrays, and the rest as JSON.

A record is a `Series`, or holds one as its `series`, whose values are then the column `observed`.
"""

import json
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import ConfigDict, TypeAdapter

from ssaflow.base.arrays import Array, portions
from ssaflow.base.errors import InputError
from ssaflow.base.files import replacing
from ssaflow.base.version import FORMAT_VERSION

T = TypeVar("T")

# Numbers and characters in a group of rows, which is read at once.
_GROUP_SIZE = 500_000


def write_records(path: Path, header: dict[str, Any], kind: type[T], records: Iterable[T]) -> None:
    """Stream the records to disk, so that memory does not grow with their number."""
    kinds = get_type_hints(kind)
    getters = {name: attrgetter(name) for name in kinds if kinds[name] == Array}
    if "series" in kinds:
        getters["observed"] = attrgetter("series.values")
    schema = pa.schema(
        [("description", pa.string()), *((name, pa.list_(pa.float64())) for name in getters)],
        metadata={"ssaflow": json.dumps({"format_version": FORMAT_VERSION, **header})},
    )
    rows = ((json.dumps(one, default=_fields), *(get(one).ravel() for get in getters.values())) for one in records)
    with (
        replacing(path) as scratch,
        pq.ParquetWriter(scratch, schema, use_dictionary=False, write_statistics=False) as writer,
    ):
        for group in portions(rows, lambda row: sum(map(len, row)), _GROUP_SIZE):
            writer.write_table(pa.table(list(zip(*group, strict=True)), schema=schema))


def _fields(record: object) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not isinstance(value, np.ndarray)}


def read_header(path: Path) -> dict[str, Any]:
    header = json.loads(pq.read_schema(path).metadata[b"ssaflow"])
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer ssaflow. Upgrade ssaflow to read it.")
    return header


def count_records(path: Path) -> int:
    return pq.read_metadata(path).num_rows


def read_records(
    path: Path, kind: type[T], positions: Container[int] | None = None, upgrade: Callable[[dict], dict] = dict
) -> Iterator[T]:
    """All records, or those at these positions, in the file's order. `upgrade` mends an earlier release's fields.

    `kind` may have fewer fields than what was stored, and is then read faster.
    """
    with pq.ParquetFile(path, pre_buffer=False) as file:
        fields_of_kind = {"description", "observed", *get_type_hints(kind)}
        wanted = [name for name in file.schema_arrow.names if name in fields_of_kind]
        start, restore = 0, _adapter(cast(Hashable, kind)).validate_python
        for group in range(file.num_row_groups):
            size = file.metadata.row_group(group).num_rows
            if rows := [row for row in range(size) if positions is None or start + row in positions]:
                table = file.read_row_group(group, wanted, use_threads=False)
                descriptions, *lists = (column.combine_chunks() for column in table.columns)
                flat = [(column.values.to_numpy(), column.offsets.to_pylist()) for column in lists]
                for row in rows:
                    fields = json.loads(descriptions[row].as_py())
                    for name, (values, offsets) in zip(table.column_names[1:], flat, strict=True):
                        fields[name] = values[offsets[row] : offsets[row + 1]]
                    if "observed" in fields:
                        fields["series"]["values"] = fields.pop("observed")
                    yield restore(upgrade(fields))
            start += size


@cache
def _adapter(kind: Any) -> TypeAdapter:
    """pydantic rebuilds the nested records, gives absent fields their defaults and passes over those that are gone."""
    # It takes a config for a union, but not for a bare dataclass.
    return TypeAdapter(kind | None, config=ConfigDict(arbitrary_types_allowed=True))
