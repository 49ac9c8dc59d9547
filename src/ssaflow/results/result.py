"""All that is kept of one series' analysis."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow import store
from ssaflow.arrays import Array
from ssaflow.series import Series
from ssaflow.transform import Transform

DRAWN_OSCILLATIONS = 3
_ARRAYS = ("analysed", "signal", "trend", "lower", "upper", "strongest", "alternatives")


@dataclass(frozen=True)
class MethodResult:
    method: str
    rank: int
    warnings: list[str]
    ranks: list[int]
    scores: list[float] | None
    p_values: list[float] | None
    adjusted_p_values: list[float] | None
    returned: float | None = None
    exceeded: float | None = None
    false_alarm_rate: float | None = None


@dataclass(frozen=True)
class Part:
    """The trend, or an oscillation with its period in steps. `share` is of the series' variance."""

    period: float | None
    components: int
    share: float
    amplitude: float


def _nothing() -> Array:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Result:
    """`analysed` is what SSA saw: transformed and filled. The other arrays are in the data's units.

    `parts` holds the trend, then the oscillations, strongest first. `strongest` has the values of the first few
    oscillations, end to end, and `alternatives` the signals of the second and later methods.
    """

    series: Series
    window: int = 0
    transform: Transform = field(default_factory=Transform)
    first_is_baseline: bool = False
    methods: Sequence[MethodResult] = ()
    parts: Sequence[Part] = ()
    analysed: Array = field(default_factory=_nothing)
    signal: Array = field(default_factory=_nothing)
    trend: Array = field(default_factory=_nothing)
    lower: Array = field(default_factory=_nothing)
    upper: Array = field(default_factory=_nothing)
    strongest: Array = field(default_factory=_nothing)
    alternatives: Array = field(default_factory=_nothing)

    @property
    def oscillations(self) -> list[Part]:
        return [part for part in self.parts if part.period]

    @property
    def filled_values(self) -> Array:
        """NaN where a value was observed."""
        observed = self.series.values
        return np.where(np.isnan(observed), self.transform.invert(self.analysed, float(np.nanmax(observed))), np.nan)

    def describe_period(self, part: Part) -> str:
        return self.series.clock.describe_period(part.period) if part.period else "trend"


def write_results(path: Path, header: dict[str, Any], results: Iterable[Result]) -> None:
    store.write_records(path, header, ["observed", *_ARRAYS], map(_record, results))


def read_results(path: Path, positions: Sequence[int] | None = None) -> Iterator[Result]:
    for description, arrays in store.read_records(path, positions):
        yield Result(
            series=Series.restore(description["series"], arrays["observed"]),
            window=description["window"],
            transform=Transform(**description["transform"]),
            first_is_baseline=description["first_is_baseline"],
            methods=[MethodResult(**method) for method in description["methods"]],
            parts=[Part(**part) for part in description["parts"]],
            **{name: arrays[name] for name in _ARRAYS},
        )


def _record(result: Result) -> store.Record:
    description = {
        "series": result.series.describe(),
        "window": result.window,
        "transform": vars(result.transform),
        "first_is_baseline": result.first_is_baseline,
        "methods": [vars(method) for method in result.methods],
        "parts": [vars(part) for part in result.parts],
    }
    return description, {"observed": result.series.values} | {name: getattr(result, name) for name in _ARRAYS}
