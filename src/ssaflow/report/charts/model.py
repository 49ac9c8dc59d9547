"""A chart as plain data. `figures/rendering.py`, `page/thumbnails.py` and the page's `figures.js` each draw it.

Widths and sizes are in points. A mark with no label stays out of the legend.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock

# Numbers, or the dates of `Clock.times`.
Places = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Line:
    """It is drawn at `y * scale + shift`, and the pointer shows `y`. A rough one need only be right to the eye."""

    label: str
    colour: str
    x: Places
    y: Array
    width: float = 0.8
    shape: Literal["straight", "steps"] = "straight"
    dots: float = 0
    scale: float = 1
    shift: float = 0
    is_rough: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """`lower` and `upper` give each a bar. `true_y` is for points that are drawn at the edge, and lie beyond it."""

    label: str
    colour: str
    x: Places
    y: Array
    symbol: Literal["circle", "ring", "square", "diamond", "triangle", "cross"] = "circle"
    size: float = 3.5
    lower: Array | None = None
    upper: Array | None = None
    true_y: Array | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """With no `lower` edge, it reaches down to the axis."""

    label: str
    colour: str
    x: Places
    lower: Array | None
    upper: Array
    opacity: float
    is_rough: bool = False


@dataclass(frozen=True, eq=False)
class Bars:
    """They stand on zero and touch each other."""

    label: str
    colour: str
    x: Places
    y: Array


@dataclass(frozen=True, eq=False)
class Rules:
    """Lines across the whole chart, at these places on one axis."""

    label: str
    colour: str
    axis: Literal["x", "y"]
    at: Places
    width: float = 1
    is_dashed: bool = False


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of one axis, shaded from the top or the left over the share `depth` of the chart."""

    label: str
    colour: str
    axis: Literal["x", "y"]
    starts: Array
    ends: Array
    depth: float = 1
    opacity: float = 1


@dataclass(frozen=True, eq=False)
class Heatmap:
    """A square of values from 0, in white, to 1, in black. Its rows and columns count from 1."""

    values: Array


Mark = Line | Points | Band | Bars | Rules | Spans | Heatmap


@dataclass(frozen=True)
class Axis:
    """A limit of None follows the marks. `names` stand at their places, instead of numbers."""

    title: str = ""
    limits: tuple[float | None, float | None] = (None, None)
    is_log: bool = False
    is_whole: bool = False
    names: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True, eq=False)
class Chart:
    """With a `clock`, its x axis is time. `note` stands in the middle, where there is nothing to draw."""

    title: str
    marks: Sequence[Mark]
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    clock: Clock | None = None
    note: str = ""
    # The corner in which a small chart has room for its legend.
    free_corner: Literal["upper right", "lower right", "lower left"] = "lower right"
