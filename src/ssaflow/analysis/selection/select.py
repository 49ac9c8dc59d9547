"""`select_rank`: from a series to its signal."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ssaflow.analysis.selection.diagnostics import rank_warnings
from ssaflow.analysis.selection.methods import METHODS
from ssaflow.analysis.selection.result import Selection
from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import texts
from ssaflow.base.clock import STEPS, Clock
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.selection import Options
from ssaflow.ssa.arguments import as_series, checked_window, read_only
from ssaflow.ssa.decomposition import Decomposition, decompose
from ssaflow.ssa.mgn import least_squares_series


def select_rank(
    x: ArrayLike | Decomposition, method: str = "auto", window: int | None = None, **options: Any
) -> Selection:
    """Choose how many SSA components are signal.

    Parameters
    ----------
    x : array_like or Decomposition
        A series, or its decomposition, which several methods can share.
    method : str
        auto, eigenvalue-test, wild-bootstrap, hierarchical, trmat, svd, mdl, trmat-ar, svd-ar, mdl-ar, mgn, ester or
        samos. Here auto takes whole components against red noise. For the workflow's default, use `denoise`.
    window : int, optional
        The window length. Default: N // 2.
    **options
        alpha, correction, replicates, multiplier, taper, block_size, statistic, tested_components, max_rank,
        check_stationarity, reconstruction and seed, as in the config's `ssa` section.

    Returns
    -------
    Selection
        The rank, the signal, the evidence and any warnings.

    Examples
    --------
    >>> import numpy as np
    >>> x = 5 + np.sin(np.arange(200) / 3) + np.random.default_rng(0).normal(0, 0.3, 200)
    >>> select_rank(x, "trmat", window=50).rank
    3
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"Unknown method {method!r}. {suggest(method, METHODS)}")
    checked = Options.from_options(**options)
    if not isinstance(x, Decomposition):
        return select(decompose_for(x, window, [method], checked), method, checked)
    if window not in (None, x.window):
        raise InputError(f"window is {window}, but the decomposition was made with {x.window}. Leave it out.")
    needed = _components_needed(x.full_rank, [method], checked)
    if x.components < needed:
        raise InputError(
            f"{method} needs {needed} components, but the decomposition has {x.components}. "
            "Pass the series itself, or decompose it with more `components`."
        )
    return select(x, method, checked)


def decompose_for(x: ArrayLike, window: int | None, methods: Sequence[str], options: Options) -> Decomposition:
    """Make one decomposition that is enough for several methods.

    Parameters
    ----------
    x : ArrayLike
        The series.
    window : int | None
        The window length. None stands for half of the series.
    methods : Sequence[str]
        The methods' names.
    options : Options
        The options of the selection methods.
    """
    series = as_series(x)
    window = checked_window(len(series), window)
    columns = len(series) - window + 1
    whole = [method for method in methods if METHODS[method].whole_spectrum]
    if whole and window * columns > limits.WHOLE_SPECTRUM_CELLS:
        raise InputError(
            f"{whole[0]} needs the whole spectrum, and the {window:,} × {columns:,} trajectory matrix is over the "
            f"limit of {limits.WHOLE_SPECTRUM_CELLS:,} cells. Use a shorter window, or auto, trmat or svd."
        )
    return decompose(series, window, _components_needed(min(window, columns), methods, options))


def select(d: Decomposition, method: str, options: Options, clock: Clock = STEPS) -> Selection:
    """Apply one method to a decomposition, and add the signal and the warnings.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    method : str
        The method's name.
    options : Options
        The options of the selection methods.
    clock : Clock
        The time axis in which the warnings give lengths of time.
    """
    choice = METHODS[method].choose(d, options)
    signal = read_only(estimate_signal(d, choice.rank, method, options, choice.components))
    caveats = choice.caveats + rank_warnings(d, choice, signal, clock)
    evidence: dict[str, Any] = vars(choice) | {"caveats": caveats, "warnings": tuple(texts(caveats))}
    return Selection(method=method, signal=signal, options=options, decomposition=d, **evidence)


def estimate_signal(
    d: Decomposition, rank: int, method: str, options: Options, components: Sequence[int] | None = None
) -> Array:
    """Return the signal of a rank: the reconstruction, or the least-squares series if the options ask for it.

    Parameters
    ----------
    d : Decomposition
        The series' decomposition.
    rank : int
        The number of components in the signal.
    method : str
        The name of the method that chose the rank.
    options : Options
        The options of the selection methods.
    components : Sequence[int] | None
        The signal's components, counted from 1, where they are not the leading ones.
    """
    if options.fits_by_mgn(method):
        return least_squares_series(d, rank)
    return d.reconstruct(components or rank)


def _components_needed(full_rank: int, methods: Sequence[str], options: Options) -> int:
    if any(METHODS[method].whole_spectrum for method in methods):
        return full_rank
    # One more than the bound shows whether the series ends there, or a pair is cut.
    return options.rank_bound(full_rank) + 1
