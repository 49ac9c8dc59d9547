"""What the page needs to regroup a series' components; see templates/scripts/by_hand.js."""

from typing import Any

import numpy as np

from ssaflow.analysis.denoising.units import TOTALS_SPAN
from ssaflow.analysis.result import Result
from ssaflow.config.analysis import Analysis
from ssaflow.ssa.decomposition import Decomposition

_MAX_PRODUCTS = 400_000_000
_MAX_POINTS = 20_000
# An eigenvector travels as 16-bit integers, unless its component is this much larger than the smallest.
_LARGE_COMPONENT = 30
_MAX_INTEGER = 2**15 - 1


def by_hand(
    result: Result, own: Decomposition, tested: Decomposition | None, options: Analysis
) -> dict[str, Any] | None:
    """The series and its eigenvectors, which are far smaller than the elementary series. None if it is too long.

    `own` is the decomposition at the signal's window, and `tested` that of any tested grouping.
    """
    changes = options.changes_for(result.series.aliases)
    ssa = options.overridden(changes).ssa if changes else options.ssa
    # A published method fills gaps at its own window, so another window would decompose another series.
    is_bound_to_window = result.choices is None and len(result.fills) > 0
    if tested and result.grouping and ssa.manual_components is None and not is_bound_to_window:
        d, groups = tested, {group.name: group.components for group in result.grouping.groups}
    else:
        signal = list(result.signal_components)
        named = {group.name: group.components for group in result.groups if set(group.components) <= set(signal)}
        d, groups = own, named or {"signal": signal}
    n, count = len(result.analysed), d.numerical_rank
    if not count or n > _MAX_POINTS or d.window * (n - d.window) * count > _MAX_PRODUCTS:
        return None
    vectors = (d.left if d.window == d.full_rank else d.right)[:count]
    large = int((d.singular_values[:count] > _LARGE_COMPONENT * d.singular_values[count - 1]).sum())
    starting = [[name, [one for one in numbers if one <= count]] for name, numbers in groups.items() if numbers]
    return {
        "name": result.series.name,
        "settings": _settings(result, options, changes, ssa.noise) | {"window": d.window},
        "groups": starting or [["signal", []]],
        "isTested": d is tested and bool(starting),
        "length": d.full_rank,
        "exactVectors": list(vectors[:large]),
        "roundedVectors": np.rint(_MAX_INTEGER * vectors[large:]).astype(np.int16),
        "analysed": result.analysed,
        "observed": result.series.values,
        "outliers": list(result.outliers),
        "transform": result.transform,
        "isDefault": result.choices is not None,
        "nonNegative": bool(result.choices and result.choices.non_negative),
        "totalsSpan": TOTALS_SPAN,
    }


def _settings(result: Result, options: Analysis, changes: dict[str, Any], noise: str) -> dict[str, Any]:
    """What the series' entry under `overrides` needs beside its groups, so that it is prepared as it was here."""
    settings = {key: value for key, value in options.overrides.get(result.series.name, {}).items() if key != "groups"}
    if changes.get("rank") is not None:
        # A rank would win over the groups, even from the entry of a key that other series share.
        settings["rank"] = None
    if result.choices and noise == "red":
        # With red noise, a fixed window would end the default analysis and its treatment of outliers.
        settings["noise"] = "white"
    return settings
