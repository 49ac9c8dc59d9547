"""All that is kept of one series' analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ssaflow.analysis.denoising.units import Units
from ssaflow.analysis.grouping.result import Grouping, NamedGroup
from ssaflow.analysis.selection.reliability import Reliability
from ssaflow.analysis.transform import Transform
from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.series import Series

DRAWN_OSCILLATIONS = 3


@dataclass(frozen=True)
class MethodResult:
    method: str
    rank: int
    warnings: list[Caveat] = field(default_factory=list)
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

    def checked_by(self, check: Reliability | None) -> "MethodResult":
        """Add the outcome of a reliability check.

        Parameters
        ----------
        check : Reliability | None
            The check, or None if there was none.
        """
        if check is None:
            return self
        rates = {name: getattr(check, name) for name in ("returned", "exceeded", "false_alarm_rate", "over_level")}
        return replace(self, warnings=[*self.warnings, *check.caveats], **rates)


@dataclass(frozen=True)
class Part:
    """The trend, or an oscillation with its period in steps. `share` is of the series' variance.

    `components` counts those that add up to it, and is None where none do.
    """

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
    """A cycle that stands out from red noise; made by `find_cycles`.

    Attributes
    ----------
    period : float
        In steps of the series: days for daily data, and volumes for a scan.
    p_value : float
        The chance that red noise has so high a peak at any period at all.
    label : str
        The period with its unit, such as "7.0 days".
    follows : str or None
        "task" or "motion", if the workflow finds that a scan's cycle has their period.
    harmonics : tuple of float
        For a day, a week or a year, the periods of its harmonics that stand out too. They are not listed as cycles.

    Examples
    --------
    >>> from ssaflow import find_cycles
    >>> find_cycles(np.sin(np.arange(200) * np.pi / 5) + np.random.default_rng(0).normal(size=200))[0].label
    '10.0 steps'
    """

    period: float
    p_value: float
    label: str
    follows: str | None = None
    harmonics: tuple[float, ...] = ()


@dataclass(frozen=True)
class CycleEvidence:
    """The significant cycles, the main one first; and the excess over the noise that made them so."""

    cycles: Sequence[Cycle] = ()
    threshold: float | None = None
    alpha: float = 0.05


@dataclass(frozen=True)
class Choices:
    """What `auto` settled, each with its reason; a reason is empty where the user chose.

    `noise` is the white noise's standard deviation on the analysed scale. `freedom` is the weighted signal's
    degrees of freedom.
    """

    transform_reason: str = ""
    window_reason: str = ""
    noise: float | None = None
    non_negative: bool = False
    points_in_bursts: int = 0
    freedom: float = 0.0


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


@dataclass(frozen=True)
class Measures:
    """Of one region in one run. They come from its own signal, and never from a joint one."""

    slow_share: float | None = None
    fast_share: float | None = None
    timescale: float | None = None
    alff: float | None = None
    falff: float | None = None
    has_slow_signal: bool = False


MEASURES = ("slow_share", "fast_share", "timescale", "alff", "falff")


def _nothing() -> Array:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Result:
    """One series' analysis. An array that does not apply is empty.

    Attributes
    ----------
    series : Series
        The series, without its missing ends.
    window : int
        The window length.
    transform : Transform
        The transform that led to `analysed`.
    first_is_baseline : bool
        Whether component 1 is only the series' level.
    methods : Sequence[MethodResult]
        The outcome of each method. The first gives the signal.
    parts : Sequence[Part]
        The trend, and then the oscillations, the strongest first.
    groups : Sequence[Group]
        The user's own groups.
    outliers : Sequence[int]
        The positions that were left out of the fit.
    choices : Choices | None
        What the default denoiser chose, if it ran.
    evidence : CycleEvidence | None
        The outcome of the test for cycles.
    joint : JointPart | None
        This series' share in a joint analysis.
    joint_summary : JointSummary | None
        What the report draws of that analysis. Only the first series of a set has it.
    measures : Measures | None
        For a scan, the region's measures.
    grouping : Grouping | None
        The tested grouping.
    analysed : ndarray of shape (n,)
        What SSA saw: the series, transformed and filled.
    fitted, margin : ndarray of shape (n,)
        On that scale, the default denoiser's signal, and half the width of its band.
    signal, trend, lower, upper : ndarray of shape (n,)
        The signal, its trend and its band. These and all later arrays but one are in the data's units.
    strongest : ndarray
        The values of the first few oscillations, end to end.
    alternatives : ndarray
        The signals of the second and later methods, end to end.
    fills : ndarray
        A value for each gap.
    group_values, group_reconstructions : ndarray
        The user's groups, end to end. The second is on the analysed scale.
    alone : ndarray of shape (n,)
        After a joint analysis, the series' own signal.
    fast : ndarray of shape (n,)
        For a scan, the fast part. Its signal is the sum of the drift, which is the `trend`, of `slow` and of `fast`.
    grouped : ndarray
        The groups of the tested grouping, end to end.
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
    measures: Measures | None = None
    grouping: Grouping | None = None
    analysed: Array = field(default_factory=_nothing)
    fitted: Array = field(default_factory=_nothing)
    margin: Array = field(default_factory=_nothing)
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
    fast: Array = field(default_factory=_nothing)
    grouped: Array = field(default_factory=_nothing)

    @property
    def slow(self) -> Array:
        """Empty, like `fast`, unless the series is a scan's."""
        return self.signal - self.trend - self.fast if len(self.fast) else self.fast

    @property
    def leading_signal(self) -> Array:
        """What figures show first: a scan's drift and slow part, or else the whole signal."""
        return self.signal - self.fast if len(self.fast) else self.signal

    @property
    def cycles(self) -> Sequence[Cycle]:
        return self.evidence.cycles if self.evidence else ()

    @property
    def main_cycle(self) -> Cycle | None:
        """The series' period. A cycle that follows head motion is not the brain's."""
        return next((cycle for cycle in self.cycles if cycle.follows != "motion"), None)

    @property
    def noise(self) -> float:
        """0 where the analysis did not measure it."""
        return (self.choices and self.choices.noise) or 0.0

    @property
    def warnings(self) -> list[Caveat]:
        """Of the series and of each method. A skipped series has its cause first."""
        skipped = [caveat("skipped", cause=self.series.problem)] if self.series.problem else []
        of_methods = (warning for method in self.methods for warning in method.warnings)
        return list(dict.fromkeys([*skipped, *self.series.warnings, *of_methods]))

    @property
    def signal_components(self) -> Sequence[int]:
        """Counted from 1."""
        return self.methods[0].components or range(1, self.methods[0].rank + 1)

    @property
    def values_by_group(self) -> dict[str, Array]:
        rows = self.group_values.reshape(len(self.groups), len(self.signal))
        return {group.name: values for group, values in zip(self.groups, rows, strict=True)}

    @property
    def tested_grouping(self) -> Grouping | None:
        """The grouping, if it was asked for and could be made."""
        return self.grouping if self.grouping and not self.grouping.problem else None

    @property
    def values_by_tested_group(self) -> dict[str, Array]:
        groups = self.grouping.groups if self.grouping else ()
        rows = self.grouped.reshape(len(groups), len(self.analysed))
        return {group.name: values for group, values in zip(groups, rows, strict=True)}

    @property
    def is_outlier(self) -> Mask:
        mask = np.zeros(len(self.series.values), bool)
        mask[list(self.outliers)] = True
        return mask

    @property
    def is_valid(self) -> Mask:
        """The points that were fitted: neither gaps nor outliers."""
        return ~np.isnan(self.series.values) & ~self.is_outlier

    @property
    def signal_share(self) -> float | None:
        """1 − Var(observed − signal) / Var(observed), over the points that were fitted. None for a constant series."""
        is_valid = self.is_valid
        observed = self.series.values[is_valid]
        lowest, highest = observed.min(), observed.max()
        if lowest == highest:
            return None
        both = np.array([observed - self.signal[is_valid], observed]) / max(highest, -lowest)
        both -= both.sum(axis=1, keepdims=True) / len(observed)
        residual, total = np.vecdot(both, both)
        return float(1 - residual / total)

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

    @property
    def units(self) -> Units:
        non_negative = bool(self.choices and self.choices.non_negative)
        values = np.maximum(self.series.values, 0) if non_negative else self.series.values
        return Units(np.where(self.is_outlier, np.nan, values), self.transform, non_negative)

    def to_units(self, fit: Array) -> Array:
        """Bring a fit to the data's units, as the result's own signal was.

        Parameters
        ----------
        fit : ndarray of shape (n,)
            A fit on the analysed scale.
        """
        if self.choices is None:
            return self.transform.invert(fit, float(np.nanmax(self.series.values)))
        return self.units.signal(fit)

    def in_data_units(self) -> "Result":
        """With the signal, its band and the fills that follow from `fitted` and `margin`."""
        units = self.units
        signal = units.signal(self.fitted)
        result = replace(self, signal=signal, fills=signal[np.isnan(self.series.values)])
        if not len(self.margin):
            return result
        lower, upper = (units.band(self.fitted + side * self.margin, self.fitted, signal) for side in (-1, 1))
        return replace(result, lower=lower, upper=upper)

    def cycle_of(self, group: NamedGroup) -> Cycle | None:
        """Return the significant cycle at a group's period, or else at one of its harmonics.

        Parameters
        ----------
        group : NamedGroup
            An oscillation of the tested grouping.
        """
        return next(filter(None, map(self.cycle_at, (group.period, *group.harmonics))), None)

    def cycle_at(self, period: float | None) -> Cycle | None:
        """Return the significant cycle that has this period, or has it as a harmonic, to within 1/n in frequency.

        Parameters
        ----------
        period : float | None
            In steps.
        """
        for cycle in self.cycles:
            if period and any(
                abs(1 / own - 1 / period) * len(self.analysed) <= 1 for own in (cycle.period, *cycle.harmonics)
            ):
                return cycle
        return None
