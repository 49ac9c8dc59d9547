import numpy as np
import pytest

from ssaflow.analysis.cycles import monte_carlo
from ssaflow.analysis.cycles.monte_carlo import run_cycle_tests
from ssaflow.analysis.cycles.spectrum import red_noise_spectra
from ssaflow.ssa.noise import RedNoise


@pytest.mark.parametrize(("n", "phi"), [(280, 0.4), (280, 0.9), (6000, 0.8)])
def test_the_surrogates_peaks_are_as_high_as_those_of_red_noise_drawn_apart(n, phi):
    """6,000 points are more than are ever simulated."""
    rng = np.random.default_rng(0)
    tests = run_cycle_tests(np.array([RedNoise(phi, 1).draw(rng, n) for _ in range(150)]), surrogates=499)
    highest = np.median([test.spectrum.excess.max() for test in tests])
    assert np.median([test.threshold(0.5) for test in tests]) == pytest.approx(highest, rel=0.06)


def test_the_surrogates_are_stationary_from_their_first_point(monkeypatch):
    seen = []
    monkeypatch.setattr(monte_carlo, "red_noise_spectra", lambda rows: seen.append(rows) or red_noise_spectra(rows))
    monte_carlo._surrogate_peaks.__wrapped__(30, 0.8, 4000, 0)
    draws = np.vstack(seen)
    assert draws.var(axis=0) == pytest.approx(1 / (1 - 0.8**2), rel=0.1)
    assert np.corrcoef(draws[:, 0], draws[:, 1])[0, 1] == pytest.approx(0.8, abs=0.03)


def test_the_p_value_counts_the_series_among_its_surrogates():
    x = np.sin(np.arange(200)) + np.random.default_rng(0).normal(0, 0.1, 200)
    (test,) = run_cycle_tests(x[None], surrogates=99)
    assert test.cycles(0.01) == [(pytest.approx(2 * np.pi, rel=0.002), 1 / 100)] and test.cycles(0.009) == []
