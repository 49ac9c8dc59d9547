"""Several series analysed together. Each keeps its own signal, and takes of the shared one as much as helps it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ssaflow.analysis.denoise import analyse, check_gaps, trimmed, with_warnings
from ssaflow.analysis.denoising.default import Draft, drafted, finished
from ssaflow.analysis.denoising.sharing import Shared, share_signals
from ssaflow.analysis.result import JointPart, JointSummary, Result
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.series import Series
from ssaflow.config.analysis import Analysis
from ssaflow.ssa.decomposition import decompose

_DRAWN_COMPONENTS = 6
_FREEDOM_OF_A_COMPONENT = 3
# In standard errors. Chosen so that independent simulated series take nothing.
_CLEAR_GAIN = 2.5


def joint_sets(series: Iterable[Series], by: Sequence[str]) -> list[list[int]]:
    """The positions of the series that belong together: those of one run, one season and one value of each key."""
    sets: dict[tuple, list[int]] = {}
    known: dict[str, str] = {}
    for position, one in enumerate(series):
        known |= one.keys
        sets.setdefault((one.run, *map(one.keys.get, ["season", *by])), []).append(position)
    for key in by:
        if key not in known:
            hint = suggest(key, known) if known else "These series have no keys, so leave it out."
            raise InputError(f"`joint_by` names {key!r}, which is no key of the series. {hint}")
    return list(sets.values())


def analyse_jointly(series: Sequence[Series], options: Analysis) -> list[Result]:
    """A series that `overrides` names is analysed alone."""
    by_grid: dict[tuple, dict[int, Draft]] = {}
    for position, one in enumerate(series):
        if draft := _joinable(one, options):
            clock = draft.series.clock
            grid = clock.kind, clock.step, round(clock.origin / clock.step % 1, 6) % 1
            by_grid.setdefault(grid, {})[position] = draft
    results: dict[int, Result] = {}
    for drafts in by_grid.values():
        if len(drafts) > 1:
            results |= zip(drafts, _together(list(drafts.values()), options), strict=True)
    return [results.get(position) or analyse(one, options) for position, one in enumerate(series)]


def _joinable(series: Series, options: Analysis) -> Draft | None:
    """None for a series that has a fault, which the single analysis then names, or that has no noise."""
    if series.problem or any(map(series.answers_to, options.overrides)):
        return None
    with suppress(InputError, np.linalg.LinAlgError):
        series = trimmed(series)
        check_gaps(series, options.max_missing)
        draft = drafted(series, options)
        d = draft.estimate.decomposition
        if draft.noise > 1e-9 * d.scale:
            # Thousands of drafts wait at once, and only their first component is read again.
            return replace(draft, estimate=replace(draft.estimate, decomposition=decompose(d.series, d.window, 1)))
    return None


def _together(drafts: list[Draft], options: Analysis) -> list[Result]:
    first = min((draft.series.clock for draft in drafts), key=lambda clock: clock.origin)
    starts = [draft.series.clock.steps_since(first) for draft in drafts]
    spans = [slice(start, start + len(draft.series.values)) for start, draft in zip(starts, drafts, strict=True)]
    x = np.full((len(drafts), max(span.stop for span in spans)), np.nan)
    trusted = np.zeros(x.shape, bool)
    for row, (draft, span) in enumerate(zip(drafts, spans, strict=True)):
        x[row, span], trusted[row, span] = draft.prepared.analysed / draft.noise, draft.prepared.trusted
    window = options.ssa.window if isinstance(options.ssa.window, int) else None
    shared = share_signals(x, trusted, window)

    results = []
    for row, (draft, span) in enumerate(zip(drafts, spans, strict=True)):
        offer = shared.signals[row, span] * draft.noise - draft.estimate.signal
        share = _share_worth_taking(draft, offer, shared.noise[row], shared.freedom[row])
        result = with_warnings(finished(_shifted(draft, share * offer), options.ssa))
        alone = draft.prepared.units.signal(draft.estimate.signal)
        results.append(replace(result, alone=alone, joint=JointPart(shared.window, shared.rank, share)))
    summary = _summary(shared, [draft.series.name for draft in drafts], first.origin)
    return [replace(results[0], joint_summary=summary), *results[1:]]


def _share_worth_taking(draft: Draft, offer: Array, noise: float, joint_freedom: float) -> float:
    """How far to go from the single signal to the joint one, by Stein's unbiased estimate of the error."""
    estimate, trusted = draft.estimate, draft.prepared.trusted
    step = offer[trusted] / draft.noise
    residual = (draft.prepared.analysed - estimate.signal)[trusted] / draft.noise
    weight = sum(estimate.method.weights or ())
    own_freedom = (
        weight * len(offer) / estimate.decomposition.full_rank + _FREEDOM_OF_A_COMPONENT * estimate.method.rank
    )
    size = step @ step + 1e-300
    share = (residual @ step - noise**2 * (joint_freedom - own_freedom)) / size
    return min(float(share), 1.0) if share > _CLEAR_GAIN * noise / np.sqrt(size) else 0.0


def _shifted(draft: Draft, change: Array) -> Draft:
    check = draft.estimate.check
    check = check and replace(check, lower=check.lower + change, upper=check.upper + change)
    return replace(draft, estimate=replace(draft.estimate, signal=draft.estimate.signal + change, check=check))


def _summary(shared: Shared, names: list[str], origin: float) -> JointSummary:
    courses, loadings = shared.leading(min(max(shared.rank, 1), _DRAWN_COMPONENTS))
    values = shared.singular_values[: max(shared.rank + 10, len(shared.courses))]
    values = values[values > 1e-4]
    arrays = values, shared.wcorrelation(), courses, loadings
    return JointSummary(names, origin, *(array.round(4).tolist() for array in arrays))
