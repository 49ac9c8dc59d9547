"""What the report needs to know of the derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.files import read_json, write_json


@dataclass(frozen=True, eq=False)
class Cohort:
    """The people with runs of one kind. Each of the `measures` has a row for each person.

    For each of the `regions`, `names` has the atlas's name or else its own, and `labels` its label or else 0.
    `blocks` has their positions by network or hemisphere, and `prefix` starts the names of the cohort's files.
    """

    prefix: str
    title: str
    regions: Sequence[str]
    names: Sequence[str]
    labels: Sequence[int]
    blocks: Mapping[str, Sequence[int]]
    people: Sequence[str]
    measures: Mapping[str, Array]

    @property
    def means(self) -> dict[str, Array]:
        return {measure: mean_of_known(values) for measure, values in self.measures.items()}


def write_summary(folder: Path, cohorts: Sequence[Cohort], warnings: Sequence[str]) -> None:
    described = [vars(cohort) | {"measures": list(cohort.measures)} for cohort in cohorts]
    write_json(folder / "summary.json", {"cohorts": described, "warnings": warnings})
    for number, cohort in enumerate(cohorts):
        np.save(folder / f"measures-{number}.npy", np.array(list(cohort.measures.values())))


def read_summary(folder: Path) -> tuple[list[Cohort], list[str]]:
    """The cohorts, and the warnings."""
    summary, cohorts = read_json(folder / "summary.json"), []
    for number, fields in enumerate(summary["cohorts"]):
        measures = dict(zip(fields["measures"], np.load(folder / f"measures-{number}.npy"), strict=True))
        cohorts.append(Cohort(**fields | {"measures": measures}))
    return cohorts, summary["warnings"]
