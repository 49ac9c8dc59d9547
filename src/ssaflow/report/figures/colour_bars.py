"""A described colour scale, in matplotlib."""

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ssaflow.report.charts.colour_scale import NO_VALUE, ColourScale


def mappable_of(scale: ColourScale) -> ScalarMappable:
    return ScalarMappable(Normalize(scale.low, scale.high), colormaps[scale.colours].with_extremes(bad=NO_VALUE))


def draw_colour_bar(axes: Axes, scale: ColourScale) -> None:
    below, above = scale.least < scale.low, scale.greatest > scale.high
    arrows = ("both" if above else "min") if below else ("max" if above else "neither")
    bar = axes.figure.colorbar(mappable_of(scale), cax=axes, extend=arrows, extendfrac=0.09)
    bar.set_label(scale.label, size=8)
