import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from support.browser import PHONE, assert_legend_is_clear, cells, drawn, opened, saved, texts_in, wait_for
from support.reports import report_on
from support.running import read_tsv, run, run_config, simulated_cases, table_config

from ssaflow import denoise, find_groups
from ssaflow.report.page import assembly, parcels
from ssaflow.report.page.tables import model
from ssaflow.report.page.tables.series import series_table

AWKWARD = ["<b>", "</script>", "a#b", "Valle d'Aosta", "100%41 &amp; <a href='x'>y</a>"]
QUANTITY = "<i>Cases</i> %{x}"
OUTBREAK, SHORT = "area 104", "area 77"
NAMES = "#series-table tbody th"
SEARCH, FILTER = "[data-table=series] input", "[data-table=series] select"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    table = simulated_cases([*(f"area {number}" for number in range(105)), *AWKWARD], days=98)
    table.loc[(table["region"] == OUTBREAK) & (table["date"] >= "2022-04-05"), "cases"] *= 3
    table.query("region != @SHORT or date > '2022-04-06'").to_csv(folder / "cases.csv", index=False)
    run_config(folder, table_config(details=1, label=QUANTITY, forecast={"horizon": 7}))
    return folder / "out/cases"


def axes(page, name):
    """That axis of each time chart, as plotly has laid it out."""
    page.wait_for_selector("#detail[aria-busy=false]")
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
        page.fill(SEARCH, "AREA 93")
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
        assert page.input_value(SEARCH) == "AREA 93" and page.is_hidden("#detail")


def edges_of_band(page, label):
    """The lowest and the highest value that its filled area covers on the screen."""
    script = """(plot, label) => {
        const trace = plot._fullData.find(({name}) => name === label);
        const [red, green, blue, opacity] = trace.fillcolor.match(/[\\d.]+/g);
        const area = [...plot.querySelectorAll(".js-fill")].find(({style}) => style.fillOpacity === opacity);
        const {y, height} = area.getBBox();
        return [y + height, y].map((pixels) => plot._fullLayout.yaxis.p2d(pixels));
    }"""
    return page.locator("[data-charts=forecast] .plot").evaluate(script, label)


def test_the_forecasts_bands_and_its_interval_in_words_are_the_tables_quantiles(browser, out):
    name = "area 93"
    forecasts = read_tsv(out / "forecast.tsv").query("location == @name")
    quantiles = forecasts.pivot(index="target_end_date", columns="output_type_id", values="value")
    last = read_tsv(out / "series.tsv").query("series == @name")["observed"].iloc[-1]
    interval = f"{quantiles[0.05].iloc[-1]:,.0f} to {quantiles[0.95].iloc[-1]:,.0f}"
    with opened(browser, out / "report.html", "#find=area%2093") as page:
        assert interval in page.inner_text(f"#series-table tr:has(a:text-is('{name}'))")
        page.click(f"#series-table a:text-is('{name}')")
        wait_for(page, name)
        assert f"90% interval {interval}" in page.inner_text("#detail-body").replace(":", "")
        traces = page.locator("[data-charts=forecast] .plot").evaluate(
            "(plot) => plot.data.map(({name, y, fill}) => ({name, fill, y: [...y]}))"
        )
        for label, (low, high) in {"50% interval": (0.25, 0.75), "90% interval": (0.05, 0.95)}.items():
            at = [trace["name"] for trace in traces].index(label)
            assert_allclose(traces[at - 1]["y"][1:], quantiles[low], rtol=1e-6)
            assert_allclose(traces[at]["y"][1:], quantiles[high], rtol=1e-6)
            reach = min(quantiles[low].min(), last), max(quantiles[high].max(), last)
            assert_allclose(edges_of_band(page, label), reach, rtol=1e-3)

        page.click("text=Zoom in")
        page.check("text=Log scale")
        low, high = 10 ** np.array(axes(page, "yaxis")[1]["range"])
        assert low < quantiles[0.05].min() and high > quantiles[0.95].max()


def test_a_saved_chart_has_its_name_its_zoom_and_all_keys_clear_of_its_axes(browser, out):
    with opened(browser, out / "report.html", f"#series={quote(OUTBREAK)}") as page:
        wait_for(page, OUTBREAK)
        page.click("text=Zoom in")
        wait_for(page, OUTBREAK)
        names = set()
        for kind in ("alarms", "forecast", "signal", "grouping"):
            name, svg = saved(page, holder := f"[data-charts={kind}]")
            keys = page.locator(f"{holder} figure").first.locator(".key").all_text_contents()
            assert len(keys) > 1 and {OUTBREAK, *keys} <= set(texts_in(svg))
            assert_legend_is_clear(browser, svg)
            assert not [text for text in texts_in(svg) if text.startswith("Jan")]
            assert kind == "grouping" or [text for text in texts_in(svg) if text.startswith("Apr")]
            names.add(name)
        assert len(names) == 4 and "area-104-Forecast.svg" in names


def test_search_filter_and_order_are_in_the_address_and_survive_another_page(browser, out):
    with opened(browser, out / "report.html") as page:
        page.select_option(FILTER, "cycle")
        page.fill(SEARCH, "area 10")
        for _ in ("up", "down"):
            page.click("th button:text-is('Series')")
        assert page.url.endswith("#find=area%2010&show=cycle&sort=-Series")
        chosen = page.locator(NAMES).all_text_contents()
        assert chosen[:2] == ["area 104", "area 103"] and len(chosen) < 60
        page.click("text=All results")
        page.wait_for_url("**/index.html")
        assert "as of 2022-04-08" in page.inner_text(".claims")
        page.go_back()
        expect(page.locator(NAMES)).to_have_text(chosen)
        assert (page.input_value(SEARCH), page.input_value(FILTER)) == ("area 10", "cycle")


def test_an_address_typed_by_hand_finds_its_series_or_says_so(browser, out):
    with opened(browser, out / "report.html", "#series=valle d'aosta") as page:
        wait_for(page, "Valle d'Aosta")
        page.evaluate("location.hash = '#series=%E0%A4%A'")
        expect(page.locator("#detail-problem")).to_contain_text("no series of that name")
        page.evaluate("location.hash = '#show=nothing&sort=None&%'")
        expect(page.locator(NAMES)).to_have_count(100)


def pages_on_paper(page):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from poppler")
    text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=page.pdf(), capture_output=True, check=True).stdout
    return [" ".join(one.split()) for one in text.decode().split("\f")]


def test_on_paper_a_table_is_whole_with_its_headings_and_a_series_names_its_dataset(browser, out):
    with opened(browser, out / "report.html", "#find=area") as page:
        pages = pages_on_paper(page)
        with_rows = [text for text in pages if "no alarm" in text]
        assert len(with_rows) > 2 and all("Series" in text and "Expected" in text for text in with_rows)
        assert "Search for “area”. 105 of 105 shown" in " ".join(pages)
        assert page.locator(NAMES).count() == 100
        page.evaluate("location.hash = '#series=area 3'")
        wait_for(page, "area 3")
        assert pages_on_paper(page)[0].startswith("cases, up to 2022-04-08 area 3")


def test_rows_are_two_lines_at_most_and_no_column_is_cut_off(browser, out):
    with opened(browser, out / "report.html", viewport={"width": 1300, "height": 900}) as page:
        page.add_style_tag(content="body { font-family: 'DejaVu Sans'; }")
        page.fill(SEARCH, "area")
        assert (
            max(page.locator("#series-table tbody tr").evaluate_all("(rows) => rows.map((row) => row.offsetHeight)"))
            < 48
        )
        assert page.locator("[data-table=series] .scroll").evaluate("(box) => box.scrollWidth <= box.clientWidth")
        assert "`" not in page.inner_text("main") and len(cells(page, "#series-table")) > 10


def test_the_first_screen_leads_to_its_evidence_and_the_table_sorts(browser, out):
    in_alarm = set(read_tsv(out / "status.tsv").query("alarm")["series"])
    with opened(browser, out.parent / "index.html") as page:
        page.click(f"text=In alarm now: {len(in_alarm)} of")
        # A table that is still being parsed can have the right number of rows before it is filtered.
        page.wait_for_url(re.compile(r"report\.html#"))
        names = page.locator(NAMES)
        expect(names).to_have_count(len(in_alarm), timeout=30_000)
        assert set(names.all_text_contents()) == in_alarm
        assert page.text_content(".curve strong") == names.first.text_content() == OUTBREAK
        assert page.input_value(FILTER) == "alarm"
        page.click("text=All 110")
        expect(page.locator(FILTER)).to_have_value("")
        assert names.count() == 100
        page.click("[data-table=series] .more")
        assert names.count() == 110
        for _ in ("up", "down"):
            page.click("th button:text-is('Count')")
        assert names.first.text_content() == OUTBREAK
        for _ in ("up", "down"):
            page.click("th button:text-is('Expected')")
            assert names.last.text_content() == SHORT

        page.fill(SEARCH, SHORT + " skipped")
        page.focus("#series-table tbody a")
        page.keyboard.press("Enter")
        wait_for(page, SHORT)
        assert "too short" in page.text_content("#detail-body")
        page.keyboard.press("Escape")
        expect(page.locator("#series-table tbody a")).to_be_focused()


def test_names_stay_text_in_the_page_its_charts_and_its_links(browser, out):
    observed = read_tsv(out / "series.tsv").groupby("series")["observed"]
    with opened(browser, out / "report.html", "#series=a#b", **PHONE) as page:
        wait_for(page, "a#b")
        for name in AWKWARD:
            page.goto(f"{(out / 'report.html').as_uri()}#series={quote(name, safe='')}")
            wait_for(page, name)
            assert_allclose(drawn(page, "signal", "Observed")[1], observed.get_group(name))
        assert page.evaluate("document.documentElement.scrollWidth") == 380
        expect(page.locator(".ytitle").first).to_have_text(QUANTITY)
        assert AWKWARD[-1] in texts_in(saved(page, "#detail")[1])
        command = shlex.split(page.text_content("#series-files code"))
        assert page.locator("main b, main i, a[href=x]").count() == 0

        page.evaluate("location.hash = '#series=<b>nobody'")
        expect(page.locator("#detail-problem")).to_contain_text("no series of that name")
    run(*command, cwd=out)
    assert command[-1] == AWKWARD[-1] and len(list(out.glob("drawn/*.png"))) == 2


def test_a_deleted_report_is_made_again_to_the_byte(out):
    before = (out / "report.html").read_bytes()
    (out / "report.html").unlink()
    run("ssaflow", "run", "config.yaml", "--out", "out", "--cores", 1, cwd=out.parents[1])
    assert (out / "report.html").read_bytes() == before


def test_without_scripts_the_findings_and_the_whole_table_show(browser, out):
    with opened(browser, out / "report.html", java_script_enabled=False, **PHONE) as page:
        assert page.is_visible("text=In alarm now") and page.is_visible(".curve svg") and page.is_hidden(SEARCH)
        assert set(AWKWARD) < set(page.locator(f"{NAMES}:visible").all_text_contents())
        assert page.locator(f"{NAMES}:visible").count() == 110
        assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_a_large_dataset_loads_series_from_files_and_says_if_they_are_missing(browser, tmp_path, monkeypatch):
    # Values so far from zero need double precision.
    table = pd.DataFrame(1e9 + np.random.default_rng(0).normal(size=(40, 6)).cumsum(axis=0), columns=list("ABCDEF"))
    with monkeypatch.context() as small:
        small.setattr(parcels, "_MAX_SERIES", 2)
        small.setattr(assembly, "PAGE_BYTES", 0)
        small.setattr(model, "_ROWS_AT_ONCE", 4)
        small.setattr(assembly, "series_table", lambda *own: replace(series_table(*own), most_bytes=1))
        report = report_on(table, tmp_path)
    beside = tmp_path / "report-data"
    with opened(browser, report, "#series=F", allowed="ERR_FILE_NOT_FOUND") as page:
        wait_for(page, "F")
        assert_allclose(drawn(page, "signal", "Signal")[1], denoise(table).signal["F"], rtol=1e-13)
        beside.rename(tmp_path / "elsewhere")
        page.evaluate("location.hash = '#series=C'")
        expect(page.locator("#detail-problem")).to_contain_text("keep the folder report-data beside this page")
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
        text = page.text_content("#detail-body")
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
