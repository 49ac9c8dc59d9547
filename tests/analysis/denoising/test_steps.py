"""Each step of the default analysis, against a planted truth or its definition."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter
from support import plain

from ssaflow import denoise
from ssaflow.analysis.denoising import windows
from ssaflow.analysis.denoising.joint import joint_sets
from ssaflow.base.clock import STEPS
from ssaflow.base.series import Series


def counts_of_components(x, **options):
    (result,) = denoise(x, **options)._results
    return {round(part.period) if part.period else "trend": part.components for part in result.parts}


@pytest.mark.parametrize("missing", [0, 0.3])
def test_the_noise_level_is_the_planted_one_with_or_without_gaps(missing):
    rng = np.random.default_rng(0)
    x = 10 + plain.sine(400, 50)[:, None] + rng.normal(0, 2, (400, 40))
    x[1:-1][rng.random((398, 40)) < missing] = np.nan
    fit = denoise(x, max_missing=0.5, transform="none")
    assert np.mean([result.noise for result in fit._results]) == pytest.approx(2, rel=0.08)


@pytest.mark.parametrize(
    ("scores", "best"),
    [
        pytest.param([0.50, 0.30, 0.50, 0.33, 0.32, 0.33], 4, id="a broad valley beats a lone dip"),
        pytest.param([0.90, 0.15, 0.90, 0.33, 0.32, 0.33], 1, id="a deep dip wins however bad its neighbours"),
        pytest.param([0.00, 0.00, 0.00], 0, id="the shortest wins a tie"),
    ],
)
def test_a_windows_score_counts_with_its_neighbours(scores, best):
    fits = [SimpleNamespace(score=score, place=place) for place, score in enumerate(scores)]
    assert windows.best_of(fits).place == best


@pytest.mark.parametrize("options", [{}, {"noise": "red"}, {"rank": 5}, {"window": 150}, {"method": "trmat"}])
def test_a_level_is_one_component_and_each_sine_two(options):
    x = 100 + 3 * plain.sine(300, 20) + 2 * plain.sine(300, 7) + np.random.default_rng(0).normal(0, 0.5, 300)
    assert counts_of_components(x, **options) == {"trend": 1, 20: 2, 7: 2}


def test_a_signal_with_no_rhythm_is_its_trend_and_has_its_rank():
    x = np.random.default_rng(0).normal(size=(2, 300))
    x = x[0].cumsum() + x[1]
    assert counts_of_components(x, window=20) == {"trend": denoise(x, window=20).rank}
    assert counts_of_components(x, window=20, groups={"Trend": [1, 2], "rest": [3]}) == {"trend": 2}


def test_parts_that_no_components_make_have_no_count():
    noise = np.random.default_rng(0).normal(0, 0.3, (300, 6))
    # A window of 4 cannot part a slow sine from the level, though the local fits can.
    x = 50 + 10 * plain.sine(300, 30)
    assert counts_of_components(x + noise[:, 0], window=4) == {"trend": None, 30: None}
    joint = denoise((x + 3 * plain.sine(300, 7))[:, None] + 9 * noise, joint=True)._results
    taken = [result for result in joint if result.joint.share]
    assert taken and {part.components for result in taken for part in result.parts} == {None}


@pytest.mark.parametrize("key", ["season", "reporting_season"])
def test_seasons_are_analysed_apart(key):
    keys = [{"season": "own", key: year, "region": region} for year in ("2021", "2022") for region in "AB"]
    assert joint_sets([Series("s", "cases", STEPS, np.ones(9), keys=one) for one in keys], []) == [[0, 1], [2, 3]]


@pytest.mark.parametrize(("rhythm", "seconds", "tried"), [(0, 2, 5), (0, None, 8), (3, 2, 8)])
def test_long_windows_are_spared_only_on_a_scan_with_a_broadband_signal(rhythm, seconds, tried):
    rng = np.random.default_rng(0)
    x = lfilter([1], [1, -0.7], rng.normal(size=300)) + 0.5 * rng.normal(size=300) + rhythm * np.sin(np.arange(300))
    reason = denoise(x, seconds_per_row=seconds)._results[0].choices.window_reason
    assert min(int(reason.split()[-2]), 8) == tried
