"""Each region's measures in its voxels of the atlas, as NIfTI files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ssaflow.base.arrays import Array
from ssaflow.base.files import write_json
from ssaflow.results.derivatives.bids import file_stem
from ssaflow.results.derivatives.participants import MeasuredRun

_UNITS = {"timescale": "s", "alff": "those of the regional series"}
_OF_THE_GRID = re.compile(r"_(space|cohort|res|den)-[^_]+")


@dataclass(frozen=True, eq=False)
class Canvas:
    """An atlas's image, and the label of each region in a list. A region that is not in the atlas has 0."""

    image: np.ndarray
    affine: Array
    labels: Sequence[int]

    def painted(self, values: Array, outside: float = 0.0) -> Array:
        """NaN in the atlas's other regions."""
        by_label = np.full(max(self.image.max(), *self.labels) + 1, np.nan, np.float32)
        by_label[list(self.labels)] = values
        by_label[0] = outside
        return by_label[np.maximum(self.image, 0)]


def map_stem(run: MeasuredRun, atlas: str, space: str, taken: set[str]) -> str:
    """A map lies in the atlas's space, wherever the series came from."""
    stem = file_stem(_OF_THE_GRID.sub("", run.series.run or ""), atlas, taken)
    return re.sub(r"(?=_(atlas|seg|split)-)|$", f"_space-{space}", stem, count=1) + "_"


def write_maps(folder: Path, prefix: str, canvas: Canvas, measures: Mapping[str, Array], sidecar: dict) -> None:
    import nibabel as nib

    for measure, values in measures.items():
        if not np.isnan(values).all():
            name = f"{prefix}stat-{measure.replace('_', '')}_boldmap"
            text = f"Each region's `{measure}`. It is NaN in a region with no value, and 0 outside the atlas."
            write_json(folder / f"{name}.json", {"Description": text, "Units": _UNITS.get(measure, "share")} | sidecar)
            image = nib.Nifti1Image(canvas.painted(values), canvas.affine)
            image.header.set_xyzt_units("mm")
            image.to_filename(folder / f"{name}.nii.gz")
