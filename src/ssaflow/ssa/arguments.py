"""Checks on what a caller hands to a decomposition: the series, the window, and ranks and groups."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, suggest

Groups = Iterable[int | Iterable[int]] | Mapping[Any, int | Iterable[int]]

MIN_LENGTH = 4


def as_numbers(x: ArrayLike) -> Array:
    """Copy `x` as an array of floats, with NaN where it is masked.

    Parameters
    ----------
    x : ArrayLike
        Whatever the caller gave.
    """
    try:
        if np.iscomplexobj(x):
            raise TypeError("they are complex")
        return np.ma.filled(x.astype(float), np.nan) if np.ma.isMaskedArray(x) else np.array(x, dtype=float)  # type: ignore[union-attr]
    except (TypeError, ValueError) as error:
        raise InputError(f"The series must hold real numbers: {error}.") from None


def as_series(x: ArrayLike) -> Array:
    """Copy `x` as a read-only series, or raise an error that says why it is none.

    Parameters
    ----------
    x : ArrayLike
        Whatever the caller gave. It must be one-dimensional and finite.
    """
    series = as_numbers(x)
    if series.ndim != 1:
        raise InputError(f"The series must have one dimension, but has the shape {series.shape}.")
    if len(series) < MIN_LENGTH:
        raise InputError(f"The series is too short: {len(series)} points, and SSA needs {MIN_LENGTH}.")
    if len(series) > limits.SERIES_LENGTH:
        raise InputError(f"The series has {len(series):,} points; the limit is {limits.SERIES_LENGTH:,}.")
    bad = np.flatnonzero(~np.isfinite(series))
    if len(bad):
        raise InputError(f"Point {bad[0] + 1} of the series is {series[bad[0]]}. Fill or cut such points.")
    return read_only(series)


def checked_window(n: int, window: int | None) -> int:
    """Return the window length, or raise an error if it does not suit the series.

    Parameters
    ----------
    n : int
        The length of the series.
    window : int | None
        The window that was asked for. None stands for half of the series.
    """
    window = n // 2 if window is None else whole_number(window, "window")
    if window < 2:
        raise InputError(f"The window is {window}, but must be at least 2.")
    if window >= n:
        raise InputError(f"The series is too short for window {window}: {n} points. Use a shorter window.")
    if window > limits.WINDOW:
        raise InputError(f"The window is {window:,}; the limit is {limits.WINDOW:,}. Set a shorter `window`.")
    return window


def whole_number(value: object, name: str) -> int:
    """Return `value` as an int, or raise an error.

    Parameters
    ----------
    value : object
        What the caller gave.
    name : str
        What the error calls it.
    """
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def read_only(values: Array) -> Array:
    """Lock an array against writing, and return it.

    Parameters
    ----------
    values : ndarray
        The array.
    """
    values.flags.writeable = False
    return values


def component_rows(group: int | Iterable[int], computed: int, possible: int = 0) -> list[int]:
    """Return the rows of the singular vectors that belong to a rank, or to a group of components.

    Parameters
    ----------
    group : int | Iterable[int]
        A rank; or component numbers, counted from 1.
    computed : int
        The number of components that were computed.
    possible : int
        The number that could have been, for the error's advice.
    """
    if not isinstance(group, Iterable) and whole_number(group, "rank") < 0:
        raise InputError(f"rank is {group}, but must lie between 0 and {computed}.")
    listed = group if isinstance(group, Iterable) else range(1, min(group, computed + 1) + 1)
    numbers = [whole_number(number, "A component") for number in listed]
    for number in numbers:
        if not 1 <= number <= computed:
            raise InputError(
                f"There is no component {number}: they count from 1 to {computed}. "
                f"The closest is {min(max(number, 1), computed)}.{advice_for_more(number, computed, possible)}"
            )
        if numbers.count(number) > 1:
            raise InputError(f"Component {number} stands twice in the group. Remove one.")
    return [number - 1 for number in numbers]


def check_forecast(method: str, horizon: int) -> None:
    """Raise an error unless a classical forecast can be made with these arguments.

    Parameters
    ----------
    method : str
        "recurrent" or "vector".
    horizon : int
        The number of steps ahead.
    """
    if method not in ("recurrent", "vector"):
        raise InputError(f"There is no method {method!r}. {suggest(method, ['recurrent', 'vector'])}")
    if not 1 <= whole_number(horizon, "horizon") <= limits.SERIES_LENGTH:
        raise InputError(f"horizon is {horizon}, but must lie between 1 and {limits.SERIES_LENGTH:,}.")


def listed_groups(groups: Groups) -> list[Iterable[int]]:
    """Return the groups as a list of lists of components.

    Parameters
    ----------
    groups : Groups
        A list or a dict of groups. A bare number stands for that one component.
    """
    listed = list(groups.values() if isinstance(groups, Mapping) else groups)
    if not listed:
        raise InputError("There are no groups. Give some, such as [[1], [2, 3]].")
    return [group if isinstance(group, Iterable) else [group] for group in listed]


def advice_for_more(number: int, computed: int, possible: int) -> str:
    """Return a sentence on how to get a component that exists but was not computed, or else "".

    Parameters
    ----------
    number : int
        The component that was asked for.
    computed, possible : int
        The number of components that were computed, and that the trajectory matrix has.
    """
    return " Ask `decompose` for more with `components`." if computed < number <= possible else ""
