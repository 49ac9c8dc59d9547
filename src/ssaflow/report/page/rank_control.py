"""What the page needs to rebuild a series' signal at any rank; see templates/scripts/ranks.js."""

import json
from typing import Any

from ssaflow.analysis.denoising.units import TOTALS_SPAN
from ssaflow.analysis.result import Result
from ssaflow.config.analysis import Analysis
from ssaflow.report.charts.evidence import SHOWN_COMPONENTS
from ssaflow.ssa.decomposition import Decomposition

_MOST_PRODUCTS = 200_000_000
_MOST_POINTS = 20_000


def rank_control(result: Result, d: Decomposition, options: Analysis) -> dict[str, Any] | None:
    """The series and its eigenvectors, which are far smaller than the elementary series. None if it is too long."""
    n, series = len(result.signal), result.series
    if n > _MOST_POINTS or result.window * (n - result.window) * SHOWN_COMPONENTS > _MOST_PRODUCTS:
        return None
    vectors = (d.left if d.window == d.full_rank else d.right)[: d.numerical_rank]
    kept = {
        key: value for key, value in options.overrides.get(series.name, {}).items() if key not in ("rank", "groups")
    }
    return {
        "name": json.dumps(series.name, ensure_ascii=False),
        "kept": "".join(f", {key}: {json.dumps(value)}" for key, value in kept.items()),
        "rank": min(result.methods[0].rank, len(vectors)),
        "window": d.full_rank,
        "analysed": result.analysed,
        "vectors": vectors,
        "outliers": list(result.outliers),
        "transform": result.transform,
        "automatic": result.choices is not None,
        "nonNegative": bool(result.choices and result.choices.non_negative),
        "totalsSpan": TOTALS_SPAN,
    }
