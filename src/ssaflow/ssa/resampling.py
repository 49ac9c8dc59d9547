"""Bootstrap intervals for the classical forecasts."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.ssa.arguments import component_rows, whole_number
from ssaflow.ssa.decomposition import Decomposition, decompose

_MIN_DRAWS = 20
# Draws times horizon. It bounds the memory.
_MAX_VALUES = 50_000_000


def bootstrap_forecast(
    d: Decomposition,
    rank: int | Iterable[int],
    group: Iterable[int] | None,
    horizon: int,
    method: Literal["recurrent", "vector"],
    level: float,
    draws: int,
    seed: int,
) -> dict[str, Array]:
    """Compute the columns of `Decomposition.forecast_intervals` by a residual bootstrap.

        interval = forecast ± quantile of |forecast* − forecast|

    Each forecast* comes from the signal plus resampled residuals. The prediction interval adds one more residual.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    rank, group, horizon, method, level, draws, seed : as in the method
        See `Decomposition.forecast_intervals`.

    References
    ----------
    Golyandina et al. (2001), section 2.4; Hall (1988).
    """
    whole = [row + 1 for row in component_rows(rank, d.components, d.full_rank)]
    chosen = whole if group is None else [row + 1 for row in component_rows(group, d.components, d.full_rank)]
    forecast = d.forecast(chosen, horizon, method)
    _check(sorted(set(chosen) - set(whole)), level, draws, horizon, seed)

    signal, rng = d.reconstruct(whole), np.random.default_rng(seed)
    residuals = d.series - signal
    # The fit takes some of the noise along: each component has about N/L degrees of freedom, and 1 for its shape.
    kept = 1 - len(whole) * (1 / d.full_rank + 1 / len(signal))
    residuals = (residuals - residuals.mean()) / np.sqrt(max(kept, 0.25))
    simulated = (signal + rng.choice(residuals, len(signal)) for _ in range(draws))
    needed = max(whole, default=1)
    paths = np.array([decompose(x, d.window, needed).forecast(chosen, horizon, method) for x in simulated])
    # Percentiles of the paths would hold the method's bias twice, so the intervals are symmetric (Hall 1988).
    errors = paths - forecast
    narrow, wide = (
        np.quantile(np.abs(e), level, axis=0) for e in (errors, errors + rng.choice(residuals, paths.shape))
    )
    confidence = {"forecast": forecast, "lower": forecast - narrow, "upper": forecast + narrow}
    return confidence | {"prediction_lower": forecast - wide, "prediction_upper": forecast + wide}


def _check(outside: list[int], level: float, draws: int, horizon: int, seed: int) -> None:
    if outside:
        raise InputError(f"Component {outside[0]} is in `group`, but not in the signal. Add it to `rank`.")
    if not (isinstance(level, float) and 0 < level < 1):
        raise InputError(f"level is {level!r}, but must lie between 0 and 1, such as 0.95.")
    if not _MIN_DRAWS <= whole_number(draws, "draws") <= _MAX_VALUES // horizon:
        raise InputError(f"draws is {draws}, but must lie between {_MIN_DRAWS} and {_MAX_VALUES // horizon:,}.")
    if whole_number(seed, "seed") < 0:
        raise InputError(f"seed is {seed}, but must not be negative.")
