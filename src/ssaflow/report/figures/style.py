"""One look for all figures, and saving them."""

import logging
import struct
import textwrap
import warnings
import zlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.style import context
from PIL import Image
from PIL.PngImagePlugin import putchunk

from ssaflow.base.clock import Clock
from ssaflow.report.charts.palette import VERMILION
from ssaflow.report.figures.fonts import fit_fonts

NewFigure = Callable[..., Figure]

MARKERS = "os^Dv<>PX*hp"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# One canvas serves all figures, since it remembers the sizes of the texts that it has drawn.
_CANVAS = FigureCanvasAgg(Figure())
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.xmargin": 0.01,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "text.hinting": "no_hinting",
    "agg.path.chunksize": 5000,
    "pdf.fonttype": 42,
    "svg.hashsalt": "ssaflow",
    # Users' names may hold dollar signs.
    "text.parse_math": False,
}


# A font for another script often has no bold face, which is no cause for a message.
logging.getLogger("matplotlib.font_manager").addFilter(lambda record: "font weight" not in record.getMessage())


def house_style() -> AbstractContextManager[None]:
    return context(["default", _STYLE])


@dataclass(frozen=True)
class Saver:
    """Where and how figures are written. PNG always is."""

    folder: Path
    formats: Sequence[str]
    dpi: int
    simulated: bool = False
    # Looking through a figure's texts takes time, so it is done only where a name needs it.
    other_scripts: bool = False

    def save(self, name: str, draw: Callable[[], Figure]) -> None:
        with house_style(), warnings.catch_warnings():
            # `font_advice` says it once, and names the font.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = draw()
            if self.other_scripts:
                fit_fonts(figure)
            if self.simulated:
                if engine := figure.get_layout_engine():
                    strip = 0.14 / figure.get_figheight()
                    engine.set(rect=(0, strip, 1, 1 - strip))  # type: ignore[call-arg]
                figure.text(0.995, 0.003, "Simulated data", ha="right", va="bottom", color=VERMILION, size=8)
            figure.set_dpi(self.dpi)
            _CANVAS.figure = figure
            figure.set_canvas(_CANVAS)
            _CANVAS.draw()
            image = Image.fromarray(np.asarray(_CANVAS.buffer_rgba())).convert("RGB")
            _write_png(self.folder / f"{name}.png", image, self.dpi)
            for extension in _UNDATED.keys() & set(self.formats):
                figure.savefig(self.folder / f"{name}.{extension}", metadata=_UNDATED[extension])


def _write_png(path: Path, image: Image.Image, dpi: int) -> None:
    """Pillow's own `save` tries four filters on each row, which takes over twice as long and gains a plot nothing."""
    rows, per_metre = np.pad(np.asarray(image).reshape(image.height, -1), ((0, 0), (1, 0))), round(dpi / 0.0254)
    with path.open("wb") as stream:
        stream.write(b"\x89PNG\r\n\x1a\n")
        putchunk(stream, b"IHDR", struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0))
        putchunk(stream, b"pHYs", struct.pack(">2IB", per_metre, per_metre, 1))
        putchunk(stream, b"IDAT", zlib.compress(rows.tobytes(), 3))
        putchunk(stream, b"IEND")


def axes_at(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes placed in inches from the top left. A layout engine would draw each figure twice."""
    total_width, total_height = figure.get_size_inches()
    return figure.add_axes(
        (left / total_width, 1 - (top + height) / total_height, width / total_width, height / total_height)
    )


def heading(figure: Figure, text: str, left: float = 0.15) -> None:
    width, height = figure.get_size_inches()
    figure.text(left / width, 1 - 0.12 / height, shortened(text, int(width * 10)), va="top", size=11.5, weight="bold")


def shortened(text: str, most: int) -> str:
    """On one line, and cut in the middle, since names often differ at their ends."""
    text = "".join(character if character.isprintable() or character == "\u00a0" else " " for character in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"


def wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(shortened(text, 2 * width), width))


def time_axis(axes: Axes, clock: Clock, most_ticks: int = 13, labelled: bool = True) -> None:
    if clock.kind in ("instant", "month"):
        locator = dates.AutoDateLocator(minticks=2, maxticks=most_ticks)
        formatter = dates.ConciseDateFormatter(locator, show_offset=labelled)
        # A year stands at each January; an offset would name the last tick's year, which may lie past the data.
        formatter.offset_formats[1] = ""
        axes.xaxis.set(major_locator=locator, major_formatter=formatter)
        first, last = (dates.num2date(limit) for limit in axes.dataLim.intervalx)
        years = str(first.year) if first.year == last.year else f"{first.year}–{last.year}"
        axes.set_xlabel(f"Date ({years})" if labelled else "")
    else:
        axes.locator_params(axis="x", nbins=min(most_ticks, 8))
        axes.set_xlabel(("Time (s)" if clock.kind == "second" else "Time") if labelled else "")


def whole_ticks(axis: Axis, most: int = 7) -> None:
    axis.set_major_locator(ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def log_scale(axes: Axes, which: str = "y") -> None:
    """Powers of ten in plain text, since math text is switched off."""

    def label(value: float, _: int) -> str:
        exponent = int(np.floor(np.log10(value) + 1e-9))
        if -2 <= exponent <= 3:
            return f"{value:g}"
        factor = round(value / 10.0**exponent, 1)
        return ("" if factor == 1 else f"{factor:g}×") + "10" + str(exponent).translate(_SUPERSCRIPTS)

    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    low, high = axis.get_view_interval()
    if 0 < high / low < 30:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set(major_formatter=ticker.FuncFormatter(label), minor_locator=ticker.NullLocator())
