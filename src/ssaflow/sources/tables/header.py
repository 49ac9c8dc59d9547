"""Which of a file's first rows is the header. A row of data never is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ssaflow.base.errors import InputError
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.cells import Kind, clean, evenly_rising, folded, is_masked, kind_of
from ssaflow.sources.tables.periods import is_year_or_season, parts_of_year

Row = tuple[int, list[str]]

SAMPLE_COLUMNS = 60


@dataclass(frozen=True)
class Header:
    """`line` is its last line; with no `titles`, the last line before the body. `rows` are those of a double header."""

    line: int
    titles: list[str] | None
    rows: Sequence[Row] = field(default_factory=list)

    def has(self, wanted: set[str]) -> bool:
        names = [*(self.titles or ()), *(cell for _, cells in self.rows for cell in cells)]
        return wanted <= set(map(folded, names))


def find_header(top: list[Row], name: str, options: TableFormat) -> Header:
    """`top` holds the file's first rows that are not empty."""
    width = Counter(len(cells) for _, cells in top).most_common(1)[0][0]
    if options.header_row is not None:
        chosen = [row for row in top if row[0] == options.header_row]
        if options.header_row and not chosen:
            raise InputError(f"{name}: line {options.header_row}, which `header_row` names, is empty.")
        return (_with_other_delimiter(chosen[0], width) or Header(*chosen[0])) if chosen else Header(0, None)
    wanted = {folded(title) for names in (options.time, options.value, options.by) for title in names or ()}
    positions = {title for title in wanted if title.isdigit()}
    wanted -= positions
    guess = _by_kinds_of_cells(top[:100], width, {clean(spelling) for spelling in options.not_numbers})
    above = [row for row in top if row[0] <= guess.line]
    if guess.titles is None and above and not positions:
        guess = _with_other_delimiter(above[-1], width) or guess
    if guess.rows and guess.has(wanted):
        return guess
    matches = [len(wanted.intersection(map(folded, cells))) if len(cells) >= width else 0 for _, cells in top[:50]]
    if max(matches) >= min(2, len(wanted)) > 0:
        best = max(range(len(matches)), key=lambda position: (matches[position], _filled(top[position][1])))
        return Header(*top[best])
    return guess


def _with_other_delimiter(row: Row, width: int) -> Header | None:
    """A header that was typed by hand may have another delimiter than the rows below it."""
    line, cells = row
    if len(cells) >= width or cells[0].startswith("#"):
        return None
    for delimiter in (r"[\t,;|]", r"\t|\s{2,}", r"\s+"):
        titles = re.split(delimiter, "\t".join(cells).strip())
        if len(titles) == width and all(kind_of(title) == "text" for title in titles):
            return Header(line, titles)
    return None


def _by_kinds_of_cells(top: list[Row], width: int, missing: set[str]) -> Header:
    """The body starts where the cells become what their columns mostly hold."""
    kinds: list[list[Kind]] = [
        ["missing" if missing and clean(cell) in missing else kind_of(cell) for cell in cells[:SAMPLE_COLUMNS]]
        for _, cells in top
    ]
    lower_rows = (row for row in kinds[(len(kinds) + 1) // 3 :] if len(row) == min(width, SAMPLE_COLUMNS))
    usual = [Counter(k for k in column if k != "missing").most_common(1) for column in zip(*lower_rows, strict=True)]
    typed = {i: common[0][0] for i, common in enumerate(usual) if common and common[0][0] != "text"}

    def fitting(position: int) -> list[Kind]:
        if len(top[position][1]) < width:
            return []
        return [kind for i, kind in typed.items() if kinds[position][i] == kind]

    def is_body(position: int) -> bool:
        row, cells = kinds[position], top[position][1]
        if len(cells) < width:
            return False
        misfits = [i for i, kind in typed.items() if row[i] not in (kind, "missing") and not is_masked(cells[i])]
        if width == 1:
            # R writes a lone column under the header "x", which also spells a missing value.
            return not misfits and (position > 0 or cells[0].casefold() != "x")
        is_dated = "date" in fitting(position) and all(row[i] == "text" for i in misfits)
        return is_dated or (not misfits and len(fitting(position)) > 0)

    first = next((position for position in range(len(top)) if is_body(position)), None)
    if first is None:
        return Header(*next(row for row in top if len(row[1]) >= width))
    # Rows with a number in its place, between a row of words and the body, are data with a fault.
    start = first
    while start > 0 and fitting(start - 1) and not _holds_times(top[start - 1][1]):
        start -= 1
    if start > 0 and _filled(top[start - 1][1]) >= width:
        first = start

    above = top[first - 1][1] if first else []
    has_header = len(above) >= width and (_filled(above) >= min(2, width) or (width == 2 and above[1]))
    if _holds_times(top[first][1]) and not (has_header and _filled(above) >= width - 1):
        # Years, weeks or dates like 20210301 as column names look like a row of data.
        return _with_upper_row(top, first + _is_lower_row(top, first), width)
    if has_header:
        return _with_upper_row(top, first - 1, width)
    return Header(top[first][0] - 1, None)


def _holds_times(cells: list[str]) -> bool:
    whole = [cell.strip() for cell in cells if cell.strip().isdigit()]
    are_dates = len(whole) >= 3 and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", number) for number in whole)
    return are_dates or evenly_rising(whole[-12:]) or bool(parts_of_year(cells))


def _is_lower_row(top: list[Row], position: int) -> int:
    """1 if the next row has the months or weeks of the years in this one, else 0."""
    spanning = _filled(top[position][1]) < len(top[position][1]) / 2
    return int(spanning and position + 1 < len(top) and bool(parts_of_year(top[position + 1][1])))


def _with_upper_row(top: list[Row], position: int, width: int) -> Header:
    """A header is joined with the line above it where it is incomplete alone."""
    line, lower = top[position][0], list(map(clean, top[position][1]))
    if position == 0 or top[position - 1][0] != line - 1 or len(top[position - 1][1]) < width:
        return Header(line, lower)
    upper = [*map(clean, top[position - 1][1]), *[""] * len(lower)][: len(lower)]
    named = [title for title in lower if title]
    fills_a_blank = any(above and not below for above, below in zip(upper, lower, strict=True))
    gives_years = any(map(is_year_or_season, upper[1:])) and bool(parts_of_year(lower))
    is_title = not any(upper[1:]) or upper[0].startswith("#")
    if is_title or not (fills_a_blank or gives_years or len(set(named)) < len(named)):
        return Header(line, lower)
    # A cell that spans several columns stands in the first of them.
    spanning = upper[:1]
    for cell in upper[1:]:
        spanning.append(cell or spanning[-1])
    titles = [
        f"{spanned} {below}".strip() if below else above
        for above, spanned, below in zip(upper, spanning, lower, strict=True)
    ]
    return Header(line, titles, [(line - 1, upper), (line, lower)])


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())
