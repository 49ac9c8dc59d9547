import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.reports import rows_of

from ssaflow import forecast
from ssaflow.base.caveats import caveat
from ssaflow.config.compare import Exclude
from ssaflow.config.model import TableDataset
from ssaflow.report.methods.surveillance import surveillance_sentences
from ssaflow.report.page.answer import _most_urgent
from ssaflow.report.page.count_claims import alarm_claim, count_claims
from ssaflow.report.page.scan_claims import run_claims
from ssaflow.report.page.signal_claims import signal_claims
from ssaflow.report.page.wording import Link
from ssaflow.report.rows import by_urgency
from ssaflow.report.runs import runs_worst_first
from ssaflow.results.derivatives.quality import Quality


def said(claims):
    return " ".join("".join(piece if isinstance(piece, str) else piece.text for piece in claim) for claim in claims)


def targets(claims):
    return {piece.target for claim in claims for piece in claim if isinstance(piece, Link)}


@pytest.fixture(scope="module")
def counts():
    t = np.arange(140)
    means = {
        "flat": np.full(140, 400),
        "down": 9000 * np.exp(-t / 40),
        "up": 300 * np.exp(t / 30),
        "burst": np.where(t == 139, 900, 100),
    }
    weekdays, rng = 1 + 0.3 * np.sin(2 * np.pi * t / 7), np.random.default_rng(3)
    table = {name: rng.poisson(mean * weekdays) for name, mean in means.items()}
    return pd.DataFrame(table, pd.date_range("2023-01-02", periods=140))


def test_counts_say_what_was_planted_with_no_forecast_asked_for(counts):
    rows = rows_of(counts, alarms=True)
    claims = list(count_claims(rows, has_alarms=True, has_forecasts=False))
    assert f"burst ({counts['burst'].iloc[-1]} where 7" in said(claims)
    assert "Falling: 1." in said(claims) and "up, is doubling in 21 days" in said(claims)
    assert {"#show=alarm", "#show=rising", "#show=falling", "#series=burst"} <= targets(claims)
    assert [row.series.name for row in by_urgency(rows)][:2] == ["burst", "up"]


@pytest.mark.parametrize(
    ("step", "words"), [("D", "5.0 days"), ("7D", "5.0 weeks"), ("2D", "10 days"), ("14D", "10 weeks")]
)
def test_a_doubling_time_is_in_the_unit_that_it_names(step, words):
    table = pd.DataFrame(
        {"up": (1000 * 2 ** (np.arange(40) / 5)).round()}, pd.date_range("2023-01-02", periods=40, freq=step)
    )
    assert f"doubling in {words}" in said(count_claims(rows_of(table, alarms=True), True, False))


def test_a_forecast_of_days_is_set_against_the_same_weekday(counts):
    text = said(count_claims(rows_of(counts, horizon=3), has_alarms=False, has_forecasts=True))
    outlook, then = forecast(counts, 3), counts.loc["2023-05-17"]
    median, low, high = outlook.median["up"].iloc[-1], outlook.quantile(0.25).iloc[-1], outlook.quantile(0.75).iloc[-1]
    assert (low > then)["up"] and (high < then)["down"]
    assert f"higher than now in {(low > then).sum()} of 4 series, and lower in {(high < then).sum()}." in text
    assert f"up, it is {median:,.0f} on 2023-05-24" in text
    assert (
        "90% interval: {:,.0f} to {:,.0f}".format(*(outlook.quantile(q)["up"].iloc[-1] for q in (0.05, 0.95))) in text
    )
    assert f"from {counts['up']['2023-05-17']:,} on 2023-05-17" in text


def test_other_series_say_their_signal_their_grouping_and_their_cycles():
    t, rng = np.arange(240), np.random.default_rng(0)
    table = pd.DataFrame({name: np.sin(2 * np.pi * t / 12) + rng.normal(0, 0.1, 240) for name in "ABC"})
    table["D"] = rng.normal(size=240)
    text = said(signal_claims(rows_of(table, method="trmat", window=24)))
    assert "The signal has rank 2 in 3 of 4 series: trmat keeps 2 components at a window of 24" in text
    assert "A cycle is significant in 3 of 4 series: 12.0 steps in 3." in text
    assert "The signal holds 98." in text


def test_ranks_from_different_windows_are_not_pooled(counts):
    rows = [replace(row, window=row.number * 7) for row in rows_of(counts)]
    assert "own window, of 7 to 28 points" in said(signal_claims(rows)) and "has rank" not in said(signal_claims(rows))


def test_runs_need_a_look_if_they_failed_or_were_flagged_and_are_not_excluded():
    def claims(*runs):
        qualities = [Quality(name, name, {}, {}, **own) for name, own in zip("abcd", runs, strict=False)]
        return said(run_claims(runs_worst_first(qualities, [], [], None, None)))

    moved = {"flags": [caveat("high_motion", share=0.5, limit=0.5, mean=0.8)]}
    excluded = moved | {"excluded_for": ["flagged"]}
    assert "Look at 2 of 3 runs: c (run failed) and b (high head motion)." in claims(
        {}, moved, {"problem": "Cut."}, excluded
    )
    assert re.match(r"Excluded: 1 of 3 runs .* No run of the 2 left is", claims({}, {}, excluded))
    assert claims({}, {}).endswith("could not check the images or head motion.")
    assert claims({"mean_fd": 0.1}, {}).endswith("could not check the images.")


def test_runs_of_one_length_are_in_the_order_of_their_motion():
    motion = {"still": 0.1, "restless": 0.2, "calm": 0.15}
    qualities = [Quality(name, name, {}, {}, None, 150, 150, 2, mean_fd=own) for name, own in motion.items()]
    runs = runs_worst_first(qualities, [], [], None, Exclude(min_minutes=4))
    assert [run.name for run in runs] == ["restless", "calm", "still"]


def test_the_first_screen_says_what_is_new_what_has_ended_and_since_when():
    weeks = pd.date_range("2023-01-07", periods=48, freq="7D")
    table = pd.DataFrame(20.0, weeks, ["lasting", "new", "over", "quiet", "silent"])
    table.iloc[-3:, 0], table.iloc[-1, 1], table.iloc[-2, 2], table.iloc[-2:, 4] = 920, 45, 100, [100, np.nan]
    text = said([alarm_claim(rows_of(table, alarms=True))])
    assert text.startswith("In alarm now: 2 of 4 series, as of 2023-12-02.")
    assert re.search(
        r"lasting \(920 where 2. were expected, on 2023-12-02; in alarm since 2023-11-18, for 3 weeks", text
    )
    assert re.search(r"with 2,(69.|700) over the expected", text)
    assert "New since the week before: new. Ended: over (last alarm on 2023-11-25)." in text
    assert "In alarm when its counts stopped: silent (last alarm on 2023-11-25)." in text


def test_the_last_alarm_of_undated_counts_is_the_latest_by_number():
    table = pd.DataFrame(20.0, range(60), ["early", "late"])
    table.iloc[8, 0] = table.iloc[44, 1] = 200
    assert "The last alarm was at 45, in late." in said([alarm_claim(rows_of(table, alarms=True))])


def test_the_methods_describe_the_forecast_that_was_made(counts):
    dataset = TableDataset(kind="table", source="cases.csv", forecast={"horizon": 2})
    young, grown = (
        " ".join(surveillance_sentences(dataset, rows_of(table, horizon=2))) for table in (counts[:10], counts)
    )
    for words in ("lag vector", "pooled in one regression", "weighted interval score"):
        assert words in grown and words not in young
    assert (
        "4 series with too short a history for a lag covariance were forecast 2 days ahead by a damped" in young
        and "damped" not in grown
    )


def test_the_methods_give_weekdays_only_to_daily_data_and_describe_growth(counts):
    dataset = TableDataset(kind="table", source="cases.csv")
    daily, weekly = (
        " ".join(surveillance_sentences(dataset, rows_of(table, alarms=True)))
        for table in (counts, counts.resample("W").sum())
    )
    assert "day of the week" in daily and "day" not in weekly
    assert "quasi-Poisson regression (Wedderburn 1974) on the last four weeks" in weekly and "last 21 days" in daily


def test_the_fastest_rise_is_named_and_the_largest_keeps_a_card():
    days = np.arange(16)[:, None]
    means = np.array([5000, *[20] * 9]) * np.exp(days * np.linspace(0.05, 0.3, 10))
    table = pd.DataFrame(means.round(), pd.date_range("2020-02-24", periods=16), ["large", *"abcdefghi"])
    rows = by_urgency(rows_of(table, alarms=True))
    assert [row.series.name for row in _most_urgent(rows)] == [*"ihgfedc", "large"]
    text = said(count_claims(rows, has_alarms=True, has_forecasts=False))
    assert "The fastest rise is that of i, doubling in 2.3 days. The largest that is rising, large, is" in text
    assert "so this is no all-clear" in text
    uncertain = replace(rows[1], growth=replace(rows[1].growth, rate=1, lower=0.01))
    text = said(count_claims([rows[0], uncertain, *rows[2:]], has_alarms=True, has_forecasts=False))
    assert "The fastest rise, allowing for uncertainty, is that of i," in text
