"""A file as rows of text under a header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from ssaflow import limits, text
from ssaflow.config.model import DELIMITERS, TableFormat
from ssaflow.errors import InputError, counted, quoted, suggest
from ssaflow.tables import workbook
from ssaflow.tables.cells import clean, evenly_rising, folded, is_typed, kind_of

Row = tuple[int, list[str]]

_SAMPLE_ROWS = 300
_SAMPLE_COLUMNS = 60


@dataclass(frozen=True)
class Grid:
    """`rows` yields each row with its line number, from the first line on. `sample` is the top of the body."""

    name: str
    header: list[str]
    header_line: int
    sample: list[list[str]]
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None

    def body(self) -> Iterator[Row]:
        return (row for row in self.rows() if row[0] > self.header_line)

    def column(self, name: str, option: str) -> int:
        """The position of the column that the option names. An exact name wins over one in another case."""
        found = [i for i, title in enumerate(self.header) if title == clean(name)]
        found = found or [i for i, title in enumerate(self.header) if folded(title) == folded(name)]
        place = f"{self.name}, line {self.header_line}" if self.header_line else self.name
        if not found:
            raise InputError(f"{place}: no column {name!r}, which `{option}` names. {suggest(name, self.header)}")
        if len(found) > 1:
            raise InputError(f"{place}: {len(found)} columns are called {name!r}. Rename all but one.")
        return found[0]


def open_grid(path: Path, name: str, options: TableFormat, notes: list[str]) -> Grid:
    if not path.is_file():
        raise InputError(f"{name} is not a file. Check `source`.")
    if path.stat().st_size > limits.FILE_BYTES:
        raise InputError(f"{name} is over the limit of {limits.FILE_BYTES:,} bytes. Split it, and list the parts.")
    rows: Callable[[], Iterator[Row]]
    if workbook.is_workbook(path):
        delimiter, rows = None, partial(enumerate, workbook.read_sheet(path, name, options.sheet), 1)
    else:
        encoding = text.checked_encoding(path, name, options.encoding, notes)
        with text.open_file(path, "rt", encoding=encoding, newline="") as stream:
            lines = list(islice(stream, _SAMPLE_ROWS))
        if lines and re.match(r"\s*<(!doctype|html|\?xml)", lines[0], re.IGNORECASE):
            raise InputError(f"{name} is a web page, not a table. Use the address of the raw file.")
        declared = options.delimiter and DELIMITERS.get(options.delimiter, options.delimiter)
        delimiter = declared or _find_delimiter(lines, name)
        rows = partial(_text_rows, path, name, encoding, delimiter)

    top = [row for row in islice(rows(), _SAMPLE_ROWS + (options.header_row or 0)) if any(map(clean, row[1]))]
    if not top:
        raise InputError(f"{name} is empty. Check that it was saved or downloaded whole.")
    line, titles = _find_header(top, name, options)
    sample = [cells for number, cells in top if number > line]
    if not sample:
        raise InputError(f"{name} has no rows under its header. Check the file, or set `header_row`.")
    if titles is None:
        titles = [str(number + 1) for number in range(len(sample[0]))] if len(sample[0]) > 1 else ["value"]
        notes.append(f"No header was found, so the columns are called {quoted(titles, 3)}. If wrong, set `header_row`.")
    if skipped := sum(number < line for number, _ in top):
        notes.append(f"The header is on line {line}; {counted(skipped, 'line')} above it passed over.")
    header = [clean(title) for title in titles]
    while len(header) > 1 and not header[-1] and not any(clean("".join(row[len(header) - 1 :])) for row in sample):
        header.pop()
    return Grid(name, header, line, sample, rows, delimiter)


def _text_rows(path: Path, name: str, encoding: str, delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(limits.LINE_CHARACTERS)
    with text.open_file(path, "rt", encoding=encoding, newline="") as stream:
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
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
        return sum(is_typed(cell) for cells in rows for cell in cells[:_SAMPLE_COLUMNS]), len(rows)

    csv.field_size_limit(limits.LINE_CHARACTERS)
    return max("\t;|,", key=score) if any(score(d)[1] for d in "\t;|,") else ","


def _find_header(top: list[Row], name: str, options: TableFormat) -> tuple[int, list[str] | None]:
    """The header's line and cells; with no header, the last line before the body."""
    if options.header_row is not None:
        chosen = [row for row in top if row[0] == options.header_row]
        if options.header_row and not chosen:
            raise InputError(f"{name}: line {options.header_row}, which `header_row` names, is empty.")
        return chosen[0] if chosen else (0, None)
    wanted = {folded(title) for names in (options.time, options.value, options.by) for title in names or ()}
    wanted -= {title for title in wanted if title.isdigit()}
    width = Counter(len(cells) for _, cells in top).most_common(1)[0][0]
    matches = [len(wanted.intersection(map(folded, cells))) if len(cells) >= width else 0 for _, cells in top[:50]]
    if max(matches) >= min(2, len(wanted)) > 0:
        return max(zip(top, matches, strict=False), key=lambda pair: (pair[1], sum(map(bool, pair[0][1]))))[0]

    kinds = [[kind_of(cell) for cell in cells[:_SAMPLE_COLUMNS]] for _, cells in top[:100]]
    columns = zip(
        *(row for row in kinds[(len(kinds) + 1) // 3 :] if len(row) == min(width, _SAMPLE_COLUMNS)), strict=True
    )
    usual = [Counter(kind for kind in column if kind != "missing").most_common(1) for column in columns]
    typed = {i: common[0][0] for i, common in enumerate(usual) if common and common[0][0] != "text"}

    def is_body(position: int) -> bool:
        row, cells = kinds[position], top[position][1]
        if len(cells) < width or any(row[i] not in (kind, "missing") for i, kind in typed.items()):
            return False
        if width == 1:
            # R writes a lone column under the header "x", which also spells a missing value.
            return position > 0 or cells[0].casefold() != "x"
        return any(row[i] == kind for i, kind in typed.items())

    first = next((position for position in range(len(kinds)) if is_body(position)), None)
    if first is None:
        return next(row for row in top if len(row[1]) >= width)
    above = top[first - 1][1] if first else []
    if len(above) >= width and (sum(map(bool, above)) >= min(2, width) or (width == 2 and above[1])):
        return top[first - 1]
    # Years, steps or dates like 20210301 as column names look like a row of data.
    whole = [cell.strip() for cell in top[first][1] if cell.strip().isdigit()][-12:]
    if evenly_rising(whole) or (len(whole) >= 3 and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", n) for n in whole)):
        return top[first]
    return top[first][0] - 1, None
