"""The participants behind one test, as they were measured and with no adjustment."""

import numpy as np
from matplotlib.axes import Axes

from ssaflow.analysis.compare import Family
from ssaflow.base.arrays import Array
from ssaflow.report.charts import palette
from ssaflow.report.figures import style

_COLOURS = (palette.BLUE, palette.ORANGE)
_MANY = 40


def examples_of(family: Family) -> Array:
    """Entries × conditions × participants."""
    return family.examples.reshape(-1, max(len(family.conditions), 1), len(family.tested))


def show_participants(axes: Axes, family: Family, values: Array, variable: str) -> None:
    """`values` is conditions × participants, and `variable` names what is tested."""
    known = np.isfinite(values).all(axis=0)
    tested, values = family.tested[known], values[:, known]
    if family.is_paired and family.conditions:
        _joined(axes, values, 0, _COLOURS)
        _label(axes, list(family.conditions))
    elif family.is_paired:
        axes.axhline(0, color="#999999", linewidth=0.6)
        _dots(axes, values[0], 0, palette.BLUE)
        _label(axes, [f"Each participant's slope with {variable}"], 44)
    elif family.groups and family.conditions:
        for group, colour in enumerate(_COLOURS):
            _joined(axes, values[:, tested == group], 2 * group, (colour, colour))
            name, below = style.shortened(family.groups[group], 20), axes.get_xaxis_transform()
            axes.text(2 * group + 0.5, -0.19, name, transform=below, ha="center", va="top", size=8.5, color=colour)
        _label(axes, 2 * list(family.conditions), 9)
    elif family.groups:
        for group, colour in enumerate(_COLOURS):
            _dots(axes, values[0, tested == group], group, colour)
        _label(axes, list(family.groups))
    else:
        _scatter(axes, tested, values[1] - values[0] if family.conditions else values[0], variable)


def value_label(family: Family, measure: str) -> str:
    if family.is_paired and not family.conditions:
        return f"{measure}, slope"
    return f"{measure}, change" if family.conditions and not (family.groups or family.is_paired) else measure


def _joined(axes: Axes, values: Array, start: int, colours: tuple[str, str]) -> None:
    """A line for each participant, and a thick one for their mean."""
    places, is_crowded = [start, start + 1], values.shape[1] > _MANY
    axes.plot(places, values, color="#999999", linewidth=0.6, alpha=0.3 if is_crowded else 0.8)
    for place, own, colour in zip(places, values, colours, strict=True):
        size = 2 if is_crowded else 4
        axes.plot(np.full(len(own), place), own, "o", color=colour, alpha=0.8, markersize=size, markeredgewidth=0)
    axes.plot(places, values.mean(axis=1), color=palette.DARK, linewidth=1.8)


def _dots(axes: Axes, values: Array, place: int, colour: str) -> None:
    axes.plot(place + np.linspace(-0.2, 0.2, len(values)), values, "o", color=colour, alpha=0.8, markeredgewidth=0)
    axes.hlines(values.mean(), place - 0.3, place + 0.3, color=palette.DARK, linewidth=1.2)


def _scatter(axes: Axes, tested: Array, values: Array, variable: str) -> None:
    axes.plot(tested, values, "o", color=palette.BLUE, alpha=0.7, markeredgewidth=0)
    ends = np.array([tested.min(), tested.max()])
    axes.plot(ends, np.polynomial.Polynomial.fit(tested, values, 1)(ends), color=palette.DARK, linewidth=1)
    axes.set_xlabel(style.shortened(variable, 40))
    axes.margins(x=0.05)


def _label(axes: Axes, names: list[str], most: int = 20) -> None:
    axes.set_xticks(range(len(names)), [style.shortened(name, most) for name in names])
    axes.set_xlim(-0.6, len(names) - 0.4)
