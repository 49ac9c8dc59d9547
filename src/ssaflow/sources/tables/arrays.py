"""The matrix in a NumPy or MATLAB file. Its size is checked before it is loaded, and nothing is unpickled."""

import math
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from ssaflow.base import limits
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, quoted, suggest
from ssaflow.sources.tables.header import Row
from ssaflow.sources.tables.matlab import Variable, variables_in_hdf5, variables_in_mat

# The first bytes of each format.
_NPY = b"\x93NUMPY"
_ZIP = b"PK\x03\x04"
_MATLAB = b"MATLAB "
_HDF5 = b"\x89HDF"
_AXES = ("row", "column", "page")
# What a damaged file raises, by library.
_FAULTS = (OSError, EOFError, ValueError, TypeError, LookupError, RuntimeError, zlib.error, zipfile.BadZipFile)


def holds_arrays(path: Path, name: str) -> bool:
    """A workbook is a zip file too, and FSL writes text under the ending .mat."""
    start = _start_of(path)
    if start.startswith(_ZIP):
        return name.casefold().endswith(".npz")
    return start.startswith(_NPY) or (name.casefold().endswith(".mat") and b"\0" in start)


def read_matrix(path: Path, name: str, wanted: str | None, notes: list[str]) -> Array:
    """A vector becomes one column."""
    with _explaining_damage(name):
        variable, place = _chosen_variable(path, name, wanted, notes)
        return _loaded(variable, place)


def read_cells(path: Path, name: str, wanted: str | None, notes: list[str]) -> dict[str, Array]:
    """The matrices of a MATLAB cell array, by their place in it, such as row-2_column-1. Empty for any other file."""
    if not (name.casefold().endswith(".mat") and path.is_file() and holds_arrays(path, name)):
        return {}
    with _explaining_damage(name):
        variable, place = _chosen_variable(path, name, wanted, notes)
        cells = variable.cells() if variable.cells and len(variable.shape) <= len(_AXES) else {}
        if (total := sum(math.prod(cell.shape) for cell in cells.values())) > limits.TABLE_POINTS:
            raise InputError(f"{place} has {total:,} numbers; the limit is {limits.TABLE_POINTS:,}. Split it.")
        matrices = {}
        for index, cell in cells.items():
            numbers = [str(number + 1) for number in index]
            key = "_".join(map("-".join, zip(_AXES, numbers, strict=False)))
            matrices[key] = _loaded(cell, f"{place}, in its cell {{{', '.join(numbers)}}},")
        return matrices


@contextmanager
def _explaining_damage(name: str) -> Iterator[None]:
    from scipy.io.matlab import MatReadError

    try:
        yield
    except InputError:
        raise
    except (*_FAULTS, MatReadError):
        raise InputError(f"{name} is damaged, cut off, or no NumPy or MATLAB file. Copy or save it again.") from None


def _chosen_variable(path: Path, name: str, wanted: str | None, notes: list[str]) -> tuple[Variable, str]:
    """With its place, for messages."""
    variables = _variables(path, name)
    title = _chosen(variables, name, wanted)
    if others := [other for other in variables if other != title]:
        notes.append(f"The variable {title!r} was read, and not {quoted(others)}.")
    return variables[title], f"{name}: the variable {title!r}" if title else name


def _loaded(variable: Variable, place: str) -> Array:
    _check(variable, place)
    values = np.squeeze(variable.load())
    if np.iscomplexobj(values):
        raise InputError(f"{place} holds complex numbers. Save their magnitudes.")
    return values.reshape(len(values), -1).astype(float)


def matrix_rows(matrix: Array) -> Iterator[Row]:
    for line, row in enumerate(matrix, start=1):
        yield line, list(map(repr, row.tolist()))


def _chosen(variables: dict[str, Variable], name: str, wanted: str | None) -> str:
    if list(variables) == [""]:
        return ""
    if wanted is not None:
        if wanted not in variables:
            raise InputError(f"{name} has no variable {wanted!r}, which `variable` names. {suggest(wanted, variables)}")
        return wanted
    # Names and single numbers beside a matrix cannot be meant.
    candidates = [title for title, one in variables.items() if one.is_numeric and math.prod(one.shape) > 1]
    candidates = candidates or [title for title, one in variables.items() if one.cells and _holds_series(one)]
    if len(candidates) > 1:
        listed = ", ".join(f"{title!r} ({_size(variables[title])})" for title in candidates[:12])
        raise InputError(f"{name} has several variables: {listed}. Choose one with `variable`.")
    if not variables:
        raise InputError(f"{name} holds no variable. Save it again.")
    return (candidates or list(variables))[0]


def _holds_series(variable: Variable) -> bool:
    return any(cell.is_numeric for cell in (variable.cells() if variable.cells else {}).values())


def _check(variable: Variable, place: str) -> None:
    if not variable.is_numeric:
        raise InputError(
            f"{place} holds no plain numbers, but text, cells, a struct or Python objects, which are never unpickled. "
            "Save the series as one matrix of numbers, with a row for each volume."
        )
    cells = math.prod(variable.shape)
    if cells > limits.TABLE_POINTS:
        raise InputError(f"{place} has {cells:,} numbers; the limit is {limits.TABLE_POINTS:,}. Split it.")
    if cells < 2 or sum(size > 1 for size in variable.shape) > 2:
        raise InputError(f"{place} is {_size(variable)}. Save each run as a matrix of its own, volumes × regions.")


def _size(variable: Variable) -> str:
    return " × ".join(map(str, variable.shape)) or "one number"


def _start_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(256)


def _variables(path: Path, name: str) -> dict[str, Variable]:
    """The one array of a .npy file has an empty name."""
    start = _start_of(path)
    if start.startswith(_NPY):
        with path.open("rb") as stream:
            return {"": _from_header(stream, partial(np.load, path, allow_pickle=False))}
    if start.startswith(_ZIP):
        return _in_npz(path, name)
    return variables_in_hdf5(path) if start.startswith((_HDF5, _MATLAB + b"7.3")) else variables_in_mat(path)


def _from_header(stream: IO[bytes], load: Callable[[], np.ndarray]) -> Variable:
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    return Variable(shape, dtype.kind in "iufc", load)


def _in_npz(path: Path, name: str) -> dict[str, Variable]:
    def load(member: str) -> np.ndarray:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    variables = {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over {limits.UNPACKED_BYTES:,} bytes, the limit. Split it.")
        for member in archive.namelist():
            with archive.open(member) as stream:
                variables[member.removesuffix(".npy")] = _from_header(stream, partial(load, member))
    return variables
