"""The memory and the time that a job asks of a cluster, from the size of its dataset.

The factors leave room above what `scripts/benchmark.sh cohorts` measures.
"""

from dataclasses import dataclass
from math import isqrt
from typing import NamedTuple

from ssaflow.base import limits
from ssaflow.config.model import Dataset

# What a number takes as text, for the guess at a dataset's size before it is read.
_BYTES_PER_NUMBER = 8
_USUAL_REGIONS = 400
_MAX_WORKERS = 4


@dataclass(frozen=True)
class Size:
    """A table that is no cohort is one run. `regions` and `volumes` are the most that any run has."""

    runs: int
    series: int
    regions: int
    volumes: int
    points: int

    @classmethod
    def guessed(cls, runs: int, megabytes: float) -> "Size":
        """For a dry run, and for the jobs that come before the data are read."""
        runs, points = max(runs, 1), max(int(megabytes * 1e6 / _BYTES_PER_NUMBER), 1)
        regions = max(min(_USUAL_REGIONS, isqrt(points // runs)), 1)
        return cls(runs, runs * regions, regions, points // (runs * regions) + 1, points)


class Request(NamedTuple):
    megabytes: float
    minutes: float


def request(step: str, size: Size, dataset: Dataset, chunks: int) -> Request:
    # Points in millions, series in thousands, and a run's connections in millions.
    points, series = size.points / 1e6, size.series / 1e3
    points_of_a_run = min(size.regions * size.volumes / 1e6, points)
    connections = size.regions**2 / 2e6 if size.regions <= limits.CONNECTED_UNASKED or dataset.connectivity else 0
    all_connections, workers = connections * size.runs, min(_MAX_WORKERS, size.runs)
    ssa, draws = dataset.ssa, max(dataset.compare.permutations / 1e4, 0.5) if dataset.compare else 0
    effort = sum(50 if method == "mgn" else 2 for method in ssa.methods) * (2 if ssa.joint else 1)
    effort *= ssa.reliability_draws if ssa.reliability else 1
    # A chunk cannot have less than a whole run.
    points_of_a_chunk = max(points / chunks, points_of_a_run if size.runs > 1 else 0)
    held_jointly = points_of_a_run if ssa.joint else 0
    return {
        "read_table": Request(1250 + size.runs + workers * (250 + 70 * points_of_a_run), 10 + 0.3 * points),
        "select": Request(
            2000 + 1000 * held_jointly + size.volumes / 150, min(20 + (2 + 1.5 * effort) * points_of_a_chunk, 720)
        ),
        "collect": Request(1000 + size.runs, 10 + 0.1 * points),
        "tables": Request(2000 + size.runs + size.volumes / 400, 10 + 0.4 * points),
        "describe_runs": Request(
            500 + workers * (500 + 250 * points_of_a_run + 400 * connections), 10 + 0.3 * points + 0.5 * all_connections
        ),
        "derivatives": Request(
            1500 + series + 1000 * connections + 70 * all_connections, 15 + 0.05 * (series + all_connections)
        ),
        "compare": Request(1500 + series + 110 * all_connections, 20 + (0.02 * series + all_connections) * draws),
        "report": Request(3000 + 12 * series + 300 * connections, 15 + 0.5 * points + 0.3 * series),
    }[step]
