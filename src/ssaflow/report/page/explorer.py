"""The maps and the matrices, as the page's script takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from ssaflow.report.charts.brain import Brain
from ssaflow.report.charts.colour_scale import NO_VALUE
from ssaflow.report.charts.maps import MapSet
from ssaflow.report.runs import Run

_COLOURS = ("viridis", "RdBu_r")


def colour_tables() -> dict[str, Any]:
    """Those of the figure files, from the lowest value to the highest."""
    tables = {name: np.rint(255 * colormaps[name](np.arange(256))[:, :3]).astype(np.uint8) for name in _COLOURS}
    return {name: [f"#{row.tobytes().hex()}" for row in table] for name, table in tables.items()} | {"none": NO_VALUE}


def maps_content(sets: Sequence[MapSet], brain: Brain | None, runs: Sequence[Run]) -> dict[str, Any]:
    """The sets share a few parcellations, so each has the number of its own."""
    parcellations = list(dict.fromkeys(one.parcellation for one in sets))
    by_name = {run.name: run for run in runs}
    described = []
    for one in sets:
        fields = vars(one) | {"parcellation": parcellations.index(one.parcellation)}
        if one.kind == "Run" and (run := by_name.get(one.title)):
            fields |= {"group": run.group, "isExcluded": bool(run.quality.excluded_for)}
        described.append(fields)
    return {
        "sets": described,
        "parcellations": [{"regions": one.regions, "names": one.names, "labels": one.labels} for one in parcellations],
        "brain": brain and _run_length_encoded(brain),
    }


def _run_length_encoded(brain: Brain) -> dict[str, Any]:
    """With x running fastest, then y, then z."""
    voxels = brain.labels.ravel(order="F")
    starts = np.flatnonzero(np.diff(voxels, prepend=-1))
    runs = {"labels": voxels[starts].tolist(), "lengths": np.diff(starts, append=len(voxels)).tolist()}
    return {"shape": brain.labels.shape, "voxelSizes": brain.voxel_sizes, "heights": brain.heights} | runs
