"""What a selection method returns."""

from dataclasses import dataclass, field

import numpy as np

from ssaflow.base.arrays import Array, Indices
from ssaflow.base.caveats import Caveat
from ssaflow.config.selection import Options
from ssaflow.ssa.decomposition import Decomposition


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice:
    """A rank and its evidence. `scores` or the p-values belong to the candidates in `ranks`."""

    rank: int
    components: tuple[int, ...] | None = field(default=None, repr=False)
    ranks: Indices = field(default_factory=lambda: np.arange(0), repr=False)
    scores: Array | None = field(default=None, repr=False)
    p_values: Array | None = field(default=None, repr=False)
    adjusted_p_values: Array | None = field(default=None, repr=False)
    caveats: tuple[Caveat, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection(Choice):
    """The outcome of `select_rank`.

    Attributes
    ----------
    rank, window : int
        How many components are signal, and the window length.
    components : tuple of int or None
        Those components, counted from 1, where they are not the leading ones. In red noise, the eigenvalue test may
        pass over a large slow component and keep a smaller sine.
    signal, residual : numpy.ndarray
        The two parts of the series.
    warnings : tuple of str
        Any warnings, each with what to do.
    ranks : numpy.ndarray
        The candidates that the evidence belongs to.
    scores, p_values, adjusted_p_values : numpy.ndarray or None
        The evidence: p-values from the eigenvalue test or the wild bootstrap, and scores from a scoring method.
    method : str
        The method that was used.
    options : Options
        Its options, with their defaults filled in.
    decomposition : Decomposition
        What the rank was chosen from.

    Examples
    --------
    >>> from ssaflow import select_rank
    >>> selection = select_rank(np.sin(np.arange(100)), window=20)
    >>> selection.rank, bool(np.allclose(selection.residual, 0))
    (2, True)
    """

    warnings: tuple[str, ...] = ()
    method: str
    signal: Array = field(repr=False)
    options: Options = field(repr=False)
    decomposition: Decomposition = field(repr=False)

    @property
    def residual(self) -> Array:
        return self.decomposition.series - self.signal

    @property
    def window(self) -> int:
        return self.decomposition.window


def best_scoring(scores: Array, first_rank: int = 0, warnings: tuple[Caveat, ...] = ()) -> Choice:
    """Choose the smallest rank with the largest score.

    Parameters
    ----------
    scores : ndarray of shape (ranks,)
        The score of each rank.
    first_rank : int
        The rank of the first score.
    warnings : tuple[Caveat, ...]
        The warnings to pass on.
    """
    ranks = np.arange(first_rank, first_rank + len(scores))
    rank = int(ranks[np.argmax(scores)]) if len(scores) else 0
    return Choice(rank=rank, ranks=ranks, scores=scores, caveats=warnings)


def candidate_bound(d: Decomposition, options: Options) -> int:
    """Return the largest rank worth scoring. Nothing is left of a series past its numerical rank.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    options : Options
        The options of the selection methods.
    """
    return min(options.rank_bound(d.full_rank), d.numerical_rank)


def fits_exactly(d: Decomposition, rank: int) -> bool:
    """Whether a rank leaves nothing but rounding error.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    rank : int
        The number of components in the signal.
    """
    return rank == d.numerical_rank < d.components
