import numpy as np
import pytest
from benchmarks import selection
from numpy.testing import assert_allclose
from support import plain
from support.manual import DOCS, blocks_of

from ssaflow import check_reliability, decompose, select_rank
from ssaflow.analysis.selection.diagnostics import disagreement
from ssaflow.ssa.noise import ResidualSpectra
from ssaflow.ssa.parts import first_is_baseline, split_signal


def test_noise_is_not_taken_for_signal():
    rng = np.random.default_rng(0)
    assert np.mean([select_rank(100 + plain.red_noise(rng, 300, 0.7)).rank == 1 for _ in range(100)]) >= 0.85
    assert np.mean([select_rank(rng.normal(size=300)).rank == 0 for _ in range(100)]) >= 0.9


@pytest.mark.parametrize("n", [50, 100])
def test_short_white_noise_is_not_taken_for_signal(n):
    rng = np.random.default_rng(0)
    assert np.mean([select_rank(rng.normal(size=n)).rank == 0 for _ in range(200)]) >= 0.9


def test_an_epidemic_is_never_taken_for_noise(italy):
    groups = italy.query("year <= 2023").groupby(["year", "denominazione_regione"])["totale_ospedalizzati"]
    ranks = [select_rank(x, window=window).rank for _, x in groups for window in (7, 28, None)]
    assert len(ranks) == 4 * 21 * 3
    assert min(ranks) >= 1


@pytest.mark.parametrize("period", [7, 12, 9.31])
def test_a_sine_printed_with_few_digits_has_rank_2(period):
    assert select_rank(plain.sine(200, period).round(5)).rank == 2


def test_noise_fit_is_not_biased_by_the_removed_components():
    x = 30 + plain.red_noise(np.random.default_rng(1), 5000, 0.6)
    d = decompose(x, 14)
    spectra = ResidualSpectra(d, 3)
    noise = spectra.fit(*spectra.periodogram(3), 0.95)
    assert noise.phi == pytest.approx(0.6, abs=0.08)
    assert noise.innovation_variance * d.scale**2 == pytest.approx(1, abs=0.1)


def test_reliability_flags_the_test_at_a_short_window_only():
    for seed in range(3):
        x = plain.sine(300, 3) + np.random.default_rng(seed).normal(0, 0.5, 300)
        short, long = (check_reliability(select_rank(x, "wild-bootstrap", w), 60) for w in (20, 150))
        assert "does not hold its level" in short.warnings[0]
        assert not long.warnings and long.returned > 0.9


def test_band_covers_the_truth():
    rng, signal = np.random.default_rng(2), 5 + plain.sine(100, 12)
    checks = [check_reliability(select_rank(signal + rng.normal(0, 0.3, 100)), 40) for _ in range(20)]
    assert 0.88 < np.mean([(c.lower <= signal) & (signal <= c.upper) for c in checks]) < 0.995


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"max_rank": 2, "method": "trmat"}, "on its bound"),
        ({"max_rank": 1, "method": "trmat"}, "splits a pair"),
        ({"max_rank": 2, "method": "trmat"}, "a cycle of about 5.0 steps"),
        ({"method": "wild-bootstrap", "window": 6}, "equals the window"),
    ],
)
def test_warnings(arguments, expected):
    x = 3 * plain.sine(300, 20) + plain.sine(300, 5) + np.random.default_rng(3).normal(0, 0.5, 300)
    assert expected in " ".join(select_rank(x, **arguments).warnings)
    assert select_rank(x).warnings == ()


def test_a_very_persistent_residual_earns_a_warning():
    x = 100 + plain.red_noise(np.random.default_rng(0), 300, 0.88)
    assert "slow swings" in select_rank(x, "trmat-ar").warnings[0]


def test_disagreement():
    assert "a selects 1 and c selects 9" in str(disagreement({"a": 1, "b": 4, "c": 9}))
    assert disagreement({"a": 10, "b": 13}) is None


def test_parts_recover_what_was_planted():
    trend, slow, fast = 10 + np.arange(365) / 50, 2 * plain.sine(365, 30), plain.sine(365, 7)
    d = decompose(trend + slow + fast + np.random.default_rng(4).normal(0, 0.1, 365))
    parts = split_signal(d, 6)
    assert_allclose([o.period for o in parts.oscillations], [30, 7], rtol=2e-3)
    found = [parts.trend, *(o.values for o in parts.oscillations)]
    assert_allclose(found, [trend, slow, fast], atol=0.1)
    assert_allclose(sum(found), d.reconstruct(6))


def test_weekly_cycle_in_emilia_romagna(italy):
    x = italy.query("year == 2022 and denominazione_regione == 'Emilia-Romagna'")["nuovi_positivi"]
    s = select_rank(x)
    assert any(abs(o.period - 7) <= 0.1 for o in split_signal(s.decomposition, s.rank).oscillations)


def test_the_example_in_the_manual():
    names = {}
    exec(blocks_of(DOCS / "methods/published-methods.md", "python")[0][1], names)
    assert names["selection"].rank == 3 and names["check"].returned > 0.9


def test_baseline():
    wiggle = plain.sine(200, 9)
    assert first_is_baseline(decompose(1000 + wiggle))
    assert not first_is_baseline(decompose(wiggle))
    assert not first_is_baseline(decompose(np.exp(np.arange(200) / 60) + wiggle))


def test_regret_on_the_selection_benchmark():
    regrets = selection.regrets(selection.mean_squared_errors(selection.STANDARD, ["auto"])[1])
    assert len(regrets) == 80
    assert np.exp(np.log(regrets).mean()) <= 1.12 and regrets.max() <= 2
