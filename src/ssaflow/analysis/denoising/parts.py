"""Describing the trend, the oscillations and the user's groups in the data's units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ssaflow.analysis.result import DRAWN_OSCILLATIONS, Group, Part, Result
from ssaflow.base.arrays import Array
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.parts import Oscillation

ToUnits = Callable[[Array], Array]


def with_parts(
    result: Result, data: Array, trend_components: int | None, oscillations: Sequence[Oscillation]
) -> Result:
    """`data` is the series without gaps or outliers. The oscillations' values are in the data's units."""
    described = [(_part(o.period, o.components, o.values, data), o.values) for o in oscillations]
    described.sort(key=lambda pair: -pair[0].share)
    trend = [] if trend_components == 0 else [_part(None, trend_components, result.trend, data)]
    return replace(
        result,
        parts=trend + [part for part, _ in described],
        strongest=np.ravel([values for _, values in described[:DRAWN_OSCILLATIONS]]),
    )


def layers(terms: Sequence[Array], to_units: ToUnits) -> list[Array]:
    """The way back from a transform is not linear. Each term becomes what it adds to those before, so they add up."""
    totals = [to_units(total) for total in np.cumsum(terms, axis=0)]
    return list(np.diff(totals, axis=0, prepend=0))


def with_groups(
    result: Result, groups: Mapping[str, list[int]], d: Decomposition, data: Array, to_units: ToUnits
) -> Result:
    """A group called "trend" is the trend."""
    if not groups:
        return result
    # The group that holds the level comes first, since the others are measured from it.
    names = sorted(groups, key=lambda name: min(groups[name]))
    reconstructions = [d.reconstruct(groups[name]) for name in names]
    if result.transform.power is None:
        values = reconstructions
    elif 1 in groups[names[0]]:
        values = layers(reconstructions, to_units)
    else:
        values = layers([d.reconstruct(1), *reconstructions], to_units)[1:]
    named_trend = [terms for name, terms in zip(names, reconstructions, strict=True) if name.casefold() == "trend"]
    return replace(
        result,
        groups=[Group(name, groups[name], _share(v, data)) for name, v in zip(names, values, strict=True)],
        group_values=np.ravel(values),
        group_reconstructions=np.ravel(reconstructions),
        trend=to_units(named_trend[0]) if named_trend else result.trend,
    )


def _part(period: float | None, components: int | None, values: Array, data: Array) -> Part:
    size = float(np.abs(data).max()) or 1.0
    return Part(period, components, _share(values, data), float(np.sqrt(2) * size * np.std(values / size)))


def _share(values: Array, data: Array) -> float:
    """Parts are not orthogonal. Covariances with the series, unlike variances, still add up."""
    size = float(np.abs(data).max()) or 1.0
    centred = (data - data.mean()) / size
    return float(centred @ (values / size) / (centred @ centred)) if np.ptp(data) else 0.0
