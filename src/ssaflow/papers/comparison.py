"""A published number beside ours, and the verdict on the two."""

import math
from dataclasses import dataclass

import pandas as pd

STANDARD_ERRORS = 3
OUR_TEST = "Eigenvalue test (ours)"
_CHANCE = "Chance: among this many cells, one may fall outside."


@dataclass(frozen=True)
class Comparison:
    """`error` is the Monte Carlo standard error of the difference; `rounding` is half the last printed digit.

    Where the two differ, `finding` is what was computed about it, and `guess` what may lie behind it.
    """

    table: str
    row: str
    column: str
    published: float
    ours: float | None
    error: float = 0.0
    rounding: float = 0.0
    guess: str = _CHANCE
    finding: str = ""

    @property
    def verdict(self) -> str:
        if self.ours is None:
            return "not comparable"
        allowed = STANDARD_ERRORS * self.error + self.rounding + 1e-12
        return "reproduced" if abs(self.ours - self.published) <= allowed else "differs"

    @property
    def cause(self) -> str:
        if self.verdict == "not comparable":
            return self.finding
        return "" if self.verdict == "reproduced" else f"{self.finding} A guess at the cause: {self.guess}".strip()


@dataclass(frozen=True)
class Addition:
    """A cell that stands beside a table's comparisons, and has no verdict."""

    table: str
    row: str
    column: str
    text: str


def share_error(ours: pd.Series, published: float, published_draws: int) -> float:
    """The standard error of the difference of two shares, √(p (1 − p) (1/n₁ + 1/n₂)).

    p is the pooled share, so the error is not 0 just because one side saw no event. `ours` has a boolean for each
    draw.
    """
    pooled = (ours.sum() + published * published_draws) / (len(ours) + published_draws)
    return math.sqrt(pooled * (1 - pooled) * (1 / len(ours) + 1 / published_draws))


def mean_error(ours: pd.Series, published_spread: float, published_draws: int) -> float:
    """The standard error of the difference of two means, √(s₁²/n₁ + s₂²/n₂). `ours` has a value for each draw."""
    return math.sqrt(ours.var() / len(ours) + published_spread**2 / published_draws)


def spread_error(ours: pd.Series, published_draws: int) -> float:
    """The standard error of the difference of two standard deviations, by the delta method.

    It is √(Var((x − x̄)²) / (4 s²) · (1/n₁ + 1/n₂)). The fourth moment of our draws stands in for the paper's too.
    """
    squares = (ours - ours.mean()) ** 2
    return math.sqrt(squares.var() / (4 * ours.var()) * (1 / len(ours) + 1 / published_draws)) if ours.var() else 0.0
