"""The population of each series, for rates."""

from dataclasses import replace

import numpy as np

from ssaflow.base.arrays import Indices
from ssaflow.base.errors import InputError, counted, quoted, suggest
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.observations import Observations


def populations_in_column(
    found: Observations, entries: Indices, starts: Indices, options: TableFormat
) -> list[float | None]:
    """For each key, that of its newest row. `entries` are sorted by series and time, and a point begins at each start.

    Rows that `aggregate: sum` adds up are parts, whose populations add up too; unless all give the same.
    """
    if not len(found.populations):
        return [None] * len(found.keys)
    # A series with no row between `start` and `end` may have one elsewhere.
    is_given = found.populations > 0
    by_code = dict(zip(found.series[is_given].tolist(), found.populations[is_given].tolist(), strict=True))
    sizes = found.populations[entries]
    if options.latest:
        issued = found.report_times[entries]
        newest = np.repeat(np.maximum.reduceat(issued, starts), np.diff(starts, append=len(entries)))
        sizes = np.where(issued == newest, sizes, np.nan)
    lowest, highest = np.fmin.reduceat(sizes, starts), np.fmax.reduceat(sizes, starts)
    if (differ := lowest < highest).any() and options.absent_is_zero:
        at = int(np.argmax(differ))
        grid, _, line = found.place(int(entries[starts[at]]))
        raise InputError(
            f"{grid.name}, line {line}: rows of this series and time give the populations {lowest[at]:,.10g} and "
            f"{highest[at]:,.10g}. Add the column that distinguishes them to `by`, or give `population` as a number "
            "for each series."
        )
    by_point = np.where(differ, np.add.reduceat(np.nan_to_num(sizes), starts), highest)
    known = by_point > 0
    # The points are in the order of time, so each series' newest has the last word.
    by_code.update(zip(found.series[entries[starts]][known].tolist(), by_point[known].tolist(), strict=True))
    return [by_code.get(code) for code in range(len(found.keys))]


def with_given_populations(series: list[Series], options: TableFormat) -> list[Series]:
    """Those that the config gives as numbers. A single number is that of every series, as for diseases in one place."""
    given = options.population
    if isinstance(given, dict):
        return [replace(one, population=given.get(_name_in(given, one), one.population)) for one in series]
    return [replace(one, population=given) for one in series] if isinstance(given, float) else series


def population_of_total(name: str, parts: list[Series], options: TableFormat) -> float | None:
    """Parts with one entry in the config, such as the diseases of a region, share one population."""
    given = options.population
    if isinstance(given, float):
        return given
    entries = given if isinstance(given, dict) else {}
    if name in entries:
        return entries[name]
    by_entry = {_name_in(entries, one): one.population for one in parts}
    return None if None in by_entry.values() else sum(filter(None, by_entry.values()))


def _name_in(given: dict[str, float], series: Series) -> str:
    """Its own name; or else one of its keys, such as its region where the other key is the disease."""
    return next((alias for alias in series.aliases if alias in given), series.name)


def check_populations(series: list[Series], options: TableFormat, file: str, notes: list[str]) -> None:
    if options.population is None:
        return
    known = dict.fromkeys(alias for one in series for alias in one.aliases)
    unknown = [name for name in options.population if name not in known] if isinstance(options.population, dict) else []
    lacking = [one.name for one in series if one.population is None]
    if len(lacking) == len(series):
        fix = f"There is no series {unknown[0]!r}. {suggest(unknown[0], known)}" if unknown else "Check its cells."
        raise InputError(f"{file}: `population` gives no series a population. {fix}")
    if unknown:
        notes.append(f"`population` names {quoted(unknown, 5)}, but the table has no such series.")
    if lacking:
        notes.append(
            f"No population is known for {counted(len(lacking), 'series', 'series')}, so no rate: {quoted(lacking, 5)}."
        )
