"""Running a study in shards. Each draw has a seed of its own, so neither shards nor cores change a result."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssaflow.base.progress import tracked
from ssaflow.config.model import Papers

Cell = Mapping[str, Any]

QUICK_DRAWS = 6


@dataclass(frozen=True)
class Study:
    """`measure` makes one draw in one cell, and returns its numbers by name."""

    cells: Sequence[Cell]
    draws: int
    measure: Callable[[Cell, np.random.Generator], dict[str, float]]


def generator(seed: int, cell: Cell, draw: int) -> np.random.Generator:
    """Seeded by what the cell is, so studies that share a cell see the same series."""
    return np.random.default_rng([seed, zlib.crc32(repr(sorted(cell.items())).encode()), draw])


def run_shard(name: str, study: Study, options: Papers, shard: int) -> pd.DataFrame:
    draws = (options.mgn_draws if name == "mgn" else None) or study.draws
    draws = min(draws, QUICK_DRAWS) if options.quick else draws
    jobs = [(index, draw) for draw in range(draws) for index in range(len(study.cells))]
    # Whole draws go to a shard, so that each gets its share of the slow cells.
    jobs = [job for job in jobs if job[1] % options.shards == shard]
    rows = []
    for index, draw in tracked(jobs, f"Study {name}, shard {shard + 1}", len(jobs), "draws"):
        cell = study.cells[index]
        rows.append({"cell": index, "draw": draw, **cell, **study.measure(cell, generator(options.seed, cell, draw))})
    return pd.DataFrame(rows)


def read_shards(paths: Sequence[Path]) -> dict[str, pd.DataFrame]:
    """Each study's draws, in one order whatever the sharding."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for path in paths:
        if len(frame := pd.read_parquet(path)):
            parts.setdefault(path.name.partition("-")[0], []).append(frame)
    return {name: pd.concat(frames).sort_values(["cell", "draw"], ignore_index=True) for name, frames in parts.items()}
