import numpy as np
import pandas as pd
import pytest
from benchmarks.alarms import shares_found
from numpy.testing import assert_array_equal
from support.counts import WEEKDAYS, counts, winters

from ssaflow import InputError, detect


@pytest.mark.parametrize(
    ("step", "year", "n", "cuts"),
    [("7D", 52.18, 200, (3, 9, 52, 53, 104, 106, 150)), ("D", 365.25, 800, (25, 740)), ("MS", 12, 60, (12, 25, 41))],
)
def test_a_later_count_changes_nothing_earlier(step, year, n, cuts):
    x = counts(30 * winters(n, year), step)
    x.iloc[[6, n // 2]] = np.nan, 400
    whole = detect(x)
    for cut in cuts:
        early = detect(x[:cut])
        for name in ("expected", "upper", "p_value", "alarm", "baseline", "new_level", "usual", "reason"):
            assert getattr(early, name).equals(getattr(whole, name)[:cut]), (name, cut)


def test_a_column_is_judged_as_it_would_be_alone():
    table = counts(10 * winters(160), columns=9)
    table.iloc[:30, 1] = table.iloc[-20:, 2] = np.nan
    together = detect(table)
    for column in range(3):
        assert_array_equal(together.p_value[column], detect(table[column]).p_value)


def test_the_columns_agree_and_alpha_moves_only_the_bound():
    x = counts(np.full(300, 6), dispersion=0.3)
    x.iloc[[50, 51]] = np.nan, -4
    loose, strict = detect(x, 0.2), detect(x, 0.01)
    assert loose.p_value.equals(strict.p_value) and (loose.upper < strict.upper)[4:].all()
    assert loose.alarm.equals(x > loose.upper) and loose.alarm.equals(loose.p_value < 0.2)
    assert 0.1 < loose.alarm.mean() < 0.25 and loose.excess.equals(x - loose.expected)
    assert np.isnan(loose.p_value.iloc[50]) and loose.expected.iloc[50] > 3 and loose.p_value.iloc[51] == 1


@pytest.mark.parametrize(("step", "year", "n"), [("7D", 52.18, 260), ("D", 365.25, 450), ("MS", 12, 120)])
@pytest.mark.parametrize("season", [0, 0.5])
def test_false_alarms_stay_under_alpha(step, year, n, season):
    shape = winters(n, year, season) * (np.resize(WEEKDAYS, n) if step == "D" else 1)
    cells = [(0.1, 0), (3, 0.3), (50, 0), (50, 0.1), (100_000, 0), (100_000, 0.02)]
    tables = [counts(mean * shape, step, 6000 // n, dispersion) for mean, dispersion in cells]
    table = pd.concat(tables, axis=1, keys=range(len(cells)))
    table = table.mask(np.random.default_rng(0).random(table.shape) < 0.05)
    rates = detect(table).alarm.mean().groupby(level=0).mean()
    assert 0.003 < rates.max() < 0.015


@pytest.mark.parametrize("mean", [3, 50, 100_000])
def test_the_expected_value_is_the_planted_mean(mean):
    means = mean * winters(364, sharpness=0.6)
    ratios = detect(counts(means, columns=10)).expected[-104:] / means[-104:, None]
    assert ratios.mean(axis=None) == pytest.approx(1, abs=0.05) and ratios.std().mean() < 0.03 + 0.3 / np.sqrt(mean)


def test_a_sharp_winter_is_expected_from_the_third_on_but_not_in_summer():
    x = counts(20 + 300 * winters(290, sharpness=8) / np.exp(8), columns=10)
    x.iloc[255] = x.iloc[229]
    alarm = detect(x).alarm
    assert alarm[:52].sum().min() > 2 and alarm[104:255].mean(axis=None) < 0.015 and alarm.iloc[255].all()


def test_a_weekdays_count_is_an_alarm_on_a_sunday():
    x = counts(200 * np.resize(WEEKDAYS, 84), "D")
    x.iloc[-1] = 200
    alarms = detect(x)
    assert alarms.alarm.iloc[-1] and alarms.expected.iloc[-1] == pytest.approx(80, rel=0.15)
    assert alarms.baseline.iloc[[20, 21]].tolist() == ["none", "level + weekday"]


def test_it_starts_after_four_weeks_and_says_when_it_has_the_season():
    x = counts(np.full(60, 20))
    x.iloc[5] = 150
    alarms = detect(x)
    assert alarms.baseline.iloc[[3, 4, 52, 53]].tolist() == ["none", "level", "level", "level + season"]
    assert alarms.alarm.iloc[5] and alarms.warnings == []
    assert "too little history" in detect(x[:4]).warnings[0]


def test_an_outbreak_raises_neither_its_own_baseline_nor_next_years():
    means = np.full(260, 20.0)
    means[160:168] = means[212:220] = 70
    alarms = detect(counts(means, columns=20))
    assert alarms.alarm[means > 20].mean(axis=None) > 0.95
    assert alarms.expected[160:].mean(axis=1).max() < 23 and not alarms.new_level.any(axis=None)


def test_a_slow_daily_rise_does_not_drag_its_baseline_along():
    alarms = detect(counts(50 * np.r_[np.ones(150), 1.04 ** np.arange(28)], "D", columns=20))
    assert alarms.alarm[-7:].all(axis=None) and alarms.expected.iloc[-1].mean() < 62


@pytest.mark.parametrize(("step", "before", "lasting"), [("7D", 60, 12), ("D", 150, 84), ("MS", 12, 4)])
def test_with_no_earlier_years_a_plateau_becomes_the_new_level_with_a_warning(step, before, lasting):
    alarms = detect(counts(np.r_[np.full(before, 100), np.full(lasting + 5, 400)], step, seed=1))
    end = before + lasting
    assert np.flatnonzero(alarms.new_level).tolist() == [end - 1]
    assert alarms.alarm[before:end].all() and not alarms.alarm[end:].any()
    assert alarms.expected.iloc[end] == pytest.approx(400, rel=0.25)
    assert f"accepted as the new level after {alarms.alarm.index[end - 1]:%Y-%m}" in alarms.warnings[0]


def test_a_week_with_no_reports_causes_no_alarms_but_a_lasting_fall_is_accepted():
    means = np.r_[np.full(80, 1000), np.full(20, 100)]
    means[60], means[88] = 0, 400
    alarms = detect(counts(means))
    assert np.flatnonzero(alarms.alarm).tolist() == [88] and np.flatnonzero(alarms.new_level).tolist() == [82]


def test_one_case_after_years_of_none_neither_is_an_alarm_nor_hides_the_next_few():
    x = counts(np.zeros(130))
    x.iloc[[120, 122, 125]] = 1, 1, 6
    assert np.flatnonzero(detect(x).alarm).tolist() == [125]


def test_incomplete_periods_are_marked_and_can_still_raise_an_alarm():
    x = counts(np.full(60, 300))
    assert not detect(x).incomplete.any()
    x.iloc[-1] = 100
    found = detect(x)
    assert np.flatnonzero(found.incomplete).tolist() == [59] and "still coming in" in found.warnings[0]
    x.iloc[-3:] = 150, 150, 600
    declared = detect(x, incomplete=3)
    assert np.flatnonzero(declared.incomplete).tolist() == [57, 58, 59] and declared.alarm.iloc[-1]
    x.iloc[-3:-1] = np.nan
    assert declared.expected.equals(detect(x).expected)


def test_current_alarms_are_ranked_beside_those_of_chance():
    table = pd.DataFrame(20.0, counts(np.ones(60)).index, [f"s{number}" for number in range(41)])
    table.iloc[-1, [3, 7]] = 40, 44
    table.iloc[-5, 9] = 200
    table.iloc[-9:, 40] = [200, *[np.nan] * 8]
    first, *lines = repr(detect(table)).splitlines()
    assert first == "In alarm now: 2 of 40 series. Chance alone would give up to 0.4."
    assert [line.split(" where")[0].strip() for line in lines] == ["s7, 2016-02-22: 44", "s3, 2016-02-22: 40"]


def test_the_figure_shows_the_values():
    table = counts(np.full(120, 20), columns=2)
    table.iloc[-1, 1] = 90
    alarms = detect(table)
    lines = {line.get_label(): line.get_ydata() for line in alarms.plot().axes[0].lines}
    assert_array_equal(lines["Expected"], alarms.expected[1])
    assert_array_equal(lines["Usual level"], alarms.usual[1])
    assert_array_equal(lines["Bound at α = 0.01"][::2], alarms.upper[1])
    assert_array_equal(lines["Alarm"], table[1][alarms.alarm[1]])


def test_doubtful_input_gets_a_warning_or_its_cause():
    x = counts(np.full(80, 20))
    warnings = detect(pd.DataFrame({"rate": x / 7, "total": x.cumsum(), "change": x.diff(), "none": np.nan})).warnings
    for name, words in {"total": "cumulative", "change": "negative", "none": "missing"}.items():
        assert words in warnings[name][0]
    assert not warnings["rate"]
    assert "no dates" in detect(x.to_numpy()).warnings[0]
    with pytest.raises(InputError, match="Option alpha"):
        detect(x, alpha=0)
    with pytest.raises(InputError, match="inf at 2015-01-05 is no count"):
        detect(x.replace(x.iloc[0], np.inf))


def test_more_outbreaks_are_found_than_by_farrington(shared):
    rows = pd.read_parquet(shared / "data/alarms/outbreaks.parquet")
    for _, one in rows.groupby("series"):
        p_values = detect(one.pivot(index="date", columns="copy", values="count")).p_value.unstack()
        rows.loc[one.index, "ours"] = p_values[list(zip(one["copy"], one["date"], strict=True))].to_numpy()
    rows = rows[rows["scored"]]
    assert np.mean(shares_found(rows, "ours")) > 1.1 * np.mean(shares_found(rows, "farrington_p"))
    assert (rows.query("copy == 0")["ours"] < 0.01).mean() < 0.02
