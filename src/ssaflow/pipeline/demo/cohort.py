"""A simulated study: regional series of patients and controls, with one planted difference in each kind of measure."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ssaflow.base.arrays import Array
from ssaflow.base.files import write_json
from ssaflow.config import demos

VOLUMES = 240
REPETITION_TIME = 2.0
_STRUCTURES = ("visual", "motor", "frontal", "hippocampus")
# In patients, this region has weaker slow activity.
_WEAKER_REGION = "Left frontal"
# In patients, the two sides of this structure are less correlated.
_LESS_CONNECTED_STRUCTURE = "motor"


def write_cohort(folder: Path) -> None:
    rng, participants = np.random.default_rng(2024), []
    for number, subject in enumerate(demos.COHORT_SUBJECTS):
        is_patient = number % 2 == 1
        _regions(rng, is_patient).round(4).to_csv(folder / demos.regions_name(subject), sep="\t", index=False)
        participants.append(
            {
                "participant_id": f"sub-{subject}",
                "group": "patient" if is_patient else "control",
                "age": rng.integers(20, 70),
                "mean_fd": round(rng.uniform(0.08, 0.25), 3),
            }
        )
    pd.DataFrame(participants).to_csv(folder / "participants.tsv", sep="\t", index=False)
    write_json(folder / "task-rest_timeseries.json", {"RepetitionTime": REPETITION_TIME})


def _regions(rng: np.random.Generator, is_patient: bool) -> pd.DataFrame:
    regions = {}
    for structure in _STRUCTURES:
        common, shared = slow_course(rng), 0.4 if is_patient and structure == _LESS_CONNECTED_STRUCTURE else 0.8
        for name in (f"Left {structure}", f"Right {structure}"):
            course = np.sqrt(shared) * common + np.sqrt(1 - shared) * slow_course(rng)
            strength = rng.uniform(1.1, 1.7) * (0.6 if is_patient and name == _WEAKER_REGION else 1)
            regions[name] = strength * course + rng.normal(size=VOLUMES)
    return pd.DataFrame(regions)


def slow_course(rng: np.random.Generator) -> Array:
    """AR(1), with a variance of 1."""
    return lfilter([0.6], [1, -0.8], rng.normal(size=VOLUMES + 30))[30:]
