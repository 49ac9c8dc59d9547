"""How stable a selection is: simulate from its own fit, and select again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import bdtrc, ndtri

from ssaflow.analysis.selection.methods import METHODS, RED_NOISE_RULE
from ssaflow.analysis.selection.result import Choice, Selection
from ssaflow.analysis.selection.select import decompose_for, estimate_signal, select
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.ssa.arguments import read_only, whole_number
from ssaflow.ssa.decomposition import Decomposition
from ssaflow.ssa.noise import ResidualSpectra

_BAND_LEVEL = 0.95
_MAX_PHI = 0.95  # of the noise that is simulated
_EXCESS_LEVEL = 0.01  # at which a share of false alarms is clearly above alpha


@dataclass(frozen=True, eq=False)
class Reliability:
    """The outcome of `check_reliability`. All of it is conditional on the fit being the truth.

    Attributes
    ----------
    draws : int
        How many series were simulated.
    returned, exceeded : float
        The shares of the draws that selected the same rank, and a higher one.
    lower, upper : numpy.ndarray
        A pointwise 95 % band for the signal.
    false_alarm_rate : float or None
        For the wild bootstrap, the share of draws in which it took noise for signal.
    over_level : bool
        Whether that share is clearly above alpha.
    warnings : tuple of str
        The same in plain words.

    Examples
    --------
    >>> from ssaflow import select_rank
    >>> x = np.sin(np.arange(100)) + np.random.default_rng(0).normal(0, 0.2, 100)
    >>> check = check_reliability(select_rank(x), draws=20)
    >>> bool((check.lower < check.upper).all())
    True
    """

    draws: int
    returned: float
    exceeded: float
    lower: Array = field(repr=False)
    upper: Array = field(repr=False)
    false_alarm_rate: float | None = None
    warnings: tuple[str, ...] = ()
    over_level: bool = False
    # The records behind the `warnings`.
    caveats: tuple[Caveat, ...] = field(default=(), repr=False)


def check_reliability(selection: Selection, draws: int = 200) -> Reliability:
    """Add fresh noise to the fitted signal `draws` times, and repeat the selection on each series.

    The noise is AR(1), fitted to the residual. The draws follow the selection's `seed`.

    Parameters
    ----------
    selection : Selection
        The outcome of `select_rank`.
    draws : int
        How many series to simulate. Each costs one selection.

    Returns
    -------
    Reliability
        How often the rank returns, and a band for the signal.

    Examples
    --------
    >>> from ssaflow import select_rank
    >>> x = np.sin(np.arange(100)) + np.random.default_rng(0).normal(0, 0.2, 100)
    >>> check_reliability(select_rank(x), draws=50).returned > 0.8
    True
    """
    if whole_number(draws, "draws") < 2:
        raise InputError(f"draws is {draws}, but must be at least 2.")
    refits = (
        (choice.rank, estimate_signal(d, choice.rank, selection.method, selection.options, choice.components))
        for choice, d in _reselections(selection, selection, draws)
    )
    spread = spread_of(refits, selection.rank, selection.signal, selection.decomposition.scale)
    rate = _false_alarm_rate(selection, spread.exceeded, draws) if selection.method == "wild-bootstrap" else None
    alpha, spread = selection.options.alpha, replace(spread, false_alarm_rate=rate)
    if rate is None or bdtrc(round(rate * draws) - 1, draws, alpha) >= _EXCESS_LEVEL:
        return spread
    warning = caveat("level_exceeded", rate=rate, draws=draws, percent=100 * alpha)
    return replace(spread, warnings=(str(warning),), caveats=(warning,), over_level=True)


def spread_of(refits: Iterable[tuple[int, Array]], rank: int, signal: Array, scale: float) -> Reliability:
    """Summarise how far the refits of simulated series lie from the fit that they were simulated from.

        band = signal ± 1.96 · root mean square of (refitted signal − signal)

    Parameters
    ----------
    refits : Iterable[tuple[int, Array]]
        The rank and the signal of each simulated series.
    rank : int
        The rank of the fit.
    signal : ndarray of shape (N,)
        Its signal.
    scale : float
        A number near the series' size, which keeps the squares from overflowing.
    """
    ranks, squared_error = [], np.zeros(len(signal))
    for refitted_rank, estimate in refits:
        ranks.append(refitted_rank)
        squared_error += ((estimate - signal) / scale) ** 2
    half_width = ndtri((1 + _BAND_LEVEL) / 2) * scale * np.sqrt(squared_error / len(ranks))
    return Reliability(
        draws=len(ranks),
        returned=ranks.count(rank) / len(ranks),
        exceeded=float(np.mean(np.array(ranks) > rank)),
        lower=read_only(signal - half_width),
        upper=read_only(signal + half_width),
    )


def _false_alarm_rate(selection: Selection, exceeded: float, draws: int) -> float:
    """A test that has already taken noise for signal would hide it in its own fit, so a leaner one is tried."""
    leaner = select(selection.decomposition, RED_NOISE_RULE, selection.options)
    truth = max(leaner.rank, 1)
    if truth >= selection.rank:
        return exceeded
    return max(exceeded, float(np.mean([one.rank > truth for one, _ in _reselections(selection, leaner, draws)])))


def _reselections(selection: Selection, fit: Selection, draws: int) -> Iterator[tuple[Choice, Decomposition]]:
    """What `selection`'s method chooses on series simulated from `fit`."""
    d, method, options = fit.decomposition, selection.method, selection.options
    spectra = ResidualSpectra(d, fit.rank)
    noise = spectra.fit(*spectra.periodogram(spectra.generous_rank()), _MAX_PHI)
    rng = np.random.default_rng([options.seed, 1])
    for _ in range(draws):
        series = fit.signal + d.scale * noise.draw(rng, len(fit.signal))
        simulated = decompose_for(series, d.window, [method], options)
        yield METHODS[method].choose(simulated, options), simulated
