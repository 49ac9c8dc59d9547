"""A figure of one of the papers, not yet drawn."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Drawing:
    paper: str
    number: int
    caption: str
    draw: Callable[[], Figure]
    simulated: bool = True

    @property
    def name(self) -> str:
        return f"{self.paper.lower()}-figure-{self.number:02}"
