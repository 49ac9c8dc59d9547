"""The default analysis: settle what the user left open, and keep counts counts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.cycles.spectrum import FEWEST_CYCLES
from ssaflow.analysis.denoising import weighting
from ssaflow.analysis.denoising.parts import with_groups, with_parts
from ssaflow.analysis.denoising.preparation import Prepared, prepare
from ssaflow.analysis.denoising.published import manual_result, manual_signal, method_result, with_check
from ssaflow.analysis.denoising.rhythms import part_rhythms, standing_periods
from ssaflow.analysis.result import Choices, MethodResult, Result
from ssaflow.analysis.selection.reliability import Reliability, check_reliability, spread_of
from ssaflow.analysis.selection.select import decompose_for, estimate_signal, select
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, counted
from ssaflow.base.series import Series
from ssaflow.config.analysis import Analysis, Ssa
from ssaflow.ssa.decomposition import Decomposition, checked_window, decompose
from ssaflow.ssa.parts import Oscillation, first_is_baseline

_WEEKDAY_PERIODS = [7, 7 / 2, 7 / 3]
# Drift in a scan is what is slower than about 0.01 Hz.
_DRIFT_SECONDS = 200
_ABOUT_A_WEEK = 7.5
_FEWEST_WAVES = 10
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Estimate:
    """A signal on the analysed scale, with its row of selection.tsv and its reliability."""

    decomposition: Decomposition
    signal: Array
    method: MethodResult
    check: Reliability | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    """An analysis that is still on the analysed scale."""

    series: Series
    prepared: Prepared
    estimate: Estimate
    choices: Choices

    @property
    def noise(self) -> float:
        return self.choices.noise or 0.0


def prepare_series(observed: Array, options: Analysis) -> Prepared:
    return prepare(
        observed,
        options.transform_rule,
        options.box_cox_lambda,
        options.box_cox_period,
        options.center,
        seek_outliers=options.outliers == "flag",
    )


def analyse_automatically(series: Series, options: Analysis) -> Result:
    return finished(drafted(series, options), options.ssa)


def drafted(series: Series, options: Analysis) -> Draft:
    prepared, ssa = prepare_series(series.values, options), options.ssa
    noise = weighting.noise_level(prepared.analysed, prepared.trusted)
    choices = Choices(prepared.reason, noise=noise.overall, non_negative=prepared.units.non_negative)
    fit, choices = _fit_with_window(prepared, ssa, noise, choices)
    check_components(ssa, fit.decomposition.window, len(series.values))
    if ssa.manual_components is not None:
        estimate = _manual_estimate(fit, ssa)
    elif ssa.noise == "red":
        estimate = _red_noise_estimate(fit, ssa, series)
    else:
        estimate = _white_noise_estimate(fit, prepared, ssa, series)
    return Draft(series, prepared, estimate, choices)


def finished(draft: Draft, ssa: Ssa) -> Result:
    """The result in the data's units, with its trend and rhythms."""
    series, prepared, estimate = draft.series, draft.prepared, draft.estimate
    units, d, check = prepared.units, estimate.decomposition, estimate.check
    signal = units.signal(estimate.signal)
    rhythms = part_rhythms(
        estimate.signal,
        standing_periods(prepared.analysed, _longest_rhythm(series, prepared)),
        _WEEKDAY_PERIODS if series.clock.is_daily else [],
        round(_DRIFT_SECONDS / series.clock.step) if series.clock.kind == "second" else 0,
    )
    result = Result(
        series=replace(series, warnings=(*series.warnings, *_data_warnings(series, prepared))),
        window=d.window,
        transform=units.transform,
        first_is_baseline=first_is_baseline(d),
        methods=[with_check(estimate.method, check)],
        outliers=np.flatnonzero(prepared.outliers).tolist(),
        choices=draft.choices,
        analysed=prepared.analysed,
        signal=signal,
        trend=units.trend(rhythms.trend, signal, rhythms.span) if rhythms.span else signal,
        lower=units.band(check.lower, estimate.signal, signal) if check else np.zeros(0),
        upper=units.band(check.upper, estimate.signal, signal) if check else np.zeros(0),
        fills=signal[np.isnan(series.values)],
    )
    data = np.where(prepared.trusted, units.observed, signal)
    if ssa.groups:
        enough = decompose(prepared.analysed, d.window, ssa.last_component)
        result = with_groups(result, ssa.groups, enough, data, units.plain)
    # Half the swing to either side. What a rhythm adds to the level, on the way back, is already in the trend.
    cycling = [(units.plain(rhythms.trend + v) - units.plain(rhythms.trend - v)) / 2 for v in rhythms.values]
    oscillations = [Oscillation(period, None, values) for period, values in zip(rhythms.periods, cycling, strict=True)]
    return with_parts(result, data, None if estimate.signal.any() else 0, oscillations)


def _longest_rhythm(series: Series, prepared: Prepared) -> float:
    """Anything slower stays in the trend. Where the noise grows with the level, waves are the curve itself."""
    if prepared.units.transform.power is None:
        return len(series.values) / FEWEST_CYCLES
    return _ABOUT_A_WEEK if series.clock.is_daily else len(series.values) / _FEWEST_WAVES


def check_components(ssa: Ssa, window: int, n: int) -> None:
    available = min(window, n - window + 1)
    if ssa.last_component > available:
        raise InputError(
            f"There is no component {ssa.last_component}: its window of {window} gives 1 to {available}. "
            f"The closest is {available}. Name that, or set a longer `window`."
        )


def _fit_with_window(
    prepared: Prepared, ssa: Ssa, noise: weighting.Noise, choices: Choices
) -> tuple[weighting.WeightedFit, Choices]:
    x, rule = prepared.analysed, ssa.window_rule
    if rule == "auto" and (ssa.noise == "red" or ssa.fits_by_mgn("auto")):
        rule, choices = "half", replace(choices, window_reason="half of the series suits a steady signal")
    if rule != "auto":
        window = checked_window(len(x), None if rule == "half" else rule)
        return weighting.fit_at(x, prepared.trusted, window, noise, ssa.max_rank), choices
    fits = weighting.search_windows(x, prepared.trusted, noise, ssa.max_rank)
    best, reason = weighting.best_of(fits), f"it has the lowest estimated error of the {len(fits)} tried"
    # A rank fits any window that is long enough. Groups belong to the one window at which they were read off.
    if ssa.rank and ssa.rank > best.decomposition.window and not ssa.groups:
        long_enough = [fit for fit in fits if fit.decomposition.window > ssa.rank]
        best = weighting.best_of(long_enough or [weighting.fit_at(x, prepared.trusted, len(x) // 2, noise)])
        reason = f"it has the lowest estimated error of those with over {ssa.rank} components"
    windows, scores = [fit.decomposition.window for fit in fits], [fit.score for fit in fits]
    return best, replace(choices, window_reason=reason, windows=windows, window_scores=scores)


def _white_noise_estimate(fit: weighting.WeightedFit, prepared: Prepared, ssa: Ssa, series: Series) -> Estimate:
    def signal_of(one: weighting.WeightedFit) -> Array:
        return estimate_signal(one.decomposition, one.rank, "auto", ssa) if ssa.reconstruction else one.signal

    def refit(x: Array) -> tuple[int, Array]:
        everywhere = np.ones(len(x), bool)
        again = weighting.fit_at(x, everywhere, window, weighting.noise_level(x, everywhere), ssa.max_rank)
        return again.rank, signal_of(again)

    window, warnings = fit.decomposition.window, []
    if fit.on_bound and ssa.max_rank:
        warnings.append(f"The rank is on its bound ({fit.rank}), so more components are signal. Raise `max_rank`.")
    elif fit.on_bound:
        warnings.append(
            f"The rank is on its bound ({fit.rank}): a window of {series.clock.describe_length(window)} is too long "
            "for a series that keeps changing. Use a shorter window, or `window: auto`."
        )
    method = MethodResult(
        "auto",
        fit.rank,
        warnings,
        ranks=list(range(len(fit.scores))),
        # As for every method, the best score is the highest.
        scores=(-fit.scores * prepared.trusted.sum()).tolist(),
        weights=None if ssa.reconstruction else fit.weights.tolist(),
    )
    signal = signal_of(fit)
    return Estimate(fit.decomposition, signal, method, _simulated(refit, fit.rank, signal, fit, ssa))


def _red_noise_estimate(fit: weighting.WeightedFit, ssa: Ssa, series: Series) -> Estimate:
    d = decompose_for(fit.decomposition.series, fit.decomposition.window, ["auto"], ssa)
    selection = select(d, "auto", ssa, series.clock)
    check = check_reliability(selection, ssa.reliability_draws) if ssa.reliability else None
    return Estimate(d, selection.signal, method_result(selection, None), check)


def _manual_estimate(fit: weighting.WeightedFit, ssa: Ssa) -> Estimate:
    method, window = manual_result(ssa), fit.decomposition.window
    signal = manual_signal(fit.decomposition.series, window, ssa)
    check = _simulated(lambda x: (method.rank, manual_signal(x, window, ssa)), method.rank, signal, fit, ssa)
    return Estimate(fit.decomposition, signal, method, check)


def _simulated(
    refit: Callable[[Array], tuple[int, Array]], rank: int, signal: Array, fit: weighting.WeightedFit, ssa: Ssa
) -> Reliability | None:
    """The reliability check, with white noise."""
    if not ssa.reliability:
        return None
    rng = np.random.default_rng([ssa.seed, 1])
    refits = (
        refit(signal + rng.normal(0, fit.noise.overall * np.sqrt(fit.noise.surges)))
        for _ in range(ssa.reliability_draws)
    )
    return spread_of(refits, rank, signal, fit.decomposition.scale)


def _data_warnings(series: Series, prepared: Prepared) -> list[str]:
    observed, warnings = series.values, []
    missing = np.isnan(observed)
    if missing.mean() > _NOTABLE_SHARE and not series.advice:
        warnings.append(
            f"{missing.sum():,} of its {len(missing):,} points ({missing.mean():.0%}) were missing, and the signal "
            "there is only an interpolation. Check your finding on a stretch without gaps."
        )
    positive = np.where(observed > 0, observed, 0)
    left_out = positive[prepared.outliers].sum()
    if prepared.units.non_negative and not series.advice and left_out > _NOTABLE_SHARE * positive.sum():
        largest = series.clock.label(int(np.argmax(positive * prepared.outliers)))
        warnings.append(
            f"The signal leaves out {counted(int(prepared.outliers.sum()), 'outlier')} with "
            f"{left_out / positive.sum():.0%} of the total, the largest at {largest}. If that is no reporting fault, "
            "set `outliers: keep`."
        )
    return warnings
