"""All that is kept of one series' analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssaflow.analysis.denoising.units import Units
from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, Mask
from ssaflow.base.series import Series

DRAWN_OSCILLATIONS = 3


@dataclass(frozen=True)
class MethodResult:
    method: str
    rank: int
    warnings: list[str] = field(default_factory=list)
    ranks: list[int] = field(default_factory=list)
    scores: list[float] | None = None
    p_values: list[float] | None = None
    adjusted_p_values: list[float] | None = None
    returned: float | None = None
    exceeded: float | None = None
    false_alarm_rate: float | None = None
    over_level: bool = False
    # The mean weight of each component, where they were weighted.
    weights: list[float] | None = None
    # The signal's components, where they are not simply the leading ones.
    components: list[int] | None = None
    # Where it differs from the series' own: published methods shift negative values, and `auto` does not.
    transform: dict[str, Any] | None = None


@dataclass(frozen=True)
class Part:
    """The trend, or an oscillation with its period in steps. `share` is of the series' variance."""

    period: float | None
    components: int | None
    share: float
    amplitude: float
    p_value: float | None = None


@dataclass(frozen=True)
class Group:
    """One of the user's groups of components."""

    name: str
    components: list[int]
    share: float


@dataclass(frozen=True)
class Cycle:
    """A cycle that stands out from red noise. The period is in steps. It may follow the "task" or head "motion"."""

    period: float
    p_value: float
    follows: str | None = None


@dataclass(frozen=True)
class CycleEvidence:
    """The significant cycles, the main one first; and the excess over the noise that made them so."""

    cycles: Sequence[Cycle] = ()
    threshold: float | None = None
    alpha: float = 0.05


@dataclass(frozen=True)
class Choices:
    """What `auto` settled, each with its reason; a reason is empty where the user chose.

    `noise` is the white noise's standard deviation on the analysed scale, and `window_scores` the estimated errors.
    """

    transform_reason: str = ""
    window_reason: str = ""
    noise: float | None = None
    windows: Sequence[int] = ()
    window_scores: Sequence[float] = ()
    non_negative: bool = False


@dataclass(frozen=True)
class JointPart:
    """The joint analysis that a series was in. Its signal is `share` of the way from its own to the joint one."""

    window: int
    rank: int
    share: float


@dataclass(frozen=True)
class JointSummary:
    """What the report draws of a joint analysis. The courses start at `origin`, and loadings follow the `names`."""

    names: list[str]
    origin: float
    singular_values: list[float]
    wcorrelation: list[list[float]]
    courses: list[list[float]]
    loadings: list[list[float]]


def _nothing() -> Array:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Result:
    """`analysed` is what SSA saw: transformed and filled. The other arrays are in the data's units.

    `parts` holds the trend, then the oscillations, strongest first. `strongest` has the values of the first few
    oscillations, end to end, and `alternatives` the signals of the second and later methods. The two arrays of the
    groups are end to end as well; `group_reconstructions` is on the analysed scale. `fills` has a value for each gap.
    After a joint analysis, `alone` is the series' own signal, and the first series of the set has the `joint_summary`.
    """

    series: Series
    window: int = 0
    transform: Transform = field(default_factory=Transform)
    first_is_baseline: bool = False
    methods: Sequence[MethodResult] = ()
    parts: Sequence[Part] = ()
    groups: Sequence[Group] = ()
    outliers: Sequence[int] = ()
    choices: Choices | None = None
    evidence: CycleEvidence | None = None
    joint: JointPart | None = None
    joint_summary: JointSummary | None = None
    analysed: Array = field(default_factory=_nothing)
    signal: Array = field(default_factory=_nothing)
    trend: Array = field(default_factory=_nothing)
    lower: Array = field(default_factory=_nothing)
    upper: Array = field(default_factory=_nothing)
    strongest: Array = field(default_factory=_nothing)
    alternatives: Array = field(default_factory=_nothing)
    fills: Array = field(default_factory=_nothing)
    group_values: Array = field(default_factory=_nothing)
    group_reconstructions: Array = field(default_factory=_nothing)
    alone: Array = field(default_factory=_nothing)

    @property
    def cycles(self) -> Sequence[Cycle]:
        return self.evidence.cycles if self.evidence else ()

    @property
    def main_cycle(self) -> Cycle | None:
        """The series' period. A cycle that follows head motion is not the brain's."""
        return next((cycle for cycle in self.cycles if cycle.follows != "motion"), None)

    @property
    def warnings(self) -> list[str]:
        return [*self.series.warnings, *(text for method in self.methods for text in method.warnings)]

    @property
    def signal_components(self) -> Sequence[int]:
        """Counted from 1."""
        return self.methods[0].components or range(1, self.methods[0].rank + 1)

    @property
    def values_by_group(self) -> dict[str, Array]:
        rows = self.group_values.reshape(len(self.groups), len(self.signal))
        return {group.name: values for group, values in zip(self.groups, rows, strict=True)}

    @property
    def is_outlier(self) -> Mask:
        return np.isin(np.arange(len(self.signal)), self.outliers)

    @property
    def signal_share(self) -> float | None:
        """The share of the variance that is not left in the residual, over the points that were fitted."""
        fitted = ~np.isnan(self.series.values) & ~self.is_outlier
        observed, size = self.series.values[fitted], np.abs(self.series.values[fitted]).max()
        if not np.ptp(observed):
            return None
        return float(1 - np.var((observed - self.signal[fitted]) / size) / np.var(observed / size))

    @property
    def oscillations(self) -> list[Part]:
        return [part for part in self.parts if part.period]

    @property
    def filled_values(self) -> Array:
        """NaN where a value was observed."""
        missing = np.isnan(self.series.values)
        values = np.full(len(missing), np.nan)
        # Release 0.1.0 stored no fills.
        values[missing] = self.fills if len(self.fills) else self.to_units(self.analysed)[missing]
        return values

    def to_units(self, fit: Array) -> Array:
        """A signal on the analysed scale, brought to the data's units as the result's own was."""
        if self.choices is None:
            return self.transform.invert(fit, float(np.nanmax(self.series.values)))
        trusted = np.where(self.is_outlier, np.nan, self.series.values)
        if self.choices.non_negative:
            trusted = np.maximum(trusted, 0)
        return Units(trusted, self.transform, self.choices.non_negative).signal(fit)

    def describe_period(self, part: Part) -> str:
        return self.series.clock.describe_period(part.period) if part.period else "trend"

    def describe_cycle(self, cycle: Cycle) -> str:
        following = {"task": ", follows the task", "motion": ", follows head motion", None: ""}
        return self.series.clock.describe_period(cycle.period) + following[cycle.follows]

    def cycle_at(self, period: float | None) -> Cycle | None:
        """The significant cycle that this period cannot be told from."""
        near = (c for c in self.cycles if period and abs(1 / c.period - 1 / period) * len(self.signal) <= 1)
        return next(near, None)


def restored_evidence(stored: dict[str, Any] | None) -> CycleEvidence | None:
    if stored is None:
        return None
    return CycleEvidence([Cycle(**cycle) for cycle in stored["cycles"]], stored["threshold"], stored["alpha"])
