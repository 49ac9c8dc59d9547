"""Denoising: the entry that the workflow and `ssaflow.denoise` share, and the route that each series takes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby

import numpy as np

from ssaflow.analysis.batches import in_batches
from ssaflow.analysis.denoising.default import analyse_by_default
from ssaflow.analysis.denoising.joint import analyse_jointly
from ssaflow.analysis.denoising.published import analyse_as_published, with_published_methods
from ssaflow.analysis.result import Result
from ssaflow.analysis.scans.censoring import completions
from ssaflow.analysis.scans.measures import measures_of
from ssaflow.analysis.scans.parts import with_fast_part
from ssaflow.analysis.selection.diagnostics import disagreement
from ssaflow.analysis.trimming import trimmed
from ssaflow.base.arrays import portions
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import InputError
from ssaflow.base.series import Series
from ssaflow.config.analysis import MANUAL, Analysis

_POINTS_MEASURED_AT_ONCE = 20_000


def denoise_all(series: Iterable[Series], options: Analysis) -> Iterator[Result]:
    """Denoise each series, and yield the results in their order. Under `joint`, the series are one set.

    A series that cannot be analysed gives a result that holds only the cause, unless `overrides` names it.

    Parameters
    ----------
    series : Iterable[Series]
        The series.
    options : Analysis
        The dataset's settings for the analysis.
    """
    results = _each_alone((trimmed(one, options.max_missing) for one in series), options)
    batches = portions(results, lambda result: len(result.signal) + 1, _POINTS_MEASURED_AT_ONCE)
    results = chain.from_iterable(_with_measures(batch, options) for batch in batches)
    if not options.ssa.joint:
        return results
    return (with_fast_part(result, options.slow_band) for result in analyse_jointly(list(results), options))


def uses_default_analysis(options: Analysis) -> bool:
    """Whether `auto`, or the grouping by hand that takes its place, leaves out outliers and restores totals.

    A grouping by hand takes after the first method, whose figures it was read from. Against red noise, with the window
    and the transform fixed, `auto` gives the numbers of `select_rank`, as the published methods do.

    Parameters
    ----------
    options : Analysis
        The dataset's settings for the analysis.
    """
    ssa = options.ssa
    has_auto = "auto" in ssa.methods if ssa.manual_components is None else ssa.methods[0] == "auto"
    return has_auto and (ssa.noise == "white" or options.leaves_choices)


def signal_is_default(options: Analysis) -> bool:
    """Whether the first method, which gives the signal, is the default analysis.

    Parameters
    ----------
    options : Analysis
        The dataset's settings for the analysis.
    """
    return options.ssa.methods[0] == "auto" and uses_default_analysis(options)


def _each_alone(series: Iterable[Series], options: Analysis) -> Iterator[Result]:
    for changes, alike in groupby(series, lambda one: options.changes_for(one.aliases)):
        settings = options.overridden(changes) if changes else options
        work = partial(_analyse_or_explain, options=settings, by_hand=bool(changes))
        yield from in_batches(work, alike, lambda one: len(one.values))


def _with_measures(batch: list[Result], options: Analysis) -> Iterator[Result]:
    """Gaps make a signal smaller. So a censored scan is measured on a copy whose gaps are filled at random."""
    batch = [with_fast_part(result, options.slow_band) for result in batch]
    completed = {one: completions(one.series.values, one.series.is_measured) for one in batch if len(one.fast)}
    censored = [one for one in completed if not one.series.is_measured.all()]
    quick = options.model_copy(update={"ssa": options.ssa.model_copy(update={"reliability": False})})
    copies = _each_alone((replace(one.series, values=completed[one][0]) for one in censored), quick)
    stand_ins = {one: with_fast_part(copy, options.slow_band) for one, copy in zip(censored, copies, strict=True)}
    for one in batch:
        measured = stand_ins.get(one, one)
        is_scan = len(measured.fast)
        yield replace(one, measures=measures_of(measured, completed[one], options.slow_band)) if is_scan else one


def _analyse_or_explain(batch: list[Series], options: Analysis, by_hand: bool) -> list[Result]:
    usable = [series for series in batch if not series.problem]
    try:
        results = map(_with_warnings, _analyse(usable, options) if usable else [])
    except (InputError, np.linalg.LinAlgError) as error:
        if len(batch) > 1:
            # One series' fault must not cost the others their results.
            return [_analyse_or_explain([series], options, by_hand)[0] for series in batch]
        if isinstance(error, np.linalg.LinAlgError):
            return [Result(replace(batch[0], problem=f"The numerics failed ({error}). Try another window or method."))]
        if by_hand:
            raise InputError(f"`overrides`, for the series {batch[0].name!r}: {error}") from None
        return [Result(replace(batch[0], problem=str(error)))]
    return [Result(series) if series.problem else next(results) for series in batch]


def _analyse(batch: list[Series], options: Analysis) -> list[Result]:
    if uses_default_analysis(options):
        pairs = zip(batch, analyse_by_default(batch, options), strict=True)
        return [with_published_methods(series, result, options) for series, result in pairs]
    if options.leaves_choices:
        pairs = zip(batch, analyse_by_default(batch, options), strict=True)
        return [analyse_as_published(series, options.ssa.labels, options, settled) for series, settled in pairs]
    return [analyse_as_published(series, options.ssa.labels, options) for series in batch]


def _with_warnings(result: Result) -> Result:
    """Add those that any route may earn."""
    series, n = result.series, len(result.series.values)
    warnings = [*filter(None, [series.advice]), *series.warnings]
    if 2 * result.window > n + 1:
        effective = series.clock.describe_length(n - result.window + 1)
        warnings.append(caveat("window_over_half", points=n, effective=effective))
    if conflict := disagreement({method.method: method.rank for method in result.methods if method.method != MANUAL}):
        warnings.append(conflict)
    return replace(result, series=replace(series, warnings=tuple(warnings)))
