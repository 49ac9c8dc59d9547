import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy.signal import butter, filtfilt, lfilter

from ssaflow import InputError, denoise, find_cycles, find_groups

T = np.arange(300.0)


def wave(period, t=T):
    return np.sin(2 * np.pi * t / period)


def noise(spread, seed=0, shape=300):
    return np.random.default_rng(seed).normal(0, spread, shape)


def oscillations(found):
    return found.table.query("kind == 'oscillation'")


def test_a_trend_and_two_waves_with_their_sizes_and_growth():
    trend, steady, fading = T / 30 - 4, 3 * wave(12), 4 * np.exp(-T / 200) * wave(5)
    found = find_groups(trend + steady + fading + noise(0.5))
    assert (found.rank, found.window) == (6, 80) and (found.p_values[:6] < 0.001).all() and found.p_values[6] > 0.05
    assert list(found.groups) == found.table["group"].tolist() == ["trend", "oscillation 1", "oscillation 2"]
    for values, planted in zip(found.groups.values(), (trend, steady, fading), strict=True):
        assert np.std(values - planted) < 0.15
    waves = oscillations(found)
    assert_allclose(waves["period"], [12, 5], rtol=0.005)
    assert_allclose(waves["growth_rate"], [0, -1 / 200], atol=6e-4)
    assert_allclose(waves["amplitude"], [3, np.sqrt(2) * fading.std()], rtol=0.05)
    assert_allclose(found.table["share"].sum(), 0.98, atol=0.015)

    d, numbers = found.decomposition, [list(map(int, text.split())) for text in found.table["components"]]
    assert_allclose(found.signal, d.reconstruct(6))
    assert_allclose(sum(found.groups.values()), found.signal)
    assert_allclose([d.roots(group)["period"][0] for group in numbers[1:]], [12, 5], rtol=0.01)


def test_the_growth_of_an_exponential_trend():
    table = find_groups(np.exp(T / 100) + noise(1), transform="none").table
    assert table["kind"].tolist() == ["trend"] and abs(table["growth_rate"][0] - 0.01) < 3e-4


@pytest.mark.parametrize(
    ("periods", "expected"),
    [([12, 6, 4, 2.4], [12]), ([20, 10], [20]), ([20, 7], [7, 20]), ([30, 6], [6, 30]), ([11, 12], [11, 12])],
)
def test_harmonics_belong_to_their_cycle_and_other_periods_do_not(periods, expected):
    x = sum(wave(period) * (2 - 0.2 * place) for place, period in enumerate(periods)) + noise(0.5)
    found = oscillations(find_groups(x))
    assert_allclose(sorted(found["period"]), expected, rtol=0.01)
    assert len(" ".join(found["harmonics"]).split()) == len(periods) - len(expected)


@pytest.mark.parametrize("dated", [False, True])
def test_an_epidemics_waves_are_trend_and_its_week_is_one_group(dated):
    waves = 30 + sum(height * np.exp(-(((T - day) / 16) ** 2)) for height, day in ((900, 60), (500, 150), (1500, 255)))
    counts = np.random.default_rng(0).poisson(waves * (1 + 0.3 * wave(7) + 0.15 * wave(3.5)))
    found = find_groups(pd.Series(counts, pd.date_range("2021-01-01", periods=300)) if dated else counts)
    assert found.rank > 10 and found.table["label"].tolist() == ["trend", "7.0 days" if dated else "7.0 steps"]
    assert np.std(found.groups["trend"] / waves) < 0.1 and found.transform != "none"
    assert_allclose([found.signal.sum(), found.groups["trend"].sum()], counts.sum())
    # The week is as large as the waves, which are higher in the second half.
    halves = np.sqrt((waves.reshape(2, -1) ** 2).mean(axis=1))
    assert_allclose(oscillations(found)["growth_rate"], np.log(halves[1] / halves[0]) / 150, rtol=0.2)


def test_a_slow_cycle_is_no_trend_and_has_the_period_that_the_test_for_cycles_gives():
    x = 5 + T / 100 + wave(55) + noise(0.4)
    assert oscillations(find_groups(x))["period"].tolist() == [find_cycles(x)[0].period]


def test_a_baseline_or_nothing_is_a_result():
    red = lfilter([1], [1, -0.6], noise(1))
    flat, nothing = find_groups(100 + red), find_groups(red)
    assert flat.rank == 1 and flat.table["note"][0].startswith("Only the baseline is significant")
    assert (nothing.rank, nothing.groups, len(nothing.table)) == (0, {}, 0) and not nothing.signal.any()
    for found in (flat, nothing):
        assert found.plot().axes[2].get_title("left").endswith(f"Eigenvalue test: rank {found.rank}")
    pyplot.close("all")


def test_a_table_comes_back_as_a_table_and_no_digit_depends_on_the_other_columns():
    table = pd.DataFrame(noise(1, shape=(300, 40)) + 10 + np.outer(wave(9), np.arange(40) % 2))
    table.iloc[:5, 3] = table.iloc[100, 5] = np.nan
    found = find_groups(table)
    assert found.signal[3].isna().sum() == 5 and not found.groups["oscillation 1"][0].any()
    for column in (0, 3, 5, 39):
        alone = find_groups(table[column])
        pd.testing.assert_series_equal(alone.signal, found.signal[column], check_exact=True)
        assert alone.p_values.tolist() == found.p_values[column].tolist()


def test_uneven_noise_casts_doubt_on_an_oscillation_but_not_on_a_baseline():
    burst = 100 + noise(1) * np.where(abs(T - 150) < 20, 6, 1)
    flat, cycling = (find_groups(x, outliers="keep") for x in (burst, burst + 5 * wave(11)))
    assert (flat.rank, cycling.rank) == (1, 3)
    assert not flat.warnings and "more uneven than the test allows for" in cycling.warnings[0]


def test_a_few_gaps_are_no_signal_and_many_earn_a_warning():
    x = 100 + noise(1, shape=(150, 150))
    x[1:-1][np.random.default_rng(1).random((148, 150)) < 0.06] = np.nan
    assert np.mean(np.array(list(find_groups(x).rank.values())) > 1) <= 0.08
    for every, is_warned in ((15, False), (6, True)):
        found = find_groups(np.where(T % every == 3, np.nan, wave(11) + noise(0.3)))
        assert ("more than the test allows for" in " ".join(found.warnings)) == is_warned


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.arange(20.0), {}, "too short: 20 points"),
        (T, {"window": 300}, "Use a window of at most 150"),
        (T, {"alpha": 5}, "alpha"),
        (pd.DataFrame({"a": T, "b": np.where(T < 10, T, np.nan)}), {}, "Column 'b'"),
        (filtfilt(*butter(6, 0.3), noise(1, shape=(300, 20)), axis=0), {"seconds_per_row": 2}, "filtered"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(InputError, match=message):
        find_groups(x, **options)


def test_co2_has_its_trend_and_its_year(real_series):
    found = find_groups(pd.Series(real_series["co2"], pd.date_range("1959", periods=468, freq="MS")))
    assert found.table["label"].tolist() == ["trend", "12.0 months"]
    # Mauna Loa's yearly means were 316 ppm in 1959 and 364 in 1997, and its peak comes in May.
    assert_allclose(found.groups["trend"].groupby(lambda day: day.year).mean()[[1959, 1997]], [316, 364], atol=0.6)
    assert found.groups["oscillation 1"].groupby(lambda day: day.month).mean().idxmax() == 5
    assert find_groups(real_series["co2"]).table["label"].tolist() == ["trend", "12.0 steps"]


def test_the_wines_are_near_paper_cs_visual_estimates(real_series):
    for number, visual in enumerate((13, 11, 11, 14, 12, 12), start=1):
        found = find_groups(real_series[f"wine{number}"])
        assert abs(found.rank - visual) <= 1 and oscillations(found)["period"].round().tolist() == [12]


def test_italys_daily_cases_have_the_week_and_their_waves_are_trend(italy_cases):
    found = find_groups(italy_cases[:"2021-12-20"])
    cycling = oscillations(found)
    assert cycling.query("label == '7.0 days'")["series"].nunique() >= 19 and cycling["period"].max() < 10
    week_means = italy_cases[:"2021-12-20"].rolling(7, center=True).mean()
    assert found.groups["trend"].corrwith(week_means).min() > 0.93


@pytest.mark.parametrize("transform", ["auto", "sqrt", "none"])
def test_groups_by_hand_add_up_to_the_signal(real_series, transform):
    fit = denoise(real_series["wine3"], window=84, groups={"trend": [1], "season": "2-11"}, transform=transform)
    assert_allclose(sum(fit.groups.values()), fit.signal)
    assert ("`transform: none`" in " ".join(fit.choices)) == (transform != "none")


def test_many_gaps_cost_the_default_little():
    t, errors = np.arange(600.0), []
    signal = wave(12, t) + wave(45, t)
    for seed in range(3):
        x = signal + noise(0.5, seed, 600)
        x[1:-1][np.random.default_rng(seed).random(598) < 0.4] = np.nan
        fits = (denoise(x, max_missing=0.5, window=60, methods=method) for method in ("auto", "trmat"))
        errors.append([np.mean((fit.signal - signal) ** 2) for fit in fits])
    default, trmat = np.sqrt(np.mean(errors, axis=0))
    assert default < 1.3 * trmat
