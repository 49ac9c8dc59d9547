"""A value for each pair of regions, as plain data. `figures/connectivity.py` and the page's `matrices.js` draw it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.summaries import NETWORK_CONNECTIVITY
from ssaflow.base.arrays import Array
from ssaflow.config.compare import Compare
from ssaflow.report.charts.colour_scale import ColourScale, diverging
from ssaflow.report.names import short_names
from ssaflow.results.derivatives.bids import matrix_name
from ssaflow.results.derivatives.connectivity import KINDS, as_matrix
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.summary import Cohort

_MAX_TICK_LENGTH = 26
_STRONGEST_PAIRS = 10


class Pair(NamedTuple):
    first: str
    second: str
    value: float


@dataclass(frozen=True, eq=False)
class Matrix:
    """Symmetric, in the order of its `blocks`: networks or hemispheres, each with its size.

    `regions` is empty if its rows are networks. `marked` are places in the flattened `values`.
    """

    title: str
    regions: Sequence[str]
    names: Sequence[str]
    ticks: Sequence[str]
    blocks: Sequence[tuple[str, int]]
    values: Array
    scale: ColourScale
    note: str = ""
    marked: Sequence[int] = ()

    @property
    def strongest_pairs(self) -> list[Pair]:
        """By their absolute value."""
        rows, columns = np.triu_indices(len(self.names))
        values = self.values[rows, columns]
        order = np.argsort(-np.abs(values), kind="stable")[: min(_STRONGEST_PAIRS, np.isfinite(values).sum())]
        return [Pair(self.names[rows[at]], self.names[columns[at]], float(values[at])) for at in order]


def connectivity_matrices(derivatives: Path, cohort: Cohort) -> list[Matrix]:
    """The correlations, and the partial ones."""
    matrices = []
    for statistic, kind in KINDS.items():
        values = _read(derivatives, cohort, statistic)
        scale = diverging(f"{kind.capitalize()}, r", values)
        matrices.append(
            _ordered(f"{kind.capitalize()} of the observed series", cohort, values, scale, _mean_note(cohort))
        )
    return matrices


def condition_matrices(derivatives: Path, conditions: Sequence[Cohort]) -> list[Matrix]:
    """On one colour scale."""
    tables = [_read(derivatives, condition, "pearsoncorrelation") for condition in conditions]
    scale = diverging("Correlation, r", np.array(tables))
    return [
        _ordered(one.title, one, table, scale, _mean_note(one)) for one, table in zip(conditions, tables, strict=True)
    ]


def qcfc_matrix(cohort: Cohort) -> Matrix:
    values = as_matrix(cohort.qcfc, len(cohort.regions))
    note = "Each connection's correlation with mean framewise displacement, across the participants."
    return _ordered("QC-FC", cohort, values, diverging("Correlation with head motion, r", values), note)


def contrast_matrix(family: Family, parcellation: Parcellation, options: Compare) -> Matrix:
    """Of connectivity, between regions or networks."""
    of_networks = family.measure == NETWORK_CONNECTIVITY
    nodes = Parcellation([], list(parcellation.networks), [], {}, {}) if of_networks else parcellation
    is_significant = family.corrected(options.correction) <= options.alpha
    values, marks = (as_matrix(part, len(nodes.names), of_networks) for part in (family.effect, is_significant))
    scale = diverging(f"{'Difference' if family.is_difference else 'Slope'} in Fisher's z", values)
    title = f"{family.contrast}, by network" if of_networks else family.contrast
    note = "Dots mark what is significant." if is_significant.any() else "None is significant."
    return _ordered(title, nodes, values, scale, note, marks > 0)


def _read(derivatives: Path, cohort: Cohort, statistic: str) -> Array:
    """Without its diagonal."""
    import pandas as pd

    path = derivatives / matrix_name(cohort.prefix, statistic, "observed")
    values = pd.read_csv(path, sep="\t", index_col=0, keep_default_na=False, na_values="n/a").to_numpy(float)
    return np.where(np.eye(len(values), dtype=bool), np.nan, values)


def _mean_note(cohort: Cohort) -> str:
    if len(cohort.runs) == 1:
        return ""
    over = "participants, each of whom counts once" if len(cohort.participants) > 1 else "runs"
    return f"The mean over the {over}: taken on Fisher's z scale, and transformed back to r."


def _ordered(
    title: str, nodes: Parcellation, values: Array, scale: ColourScale, note: str, marks: np.ndarray | None = None
) -> Matrix:
    blocks: Mapping[str, Sequence[int]] = nodes.blocks
    order = [position for block in blocks.values() for position in block] or list(range(len(values)))
    names, cells = [nodes.names[position] for position in order], np.ix_(order, order)
    return Matrix(
        title,
        [nodes.regions[position] for position in order] if nodes.regions else [],
        names,
        short_names(names, _MAX_TICK_LENGTH),
        [(name, len(block)) for name, block in blocks.items()],
        values[cells],
        scale,
        note,
        [] if marks is None else np.flatnonzero(marks[cells]).tolist(),
    )
