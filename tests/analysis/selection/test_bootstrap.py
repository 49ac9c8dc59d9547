import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import plain

from ssaflow import select_rank
from ssaflow.analysis.selection import bootstrap


def literal_p_values(x, window, taper, multiplier, statistic, replicates, seed):
    """Sections 3.2 and 3.3 of papers A and B, line by line."""
    n = len(x)
    size = round(n**0.2)
    blocks = n - size + 1
    position = (np.arange(1, size + 1) - 0.5) / size
    if taper == "triangle":
        v = np.interp(position, [0, 0.5, 1], [0, 0.5, 0])
    else:
        v = np.interp(position, [0, 0.43, 0.57, 1], [0, 1, 1, 0])
    a = bootstrap.MULTIPLIERS[multiplier](np.random.default_rng(seed), (replicates, blocks)) / np.sqrt(size)
    eta = np.zeros((replicates, n))
    for t in range(n):
        for j in range(max(0, t - size + 1), min(blocks, t + 1)):
            eta[:, t] += v[t - j] / np.linalg.norm(v) * np.sqrt(size) * a[:, j]
    p_values = []
    for g in range(1, window):
        signal = plain.average(plain.leading(x, window, g))
        u = plain.counts(n, window) * signal * (x - signal)
        r = u - u.mean()
        block_mean = np.mean([v @ r[j : j + size] / v.sum() for j in range(blocks)])
        pseudo = (r - block_mean) * eta + r.mean()
        if statistic == "sum":
            extreme = np.abs(pseudo.sum(axis=1)) >= abs(u.sum())
        else:
            extreme = np.abs(pseudo.sum(axis=1) / pseudo.std(axis=1, ddof=1)) > abs(u.sum() / u.std(ddof=1))
        p_values.append((extreme.sum() + 1) / (replicates + 1))
    return p_values


@pytest.fixture
def x():
    return plain.sine(120, 9) + np.random.default_rng(0).normal(0, 0.7, 120)


@pytest.mark.parametrize("statistic", ["sum", "studentised"])
@pytest.mark.parametrize("multiplier", bootstrap.MULTIPLIERS)
@pytest.mark.parametrize("taper", ["triangle", "trapezoid"])
def test_collapsed_statistic_equals_the_papers(x, taper, multiplier, statistic):
    options = {"taper": taper, "multiplier": multiplier, "statistic": statistic, "replicates": 400, "seed": 3}
    found = select_rank(x, "wild-bootstrap", 12, **options).p_values
    assert found.tolist() == literal_p_values(x, 12, **options)
    assert len(set(found)) > 5


def test_exact_form_is_the_limit_of_many_replicates(x):
    exact = select_rank(x, "wild-bootstrap", 30).p_values
    drawn = select_rank(x, "wild-bootstrap", 30, replicates=100_000).p_values
    assert (np.abs(exact - drawn) <= 4 * np.sqrt(exact * (1 - exact) / 100_000) + 2e-5).all()


@pytest.mark.parametrize(("law", "skew"), [("gaussian", 0), ("rademacher", 0), ("mammen", 1), ("gamma", 1)])
def test_multiplier_moments(law, skew):
    a = bootstrap.MULTIPLIERS[law](np.random.default_rng(0), (1000, 1000))
    assert_allclose([a.mean(), (a**2).mean(), (a**3).mean()], [0, 1, skew], atol=0.03)


@pytest.mark.parametrize("correction", ["holm", "sidak"])
def test_corrections_follow_their_definitions(correction):
    p = np.array([0.04, 0.01, 1.0, 0.012, 0.6])
    expected = {"holm": [0.12, 0.05, 1, 0.05, 1], "sidak": 1 - (1 - p) ** 5}[correction]
    assert_allclose(bootstrap.adjust(p, correction), expected)
    assert gc.get_freeze_count() == 0


@pytest.mark.parametrize(("correction", "needed"), [("holm", 2979), ("sidak", 2905)])
def test_says_when_it_cannot_reject(correction, needed):
    x = plain.sine(300, 3) + np.random.default_rng(2).normal(0, 0.1, 300)
    short, enough = (
        select_rank(x, "wild-bootstrap", replicates=count, correction=correction) for count in (needed - 1, needed)
    )
    assert short.rank == 1 and f"at least {needed}" in short.warnings[0]
    assert enough.rank == 2 and not enough.warnings


def test_emilia_romagna(real_series):
    for method in ("wild-bootstrap", "hierarchical"):
        assert select_rank(real_series["emilia_romagna_2022"], method, 7, alpha=0.1).rank == 1
