import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

from ssaflow import InputError, decompose, decompose_jointly

T = np.arange(200.0)


@pytest.mark.parametrize("window", [5, 60, 190])
def test_roots_of_a_closed_form(window):
    x = 3 * 1.01**T + np.exp(-0.02 * T) * np.cos(2 * np.pi * T / 7.3 + 1) + 2 * (-0.99) ** T
    roots = decompose(x, window).roots(4)
    assert_allclose(roots["period"], [np.inf, 7.3, 7.3, 2])
    assert_allclose(roots["growth_rate"], [np.log(1.01), -0.02, -0.02, np.log(0.99)])
    assert_allclose(roots["root"][1], np.exp(-0.02 + 2j * np.pi / 7.3))


def test_roots_part_tones_that_are_closer_than_a_periodogram_resolves():
    x = 1 + np.sin(2 * np.pi * T / 10) + np.sin(2 * np.pi * T / 10.4) + np.random.default_rng(0).normal(0, 0.1, 200)
    assert_allclose(decompose(x, 100).roots([2, 3, 4, 5])["period"], [10.4, 10.4, 10, 10], atol=0.02)


def test_wcorrelations_between_groups_follow_the_definition():
    x = np.random.default_rng(0).normal(size=(2, 200)).cumsum(axis=1)
    groups, weights = {"a": [1, 3], "b": 2, "c": range(4, 9)}, np.convolve(np.ones(30), np.ones(171))
    single, joint = decompose(x[0], 30), decompose_jointly(list(x), 30)
    for d, channels in ((single, 1), (joint, 2)):
        series = np.array([np.ravel(d.reconstruct(group)) for group in ([1, 3], [2], range(4, 9))])
        products = series * np.tile(weights, channels) @ series.T
        expected = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
        assert_allclose(d.wcorrelation(groups), expected)
        assert_allclose(d.wcorrelation([1, 2, 3]), d.wcorrelation(3), atol=1e-12)


@pytest.mark.parametrize("method", ["recurrent", "vector"])
def test_a_joint_forecast_continues_each_channel_from_its_own_end(method):
    def channels(t):
        return 2 + np.sin(t / 3), 5 * np.cos(t / 3) - 1.01**t

    first, second = decompose_jointly([channels(T)[0], channels(T[:150])[1]], 40).forecast(4, 10, method)
    assert_allclose(first, channels(np.arange(200, 210))[0], atol=1e-7)
    assert_allclose(second, channels(np.arange(150, 160))[1], atol=1e-7)
    noisy = channels(T)[0] + np.random.default_rng(0).normal(size=200)
    alone = decompose_jointly([noisy], 40).forecast(3, 5, method)[0]
    assert_allclose(alone, decompose(noisy, 40).forecast(3, 5, method))


def test_bootstrap_intervals_cover_as_they_claim():
    rng, t, covered = np.random.default_rng(0), np.arange(70.0), []
    for _ in range(60):
        signal = 10 + 2 * np.sin(2 * np.pi * t / 8)
        x = signal + rng.normal(0, 0.5, 70)
        d = decompose(x[:60], 24)
        whole = d.forecast_intervals(3, 10, level=0.8, draws=60)
        trend = d.forecast_intervals(3, 10, group=[1], level=0.8, draws=60)
        covered.append(
            [
                ((whole["lower"] < signal[60:]) & (signal[60:] < whole["upper"])).mean(),
                ((whole["prediction_lower"] < x[60:]) & (x[60:] < whole["prediction_upper"])).mean(),
                ((trend["lower"] < 10) & (trend["upper"] > 10)).mean(),
            ]
        )
    assert_allclose(np.mean(covered, axis=0), 0.8, atol=0.11)
    assert whole.index.tolist() == list(range(60, 70))
    assert_allclose(trend["forecast"], d.forecast([1], 10))


def test_the_plot_shows_the_decompositions_own_numbers():
    d = decompose(np.random.default_rng(0).normal(size=100), 40)
    _, sizes, heatmap = d.plot().axes
    assert_allclose(sizes.lines[0].get_ydata(), d.singular_values[:30])
    assert_allclose(heatmap.images[0].get_array(), np.abs(d.wcorrelation(30)))
    pyplot.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.roots([11]), "no component 11"),
        (lambda d: d.wcorrelation([]), "no groups"),
        (lambda d: d.forecast_intervals(2, 3, group=[3]), "Component 3 is in `group`"),
        (lambda d: d.forecast_intervals(2, 3, level=95), "between 0 and 1"),
        (lambda d: d.forecast_intervals(2, 3, draws=1), "draws is 1"),
        (lambda d: d.plot(0), "between 1 and 50"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(InputError, match=message):
        call(decompose(np.random.default_rng(0).normal(size=50), 10))
