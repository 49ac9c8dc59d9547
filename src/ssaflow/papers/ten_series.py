"""The ten real series of Golyandina and Zvonarev (2024), paper C, and its Tables 3 and 4."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssaflow.analysis.selection.methods import METHODS
from ssaflow.analysis.transform import fit_transform
from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError, suggest
from ssaflow.config.model import TableFormat
from ssaflow.config.selection import Options
from ssaflow.papers import published
from ssaflow.papers.comparison import OUR_TEST, Addition, Comparison
from ssaflow.sources.tables.read import read_tables
from ssaflow.ssa.decomposition import decompose

WINES = ("Total", "Drywhite", "Fortified", "Red", "Rose", "Sparkling")
R_OBJECTS = {"oilprod": "oilproduction", "dwarf": "dwarfst", "treerings": "dftreering"}
LENGTHS = dict(zip(published.C_TABLE_3, (*[174] * 6, 468, 300, 618, 669), strict=True))
_MGN_MAX_RANK = 25
_MGN_GUESS = (
    "Least squares has many local minima at these ranks, and the criterion follows which of them a program finds. "
    "The authors' own package, rhlra, also misses two cells of Table 3."
)
_LAMBDA_GUESS = "The paper chose λ by another method than Guerrero's; it does not say how."
_GUESSES = {
    "C, Table 3": "The paper estimates φ in another way; it leaves the details open.",
    "C, Table 4": "The paper's λ, or its estimate of φ, differs from ours.",
}


def read_local(name: str, path: Path) -> dict[str, Array]:
    found = read_tables([(name, path)], TableFormat(time=["t"], value=["value"], by=["series"]))[0]
    series = {one.name: one.values for one in found}
    for wanted in LENGTHS:
        if wanted not in series:
            raise InputError(f"{name} has no series {wanted!r}. {suggest(wanted, series)}")
    return _checked({wanted: series[wanted] for wanted in LENGTHS}, name)


def read_public(files: Mapping[str, tuple[str, Path]]) -> dict[str, Array]:
    wine = _r_object("AustralianWine", *files["AustralianWine"])
    columns = [str(name) for name in wine.coords[wine.dims[1]].values]
    series = {f"wine{i}": wine.values[:174, columns.index(name)] for i, name in enumerate(WINES, start=1)}
    series["co2"] = pd.read_csv(files["co2"][1])["value"].to_numpy()
    series |= {name: np.ravel(_r_object(stored, *files[stored])) for name, stored in R_OBJECTS.items()}
    return _checked({name: np.asarray(values, float) for name, values in series.items()}, "The public sources")


def _r_object(stored: str, name: str, path: Path) -> Any:
    import rdata

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # With no constructors, a `ts` stays a plain array, and an `mts` a matrix with column names.
            return rdata.conversion.convert(rdata.parser.parse_file(path, extension=".rda"), constructor_dict={})[
                stored
            ]
    except (ValueError, KeyError, NotImplementedError, EOFError):
        raise InputError(f"{name} is no R data file with {stored}. Set `ten_series` to a local table.") from None


def _checked(series: dict[str, Array], source: str) -> dict[str, Array]:
    for name, length in LENGTHS.items():
        if len(series[name]) != length or not np.isfinite(series[name]).all():
            present = np.isfinite(series[name]).sum()
            raise InputError(f"{source}: {name} has {present} values, but the paper's has {length}. Check the data.")
    return series


def select_ranks(series: Mapping[str, Array]) -> dict[str, Any]:
    """The scores behind our Tables 3 and 4, λ, and the ranks by our own test."""
    tables: dict[str, Any] = {"original": {name: _scores(x) for name, x in series.items()}, "box-cox": {}, "lambda": {}}
    tables["tested"] = {"C, Table 3": {name: _tested_rank(x) for name, x in series.items()}, "C, Table 4": {}}
    for name in published.C_TABLE_4:
        transform = fit_transform(series[name], "box-cox", "guerrero", 2 if name.startswith("wine") else 12, False)
        tables["box-cox"][name], tables["lambda"][name] = _scores(transform.apply(series[name])), transform.power
        tables["tested"]["C, Table 4"][name] = _tested_rank(transform.apply(series[name]))
    return tables


def _tested_rank(x: Array) -> int:
    return METHODS["eigenvalue-test"].choose(decompose(x), Options()).rank


def _scores(x: Array) -> list[list[float]]:
    """For each of the table's columns, the scores of ranks 0, 1, …"""
    d, scores = decompose(x), []
    for column in published.C_RANK_COLUMNS:
        method, _, check = column.lower().partition(", ")
        options = Options(check_stationarity=bool(check), max_rank=_MGN_MAX_RANK if method == "mgn" else None)
        scores.append(np.asarray(METHODS[method].choose(d, options).scores).tolist())
    return scores


def compare(ours: Mapping[str, Any]) -> Iterator[Comparison]:
    for table, key, printed in (
        ("C, Table 3", "original", published.C_TABLE_3),
        ("C, Table 4", "box-cox", published.C_TABLE_4),
    ):
        for name, ranks in printed.items():
            for column, theirs, scores in zip(published.C_RANK_COLUMNS, ranks, ours[key][name], strict=True):
                guess = _MGN_GUESS if column == "MGN" else _GUESSES[table]
                finding = f"{name}, {column}: {_standing(theirs, np.array(scores))}"
                yield Comparison(table, name, column, theirs, int(np.argmax(scores)), finding=finding, guess=guess)
    for name, power in published.C_LAMBDAS.items():
        yield Comparison("C, Table 4's λ", name, "|λ|", power, abs(ours["lambda"][name]), 0, 0.005, _LAMBDA_GUESS)


def additions(ours: Mapping[str, Any]) -> Iterator[Addition]:
    yield from (Addition("C, Table 3", name, "Visual (the paper's)", text) for name, text in published.C_VISUAL.items())
    for table, ranks in ours["tested"].items():
        yield from (Addition(table, name, OUR_TEST, str(rank)) for name, rank in ranks.items())


def _standing(rank: int, scores: Array) -> str:
    if not np.isfinite(scores[rank]):
        return "the paper's rank is ruled out here."
    place, gap = np.count_nonzero(scores > scores[rank]) + 1, scores.max() - scores[rank]
    return f"the paper's rank takes place {place} here, {gap:.{1 if gap < 10 else 0}f} points behind ours."
