"""The error for two rows with one series and time. Its advice depends on what the rows are."""

from ssaflow.base.errors import InputError, quoted
from ssaflow.sources.tables import periods
from ssaflow.sources.tables.cells import clean, folded, kind_of
from ssaflow.sources.tables.codes import distinguishes_rows
from ssaflow.sources.tables.grid import Grid
from ssaflow.sources.tables.layout import LINE_LIST_ADVICE, Layout
from ssaflow.sources.tables.observations import Observations
from ssaflow.sources.tables.time_columns import VINTAGE_COLUMN

_SAME_ROWS = f"The rows are the same: remove one, or list each file only once. {LINE_LIST_ADVICE}"


class RepeatError(InputError):
    """`distinguishing` is a column of text in which the rows differ, and `line` the later row's."""

    def __init__(self, message: str, distinguishing: str | None, line: int) -> None:
        super().__init__(message)
        self.distinguishing, self.line = distinguishing, line


def repeat_error(found: Observations, first: int, second: int, name: str) -> RepeatError:
    (grid, layout, line), (other_grid, _, other_line) = found.place(first), found.place(second)
    cells, other_cells = _cells_at(grid, line), _cells_at(other_grid, other_line)
    elsewhere = "" if other_grid is grid else f"{other_grid.name}, "
    lines = f"{grid.name}, line {line} and {elsewhere}line {other_line}"
    label, other_label = found.label(first), found.label(second)
    if label != other_label:
        return RepeatError(
            f"{lines}: the times {label!r} and {other_label!r} fall on one step of the series {name!r}. If one is "
            "mistyped, correct it. For a coarser series, use `resample` in place of `step`.",
            None,
            other_line,
        )
    used = {grid.header[i] for i in layout.time + layout.values}
    differing = [title for title, cell in cells.items() if title not in used and other_cells.get(title) != cell]
    distinguishing = [title for title in differing if kind_of(cells[title]) == "text"]
    fix = _fix_for(grid, layout, differing, distinguishing) if cells != other_cells else _SAME_ROWS
    message = f"{lines}: the time {label!r} repeats in the series {name!r}. {fix}"
    return RepeatError(message, distinguishing[0] if distinguishing else None, other_line)


def _cells_at(grid: Grid, line: int) -> dict[str, str]:
    return dict(zip(grid.header, map(clean, next(row for at, row in grid.body() if at == line)), strict=False))


def _fix_for(grid: Grid, layout: Layout, differing: list[str], distinguishing: list[str]) -> str:
    def numbers_the_rows(column: int) -> bool:
        return periods.is_row_number(periods.whole_numbers(grid.cells(column)) or [], grid.header[column])

    if not layout.wide and all(map(numbers_the_rows, layout.values)):
        return f"{grid.header[layout.values[0]]!r} only numbers the rows. {LINE_LIST_ADVICE}"
    dating = [title for title in differing if VINTAGE_COLUMN.search(folded(title))]
    dating += [title for title in differing if grid.kind_of_column(grid.header.index(title)) == "date"]
    if dating:
        return (
            f"They differ in {dating[0]!r}. If that dates revisions, `latest: {dating[0]}` keeps the newest. If "
            f"each row adds the cases that were reported then, set `report_time: {dating[0]}`."
        )
    columns = distinguishing or [title for title in differing if not numbers_the_rows(grid.header.index(title))]
    if not columns and not layout.wide and len(layout.values) > 1:
        columns = [grid.header[i] for i in layout.values if distinguishes_rows(grid, i, layout.time + layout.by)]
    if not columns:
        return (
            f"Nothing in the file distinguishes them. {LINE_LIST_ADVICE} If they are parts of one total, set "
            "`aggregate: sum`. If one corrects the other, remove the older."
        )
    also = f" (they also differ in {quoted(columns[1:], 3)})" if len(columns) > 1 else ""
    return (
        f"Add the column {columns[0]!r} to `by` or `where`{also}. To add them up instead, set `aggregate: sum`, "
        "but first leave out any rows of totals with `where`."
    )
