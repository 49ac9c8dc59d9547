"""A region's measures, against their plain definitions and planted truths."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend
from support.scans import autoregressive

from ssaflow import denoise
from ssaflow.analysis.scans.censoring import completions


def measures(table, seconds=2.0, **options):
    results = denoise(table, seconds_per_row=seconds, **options)._results
    return pd.DataFrame([vars(result.measures) for result in results], dtype=float)


def regions(seed, size=1.5, shape=(300, 40)):
    rng = np.random.default_rng(seed)
    return size * autoregressive(rng, 0.7, shape) + rng.normal(size=shape)


@pytest.mark.parametrize(("volumes", "seconds"), [(200, 2.0), (301, 0.72)])
def test_alff_and_falff_are_the_plain_sums(volumes, seconds):
    steps = np.arange(volumes)
    x = 900 + 0.02 * steps + regions(0, shape=(volumes, 1))[:, 0]
    waves = np.arange(1, volumes // 2 + 1)
    amplitudes = 2 / volumes * np.abs(np.exp(-2j * np.pi * np.outer(waves, steps) / volumes) @ detrend(x))
    is_low = (100 * waves >= volumes * seconds) & (100 * waves <= 8 * volumes * seconds)
    found = measures(x, seconds).iloc[0]
    assert found["alff"] == pytest.approx(amplitudes[is_low].mean(), rel=1e-9)
    assert found["falff"] == pytest.approx(amplitudes[is_low].sum() / amplitudes.sum(), rel=1e-9)


def test_the_shares_are_of_the_variance_without_drift():
    seconds = np.arange(400) * 2.0
    drift, slow, fast = (
        size * np.sin(2 * np.pi * f * seconds) for size, f in ((9, 0.001), (12**0.5, 0.03), (6**0.5, 0.21))
    )
    found = measures(drift + slow + fast + np.random.default_rng(0).normal(size=400)).iloc[0]
    assert found[["slow_share", "fast_share"]].tolist() == pytest.approx([0.6, 0.3], abs=0.04)


@pytest.mark.parametrize("seconds", [0.7, 2.0])
@pytest.mark.parametrize("truth", [3, 8])
def test_the_timescale_is_that_of_the_signal_under_the_noise(seconds, truth):
    rng, shape = np.random.default_rng(1), (round(600 / seconds), 40)
    table = autoregressive(rng, np.exp(-seconds / truth), shape) + rng.normal(size=shape)
    assert measures(table, seconds)["timescale"].median() == pytest.approx(truth, rel=0.15)


def test_white_noise_has_no_slow_signal_and_no_timescale():
    noise, signal = measures(regions(2, size=0)), measures(regions(2))
    assert noise["has_slow_signal"].mean() < 0.06 and noise["timescale"].notna().mean() < 0.15
    assert signal["has_slow_signal"].all() and signal["timescale"].notna().all()


def test_only_alff_has_the_datas_units():
    table = regions(3, shape=(200, 5))
    plain, scaled = (measures(x, transform="none") for x in (table, 50 * table))
    pd.testing.assert_frame_equal(scaled, plain.assign(alff=50 * plain["alff"]), rtol=1e-5, atol=1e-8)


def test_a_joint_analysis_changes_no_measure():
    table = regions(4, shape=(200, 6))
    table += table[:, :1]
    pd.testing.assert_frame_equal(measures(table, joint=True), measures(table))


@pytest.mark.parametrize(("size", "tolerance"), [(1.5, 0.08), (0.6, 0.18)])
def test_censoring_a_sixth_of_the_volumes_leaves_the_measures(size, tolerance):
    """A weak signal's share is small and its estimate noisy. Plain gaps would cost it a quarter."""
    table, rng = regions(5, size), np.random.default_rng(6)
    censored = table.copy()
    for start in rng.choice(np.arange(3, 294, 3), 16, replace=False):
        censored[start : start + 3] = np.nan
    ratios = measures(censored).mean() / measures(table).mean()
    assert ratios[["alff", "falff"]].tolist() == pytest.approx([1, 1], abs=0.03)
    assert ratios[["slow_share", "timescale"]].tolist() == pytest.approx([1, 1], abs=tolerance)


def test_completions_differ_only_in_the_gaps():
    x, known = regions(7)[:, 0], np.arange(300) % 7 != 3
    rows = completions(np.where(known, x, np.nan), known)
    np.testing.assert_allclose(rows[:, known], np.tile(x[known], (len(rows), 1)), atol=1e-12)
    assert rows[:, ~known].std(axis=0).min() > 0.3


def test_the_slow_share_repeats_between_halves_of_real_runs(rest_regions):
    halves = [np.array_split(table.to_numpy(), 2) for table in rest_regions[2:4]]
    keys = ["slow_share", "falff"]
    repeats = pd.DataFrame([measures(first)[keys].corrwith(measures(second)[keys]) for first, second in halves]).mean()
    assert repeats["slow_share"] > max(0.95 * repeats["falff"], 0.6)
