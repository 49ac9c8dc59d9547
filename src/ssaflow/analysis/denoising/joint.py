"""Several series denoised together. Each moves from its own signal towards the joint one, as far as that helps it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.denoising.bursts import with_bursts
from ssaflow.analysis.denoising.multichannel import Shared, share_signals
from ssaflow.analysis.denoising.parts import with_trend_and_rhythms
from ssaflow.analysis.denoising.rhythms import peak_periods
from ssaflow.analysis.result import JointPart, JointSummary, Result
from ssaflow.analysis.totals import made_of_others
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import caveat
from ssaflow.base.clock import Clock
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.series import Series
from ssaflow.config.analysis import Analysis


def joint_sets(series: list[Series], by: list[str]) -> list[list[int]]:
    """Group the positions of the series that are denoised together.

    Parameters
    ----------
    series : list[Series]
        The dataset's series.
    by : list[str]
        The config's `joint_by`.
    """
    return positions_of_equals(one.membership(by) for one in series)


def check_joint_keys(by: list[str], keys: Sequence[str]) -> None:
    """Raise an error if `joint_by` names a key that the series do not have.

    Parameters
    ----------
    by : list[str]
        The config's `joint_by`.
    keys : Sequence[str]
        The keys of the series.
    """
    for key in by:
        if key not in keys:
            hint = suggest(key, keys) if keys else "These series have no keys, so leave it out."
            raise InputError(f"`joint_by` names {key!r}, which is no key of the series. {hint}")


def analyse_jointly(singles: list[Result], options: Analysis) -> list[Result]:
    """Improve each series' own signal by the signal that the set shares.

        signal = own + λ · (joint − own)

    λ minimises Stein's unbiased estimate of the squared error. A series that `overrides` names, or that has no noise,
    stays as it is.

    Parameters
    ----------
    singles : list[Result]
        The result of each series alone.
    options : Analysis
        The dataset's settings for the analysis.

    References
    ----------
    Stein (1981).
    """
    noisy = [one for one in singles if one.noise > 1e-9 * np.abs(one.analysed).max(initial=0)]
    joinable = [one for one in noisy if not any(map(one.series.answers_to, options.overrides))]
    joined: dict[Result, Result] = {}
    for positions in positions_of_equals(result.series.clock.grid for result in joinable):
        if len(members := [joinable[position] for position in positions]) > 1:
            joined |= _kept_out(members)
        if len(members := [one for one in members if one not in joined]) > 1:
            joined |= zip(members, _together(members, options), strict=True)
    return [joined.get(result, result) for result in singles]


def _kept_out(singles: list[Result]) -> dict[Result, Result]:
    """A total or a copy shares the others' noise, which would then pass for signal."""
    _, spans = _spans(singles)
    kept_out = {}
    for row, parts in made_of_others(_side_by_side([one.series.values for one in singles], spans)).items():
        series, names = singles[row].series, [singles[part].series.name for part in parts]
        note = caveat("total_of_others" if len(parts) > 1 else "copy_of_another", names=names)
        kept_out[singles[row]] = replace(singles[row], series=series.with_warnings(note))
    return kept_out


def _spans(singles: list[Result]) -> tuple[Clock, list[slice]]:
    """The clock of the earliest series, and where each lies on it."""
    first = min((one.series.clock for one in singles), key=lambda clock: clock.origin)
    starts = [one.series.clock.steps_since(first) for one in singles]
    return first, [slice(start, start + len(one.signal)) for start, one in zip(starts, singles, strict=True)]


def _side_by_side(rows: Sequence[np.ndarray], spans: list[slice]) -> Array:
    table = np.full((len(rows), max(span.stop for span in spans)), np.nan)
    for target, values, span in zip(table, rows, spans, strict=True):
        target[span] = values
    return table


def _together(singles: list[Result], options: Analysis) -> list[Result]:
    first, spans = _spans(singles)
    x = _side_by_side([one.analysed / one.noise for one in singles], spans)
    shared = share_signals(x, _side_by_side([one.is_valid for one in singles], spans) == 1, options.ssa.fixed_window)

    results = []
    for row, (result, span) in enumerate(zip(singles, spans, strict=True)):
        difference = shared.signals[row, span] * result.noise - result.fitted
        share = _share_worth_taking(result, difference, shared.noise[row], shared.df[row])
        result = replace(result, alone=result.signal, joint=JointPart(shared.window, shared.rank, share))
        if share:
            result = with_bursts(replace(result, fitted=result.fitted + share * difference)).in_data_units()
            periods = peak_periods(result.analysed[None])[0]
            result = with_trend_and_rhythms(result, periods, {}, None, options.slow_band[0])
        results.append(result)
    summary = _summary(shared, [one.series.name for one in singles], first.origin)
    return [replace(results[0], joint_summary=summary), *results[1:]]


# λ must be this many standard errors above 0. Tuned so that independent simulated series take nothing.
_CLEAR_GAIN = 2.5


def _share_worth_taking(single: Result, difference: Array, noise: float, joint_df: float) -> float:
    """λ = (rᵀδ − σ² (df_joint − df_own)) / δᵀδ, for the own residual r and the `difference` δ of the two signals."""
    assert single.choices
    is_valid, own_df = single.is_valid, single.choices.freedom + single.choices.points_in_bursts
    step = difference[is_valid] / single.noise
    residual = (single.analysed - single.fitted)[is_valid] / single.noise
    size = step @ step + 1e-300
    share = (residual @ step - noise**2 * (joint_df - own_df)) / size
    return min(float(share), 1.0) if share > _CLEAR_GAIN * noise / np.sqrt(size) else 0.0


_DRAWN_COMPONENTS = 6


def _summary(shared: Shared, names: list[str], origin: float) -> JointSummary:
    courses, loadings = shared.leading(min(max(shared.rank, 1), _DRAWN_COMPONENTS))
    values = shared.singular_values[: max(shared.rank + 10, len(shared.courses))]
    values = values[values > 1e-4]
    arrays = values, shared.wcorrelation(), courses, loadings
    return JointSummary(names, origin, *(array.round(4).tolist() for array in arrays))
