"""The two formats of the analysis' tables. Each collects rows, appends them to a file, and reads them back by place.

Parquet has the rows and columns of the TSV, with types, and with null for what is empty.
"""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ssaflow.base.clock import Clock
from ssaflow.base.series import Series
from ssaflow.base.tsv import TsvWriter
from ssaflow.results.catalogue import PARQUET_MARK, SELECTION, Table
from ssaflow.results.tables import Columns, columns_of

_CELL = rb'(?:"(?:[^"]|"")*"|[^\t\n"]*)'
_AROUND_THE_NUMBER = re.compile(
    rb"((?:%b\t){%d})(\d+)((?:\t%b)*\n)" % (_CELL, SELECTION.columns.index("number"), _CELL)
)

_TIMES = {"number": pa.float64(), "date": pa.date32(), "timestamp": pa.timestamp("ms")}
_TEXTS = ("series", "group", "components", "method")
_OTHERS = {"filled": pa.bool_(), "outlier": pa.bool_(), "rank": pa.int64()}


class _TsvRows:
    """A table gets either single rows or blocks."""

    def __init__(self, columns: Columns) -> None:
        self._buffer = io.BytesIO()
        self._writer, self._blocks = TsvWriter(self._buffer, *columns), list[tuple[Mapping[str, object], Series]]()
        self.header, self.row = self._buffer.getvalue(), self._writer.row

    def block(self, columns: Mapping[str, object], series: Series) -> None:
        self._blocks.append((columns, series))

    def rows(self) -> bytes:
        if self._blocks:
            self._writer.blocks(self._blocks)
        return self._buffer.getvalue()[len(self.header) :]


@dataclass(frozen=True)
class Tsv:
    """Its places count bytes."""

    table: Table
    columns: Columns

    def collector(self) -> _TsvRows:
        return _TsvRows(self.columns)

    @contextmanager
    def writing(self, path: Path) -> Iterator[Callable[[Any], list[int]]]:
        with path.open("wb") as stream:

            def append(rows: bytes) -> list[int]:
                start = stream.tell()
                return [start, start + stream.write(rows)]

            append(self.collector().header)
            yield append

    @contextmanager
    def reading(self, path: Path) -> Iterator[Callable[[list[int], int], Any]]:
        with path.open("rb") as stream:

            def read(span: list[int], first_number: int) -> bytes:
                stream.seek(span[0])
                rows = stream.read(span[1] - span[0])
                return _renumbered(rows, first_number) if self.table == SELECTION else rows

            yield read


def _renumbered(rows: bytes, first: int) -> bytes:
    """A series' number is its place in the dataset, which moves with each run before it."""
    found = _AROUND_THE_NUMBER.findall(rows)
    shift = first - int(found[0][1])
    return b"".join(b"%b%d%b" % (before, int(number) + shift, after) for before, number, after in found)


class _ParquetRows:
    def __init__(self, schema: pa.Schema, keys: Mapping[str, str]) -> None:
        self._schema, self._keys, self._blocks = schema, keys, [schema.empty_table()]

    def block(self, columns: Mapping[str, object], series: Series) -> None:
        keys = {column: series.keys.get(key) for key, column in self._keys.items()}
        cells = {"series": series.name, **keys, **columns}
        length = next(len(column) for column in columns.values() if isinstance(column, pa.Array | np.ndarray))
        arrays = [_typed(cells.get(field.name), field.type, length) for field in self._schema]
        self._blocks.append(pa.table(arrays, schema=self._schema))

    def rows(self) -> pa.Table:
        return pa.concat_tables(self._blocks).combine_chunks()


def _typed(column: object, kind: pa.DataType, length: int) -> pa.Array:
    if isinstance(column, np.ndarray):
        return pa.array(column, kind, from_pandas=True)
    if isinstance(column, pa.Array):
        return column.cast(kind)
    is_empty = column is None or (column == "" and kind != pa.string())
    return pa.nulls(length, kind) if is_empty else pa.repeat(pa.scalar(column, kind), length)


@dataclass(frozen=True)
class Parquet:
    """Its places count groups of rows. Times are text only where the series have several `time_types`."""

    table: Table
    columns: Columns
    time_types: Sequence[str]

    @property
    def schema(self) -> pa.Schema:
        types = _OTHERS | dict.fromkeys([*_TEXTS, *self.columns.keys.values()], pa.string())
        types["time"] = _TIMES[self.time_types[0]] if len(self.time_types) == 1 else pa.string()
        return pa.schema([(name, types.get(name, pa.float64())) for name in self.columns.names], {PARQUET_MARK: ""})

    def collector(self) -> _ParquetRows:
        return _ParquetRows(self.schema, self.columns.keys)

    @contextmanager
    def writing(self, path: Path) -> Iterator[Callable[[Any], list[int]]]:
        repeated = [field.name for field in self.schema if field.type == pa.string() or field.name == "time"]
        numbers = [field.name for field in self.schema if field.type == pa.float64() and field.name != "time"]
        options, groups = {"use_dictionary": repeated, "use_byte_stream_split": numbers}, count()
        with pq.ParquetWriter(path, self.schema, compression="zstd", **options) as writer:

            def append(rows: pa.Table) -> list[int]:
                if not len(rows):
                    return [0, 0]
                writer.write_table(rows, row_group_size=len(rows))
                return [group := next(groups), group + 1]

            yield append

    @contextmanager
    def reading(self, path: Path) -> Iterator[Callable[[list[int], int], Any]]:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            yield lambda span, _: file.read_row_groups(range(*span), use_threads=False).combine_chunks()


Format = Tsv | Parquet


def format_of(table: Table, long_tables: str, header: Mapping[str, Any]) -> Format:
    """`header` is that of the stored results."""
    columns = columns_of(table, header["keys"], header["has_scans"])
    is_tsv = table.file_as(long_tables) == table.file
    return Tsv(table, columns) if is_tsv else Parquet(table, columns, header["time_types"])


def time_type(clock: Clock) -> str:
    kind = clock.times(0).dtype
    return "number" if kind.kind == "f" else "date" if kind == np.dtype("M8[D]") else "timestamp"
