"""Single points that belong to no pattern, such as a backlog day or a spoilt volume."""

import numpy as np

from ssaflow.analysis.denoising.lags import filled, surprises
from ssaflow.analysis.denoising.scale import is_count_like, is_whole, least_noise_of_roots
from ssaflow.base.arrays import Array, Mask
from ssaflow.base.series import Series

_SHORTEST = 12
# A huge outlier can hide a large one, so the search is repeated without it.
_ROUNDS = 3


def outliers_of(series: Series, rule: str) -> Mask:
    """A filter leaves no lone point, and the rest so predictable that the ends would stand out."""
    return find_outliers(series.values, "keep" if series.band else rule)


def find_outliers(observed: Array, rule: str, on_roots: bool = True) -> Mask:
    """Lone wild points, and the negative corrections among counts; none under the rule "keep". NaN is a gap.

    The transform is not known yet. Roots lie between the choices, and a level far from zero makes them linear.
    """
    if rule == "keep":
        return np.zeros(len(observed), bool)
    missing = np.isnan(observed)
    non_negative = is_count_like(observed[~missing])
    are_counts = non_negative and is_whole(observed[~missing])
    x = np.maximum(observed, 0) if non_negative else observed
    least_noise = least_noise_of_roots(observed[~missing]) if on_roots else 0.0
    if on_roots and non_negative:
        x = np.sqrt(x)
    outliers = (observed < 0) & are_counts
    for _ in range(_ROUNDS if len(x) >= _SHORTEST else 0):
        found = _stand_outs(filled(x, missing | outliers), ~(missing | outliers), least_noise)
        if not found:
            break
        outliers[found] = True
    return outliers


# How far an outlier lies from what its neighbours predict.
_STANDARD_DEVIATIONS = 6.0


def _stand_outs(x: Array, observed: Mask, least_noise: float) -> list[int]:
    errors = surprises(x)
    sizes = np.abs(errors) * observed
    noise = max(1.4826 * float(np.median(sizes[observed])), least_noise, 1e-6 * float(np.ptp(x)))
    candidates = np.flatnonzero(sizes > _STANDARD_DEVIATIONS * noise)
    lone = [at for at in candidates if _is_rare(sizes, observed, at) and _stands_alone(x, errors[at], at)]
    return [at for at in lone if errors[at] < 0 or not _has_company(x, observed, at, least_noise)]


# Surprises that recur so often within this many steps are the noise of that stretch, as when reports come once a week.
_RECURRENCES, _REACH = 3, 28
# An outlier is this many times as large as they are.
_OVER_RECURRING = 2.5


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


# A real peak lifts its neighbours too, by at least this share of its height.
_SHOULDER = 0.3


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


# A neighbour belongs to the same burst if it is raised by a shoulder and so many standard deviations, or by this many.
_RAISED, _CLEARLY_RAISED = 2.0, 5.0


def _has_company(x: Array, observed: Mask, at: int, least_noise: float) -> bool:
    """Whether a neighbour is high too. An outbreak from one source rises at once, and has a shoulder on one side."""
    near = np.abs(np.arange(len(x)) - at) <= 1
    raised = (x - filled(x, near)) * observed
    neighbour = raised[near & (np.arange(len(x)) != at)].max()
    around = slice(max(at - _REACH, 0), at + _REACH + 1)
    noise = max(1.4826 * float(np.median(np.abs(np.diff(x[around])))) / np.sqrt(2), least_noise, 1e-2 * raised[at])
    return bool(neighbour > min(max(_SHOULDER * raised[at], _RAISED * noise), _CLEARLY_RAISED * noise))
