import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import plain

from ssaflow import InputError, find_cycles
from ssaflow.analysis.cycles.spectrum import Spectrum, _power_along_sines
from ssaflow.ssa.noise import RedNoise

T = np.arange(300)
TRENDS = {
    "none": 0,
    "slope": T / 50,
    "waves": 20 * np.exp(-(((T - 60) / 24) ** 2)) + 12 * np.exp(-(((T - 195) / 36) ** 2)),
}


def test_the_power_is_the_projection_of_the_trajectory_matrix():
    # With a negative lag correlation, nothing is whitened.
    x = np.diff(np.random.default_rng(0).normal(size=42))
    frequencies, power = _power_along_sines(x[None])
    lagged = np.lib.stride_tricks.sliding_window_view(x[1:], 36)
    sines = np.exp(2j * np.pi * np.outer(np.arange(36), frequencies)) / 6
    assert_allclose(power[0], (np.abs(lagged @ sines) ** 2).mean(axis=0), atol=1e-10)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("phi", [0, 0.9])
def test_level_and_power(trend, phi):
    rng = np.random.default_rng(0)
    draws = [TRENDS[trend] + RedNoise(phi, 1 - phi**2).draw(rng, 300) for _ in range(200)]
    assert np.mean([len(find_cycles(x)) > 0 for x in draws]) <= 0.09
    found = [any(abs(c.period - 9) < 0.2 for c in find_cycles(x + 0.5 * plain.sine(300, 9))) for x in draws[:100]]
    assert np.mean(found) >= 0.8


def test_the_main_cycle_is_not_an_overtone():
    x = plain.sine(300, 7) + 2 * plain.sine(300, 3.5) + np.random.default_rng(0).normal(size=300)
    assert [round(cycle.period, 1) for cycle in find_cycles(x)] == [7.0, 3.5]


def test_a_waxing_and_waning_rhythm_is_one_cycle():
    x = (1 + TRENDS["waves"]) * plain.sine(300, 7) + np.random.default_rng(0).normal(size=300)
    assert [round(cycle.period) for cycle in find_cycles(x)] == [7]


def test_alpha_sets_what_is_returned():
    x = np.random.default_rng(3).normal(size=300)
    p_value = min(cycle.p_value for cycle in find_cycles(x, alpha=0.999))
    assert find_cycles(x, p_value) and not find_cycles(x, p_value - 0.0005)


@pytest.mark.parametrize("x", [np.zeros(50), np.full(50, 3.0), np.arange(50.0), np.exp(T / 50)])
def test_no_cycle_in_smooth_series(x):
    assert find_cycles(x) == []


def test_errors():
    with pytest.raises(InputError, match="needs 24"):
        find_cycles(np.arange(10))
    with pytest.raises(InputError, match="surrogates: 10001"):
        find_cycles(T, alpha=0.0001)


def test_the_year_in_co2(real_series):
    assert find_cycles(real_series["co2"])[0].period == pytest.approx(12, abs=0.05)


def test_a_peak_counts_where_the_excess_is_highest_just_beside_its_top():
    frequencies, power = np.linspace(0.2, 0.3, 41), np.exp(-(((np.arange(41) - 20) / 3) ** 2))
    for at, expected in ((19, [19]), (17, [])):
        background = np.where(np.arange(41) == at, 0.01, 1.0)
        assert Spectrum(T, frequencies, power, background, 0).peaks(8).tolist() == expected
