"""The long tables as Parquet: the rows and columns of the TSV, with types, and with null for what is empty."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ssaflow.base.clock import Clock
from ssaflow.base.files import replacing
from ssaflow.base.series import Series
from ssaflow.results.catalogue import PARQUET_MARK

_TIMES = {"number": pa.float64(), "date": pa.date32(), "timestamp": pa.timestamp("ms")}
_TEXTS = ("series", "group", "components", "method")
_OTHERS = {"filled": pa.bool_(), "outlier": pa.bool_(), "rank": pa.int64()}
_ROWS_IN_A_GROUP = 500_000


def time_type(clock: Clock) -> str:
    kind = clock.times(0).dtype
    return "number" if kind.kind == "f" else "date" if kind == np.dtype("M8[D]") else "timestamp"


def schema_of(columns: Sequence[str], keys: Mapping[str, str], time_types: Sequence[str]) -> pa.Schema:
    """Times are text only where the series have times of several types."""
    types = _OTHERS | dict.fromkeys([*_TEXTS, *keys.values()], pa.string())
    types["time"] = _TIMES[time_types[0]] if len(time_types) == 1 else pa.string()
    return pa.schema([(column, types.get(column, pa.float64())) for column in columns], {PARQUET_MARK: ""})


class ParquetWriter:
    """It takes what a `TsvWriter` takes. Its `position` counts groups of rows."""

    def __init__(self, writer: pq.ParquetWriter, keys: Mapping[str, str]) -> None:
        self._writer, self._keys = writer, keys
        self._waiting: list[pa.Table] = []
        self._rows = self._groups = 0

    def block(self, columns: Mapping[str, object], series: Series) -> None:
        cells = {
            "series": series.name,
            **{column: series.keys.get(key) for key, column in self._keys.items()},
            **columns,
        }
        length = next(len(column) for column in columns.values() if isinstance(column, pa.Array | np.ndarray))
        arrays = [_typed(cells.get(field.name), field.type, length) for field in self._writer.schema]
        self._waiting.append(pa.table(arrays, schema=self._writer.schema))
        self._rows += length
        if self._rows >= _ROWS_IN_A_GROUP:
            self._flush()

    def position(self) -> int:
        self._flush()
        return self._groups

    def copy(self, earlier: pq.ParquetFile, start: int, stop: int) -> None:
        for group in range(start, stop):
            self._write(earlier.read_row_group(group, use_threads=False))

    def _flush(self) -> None:
        if self._rows:
            self._write(pa.concat_tables(self._waiting))
        self._waiting, self._rows = [], 0

    def _write(self, table: pa.Table) -> None:
        self._writer.write_table(table.combine_chunks(), row_group_size=len(table))
        self._groups += 1


@contextmanager
def writing_parquet(path: Path, schema: pa.Schema, keys: Mapping[str, str]) -> Iterator[ParquetWriter]:
    repeated = [field.name for field in schema if field.type == pa.string() or field.name == "time"]
    numbers = [field.name for field in schema if field.type == pa.float64() and field.name not in repeated]
    options = {"compression": "zstd", "use_dictionary": repeated, "use_byte_stream_split": numbers}
    with replacing(path) as scratch, pq.ParquetWriter(scratch, schema, **options) as writer:
        yield (table := ParquetWriter(writer, keys))
        table.position()


def _typed(column: object, kind: pa.DataType, length: int) -> pa.Array:
    if isinstance(column, np.ndarray):
        return pa.array(column, kind, from_pandas=True)
    if isinstance(column, pa.Array):
        return column.cast(kind)
    is_empty = column is None or (column == "" and kind != pa.string())
    return pa.nulls(length, kind) if is_empty else pa.repeat(pa.scalar(column, kind), length)
