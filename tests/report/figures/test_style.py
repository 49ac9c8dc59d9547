import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal
from PIL import Image

from ssaflow.report.figures.style import Saver, house_style


def drawn(values):
    figure = Figure(figsize=(4, 3))
    figure.subplots().plot(values)
    return figure


def test_a_saved_figure_has_matplotlibs_own_pixels_whatever_was_drawn_before(tmp_path):
    saver = Saver(tmp_path, ["png", "pdf"], dpi=120)
    saver.save("before", lambda: drawn([9, 1, 7]))
    saver.save("ours", lambda: drawn([1, 5, 2]))
    with house_style():
        drawn([1, 5, 2]).savefig(tmp_path / "theirs.png", dpi=120)
    with Image.open(tmp_path / "ours.png") as ours, Image.open(tmp_path / "theirs.png") as theirs:
        assert_array_equal(ours, theirs.convert("RGB"))
        assert ours.info["dpi"] == pytest.approx((120, 120), abs=0.1)
