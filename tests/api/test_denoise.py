import numpy as np
import pandas as pd
import pytest
from benchmarks import peers
from numpy.testing import assert_allclose, assert_array_equal
from support import plain

from ssaflow import InputError, decompose, denoise, select_rank
from ssaflow.analysis.interpolation import interpolated
from ssaflow.ssa.noise import RedNoise

DAYS = pd.date_range("2022-01-03", periods=280)
T = np.arange(280)
WAVES = 0.002 + np.exp(-(((T - 80) / 18) ** 2)) + 0.5 * np.exp(-(((T - 200) / 25) ** 2))
WEEKDAYS = np.resize([1.3, 1.2, 1.1, 1.1, 1.0, 0.8, 0.5], 280)


def epidemic(size=300, seed=0):
    return pd.Series(np.random.default_rng(seed).poisson(size * WAVES * WEEKDAYS), DAYS, dtype=float)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("seed", range(5))
def test_the_transform_follows_the_noise(seed):
    rng, level = np.random.default_rng(seed), 50 + 2000 * WAVES
    assert denoise(level + rng.normal(0, 5, 280)).transform == "none"
    assert denoise(rng.poisson(level)).transform == "sqrt"
    assert denoise(level * rng.lognormal(0, 0.15, 280)).transform == "log"
    assert denoise(rng.poisson(level) - 900).transform == "none"


def test_the_window_follows_the_signal():
    rng = np.random.default_rng(0)
    steady = denoise(plain.sine(280, 11) + rng.normal(size=280))
    wandering = denoise(RedNoise(0.9, 1).draw(rng, 280) + rng.normal(size=280))
    assert steady.window >= 70 and wandering.window <= 21
    assert "lowest estimated error" in steady.choices[1] and len(steady.weights) == steady.rank


def test_slow_variation_is_signal_unless_the_noise_is_called_red():
    rng = np.random.default_rng(1)
    slow = RedNoise(0.7, 1).draw(rng, 400)
    x = 100 + slow + rng.normal(0, 0.7, 400)
    assert rms(denoise(x).signal - 100 - slow) < 0.68 and np.std(denoise(x, noise="red").signal) < 0.3


@pytest.mark.parametrize(("x", "rank"), [(plain.sine(100, 9), 2), (np.full(50, 7.0), 1), (np.zeros(50), 0)])
def test_exact_series(x, rank):
    fit = denoise(x)
    assert fit.rank == rank and not fit.outliers.any() and fit.warnings == []
    assert_allclose(fit.signal, x, atol=1e-6)


@pytest.mark.parametrize("factor", [1e-150, 1e-3, 1e150])
def test_units_do_not_matter(factor):
    x = 3 + plain.sine(200, 13) + np.random.default_rng(0).normal(0, 0.3, 200)
    assert_allclose(denoise(x * factor).signal / factor, denoise(x).signal, rtol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_counts_stay_counts(seed):
    rng = np.random.default_rng(seed)
    x = epidemic(rng.choice([0.3, 3, 50, 5000]), seed)[: rng.integers(8, 280)]
    x.iloc[1:-1] = x.iloc[1:-1].mask(rng.random(len(x) - 2) < rng.choice([0, 0.08]))
    transform = rng.choice(["auto", "none", "sqrt", "log", "box-cox"])
    fit = denoise(x, transform=transform, max_missing=0.5, reliability=True, reliability_draws=20)
    assert min(fit.trend.min(), fit.lower.min()) >= 0 and fit.trend.max() <= 1.2 * x.max() + 1e-9
    assert (fit.lower <= fit.signal + 1e-9).all() and (fit.signal <= fit.upper + 1e-9).all()
    fitted = x.notna() & ~fit.outliers
    assert fit.signal[fitted].sum() == pytest.approx(x[fitted].sum(), rel=1e-9)


@pytest.mark.parametrize("transform", ["auto", "log"])
def test_corrections_neither_shift_the_series_nor_turn_it_negative(transform):
    x = epidemic()
    corrected = x.copy()
    corrected.iloc[[20, 140]] = -900, -3
    fit = denoise(corrected, transform=transform)
    assert np.flatnonzero(fit.outliers).tolist() == [20, 140] and fit.signal.min() >= 0
    assert_allclose(fit.signal, denoise(x, transform=transform).signal, rtol=0.1, atol=1)


@pytest.mark.parametrize("position", [0, 1, 75, 130, 279])
def test_a_backlog_day_stays_in_the_residual(position):
    x = epidemic()
    spoilt = x.copy()
    spoilt.iloc[position] += 5000
    fit = denoise(spoilt)
    assert np.flatnonzero(fit.outliers).tolist() == [position] and fit.residual.iloc[position] > 4900
    assert rms(fit.signal - denoise(x).signal) < 3
    assert str(DAYS[position].date()) in fit.warnings[0] and "`outliers: keep`" in fit.warnings[0]
    kept = denoise(spoilt, outliers="keep")
    assert not kept.outliers.any() and kept.signal.sum() == pytest.approx(spoilt.sum(), rel=0.01)


def test_a_spoilt_volume_under_a_strong_cycle():
    clean = 1000 + 10 * plain.sine(200, 6)
    x = clean + np.random.default_rng(0).normal(0, 0.5, 200)
    x[[60, 150]] -= 40, 15
    fit = denoise(x)
    assert np.flatnonzero(fit.outliers).tolist() == [60, 150] and rms(fit.signal - clean) < 0.2


@pytest.mark.parametrize("width", [1.2, 2, 4])
def test_a_real_sharp_peak_is_not_flattened(width):
    truth = 20 + 3000 * np.exp(-(((np.arange(150) - 70) / width) ** 2))
    fit = denoise(np.random.default_rng(0).poisson(truth))
    assert not fit.outliers.any() and fit.signal[70] == pytest.approx(truth[70], rel=0.15)


def test_weekly_batches_are_no_outliers():
    x = epidemic().where(T % 7 == 0, 0)
    assert not denoise(x).outliers.any()


def test_noise_is_seldom_flagged():
    rng = np.random.default_rng(0)
    draws = [rng.normal(size=100) for _ in range(50)] + [rng.poisson(mean, 100) for mean in np.geomspace(0.02, 50, 50)]
    assert sum(denoise(x).outliers.sum() for x in draws) <= 1


def test_the_trend_is_the_curve_without_the_weekdays():
    fit = denoise(epidemic(3000))
    assert rms(fit.trend - 3000 * WAVES) < 0.03 * rms(3000 * WAVES) < 0.2 * rms(fit.signal - 3000 * WAVES)


def test_filling_is_the_conditional_mean():
    x = plain.sine(120, 9) + np.arange(120) / 50
    unknown = np.isin(np.arange(120), [0, 30, 31, 32, 60, 62, 119])
    assert_allclose(interpolated(np.where(unknown, np.nan, x), unknown), x, atol=0.01)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2022-03-01 17:00", periods=60, tz="Europe/Rome"),
        pd.date_range("2022-10-29", periods=60, freq="h", tz="Europe/Rome"),
        pd.date_range("2022-01-01", periods=60, freq="W-SAT"),
        pd.date_range("2015-01-31", periods=60, freq="ME"),
        pd.period_range("2015-01", periods=60, freq="M"),
    ],
)
def test_results_come_back_on_the_calendar(index):
    whole = pd.Series(10 + plain.sine(60, 12), index, name="rate")
    fit = denoise(whole.drop(index[[20, 31]]).sample(frac=1, random_state=0))
    assert fit.signal.index.equals(index) and fit.signal.name == "rate"
    assert np.flatnonzero(fit.residual.isna()).tolist() == [20, 31]
    assert_allclose(fit.signal, whole, atol=0.05)


def test_a_table_with_ragged_ends_and_an_empty_column():
    table = pd.DataFrame({"a": epidemic(), "b": epidemic(seed=1)[30:], "c": np.nan}).astype("Float64")
    fit = denoise(table, overrides={"a": {"rank": 2}})
    assert fit.rank["a"] == 2 and fit.signal.isna().sum().tolist() == [0, 30, 280]
    assert_array_equal(fit.signal["b"][30:], denoise(epidemic(seed=1)[30:]).signal)
    assert "missing" in fit.warnings["c"][0]
    assert "Signal (manual, rank 2)" in [line.get_label() for line in fit.plot("a").axes[0].lines]
    assert len(fit.plot().axes) == 2


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (epidemic(), {"windw": 7}, "Did you mean 'window'"),
        (epidemic(), {"window": "halve"}, "Did you mean 'half'"),
        (epidemic(), {"groups": {"a": [1, 2], "b": [2]}}, "component 2 is already in 'a'"),
        (epidemic(), {"groups": {"a": [0]}}, "count from 1"),
        (epidemic(), {"window": 14, "rank": 15}, "The closest is 14"),
        (epidemic(), {"groups": {"a": [1, 500]}}, "no component 500"),
        (epidemic().rename("cases"), {"overrides": {"case": {"rank": 1}}}, "Did you mean 'cases'"),
        (
            epidemic().rename("cases"),
            {"overrides": {"cases": {"rnak": 1}}},
            "overrides.cases.rnak.*Did you mean 'rank'",
        ),
        (pd.concat([epidemic(), epidemic()[:1]]), {}, "2022-01-03 00:00:00 stands twice"),
        (epidemic().reset_index(), {}, "make it the index"),
        ([1, 2, 3], {}, "too short"),
    ],
)
def test_errors(x, options, message):
    with pytest.raises(InputError, match=message):
        denoise(x, **options)


def test_the_upgrade_step_and_published_methods_give_select_ranks_numbers():
    x = epidemic().to_numpy(copy=True)
    x[100] = 4000
    old = denoise(x, window="half", transform="none", noise="red")
    assert_array_equal(old.signal, select_rank(x).signal)
    assert_array_equal(denoise(x, methods=["trmat", "auto"]).signal, select_rank(x, "trmat").signal)
    asked = denoise(x, method="trmat", window="auto", transform="auto")
    assert (asked.window, asked.transform) == (denoise(x).window, "sqrt")


def test_following_the_advice_on_the_bound_helps(italy_cases):
    x = italy_cases["Campania"]
    fit = denoise(x, window="half", transform="none", noise="red")
    assert "on its bound (50)" in fit.warnings[0] and "Use a shorter window, such as 111 days" in fit.warnings[0]
    assert denoise(x, window=111, transform="none", noise="red").warnings == []
    assert "890 days is too long" in denoise(x, window="half").warnings[0]


def test_groups_equal_rssas(rssa, real_series):
    for name in ("co2", "wine2"):
        x, window = real_series[name], rssa[name]["window"]
        for group in rssa[name]["groups"]:
            components = np.atleast_1d(group["components"]).tolist()
            assert_allclose(decompose(x, window).reconstruct(components), group["reconstruction"], rtol=1e-8, atol=1e-8)
            fit = denoise(x, window=window, transform="none", groups={"mine": components})
            assert_allclose(fit.groups["mine"], group["reconstruction"], rtol=1e-8, atol=1e-8)


def test_italy(italy_cases):
    fit = denoise(italy_cases)
    assert fit.signal.min().min() >= 0 and not any(fit.warnings.values())
    assert_allclose(fit.signal.sum(), italy_cases.sum(), rtol=0.02)
    assert fit.trend["Campania"]["2020-02"].max() < 20 and fit.outliers["Campania"]["2020-06-12"]
    weekly_mean = italy_cases.rolling(7, center=True).mean()
    assert ((fit.trend - weekly_mean).abs().sum() / weekly_mean.sum()).max() < 0.08
    assert {fit.cycles[name][0].label for name in ("Lombardia", "Lazio", "Campania", "Veneto")} == {"7.0 days"}


def test_a_thinned_epidemic_beats_the_peer(italy_cases):
    rng, ratios = np.random.default_rng(0), []
    for name in ("Toscana", "Liguria", "Marche", "Calabria"):
        y = italy_cases[name]["2020-08":"2022"].clip(lower=0).to_numpy()
        x = rng.binomial(y, 5 / y.mean())
        ours, theirs = (
            rms(np.sqrt(np.maximum(fit, 0)) - np.sqrt(5 * y / y.mean()))
            for fit in (denoise(x).signal, peers.stl_and_spline(x, daily=True))
        )
        ratios.append(ours / theirs)
    assert np.mean(ratios) < 1


def test_resting_bold_is_no_flat_line(rest_regions):
    truth = rest_regions[2]
    # The rest are all but white. With `noise: red`, two thirds of the regions are flat.
    assert np.mean([denoise(run).signal.var() / run.var() < 0.05 for run in rest_regions]) < 0.15
    noisy = truth + np.random.default_rng(0).normal(size=truth.shape) * truth.std().to_numpy()
    assert ((denoise(noisy).signal - truth).std() / (peers.low_pass(noisy.to_numpy(), 2) - truth).std()).mean() < 1


def test_the_three_cases(shared):
    def fitted(name):
        return denoise(pd.read_csv(shared / f"cases/tables/{name}.csv", index_col=0)["cases"])

    spike = fitted("backlog-spike")
    assert spike.observed[spike.outliers].tolist() == [3109] and spike.signal.between(50, 150).all()
    assert fitted("wave-from-zero").signal.min() >= 0
    first, second, third = fitted("sharp-seasons").signal.to_numpy().reshape(3, -1).max(axis=1)
    assert second > 1.3 * max(first, third)


def test_a_column_that_was_not_analysed_has_no_choices():
    assert denoise(pd.DataFrame({"a": epidemic(), "b": np.nan})).choices["b"] == []
