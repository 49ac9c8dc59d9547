import nibabel as nib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ssaflow.report.figures.brain_maps import MAP_HEIGHT, Brain


@pytest.mark.parametrize("direction", [1, -1])
def test_the_left_region_is_drawn_on_the_left_however_the_atlas_is_stored(tmp_path, direction):
    labels, affine = np.zeros((10, 10, 10), np.int16), np.diag([10.0 * direction, 10, 10, 1])
    labels[1:4, 1:9, 1:9], labels[6:9, 1:9, 1:9], affine[:3, 3] = 7, 3, (-45 * direction, -45, -45)
    nib.Nifti1Image(labels[::direction], affine).to_filename(tmp_path / "atlas.nii.gz")
    figure, red_then_blue = Figure(figsize=(10, MAP_HEIGHT), dpi=50), ListedColormap(["#ff0000", "#0000ff"])
    scale = ScalarMappable(Normalize(0, 1), red_then_blue)
    Brain(tmp_path / "atlas.nii.gz", [3, 7]).draw(figure, 0, np.array([1.0, 0.0]), scale, "")
    (canvas := FigureCanvasAgg(figure)).draw()
    middle = np.asarray(canvas.buffer_rgba())[38, :, :3]
    first_red, first_blue = (np.flatnonzero((middle == colour).all(axis=1))[0] for colour in ([255, 0, 0], [0, 0, 255]))
    assert first_red < first_blue < 70
