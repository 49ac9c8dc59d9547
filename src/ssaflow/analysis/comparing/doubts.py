"""What else may lie behind a contrast's effects."""

from collections.abc import Mapping, Sequence

import numpy as np

from ssaflow.analysis.comparing.design import Contrast, Traits, least_p_value
from ssaflow.base.validation import is_number
from ssaflow.config.compare import MOTION, Compare

# Each person's `mean_fd`, `duration` and `repetition_time`, or NaN.
Scanning = Mapping[str, Mapping[str, float]]

_ALPHA = 0.05
_MOSTLY_EXPLAINED = 0.8
# A few volumes more or less change no measure.
_NOTABLE_CHANGE = 0.05
_ACQUISITION = {"duration": "uncensored run length", "repetition_time": "repetition time"}
_MOST_CODES = 10


def doubts_about(contrast: Contrast, scanning: Scanning, options: Compare) -> list[str]:
    doubts = []
    if least_p_value(contrast) > options.alpha:
        doubts.append(f"With {len(contrast.people)} people, no permutation test can reach {options.alpha:g}.")
    if contrast.explained > _MOSTLY_EXPLAINED:
        doubts.append(
            f"The covariates account for {contrast.explained:.0%} of {contrast.name!r}, so little of its effect can be "
            "seen beside them."
        )
    if options.tested != MOTION and (how := _difference(contrast, scanning, MOTION, "mm")):
        mend = "It is adjusted for, but only linearly." if MOTION in options.adjust else f"Add {MOTION} to `adjust`."
        doubts.append(f"Head motion {how}, and motion alone changes these measures. {mend}")
    for key, words in _ACQUISITION.items():
        if how := _difference(contrast, scanning, key, "s", _NOTABLE_CHANGE):
            doubts.append(f"The {words} {how}, which changes ALFF and the shares by itself. Compare like scans.")
    return doubts


def doubts_about_codes(people: Sequence[str], traits: Traits, options: Compare) -> list[str]:
    """Diagnoses and sites are often numbered from 0 or 1. With only two numbers, either reading gives the same test."""
    doubts = []
    for column in options.columns:
        cells = {traits[person][column] for person in people}
        numbers = sorted(set(map(float, cells))) if all(map(is_number, cells)) else []
        if 2 < len(numbers) <= _MOST_CODES and numbers[0] in (0, 1) and all(map(float.is_integer, numbers)):
            listed = ", ".join(f"{number:g}" for number in numbers)
            doubts.append(
                f"The column {column!r} holds only {listed}, and was taken for a quantity with one slope. If these are "
                "codes of groups or sites, write names in their place."
            )
    return doubts


def _difference(contrast: Contrast, scanning: Scanning, key: str, unit: str, least: float = 0.0) -> str | None:
    from scipy.stats import linregress

    values = np.array([scanning[person][key] for person in contrast.people])
    tested, values = contrast.tested[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) < 4 or not np.ptp(tested) or np.ptp(values) <= max(least, 1e-9) * values.max():
        return None
    line = linregress(tested, values)
    if line.pvalue > _ALPHA:
        return None
    if not contrast.groups:
        return f"goes with {contrast.name} (r = {line.rvalue:.2f}, p = {line.pvalue:.2g})"
    means = [f"{values[tested == i].mean():.3g} {unit} in {name}" for i, name in enumerate(contrast.groups)]
    return f"differs between the groups ({', '.join(means)}; p = {line.pvalue:.2g})"
