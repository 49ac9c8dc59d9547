"""How near each method comes to the best rank, on simulated series; and how often the band covers the truth."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.stats import gmean

from benchmarks.measuring import print_table
from ssaflow import decompose, denoise, select_rank
from ssaflow.analysis.selection.methods import METHODS
from ssaflow.base.arrays import Array
from ssaflow.config.selection import Options
from ssaflow.ssa.noise import RedNoise

DRAWS = 20
COMPARED = ("auto", "trmat", "svd", "mdl", "trmat-ar", "mdl-ar", "wild-bootstrap", "hierarchical", "ester", "samos")


def standard_signals(t: Array) -> dict[str, Array]:
    u = t / len(t)
    waves = np.exp(-(((u - 0.2) / 0.08) ** 2)) + 0.6 * np.exp(-(((u - 0.65) / 0.12) ** 2)) + 0.15
    return {
        "two sines": 10 * np.sin(2 * np.pi * t / 20) + 3 * np.sin(2 * np.pi * t / 7),
        "logarithm": np.log(t),
        "waves": waves,
        "weekly waves": waves * (1 + 0.25 * np.sin(2 * np.pi * t / 7)),
        "baseline and sine": 1000 + 3 * u + 2 * np.sin(2 * np.pi * t / 30),
    }


def other_signals(t: Array) -> dict[str, Array]:
    u = t / len(t)
    return {
        "chirp": np.sin(2 * np.pi * (3 * u + 6 * u**2)),
        "damped cosine": 2 + 5 * np.exp(-2 * u) * np.cos(2 * np.pi * t / 11),
        "logistic": 1 / (1 + np.exp(-12 * (u - 0.5))),
        "seasons": 5 + 4 * u**2 + sum(np.sin(2 * np.pi * k * t / 12) / 2 ** (k - 1) for k in (1, 2, 3)),
        "blocks": 100 + np.convolve(t // 10 % 2, np.hanning(7) / 3)[: len(t)],
        "yearly peaks": 0.1 + np.exp(-(((t % 52 - 26) / 5) ** 2)) * (1 + 0.5 * np.sin(t // 52 * 2)),
        "fast sine": np.sin(2 * np.pi * t / 3.3),
    }


@dataclass(frozen=True)
class Design:
    sizes: Sequence[tuple[int, int]]
    signals: Callable[[Array], dict[str, Array]]
    phis: Sequence[float]
    snrs: Sequence[float]

    def cells(self) -> Iterator[tuple[tuple[int, int, str, float, float], Array, RedNoise]]:
        for n, window in self.sizes:
            for (name, signal), phi, snr in product(self.signals(np.arange(1.0, n + 1)).items(), self.phis, self.snrs):
                yield (n, window, name, phi, snr), signal, RedNoise(phi, signal.var() / snr * (1 - phi**2))


STANDARD = Design([(100, 50), (300, 150), (300, 50), (364, 14)], standard_signals, (0, 0.6), (2, 50))
WIDER = Design([(60, 30), (200, 100), (500, 100), (365, 7), (180, 28)], other_signals, (0, 0.35, 0.8), (0.7, 8, 1000))


def mean_squared_errors(design: Design, methods: Sequence[str]) -> tuple[list[tuple], Array]:
    """For each cell: the error at each method's rank and, last, at each draw's best rank up to the bound."""
    rng, keys, errors = np.random.default_rng(0), [], []
    for key, signal, noise in design.cells():
        options, draws = Options(max_rank=min(20, key[1] // 2)), []
        for _ in range(DRAWS):
            d = decompose(signal + noise.draw(rng, len(signal)), key[1])
            by_rank = ((d.reconstructions(d.components) - signal) ** 2).mean(axis=1)
            chosen = [by_rank[METHODS[method].choose(d, options).rank] for method in methods]
            draws.append([*chosen, by_rank[: options.rank_bound(d.full_rank) + 1].min()])
        keys.append(key)
        errors.append(np.mean(draws, axis=0))
    return keys, np.array(errors)


def regrets(errors: Array) -> Array:
    return np.sqrt(errors[:, :-1] / errors[:, -1:])


def share_selecting(method: str, rank: int, level: float, phi: float) -> str:
    rng = np.random.default_rng(1)
    ranks = [select_rank(level + RedNoise(phi, 1).draw(rng, 300), method).rank for _ in range(200)]
    return f"{ranks.count(rank) / len(ranks):.0%}"


def default_over_red_rule(design: Design) -> Iterator[list[object]]:
    """The default's error over that of `select_rank`, which is `noise: red` with no transform; on fresh draws."""
    rng = np.random.default_rng(3)
    ratios: dict[float, list[Array]] = {phi: [] for phi in design.phis}
    for (_, window, _, phi, _), signal, noise in design.cells():
        squares = []
        for x in (signal + noise.draw(rng, len(signal)) for _ in range(DRAWS)):
            fits = [denoise(x), select_rank(x), denoise(x, window=window), select_rank(x, window=window)]
            squares.append([np.mean((fit.signal - signal) ** 2) for fit in fits])
        errors = np.sqrt(np.mean(squares, axis=0))
        ratios[phi].append(errors[::2] / errors[1::2])
    for phi, cells in ratios.items():
        yield [phi, *(f"{mean:.2f} ({worst:.2f})" for mean, worst in zip(gmean(cells), np.max(cells, 0), strict=True))]


def band_coverage() -> Iterator[list[str]]:
    rng = np.random.default_rng(2)
    for name, signal in standard_signals(np.arange(1.0, 101)).items():
        row = [name]
        for phi, snr in product(STANDARD.phis, STANDARD.snrs):
            noise = RedNoise(phi, signal.var() / snr * (1 - phi**2))
            options = {"noise": "red" if phi else "white", "reliability": True, "reliability_draws": 100}
            fits = [denoise(signal + noise.draw(rng, 100), seed=seed, **options) for seed in range(40)]
            row.append(f"{np.mean([(fit.lower <= signal) & (signal <= fit.upper) for fit in fits]):.0%}")
        yield row


def main() -> None:
    (keys, standard), (wider_keys, wider) = (mean_squared_errors(design, COMPARED) for design in (STANDARD, WIDER))
    print_table(
        [
            "Method",
            "Mean regret",
            "Worst",
            "Wider: mean",
            "Wider: worst",
            "Rank 1 on 100 + AR(0.7)",
            "Rank 0 on white noise",
        ],
        (
            [
                method,
                *(f"{summary(regrets(errors)[:, i]):.2f}" for errors in (standard, wider) for summary in (gmean, max)),
                *(share_selecting(method, 1, 100, 0.7), share_selecting(method, 0, 0, 0)),
            ]
            for i, method in enumerate(COMPARED)
        ),
    )
    for cells, errors in ((keys, standard), (wider_keys, wider)):
        worst = np.argsort(-regrets(errors)[:, 0])[:3]
        print_table(
            ["auto's worst cells: N", "L", "Signal", "φ", "SNR", "Regret"],
            ([*cells[i], f"{regrets(errors)[i, 0]:.2f}"] for i in worst),
        )
    for name, design in (("Standard", STANDARD), ("Wider", WIDER)):
        print_table([f"{name}: φ", "No options (worst cell)", "At the cell's window"], default_over_red_rule(design))
    print_table(
        ["Coverage of the band", "White, SNR 2", "White, SNR 50", "AR(0.6), SNR 2", "AR(0.6), SNR 50"], band_coverage()
    )


if __name__ == "__main__":
    main()
