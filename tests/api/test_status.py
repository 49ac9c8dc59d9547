"""Each series as it stands now: its episode, what has changed, and the order of urgency."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.counts import counts

from ssaflow import Growth, detect, forecast
from ssaflow.analysis.alarms.status import status_of


def ending_in(last, step="7D", length=150):
    return pd.Series(np.r_[np.full(length, 100.0), last], counts(np.ones(length + len(last)), step).index)


@pytest.mark.parametrize(
    ("step", "last", "state", "since"),
    [
        ("7D", [100, 500], "new", -1),
        ("7D", [500, 500], "continuing", -2),
        ("7D", [500, np.nan, 500], "continuing", -3),
        ("7D", [500, 100, 500], "new", -3),
        ("7D", [500, 100, 100, 500], "new", -1),
        ("7D", [500, 100], "ended", None),
        ("7D", [500, 100, 100], "quiet", None),
        ("D", [500, 500, 100, 500], "continuing", -4),
        ("D", [500, 500, 100], "paused", -3),
        ("D", [500, 500, -20], "continuing", -3),
        ("D", [500, 100, 100, 100], "ended", None),
        ("D", [500, 100, 100, 100, 500], "new", -1),
    ],
)
def test_an_episode_outlasts_a_quiet_count(step, last, state, since):
    x = ending_in(last, step)
    status = detect(x).status.iloc[0]
    assert status["state"] == state and status["alarm"] == (state in ("new", "continuing"))
    assert pd.isna(status["alarm_since"]) if since is None else status["alarm_since"] == f"{x.index[since]:%Y-%m-%d}"


def test_the_excess_is_over_the_usual_level_since_the_episode_began():
    x = ending_in([300, 400, 100, 500])
    alarms = detect(x)
    status = alarms.status.iloc[0]
    assert status["excess_since"] == pytest.approx((x - alarms.usual)[-4:].sum()) == pytest.approx(900, rel=0.02)
    assert status[["time", "observed", "usual"]].tolist() == [f"{x.index[-1]:%Y-%m-%d}", 500, alarms.usual.iloc[-1]]


def test_a_rise_that_stays_under_the_usual_level_has_its_excess_over_the_expected():
    status = detect(ending_in([*[5] * 20, 45])).status.iloc[0]
    assert status["alarm"] and status["usual"] > 90 and status["excess_since"] == pytest.approx(40, abs=2)


@pytest.mark.parametrize(("newest", "incomplete"), [(110, 1), (10, 0)])
def test_an_incomplete_count_gives_no_all_clear(newest, incomplete):
    x = ending_in([500, 500, newest])
    status = detect(x, incomplete=incomplete).status.iloc[0]
    assert status["alarm"] and status["time"] == f"{x.index[-2]:%Y-%m-%d}"


def test_alarms_come_first_then_the_surest_rises_and_series_that_stopped_come_last():
    endings = {
        "stopped": [900, np.nan, np.nan, np.nan],
        "flat": [100, 100, 100, 100],
        "few": [0, 0, 1, 3],
        "slow": [30, 40, 53, 70],
        "fast": [10, 20, 40, 80],
        "high": [100, 100, 900, 900],
    }
    table = pd.DataFrame({name: ending_in(last, length=0) for name, last in endings.items()})
    assert detect(table).status["series"].tolist()[:2] == ["fast", "slow"]
    table = pd.DataFrame({name: ending_in(endings[name]) for name in ("stopped", "flat", "high")})
    status = detect(table).status
    assert status[["series", "alarm"]].values.tolist() == [["high", True], ["flat", False], ["stopped", False]]
    assert pd.isna(status["call"].iloc[-1])


def test_a_late_report_that_raises_an_older_week_is_news_but_no_alarm_now():
    before, today = ending_in([100] * 4), ending_in([100] * 5)
    today.iloc[-5] = 600
    vintages = {rows: before[:rows] for rows in range(140, len(today))}
    alarms = detect(today, vintages=vintages)
    assert not alarms.status["alarm"][0] and repr(alarms).startswith("No alarm now")
    assert "Raised into alarm by late reports: series (600 where" in repr(alarms)
    assert f"on {today.index[-5]:%Y-%m-%d})" in repr(alarms)
    assert "late reports" not in repr(detect(ending_in([600, *[100] * 5]), vintages=vintages | {len(today): today}))


def test_a_turn_is_falling_from_one_nowcast_with_and_without_a_forecast():
    final = ending_in([150, 225, 340, 500, 750, 560, 420, 315, 236], length=40)
    vintages = {rows: (final[:rows] * np.r_[np.ones(rows - 3), 0.9, 0.7, 0.4]).round() for rows in range(20, 50)}
    today = vintages[49]
    status, outlook = detect(today, vintages=vintages).status.iloc[0], forecast(today, 1, vintages=vintages)
    assert status["call"] == "falling" and status["growth_rate"] == outlook.growth.rate
    assert outlook.growth.rate == pytest.approx(np.log(0.75), abs=0.03)
    assert status["nowcast"] == pytest.approx(outlook.nowcast.iloc[-1]) == pytest.approx(236, rel=0.05)


def test_an_alarm_has_not_ended_while_the_counts_still_rise():
    (detection,) = detect(ending_in([500, 100]))._detections
    rising = replace(detection, growth=Growth(0.3, 0.1, 0.5))
    assert [status_of(one).state for one in (detection, rising)] == ["ended", "paused"]
