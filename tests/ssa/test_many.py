import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from ssaflow.ssa.many import decompose_each


def rows_of_every_kind(n):
    rng, t = np.random.default_rng(n), np.arange(n)
    noise, wave = rng.normal(size=n), np.sin(t / 3)
    return np.array([noise, 5 + wave + noise, 1e6 + wave + noise, -40 + noise, wave + 1e-6 * noise, 1e120 * noise])


@pytest.mark.parametrize(("n", "window"), [(20, 4), (90, 28), (200, 70), (200, 100), (60, 50), (1300, 600)])
@pytest.mark.parametrize("wanted", [3, 9])
def test_the_components_above_the_limit_are_those_of_an_svd(n, window, wanted):
    x = rows_of_every_kind(n)
    left, values, right = np.linalg.svd(sliding_window_view(x, n - window + 1, axis=1), full_matrices=False)
    count = min(wanted, window)
    for row, d in enumerate(decompose_each(x, window, 12, 0.999 * values[:, count - 1])):
        assert count <= d.components <= 12
        assert_allclose(d.singular_values[:count], values[row, :count], rtol=1e-7)
        assert_allclose(np.abs(np.vecdot(d.left[:count], left[row].T[:count])), 1, atol=1e-8)
        assert_allclose(np.abs(np.vecdot(d.right[:count], right[row, :count])), 1, atol=1e-8)


def test_exact_series_have_their_true_rank():
    x = np.array([np.zeros(50), np.full(50, 0.1), 20 + np.sin(np.arange(50))])
    assert [d.numerical_rank for d in decompose_each(x, 10, 10, np.zeros(3))] == [0, 1, 3]
