import nibabel as nib
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ssaflow.report.charts.brain import read_brain
from ssaflow.report.charts.colour_scale import ColourScale, sequential
from ssaflow.report.charts.maps import MapSet, RegionMap
from ssaflow.report.figures.brain_maps import draw_maps
from ssaflow.results.derivatives.parcellation import Parcellation


def two_regions(folder, direction, scale):
    """Label 7 lies on the left, and has the value 0."""
    labels, affine = np.zeros((10, 10, 10), np.int16), np.diag([10.0 * direction, 10, 10, 1])
    labels[1:4, 1:9, 1:9], labels[6:9, 1:9, 1:9], affine[:3, 3] = 7, 3, (-45 * direction, -45, -45)
    nib.Nifti1Image(labels[::direction], affine).to_filename(folder / "atlas.nii.gz")
    brain, regions = read_brain(folder), Parcellation([], [], [3, 7], {}, {})
    described = RegionMap("ALFF", np.array([1.0, 0.0]), scale, brain.slices_through([3, 7]))
    return draw_maps(brain, MapSet("Cohort", "", regions, [described]), "")


@pytest.mark.parametrize("direction", [1, -1])
def test_the_left_region_is_drawn_on_the_left_however_the_atlas_is_stored(tmp_path, direction):
    canvas = FigureCanvasAgg(two_regions(tmp_path, direction, ColourScale("ALFF", "viridis", 0, 1, 0, 1)))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    low, high = (
        np.flatnonzero((pixels[len(pixels) // 2] == colormaps["viridis"](value, bytes=True)).all(axis=1))[0]
        for value in (0.0, 1.0)
    )
    assert low < high < pixels.shape[1] / 5


@pytest.mark.parametrize(
    ("values", "arrows"),
    [(np.arange(10.0), "neither"), (np.r_[np.zeros(9), 1:91, 500], "max"), (np.arange(99.0), "both")],
)
def test_a_colour_bar_has_its_label_and_an_arrow_where_values_lie_beyond_it(tmp_path, values, arrows):
    bar = two_regions(tmp_path, 1, sequential("ALFF", values)).axes[-1]._colorbar
    assert (bar.extend, bar.ax.get_ylabel()) == (arrows, "ALFF")
    assert (bar.vmax < values.max()) == (arrows != "neither") and (bar.vmin > values.min()) == (arrows == "both")
