"""Single points that belong to no pattern, such as a backlog day or a spoilt volume."""

import numpy as np

from ssaflow.analysis.denoising.lags import filled, surprises
from ssaflow.base.arrays import Array, Mask

_SHORTEST = 12
_STANDARD_DEVIATIONS = 6.0
_REACH = 28
# Surprises that recur are the noise of that stretch, as when reports come once a week.
_RECURRENCES = 3
_OVER_RECURRING = 2.5
# A real peak lifts its neighbours too.
_SHOULDER = 0.3
_ROUNDS = 3


def find_outliers(x: Array, unknown: Mask, least_noise: float) -> tuple[Mask, Array]:
    """The outliers, and the series with them and the `unknown` points filled in.

    `least_noise` is a standard deviation that the noise is known to have, even where all values are equal.
    """
    outliers = np.zeros(len(x), bool)
    clean = filled(x, unknown)
    # A huge outlier can hide a large one, so the search is repeated without it.
    for _ in range(_ROUNDS if len(x) >= _SHORTEST else 0):
        found = _stand_outs(clean, ~(unknown | outliers), least_noise)
        if not found:
            break
        outliers[found] = True
        clean = filled(x, unknown | outliers)
    return outliers, clean


def _stand_outs(x: Array, observed: Mask, least_noise: float) -> list[int]:
    errors = surprises(x)
    sizes = np.abs(errors) * observed
    noise = max(1.4826 * float(np.median(sizes[observed])), least_noise, 1e-6 * float(np.ptp(x)))
    candidates = np.flatnonzero(sizes > _STANDARD_DEVIATIONS * noise)
    return [at for at in candidates if _is_rare(sizes, observed, at) and _stands_alone(x, errors[at], at)]


def _is_rare(sizes: Array, observed: Mask, at: int) -> bool:
    """Whether this surprise is the largest within two steps, and far above the others nearby."""
    if sizes[at] < sizes[max(at - 2, 0) : at + 3].max():
        return False
    nearby = np.arange(max(at - _REACH, 0), min(at + _REACH + 1, len(sizes)))
    others = np.sort(sizes[nearby[(np.abs(nearby - at) > 2) & observed[nearby]]])
    if len(others) < 2 * _RECURRENCES:
        return False
    # One other outlier nearby disturbs its two neighbours as well.
    recurring = others[-_RECURRENCES - 1]
    return bool(sizes[at] > max(_OVER_RECURRING * recurring, _STANDARD_DEVIATIONS * 1.4826 * np.median(others)))


def _stands_alone(x: Array, error: float, at: int) -> bool:
    """Whether the point towers over its neighbours, and they do not rise towards it."""
    x = np.sign(error) * x
    if at in (0, len(x) - 1):
        # At an end, a steep start or finish looks the same unless the points beside it are level.
        inwards = x[:6] if at == 0 else x[:-7:-1]
        return bool(inwards[1] - np.median(inwards[3:]) < _SHOULDER / 3 * (inwards[0] - inwards[1]))
    if x[at] <= max(x[at - 1], x[at + 1]):
        return False
    sides = [side for side in (x[max(at - 5, 0) : max(at - 2, 0)], x[at + 3 : at + 6]) if len(side)]
    ground = np.mean([np.median(side) for side in sides])
    return bool((x[at - 1] + x[at + 1]) / 2 - ground < _SHOULDER * (x[at] - ground))
