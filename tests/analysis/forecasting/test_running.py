"""The running sums and regressions equal their plain definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ssaflow.analysis.forecasting.running import running_correlation, running_ridge, running_sum


def test_a_sum_that_forgets():
    x = np.random.default_rng(0).normal(size=(2, 150))
    plain = [(x[:, : t + 1] * 0.5 ** (np.arange(t, -1, -1) / 3)).sum(axis=1) for t in range(150)]
    assert_allclose(running_sum(x, 3), np.transpose(plain), atol=1e-9)


def test_a_correlation_passes_over_what_is_missing():
    x, y = np.random.default_rng(0).normal(size=(2, 1, 40))
    y[0, :10] = 0
    plain = x[0, 10:] @ y[0, 10:] / np.linalg.norm(x[0, 10:]) / np.linalg.norm(y)
    assert running_correlation(x, y)[0, -1] == pytest.approx(plain)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(("delay", "refit"), [(1, 1), (3, 4), (50, 2)])
def test_a_ridge_regression_uses_the_outcomes_known_at_its_last_fit(delay, refit, pooled):
    rng, penalties = np.random.default_rng(0), np.array([0.5, 1, 2])
    inputs, outcomes, weights = rng.normal(size=(2, 30, 3)), rng.normal(size=(2, 30, 2)), rng.random((2, 30))
    found = running_ridge(inputs, outcomes, weights, penalties, delay, refit, pooled)
    for row, origin in np.ndindex(2, 30):
        known = slice(None) if pooled else [row], slice(max(origin - origin % refit - delay + 1, 0))
        x, y, w = inputs[known].reshape(-1, 3), outcomes[known].reshape(-1, 2), weights[known].ravel()
        plain = inputs[row, origin] @ np.linalg.solve(x.T * w @ x + np.diag(penalties), x.T * w @ y)
        assert_allclose(found[row, origin], plain, atol=1e-10)
