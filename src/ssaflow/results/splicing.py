"""Writing a dataset's tables unit by unit. The rows of a unit that has not changed are copied from the last tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from ssaflow.base import store
from ssaflow.base.files import checksum, link, read_json, write_json
from ssaflow.base.pieces import pieces_in
from ssaflow.base.progress import tracked
from ssaflow.base.reuse import keep_only
from ssaflow.base.tsv import TsvWriter
from ssaflow.config.analysis import Ssa
from ssaflow.results.catalogue import SELECTION, Table
from ssaflow.results.parquet import schema_of, writing_parquet
from ssaflow.results.stored import read_results
from ssaflow.results.tables import columns_of, write_rows, writing_table

# By a unit's key and then a table's name: where its rows start and stop.
Spans = dict[str, dict[str, list[int]]]

_INDEX = "index.json"
_CELL = rb'(?:"(?:[^"]|"")*"|[^\t\n"]*)'
_AROUND_THE_NUMBER = re.compile(
    rb"((?:%b\t){%d})(\d+)((?:\t%b)*\n)" % (_CELL, SELECTION.columns.index("number"), _CELL)
)


def write_tables(results: Path, tables: Sequence[Table], long_tables: str, last: Path) -> None:
    """Beside the stored `results`. The folder `last` keeps hard links to them, and where each unit's rows lie."""
    header, files = store.read_header(results), {table: table.file_as(long_tables) for table in tables}
    layout = [list(files.values()), header["keys"], header["has_scans"], header["time_types"]]
    methods, earlier = Ssa(**header["config"]["ssa"]).labels, _earlier_spans(last, layout)
    units, spans = list(pieces_in(results)), {}
    with ExitStack() as stack:
        writers = {
            table: stack.enter_context(_writing(results.with_name(file), table, header))
            for table, file in files.items()
        }
        sources = {table: stack.enter_context(_reading(last / file)) for table, file in files.items() if earlier}
        for unit, positions in tracked(units, "Writing the tables", len(units), "runs"):
            starts = {table: writer.position() for table, writer in writers.items()}
            if unit["key"] in earlier:
                _copy_rows(writers, sources, earlier[unit["key"]], positions)
            else:
                for position, result in zip(positions, read_results(results, positions), strict=True):
                    write_rows(writers, result, position + 1, methods)
            spans[unit["key"]] = {table.name: [starts[table], writer.position()] for table, writer in writers.items()}
    keep_only(last, ())
    for file in files.values():
        link(results.with_name(file), last / file)
    checksums = {file: checksum(last / file) for file in files.values()}
    write_json(last / _INDEX, {"layout": layout, "checksums": checksums, "spans": spans})


def _earlier_spans(last: Path, layout: list[Any]) -> Spans:
    """None if the columns have changed, or if someone has edited a table."""
    with suppress(OSError, ValueError):
        index = read_json(last / _INDEX)
        if index["layout"] == layout and all(checksum(last / file) == own for file, own in index["checksums"].items()):
            return index["spans"]
    return {}


def _writing(path: Path, table: Table, header: Mapping[str, Any]) -> Any:
    if path.suffix == ".tsv":
        return writing_table(path.parent, table, header["keys"], header["has_scans"])
    columns, keys = columns_of(table, header["keys"], header["has_scans"])
    return writing_parquet(path, schema_of(columns, keys, header["time_types"]), keys)


def _reading(path: Path) -> Any:
    return path.open("rb") if path.suffix == ".tsv" else pq.ParquetFile(path)


def _copy_rows(
    writers: Mapping[Table, Any], sources: Mapping[Table, Any], spans: Mapping[str, list[int]], positions: range
) -> None:
    for table, writer in writers.items():
        source, (start, stop) = sources[table], spans[table.name]
        if isinstance(writer, TsvWriter):
            source.seek(start)
            rows = source.read(stop - start)
            writer.write(b"".join(_renumbered(rows, positions.start + 1)) if table is SELECTION else rows)
        else:
            writer.copy(source, start, stop)


def _renumbered(rows: bytes, first: int) -> Iterator[bytes]:
    """A series' number is its place in the dataset, which moves with each run before it."""
    found = _AROUND_THE_NUMBER.findall(rows)
    for before, number, after in found:
        yield b"%b%d%b" % (before, int(number) - int(found[0][1]) + first, after)
