"""From a line list to this week's status: the nowcast, the open week, rates, totals and Rt."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support.line_lists import csv, line_list
from support.reports import words_of
from support.running import read_tsv, run

from ssaflow.analysis.alarms.status import ranked
from ssaflow.analysis.detect import detect_all
from ssaflow.analysis.forecast import forecast_all
from ssaflow.analysis.reporting.record import reported_counts
from ssaflow.base.clock import DAY, Clock
from ssaflow.base.series import Series
from ssaflow.config.analysis import Alarming, Forecasting, GenerationTime
from ssaflow.config.model import TableFormat
from ssaflow.report.status_wording import headline_parts
from ssaflow.results.alarms import status_row
from ssaflow.sources.tables.read import read_tables

DATED = {"time": "onset", "report_time": "report"}


@pytest.fixture
def series_of(tmp_path):
    def series_of(rows, **options):
        path = tmp_path / "cases.csv"
        path.write_text(csv(rows))
        return read_tables([(path.name, path)], TableFormat(**options))[0]

    return series_of


def statuses(series, **options):
    return ranked(detect_all(series, Alarming(), **options))


def test_growing_cases_look_like_a_fall_until_their_reports_are_used(series_of):
    rows = line_list(20 * np.exp(0.03 * np.arange(90)), mean_delay=7)
    assert statuses(series_of(rows, time="onset", aggregate="count"))[0].growth.call == "falling"
    (now,) = statuses(series_of(rows, **DATED))
    assert now.growth.rate == pytest.approx(0.03, abs=0.015) and now.growth.call == "rising"
    (found,) = detect_all(series_of(rows, **DATED), Alarming())
    assert found.series.values[-1] < 60 < found.nowcast_lower[-1] < 20 * np.exp(0.03 * 89) < found.nowcast_upper[-1]


def test_a_nowcast_needs_no_report_of_the_newest_day(series_of):
    rows = line_list(np.full(90, 50.0)).query("report > onset")
    (found,) = detect_all(series_of(rows, **DATED), Alarming())
    assert found.series.values[-1] == 0 and found.nowcast[-1] == pytest.approx(40, rel=0.2)


def test_days_of_which_hardly_anything_is_in_end_no_alarm(series_of):
    rows = line_list(np.r_[np.full(90, 10.0), np.full(14, 60)], mean_delay=1)
    late = (pd.to_datetime(rows["report"]) + pd.Timedelta(days=4)).dt.strftime("%F")
    (now,) = statuses(series_of(rows.assign(report=late), **DATED))
    assert now.in_alarm and now.newest.time == rows["onset"].max()


def test_a_list_that_begins_with_its_outbreak_says_how_to_get_alarms(series_of):
    rows = line_list(np.r_[np.ones(8), np.full(24, 40)], mean_delay=0)
    assert "set `start`" in str(series_of(rows, **DATED)[0].warnings[0])
    (now,) = statuses(series_of(rows, **DATED, start="2023-10-01"))
    assert now.in_alarm and not any("rise, which" in text for text in map(str, now.series.warnings))


def test_a_nowcast_follows_a_delay_that_has_shortened(series_of):
    slow, fast = (line_list(np.full(120, 100.0), mean_delay=delay) for delay in (8, 2))
    rows = pd.concat([slow.query("onset < '2024-03-25'"), fast.query("onset >= '2024-03-25'")])
    (one,) = series_of(rows, **DATED)
    assert reported_counts([one], 0, True)[one].nowcast[-7:].mean() == pytest.approx(100, rel=0.15)


def test_an_outbreak_in_the_open_week_raises_an_alarm_and_bends_no_forecast(series_of):
    options = {"time": "onset", "aggregate": "count", "resample": "week"}
    rows = line_list(np.r_[np.full(210, 2.0), 20, 20, 20], mean_delay=0)
    with_outbreak = series_of(rows, **options)
    before = series_of(rows.query("onset < '2024-07-29'"), **options, end="2024-07-28")
    (now,) = statuses(with_outbreak)
    assert now.in_alarm and now.newest.incomplete and now.newest.time == "2024-07-29"
    assert now.growth == statuses(before)[0].growth
    ours, plain = (next(forecast_all(own, Forecasting(horizon=2), 0.2, None)) for own in (with_outbreak, before))
    assert ours.times == plain.times and (ours.quantiles == plain.quantiles).all()
    (quiet,) = statuses(series_of(line_list(np.full(212, 9.0), mean_delay=0), **options))
    assert quiet.state == "quiet" and quiet.newest.time == "2024-07-22"


def test_totals_are_no_further_chance_for_an_alarm_and_rates_change_none(series_of):
    rows = line_list(np.r_[np.full(69, 12.0), 200], mean_delay=0, strata=["a", "b"])
    options = {"time": "onset", "aggregate": "count", "by": "place", "totals": True}
    found = statuses(series_of(rows, **options, population={"a": 2e5, "b": 5e4}))
    assert headline_parts(found) == (
        "In alarm now: 2 of 2 series.",
        "Chance alone would give up to 0.02. Totals in alarm: 1 of 1.",
    )
    total, cases = status_row(found[-1]), (rows["onset"] == rows["onset"].max()).sum()
    assert total["is_total"] and total["rate"] == pytest.approx(cases / 2.5)
    assert [one.newest.upper for one in found] == [one.newest.upper for one in statuses(series_of(rows, **options))]


@pytest.mark.parametrize(("rate", "days", "sd"), [(0.1, 1, 2), (-0.05, 1, 4), (0.04, 7, 2), (0.04, 7, 0)])
def test_rt_solves_the_euler_lotka_equation(rate, days, sd):
    series = Series("x", "x", Clock("instant", 0, days * DAY), np.round(1e6 * np.exp(rate * days * np.arange(30))))
    (now,) = statuses([series], generation_time=GenerationTime(mean=5, sd=sd))
    density = stats.gamma(25 / sd**2, scale=sd**2 / 5).pdf if sd else None
    discounted = integrate.quad(lambda t: np.exp(-rate * t) * density(t), 0, 200)[0] if sd else np.exp(-rate * 5)
    assert now.rt.rt == pytest.approx(1 / discounted, rel=1e-3) and now.rt.rt_lower < now.rt.rt < now.rt.rt_upper


def test_gaines_county_comes_first_in_february_2025(shared):
    path = shared / "data/epidemics/measles-counties.csv"
    options = {"time": "date", "value": "value", "by": "location_name", "aggregate": "sum", "absent": "zero"}
    options |= {"where": {"outcome_type": "case_lab-confirmed"}, "resample": "week"}
    series, _ = read_tables([(path.name, path)], TableFormat(**options, start="2024-10-01", end="2025-02-16"))
    first = statuses(series)[0]
    assert first.series.name == "Gaines, Texas" and first.in_alarm


@pytest.mark.slow
def test_the_nowcast_of_dengue_in_puerto_rico(shared):
    path, errors, held = shared / "data/epidemics/dengue-line-list.csv", [], []
    final = pd.read_csv(path)["onset_week"].value_counts()
    for day in pd.date_range("1993-01-04", "2010-09-01", freq="91D").strftime("%F"):
        (one,), _ = read_tables([("d", path)], TableFormat(time="onset_week", report_time="report_week", as_of=day))
        record, outcome = reported_counts([one], 0, True)[one], final.get(day, 0)
        lower, upper = record.nowcast_quantiles(np.array([0.05, 0.95]))[-1].round()
        errors.append(abs(np.log1p(record.nowcast[-1]) - np.log1p(outcome)))
        held.append(lower <= outcome <= upper)
    assert np.mean(errors) < 0.35 and 0.85 <= np.mean(held) <= 0.95


def test_sporadic_cases_before_the_stec_outbreak_do_not_blow_up_its_nowcast(shared, series_of):
    rows = pd.read_csv(shared / "data/epidemics/stec-line-list.csv")
    rows = pd.concat([rows, pd.DataFrame({"dHosp": ["2011-03-02"], "dReport": ["2011-03-08"]})])
    (one,) = series_of(rows, time="dHosp", report_time="dReport", as_of="2011-05-30")
    final = rows["dHosp"].between("2011-05-24", "2011-05-30").sum()
    assert final / 2 < reported_counts([one], 0, True)[one].nowcast[-7:].sum() < 2 * final


@pytest.mark.slow
def test_the_report_of_a_past_day_is_that_of_the_file_as_it_stood(tmp_path):
    rows = line_list(10 * np.exp(0.02 * np.arange(130)), strata=["a", "b"])
    keys = ["time=onset", "report_time=report", "by=place", "totals=true", "population.a=100000", "population.b=50000"]
    keys += ["generation_time.mean=5", "generation_time.sd=2", "forecast.horizon=7", "report.details=0"]
    for name, own, more in (("past", rows, ["as_of=2024-04-20"]), ("cut", rows.query("report <= '2024-04-20'"), [])):
        (tmp_path / f"{name}.csv").write_text(csv(own))
        flags = [part for key in keys + more for part in ("--set", key)]
        run("ssaflow", "analyze", f"{name}.csv", "--out", "out", *flags, cwd=tmp_path)
    tables = sorted((tmp_path / "out/past").glob("*.tsv"))
    assert {"alarms", "status", "nowcast", "forecast", "series"} <= {path.stem for path in tables}
    assert [path.read_text() for path in tables] == [(tmp_path / "out/cut" / path.name).read_text() for path in tables]
    total = read_tsv(tmp_path / "out/past/status.tsv").set_index("series").loc["Total"]
    words = words_of(tmp_path / "out/past/report.html")
    assert f"Rt is {total['rt']:.2f} ({total['rt_lower']:.2f} to {total['rt_upper']:.2f}) in Total" in words
    assert "generation time with a mean of 5 days and a standard deviation of 2" in words
    assert total["rate"] == pytest.approx(total["observed"] / 1.5) and f"{total['rate']:.3g} per 100,000" in words
    assert f"Nowcast {total['nowcast']:.0f} ({total['nowcast_lower']:.0f} to {total['nowcast_upper']:.0f})" in words
    assert "reported by 2024-04-20" in words and "Wallinga J" in words


@pytest.mark.slow
def test_a_report_of_loads_says_how_to_ask_for_alarms(tmp_path):
    loads = np.exp(np.random.default_rng(0).normal(-3, 0.2, 60)) * np.r_[np.ones(59), 10]
    (tmp_path / "w.csv").write_text(
        csv(pd.DataFrame({"date": pd.date_range("2024", periods=60, freq="W"), "load": loads}))
    )
    for flags, has_advice in (([], True), (["--set", "alarms=true"], False)):
        run("ssaflow", "analyze", "w.csv", "--out", "out", "--set", "report.details=0", *flags, cwd=tmp_path)
        words = words_of(tmp_path / "out/w/report.html")
        assert ("add alarms: true" in words) == has_advice
    assert f"The value is {loads[-1]:.3g} where 0.05" in words
