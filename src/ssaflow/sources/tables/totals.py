"""Sums over the strata of a table."""

from collections.abc import Iterator

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series
from ssaflow.base.vintages import aligned, earlier_vintages, extent, revisions_of
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.grid import TOTAL
from ssaflow.sources.tables.populations import population_of_total

_TOTAL = "Total"
_VARIABLE = "variable"


def totals_of(series: list[Series], options: TableFormat, file: str) -> list[Series]:
    """The sum over each `by` column, and over all of them. With no such column, the sum of the value columns."""
    parts = [one for one in series if len(one.values)]
    columns = [column for column in series[0].keys if column != _VARIABLE] or [_VARIABLE]
    _refuse_what_cannot_be_summed(parts, columns, file)
    # A column with a single entry has nothing to sum.
    columns = [column for column in columns if len({one.keys[column] for one in parts}) > 1]
    if not columns:
        return []
    sums = list(_sums(parts, [*([column] for column in columns if len(columns) > 1), columns]))
    clock, length = extent(parts)
    table = aligned(parts, clock, length)
    vintages = (
        np.array([vintage[rows].sum(axis=0) for _, rows in sums])
        for vintage in earlier_vintages(parts, clock, length + 1)
    )
    totals = []
    for (keys, rows), revisions in zip(sums, revisions_of(vintages, clock), strict=True):
        values, own = table[rows].sum(axis=0), [parts[row] for row in rows]
        name = _TOTAL if set(keys.values()) == {_TOTAL} else " / ".join(filter(None, keys.values()))
        total = Series(
            name,
            _TOTAL if columns == [_VARIABLE] else own[0].quantity,
            clock,
            values,
            keys=keys,
            revisions=revisions,
            open_count=_sum_if_all_known([one.open_count for one in own]),
            population=population_of_total(name, own, options),
            is_total=True,
        )
        if lacking := int(np.sum(np.isnan(values) & ~np.isnan(table[rows]).all(axis=0))):
            total = total.with_warnings(caveat("total_lacks_part", times=lacking))
        totals.append(total.with_warnings(*_shared_warnings(own)))
    return totals


def _sums(parts: list[Series], summed_columns: list[list[str]]) -> Iterator[tuple[dict[str, str], list[int]]]:
    """The keys of each sum, and the positions of its parts."""
    for summed in summed_columns:
        keys = [one.keys | dict.fromkeys(summed, _TOTAL) for one in parts]
        for rows in positions_of_equals(tuple(own.values()) for own in keys):
            yield keys[rows[0]], rows


def _sum_if_all_known(numbers: list[float | None]) -> float | None:
    known = [number for number in numbers if number is not None]
    return sum(known) if len(known) == len(numbers) else None


def _shared_warnings(parts: list[Series]) -> list[Caveat]:
    """Those of the whole table hold for its sums too. A count of rows is that of one part."""
    shared = (warning for warning in parts[0].warnings if all(warning in one.warnings for one in parts))
    return [warning for warning in shared if "rows" not in warning.values]


def _refuse_what_cannot_be_summed(parts: list[Series], columns: list[str], file: str) -> None:
    for one in parts:
        for column in columns:
            if TOTAL.fullmatch(cell := one.keys[column]) or cell.casefold() in ("all", "all ages", "overall"):
                key = "choose the other columns with `value`" if column == _VARIABLE else "keep the others with `where`"
                raise InputError(
                    f"{file}: {cell!r} is a total already, and `totals` would count it twice. Remove `totals`, "
                    f"or {key}."
                )
        if one.clock.grid != parts[0].clock.grid:
            raise InputError(
                f"{file}: {one.name!r} and {parts[0].name!r} have different dates, so `totals` cannot add them up. "
                "Bring them to the same weeks with `step: week`, or remove `totals`."
            )
