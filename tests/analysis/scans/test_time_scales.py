"""A scan's drift, slow part and fast part, against planted waves."""

import numpy as np
import pytest

from ssaflow import denoise
from ssaflow.analysis.scans.parts import parts_of_components
from ssaflow.base.errors import InputError
from ssaflow.ssa.frequencies import slower_than

SECONDS = np.arange(300) * 2.0
DRIFT, SLOW, FAST = (
    size * np.sin(2 * np.pi * hertz * SECONDS + 1) for size, hertz in ((4, 0.002), (3, 0.04), (2, 0.2))
)
REGION = 500 + DRIFT + SLOW + FAST + np.random.default_rng(0).normal(0, 0.7, 300)


def missed(part, truth):
    return np.var(part - truth) / np.var(truth)


def test_each_planted_wave_lands_in_its_own_part():
    fit = denoise(REGION, seconds_per_row=2)
    assert max(missed(fit.trend, DRIFT), missed(fit.slow, SLOW), missed(fit.fast, FAST)) < 0.05
    np.testing.assert_allclose(fit.trend + fit.slow + fit.fast, fit.signal)


def test_the_band_moves_the_borders_and_leaves_the_signal():
    usual, wide, narrow = (
        denoise(REGION, seconds_per_row=2, slow_band=band) for band in ((0.01, 0.1), (0.01, 0.3), (0.08, 0.24))
    )
    assert missed(wide.slow, SLOW + FAST) < 0.05 and not wide.fast.any()
    assert missed(narrow.trend, DRIFT + SLOW) < 0.05 and missed(narrow.slow, FAST) < 0.1
    np.testing.assert_array_equal(wide.signal, usual.signal)


@pytest.mark.parametrize("band", [0.1, (0.1, 0.01), (0, 0.1), (0.01, "high"), (0.01, 0.1, 0.2)])
def test_a_band_needs_two_rising_frequencies(band):
    with pytest.raises(InputError, match="two rising frequencies"):
        denoise(REGION, seconds_per_row=2, slow_band=band)


@pytest.mark.parametrize("options", [{"joint": True}, {"methods": "trmat"}, {"window": 60, "rank": 7}])
def test_the_parts_add_up_on_every_route(options):
    table = REGION[:, None] + np.random.default_rng(1).normal(size=(300, 4))
    fit = denoise(table, seconds_per_row=2, **options)
    np.testing.assert_allclose(fit.trend + fit.slow + fit.fast, fit.signal)
    assert missed(fit.fast[:, 0], FAST) < 0.15


def test_a_series_that_is_no_scan_has_no_such_parts():
    fit = denoise(REGION)
    assert np.isnan(fit.slow).all() and np.isnan(fit.fast).all() and fit.slow.shape == (300,)


def test_components_go_with_the_part_that_they_make():
    result = denoise(REGION, seconds_per_row=2)._results[0]
    elementary = np.array([500 + 0.01 * SLOW, SLOW, DRIFT, FAST])
    assert parts_of_components(result, elementary) == ["drift", "slow", "drift", "fast"]


@pytest.mark.parametrize("seed", range(8))
def test_grouping_by_frequency_keeps_slower_waves_and_lines_alone(seed):
    rng = np.random.default_rng(seed)
    steps, border = np.arange(rng.integers(200, 900)), rng.uniform(0.05, 0.25)
    below, above = (np.sin(2 * np.pi * factor * border * steps + rng.uniform(0, 6)) for factor in (0.6, 1.5))
    line = rng.normal() * steps
    assert missed(slower_than(line + below + above, border) - line, below) < 0.02
