"""Grouping by hand in the page, against a run with the config lines that it offers."""

from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from support.browser import cells, drawn, opened, wait_for
from support.running import read_tsv, run_config, table_config

from ssaflow import decompose, find_groups

NAME, GROUP = "Valle d'Aosta: </script>", 'no: <b>"week"'
T = np.arange(200)


def epidemic():
    """With a square root, a backlog, a negative count and a gap."""
    counts = np.random.default_rng(0).poisson(300 * np.exp(-(((T - 90) / 25) ** 2)) * (1 + 0.3 * np.sin(T * 0.9)))
    return np.where(T == 100, np.nan, np.select([T == 30, T == 150], [4000, -7], counts))


def waves():
    noise = np.random.default_rng(1).normal(0, 0.3, 200)
    return 1e4 + T / 20 + 2 * np.sin(2 * np.pi * T / 23) + np.sin(2 * np.pi * T / 5) + noise


CASES = {
    "counts": (epidemic(), {}),
    "growing": (np.exp((waves() - 1e4) / 3), {"transform": "log", "center": True}),
    "published": (waves(), {"ssa": {"methods": ["trmat"], "window": 130}}),
    "red_noise": (waves(), {"ssa": {"noise": "red"}}),
    "overridden": (waves(), {"overrides": {NAME: {"rank": 3}, "other": {"rank": 1}}}),
    "plain": (waves(), {}),
}


def config_with(lines):
    datasets = {
        case: table_config(f"{case}.csv", **keys | lines.get(case, {}))["datasets"]["cases"]
        for case, (_, keys) in CASES.items()
    }
    return table_config() | {"datasets": datasets}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("by_hand")
    for case, (values, _) in CASES.items():
        table = pd.DataFrame({NAME: values, "other": values[::-1]}, pd.date_range("2022-01-01", periods=200))
        long = table.melt(var_name="region", value_name="cases", ignore_index=False).dropna()
        long.to_csv(folder / f"{case}.csv", index_label="date")
    run_config(folder, config_with({}))
    return folder


def start(page):
    wait_for(page, NAME)
    page.locator("#by-hand summary").press("Enter")
    page.wait_for_selector("[data-charts=by-hand] .main-svg")
    wait_for(page, NAME)


def move(page, numbers, group):
    for number in numbers:
        page.get_by_label(f"Group of component {number}", exact=True).select_option(label=group)
    wait_for(page, NAME)


def on_show(page, names):
    """Each group's curve is stretched to its row, so its values are those that the pointer gives."""
    script = "(plot, name) => [...plot.data.find((trace) => trace.name.startsWith(name)).customdata]"
    stack = page.locator("[data-charts=by-hand] .plot").first
    curves = {name: np.array(stack.evaluate(script, name[:3]), float) for name in names}
    return curves | {label.lower(): drawn(page, "by-hand", label)[1] for label in ("Signal", "Residual")}


@pytest.mark.slow
def test_a_run_with_the_copied_lines_gives_what_the_page_showed(browser, folder):
    lines, shown = {}, {}
    for case in CASES:
        with opened(browser, folder / f"out/{case}/report.html", f"#series={quote(NAME)}") as page:
            start(page)
            page.get_by_label("Name of group 1").fill("slow")
            page.click("text=Add a group")
            page.keyboard.type(GROUP)
            move(page, range(2, page.locator(".components select").count() + 1), "residual")
            move(page, [1], "slow")
            move(page, [2, 4], GROUP)
            # Without the first component, the groups are what they add to the level.
            move(page, [1] * (case == "growing"), "residual")
            shown[case] = on_show(page, [GROUP] if case == "growing" else ["slow", GROUP])
            lines[case] = yaml.safe_load(page.text_content("#by-hand code"))
            assert page.locator("main b").count() == 0
    assert lines["overridden"]["overrides"]["other"] == {"rank": 1}

    run_config(folder, config_with(lines), out="again")
    for case, curves in shown.items():
        series, groups = (
            read_tsv(folder / f"again/{case}/{table}.tsv").query("series == @NAME") for table in ("series", "groups")
        )
        assert set(groups["group"]) == curves.keys() - {"signal", "residual"}, case
        for name, values in curves.items():
            expected = series[name] if name in series else groups.query("group == @name")["value"]
            assert_allclose(values, expected, atol=1e-3 * np.ptp(series["signal"]), err_msg=f"{case}: {name}")


def test_it_starts_from_the_tested_groups_and_shows_their_wcorrelations(browser, folder):
    found = find_groups(pd.Series(waves(), pd.date_range("2022-01-01", periods=200)))
    with opened(browser, folder / "out/plain/report.html", f"#series={quote(NAME)}") as page:
        start(page)
        entry = yaml.safe_load(page.text_content("#by-hand code"))["overrides"][NAME]
        tested = read_tsv(folder / "out/plain/grouping.tsv").query("series == @NAME")
        assert entry["window"] == found.window and list(entry["groups"]) == tested["group"].tolist()
        assert entry["groups"] == {"trend": [1], "oscillation 1": [2, 3], "oscillation 2": [4, 5]}

        # Half of a sine's pair is the same series as the other half.
        half = entry["groups"]["oscillation 1"][1]
        page.focus(f"[aria-label='Group of component {half}']")
        page.keyboard.press("End")
        wait_for(page, NAME)
        between = cells(page, "#by-hand table")
        d, weights = decompose(waves(), found.window), np.minimum(np.minimum(T + 1, 200 - T), found.window)
        kept = [number for numbers in entry["groups"].values() for number in numbers if number != half]
        one, rest = d.reconstruct([half - 1]), waves() - d.reconstruct(kept)
        expected = abs(weights @ (one * rest)) / np.sqrt((weights @ one**2) * (weights @ rest**2))
        assert float(between["residual"][between[""].index("oscillation 1")]) == pytest.approx(expected, abs=0.006)
        assert expected > 0.8
        assert_allclose(drawn(page, "by-hand", "Residual")[1], rest, atol=2e-3)

        page.click("text=Start again")
        assert yaml.safe_load(page.text_content("#by-hand code"))["overrides"][NAME] == entry


def test_a_click_on_the_heatmap_moves_both_components_and_a_bad_name_is_refused(browser, folder):
    with opened(browser, folder / "out/plain/report.html", f"#series={quote(NAME)}") as page:
        start(page)
        page.click("text=Add a group")
        area = page.locator("[data-charts=by-hand-heatmap] .nsewdrag")
        box, size = area.bounding_box(), page.locator(".components select").count()
        area.click(position={"x": 8.5 * box["width"] / size, "y": 11.5 * box["height"] / size})
        expect(page.locator("#by-hand code")).to_contain_text('"group 4": [9, 12]')
        for name, words in (("trend", "Another group has"), ("Noise", "is kept for"), (" ", "needs a name")):
            page.get_by_label("Name of group 4").fill(name)
            expect(page.locator("#by-hand .failure")).to_contain_text(words)
            expect(page.locator("#by-hand code")).to_contain_text('"group 4": [9, 12]')


def test_the_evidence_is_that_of_the_series_at_its_own_window(browser, folder):
    with opened(browser, folder / "out/published/report.html", f"#series={quote(NAME)}") as page:
        wait_for(page, NAME)
        heatmap = page.evaluate("document.querySelector('[data-charts=evidence] .plot').data[0].z")
        assert_allclose(heatmap, abs(decompose(waves(), 130).wcorrelation(len(heatmap))), atol=0.004)
