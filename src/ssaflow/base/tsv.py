"""Tab-separated tables that a spreadsheet opens as they are meant."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, groupby
from pathlib import Path
from typing import Any, BinaryIO, TypeGuard

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ssaflow.base.files import replacing
from ssaflow.base.series import Series

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


def cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. None is `n/a`."""
    if not isinstance(value, str):
        return "n/a" if value is None or value != value else str(value).lower()
    if _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value):
        value = "'" + value
    return '"' + value.replace('"', '""') + '"' if re.search(r'["\t\r\n]', value) else value


class TsvWriter:
    """Rows are keyed by column name, and a column that a row lacks is `n/a`. `keys` says which hold series' keys.

    The header has the columns' names, or their `titles`.
    """

    def __init__(
        self, stream: BinaryIO, columns: Sequence[str], keys: Mapping[str, str], titles: Mapping[str, str]
    ) -> None:
        self._stream, self._columns, self._keys = stream, dict.fromkeys(columns), keys
        self._line(titles.get(column, column) for column in columns)

    def row(self, cells: Mapping[str, object], series: Series | None = None) -> None:
        self._line(self._ordered(cells, series))

    def block(self, columns: Mapping[str, object], series: Series | None = None, blank: str = "") -> None:
        """Many rows at once. A single value is repeated in each; numbers keep all digits, and NaN is `blank`."""
        self._lines(self._ordered(columns, series), blank)

    def blocks(self, blocks: Sequence[tuple[Mapping[str, object], Series]]) -> None:
        """As `block` of each, in a fraction of the time."""
        lengths = [next(len(one) for one in columns.values() if _is_array(one)) for columns, _ in blocks]
        by_column = zip(*(self._ordered(*block) for block in blocks), strict=True)
        self._lines([_end_to_end(parts, lengths) for parts in by_column], "")

    def numbers(self, table: np.ndarray, names: Sequence[str] = ()) -> None:
        """Whole rows of numbers, each after its name if there are `names`. NaN is `n/a`."""
        leading = [pa.array(map(cell, names))] if names else []
        rows = pa.ListArray.from_arrays(
            np.arange(len(table) + 1) * table.shape[1], _texts(table.ravel()).fill_null("n/a")
        )
        self._lines([*leading, pc.binary_join(rows, "\t")], blank="n/a")

    def _line(self, values: Iterable[object]) -> None:
        self._stream.write(("\t".join(map(cell, values)) + "\n").encode())

    def _lines(self, columns: list[object], blank: str) -> None:
        # Each piece costs Arrow time in every row, so single values side by side become one.
        runs = groupby(columns, _is_array)
        texts = chain.from_iterable(map(_texts, run) if many else ["\t".join(map(cell, run))] for many, run in runs)
        lines = pc.binary_join_element_wise(*texts, "\t", null_handling="replace", null_replacement=blank)
        lines = pc.binary_join_element_wise(lines, "", "\n")
        if len(lines):
            end = np.frombuffer(lines.buffers()[1], np.int32)[len(lines)]
            self._stream.write(lines.buffers()[2][:end])

    def _ordered(self, cells: Mapping[str, object], series: Series | None) -> list[object]:
        if not cells.keys() <= self._columns.keys():
            raise KeyError(f"Undeclared columns: {cells.keys() - self._columns.keys()}")
        if series is not None:
            keys = {column: series.keys.get(key) for key, column in self._keys.items()}
            cells = {"series": series.name, **keys, **cells}
        return list(map(cells.get, self._columns))


@contextmanager
def writing_tsv(
    path: Path, columns: Sequence[str], keys: Mapping[str, str] | None = None, titles: Mapping[str, str] | None = None
) -> Iterator[TsvWriter]:
    with replacing(path) as scratch, scratch.open("wb") as stream:
        yield TsvWriter(stream, columns, keys or {}, titles or {})


def _is_array(column: object) -> TypeGuard[pa.Array | np.ndarray]:
    return isinstance(column, pa.Array | np.ndarray)


def _end_to_end(parts: Sequence[Any], lengths: Sequence[int]) -> object:
    if all(isinstance(part, np.ndarray) and part.dtype == parts[0].dtype for part in parts):
        return np.concatenate(parts)
    if not any(map(_is_array, parts)) and len(set(parts)) == 1:
        return parts[0]
    pairs = zip(parts, lengths, strict=True)
    return pa.concat_arrays(
        [_texts(part) if _is_array(part) else pa.repeat(pa.scalar(cell(part), pa.string()), n) for part, n in pairs]
    )


def _texts(column: pa.Array | np.ndarray) -> pa.Array:
    return pa.array(column, from_pandas=True).cast(pa.string()) if isinstance(column, np.ndarray) else column
