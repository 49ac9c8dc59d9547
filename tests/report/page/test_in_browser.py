import shlex
import shutil
from contextlib import contextmanager
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from playwright.sync_api import expect, sync_playwright
from support.reports import report_on
from support.running import read_tsv, run, run_config, simulated_cases, table_config

from ssaflow import decompose, denoise, find_groups
from ssaflow.report.page import assembly, parcels

AWKWARD = ["<b>", "</script>", "a#b", "Valle d'Aosta", "100%41 &amp; <a href='x'>y</a>"]
QUANTITY = "<i>Cases</i> %{x}"
OUTBREAK, SHORT = "area 104", "area 77"
NAMES = "#series-table tbody th"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@contextmanager
def opened(browser, report, route="", allowed="(none)", **options):
    """A page with no network, far from Greenwich, whose console must stay empty."""
    with browser.new_page(offline=True, timezone_id="America/Los_Angeles", **options) as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(report.as_uri() + route)
        yield page
        assert [error for error in errors if allowed not in error] == []


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    table = simulated_cases([*(f"area {number}" for number in range(105)), *AWKWARD], days=98)
    table.loc[(table["region"] == OUTBREAK) & (table["date"] >= "2022-04-05"), "cases"] *= 3
    table.query("region != @SHORT or date > '2022-04-06'").to_csv(folder / "cases.csv", index=False)
    run_config(folder, table_config(details=1, label=QUANTITY, forecast={"horizon": 7}))
    return folder / "out/cases"


def wait_for(page, name):
    expect(page.locator("#series-name")).to_have_text(name, timeout=30_000)
    page.wait_for_selector("#series[aria-busy=false]")


def drawn(page, kind, label):
    """The dates and values of the first trace that the pointer would name so."""
    script = """([kind, label]) => [...document.querySelectorAll(`[data-charts=${kind}] .plot`)]
        .flatMap((plot) => plot.data).filter((trace) => trace.customdata && trace.name.startsWith(label))
        .map((trace) => [[...trace.x], [...trace.y]])[0]"""
    x, y = page.evaluate(script, [kind, label])
    return [str(time)[:10] for time in x], np.array(y, float)


def axes(page, name):
    """That axis of each time chart, as plotly has laid it out."""
    page.wait_for_selector("#series[aria-busy=false]")
    script = "(plots, name) => plots.map((plot) => plot._fullLayout[name]).map(({range, type}) => ({range, type}))"
    return page.locator(":not(.small-charts) > figure .plot").evaluate_all(script, name)


def days_in_view(page):
    ((first, last),) = {tuple(map(pd.Timestamp, axis["range"])) for axis in axes(page, "xaxis")}
    return (last - first) / pd.Timedelta(days=1)


def test_a_late_series_is_found_and_drawn_with_the_values_of_the_tables(browser, out):
    name = "area 93"
    series, alarms = (read_tsv(out / f"{table}.tsv").set_index("series").loc[name] for table in ("series", "alarms"))
    medians = read_tsv(out / "forecast.tsv").query("location == @name and output_type_id == 0.5")
    assert read_tsv(out / "selection.tsv").set_index("series").loc[name, "number"] > 50
    with opened(browser, out / "report.html") as page:
        page.fill("#search", "AREA 93")
        page.click(f"#series-table a:text-is('{name}')")
        wait_for(page, name)
        for label, column in {"Observed": "observed", "Signal": "signal", "Residual": "residual"}.items():
            times, values = drawn(page, "signal", label)
            assert times == series["time"].tolist()
            assert_allclose(values, series[column], rtol=1e-6)
        assert_allclose(drawn(page, "alarms", "Bound")[1], alarms["upper"])
        times, values = drawn(page, "forecast", "Median")
        assert times[1:] == medians["target_end_date"].tolist()
        assert_allclose(values[1:], medians["value"], rtol=1e-6)

        assert days_in_view(page) == 84 + 7
        page.click("text=Whole series")
        assert days_in_view(page) == 98 + 7
        chart = page.locator("[data-charts=alarms] .nsewdrag").bounding_box()
        page.mouse.move(chart["x"] + chart["width"] * 10.5 / 105, chart["y"] + 50)
        expect(page.locator(".hoverlayer").first).to_contain_text("2022-01-11")
        expect(page.locator(".hoverlayer").first).to_contain_text(f"Observed: {series['observed'].iloc[10]:,.0f}")
        page.mouse.down()
        page.mouse.move(chart["x"] + chart["width"] * 30.5 / 105, chart["y"] + 50, steps=3)
        page.mouse.up()
        page.wait_for_function("!board.view.isWhole")
        assert days_in_view(page) == pytest.approx(20, abs=0.5)
        assert pd.Timestamp(axes(page, "xaxis")[-1]["range"][0]).round("D") == pd.Timestamp("2022-01-11")
        page.check("text=Log scale")
        assert [axis["type"] for axis in axes(page, "yaxis")][:4] == ["log", "log", "log", "linear"]

        page.go_back()
        expect(page.locator(NAMES).first).to_be_visible()
        assert page.input_value("#search") == "AREA 93" and page.is_hidden("#series")


def test_the_first_screen_leads_to_its_evidence_and_the_table_sorts(browser, out):
    in_alarm = set(read_tsv(out / "status.tsv").query("alarm")["series"])
    with opened(browser, out.parent / "index.html") as page:
        page.click(f"text=In alarm now: {len(in_alarm)} of")
        names = page.locator(NAMES)
        expect(names).to_have_count(len(in_alarm), timeout=30_000)
        assert set(names.all_text_contents()) == in_alarm
        assert page.text_content(".curve strong") == names.first.text_content() == OUTBREAK
        assert page.input_value("#filter") == "alarm"
        page.click("text=All 110")
        expect(page.locator("#filter")).to_have_value("")
        assert names.count() == 100
        page.click("#more")
        assert names.count() == 110
        for _ in ("up", "down"):
            page.click("th button:text-is('Count')")
        assert names.first.text_content() == OUTBREAK
        for _ in ("up", "down"):
            page.click("th button:text-is('Expected')")
            assert names.last.text_content() == SHORT

        page.fill("#search", SHORT + " skipped")
        page.focus("#series-table tbody a")
        page.keyboard.press("Enter")
        wait_for(page, SHORT)
        assert "too short" in page.text_content("#series-body")
        page.keyboard.press("Escape")
        expect(page.locator("#series-table tbody a")).to_be_focused()


def test_names_stay_text_in_the_page_its_charts_and_its_links(browser, out):
    observed = read_tsv(out / "series.tsv").groupby("series")["observed"]
    with opened(browser, out / "report.html", "#series=a#b", viewport={"width": 380, "height": 700}) as page:
        wait_for(page, "a#b")
        for name in AWKWARD:
            page.goto(f"{(out / 'report.html').as_uri()}#series={quote(name, safe='')}")
            wait_for(page, name)
            assert_allclose(drawn(page, "signal", "Observed")[1], observed.get_group(name))
        assert page.evaluate("document.documentElement.scrollWidth") == 380
        page.set_viewport_size({"width": 1000, "height": 700})
        expect(page.locator(".ytitle").first).to_have_text(QUANTITY)
        with page.expect_download() as saving:
            page.click(".save")
        assert AWKWARD[-1] in ElementTree.parse(saving.value.path()).getroot().itertext()
        command = shlex.split(page.text_content("#series-files code"))
        assert page.locator("main b, main i, a[href=x]").count() == 0

        page.evaluate("location.hash = '#series=<b>nobody'")
        expect(page.locator("#series-problem")).to_contain_text("no series of that name")
    run(*command, cwd=out)
    assert command[-1] == AWKWARD[-1] and len(list(out.glob("drawn/*.png"))) == 2


def test_a_deleted_report_is_made_again_to_the_byte(out):
    before = (out / "report.html").read_bytes()
    (out / "report.html").unlink()
    run("ssaflow", "run", "config.yaml", "--out", "out", "--cores", 1, cwd=out.parents[1])
    assert (out / "report.html").read_bytes() == before


def test_without_scripts_the_findings_and_the_whole_table_show(browser, out):
    with opened(
        browser, out / "report.html", java_script_enabled=False, viewport={"width": 380, "height": 700}
    ) as page:
        assert page.is_visible("text=In alarm now") and page.is_visible(".curve svg") and page.is_hidden("#search")
        assert set(AWKWARD) < set(page.locator(f"{NAMES}:visible").all_text_contents())
        assert page.locator(f"{NAMES}:visible").count() == 110
        assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_a_large_dataset_loads_series_from_files_and_says_if_they_are_missing(browser, tmp_path, monkeypatch):
    # Values so far from zero need double precision.
    table = pd.DataFrame(1e9 + np.random.default_rng(0).normal(size=(40, 6)).cumsum(axis=0), columns=list("ABCDEF"))
    with monkeypatch.context() as small:
        small.setattr(parcels, "_MOST_SERIES", 2)
        for limit, size in {"PAGE_BYTES": 0, "_TABLE_BYTES": 1, "_ROWS_AT_ONCE": 4}.items():
            small.setattr(assembly, limit, size)
        report = report_on(table, tmp_path)
    beside = tmp_path / "report-data"
    with opened(browser, report, "#series=F", allowed="ERR_FILE_NOT_FOUND") as page:
        wait_for(page, "F")
        assert_allclose(drawn(page, "signal", "Signal")[1], denoise(table).signal["F"], rtol=1e-13)
        beside.rename(tmp_path / "elsewhere")
        page.evaluate("location.hash = '#series=C'")
        expect(page.locator("#series-problem")).to_contain_text("keep the folder report-data beside this page")
        (tmp_path / "elsewhere").rename(beside)
        page.click("#next")
        wait_for(page, "D")
        assert_allclose(drawn(page, "signal", "Observed")[1], table["D"], rtol=1e-13)

    (beside / "mine.txt").write_text("precious")
    report_on(table, tmp_path)
    assert [path.name for path in beside.iterdir()] == ["mine.txt"]


def test_the_tested_groups_are_the_one_account_of_a_series_oscillations(browser, out):
    cases = pd.read_csv(out.parents[1] / "cases.csv").query("region == 'area 3'").set_index("date")["cases"]
    found = find_groups(cases)
    with opened(browser, out / "report.html", "#series=area%203") as page:
        wait_for(page, "area 3")
        text = page.text_content("#series-body")
        assert "3 components are significant: the trend and 1 oscillation." in text and "Strongest osc" not in text
        assert page.locator("#tested-groups td:nth-child(-n+2)").all_text_contents() == [
            "Trend",
            "1",
            "7.0 days",
            "2-3",
        ]
        assert np.corrcoef(drawn(page, "groups", "7.0 days")[1], found.groups["oscillation 1"])[0, 1] > 0.9999
        heatmap = page.evaluate("document.querySelector('[data-charts=grouping] .plot').data[0].z")
        assert_allclose(heatmap, abs(found.decomposition.wcorrelation(20)), atol=0.004)
        assert_allclose(drawn(page, "grouping", "7.0 days")[1][:5], [1.5, 1.5, 3.5, 3.5, 1.5])
        eigenvalues, critical = (drawn(page, "grouping", label)[1] for label in ("Significant", "Critical"))
        assert len(eigenvalues) == 3 and (eigenvalues > critical[:3]).all()


def test_the_evidence_is_the_series_own_and_the_rank_control_shows_what_its_config_line_gives(browser, tmp_path):
    t, name = np.arange(200), "Valle d'Aosta: </script>"
    counts = np.random.default_rng(0).poisson(300 * np.exp(-(((t - 90) / 25) ** 2)) * (1 + 0.3 * np.sin(t * 0.9)))
    counts[[30, 150]] = 4000, -7
    table = pd.DataFrame({name: counts}, pd.date_range("2022-01-01", periods=200)).drop(pd.Timestamp("2022-04-11"))
    (result,) = denoise(table)._results
    with opened(browser, report_on(table, tmp_path), f"#series={quote(name)}") as page:
        wait_for(page, name)
        heatmap = page.evaluate("document.querySelector('[data-charts=evidence] .plot').data[0].z")
        assert_allclose(heatmap, abs(decompose(result.analysed, result.window).wcorrelation(len(heatmap))), atol=0.004)
        page.focus("#ranks summary")
        page.keyboard.press("Enter")
        page.wait_for_selector("#ranks .main-svg")
        for key in ("Tab", "Home", "ArrowRight", "ArrowRight"):
            page.keyboard.press(key)
        wait_for(page, name)
        line, shown = page.text_content("#ranks code"), drawn(page, "ranks", "Signal")[1]

    table.melt(var_name="region", value_name="cases", ignore_index=False).to_csv(
        tmp_path / "cases.csv", index_label="date"
    )
    run_config(tmp_path, table_config(**yaml.safe_load(line)))
    assert read_tsv(tmp_path / "out/cases/selection.tsv")["rank"].tolist() == [2]
    assert_allclose(shown, read_tsv(tmp_path / "out/cases/series.tsv")["signal"], rtol=1e-3, atol=1e-3)
