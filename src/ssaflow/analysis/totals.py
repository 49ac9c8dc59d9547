"""Series that only add up other values: over time, or over the other series of their table.

The limits decide a warning, and which series stay out of a joint analysis. No benchmark tunes them.
"""

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.arrays import Array, Indices, moving_mean
from ssaflow.base.counts import is_whole

# A running total rises at least this often.
_MIN_RISES = 8
# It may fall this often for each rise, at a correction or a new season.
_MAX_FALLS = 0.04


def seems_cumulative(values: Array) -> bool:
    """Whether a series hardly ever falls, and yet is not merely a count that keeps rising.

    Parameters
    ----------
    values : ndarray of shape (n,)
        The series, with NaN at gaps.
    """
    totals = values[~np.isnan(values)]
    increments = np.diff(totals)
    rises = np.count_nonzero(increments > 0)
    if rises < _MIN_RISES or np.count_nonzero(increments < 0) > _MAX_FALLS * rises or totals.min() < 0:
        return False
    changes, rounding = np.diff(increments), float(is_whole(totals))
    # What a total increments goes up and down, or is often nothing. A formula's values do neither.
    is_ragged = min(np.mean(changes < -rounding), np.mean(changes > rounding)) > 0.1 or np.mean(increments == 0) > 0.3
    # A count has at least Poisson's noise, and falls now and then once its growth has slowed.
    is_too_smooth = rounding and np.median(np.abs(changes) / np.sqrt(6 * totals[1:-1] + 1)) < 0.3
    pace = moving_mean(np.maximum(increments, 0), max(len(increments) // 8, 7))
    return bool(is_ragged and (is_too_smooth or (pace < np.maximum.accumulate(pace) / 2).any()))


# Other series make up a series if they miss its second differences by less than this share, as through rounding or a
# small stratum called "unknown".
_MAX_MISSED = 0.03
# Any series is a linear combination of as many others as it has points. The test needs this many points more.
_SPARE_POINTS = 12


def made_of_others(table: Array) -> dict[int, list[int]]:
    """Find the series that are a copy, a multiple, a sum or a mean of others.

    Series may share their trend, but only such a one shares their noise too. So the test is for linear dependence among
    the second differences.

    Parameters
    ----------
    table : ndarray of shape (series, time)
        The series, with NaN at gaps.

    Returns
    -------
    dict[int, list[int]]
        For each such row, the rows that it is made of.
    """
    complete = table[:, ~np.isnan(table).any(axis=0)]
    values = complete if 2 * complete.shape[1] >= table.shape[1] else np.nan_to_num(table)
    second_differences = np.diff(values / (np.abs(values).max(initial=0) or 1.0), 2)
    sizes = np.linalg.norm(second_differences, axis=1)
    directions = second_differences / (sizes[:, None] + 1e-300)
    # A total comes after its parts in this order.
    rows = [int(row) for row in np.argsort(np.abs(values).mean(axis=1), kind="stable") if sizes[row]]
    points = second_differences.shape[1]
    if len(rows) <= points - max(_SPARE_POINTS, points // 5):
        return _mixtures(directions, rows)
    if points < _SPARE_POINTS or not rows:
        return {}
    # Any mixture could be chance, so only exact copies and the grand total are looked for.
    alike = [[rows[at] for at in group] for group in positions_of_equals(map(bytes, directions[rows].round(9) + 0.0))]
    found = {copy: [first] for first, *copies in alike for copy in copies}
    *parts, largest = (first for first, *_ in alike)
    if (
        np.linalg.norm(second_differences[largest] - second_differences[parts].sum(axis=0))
        < _MAX_MISSED * sizes[largest]
    ):
        found[largest] = sorted(parts)
    return found


def _mixtures(directions: Array, rows: list[int]) -> dict[int, list[int]]:
    """By Gram and Schmidt: `basis` spans the rows that are kept."""
    found: dict[int, list[int]] = {}
    kept: list[int] = []
    basis = np.zeros((len(rows), directions.shape[1]))
    for row in rows:
        left = directions[row] - basis[: len(kept)] @ directions[row] @ basis[: len(kept)]
        if np.linalg.norm(left) < _MAX_MISSED:
            found |= _whole_and_parts(directions, np.array([*kept, row]))
        else:
            basis[len(kept)] = left / np.linalg.norm(left)
            kept.append(row)
    return found


def _whole_and_parts(directions: Array, rows: Indices) -> dict[int, list[int]]:
    """The last row is a mixture of the others. In that equation, a whole stands alone on one side."""
    weights = np.linalg.lstsq(directions[rows[:-1]].T, directions[rows[-1]])[0]
    missed = np.linalg.norm(weights @ directions[rows[:-1]] - directions[rows[-1]])
    weights, least = np.append(weights, -1), max(2 * missed, 1e-6)
    for whole, parts in ((weights < -least, weights > least), (weights > least, weights < -least)):
        if whole.sum() == 1 and parts.any():
            return {int(rows[whole][0]): sorted(rows[parts].tolist())}
    return {}
