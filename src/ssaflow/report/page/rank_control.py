"""What the page's rank control needs to rebuild a series' signal at any rank; see templates/explorer.js."""

import base64
import json
from typing import Any

import numpy as np

from ssaflow.analysis.denoising.units import TOTALS_SPAN
from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.config.analysis import Analysis
from ssaflow.report.figures import panels

_MOST_PRODUCTS = 200_000_000
_MOST_POINTS = 20_000


def explorer_data(result: Result, options: Analysis) -> dict[str, Any] | None:
    """The series and its eigenvectors, which are far smaller than the elementary series. None if it is too long."""
    n, series = len(result.signal), result.series
    if n > _MOST_POINTS or result.window * (n - result.window) * panels.SHOWN_COMPONENTS > _MOST_PRODUCTS:
        return None
    d = panels.decomposition_of(result)
    vectors = (d.left if d.window == d.full_rank else d.right)[: d.numerical_rank]
    ticks = np.linspace(0, n - 1, 5).round().astype(int).tolist()
    kept = {
        key: value for key, value in options.overrides.get(series.name, {}).items() if key not in ("rank", "groups")
    }
    return {
        "name": json.dumps(series.name, ensure_ascii=False),
        "kept": "".join(f", {key}: {json.dumps(value)}" for key, value in kept.items()),
        "rank": min(result.methods[0].rank, len(vectors)),
        "window": d.full_rank,
        "observed": _packed(series.values),
        "analysed": _packed(result.analysed),
        "vectors": _packed(vectors, "<f4"),
        "outliers": list(result.outliers),
        "transform": vars(result.transform),
        "automatic": result.choices is not None,
        "nonNegative": bool(result.choices and result.choices.non_negative),
        "totalsSpan": TOTALS_SPAN,
        "ticks": [[tick, series.clock.label(tick)] for tick in ticks],
    }


def _packed(values: Array, kind: str = "<f8") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
