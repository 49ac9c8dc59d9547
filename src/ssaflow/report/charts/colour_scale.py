"""The colours of a brain map or a matrix."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssaflow.base.arrays import Array

Colours = Literal["viridis", "RdBu_r"]
NO_VALUE = "#dedede"
# One extreme region would give all the others the same colour, so a map's scale leaves out this share at either end.
_TAIL = 0.02


@dataclass(frozen=True)
class ColourScale:
    """From `low` to `high`. Where the `least` or the `greatest` value lies beyond, that end of the bar is an arrow."""

    label: str
    colours: Colours
    low: float
    high: float
    least: float
    greatest: float


def sequential(label: str, values: Array) -> ColourScale:
    """At least one of the values is known."""
    least, low, high, greatest = np.nanquantile(values, [0, _TAIL, 1 - _TAIL, 1], method="nearest").tolist()
    if low == high:
        low, high = (least, greatest) if least < greatest else (min(low, 0), max(high, 0) or 1)
    return ColourScale(label, "viridis", low, high, least, greatest)


def diverging(label: str, values: Array) -> ColourScale:
    """Symmetric about zero, and over the whole range."""
    largest = float(np.nanmax(np.abs(values), initial=0)) or 1
    return ColourScale(label, "RdBu_r", -largest, largest, -largest, largest)
