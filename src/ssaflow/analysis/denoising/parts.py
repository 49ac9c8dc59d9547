"""Describing the trend, the oscillations and the user's groups in the data's units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ssaflow.analysis.cycles.calendar import annual_periods
from ssaflow.analysis.denoising.rhythms import Rhythms, split_rhythms
from ssaflow.analysis.result import DRAWN_OSCILLATIONS, Group, Part, Result
from ssaflow.base.arrays import Array
from ssaflow.ssa.decomposition import Decomposition, decompose
from ssaflow.ssa.parts import Oscillation

ToUnits = Callable[[Array], Array]


def with_trend_and_rhythms(
    result: Result, periods: list[float], groups: Mapping[str, list[int]], d: Decomposition | None, drift_hertz: float
) -> Result:
    """Split the default denoiser's signal into a trend and oscillations, and describe them.

    Parameters
    ----------
    result : Result
        The series' result so far.
    periods : list[float]
        The periods of the series' spectral peaks, in steps.
    groups : Mapping[str, list[int]]
        The user's own groups of components, by name.
    d : Decomposition | None
        The signal's decomposition, or None if the signal is partly a joint one.
    drift_hertz : float
        For a scan, the frequency under which variation is drift.
    """
    units, clock = result.units, result.series.clock
    annual = annual_periods(result.analysed, clock)
    rhythms = split_rhythms(result.fitted, periods, annual, clock, result.transform.power is not None, drift_hertz)
    trend = units.trend(rhythms.trend, result.signal, rhythms.span) if rhythms.span else result.signal
    result, data = replace(result, trend=trend), np.where(result.is_valid, units.observed, result.signal)
    of_trend, *of_rhythms = _components_in(rhythms, result, d) if d else [None] * (1 + len(rhythms.periods))

    def in_units(period: float, values: Array) -> Array:
        """What a rhythm adds to the level, under the inverse transform, is already in the trend."""
        if period in annual:
            # A season's peak is far higher than its trough is deep.
            return units.plain(rhythms.trend + values) - trend
        return (units.plain(rhythms.trend + values) - units.plain(rhythms.trend - values)) / 2

    oscillations = [
        Oscillation(period, count, in_units(period, values))
        for period, count, values in zip(rhythms.periods, of_rhythms, rhythms.values, strict=True)
    ]
    result = with_groups(result, groups, data, units.like_signal(result.fitted))
    return with_parts(result, data, of_trend if result.fitted.any() else 0, oscillations)


# Components make a part if their sum misses it by at most this share of its variance, or of the noise's.
_MAX_MISSED = 0.1


def _components_in(rhythms: Rhythms, result: Result, d: Decomposition) -> list[int | None]:
    """How many of the signal's components add up to the trend, and to each rhythm; None where none do."""
    rows, method = np.array(result.signal_components, int) - 1, result.methods[0]
    if not rhythms.span or not len(rows):
        return [len(rows), *[None] * len(rhythms.periods)]
    if d.components <= rows.max():
        d = decompose(d.series, d.window, rows.max() + 1)
    terms = d.elementary(rows.max() + 1)[rows] / d.scale
    is_level = np.abs(terms.mean(axis=1)) > terms.std(axis=1)
    terms = (terms - terms.mean(axis=1, keepdims=True)) * np.reshape(method.weights or 1, (-1, 1))
    parts = np.vstack([rhythms.trend, rhythms.values]) / d.scale
    # A component goes with the part that it resembles most, or else with what is neither trend nor rhythm.
    similarity = terms @ np.vstack([parts, result.fitted / d.scale - parts.sum(axis=0)]).T
    owners = np.where(is_level, 0, similarity.argmax(axis=1))
    noise = (result.noise / d.scale) ** 2
    counts: list[int | None] = []
    for number, part in enumerate(parts):
        own = terms[owners == number]
        adds_up = len(own) and np.var(own.sum(axis=0) - part) <= _MAX_MISSED * max(part.var(), noise)
        counts.append(len(own) if adds_up else None)
    return counts


def with_parts(
    result: Result, data: Array, trend_components: int | None, oscillations: Sequence[Oscillation]
) -> Result:
    """Store the trend and the oscillations in the result, each with its share of the variance.

    Parameters
    ----------
    result : Result
        The series' result so far.
    data : ndarray of shape (n,)
        The series without gaps or outliers, in the data's units.
    trend_components : int | None
        The number of components that make the trend. 0 means that there is no trend, and None that no set of components
        makes it.
    oscillations : Sequence[Oscillation]
        The oscillations, in the data's units.
    """
    described = [(_part(o.period, o.components, o.values, data), o.values) for o in oscillations]
    described.sort(key=lambda pair: -pair[0].share)
    count = next((len(group.components) for group in result.groups if _is_trend(group.name)), trend_components)
    trend = [] if trend_components == 0 else [_part(None, count, result.trend, data)]
    return replace(
        result,
        parts=trend + [part for part, _ in described],
        strongest=np.ravel([values for _, values in described[:DRAWN_OSCILLATIONS]]),
    )


def layers(terms: Sequence[Array], to_units: ToUnits) -> list[Array]:
    """Bring additive terms back from a transform so that they still add up: g(t₁ + … + t_k) − g(t₁ + … + t_(k−1)).

    Parameters
    ----------
    terms : Sequence[Array]
        The terms t, each of the shape (n,), on the analysed scale.
    to_units : ToUnits
        The inverse transform g.
    """
    totals = [to_units(total) for total in np.cumsum(terms, axis=0)]
    return list(np.diff(totals, axis=0, prepend=0))


def with_groups(result: Result, groups: Mapping[str, list[int]], data: Array, to_units: ToUnits) -> Result:
    """Store the user's own groups in the result. A group called "trend" becomes the trend.

    Parameters
    ----------
    result : Result
        The series' result so far.
    groups : Mapping[str, list[int]]
        The components of each group, counted from 1.
    data : ndarray of shape (n,)
        The series without gaps or outliers, in the data's units.
    to_units : ToUnits
        The inverse transform.
    """
    if not groups:
        return result
    d = decompose(result.analysed, result.window, max(map(max, groups.values())))
    # The group that holds the level comes first, since the others are measured from it.
    names = sorted(groups, key=lambda name: min(groups[name]))
    reconstructions = [d.reconstruct(groups[name]) for name in names]
    if 1 in groups[names[0]]:
        values = layers(reconstructions, to_units)
    elif result.transform.power is None:
        values = reconstructions
    else:
        values = layers([d.reconstruct(1), *reconstructions], to_units)[1:]
    named_trend = [terms for name, terms in zip(names, reconstructions, strict=True) if _is_trend(name)]
    return replace(
        result,
        groups=[Group(name, groups[name], variance_share(v, data)) for name, v in zip(names, values, strict=True)],
        group_values=np.ravel(values),
        group_reconstructions=np.ravel(reconstructions),
        trend=to_units(named_trend[0]) if named_trend else result.trend,
    )


def _is_trend(name: str) -> bool:
    return name.casefold() == "trend"


def _part(period: float | None, components: int | None, values: Array, data: Array) -> Part:
    return Part(period, components, variance_share(values, data), amplitude_of(values, data))


def amplitude_of(values: Array, data: Array) -> float:
    """Return the amplitude of a sine with the same variance as a part: √2 standard deviations.

    Parameters
    ----------
    values : ndarray of shape (n,)
        The part.
    data : ndarray of shape (n,)
        The series.
    """
    size = float(np.abs(data).max()) or 1.0
    return float(np.sqrt(2) * size * np.std(values / size))


def variance_share(values: Array, data: Array) -> float:
    """Return Cov(part, series) / Var(series). Parts are not orthogonal, but these shares still add up.

    Parameters
    ----------
    values : ndarray of shape (n,)
        The part.
    data : ndarray of shape (n,)
        The series.
    """
    size = float(np.abs(data).max()) or 1.0
    centred = (data - data.mean()) / size
    return float(centred @ (values / size) / (centred @ centred)) if np.ptp(data) else 0.0
