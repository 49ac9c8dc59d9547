"""A simulated crossover study: each participant under placebo and under a drug, with two runs that went wrong."""

from pathlib import Path

import numpy as np
import pandas as pd

from ssaflow.base.arrays import Array
from ssaflow.base.files import write_json
from ssaflow.config import demos
from ssaflow.pipeline.demo.cohort import REPETITION_TIME, VOLUMES, slow_course

_NETWORKS = ("Vis", "SomMot", "Default")
# The drug weakens this region's slow activity.
_WEAKER_REGION = "LH_Vis_1"
# The drug lowers the correlations within this network.
_LESS_CONNECTED_NETWORK = "Default"
_HIGH_MOTION_RUN = "sub-05_ses-placebo_task-rest_run-1"
_FALSE_START_VOLUMES = 24


def write_crossover(folder: Path) -> None:
    rng = np.random.default_rng(2025)
    regions = [f"{side}_{network}_{part}" for network in _NETWORKS for side in ("LH", "RH") for part in (1, 2)]
    # Participants differ far more than the drug changes them, which is why a paired test is needed.
    strengths = {subject: rng.uniform(1, 3, len(regions)) for subject in demos.CROSSOVER_SUBJECTS}
    for run in demos.CROSSOVER_RUNS:
        table = _regions(rng, regions, strengths[run[4:6]], on_drug="ses-drug" in run)
        displacement = rng.gamma(4, rng.uniform(0.02, 0.05), VOLUMES) * (8 if run == _HIGH_MOTION_RUN else 1)
        # Motion moves all regions together.
        table += 3 * (displacement * rng.normal(size=VOLUMES))[:, None]
        volumes = _FALSE_START_VOLUMES if run == demos.FALSE_START else VOLUMES
        motion = pd.DataFrame({"framewise_displacement": displacement})
        for suffix, content in (("timeseries", pd.DataFrame(table, columns=regions)), ("motion", motion)):
            content[:volumes].round(4).to_csv(folder / f"{run}_{suffix}.tsv", sep="\t", index=False)
    write_json(folder / "task-rest_timeseries.json", {"RepetitionTime": REPETITION_TIME})


def _regions(rng: np.random.Generator, regions: list[str], strengths: Array, on_drug: bool) -> Array:
    common, columns = {network: slow_course(rng) for network in _NETWORKS}, []
    for region, strength in zip(regions, strengths, strict=True):
        network = region.split("_")[1]
        shared = 0.4 if on_drug and network == _LESS_CONNECTED_NETWORK else 0.65
        course = np.sqrt(shared) * common[network] + np.sqrt(1 - shared) * slow_course(rng)
        columns.append(
            strength * (0.75 if on_drug and region == _WEAKER_REGION else 1) * course + rng.normal(size=VOLUMES)
        )
    return np.column_stack(columns)
