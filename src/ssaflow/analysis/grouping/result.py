"""What is kept of a series' tested grouping."""

from collections.abc import Sequence
from dataclasses import dataclass

from ssaflow.base.caveats import Caveat

TREND = "trend"


@dataclass(frozen=True)
class NamedGroup:
    """The trend, or an oscillation with its `period` in steps. `components` count from 1.

    `growth_rate` is the change in the log of its size at each step. `share` is of the series' variance. `harmonics`
    are the periods of the harmonics that it holds. It `follows` "task" or "motion" if it has their period.
    """

    name: str
    components: list[int]
    share: float
    period: float | None = None
    amplitude: float | None = None
    growth_rate: float | None = None
    harmonics: tuple[float, ...] = ()
    follows: str | None = None


@dataclass(frozen=True)
class Grouping:
    """With a `problem`, the series was not tested. The three lists of numbers have one for each step of the test.

    `eigenvalues` are those of the whitened series, over the noise's variance. The trend is the first of the `groups`,
    and the oscillations follow, strongest first.
    """

    problem: str | None = None
    window: int = 0
    alpha: float = 0.05
    rank: int = 0
    p_values: Sequence[float] = ()
    eigenvalues: Sequence[float] = ()
    critical_values: Sequence[float] = ()
    groups: Sequence[NamedGroup] = ()
    is_only_baseline: bool = False
    warnings: Sequence[Caveat] = ()

    @property
    def components(self) -> list[int]:
        return sorted(number for group in self.groups for number in group.components)

    @property
    def oscillations(self) -> list[NamedGroup]:
        return [group for group in self.groups if group.period]
