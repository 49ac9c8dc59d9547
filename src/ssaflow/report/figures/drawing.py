"""Drawing many figures at once, and drawing single series from stored results."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ssaflow.analysis.result import Result
from ssaflow.base import store
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.progress import say, tracked
from ssaflow.base.tsv import cell
from ssaflow.report.figures.components import draw_components
from ssaflow.report.figures.fonts import font_advice
from ssaflow.report.figures.series import draw_series
from ssaflow.report.figures.style import Saver
from ssaflow.results.stored import read_results, series_in

Drawings = dict[str, Callable[[], Figure]]


def figure_name(number: int, kind: str = "series") -> str:
    return f"{kind}-{number:04}"


@contextmanager
def drawing_meanwhile(drawings: Drawings, saver: Saver, pool: Executor) -> Iterator[None]:
    """The pool draws while the block runs, and has finished when it ends."""
    saved = pool.map(saver.save, drawings.keys(), drawings.values())
    yield
    list(tracked(saved, "Drawing", len(drawings), "figures"))


def draw_all(drawings: Drawings, saver: Saver, pool: Executor) -> None:
    with drawing_meanwhile(drawings, saver, pool):
        pass


def series_drawings(number: int, result: Result, alpha: float, components: bool) -> Drawings:
    drawings: Drawings = {figure_name(number): partial(draw_series, result, alpha)}
    if components:
        drawings[figure_name(number, "components")] = partial(draw_components, result)
    return drawings


def draw_stored(
    stored: Path, names: Sequence[str], folder: Path, formats: Sequence[str], dpi: int, components: bool = False
) -> list[Path]:
    """Draw these series as a report would, and return the files."""
    config = store.read_header(stored)["config"]
    drawings: Drawings = {}
    for number, result in (find_series(stored, name) for name in names):
        if advice := font_advice([result.series.name, result.series.quantity]):
            say(str(advice))
        drawings |= series_drawings(number, result, config["ssa"]["alpha"], components)
    folder.mkdir(parents=True, exist_ok=True)
    saver = Saver(folder, formats, dpi, config["simulated"], other_scripts=True)
    for name, draw in drawings.items():
        saver.save(name, draw)
    return [folder / f"{name}.{ending}" for name in drawings for ending in sorted({"png", *formats})]


def find_series(stored: Path, wanted: str | None) -> tuple[int, Result]:
    """The analysed series with that name, or the first with that key; and its number."""
    listed = [series.without_values() for series in series_in(stored)]
    matches = [i for i, series in enumerate(listed) if wanted in (series.name, cell(series.name))]
    matches = matches or [i for i, series in enumerate(listed) if wanted is None or series.answers_to(wanted)]
    if not matches:
        raise InputError(f"{stored.parent} has no series {wanted!r}. {suggest(wanted, (s.name for s in listed))}")
    position = next((i for i in matches if not listed[i].problem), None)
    if position is None:
        raise InputError(f"The series {listed[matches[0]].name!r} was skipped. {listed[matches[0]].problem}")
    return position + 1, next(read_results(stored, [position]))
