"""The rows of a Parquet file, as text."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ssaflow.base import limits
from ssaflow.base.errors import InputError


def is_parquet(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def parquet_rows(path: Path, name: str) -> Iterator[tuple[int, list[str]]]:
    """The column names are line 1. Lists and other nested columns are left out."""
    try:
        with pq.ParquetFile(path) as file:
            if file.metadata.num_rows > limits.TABLE_POINTS:
                raise InputError(f"{name} has over {limits.TABLE_POINTS:,} rows, the limit. Split it.")
            columns = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            yield 1, ["" if column.startswith("__index_level_") else column for column in columns]
            batches = file.iter_batches(max(1, 200_000 // max(len(columns), 1)), columns=columns)
            rows = (row for batch in batches for row in zip(*map(_texts, batch.columns), strict=True))
            yield from enumerate(map(list, rows), start=2)
    except (pa.ArrowException, OSError):
        raise InputError(f"{name} is a damaged or cut-off Parquet file. Fetch or write it again.") from None


def _texts(column: pa.Array) -> list[str]:
    return pc.fill_null(pc.cast(column, pa.string()), "").to_pylist()
