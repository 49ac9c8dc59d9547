import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import plain

from ssaflow import decompose, select_rank
from ssaflow.ssa.esprit import shift_matrix
from ssaflow.ssa.hankel import Hankel


def test_agrees_with_rssa(real_series, r_values):
    assert len(r_values) == 11
    for name, r in r_values.items():
        d = decompose(real_series[name], r["window"])
        assert_allclose(d.singular_values[:30], r["singular_values"], rtol=1e-8)
        assert_allclose(d.reconstruct(r["reconstruction_rank"]), r["reconstruction"], rtol=1e-8)
        assert_allclose(d.wcorrelation(len(r["wcorrelation"])), r["wcorrelation"], rtol=1e-8, atol=1e-13)


def test_esprit_agrees_with_rssa(real_series, r_values):
    compared = [name for name, r in r_values.items() if "esprit_rank_6" in r]
    assert len(compared) >= 10
    for name in compared:
        r = r_values[name]["esprit_rank_6"]
        roots = np.linalg.eigvals(shift_matrix(decompose(real_series[name], r_values[name]["window"]).left[:6].T))
        roots = roots[np.argsort(-np.abs(roots), kind="stable")]
        assert_allclose(np.abs(roots), r["moduli"], atol=1e-6)
        assert_allclose(np.abs(np.angle(roots)) / (2 * np.pi), np.abs(r["frequencies"]), atol=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_matches_the_definition_at_any_window(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 90))
    window = [2, n - 1, int(rng.integers(2, n))][seed % 3]
    x = rng.normal(size=n) + rng.choice([0, 50])
    d = decompose(x, window)
    rank = int(rng.integers(0, d.components + 1))
    assert_allclose(d.singular_values, np.linalg.svd(plain.trajectory(x, window))[1], rtol=1e-9)
    assert_allclose(d.reconstruct(rank), plain.average(plain.leading(x, window, rank)), atol=1e-9)
    assert_allclose(d.elementary().sum(axis=0), x, atol=1e-9)
    weighted = d.elementary() * np.sqrt(plain.counts(n, window))
    weighted /= np.linalg.norm(weighted, axis=1, keepdims=True)
    assert_allclose(d.wcorrelation(), weighted @ weighted.T, atol=1e-10)


@pytest.mark.parametrize("baseline", [1e6, 1e6 * np.linspace(1, 2, 300)])
def test_small_components_survive_a_huge_baseline(baseline):
    x = baseline + plain.sine(300, 11) + np.random.default_rng(1).normal(size=300)
    d = decompose(x)
    assert_allclose(d.singular_values[:100], np.linalg.svd(plain.trajectory(x, 150))[1][:100], rtol=1e-8)
    assert_allclose(d.reconstruct(6), plain.average(plain.leading(x, 150, 6)), rtol=0, atol=1e-6)
    assert d.numerical_rank == 150


@pytest.mark.parametrize("n", [120, 5000])
def test_series_of_exact_rank(n):
    for x, rank in [(plain.sine(n, 10), 2), (np.full(n, 3.0), 1), (np.zeros(n), 0), (np.arange(n), 2)]:
        d = decompose(x)
        assert d.numerical_rank == select_rank(x).rank == rank
        assert_allclose(d.reconstruct(rank + 5), x)
        assert np.isfinite(d.wcorrelation()).all()


@pytest.mark.parametrize(("window", "baseline"), [(700, 0), (700, 1e6), (900, 0)])
def test_truncated_equals_whole(window, baseline):
    x = baseline + plain.sine(1500, 50) + np.random.default_rng(2).normal(size=1500)
    few = decompose(x, window, components=12)
    u, s, vt = np.linalg.svd(plain.trajectory(x, window), full_matrices=False)
    assert_allclose(few.singular_values, s[:12], rtol=1e-8)
    assert_allclose(few.reconstruct(7), plain.average((u[:, :7] * s[:7]) @ vt[:7]), rtol=0, atol=1e-6)


@pytest.mark.parametrize("n", [101, 30_011])
def test_fft_products(n):
    rng = np.random.default_rng(3)
    x, v = rng.normal(size=n), rng.normal(size=40)
    assert_allclose(Hankel(x).times(v), np.correlate(x, v), atol=1e-10)


def test_long_series_never_forms_its_matrix():
    signal = plain.sine(40_000, 37)
    x = signal + np.random.default_rng(4).normal(size=len(signal))
    tracemalloc.start()
    selections = [select_rank(x, method, max_rank=6) for method in ("auto", "trmat", "svd")]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 * 8 / 20
    assert [s.rank for s in selections] == [2, 2, 2]
    assert np.abs(selections[0].signal - signal).max() < 0.1
    with pytest.raises(ValueError, match="mdl needs the whole spectrum.*shorter window"):
        select_rank(x, "mdl")


@pytest.mark.parametrize(
    ("x", "arguments", "message"),
    [
        ([1, 2, 3], {}, "too short"),
        ([1, 2, np.nan, 4, 5], {}, "Point 3"),
        (np.ma.masked_equal([1, 2, 3, 0, 5], 0), {}, "Point 4"),
        (np.ones((5, 5)), {}, "one dimension"),
        (list("abcde"), {}, "real numbers"),
        (np.ones(9) * 1j, {}, "complex"),
        (np.ones(9), {"window": 9}, "too short for window 9"),
        (np.ones(9), {"window": 1}, "at least 2"),
        (np.ones(9), {"window": 2.5}, "whole number"),
        (np.ones(9), {"components": 0}, "at least 1"),
        (np.broadcast_to(1.0, 5_000_001), {}, "limit is 5,000,000"),
        (np.broadcast_to(1.0, 3_000_000), {}, "limit is 1,000,000"),
    ],
)
def test_bad_input(x, arguments, message):
    with pytest.raises(ValueError, match=message):
        decompose(x, **arguments)


def test_results_are_frozen_and_the_input_is_left_alone():
    x = np.random.default_rng(5).normal(size=30)
    d = decompose(x)
    x[0] = 99
    assert d.series[0] != 99
    with pytest.raises(ValueError, match="read-only"):
        d.singular_values[0] = 1
