import re

import numpy as np

from ssaflow.report.charts.model import Chart, Line
from ssaflow.report.page.thumbnails import thumbnail


def test_a_long_curve_is_thinned_but_keeps_its_peak_and_its_gap():
    y = np.zeros(100_000)
    y[75_001], y[20_000:30_000] = 8, np.nan
    picture = thumbnail(Chart("", [Line("", "black", np.arange(100_000.0), y)]), width=408)
    path = picture.shapes[0].path
    points = np.array(re.findall(r"([\d.]+) ([\d.]+)", path), float)
    assert len(points) < 4000 and path.count("M") == 2
    assert points[points[:, 1].argmin()].tolist() == [304, 4] and (picture.low, picture.high) == ("0", "8")
