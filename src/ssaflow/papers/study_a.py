"""The simulations of Movahedifar et al. (a), paper A: its Tables 1 and 2."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ssaflow.analysis.selection import bootstrap, eigenvalues
from ssaflow.analysis.selection.result import Choice
from ssaflow.base.arrays import Array
from ssaflow.config.selection import Options
from ssaflow.papers import published
from ssaflow.papers.comparison import OUR_TEST, Addition, Comparison, mean_error, share_error
from ssaflow.papers.simulation import Cell, Study
from ssaflow.ssa.decomposition import Decomposition, decompose

TIME = np.arange(1.0, 301)
# The text says L ≈ N/2.
WINDOW = 150
# Table 2 names a window of its own.
TABLE_2_WINDOW = 50
# The authors used Rssa, which computes 50 components by default.
TESTED_COMPONENTS = 50
ALPHA = 0.05
TEST = Options(
    statistic="studentised", correction="sidak", alpha=ALPHA, replicates=1000, tested_components=TESTED_COMPONENTS
)
SIGNALS: dict[str, Callable[[Array], Array]] = {
    "f1": lambda t: np.sin(2 * np.pi * t / 3),
    "f2": lambda t: np.exp(0.2 * t),
    "f3": lambda t: 0.8 * np.cos(np.pi * t / 3) + 0.6 * t,
}
TRUE_RANKS = {"f1": 2, "f2": 1, "f3": 1}
_OTHER_RANKS = [5, 10, 15, 20, 30]
_SNR_CAUSE = "The paper does not say how the SNR sets the noise; here its variance is Var(f)/SNR."
_CAUSES = {
    "f1": _SNR_CAUSE,
    "f2": "exp(0.2t) lies in its last few points, which have little weight in the trajectory matrix, so the test sees "
    f"mostly noise and rejects on it. {_SNR_CAUSE}",
    "f3": _SNR_CAUSE,
}


def noisy(signal: Array, snr: float, rng: np.random.Generator) -> Array:
    return signal + rng.normal(0, np.sqrt(signal.var(ddof=1) / snr), len(signal))


def tested(cell: Cell, rng: np.random.Generator) -> tuple[Array, Decomposition, Choice]:
    """One draw: its signal, its decomposition and the paper's test."""
    signal = SIGNALS[cell["signal"]](TIME)
    d = decompose(noisy(signal, cell["snr"], rng), WINDOW)
    return signal, d, bootstrap.choose(d, TEST.model_copy(update={"seed": int(rng.integers(2**32))}))


def _measure(cell: Cell, rng: np.random.Generator) -> dict[str, float]:
    signal, d, choice = tested(cell, rng)
    errors = np.abs(decompose(d.series, TABLE_2_WINDOW).reconstructions(max(_OTHER_RANKS)) - signal)
    best, others = errors[TRUE_RANKS[cell["signal"]]], errors[_OTHER_RANKS]
    return {
        "rank": choice.rank,
        OUR_TEST: eigenvalues.choose(d, Options(alpha=ALPHA)).rank,
        "RRMSE": float(np.mean(np.linalg.norm(best) / np.linalg.norm(others, axis=1))),
        "RMAE": float(np.mean(best.sum() / others.sum(axis=1))),
    }


STUDY = Study([{"signal": name, "snr": snr} for name in SIGNALS for snr in (5, 2)], published.A_TABLE_2_DRAWS, _measure)


def compare(draws: pd.DataFrame) -> Iterator[Comparison]:
    for (name, snr), cell in draws.groupby(["signal", "snr"], sort=False):
        row = f"{name}, SNR {snr}"
        excess = cell["rank"][: published.A_TABLE_1_DRAWS] - TRUE_RANKS[name]
        for column, events in (("FWER", excess > 0), ("Equal", excess == 0)):
            printed = published.A_TABLE_1[column]
            error = share_error(events, printed, published.A_TABLE_1_DRAWS)
            yield Comparison("A, Table 1", row, column, printed, events.mean(), error, 0.005, _CAUSES[name])
        for column, printed in zip(("RRMSE", "RMAE"), published.A_TABLE_2[name, snr], strict=True):
            error = mean_error(cell[column], cell[column].std(), published.A_TABLE_2_DRAWS)
            cause = (
                "The paper says neither how the SNR sets the noise nor how it averages over the other ranks. Here the "
                "noise variance is Var(f)/SNR, and the ratios are averaged."
            )
            yield Comparison("A, Table 2", row, column, printed, cell[column].mean(), error, 0.005, cause)


def additions(draws: pd.DataFrame) -> Iterator[Addition]:
    """Our test on Table 1's draws. It counts components, of which f3 has four, where the paper counts it as one."""
    for (name, snr), cell in draws.groupby(["signal", "snr"], sort=False):
        ranks, truth = cell[OUR_TEST][: published.A_TABLE_1_DRAWS], 4 if name == "f3" else TRUE_RANKS[name]
        text = f"FWER {(ranks > truth).mean():.3f}, mean rank {ranks.mean():.2f} of {truth}"
        yield Addition("A, Table 1", f"{name}, SNR {snr}", OUR_TEST, text)
