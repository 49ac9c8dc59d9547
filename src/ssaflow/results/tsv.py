"""Tab-separated tables that a spreadsheet opens as they are meant."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ssaflow.files import replacing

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
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream

    def row(self, values: Iterable[object]) -> None:
        self._stream.write(("\t".join(map(cell, values)) + "\n").encode())

    def block(self, columns: Sequence[str | pa.Array | np.ndarray]) -> None:
        """Many rows at once. Text is repeated in each; numbers keep all digits, and NaN is an empty cell."""
        texts = [
            cell(column) if isinstance(column, str) else pc.cast(_arrow(column), pa.string()) for column in columns
        ]
        lines = pc.binary_join_element_wise(*texts, "\t", null_handling="replace", null_replacement="")
        lines = pc.binary_join_element_wise(lines, "", "\n")
        if len(lines):
            end = np.frombuffer(lines.buffers()[1], np.int32)[len(lines)]
            self._stream.write(lines.buffers()[2][:end])


@contextmanager
def writing_tsv(path: Path, header: Sequence[str]) -> Iterator[TsvWriter]:
    with replacing(path) as scratch, scratch.open("wb") as stream:
        writer = TsvWriter(stream)
        writer.row(header)
        yield writer


def _arrow(column: pa.Array | np.ndarray) -> pa.Array:
    return pa.array(column, from_pandas=True) if isinstance(column, np.ndarray) else column
