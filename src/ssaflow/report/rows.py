"""The table of all series in a dataset's report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ssaflow.analysis.result import Measures, Result
from ssaflow.base.arrays import Array
from ssaflow.base.series import Series

_SPARK_POINTS = 40
_FOLLOWING = {"task": ", follows the task", None: ""}


@dataclass(frozen=True)
class Row:
    """A series in the table; `number` counts from 1. `series` is without its values."""

    number: int
    series: Series
    length: int = 0
    filled: int = 0
    outliers: int = 0
    points_in_bursts: int = 0
    transform: str = ""
    window: int = 0
    ranks: Mapping[str, int] = field(default_factory=dict)
    period: str = ""
    period_steps: float = 0
    warnings: Sequence[str] = ()
    over_level: bool = False
    spark: str = ""
    measures: Measures | None = None

    @property
    def rank(self) -> int:
        """That of the reconstruction."""
        return next(iter(self.ranks.values()))


def row_of(number: int, result: Result, with_spark: bool) -> Row:
    series, main = result.series.without_values(), result.main_cycle
    if series.problem:
        return Row(number, series)
    several = len(result.methods) > 1
    by_method = [f"{m.method}: {text}" if several else text for m in result.methods for text in m.warnings]
    return Row(
        number,
        series,
        length=len(result.signal),
        filled=int(np.isnan(result.series.values).sum()),
        outliers=len(result.outliers),
        points_in_bursts=result.choices.points_in_bursts if result.choices else 0,
        transform=result.transform.name,
        window=result.window,
        ranks={method.method: method.rank for method in result.methods},
        period=main.label + _FOLLOWING[main.follows] if main else "",
        period_steps=main.period if main else 0,
        warnings=[*series.warnings, *by_method],
        over_level=any(method.over_level for method in result.methods),
        spark=_spark(result.leading_signal) if with_spark else "",
        measures=result.measures,
    )


def _spark(signal: Array) -> str:
    """The signal's outline as the data of an SVG path, 39 wide and 18 high."""
    starts = np.linspace(0, len(signal), _SPARK_POINTS, endpoint=False).astype(int)
    means = np.add.reduceat(signal, starts) / np.maximum(np.diff(starts, append=len(signal)), 1)
    heights = np.round(18 * (signal.max() - means) / (np.ptp(signal) or 1)).astype(int)
    return f"M0 {heights[0]}l" + " ".join(f"1 {step}" for step in np.diff(heights).tolist())
