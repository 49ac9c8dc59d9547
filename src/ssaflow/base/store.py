"""Parquet files of frozen records, one a row: a column for each of its arrays, and the rest as JSON.

A record is a `Series`, or holds one as its `series`, whose values are then the column `observed`.
"""

import hashlib
import json
from bisect import bisect_left
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise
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


class DamagedFileError(InputError):
    """A stored file no longer has the bytes that were written."""


def write_records(
    path: Path, header: dict[str, Any], kind: type[T], records: Iterable[T], pack: bool = True
) -> tuple[int, str]:
    """Stream the records to disk, so that memory does not grow with their number. Returns that, and their digest."""
    kinds = get_type_hints(kind)
    getters = {name: attrgetter(name) for name in kinds if kinds[name] == Array}
    if "series" in kinds:
        getters["observed"] = attrgetter("series.values")
    schema = pa.schema([("description", pa.string()), *((name, pa.list_(pa.float64())) for name in getters)])
    rows = ((json.dumps(one, default=_fields), *(get(one).ravel() for get in getters.values())) for one in records)
    count, digest = 0, hashlib.sha256()
    with replacing(path) as scratch, _writer(scratch, schema, header, pack) as writer:
        for group in portions(rows, lambda row: sum(map(len, row)), _GROUP_SIZE):
            writer.write_table(pa.table(list(zip(*group, strict=True)), schema=schema))
            count += len(group)
            for row in group:
                digest.update(f"{row[0]}{list(map(len, row))}".encode() + np.concatenate(row[1:]).tobytes())
    return count, digest.hexdigest()[:32]


def join_records(path: Path, header: dict[str, Any], parts: Sequence[tuple[Path, range]]) -> None:
    """Copy these positions of these files, which hold one kind of record, without rebuilding the records."""
    schema = _footer(parts[0][0])[0].schema.to_arrow_schema()
    with replacing(path) as scratch, _writer(scratch, schema, header, pack=True) as writer:
        for source, positions in parts:
            for table, rows in _row_groups(source, positions, schema.names):
                writer.write_table(table.slice(rows[0], len(rows)))


def _writer(path: Path, schema: pa.Schema, header: dict[str, Any], pack: bool) -> pq.ParquetWriter:
    described = schema.with_metadata(
        {"ssaflow": json.dumps({"format_version": FORMAT_VERSION, **header}, default=_fields)}
    )
    # Neighbouring numbers share their leading bytes, so those are packed apart from the others.
    encodings = {f"{name}.list.element": "BYTE_STREAM_SPLIT" for name in schema.names[1:]}
    packing = {"compression": "zstd", "column_encoding": encodings} if pack else {"compression": "none"}
    return pq.ParquetWriter(
        path, described, use_dictionary=False, write_statistics=False, write_page_checksum=True, **packing
    )


def _fields(record: object) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not isinstance(value, np.ndarray)}


def read_header(path: Path) -> dict[str, Any]:
    header = json.loads(_footer(path)[0].metadata[b"ssaflow"])
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer ssaflow. Upgrade ssaflow to read it.")
    return header


def count_records(path: Path) -> int:
    return _footer(path)[0].num_rows


def read_records(
    path: Path, kind: type[T], positions: Iterable[int] | None = None, upgrade: Callable[[dict], dict] = dict
) -> Iterator[T]:
    """All records, or those at these positions, in the file's order. `upgrade` converts an earlier release's fields.

    `kind` may have fewer fields than what was stored, and is then read faster.
    """
    fields_of_kind = {"description", "observed", *get_type_hints(kind)}
    restore = _adapter(cast(Hashable, kind)).validate_python
    for table, rows in _row_groups(path, positions, fields_of_kind):
        descriptions, *lists = (column.combine_chunks() for column in table.columns)
        flat = [(column.values.to_numpy(), column.offsets.to_pylist()) for column in lists]
        for row in rows:
            fields = json.loads(descriptions[row].as_py())
            for name, (values, offsets) in zip(table.column_names[1:], flat, strict=True):
                fields[name] = values[offsets[row] : offsets[row + 1]]
            if "observed" in fields:
                fields["series"]["values"] = fields.pop("observed")
            yield restore(upgrade(fields))


def _row_groups(
    path: Path, positions: Iterable[int] | None, columns: Container[str]
) -> Iterator[tuple[pa.Table, list[int]]]:
    """Only those that hold any of the positions, each with its rows that do."""
    footer, starts = _footer(path)
    wanted = range(starts[-1]) if positions is None else sorted(set(positions))
    with pq.ParquetFile(path, metadata=footer, pre_buffer=False, page_checksum_verification=True) as file:
        names = [name for name in file.schema_arrow.names if name in columns]
        for group, (start, stop) in enumerate(pairwise(starts)):
            if own := wanted[bisect_left(wanted, start) : bisect_left(wanted, stop)]:
                try:
                    table = file.read_row_group(group, names, use_threads=False)
                except (OSError, pa.ArrowInvalid):
                    raise DamagedFileError(f"{path} is damaged. Delete it, and run the analysis again.") from None
                yield table, [position - start for position in own]


def _footer(path: Path) -> tuple[pq.FileMetaData, list[int]]:
    """With the position at which each group of rows starts, and the last one ends."""
    status = path.stat()
    return _read_footer(path, status.st_ino, status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=4)
def _read_footer(path: Path, *_stamp: int) -> tuple[pq.FileMetaData, list[int]]:
    """That of a large cohort takes longer to read than one of its runs."""
    try:
        footer = pq.read_metadata(path)
    except (OSError, pa.ArrowInvalid):
        raise DamagedFileError(f"{path} is damaged or cannot be read. Delete it, and run the analysis again.") from None
    return footer, [0, *accumulate(footer.row_group(group).num_rows for group in range(footer.num_row_groups))]


@cache
def _adapter(kind: Any) -> TypeAdapter:
    """pydantic rebuilds the nested records, gives absent fields their defaults and passes over those that are gone."""
    # It takes a config for a union, but not for a bare dataclass.
    return TypeAdapter(kind | None, config=ConfigDict(arbitrary_types_allowed=True))
