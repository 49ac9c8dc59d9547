"""Which of a dataset's series are in alarm now, and how many chance alone would put there."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.alarms.result import Detection
from ssaflow.base.errors import counted


@dataclass(frozen=True)
class Standing:
    """A series at one time: that of its current alarm, or else its last. `number` counts the dataset's series."""

    number: int
    name: str
    time: str
    observed: float
    expected: float
    upper: float
    p_value: float
    baseline: str
    is_current: bool
    in_alarm: bool
    incomplete: bool
    # The chance, at most, that a series with no outbreak is in alarm.
    chance: float
    warnings: list[str]

    @property
    def calm(self) -> tuple[bool, bool, float, float]:
        """Sorts those in alarm first, then the other current ones, each by p-value."""
        return not self.in_alarm, not self.is_current, self.p_value, self.expected - self.observed

    def describe(self) -> str:
        counts = f"{self.observed:,.0f} where {rounded(self.expected)} were expected, and at most {self.upper:,.0f}"
        note = ", and reports are still coming in" if self.incomplete else ""
        return f"{self.name}, {self.time}: {counts} (p {p_text(self.p_value)}){note}"


def rounded(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"


def p_text(p_value: float) -> str:
    return "< 0.000001" if p_value < 1e-6 else f"= {np.format_float_positional(p_value, 2, fractional=False, trim='-')}"


def ranked(detections: Iterable[Detection]) -> list[Standing]:
    """The series that were judged at all, the most unusual first."""
    standings = (standing_of(*numbered) for numbered in enumerate(detections, 1))
    return sorted(filter(None, standings), key=lambda one: one.calm)


def headline(standings: list[Standing]) -> str:
    return " ".join(filter(None, headline_parts(standings)))


def headline_parts(standings: list[Standing]) -> tuple[str, str]:
    """The finding, and what chance would give."""
    current = [one for one in standings if one.is_current]
    if not current:
        return "No series has a recent count with enough history to judge it.", ""
    alarms = sum(one.in_alarm for one in current)
    if len(current) == 1:
        return f"{current[0].name} is in alarm now." if alarms else f"No alarm now, at {current[0].time}.", ""
    return (
        f"In alarm now: {alarms or 'none'} of {counted(len(current), 'series', 'series')}.",
        f"Chance alone would give up to {rounded(sum(one.chance for one in current))}.",
    )


def standing_of(number: int, one: Detection) -> Standing | None:
    """None if no count was judged."""
    if not np.isfinite(one.p_value).any():
        return None
    alarm, recent = one.current_alarm, len(one.judged_recently)
    at = int(np.flatnonzero(~np.isnan(one.p_value))[-1]) if alarm is None else alarm
    return Standing(
        number=number,
        name=one.series.name,
        time=one.series.clock.label(at),
        observed=float(one.series.values[at]),
        expected=float(one.expected[at]),
        upper=float(one.upper[at]),
        p_value=float(one.p_value[at]),
        baseline=str(one.baselines[at]),
        is_current=recent > 0,
        in_alarm=alarm is not None,
        incomplete=bool(one.is_incomplete[at]),
        chance=1 - (1 - one.alpha) ** recent,
        warnings=one.warnings,
    )
