"""A file as rows of text under a header."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

from ssaflow.base import limits, text
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, counted, quoted, suggest
from ssaflow.config.model import DELIMITERS, TableFormat
from ssaflow.sources.fmri.entities import without_hash
from ssaflow.sources.tables import afni, arrays, parquet, workbook
from ssaflow.sources.tables.cells import Kind, clean, folded, is_masked, is_typed, kind_of
from ssaflow.sources.tables.dates import names_a
from ssaflow.sources.tables.header import SAMPLE_COLUMNS, Header, Row, find_header
from ssaflow.sources.tables.transposing import transposed

TOTAL = re.compile(r"\s*(grand )?(total|totale|sum|summe|gesamt|insgesamt)\b", re.IGNORECASE)
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Grid:
    """`rows` yields each row with its line number, from the first line on. `sample` is the top of the body.

    `header_rows` has the upper and the lower row of a double header. `decimal` is set where the format settles it.
    """

    name: str
    header: list[str]
    header_line: int
    sample: list[list[str]]
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None
    header_rows: Sequence[list[str]] = ()
    decimal: str | None = None
    _cleaned: dict[int, list[str]] = field(default_factory=dict, init=False)

    def body(self) -> Iterator[Row]:
        return (row for row in self.rows() if row[0] > self.header_line)

    def column(self, name: str, option: str) -> int:
        """The position of the column that the option names. An exact name wins over one in another case."""
        exact, *loose = self._positions
        found = exact.get(clean(name)) or next((index[folded(name)] for index in loose if folded(name) in index), [])
        place = f"{self.name}, line {self.header_line}" if self.header_line else self.name
        if not found:
            raise InputError(f"{place}: no column {name!r}, which `{option}` names. {suggest(name, self.header)}")
        if len(found) > 1:
            raise InputError(f"{place}: {len(found)} columns are called {name!r}. Rename all but one.")
        return found[0]

    def cells(self, column: int) -> list[str]:
        """The sample's cells, without those of titles and footnotes."""
        if column not in self._cleaned:
            self._cleaned[column] = [clean(row[column]) for row in self._full_rows]
        return self._cleaned[column]

    def kind_of_column(self, column: int, missing: Sequence[str] = ()) -> Kind:
        cells = [cell for row in self._full_rows[:60] if (cell := clean(row[column])) not in missing]
        kinds = Counter(kind for kind in map(kind_of, cells) if kind != "missing")
        if kinds["number"] and kinds["text"]:
            # Beside numbers, "<5" is a count that was suppressed. Alone, it may be an age band.
            masked = sum(map(is_masked, cells))
            kinds.update(number=masked, text=-masked)
        is_code = all(cell.isdigit() for cell in cells) and any(len(cell) > 1 and cell[0] == "0" for cell in cells)
        if is_code and not (names_a("week", self.header[column]) or len(set(cells)) > len(cells) / 2):
            return "text"
        return kinds.most_common(1)[0][0] if kinds.total() else "missing"

    @cached_property
    def _full_rows(self) -> list[list[str]]:
        rows = [row for row in self.sample if len(row) >= len(self.header)]
        return [row for row in rows if any(map(is_typed, row[:SAMPLE_COLUMNS])) and not TOTAL.match(row[0])] or rows

    @cached_property
    def _positions(self) -> list[dict[str, list[int]]]:
        """By exact title; then by folded title, and by the titles in either row of a double header."""
        spellings = [self.header, *(list(map(folded, titles)) for titles in (self.header, *self.header_rows))]
        indices: list[dict[str, list[int]]] = [defaultdict(list) for _ in spellings]
        for index, titles in zip(indices, spellings, strict=True):
            for position, title in enumerate(titles):
                index[title].append(position)
        return indices


def open_grid(path: Path, name: str, options: TableFormat, notes: list[str]) -> Grid:
    if not path.is_file():
        raise InputError(f"{name} is not a file. Check `source`.")
    _check_size(path, name)
    return _grid(_open(path, name, options, notes), name, options, notes)


def matrix_grid(matrix: Array, name: str, options: TableFormat, notes: list[str]) -> Grid:
    return _grid(_matrix_source(matrix), name, options, notes)


def readings_of(path: Path, name: str) -> list[Callable[[], Iterator[Row]]]:
    """A table's rows under each delimiter that it may have. Where most cells are words, only the titles can tell."""
    _check_size(path, name)
    if parquet.is_parquet(path) or workbook.is_workbook(path):
        return [_open(path, name, TableFormat(), []).rows]
    encoding = text.checked_encoding(path, name, None, [])
    return [partial(text_rows, path, name, encoding, delimiter) for delimiter in "\t,;|"]


def _check_size(path: Path, name: str) -> None:
    if path.stat().st_size > limits.FILE_BYTES:
        raise InputError(f"{name} is over the limit of {limits.FILE_BYTES:,} bytes. Split it, and list the parts.")


def _grid(source: "_Source", name: str, options: TableFormat, notes: list[str]) -> Grid:
    if options.shape == "rows":
        names, columns = transposed(source.rows(), name, options.header_row)
        source = replace(source, rows=partial(iter, columns), header=Header(0, names))
        name = f"{name} (transposed, so a line is a column)"
    rows = source.rows
    top = [row for row in islice(rows(), _SAMPLE_ROWS + (options.header_row or 0)) if any(map(clean, row[1]))]
    if not top:
        raise InputError(f"{name} is empty. Check that it was saved or downloaded whole.")
    found = source.header or find_header(top, name, options)
    line, titles = found.line, found.titles
    sample = [cells for number, cells in top if number > line]
    if not sample:
        raise InputError(f"{name} has no rows under its header. Check the file, or set `header_row`.")
    if titles is None:
        titles = [str(number + 1) for number in range(len(sample[0]))] if len(sample[0]) > 1 else ["value"]
        fix = "" if source.header else " If wrong, set `header_row`."
        notes.append(f"No header was found, so the columns are called {quoted(titles, 3)}.{fix}")
    if skipped := sum(number < line for number, _ in top) - len(found.rows[1:]):
        notes.append(f"The header is on line {line}; {counted(skipped, 'line')} above it passed over.")
    if found.rows:
        notes.append(f"Lines {line - 1} and {line} were read as one header. For a single line, set `header_row`.")
    header = [without_hash(clean(title)) for title in titles]
    while len(header) > 1 and not header[-1] and not any(clean("".join(row[len(header) - 1 :])) for row in sample):
        header.pop()
    header_rows = [cells[: len(header)] for _, cells in found.rows]
    return Grid(name, header, line, sample, rows, source.delimiter, header_rows, source.decimal)


@dataclass(frozen=True)
class _Source:
    """A file's rows, and what its format settles."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    decimal: str | None = None
    header: Header | None = None


def _matrix_source(matrix: Array) -> _Source:
    return _Source(partial(arrays.matrix_rows, matrix), decimal=".", header=Header(0, None))


def _open(path: Path, name: str, options: TableFormat, notes: list[str]) -> _Source:
    if parquet.is_parquet(path):
        rows = partial(parquet.parquet_rows, path, name)
        return _Source(rows, decimal=".", header=Header(*next(rows())))
    if arrays.holds_arrays(path, name):
        return _matrix_source(arrays.read_matrix(path, name, options.variable, notes))
    if workbook.is_workbook(path):
        return _Source(partial(enumerate, workbook.read_sheet(path, name, options.sheet, notes), 1))
    encoding = text.checked_encoding(path, name, options.encoding, notes)
    with text.open_file(path, "rt", encoding=encoding, newline="") as stream:
        lines = list(islice(stream, _SAMPLE_ROWS))
    if lines and text.is_web_page(lines[0]):
        raise InputError(f"{name} is a web page, not a table. Use the address of the raw file.")
    if afni.is_1d(name) and not options.delimiter:
        return _Source(partial(afni.afni_rows, path, name, encoding), " ", ".")
    declared = options.delimiter and DELIMITERS.get(options.delimiter, options.delimiter)
    delimiter = declared or _find_delimiter([line for line in lines if not line.startswith("# ")] or lines, name)
    return _Source(partial(text_rows, path, name, encoding, delimiter), delimiter)


def text_rows(path: Path, name: str, encoding: str, delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(limits.LINE_CHARACTERS)
    with text.open_file(path, "rt", encoding=encoding, newline="") as stream:
        reader = csv.reader(
            _with_harmless_comments(stream, delimiter), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f'{name}, line {line}: a quote is not closed, or text follows it. Close it, and write "" for a quote '
                "inside a cell. If the file was cut off, fetch it again."
            ) from None


def _with_harmless_comments(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """A comment follows no rules of quoting, so one that would break them loses its text."""
    for line in lines:
        if line[0] == "#" and '"' in line:
            try:
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                line = "#\n"
        yield line


def _find_delimiter(lines: list[str], name: str) -> str:
    """The delimiter under which most cells are whole dates and numbers."""
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return hint[1]
    filled = [line.strip() for line in lines if line.strip()]
    pairs = [bool(re.fullmatch(r"[-+]?[\d.]+,\d+(\.\d+)?", line)) for line in filled]
    if any(pairs) and sum(map(is_typed, filled)) >= len(filled) / 2:
        above = filled[: next(i for i, line in enumerate(filled) if is_typed(line))]
        if above and "," not in above[-1]:
            return DELIMITERS["none"]
        if not above and any(re.fullmatch(r"[-+]?\d+,\d+", line) for line in filled):
            raise InputError(
                f"{name}: lines like {filled[pairs.index(True)]!r} may be one number or two. "
                "Set `delimiter` to none or comma."
            )

    tokens = [line.split() for line in filled[1:]]
    if len({len(row) for row in tokens}) == 1 and re.fullmatch(r"([-+]?[\d.]+([eE][-+]?\d+)? +)+[-+.\deE]+", filled[1]):
        if all(len(token) == 3 for row in tokens for token in row[1:]):
            raise InputError(f"{name}: {filled[1]!r} may be one number or several. Set `delimiter` to none or space.")
        return " "

    def score(delimiter: str) -> tuple[int, int]:
        rows = [cells for cells in csv.reader(filled[-40:], delimiter=delimiter) if len(cells) > 1]
        if 2 * len(rows) < len(filled[-40:]):
            return 0, 0
        # Decimal commas would otherwise split "1,5<tab>200,7" into three numbers, since spaces may group digits.
        whole = (cell for cells in rows for cell in cells[:SAMPLE_COLUMNS] if "\t" not in cell.strip())
        return sum(map(is_typed, whole)), len(rows)

    csv.field_size_limit(limits.LINE_CHARACTERS)
    return max("\t;|,", key=score) if any(score(d)[1] for d in "\t;|,") else ","
