"""Series that only add up other values: over time, or over the other series of their table."""

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.base.arrays import Array, Indices, moving_mean

# A running total rises at least so often. It may fall so rarely, at a correction or a new season.
_FEWEST_RISES, _MOST_FALLS = 8, 0.04


def seems_cumulative(values: Array) -> bool:
    """Whether it hardly ever falls, and yet is not merely a count that keeps rising. NaN is a gap."""
    totals = values[~np.isnan(values)]
    gains = np.diff(totals)
    rises = np.count_nonzero(gains > 0)
    if rises < _FEWEST_RISES or np.count_nonzero(gains < 0) > _MOST_FALLS * rises or totals.min() < 0:
        return False
    changes, rounding = np.diff(gains), float((totals == np.round(totals)).all())
    # What a total gains goes up and down, or is often nothing. A formula's values do neither.
    is_ragged = min(np.mean(changes < -rounding), np.mean(changes > rounding)) > 0.1 or np.mean(gains == 0) > 0.3
    # A count has at least Poisson's noise, and falls now and then once its growth has slowed.
    is_too_smooth = rounding and np.median(np.abs(changes) / np.sqrt(6 * totals[1:-1] + 1)) < 0.3
    pace = moving_mean(np.maximum(gains, 0), max(len(gains) // 8, 7))
    return bool(is_ragged and (is_too_smooth or (pace < np.maximum.accumulate(pace) / 2).any()))


# The other series make one if they miss its jitter by less than this share, as by rounding or a small "unknown" part.
_MOST_MISSED = 0.03
# Any series can be made of as many others as it has points. So many points more are needed.
_SPARE_POINTS = 12


def made_of_others(table: Array) -> dict[int, list[int]]:
    """The rows that are a copy, a multiple, a sum or a mean of other rows, with those rows. NaN is a gap.

    Series may share their course, but only such a one shares their jitter too.
    """
    complete = table[:, ~np.isnan(table).any(axis=0)]
    values = complete if 2 * complete.shape[1] >= table.shape[1] else np.nan_to_num(table)
    jitter = np.diff(values / (np.abs(values).max(initial=0) or 1.0), 2)
    sizes = np.linalg.norm(jitter, axis=1)
    directions = jitter / (sizes[:, None] + 1e-300)
    # A total comes after its parts in this order.
    rows = [int(row) for row in np.argsort(np.abs(values).mean(axis=1), kind="stable") if sizes[row]]
    points = jitter.shape[1]
    if len(rows) <= points - max(_SPARE_POINTS, points // 5):
        return _mixtures(directions, rows)
    if points < _SPARE_POINTS or not rows:
        return {}
    # Any mixture could be chance, so only exact copies and the grand total are looked for.
    alike = [[rows[at] for at in group] for group in positions_of_equals(map(bytes, directions[rows].round(9) + 0.0))]
    found = {copy: [first] for first, *copies in alike for copy in copies}
    *parts, largest = (first for first, *_ in alike)
    if np.linalg.norm(jitter[largest] - jitter[parts].sum(axis=0)) < _MOST_MISSED * sizes[largest]:
        found[largest] = sorted(parts)
    return found


def _mixtures(directions: Array, rows: list[int]) -> dict[int, list[int]]:
    """By Gram and Schmidt: `basis` spans the rows that are kept."""
    found: dict[int, list[int]] = {}
    kept: list[int] = []
    basis = np.zeros((len(rows), directions.shape[1]))
    for row in rows:
        left = directions[row] - basis[: len(kept)] @ directions[row] @ basis[: len(kept)]
        if np.linalg.norm(left) < _MOST_MISSED:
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
