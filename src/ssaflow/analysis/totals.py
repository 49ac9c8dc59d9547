"""Series that only add up other values: over time, or over the other series of their table."""

import numpy as np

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
    room = jitter.shape[1] - max(_SPARE_POINTS, jitter.shape[1] // 5)
    found: dict[int, list[int]] = {}
    if room < 1:
        return found
    # A total comes after its parts in this order. `basis` spans the jitter of the first rows that are `kept`.
    kept: list[int] = []
    basis, total = np.zeros((0, jitter.shape[1])), np.zeros(jitter.shape[1])
    directions = jitter / (sizes[:, None] + 1e-300)
    for row in (int(row) for row in np.argsort(np.abs(values).mean(axis=1), kind="stable") if sizes[row]):
        left = directions[row] - basis @ directions[row] @ basis
        if np.linalg.norm(left) < _MOST_MISSED:
            found |= _whole_and_parts(directions, np.array([*kept[: len(basis)], row]))
            continue
        if len(kept) >= room:
            # Too many series to try every mixture, so only a copy and the grand total are looked for.
            likeness = (directions @ directions[row])[kept]
            if likeness.max() > np.sqrt(1 - _MOST_MISSED**2):
                found[row] = [kept[likeness.argmax()]]
            elif np.linalg.norm(jitter[row] - total) < _MOST_MISSED * sizes[row]:
                found[row] = sorted(kept)
        else:
            basis = np.vstack([basis, left / np.linalg.norm(left)])
        if row not in found:
            kept.append(row)
            total += jitter[row]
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
