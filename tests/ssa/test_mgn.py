import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from support import plain

from ssaflow import decompose, select_rank
from ssaflow.ssa.esprit import shift_matrix
from ssaflow.ssa.mgn import gauss_newton, least_squares_series

T = np.arange(50.0)
FINITE_RANK = {
    "line": (3 + 0.5 * T, 2),
    "parabola": ((T - 20) ** 2 / 50, 3),
    "line and a sine whose root is on the transform's grid": (1 + T / 10 + np.sin(2 * np.pi * T / 20), 4),
    "growth and decay": (np.exp(0.08 * T) + 5 * 0.8**T * np.cos(T), 3),
    "odd length with the root -1": (((-1) ** T + 2)[:49], 2),
    "growing sine": (T * np.sin(T / 2), 4),
}


@pytest.mark.parametrize(("x", "rank"), FINITE_RANK.values(), ids=FINITE_RANK)
def test_recovers_finite_rank_series(x, rank):
    shift = shift_matrix(decompose(x).left[:rank].T)
    off_target = shift + np.random.default_rng(0).normal(0, 1e-3, shift.shape)
    for start in (shift, off_target):
        assert_allclose(gauss_newton(x, start), x, atol=1e-8 * np.abs(x).max())
    assert select_rank(x, "mgn").rank == rank
    nearly = x + np.random.default_rng(1).normal(0, 1e-7, len(x))
    assert_allclose(least_squares_series(decompose(nearly), rank), x, atol=3e-7)


def test_equals_a_parametric_least_squares_fit():
    x = np.exp(-T / 60) * np.sin(0.7 * T + 1) + np.random.default_rng(2).normal(0, 0.2, len(T))

    def model(p):
        return p[0] * np.exp(p[1] * T) * np.sin(p[2] * T + p[3])

    best = least_squares(lambda p: model(p) - x, [1, -1 / 60, 0.7, 1], xtol=1e-14, ftol=1e-14).x
    hybrid = select_rank(x, "trmat", reconstruction="mgn")
    assert hybrid.rank == 2
    assert_allclose(hybrid.signal, model(best), atol=1e-4)


def test_fits_as_well_as_rhlra_and_has_the_stated_rank(real_series, r_values):
    as_good = []
    for name, r in r_values.items():
        x = real_series[name]
        d = decompose(x)
        for rank, rss in enumerate(r.get("mgn_rss_rank_1_to_25", [])[:15], start=1):
            fit = least_squares_series(d, rank)
            as_good.append(((x - fit) ** 2).sum() <= 1.02 * rss)
            values = np.linalg.svd(plain.trajectory(fit, 60), compute_uv=False)
            assert values[rank] < 1e-9 * values[0]
    assert len(as_good) == 150
    assert np.mean(as_good) >= 0.8
