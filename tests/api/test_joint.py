import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from support.derivatives import write_derivatives

from ssaflow import InputError, decompose_jointly, denoise
from ssaflow.analysis.denoising.multichannel import share_signals
from ssaflow.results.derivatives.connectivity import FisherMean, connectivity


def slow(rng, n, count):
    return lfilter([0.6], [1, -0.8], rng.normal(size=(n, count)), axis=0)


def test_multichannel_ssa_equals_rssa(shared, rssa):
    wanted, table = rssa["multichannel"], pd.read_csv(shared / "data/series/ten-series.csv")
    series = [table[table["series"] == name]["value"].to_numpy()[: wanted["first_points"]] for name in wanted["series"]]
    d = decompose_jointly(series, wanted["window"])
    assert_allclose(d.singular_values[:20], wanted["singular_values"], rtol=1e-8)
    assert_allclose(d.reconstruct(wanted["rank"]), wanted["reconstruction"], rtol=1e-8)
    assert_allclose(d.wcorrelation(12), wanted["wcorrelation"], atol=1e-8)


@pytest.mark.parametrize("window", [2, 9, 29])
def test_all_components_give_back_series_of_different_lengths(window):
    series = [np.random.default_rng(n).normal(size=n) for n in (30, 41)]
    d = decompose_jointly(series, window)
    for rebuilt, original in zip(d.reconstruct(len(d.singular_values)), series, strict=True):
        assert_allclose(rebuilt, original, atol=1e-10)


def test_the_report_shows_the_w_correlations_of_multichannel_ssa():
    x = slow(np.random.default_rng(0), 80, 3).T
    shared = share_signals(x, np.ones(x.shape, bool), window=5)
    scaled = (x - x.mean(axis=1, keepdims=True)) / shared.noise[:, None]
    same = decompose_jointly(list(scaled), window=80 - 5 + 1)
    assert_allclose(shared.singular_values, same.singular_values)
    assert_allclose(np.abs(shared.wcorrelation()), np.abs(same.wcorrelation()), atol=1e-8)


def test_series_of_any_size_length_and_gaps_gain_and_a_stranger_loses_nothing():
    rng = np.random.default_rng(1)
    truth = pd.DataFrame(slow(rng, 300, 1) * np.ones(12)).assign(stranger=slow(rng, 300, 1))
    sizes = np.logspace(-6, 6, 13)
    noisy = (truth + rng.normal(size=truth.shape) * np.linspace(0.7, 1.5, 13)) * sizes
    noisy.iloc[:80, 0] = noisy.iloc[250:, 1] = noisy.iloc[100:120, 2] = np.nan
    noisy = noisy.assign(absent=np.nan, flat=3.0)
    alone, joint = denoise(noisy), denoise(noisy, joint=True)
    errors = [(fit.signal[truth.columns] / sizes - truth).std() for fit in (alone, joint)]
    assert (errors[1] / errors[0])[:12].max() < 0.85
    assert errors[1]["stranger"] <= 1.001 * errors[0]["stranger"]
    assert joint.signal.isna().equals(alone.signal.isna()) and joint.warnings["absent"]
    assert_allclose(joint.signal["flat"], 3)


def test_independent_series_keep_their_own_signal():
    rng = np.random.default_rng(2)
    truth = slow(rng, 250, 20)
    noisy = truth + rng.normal(size=truth.shape)
    alone, joint = denoise(noisy).signal, denoise(noisy, joint=True).signal
    assert np.std(joint - truth) < 1.02 * np.std(alone - truth)
    assert abs(np.nanmean(connectivity(alone, "correlation")[np.triu_indices(20, 1)])) < 0.03


def test_an_override_takes_a_series_out_and_a_grouping_for_all_is_refused():
    rng = np.random.default_rng(3)
    noisy = slow(rng, 200, 1) + rng.normal(size=(200, 8))
    fit = denoise(noisy, joint=True, overrides={"0": {"rank": 2}})
    assert (fit.rank[0], fit.joint_share[0]) == (2, 0) and fit.joint_share[1] > 0.5
    with pytest.raises(InputError, match="does not go with `joint`"):
        denoise(noisy, joint=True, rank=2)


def test_connectivity_follows_its_definition():
    steps = np.random.default_rng(4).normal(size=(5000, 3))
    chain = np.column_stack([np.cumsum(steps, axis=1) * [1, 1e6, 1], np.full(5000, np.nan), np.ones(5000)])
    plain, partial = connectivity(chain, "correlation"), connectivity(chain, "partial correlation")
    assert_allclose(plain[:3, :3], np.corrcoef(chain[:, :3].T))
    assert np.isnan(plain[3:]).all()
    assert abs(partial[0, 2]) < 0.05 < 0.5 < plain[0, 2]


def test_padding_at_a_channels_ends_is_cut_off():
    first, second = np.random.default_rng(0).normal(size=(2, 60))
    padded = pd.DataFrame({"a": first, "b": np.where((np.arange(60) < 4) | (np.arange(60) >= 50), np.nan, second)})
    d, plain = decompose_jointly(padded, 12), decompose_jointly([first, second[4:50]], 12)
    assert d.starts == (0, 4)
    assert_allclose(d.reconstruct(3)[1], plain.reconstruct(3)[1])
    padded.iloc[20, 1] = np.nan
    with pytest.raises(InputError, match="Point 21 .* in series 2"):
        decompose_jointly(padded, 12)


def test_the_cohort_mean_is_on_fishers_scale_and_skips_absent_pairs():
    mean = FisherMean(["a", "b"])
    for value in (0.2, 0.9, np.nan):
        mean.add(["b", "a"], np.array([[1, value], [value, 1]]))
    assert mean.matrix[0, 1] == pytest.approx(np.tanh(np.arctanh([0.2, 0.9]).mean()))


def test_a_gain_that_may_be_chance_is_not_taken():
    rng = np.random.default_rng(5)
    noisy = slow(rng, 150, 60) + rng.normal(size=(150, 60))
    shares = [s for part in np.split(noisy, 15, axis=1) for s in denoise(part, joint=True).joint_share.values()]
    assert np.count_nonzero(shares) <= 3


def test_censored_volumes_do_not_count_for_connectivity(tmp_path):
    rng = np.random.default_rng(6)
    noisy = pd.DataFrame(slow(rng, 120, 1) + rng.normal(size=(120, 3)))
    noisy.iloc[40:55] = np.nan
    results = denoise(noisy)._results
    write_derivatives(results, tmp_path, connect=True)
    found = pd.read_csv(tmp_path / "source-table_stat-pearsoncorrelation_desc-observed_relmat.tsv", sep="\t")
    assert_allclose(found.set_index("Node"), noisy.corr())


def test_lags_let_series_share_a_cycle_that_each_has_in_its_own_phase():
    rng = np.random.default_rng(7)
    truth = np.sin(np.arange(300)[:, None] / 2 + rng.uniform(0, 6, 8))
    noisy = truth + rng.normal(0, 1.5, truth.shape)
    alone, joint = denoise(noisy), denoise(noisy, joint=True)
    assert joint._results[0].joint.window > 1 and np.std(joint.signal - truth) < 0.9 * np.std(alone.signal - truth)


def test_lags_put_a_delayed_copy_back_at_its_own_times():
    rng = np.random.default_rng(8)
    course = rng.normal(size=402)
    truth = np.array([course[delay : delay + 400] for delay in np.arange(30) % 3])
    x = truth + rng.normal(size=truth.shape)
    assert np.std(share_signals(x, np.ones(x.shape, bool), window=3).signals - truth) < 0.35


def test_a_long_gap_is_filled_from_the_series_that_have_values_there():
    rng = np.random.default_rng(1)
    truth = slow(rng, 300, 1) * np.ones(6)
    noisy = truth + rng.normal(0, 0.4, truth.shape)
    noisy[100:150, :3] = np.nan
    error = (denoise(noisy, joint=True).signal - truth)[100:150, :3]
    assert np.std(error) < 0.3 < 0.6 < np.std(truth[100:150])
