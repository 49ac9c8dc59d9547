"""Writing a dataset's tables unit by unit. The rows of a unit that has not changed are copied from the last tables."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any

from ssaflow.base import store
from ssaflow.base.arrays import even_parts
from ssaflow.base.files import checksum, link, read_json, replacing, write_json
from ssaflow.base.pieces import pieces_in
from ssaflow.base.reuse import keep_only
from ssaflow.base.workers import in_parallel
from ssaflow.config.analysis import Ssa
from ssaflow.results.catalogue import Table
from ssaflow.results.formats import Format, format_of
from ssaflow.results.stored import read_results
from ssaflow.results.tables import write_rows

# By a portion's key and then a file's name: where its rows start and stop.
Spans = dict[str, dict[str, list[int]]]

_INDEX = "index.json"
# The rows of series.tsv that are held in memory at once.
_POINTS_IN_A_PORTION = 100_000


def write_tables(results: Path, tables: Sequence[Table], long_tables: str, last: Path, workers: int) -> dict[Path, str]:
    """Beside the stored `results`. Returns their checksums.

    The folder `last` keeps hard links to them, and where each unit's rows lie.
    """
    header = store.read_header(results)
    formats = {table.file_as(long_tables): format_of(table, long_tables, header) for table in tables}
    layout = [list(formats), header["keys"], header["has_scans"], header["time_types"]]
    earlier, spans = _earlier_spans(last, layout), {}
    portions = {
        f"{unit['key']}-{number}": part
        for unit, positions in pieces_in(results)
        for number, part in enumerate(even_parts(positions, ceil(unit["points"] / _POINTS_IN_A_PORTION)))
    }
    work = partial(_rows, results, formats, Ssa(**header["config"]["ssa"]).labels)
    new = [positions for key, positions in portions.items() if key not in earlier]
    made = in_parallel(work, new, workers, "Writing the tables", "portions")
    with closing(made), ExitStack() as stack:
        scratch = {file: stack.enter_context(replacing(results.with_name(file))) for file in formats}
        writers = {file: stack.enter_context(own.writing(scratch[file])) for file, own in formats.items()}
        readers = {file: stack.enter_context(own.reading(last / file)) for file, own in formats.items() if earlier}
        for key, positions in portions.items():
            if key in earlier:
                rows = {file: read(earlier[key][file], positions.start + 1) for file, read in readers.items()}
            else:
                rows = next(made)
            spans[key] = {file: write(rows[file]) for file, write in writers.items()}
    keep_only(last, ())
    for file in formats:
        link(results.with_name(file), last / file)
    checksums = {file: checksum(last / file) for file in formats}
    write_json(last / _INDEX, {"layout": layout, "checksums": checksums, "spans": spans})
    return {results.with_name(file): own for file, own in checksums.items()}


def _earlier_spans(last: Path, layout: list[Any]) -> Spans:
    """None if the columns have changed, or if someone has edited a table."""
    with suppress(OSError, ValueError):
        index = read_json(last / _INDEX)
        if index["layout"] == layout and all(checksum(last / file) == own for file, own in index["checksums"].items()):
            return index["spans"]
    return {}


def _rows(results: Path, formats: Mapping[str, Format], methods: Sequence[str], positions: range) -> dict[str, Any]:
    collectors = {own.table: own.collector() for own in formats.values()}
    for position, result in zip(positions, read_results(results, positions), strict=True):
        write_rows(collectors, result, position + 1, methods)
    return {file: collectors[own.table].rows() for file, own in formats.items()}
