"""Small curves of the first screen, as SVG. They need no script, so they show in a mail's preview too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.report.charts.model import Band, Bars, Chart, Line, Mark, Places, Points
from ssaflow.report.status_wording import amount

HEIGHT = 100
_MARGIN = 4
_MAX_POINTS = 2000
_SYMBOLS = {"triangle": "m0 -4l4 7h-8z", "diamond": "m0 -3l3 3l-3 3l-3 -3z"}
_DOT = "m-2 -2h4v4h-4z"


@dataclass(frozen=True)
class Shape:
    """An SVG path, filled if it has no `width`."""

    mark: Line | Band | Bars | Points
    path: str
    width: float = 0
    opacity: float = 1


@dataclass(frozen=True)
class Thumbnail:
    """The texts are the ends of its two axes."""

    shapes: Sequence[Shape]
    width: int
    first: str
    last: str
    low: str
    high: str


def thumbnail(chart: Chart, width: int) -> Thumbnail:
    marks = [mark for mark in chart.marks if isinstance(mark, Line | Band | Bars | Points)]
    places = np.unique(np.concatenate([mark.x for mark in marks]))
    heights = np.concatenate([values for mark in marks for values in _heights(mark)])
    low = np.nanmin(heights) if chart.y.limits[0] is None else chart.y.limits[0]
    high = np.nanmax(heights) if chart.y.limits[1] is None else chart.y.limits[1]
    step = (width - 2 * _MARGIN) / len(places)

    def across(x: Places) -> Array:
        return _MARGIN + step * (np.searchsorted(places, x) + 0.5)

    def down(y: Array) -> Array:
        return HEIGHT - _MARGIN - (HEIGHT - 2 * _MARGIN) * np.clip((y - low) / (high - low or 1), -0.1, 1.1)

    shapes = [_shape(mark, across(mark.x), [down(y) for y in _heights(mark)], step) for mark in marks]
    first, last = (f"{time:g}" if places.dtype == float else str(time) for time in places[[0, -1]])
    return Thumbnail(shapes, width, first, last, amount(low), amount(high))


def _heights(mark: Mark) -> list[Array]:
    if isinstance(mark, Band):
        return [edge for edge in (mark.lower, mark.upper) if edge is not None]
    return [mark.y] if isinstance(mark, Line | Bars | Points) else []


def _shape(mark: Line | Band | Bars | Points, x: Array, heights: list[Array], step: float) -> Shape:
    y = heights[0]
    match mark:
        case Band():
            return Shape(mark, _curve(np.append(x, x[::-1]), np.append(y, heights[-1][::-1])) + "z", 0, mark.opacity)
        case Bars():
            half, foot = 0.42 * step, HEIGHT - _MARGIN
            boxes = (f"M{a - half:.1f} {foot}V{b:.1f}H{a + half:.1f}V{foot}z" for a, b in _known(x, y))
            return Shape(mark, "".join(boxes))
        case Points():
            return Shape(mark, "".join(f"M{a:.1f} {b:.1f}{_SYMBOLS.get(mark.symbol, _DOT)}" for a, b in _known(x, y)))
    if mark.shape == "steps":
        x, y = np.column_stack([x - step / 2, x + step / 2]).ravel(), np.repeat(y, 2)
    return Shape(mark, _curve(x, y), max(1.2 * mark.width, 0.9))


def _known(x: Array, y: Array) -> Iterator[tuple[float, float]]:
    return ((a, b) for a, b in zip(x, y, strict=True) if not np.isnan(b))


def _curve(x: Array, y: Array) -> str:
    """Of a long one, the lowest and the highest value of each short stretch."""
    if len(x) > 2 * _MAX_POINTS:
        starts = np.arange(_MAX_POINTS) * len(x) // _MAX_POINTS
        extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
        x, y = np.repeat(x[starts], 2), extremes.ravel()
    follows_a_gap = np.isnan(np.append(np.nan, y[:-1]))
    steps = zip(follows_a_gap, x, y, strict=True)
    return "".join(f"{'M' if is_new else 'L'}{a:.1f} {b:.1f}" for is_new, a, b in steps if not np.isnan(b))
