"""The signal at the chosen window: the weighted components, unless the settings ask for whole ones."""

from dataclasses import replace

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.denoising.published import check_components, manual_result, manual_signal, method_result
from ssaflow.analysis.denoising.weighting import WeightedFit, fit_at, noise_level
from ssaflow.analysis.result import MethodResult, Result
from ssaflow.analysis.selection.methods import RED_NOISE_RULE
from ssaflow.analysis.selection.reliability import Reliability, check_reliability, spread_of
from ssaflow.analysis.selection.select import decompose_for, estimate_signal, select
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import caveat
from ssaflow.config.analysis import Ssa
from ssaflow.ssa.decomposition import decompose
from ssaflow.ssa.parts import first_is_baseline


def with_signal(result: Result, fit: WeightedFit, ssa: Ssa) -> Result:
    """Store the signal in the result, still on the analysed scale, with its method and any reliability check.

    Parameters
    ----------
    result : Result
        The series' result so far.
    fit : WeightedFit
        The fit at the chosen window.
    ssa : Ssa
        The config's `ssa` section.
    """
    x, window = result.analysed, fit.window
    check_components(ssa, window, len(x))
    if ssa.manual_components is None and ssa.noise == "red":
        selection = select(decompose_for(x, window, [RED_NOISE_RULE], ssa), RED_NOISE_RULE, ssa, result.series.clock)
        method, signal = method_result(selection), selection.signal
        check = check_reliability(selection, ssa.reliability_draws) if ssa.reliability else None
    else:
        method = _weighted_method(result, fit, ssa) if ssa.manual_components is None else manual_result(ssa)
        rank, signal = _rank_and_signal(fit, ssa)
        check = _check(fit, rank, signal, ssa) if ssa.reliability else None
    assert result.choices
    return replace(
        result,
        window=window,
        first_is_baseline=first_is_baseline(fit.decomposition),
        methods=[method.checked_by(check)],
        choices=replace(result.choices, window_reason=fit.reason, noise=float(fit.noise.overall), freedom=fit.df),
        fitted=signal,
        margin=check.upper - signal if check else np.zeros(0),
    )


def _weighted_method(result: Result, fit: WeightedFit, ssa: Ssa) -> MethodResult:
    warnings = []
    if fit.on_bound and ssa.max_rank:
        warnings.append(caveat("rank_on_set_bound", rank=fit.rank))
    elif fit.on_bound:
        window = result.series.clock.describe_length(fit.window)
        warnings.append(caveat("window_too_long", rank=fit.rank, window=window))
    return MethodResult(
        "auto",
        fit.rank,
        warnings,
        ranks=list(range(len(fit.scores))),
        # As for every method, the best score is the highest.
        scores=(-fit.scores * result.is_valid.sum()).tolist(),
        weights=None if ssa.reconstruction else fit.weights.tolist(),
    )


def _rank_and_signal(fit: WeightedFit, ssa: Ssa) -> tuple[int, Array]:
    x = fit.decomposition.series
    if ssa.manual_components is not None:
        return len(ssa.manual_components), manual_signal(x, fit.window, ssa)
    if ssa.reconstruction:
        return fit.rank, estimate_signal(decompose(x, fit.window, fit.rank + 1), fit.rank, "auto", ssa)
    return fit.rank, fit.signal


def _check(fit: WeightedFit, rank: int, signal: Array, ssa: Ssa) -> Reliability:
    """The reliability check, with white noise."""

    def refits(draws: list[Array]) -> list[tuple[int, Array]]:
        x, everywhere = np.array(draws), np.ones((len(draws), len(signal)), bool)
        fits = fit_at(x, everywhere, fit.window, noise_level(x, everywhere), ssa.max_rank)
        return [_rank_and_signal(again, ssa) for again in fits]

    rng, spread = np.random.default_rng([ssa.seed, 1]), fit.noise.overall * np.sqrt(fit.noise.variance_ratio)
    draws = (signal + rng.normal(0, spread) for _ in range(ssa.reliability_draws))
    return spread_of(in_batches(refits, draws, len), rank, signal, fit.decomposition.scale)
