import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import plain

from ssaflow.analysis.transform import Transform, fit_transform, guerrero_lambda, likelihood_lambda
from ssaflow.ssa.gaps import fill_gaps


def test_guerrero_agrees_with_r(real_series, r_values):
    pairs = [
        (guerrero_lambda(real_series[name], period), r[f"guerrero_lambda_period_{period}"])
        for name, r in r_values.items()
        for period in (2, 12)
        if f"guerrero_lambda_period_{period}" in r
    ]
    assert len(pairs) == 20
    assert_allclose(*zip(*pairs, strict=True), atol=0.01)


def test_likelihood_finds_a_planted_power():
    x = (1 + 0.5 * np.random.default_rng(0).normal(10, 2.5, 5000)) ** 2
    assert likelihood_lambda(x) == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(("kind", "power"), [("log", 0), ("box-cox", "guerrero"), ("box-cox", -0.5)])
def test_zeros_and_negatives_are_shifted_and_come_back(kind, power):
    x = np.array([5, 0, 12, -229, 40, 31, 7, 90.0])
    transform = fit_transform(x, kind, power, 2, center=True)
    assert transform.shift == 230
    assert transform.apply(x).mean() == pytest.approx(0, abs=1e-9)
    assert_allclose(transform.invert(transform.apply(x), 90), x, atol=1e-8)


def test_values_without_a_preimage_are_capped():
    assert Transform(0.5, shift=1).invert(np.array([-9.0]), 50)[0] == -1
    assert Transform(-1).invert(np.array([2.0]), 50)[0] == 50
    assert Transform(-1).overshoots(np.array([0.0, 2.0])) == 1


@pytest.mark.parametrize("name", ["co2", "wine1", "wine6"])
def test_filling_beats_linear_interpolation(real_series, name):
    x = real_series[name]
    holed = x.copy()
    holed[np.random.default_rng(0).choice(np.arange(1, len(x) - 1), len(x) // 10, replace=False)] = np.nan
    filled = fill_gaps(holed, None)
    assert_array_equal(filled[~np.isnan(holed)], x[~np.isnan(holed)])
    assert np.linalg.norm(filled - x) < np.linalg.norm(pd.Series(holed).interpolate() - x)


def test_a_long_gap_in_a_known_signal():
    x = 5 + plain.sine(200, 12)
    holed = np.where((np.arange(200) > 90) & (np.arange(200) < 110), np.nan, x)
    assert_allclose(fill_gaps(holed, None), x, atol=0.01)
