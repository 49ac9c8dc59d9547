"""Reading value cells, with the decimal mark settled by all of them together."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ssaflow.arrays import Array
from ssaflow.tables.cells import MISSING
from ssaflow.tables.dates import LabelError

_GAPS = "'’ \u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_ENOUGH_GROUPED = 10


def parse_numbers(
    chunks: list[pa.Array],
    decimal: str | None,
    missing: Sequence[str],
    point_is_usual: bool,
    notes: list[str],
) -> Array:
    """The cells as numbers, NaN where missing. `point_is_usual` is false for files with semicolons."""
    spellings = pa.array(sorted(MISSING | {spelling.strip().lower() for spelling in missing}))
    for index, chunk in enumerate(chunks):
        text = pc.utf8_lower(pc.utf8_trim_whitespace(chunk))
        chunks[index] = pc.if_else(pc.is_in(text, spellings), None, text)
    cells = pa.chunked_array(chunks, pa.string())
    mark = decimal or "."
    failure = _first_misfit(cells, mark)
    if decimal is None:
        comma_failure = _first_misfit(cells, ",")
        if failure is None and comma_failure is None:
            mark = _settle(cells, point_is_usual, notes)
        elif failure is not None and (comma_failure is None or comma_failure > failure):
            mark, failure = ",", comma_failure
    if failure is not None:
        if _first_misfit(cells.slice(failure, 1), _OTHER_MARK[mark]) is None:
            raise LabelError(failure, f"does not use {mark!r} as its decimal mark. Correct it, or set `decimal`")
        raise LabelError(failure, "is not a number. Correct it, or list it under `missing`")
    if mark == ",":
        notes.append("Numbers were read with a decimal comma.")
    values = np.concatenate([np.zeros(0), *(_convert(chunk, mark) for chunk in cells.chunks)])
    codes = [spelling for spelling in missing if _first_misfit(pa.array([spelling]), ".") is None]
    values[np.isin(values, _convert(pa.array(codes, pa.string()), "."))] = np.nan
    return values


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
