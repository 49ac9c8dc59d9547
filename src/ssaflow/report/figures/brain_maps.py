"""A value for each region on slices of the brain, through nilearn."""

import gc
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure

from ssaflow.base.arrays import Array, Mask
from ssaflow.report.figures import style

# In inches.
MAP_HEIGHT = 1.55
_CUTS = 7
_NO_VALUE = "#e3e3e3"


@dataclass(frozen=True)
class Brain:
    """An atlas's image, and the label of each region in a list. A region that is not in the atlas has 0."""

    atlas: Path
    labels: Sequence[int]

    def draw(
        self, figure: Figure, top: float, values: Array, scale: ScalarMappable, label: str, outlined: Sequence[int] = ()
    ) -> None:
        """A row of axial slices with its colour bar. `outlined` are positions in the list, the most important first."""
        import nibabel as nib
        from nilearn.image import crop_img

        atlas = crop_img(nib.as_closest_canonical(nib.load(self.atlas)))
        # The image holds each region's place in the list of colours, so that nothing is blended at its borders.
        places = np.ones(max(np.max(atlas.dataobj), *self.labels) + 1, np.int32)
        places[list(self.labels)] = np.where(np.isnan(values), 1, np.arange(len(values)) + 2)
        places[0] = 0
        voxels = places[np.maximum(np.asarray(atlas.dataobj), 0)]
        colours = ListedColormap([to_rgba(_NO_VALUE), *scale.to_rgba(values)])
        image, marked = nib.Nifti1Image(voxels, atlas.affine), [position + 2 for position in outlined]
        listed = np.isin(atlas.dataobj, [label for label in self.labels if label])
        display = _plotting().plot_img(
            image,
            _heights(voxels, atlas.affine, listed, marked),
            display_mode="z",
            axes=style.axes_at(figure, 0.1, top, 8.9, MAP_HEIGHT - 0.12),
            threshold=0.5,
            annotate=False,
            colorbar=False,
            resampling_interpolation="nearest",
            cmap=colours,
            vmin=0.5,
            vmax=len(values) + 1.5,
        )
        # The grey edge keeps pale regions from vanishing on the page.
        for mask, colour, width in ((voxels > 0, "#999999", 0.3), (np.isin(voxels, marked), "black", 0.9)):
            if mask.any():
                outline = nib.Nifti1Image(mask.astype(np.uint8), atlas.affine)
                display.add_contours(outline, levels=[0.5], colors=colour, linewidths=width)
        display.annotate(size=6.5)
        bar = figure.colorbar(scale, cax=style.axes_at(figure, 9.1, top + 0.12, 0.1, MAP_HEIGHT - 0.24))
        bar.set_label(label, size=8)


@cache
def _plotting() -> ModuleType:
    from nilearn import plotting

    # nilearn collects garbage for each image that it reads, which would search all of its modules each time.
    gc.freeze()
    return plotting


def _heights(voxels: np.ndarray, affine: Array, listed: Mask, marked: Sequence[int]) -> list[float]:
    """In millimetres: spread over the `listed` voxels, and then moved to pass through the marked ones."""
    where = np.argwhere(listed if listed.any() else voxels)
    cuts = np.quantile(where[:, 2], np.linspace(0.04, 0.96, _CUTS)).round().astype(int)
    is_taken = np.zeros(_CUTS, bool)
    for place in marked[:_CUTS]:
        areas = (voxels == place).sum(axis=(0, 1))
        if areas.any() and areas[cuts[is_taken]].max(initial=0) < areas.max() / 2:
            nearest = np.argmin(np.where(is_taken, np.inf, np.abs(cuts - areas.argmax())))
            cuts[nearest], is_taken[nearest] = areas.argmax(), True
    middle = where[:, :2].mean(axis=0)
    return [float(affine[2] @ [*middle, cut, 1]) for cut in sorted(set(cuts))]
