"""The variables of a MATLAB file, in its older formats and in 7.3, which is HDF5."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

_NUMERIC = ("double", "single", "int", "uint")


@dataclass(frozen=True)
class Variable:
    """A cell array has `cells`, which gives them by their index, without the empty ones."""

    shape: tuple[int, ...]
    is_numeric: bool
    load: Callable[[], np.ndarray]
    cells: Callable[[], dict[tuple[int, ...], "Variable"]] | None = None


def variables_in_mat(path: Path) -> dict[str, Variable]:
    from scipy.io import loadmat, whosmat

    def load(title: str) -> np.ndarray:
        return loadmat(path, appendmat=False, variable_names=[title])[title]

    def cells(title: str) -> dict[tuple[int, ...], Variable]:
        return {
            index: Variable(cell.shape, cell.dtype.kind in "iufc", partial(np.asarray, cell))
            for index, cell in np.ndenumerate(load(title))
            if math.prod(cell.shape)
        }

    return {
        title: Variable(
            shape, kind.startswith(_NUMERIC), partial(load, title), partial(cells, title) if kind == "cell" else None
        )
        for title, shape, kind in whosmat(path, appendmat=False)
    }


def variables_in_hdf5(path: Path) -> dict[str, Variable]:
    """MATLAB writes each array with its axes reversed. Nothing is followed into another file."""
    import h5py

    def load(place: str) -> np.ndarray:
        with h5py.File(path, "r") as file:
            return np.asarray(file[place]).T

    def cells(place: str) -> dict[tuple[int, ...], Variable]:
        with h5py.File(path, "r") as file:
            items = ((index, file[reference]) for index, reference in np.ndenumerate(np.asarray(file[place]).T))
            return {index: described(item) for index, item in items if not item.attrs.get("MATLAB_empty")}

    def described(item: Any) -> Variable:
        is_array = isinstance(item, h5py.Dataset) and not (item.is_virtual or item.external)
        kind = np.asarray(item.attrs.get("MATLAB_class", "double")).astype(str).item() if is_array else "struct"
        is_numeric = kind.startswith(_NUMERIC) and item.dtype.kind in "iuf" and not item.attrs.get("MATLAB_empty")
        own_cells = partial(cells, item.name) if kind == "cell" and not item.attrs.get("MATLAB_empty") else None
        return Variable(item.shape[::-1] if is_array else (1, 1), is_numeric, partial(load, item.name), own_cells)

    with h5py.File(path, "r") as file:
        own = [title for title in file if isinstance(file.get(title, getlink=True), h5py.HardLink)]
        return {title: described(file[title]) for title in own if not title.startswith("#")}
