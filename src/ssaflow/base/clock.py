"""The regular time axis of a series."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

DAY = 86_400
WEEK = 7 * DAY
ONE_DAY = np.timedelta64(1, "D")
_DURATIONS = (("weeks", WEEK), ("days", DAY), ("hours", 3600), ("minutes", 60), ("seconds", 1))


@dataclass(frozen=True)
class Clock:
    """Point i lies at origin + i·step.

    The unit follows `kind`: seconds since 1970 (instant), months since 1970 (month), seconds since the start of a
    scan (second), or the table's own numbers (number). Months are dated on their `day`, or their last if shorter.
    """

    kind: Literal["instant", "month", "second", "number"]
    origin: float
    step: float
    day: int = 1

    def advanced(self, steps: int) -> "Clock":
        return replace(self, origin=self.origin + steps * self.step)

    def steps_since(self, earlier: "Clock") -> int:
        """The opposite of `advanced`."""
        return round((self.origin - earlier.origin) / earlier.step)

    def times(self, n: int) -> NDArray[Any]:
        """Dates, stamps or numbers, for an axis."""
        ticks = self.origin + self.step * np.arange(n)
        if self.kind == "month":
            months = ticks.astype(np.int64).astype("M8[M]")
            last_days = (months + np.timedelta64(1, "M")).astype("M8[D]") - ONE_DAY
            return np.minimum(months.astype("M8[D]") + (self.day - 1) * ONE_DAY, last_days)
        if self.kind != "instant":
            return ticks
        if self.step % DAY == 0 and self.origin % DAY == 0:
            return (ticks // DAY).astype(np.int64).astype("M8[D]")
        stamps = np.round(ticks * 1000).astype(np.int64).astype("M8[ms]")
        return stamps.astype("M8[s]") if self.step % 1 == 0 and self.origin % 1 == 0 else stamps

    def labels(self, n: int) -> list[str]:
        times = self.times(n)
        return [f"{time:.12g}" for time in times.tolist()] if times.dtype == float else times.astype(str).tolist()

    def label(self, index: int) -> str:
        return self.advanced(index).labels(1)[0]

    def duration(self, steps: float) -> tuple[float, str]:
        """Convert a number of steps to the unit that a reader expects, and name that unit."""
        if self.kind == "instant":
            unit, size = next(((unit, size) for unit, size in _DURATIONS if self.step >= size), _DURATIONS[-1])
            return steps * self.step / size, unit
        if self.kind == "month":
            return (steps * self.step, "months") if self.step % 12 else (steps * self.step / 12, "years")
        if self.kind == "second":
            return steps * self.step, "seconds"
        return steps * self.step, "steps" if self.step == 1 else "units"

    def describe_period(self, steps: float, brief: bool = False) -> str:
        """Such as "7.0 days", or "0.031 Hz (32.3 s)", of which `brief` keeps the hertz."""
        value, unit = self.duration(steps)
        shown = f"{value:.1f}" if value >= 1 else f"{value:.2g}"
        if unit != "seconds":
            return f"{shown} {unit}"
        return f"{1 / value:#.2g} Hz" if brief else f"{1 / value:#.2g} Hz ({shown} s)"

    def describe_length(self, steps: int) -> str:
        """Such as "28 days"; for a scan, "14 volumes (28 s)"."""
        value, unit = self.duration(steps)
        if self.kind == "second":
            return f"{steps} volumes ({value:g} s)"
        return f"{value:g} {unit}" if value == steps else f"{steps} steps ({value:g} {unit})"

    @property
    def grid(self) -> tuple[str, float, float]:
        """Equal for clocks whose points fall on the same times."""
        return self.kind, self.step, round(self.origin / self.step % 1, 6) % 1

    @property
    def is_daily(self) -> bool:
        return self.kind == "instant" and self.step == DAY

    @property
    def is_dated(self) -> bool:
        """Whether its points are days, weeks, months or years."""
        return self.kind == "month" or (self.kind == "instant" and self.step >= DAY)

    @property
    def steps_in_a_year(self) -> float:
        """Infinite where the clock knows no dates."""
        return {"instant": 365.25 * DAY, "month": 12}.get(self.kind, np.inf) / self.step

    def describe_step(self) -> str:
        value, unit = self.duration(1)
        if self.kind == "number":
            return f"{value:g}"
        return f"{value:g} {unit.removesuffix('s') if value == 1 else unit}"


# For a series with no times of its own.
STEPS = Clock("number", 1, 1)
