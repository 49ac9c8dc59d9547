import numpy as np
import pytest
import write_null_table
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from ssaflow import InputError, check_reliability, decompose, select_rank
from ssaflow.analysis.grouping import likelihood
from ssaflow.analysis.grouping.eigenvalue_test import run_eigenvalue_tests
from ssaflow.analysis.grouping.null import null_for
from ssaflow.analysis.grouping.null_table import LEVELS, QUANTILES


def noise(shape, *phis, seed=0):
    white = np.random.default_rng(seed).standard_normal((*shape[:-1], shape[-1] + 100))
    return lfilter([1], [1, *np.negative(phis)], white)[..., 100:]


def outcomes(x, window, alpha=0.05):
    return run_eigenvalue_tests(x, window, alpha, min(window // 2, 50))


def ranks(x, window, alpha=0.05):
    return np.array([one.rank for one in outcomes(x, window, alpha)])


def sine(n, period):
    return np.sin(2 * np.pi * np.arange(1, n + 1) / period)


@pytest.mark.parametrize(
    ("n", "window", "phis"),
    [(50, 7, [0.7]), (57, 28, [0]), (130, 33, [0.6]), (380, 9, [0.3]), (150, 21, [1, -0.5]), (220, 14, [0.5, 0.3])],
)
def test_the_error_rate_holds_off_the_tables_grid(n, window, phis):
    found = ranks(100 + noise((600, n), *phis, seed=n), window)
    assert found.min() == 1 and 0 < np.mean(found > 1) <= 0.07


@pytest.mark.parametrize(("alpha", "least"), [(0.01, 0), (0.2, 0.1)])
def test_it_holds_at_other_levels_and_the_rank_can_be_zero(alpha, least):
    assert least < np.mean(ranks(noise((1000, 60), 0.4), 20, alpha) > 0) <= 1.2 * alpha


@pytest.mark.parametrize("spread", [np.linspace(1, 4, 200), np.repeat([1, 3], [140, 60])], ids=["ramp", "step"])
def test_uneven_variance_is_no_signal(spread):
    assert np.mean(ranks(spread * noise((400, 200), 0), 30) > 0) <= 0.08


def test_the_table_is_that_of_todays_statistic():
    assert LEVELS == write_null_table.LEVELS
    assert_allclose(write_null_table.quantiles((6, 24)), QUANTILES[6][24], atol=0.003)


def test_p_values_and_critical_values_are_inverse_and_windows_past_the_table_are_stricter():
    null = null_for(300, 77)
    for alpha in (0.5, 0.05, 1e-6):
        assert_allclose(null.p_values(np.array(null.critical_value(alpha))), alpha)
    assert null_for(2000, 1000).critical_value(0.05) > null_for(500, 250).critical_value(0.05) + 0.5


def test_the_deviance_at_rank_zero_is_that_of_the_plain_definition():
    x, window = noise((1, 90), 0.5), 10
    fit = likelihood.profile(x, window, 2, np.array([[1.0, 0, 0, 0]]), np.ones((1, 87)))

    def deviance(phi):
        whitened = x[0, 3:] - phi * x[0, 2:-1]
        return window * np.log(np.sum(np.lib.stride_tricks.sliding_window_view(whitened, window) ** 2) / window)

    best = minimize_scalar(deviance, bounds=(-1, 1))
    assert_allclose([fit.deviances[0, 0], -fit.filters[0, 0, 1]], [best.fun, best.x], atol=1e-4)


@pytest.mark.parametrize("phi", [0, 0.6])
def test_it_finds_the_second_sine(phi):
    signal = 10 * sine(300, 20) + 3 * sine(300, 7)
    assert np.mean(ranks(signal + noise((100, 300), phi) * np.sqrt(signal.var() / 2 * (1 - phi**2)), 50) == 4) >= 0.8


def test_a_faint_sine_is_never_cut_in_half():
    counts = np.bincount(ranks(0.45 * sine(200, 9) + noise((300, 200), 0), 50))
    assert min(counts[0], counts[2]) > 60 and counts[1] <= 6


def test_more_components_than_are_tried_first():
    x = sum(sine(400, 1 / frequency) for frequency in np.arange(1, 12) * 0.041) + 0.3 * noise((400,), 0)
    assert select_rank(x, "eigenvalue-test", 100).rank == 22
    bounded = select_rank(x, "eigenvalue-test", 100, max_rank=22)
    assert "on its bound (22)" in bounded.warnings[0] and "Raise `max_rank`, to at most 50" in bounded.warnings[0]


def test_in_red_noise_the_signal_need_not_be_the_leading_components():
    signal = 0.4 * sine(400, 2.5)
    selection = select_rank(signal + noise((400,), 0.7), "eigenvalue-test", 60)
    assert selection.rank == 2 and min(selection.components) > 2
    assert_allclose(selection.signal, selection.decomposition.reconstruct(selection.components))
    assert np.corrcoef(selection.signal, signal)[0, 1] > 0.8
    check = check_reliability(selection, draws=20)
    assert np.mean(check.upper - check.lower) < 1.2


@pytest.mark.parametrize("seed", range(8))
def test_the_evidence_agrees_with_the_rank_in_any_units(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(24, 200))
    x = rng.normal(0, 5) + rng.uniform(0, 3) * sine(n, rng.uniform(3, 12)) + noise((n,), 0.3, seed=seed)
    window = int(rng.integers(2, n // 2 + 1))
    one, huge, tiny = outcomes(np.array([x, x * 2.0**500, x * 2.0**-500]), window)
    assert (np.diff(one.p_values) >= 0).all() and (np.diff(one.eigenvalues) <= 0).all()
    is_signal = np.arange(len(one.p_values)) < one.rank
    assert ((one.p_values <= 0.05) == is_signal).all() and ((one.eigenvalues > one.critical_values) == is_signal).all()
    assert one.p_values.tolist() == huge.p_values.tolist() == tiny.p_values.tolist()
    transposed = select_rank(decompose(x, n - window + 1), "eigenvalue-test")
    assert_allclose(transposed.signal, select_rank(x, "eigenvalue-test", window).signal, atol=1e-8)


@pytest.mark.parametrize(
    ("x", "rank"),
    [(np.zeros(60), 0), (np.full(60, 7.0), 1), (sine(60, 9), 2), (1e9 + sine(60, 9), 3), (np.arange(60.0), 2)],
)
def test_a_series_without_noise_gets_its_rank(x, rank):
    selection = select_rank(x, "eigenvalue-test")
    assert (selection.rank, selection.warnings) == (rank, ())


def test_noise_that_the_test_cannot_bear_earns_a_warning():
    def warned(x, words):
        return np.mean([words in " ".join(map(str, one.warnings)) for one in outcomes(100 + x, 40)])

    usual = noise((40, 300), 0.5)
    assert warned(noise((40, 300), 0.97), "redder") > 0.9 and warned(usual, "test allows for") < 0.1
    assert warned(usual * np.repeat([1, 6], [280, 20]), "uneven") > 0.9


def test_too_short_a_series():
    with pytest.raises(InputError, match="23 points, and it needs 24"):
        select_rank(np.arange(23.0), "eigenvalue-test")


def test_a_very_long_series_does_not_make_the_models_flaws_significant():
    x = np.sin(np.arange(300_000) / 5) + noise((1, 300_000), 0, seed=0)
    assert ranks(x, 20).tolist() == [2]


def test_smoothed_noise_earns_a_warning_and_red_noise_does_not():
    def warned(x):
        return np.mean(["smoother than" in " ".join(map(str, one.warnings)) for one in outcomes(100 + x, 80)])

    assert warned(lfilter([1, 1, 1], [1], noise((40, 250), 0))) > 0.9
    assert warned(noise((40, 250), 0.7) + 30 * sine(250, 7)) == 0


def test_a_sine_that_a_short_window_misses_earns_a_warning():
    (outcome,) = outcomes(100 + 5 * sine(400, 10) + noise((1, 400), 0), 8)
    assert outcome.rank == 3 or "use a longer one" in " ".join(map(str, outcome.warnings))
