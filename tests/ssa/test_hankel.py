import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import plain

from ssaflow.ssa import hankel

# Wide and tall matrices, small enough to be formed and too large for that.
SHAPES = [(5, 1), (5, 5), (60, 7), (60, 50), (700, 100), (700, 600)]


@pytest.mark.parametrize(("n", "window"), SHAPES)
def test_a_projection_follows_the_plain_definition(n, window):
    rng = np.random.default_rng(n + window)
    x, vectors = rng.normal(size=n), np.linalg.qr(rng.normal(size=(window, min(window, 3))))[0].T
    expected = plain.average(vectors.T @ vectors @ plain.trajectory(x, window))
    assert_allclose(hankel.projected(x, vectors), expected, atol=1e-12)


def test_the_trajectory_matrix_of_any_view_has_its_lag_vectors():
    rows = np.arange(60.0).reshape(10, 6).T[::2, ::-1]
    assert_array_equal(hankel.trajectory(rows, 4), [plain.trajectory(row, 4) for row in rows])
    for window in (0, 11):
        with pytest.raises(ValueError, match="does not fit 10 points"):
            hankel.trajectory(rows, window)
