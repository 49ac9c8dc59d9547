"""Reading value cells, with the decimal mark settled by all of them together."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.errors import counted
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.cells import FLAG, MISSING
from ssaflow.sources.tables.dates import LabelError

_GAPS = "'’ \u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_ENOUGH_GROUPED = 10
_NON_DETECT = re.compile(r"[<≤]|b?l?l[od][dq]$|bdl$|bql$|below|no[tn].?detect|undetect")


def parse_numbers(
    chunks: list[pa.Array], options: TableFormat, decimal: str | None, point_is_usual: bool, notes: list[str]
) -> Array:
    """The cells as numbers, NaN where missing. `point_is_usual` is false for files with semicolons."""
    for index, chunk in enumerate(chunks):
        chunks[index] = _without_missing(pc.utf8_lower(pc.utf8_trim_whitespace(chunk)), options)
    cells = pa.chunked_array(chunks, pa.string())
    mark, failure = _mark_and_misfit(cells, decimal, point_is_usual, notes)
    if (
        failure is not None
        and (flagged := pc.match_substring_regex(cells, rf"[\d:]{FLAG}$")).drop_null().to_numpy().any()
    ):
        example, count = cells.filter(flagged)[0].as_py(), pc.sum(flagged).as_py()
        notes.append(f"The flag after the number was passed over in {counted(count, 'cell')}, such as {example!r}.")
        cells = _without_missing(pc.replace_substring_regex(cells, rf"([\d:]){FLAG}$", r"\1"), options)
        mark, failure = _mark_and_misfit(cells, decimal, point_is_usual, notes)
    if failure is not None:
        if _first_misfit(cells.slice(failure, 1), _OTHER_MARK[mark]) is None:
            raise LabelError(failure, f"does not use {mark!r} as its decimal mark. Correct it, or set `decimal`")
        if _NON_DETECT.match(cells[failure].as_py()):
            raise LabelError(
                failure,
                "is not a number. If it is below a limit of detection, list it under `non_detects`; if it is "
                "unknown, under `missing`",
            )
        raise LabelError(failure, "is not a number. Correct it, or list it under `missing`")
    if mark == ",":
        notes.append("Numbers were read with a decimal comma.")
    values = np.concatenate([np.zeros(0), *(_convert(chunk, mark) for chunk in cells.chunks)])
    codes = [spelling for spelling in options.missing if _first_misfit(pa.array([spelling]), ".") is None]
    values[np.isin(values, _convert(pa.array(codes, pa.string()), "."))] = np.nan
    return values


def take_out_non_detects(chunks: list[pa.Array], options: TableFormat) -> Mask:
    """Which cells `non_detects` lists. Each is replaced by the limit that it spells, as <5 does, or else emptied."""
    listed = pa.array([spelling.strip().lower() for spelling in options.non_detects], pa.string())
    masks = [np.zeros(0, bool)]
    for index, chunk in enumerate(chunks if len(listed) else ()):
        cells = pc.utf8_lower(pc.utf8_trim_whitespace(chunk))
        is_listed = pc.is_in(cells, listed)
        if "<" in listed.to_pylist():
            is_listed = pc.or_(is_listed, pc.starts_with(cells, "<"))
        has_limit = pc.match_substring_regex(cells, r"^[<≤]=? ?[\d.,]+(e[-+]?\d+)?$")
        limits = pc.if_else(has_limit, pc.utf8_ltrim(cells, "<≤= "), "")
        chunks[index] = pc.if_else(is_listed, limits, chunk)
        masks.append(is_listed.to_numpy(zero_copy_only=False))
    return np.concatenate(masks)


def parse_populations(cells: list[str]) -> Array:
    """NaN where missing or 0. A population is a whole number, so a mark before three digits separates thousands."""
    numbers = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if re.fullmatch(rf"[1-9]\d{{0,2}}([.,{_GAPS}]\d{{3}})+", cell):
            numbers[index] = float(re.sub(r"\D", "", cell))
        elif re.fullmatch(r"\d+([.,]\d*)?([eE]\+?\d\d?)?", cell):
            numbers[index] = float(cell.replace(",", ".")) or np.nan
        elif cell.lower() not in MISSING:
            raise LabelError(index, "is no number of people. Correct it, or empty the cell")
    return numbers


def _without_missing(cells: pa.Array, options: TableFormat) -> pa.Array:
    """Under `absent: zero` an empty cell is 0, while what the user lists as missing stays unknown."""
    listed = {spelling.strip().lower() for spelling in options.missing}
    if options.absent and not options.cumulative:
        cells = pc.if_else(pc.is_in(cells, pa.array(sorted(MISSING - listed), pa.string())), "0", cells)
    return pc.if_else(pc.is_in(cells, pa.array(sorted(MISSING | listed))), None, cells)


def _mark_and_misfit(
    cells: pa.ChunkedArray, decimal: str | None, point_is_usual: bool, notes: list[str]
) -> tuple[str, int | None]:
    """The decimal mark that fits longest, and the first cell that it does not fit."""
    failure = _first_misfit(cells, decimal or ".")
    if decimal:
        return decimal, failure
    comma_failure = _first_misfit(cells, ",")
    if failure is None and comma_failure is None:
        return _settle(cells, point_is_usual, notes), None
    if failure is not None and (comma_failure is None or comma_failure > failure):
        return ",", comma_failure
    return ".", failure


def _first_misfit(cells: pa.ChunkedArray, mark: str) -> int | None:
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER_MARK[mark]}{_GAPS}]\d{{3}})+"
    pattern = rf"^[-+−]?(((\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?[{_GAPS}]?%?|inf|infinity)$"
    index = pc.index(pc.match_substring_regex(cells, pattern), False).as_py()
    return None if index < 0 else index


def _settle(cells: pa.ChunkedArray, point_is_usual: bool, notes: list[str]) -> str:
    """Both marks fit: any cell with a mark is like 1.234, which is one and a bit, or over a thousand."""
    has_mark = pc.match_substring_regex(cells, "[.,]")
    index = pc.index(has_mark, True).as_py()
    if index < 0:
        return "."
    example = cells[index].as_py()
    seen = "." if "." in example else ","
    marked = pc.unique(cells.filter(has_mark))
    if not pc.all(pc.match_substring(marked, seen)).as_py():
        raise LabelError(index, "uses another mark than other numbers do. Set `decimal` to '.' or ','")
    bare_hundreds = pc.any(pc.match_substring_regex(cells, r"^[-+−]?\d{3}$")).as_py()
    if bare_hundreds and len(marked) >= _ENOUGH_GROUPED:
        # A column of decimals would not mix whole numbers with exactly three places, time after time.
        notes.append(f"In numbers like {example}, {seen!r} was read as a thousands separator. If not, set `decimal`.")
        return _OTHER_MARK[seen]
    if seen == "." and point_is_usual and not bare_hundreds:
        notes.append(f"In numbers like {example}, '.' was read as the decimal point. If not, set `decimal: ','`.")
        return "."
    raise LabelError(index, f"may have {seen!r} as its decimal mark or between thousands. Set `decimal` to '.' or ','")


def _convert(cells: pa.Array, mark: str) -> Array:
    cells = pc.replace_substring_regex(cells, f"[{_OTHER_MARK[mark]}{_GAPS}%]", "")
    cells = pc.replace_substring(pc.replace_substring(cells, "−", "-"), mark, ".")
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
