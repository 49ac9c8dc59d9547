import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import plain

from ssaflow import decompose, select_rank
from ssaflow.analysis.selection.criteria import kpss_statistics
from ssaflow.analysis.selection.methods import METHODS
from ssaflow.ssa import residuals


def plain_score(x, window, rank, method):
    n, k = len(x), len(x) - window + 1
    matrix = plain.trajectory(x, window)
    d = matrix - plain.leading(x, window, rank)
    if method.startswith("trmat"):
        d = d / np.sqrt(plain.trajectory(plain.counts(n, window), window))
    phi = (d[:, :-1] * d[:, 1:]).sum() / np.linalg.norm(d[:, :-1]) / np.linalg.norm(d[:, 1:])
    factor = 1 - phi**2 if method.endswith("-ar") else 1
    if method.startswith("mdl"):
        mu = np.linalg.svd(matrix)[1][rank:] ** 2 / k
        likelihood = 2 * k * (np.log(mu).sum() - (window - rank) * np.log(mu.mean() * factor))
        return likelihood - rank * (2 * window - rank) * np.log(k)
    variance = (d**2).sum() / (n if method.startswith("trmat") else window * k)
    return -n * np.log(variance * factor) - n * (rank * (k + window) - rank**2) / (window * k) * np.log(n)


@pytest.mark.parametrize("direct_cells", [0, 10**6], ids=["fft", "direct"])
@pytest.mark.parametrize("baseline", [0, 1e5])
@pytest.mark.parametrize("method", ["trmat", "svd", "mdl", "trmat-ar", "svd-ar", "mdl-ar"])
def test_scores_follow_the_formulas(method, baseline, direct_cells, monkeypatch):
    monkeypatch.setattr(residuals, "_DIRECT_CELLS", direct_cells)
    x = baseline + 3 * plain.sine(71, 8) + plain.red_noise(np.random.default_rng(0), 71, 0.5)
    # At rank 0 under a baseline, 1 − φ² is itself mostly rounding error.
    first = 1 if baseline else 0
    expected = [plain_score(x, 24, rank, method) for rank in range(first, 13)]
    assert_allclose(select_rank(x, method, 24).scores[first:], expected, rtol=1e-7)


def test_clustering_and_kpss_agree_with_r(real_series, r_values):
    for name, r in r_values.items():
        assert select_rank(real_series[name], "hierarchical", r["window"]).rank == r["hierarchical_rank"]
        assert kpss_statistics(real_series[name][None])[0] == pytest.approx(r["kpss_level_statistic"])


def test_stationarity_check_rules_out_a_trending_residual():
    x = np.log(np.arange(1, 101)) + plain.red_noise(np.random.default_rng(1), 100, 0.7) * 0.3
    assert np.isfinite(select_rank(x, "trmat-ar").scores[0])
    assert select_rank(x, "trmat-ar", check_stationarity=True).scores[0] == -np.inf


def test_ester_and_samos_follow_the_formulas():
    x = 10 * plain.sine(100, 20) + plain.sine(100, 10) + np.random.default_rng(2).normal(0, 0.01, 100)
    u = np.linalg.svd(plain.trajectory(x, 50))[0]
    ester, samos = (select_rank(x, method, max_rank=10) for method in ("ester", "samos"))
    for r in range(1, 11):
        up, down = u[1:, :r], u[:-1, :r]
        assert ester.scores[r - 1] == pytest.approx(np.linalg.norm(up - down @ np.linalg.pinv(down) @ up, 2) ** -2)
        assert samos.scores[r - 1] == pytest.approx(1 / np.linalg.svd(np.hstack([up, down]))[1][r:].mean())
    assert ester.rank == samos.rank == 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_every_method_ignores_units_and_survives_degenerate_series(method):
    x = 4 + 2 * plain.sine(60, 7) + np.random.default_rng(3).normal(0, 0.5, 60)
    reference = select_rank(x, method, max_rank=6)
    for factor in (1e-170, -3.7, 1e170):
        scaled = select_rank(x * factor, method, max_rank=6)
        assert scaled.rank == reference.rank
        assert_allclose(scaled.signal / factor, reference.signal, rtol=1e-5)
    shortest = x[: 24 if method == "eigenvalue-test" else 6]
    for flat in (np.zeros(40), np.ones(40), plain.sine(40, 8), np.eye(40)[17], np.eye(40)[0], shortest):
        for window in (3, None, len(flat) - 1):
            assert np.isfinite(select_rank(flat, method, window, max_rank=4).signal).all()


def test_methods_share_a_decomposition():
    x = plain.sine(80, 7) + np.random.default_rng(4).normal(0, 0.3, 80)
    d = decompose(x, 30)
    assert select_rank(d, "mdl").decomposition is d
    assert_allclose(select_rank(d, "trmat").scores, select_rank(x, "trmat", 30).scores)
    with pytest.raises(ValueError, match="needs 30 components"):
        select_rank(decompose(x, 30, components=5), "mdl")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "trmt"}, "Did you mean 'trmat'"),
        ({"alpah": 0.1}, "Did you mean 'alpha'"),
        ({"alpha": 1.5}, "alpha: must be less than 1"),
        ({"correction": "holms"}, "Did you mean 'holm'"),
        ({"method": "wild-bootstrap", "block_size": 20}, "block_size is 20"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(ValueError, match=message):
        select_rank(np.random.default_rng(0).normal(size=20), **arguments)
