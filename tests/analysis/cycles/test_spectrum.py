import numpy as np
from numpy.testing import assert_array_equal

from ssaflow.analysis.cycles.spectrum import _flank_level, red_noise_spectra


def test_a_towering_peak_is_measured_against_what_lies_beyond_its_foot():
    power = np.ones((2, 500))
    power[:, 270:331] = 10
    power[:, 300] = 60, 40
    assert _flank_level(power)[:, 300].tolist() == [1, 10]


def test_no_digit_of_a_spectrum_depends_on_the_other_rows():
    rows = np.random.default_rng(0).normal(size=(23, 301)).cumsum(axis=1)
    for row, together in zip(rows, red_noise_spectra(rows), strict=True):
        assert_array_equal(together.excess, red_noise_spectra(row[None])[0].excess)
