"""The simulations of Movahedifar et al. (b), paper B: its Table 1 and the error rates."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from ssaflow.analysis.selection import bootstrap, clustering, eigenvalues
from ssaflow.base.arrays import Array
from ssaflow.config.selection import Correction, Multiplier, Options, Taper
from ssaflow.papers import published
from ssaflow.papers.comparison import OUR_TEST, Addition, Comparison, mean_error, spread_error
from ssaflow.papers.simulation import Cell, Study
from ssaflow.papers.study_a import noisy
from ssaflow.ssa.decomposition import decompose

ALPHA = 0.1
SIGNALS: dict[str, Callable[[Array], Array]] = {
    "f1": lambda t: np.sin(2 * np.pi * t / 3),
    "f2": lambda t: np.exp(0.2 * t),
    "f3": lambda t: 0.7 * np.cos(np.pi * t / 2) + 0.5 * np.cos(np.pi * t / 3),
}
TRUE_RANKS = {"f1": 2, "f2": 1, "f3": 4}
_OUR_COLUMNS = {"a[3]": "gaussian trapezoid holm", "HC": "clustering"}
_UNKNOWN_LAW = "The paper names this law only by its number in Hounyo (2023), which was not at hand."


def _measure(cell: Cell, rng: np.random.Generator) -> dict[str, float]:
    d = decompose(noisy(SIGNALS[cell["signal"]](np.arange(1.0, 51)), cell["snr"], rng), 25)
    products, seed = bootstrap.weighted_products(d), int(rng.integers(2**32))
    ranks: dict[str, float] = {}
    for multiplier, taper in product(get_args(Multiplier), get_args(Taper)):
        p_values = bootstrap.raw_p_values(products, Options(multiplier=multiplier, taper=taper, seed=seed), 1000)
        for correction in get_args(Correction):
            adjusted = bootstrap.adjust(p_values, correction)
            ranks[f"{multiplier} {taper} {correction}"] = bootstrap.rank_from(adjusted, ALPHA)
    ranks["clustering"] = clustering.choose(d, Options()).rank
    return ranks | {OUR_TEST: eigenvalues.choose(d, Options(alpha=ALPHA)).rank}


STUDY = Study([{"signal": name, "snr": snr} for name in SIGNALS for snr in (2, 5)], published.B_DRAWS, _measure)


def compare(draws: pd.DataFrame) -> Iterator[Comparison]:
    for row, printed in published.B_TABLE_1.items():
        for ((name, snr), cell), (mean, spread) in zip(draws.groupby(["signal", "snr"]), printed, strict=True):
            column = f"{name}, SNR {snr}"
            if row in _OUR_COLUMNS:
                ranks = cell[_OUR_COLUMNS[row]]
                error = mean_error(ranks, spread, published.B_DRAWS)
                yield Comparison("B, Table 1", row, column, mean, ranks.mean(), error)
                error = spread_error(ranks, published.B_DRAWS)
                yield Comparison("B, Table 1's spreads", row, column, spread, ranks.std(), error)
            else:
                yield Comparison("B, Table 1", row, column, mean, None, finding=_UNKNOWN_LAW)


def additions(draws: pd.DataFrame) -> Iterator[Addition]:
    """In this paper's table a method is a row."""
    for (name, snr), cell in draws.groupby(["signal", "snr"]):
        ranks, column = cell[OUR_TEST], f"{name}, SNR {snr}"
        text = f"{ranks.mean():.3f}, FWER {(ranks > TRUE_RANKS[str(name)]).mean():.3f}"
        yield Addition("B, Table 1", OUR_TEST, column, text)
        yield Addition("B, Table 1's spreads", OUR_TEST, column, f"{ranks.std():.3f}")


def all_variants(draws: pd.DataFrame) -> pd.DataFrame:
    """Table 1 for every multiplier, taper and correction, with the share of draws above the true rank."""
    ranks = draws.drop(columns=["cell", "draw", OUR_TEST]).melt(
        ["signal", "snr"], var_name="variant", value_name="rank"
    )
    ranks["above"] = ranks["rank"] > ranks["signal"].map(TRUE_RANKS)
    groups = ranks.groupby(["variant", "signal", "snr"], sort=False)
    return groups.agg(mean=("rank", "mean"), sd=("rank", "std"), error_rate=("above", "mean")).reset_index()
