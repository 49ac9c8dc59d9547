"""The simulations of Golyandina and Zvonarev (2024), paper C: noise levels, the zero signal, and ESTER and SAMOS."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssaflow.analysis.selection.criteria import choose_among
from ssaflow.analysis.selection.methods import METHODS
from ssaflow.base.arrays import Array
from ssaflow.config.selection import Options
from ssaflow.papers import published
from ssaflow.papers.comparison import Comparison, share_error
from ssaflow.papers.simulation import Cell, Study
from ssaflow.ssa.decomposition import Decomposition, decompose
from ssaflow.ssa.mgn import least_squares_series
from ssaflow.ssa.noise import RedNoise

# The paper states neither N, the ranks tried, nor the sweeps' φ.
TIME = np.arange(1.0, 101)
MAX_RANK = 10
PHI = 0.7
SIGNALS = {
    "sine": 10 * np.sin(2 * np.pi * TIME / 20) + np.sin(2 * np.pi * TIME / 10),
    "log": np.log(TIME),
    "zero": np.zeros(len(TIME)),
}
SIGMAS = np.logspace(-2, 2, 20)
# Positions of the paper's σ1 … σ4 in SIGMAS.
NAMED_LEVELS = (5, 10, 13, 18)
CRITERIA = ("trmat", "svd", "mdl")


def cell_of(signal: str, level: int, phi: float = 0.0, window: int = 50) -> Cell:
    return {"signal": signal, "level": level, "phi": phi, "window": window}


def decomposed(cell: Cell, rng: np.random.Generator) -> Decomposition:
    noise = RedNoise(cell["phi"], float(SIGMAS[cell["level"]]) ** 2).draw(rng, len(TIME))
    return decompose(SIGNALS[cell["signal"]] + noise, cell["window"])


def _squared_errors(estimates: Array, cell: Cell, prefix: str) -> dict[str, float]:
    errors = ((estimates - SIGNALS[cell["signal"]]) ** 2).mean(axis=1)
    return {f"{prefix} {rank}": error for rank, error in enumerate(errors.tolist())}


def _measure(cell: Cell, rng: np.random.Generator) -> dict[str, float]:
    d, red = decomposed(cell, rng), cell["phi"] > 0
    options = Options(max_rank=MAX_RANK, check_stationarity=red and cell["signal"] == "log")
    ranks = {name: METHODS[f"{name}-ar" if red else name].choose(d, options).rank for name in CRITERIA}
    if cell in _SUBSPACE_CELLS:
        ranks |= {name: METHODS[name].choose(d, options).rank for name in ("ester", "samos")}
    return ranks | _squared_errors(d.reconstructions(MAX_RANK), cell, "ssa error")


def _measure_mgn(cell: Cell, rng: np.random.Generator) -> dict[str, float]:
    d = decomposed(cell, rng)
    fits = np.array([least_squares_series(d, rank) for rank in range(MAX_RANK + 1)])
    ranks = {"mgn": choose_among(d, fits).rank, "trmat": METHODS["trmat"].choose(d, Options(max_rank=MAX_RANK)).rank}
    errors = _squared_errors(d.reconstructions(MAX_RANK), cell, "ssa error") | _squared_errors(fits, cell, "mgn error")
    return ranks | errors


def _sweep(phi: float) -> list[Cell]:
    return [cell_of(signal, level, phi) for signal in ("sine", "log") for level in range(len(SIGMAS))]


MULTIPLE_WINDOW_CELL = cell_of("sine", NAMED_LEVELS[0], window=40)
_SUBSPACE_CELLS = (cell_of("sine", 0), MULTIPLE_WINDOW_CELL)
_ZERO_CELLS = {"white noise": cell_of("zero", 10), "red noise": cell_of("zero", 10, PHI)}
STUDY = Study([*_sweep(0.0), *_sweep(PHI), *_ZERO_CELLS.values(), MULTIPLE_WINDOW_CELL], published.C_DRAWS, _measure)
MGN_STUDY = Study(_sweep(0.0), published.C_DRAWS, _measure_mgn)


def draws_in(draws: pd.DataFrame, cell: Cell) -> pd.DataFrame:
    return draws[np.logical_and.reduce([draws[key] == value for key, value in cell.items()])]


def errors_by_rank(draws: pd.DataFrame, estimator: str) -> Array:
    return draws[[f"{estimator} error {rank}" for rank in range(MAX_RANK + 1)]].to_numpy()


def compare(draws: pd.DataFrame) -> Iterator[Comparison]:
    def matches(table: str, row: str, cell: Cell, method: str, printed: float) -> Comparison:
        rows = draws_in(draws, cell)
        best = rows[method] == errors_by_rank(rows, "ssa").argmin(axis=1)
        error = share_error(best, printed, published.C_DRAWS)
        cause = "The paper states neither the series' length nor the ranks tried; 100 and 0 to 10 are used here."
        return Comparison(table, row, method.upper(), printed, best.mean(), error, guess=cause)

    for number, signal in enumerate(("sine", "log"), start=1):
        for index, (level, printed) in enumerate(zip(NAMED_LEVELS, published.C_MATCHES[signal], strict=True), start=1):
            for method, share in zip(CRITERIA, printed, strict=True):
                yield matches(f"C, Table {number}", f"σ{index}", cell_of(signal, level), method, share)
    for method in ("ester", "samos"):
        yield matches("C, Section 4.2.1", "σ = 0.01", _SUBSPACE_CELLS[0], method, published.C_SUBSPACE_MATCHES)


def claims(draws: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """What the paper says in words only, with the draws in which it holds."""
    for noise, cell in _ZERO_CELLS.items():
        for method in CRITERIA:
            name = f"{method.upper()}-AR" if cell["phi"] > 0 else method.upper()
            yield f"{name} selects rank 0 on {noise} alone", draws_in(draws, cell)[method] == 0
    rows = draws_in(draws, MULTIPLE_WINDOW_CELL)
    for method, rank in (("ester", 2), ("samos", 2), ("trmat", 4)):
        yield f"{method.upper()} selects rank {rank} on the two sines at σ1, window 40", rows[method] == rank
