import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ssaflow.analysis.cycles.spectrum import _flank_level, red_noise_spectra


def test_a_towering_peak_is_measured_against_what_lies_beyond_its_foot():
    power = np.ones((2, 500))
    power[:, 270:331] = 10
    power[:, 300] = 60, 40
    assert _flank_level(power)[:, 300].tolist() == [1, 10]


@pytest.mark.parametrize("count", [49, 50, 201])
def test_the_flank_level_is_the_higher_of_the_medians_on_either_side(count):
    power = np.random.default_rng(count).uniform(1, 2, size=(3, count))
    offsets = np.arange(4, 25, 2)
    for at in range(count):
        below = np.maximum(at - offsets, 3)
        above = np.where(at + offsets < count, at + offsets, below)
        levels = [np.median(power[:, side], axis=1) for side in (below, above)]
        # At the slowest frequencies, the mean counts too.
        levels += [power[:, below].mean(axis=1)] * (at < 48)
        assert_allclose(_flank_level(power)[:, at], np.max(levels, axis=0), rtol=1e-14)


def test_no_digit_of_a_spectrum_depends_on_the_other_rows():
    rows = np.random.default_rng(0).normal(size=(23, 301)).cumsum(axis=1)
    for row, together in zip(rows, red_noise_spectra(rows), strict=True):
        assert_array_equal(together.excess, red_noise_spectra(row[None])[0].excess)
