"""Comparisons as a table, and as stored for the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from ssaflow.analysis.compare import Comparison, Family
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, MEANS, NETWORK_CONNECTIVITY
from ssaflow.base import store
from ssaflow.base.caveats import all_restored
from ssaflow.base.tsv import cell
from ssaflow.results.catalogue import COMPARISON
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.tables import writing_table


@dataclass(frozen=True)
class StoredComparison:
    """That of one kind of run. `label` is empty if there is no other."""

    label: str
    task: str | None
    parcellation: Parcellation
    comparison: Comparison


def write_comparisons(path: Path, folder: Path, comparisons: Sequence[StoredComparison]) -> None:
    with writing_table(folder, COMPARISON) as table:
        for one in comparisons:
            for family in one.comparison.families:
                kind = {"task": one.task, "kind": one.label or None}
                table.block(_columns(family, one.parcellation) | kind, blank="n/a")
    described = [
        vars(one.comparison)
        | {"label": one.label, "task": one.task, "parcellation": vars(one.parcellation)}
        | {"families": len(one.comparison.families)}
        for one in comparisons
    ]
    families = (family for one in comparisons for family in one.comparison.families)
    store.write_records(path, {"comparisons": described}, Family, families)


def read_comparisons(path: Path) -> Iterator[StoredComparison]:
    families = store.read_records(path, Family)
    for one in store.read_header(path)["comparisons"]:
        comparison = Comparison(list(islice(families, one["families"])), one["left_out"], all_restored(one["warnings"]))
        yield StoredComparison(one["label"], one["task"], Parcellation(**one["parcellation"]), comparison)


def _columns(family: Family, parcellation: Parcellation) -> dict[str, object]:
    is_of_networks = family.measure == NETWORK_CONNECTIVITY
    names = pa.array(map(cell, parcellation.networks if is_of_networks else parcellation.regions))
    places: dict[str, object] = {} if family.measure in MEANS else {"region": names}
    if is_of_networks or family.measure == CONNECTIVITY:
        first, second = np.triu_indices(len(names), 0 if is_of_networks else 1)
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
        "fdr_p_value": family.fdr_p_value,
    }
