import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import nbinom, norm

from ssaflow.analysis.alarms import negative_binomial

RNG = np.random.default_rng(0)
MEANS, DISPERSIONS = np.exp(RNG.uniform(-4, 12, 500)), np.exp(RNG.uniform(-12, 1.5, 500))
SCIPYS = nbinom(1 / DISPERSIONS, 1 / (1 + MEANS * DISPERSIONS))
DRAWN = SCIPYS.rvs(random_state=0).astype(float)


def test_probabilities_equal_scipys():
    assert_allclose(negative_binomial.logpmf(DRAWN, MEANS, DISPERSIONS), SCIPYS.logpmf(DRAWN), atol=1e-6)
    assert_allclose(negative_binomial.upper_tail(DRAWN, MEANS, DISPERSIONS), SCIPYS.sf(DRAWN - 1), rtol=1e-6)
    middle = SCIPYS.sf(DRAWN) + SCIPYS.pmf(DRAWN) / 2
    assert_allclose(negative_binomial.quantile_residual(DRAWN, MEANS, DISPERSIONS), norm.isf(middle), atol=1e-6)


@pytest.mark.parametrize("alpha", [0.5, 0.01, 1e-6])
def test_the_bound_equals_scipys(alpha):
    assert_array_equal(negative_binomial.upper_bound(MEANS, DISPERSIONS, alpha), SCIPYS.isf(alpha))
