"""The rows of a table's body, without empty rows, comments, repeated headers and footnotes."""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from ssaflow.base.errors import InputError, counted
from ssaflow.sources.tables.cells import folded, is_typed, kind_of
from ssaflow.sources.tables.grid import TOTAL, Grid
from ssaflow.sources.tables.header import Row
from ssaflow.sources.tables.layout import Layout

_BATCH_CELLS = 20_000  # few enough that their rows are gone before the garbage collector looks
_FOOTNOTE_ROWS = 100


def batches(grid: Grid, layout: Layout, filtered: list[int], notes: list[str]) -> Iterator[list[Row]]:
    """Each row is as long as the header."""
    width, body = len(grid.header), grid.body()
    needed = max(layout.time + layout.by + layout.values + filtered) + 1
    if not layout.time and not layout.by and not layout.wide:
        body = _blank_rows_as_gaps(body, width, notes)
    header = [folded(title) for title in grid.header]
    held: list[Row] = []
    while True:
        fresh = list(islice(body, _BATCH_CELLS // width + 1))
        rows = held + [row for row in fresh if "".join(row[1]).strip()]
        if fresh:
            rows, held = rows[:-_FOOTNOTE_ROWS], rows[-_FOOTNOTE_ROWS:]
        else:
            count = len(rows)
            while rows and _is_footnote(rows[-1][1], layout, needed) and not _is_mangled(rows, layout):
                rows.pop()
            if count > len(rows):
                notes.append(
                    f"{counted(count - len(rows), 'line')} of notes from line {held[len(rows)][0]} on passed over."
                )
        first_titles = {cell for cell in {row[1][0] for row in rows} if cell.strip("\ufeff ").casefold() == header[0]}
        if comments := {line for line, cells in rows if cells[0].startswith("#") and _is_comment(cells, layout, width)}:
            notes.append("Lines that start with # were passed over as comments.")
            rows = [row for row in rows if row[0] not in comments]
        yield [
            row if len(row[1]) == width else _fitted(grid, row)
            for row in rows
            if not (row[1][0] in first_titles and list(map(folded, row[1][:width])) == header)
        ]
        if not fresh:
            return


def _fitted(grid: Grid, row: Row) -> Row:
    line, cells = row
    width = len(grid.header)
    if len(cells) < width or "".join(cells[width:]).strip():
        raise InputError(
            f"{grid.name}, line {line}: {counted(len(cells), 'cell')}, but the header has {width}. Complete the row, "
            "or put quotes around cells that hold the delimiter. If all rows differ, set `delimiter` or `header_row`."
        )
    return line, cells[:width]


def _is_comment(cells: list[str], layout: Layout, width: int) -> bool:
    """A row of data may start with # too, in a name or a spreadsheet's error; it has its time or its numbers."""
    if len(cells) != width:
        return len(cells) < width or cells[0].startswith("# ")
    return not any(is_typed(cells[i]) for i in layout.time + layout.values)


def _is_mangled(rows: list[Row], layout: Layout) -> bool:
    """Whether the last row is a damaged row of data: it starts as one of the rows above it does."""
    last = rows[-1][1]
    if layout.wide or TOTAL.match(last[0]) or len(rows) < 2:
        return False
    above = [cells for _, cells in rows[:-1] if len(cells) > max(layout.by + layout.time, default=0)]
    above = [cells for cells in above if any(map(is_typed, cells))]
    if any(i < len(last) and last[i][:1].isdigit() and len(last[i].split()) == 1 for i in layout.time):
        return True
    names = [(last[i].strip(), {cells[i].strip() for cells in above}) for i in layout.by if i < len(last)]
    is_cut_off = len(last) <= max(layout.by, default=0) + 1
    return any(
        name and (name in known or (is_cut_off and any(k.startswith(name) for k in known))) for name, known in names
    )


def _is_footnote(cells: list[str], layout: Layout, needed: int) -> bool:
    first = next(cell for cell in cells if cell.strip())
    if kind_of(first) != "text" or not re.search(r"[^\W\d_]{3}", first):
        return False
    if (
        layout.report_time is not None
        and layout.report_time < len(cells)
        and kind_of(cells[layout.report_time]) == "date"
    ):
        return False
    if not layout.values and len(cells) >= needed and sum(bool(cell.strip()) for cell in cells) > 1:
        # In a line list, a case with no date has no number either.
        is_remark = TOTAL.match(first) or ":" in first or len(first.split()) > 3
        return bool(is_remark) and not any(kind_of(cells[i]) == "date" for i in layout.time)
    if layout.time and len(cells) > layout.time[0]:
        time = cells[layout.time[0]]
        if kind_of(time) == "date":
            return False
        if TOTAL.match(first) and not is_typed(time):
            return True
        # A mistyped date beside a number is data, and earns an error.
        if kind_of(time) == "text" and (len(time.split()) > 1 or ":" in time) and time is first:
            return True
    # A short row with numbers in their places is a row that was cut off, unless it opens as a sentence does.
    has_numbers = any(is_typed(cells[i]) for i in layout.values + layout.time if i < len(cells))
    return not has_numbers or (len(cells) < needed and (":" in first or len(first.split()) > 3))


def _blank_rows_as_gaps(body: Iterator[Row], width: int, notes: list[str]) -> Iterator[Row]:
    """Where rows are the clock, dropping an empty one would close a gap. Doubled line ends are no gaps."""
    top = list(islice(body, 40))
    filled = [bool("".join(cells).strip()) for _, cells in top]
    if sum(filled) > 2 and not any(a and b for a, b in pairwise(filled)):
        yield from chain(top, body)
        return
    blanks: list[int] = []
    started = False
    for line, cells in chain(top, body):
        if not "".join(cells).strip():
            blanks.append(line)
            continue
        if started and blanks and any(kind_of(cell) != "text" for cell in cells if cell.strip()):
            notes.append("The table has no time column, so empty rows inside it count as missing values.")
            yield from ((blank, ["NA"] * width) for blank in blanks)
        blanks, started = [], True
        yield line, cells
