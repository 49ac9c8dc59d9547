from types import SimpleNamespace

import numpy as np

from ssaflow.report.charts.grouping import _outlines


def test_each_unbroken_run_of_a_groups_components_gets_a_square():
    trend = SimpleNamespace(components=[9, 1, 2, 3, 5, 8], period=None)
    grouping = SimpleNamespace(groups=[trend], oscillations=[], is_only_baseline=False)
    (line,) = _outlines(SimpleNamespace(grouping=grouping), grouping)
    corners = np.column_stack([line.x, line.y]).reshape(3, 6, 2)
    for square, (low, high) in zip(corners, [(0.5, 3.5), (4.5, 5.5), (7.5, 9.5)], strict=True):
        assert square[:5].tolist() == [[low, low], [high, low], [high, high], [low, high], [low, low]]
        assert np.isnan(square[5]).all()
