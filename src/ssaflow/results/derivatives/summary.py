"""What the report needs to know of the derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ssaflow.base.arrays import Array, mean_of_known
from ssaflow.base.caveats import Caveat, all_restored
from ssaflow.base.files import read_json, write_json
from ssaflow.results.derivatives.parcellation import Parcellation
from ssaflow.results.derivatives.quality import Quality


@dataclass(frozen=True, eq=False)
class Cohort(Parcellation):
    """The participants with runs of one kind. Each of the `measures` has a row for each of them.

    `prefix` starts the names of its files. If it has only one session's or condition's runs, `condition_of` is the
    prefix of the whole. `qcfc` has a correlation for each connection, over those `with_motion`; or it is empty.
    """

    prefix: str
    title: str
    participants: Sequence[str]
    runs: Sequence[str | None]
    measures: Mapping[str, Array]
    condition_of: str | None
    qcfc: Array
    with_motion: int

    @property
    def means(self) -> dict[str, Array]:
        return {measure: mean_of_known(values) for measure, values in self.measures.items()}


@dataclass(frozen=True)
class Summary:
    cohorts: Sequence[Cohort]
    qualities: Sequence[Quality]
    warnings: Sequence[Caveat]


def write_summary(folder: Path, summary: Summary) -> None:
    cohorts = [vars(cohort) | {"measures": list(cohort.measures), "qcfc": None} for cohort in summary.cohorts]
    described = {"cohorts": cohorts, "runs": list(map(vars, summary.qualities)), "warnings": summary.warnings}
    write_json(folder / "summary.json", described)
    for number, cohort in enumerate(summary.cohorts):
        np.save(folder / f"measures-{number}.npy", np.array(list(cohort.measures.values())))
        np.save(folder / f"qcfc-{number}.npy", cohort.qcfc)


def read_summary(folder: Path) -> Summary:
    described, cohorts = read_json(folder / "summary.json"), []
    for number, fields in enumerate(described["cohorts"]):
        measures = dict(zip(fields["measures"], np.load(folder / f"measures-{number}.npy"), strict=True))
        cohorts.append(Cohort(**fields | {"measures": measures, "qcfc": np.load(folder / f"qcfc-{number}.npy")}))
    qualities = [Quality(**fields | {"flags": all_restored(fields["flags"])}) for fields in described["runs"]]
    return Summary(cohorts, qualities, all_restored(described["warnings"]))
