"""The memory and the time that a job asks of a cluster, from the size of its dataset.

The factors are about twice the memory, and three times the time, that `scripts/benchmark.sh cohorts` measures.
"""

from dataclasses import dataclass
from math import isqrt

from ssaflow.config.model import Dataset

# What a number takes as text, for the guess at a dataset's size before it is read.
_BYTES_PER_NUMBER = 8
_USUAL_REGIONS = 400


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


def request(step: str, size: Size, dataset: Dataset, chunks: int, threads: int = 4) -> tuple[float, float]:
    """Megabytes and minutes."""
    millions, thousands = size.points / 1e6, size.series / 1e3
    run_millions = min(size.regions * size.volumes, size.points) / 1e6
    pairs = size.regions**2 / 2e6 if size.regions <= 450 or dataset.connectivity else 0
    match step:
        case "read_table":
            return 1500 + (250 * threads + size.runs if size.runs > 1 else 0) + 70 * run_millions * min(
                threads, size.runs
            ), 10 + 0.3 * millions
        case "select":
            return _of_selection(size, dataset, chunks)
        case "collect":
            return 1000 + size.runs, 10 + 0.1 * millions
        case "tables":
            return 1000 + size.runs + 500 * run_millions / (chunks if size.runs == 1 else 1), 10 + 0.4 * millions
        case "describe_runs":
            workers = min(threads, size.runs)
            return 500 + workers * (
                500 + 250 * run_millions + 400 * pairs
            ), 10 + 0.3 * millions + 0.5 * pairs * size.runs
        case "derivatives":
            return 1500 + thousands + pairs * (1000 + 70 * size.runs), 15 + 0.05 * thousands + 0.05 * pairs * size.runs
        case "compare":
            draws = dataset.compare.permutations / 1e4 if dataset.compare else 0
            return 1500 + thousands + 110 * pairs * size.runs, 20 + (0.02 * thousands + pairs * size.runs) * max(
                draws, 0.5
            )
        case "report":
            return 1000 + 500 * threads + 12 * thousands + 300 * pairs, 15 + 0.5 * millions + 0.3 * thousands
    raise KeyError(step)


def _of_selection(size: Size, dataset: Dataset, chunks: int) -> tuple[float, float]:
    ssa = dataset.ssa
    effort = sum(50 if method == "mgn" else 2 for method in ssa.methods) * (
        ssa.reliability_draws if ssa.reliability else 1
    )
    # A job cannot have less than a whole run.
    millions = max(size.points / chunks, size.regions * size.volumes if size.runs > 1 else 0) / 1e6
    joint = 1000 * min(size.regions * size.volumes, size.points) / 1e6 if ssa.joint else 0
    return 2000 + joint + size.volumes / 150, min(20 + (2 + 1.5 * effort) * millions * (2 if ssa.joint else 1), 720)
