"""Each design of a comparison on simulated cohorts: false findings, and whether a planted effect is found alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import print_table
from ssaflow.analysis.compare import Participants, compare
from ssaflow.analysis.comparing.summaries import summaries
from ssaflow.base.arrays import Array
from ssaflow.config.compare import Compare

COHORTS = 500
REGIONS = 60
PLANTED_COHORTS = 100
Rng = np.random.Generator


@dataclass(frozen=True)
class Cohort:
    """A row for each run. `planted` is what an effect adds to a run's first region."""

    values: Array
    columns: dict[str, Any]
    planted: Array
    owners: Any = None


@dataclass(frozen=True)
class Design:
    cohort: Callable[[Rng], Cohort]
    options: dict[str, Any] = field(default_factory=dict)


def noise(rng: Rng, runs: int) -> Array:
    """Of variance 1. All regions correlate at 0.3, as those of a real cohort share a participant's level."""
    return np.sqrt(0.7) * rng.normal(size=(runs, REGIONS)) + np.sqrt(0.3) * rng.normal(size=(runs, 1))


def sessions(rng: Rng, participants: int, count: int = 2, holes: float = 0.0) -> Cohort:
    """Participants differ three times as much as their sessions."""
    owners, session = np.divmod(np.arange(participants * count), count)
    given = (session + owners) % count
    values = 3 * noise(rng, participants)[owners] + noise(rng, len(owners))
    values[rng.random(values.shape) < holes] = np.nan
    columns = {"session": session, "given": np.array(list("abc"))[given], "arm": owners % 2, "dose": 10 * given}
    return Cohort(values, columns, 4.0 * (session == 1), owners)


def crossover(rng: Rng) -> Cohort:
    """The sessions' order and motion both have effects, and the drug raises motion."""
    cohort = sessions(rng, 15)
    second, on_drug = cohort.columns["session"] == 1, cohort.columns["given"] == "b"
    motion = rng.normal(size=len(second)) + on_drug
    values = cohort.values + (2 * second + motion)[:, None]
    return Cohort(values, cohort.columns | {"motion": motion}, 5.0 * on_drug, cohort.owners)


def doses(rng: Rng) -> Cohort:
    cohort = sessions(rng, 12, 3)
    return Cohort(cohort.values, cohort.columns, 0.2 * cohort.columns["dose"], cohort.owners)


def trial(rng: Rng) -> Cohort:
    """The arms differ from the start, and everyone changes."""
    cohort = sessions(rng, 24)
    arm, later = cohort.columns["arm"], cohort.columns["session"]
    return Cohort(cohort.values + (2 * arm + later)[:, None], cohort.columns, 4.0 * arm * later, cohort.owners)


def unequal(rng: Rng, small: int, large: int, spread: float = 3.0) -> Cohort:
    in_small = np.arange(small + large) < small
    values = noise(rng, small + large) * np.where(in_small, spread, 1)[:, None]
    return Cohort(values, {"group": in_small, "age": rng.normal(size=small + large)}, 4 * spread * in_small)


def families(rng: Rng, are_mixed: bool) -> Cohort:
    """Sixteen families of three, whose members correlate at 0.8. They are all in one group, or in both."""
    family = np.repeat(np.arange(16), 3)
    group = (np.tile([0, 0, 1], 16) + family) % 2 if are_mixed else family % 2
    values = np.sqrt(0.8) * noise(rng, 16)[family] + np.sqrt(0.2) * noise(rng, 48)
    return Cohort(values, {"group": group, "family": family}, 3.5 * group)


def sites(rng: Rng) -> Cohort:
    """Three sites that differ in their level, their spread and their share of patients."""
    site = np.repeat(np.arange(3), 16)
    group = np.tile(np.arange(16), 3) < 4 * (site + 1)
    values = 2 * noise(rng, 3)[site] + noise(rng, 48) * (1 + site / 2)[:, None]
    return Cohort(values, {"group": group, "site": site}, 3.5 * group)


def twins_in_two_sessions(rng: Rng) -> Cohort:
    """Twins change alike."""
    cohort = sessions(rng, 24)
    family, later = cohort.owners // 2, cohort.columns["session"]
    values = cohort.values + 2 * noise(rng, 12)[family] * later[:, None]
    return Cohort(values, cohort.columns | {"family": family}, 6.0 * later, cohort.owners)


WELCH = {"by": "group", "equal_variance": False}
DESIGNS = {
    "Paired, 9 participants": Design(partial(sessions, participants=9), {"by": "session"}),
    "Paired, 30, with 5 % missing": Design(partial(sessions, participants=30, holes=0.05), {"by": "session"}),
    "Paired, 12, three sessions": Design(partial(sessions, participants=12, count=3), {"by": "session"}),
    "Crossover, adjusted for order and motion": Design(crossover, {"by": "given", "adjust": ["session", "motion"]}),
    "Slope within participants": Design(doses, {"by": "dose"}),
    "Change, 12 against 12": Design(trial, {"by": "arm", "change": ["0", "1"]}),
    "6 against 24, thrice the spread: Student": Design(partial(unequal, small=6, large=24), {"by": "group"}),
    "The same: Welch": Design(partial(unequal, small=6, large=24), WELCH),
    "10 against 40, thrice the spread: Welch": Design(partial(unequal, small=10, large=40), WELCH),
    "The same, with a covariate": Design(partial(unequal, small=10, large=40), WELCH | {"adjust": "age"}),
    "15 against 45, thrice the spread: Welch": Design(partial(unequal, small=15, large=45), WELCH),
    "8 against 24, equal spread: Welch": Design(partial(unequal, small=8, large=24, spread=1), WELCH),
    "Families in one group each: no blocks": Design(partial(families, are_mixed=False), {"by": "group"}),
    "The same: blocks": Design(partial(families, are_mixed=False), {"by": "group", "blocks": "family"}),
    "Families in both groups: blocks": Design(partial(families, are_mixed=True), {"by": "group", "blocks": "family"}),
    "Unlike sites: blocks": Design(sites, {"by": "group", "blocks": "site"}),
    "Unlike sites: blocks and Welch": Design(sites, WELCH | {"blocks": "site"}),
    "Paired, in twins: blocks": Design(twins_in_two_sessions, {"by": "session", "blocks": "family"}),
}


def least_p_values(design: Design, seed: int, is_planted: bool) -> dict[str, Array]:
    """Over the contrasts: for each region by either correction, and for the mean over the regions."""
    cohort = design.cohort(np.random.default_rng(seed))
    values = cohort.values.copy()
    values[:, 0] += cohort.planted * is_planted
    names = [f"run{number}" for number in range(len(values))]
    participants = Participants(
        names,
        list(map(str, range(REGIONS))),
        {"alff": values} | summaries({"alff": values}, REGIONS, {}),
        {name: dict.fromkeys(("mean_fd", "duration", "repetition_time"), np.nan) for name in names},
        owners={} if cohort.owners is None else dict(zip(names, map(str, cohort.owners), strict=True)),
    )
    traits = {name: {key: str(own[row]) for key, own in cohort.columns.items()} for row, name in enumerate(names)}
    found = compare(participants, traits, Compare(**design.options, permutations=999), seed).families
    by_region, means = ([family for family in found if family.measure == key] for key in ("alff", "mean_alff"))
    least = {key: np.fmin.reduce([family.corrected(key) for family in by_region]) for key in ("fwe", "fdr")}
    return least | {"mean": np.min([family.adjusted_p_value for family in means], axis=0)}


def error_rates() -> None:
    rows = []
    for name, design in DESIGNS.items():
        nulls = [least_p_values(design, seed, False) for seed in range(COHORTS)]
        rates = [np.mean([(null[key] <= 0.05).any() for null in nulls]) for key in ("fwe", "fdr", "mean")]
        planted = [least_p_values(design, COHORTS + seed, True)["fwe"] <= 0.05 for seed in range(PLANTED_COHORTS)]
        alone = np.mean([found[0] and found.sum() == 1 for found in planted])
        rows.append([name, *(f"{rate:.1%}" for rate in rates), f"{alone:.0%}"])
    print_table(["Design", "FWE", "FDR", "Mean over regions", "Planted effect found alone"], rows)


if __name__ == "__main__":
    error_rates()
