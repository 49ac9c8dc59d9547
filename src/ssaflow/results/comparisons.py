"""Comparisons as a table, and as stored for the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from ssaflow.analysis.compare import CONNECTIVITY, Comparison, Family
from ssaflow.base import store
from ssaflow.base.tsv import cell
from ssaflow.results.catalogue import COMPARISON
from ssaflow.results.derivatives.groups import Group
from ssaflow.results.tables import writing_table


@dataclass(frozen=True)
class StoredComparison:
    """`cohort` is the position of its runs' group among the dataset's."""

    cohort: int
    label: str
    comparison: Comparison


def write_comparisons(path: Path, folder: Path, comparisons: Mapping[Group, Comparison]) -> None:
    """There is one for each of the dataset's groups of runs, in their order."""
    with writing_table(folder, COMPARISON) as table:
        for group, comparison in comparisons.items():
            kind = {"task": group.kind.get("task"), "kind": group.label or None}
            for family in comparison.families:
                table.block(_columns(family, list(group.regions)) | kind, blank="n/a")
    described = [
        vars(comparison) | {"label": group.label, "families": len(comparison.families)}
        for group, comparison in comparisons.items()
    ]
    families = (family for comparison in comparisons.values() for family in comparison.families)
    store.write_records(path, {"comparisons": described}, Family, families)


def read_comparisons(path: Path) -> Iterator[StoredComparison]:
    families = store.read_records(path, Family)
    for cohort, one in enumerate(store.read_header(path)["comparisons"]):
        comparison = Comparison(list(islice(families, one["families"])), one["left_out"], one["warnings"])
        yield StoredComparison(cohort, one["label"], comparison)


def _columns(family: Family, regions: Sequence[str]) -> dict[str, object]:
    names = pa.array(map(cell, regions))
    places: dict[str, object] = {"region": names}
    if family.measure == CONNECTIVITY:
        first, second = np.triu_indices(len(regions), 1)
        places = {"region": names.take(first), "other_region": names.take(second)}
    return places | {
        "measure": family.measure,
        "contrast": family.contrast,
        "n": family.n.astype(int),
        "effect": family.effect,
        "lower": family.effect - family.margin,
        "upper": family.effect + family.margin,
        "p_value": family.p_value,
        "adjusted_p_value": family.adjusted_p_value,
    }
