"""A simulated cohort's maps, matrices and tables, each against the table that the workflow wrote."""

import re
from urllib.parse import quote

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from scipy.signal import lfilter
from support.browser import PHONE, assert_legend_is_clear, cells, opened, saved, texts_in, wait_for
from support.firefox import offline_firefox
from support.running import read_tsv, run_config

# The first three lie on the left. The first two are connected, and the first is stronger in the second group.
REGIONS = ["Left </script>", "Left <b>frontal", "Left a#b &amp; 100%41", "Right frontal", "Right motor", "Right visual"]
GROUPS = ["<i>control", "patient's <br>"]
SILENT, MOVED = "sub-04_task-rest", "sub-08_task-rest"
MARKUP = "main b, main i, main br, #tooltip *"


def simulate_cohort(folder):
    rng = np.random.default_rng(0)
    (folder / "runs").mkdir()
    for number in range(1, 13):
        slow = lfilter([1], [1, -0.8], rng.normal(size=(150, 6)), axis=0)
        slow[:, 1] += slow[:, 0]
        slow *= [1 + 2 * (number % 2), 1, 1, 0.7, 0.5, 0.35]
        values = 100 + slow * (number != 4) + rng.normal(size=(150, 6))
        name = f"runs/sub-{number:02}_task-rest_timeseries.tsv"
        pd.DataFrame(values, columns=REGIONS).to_csv(folder / name, sep="\t", index=False)
    people = {
        "participant_id": [f"sub-{number:02}" for number in range(1, 13)],
        "group": [GROUPS[number % 2] for number in range(1, 13)],
        "mean_fd": [0.9 if number == 8 else 0.1 + number / 100 for number in range(1, 13)],
    }
    pd.DataFrame(people).to_csv(folder / "participants.tsv", sep="\t", index=False)
    # Stored from right to left, as FSL's atlases are.
    labels, affine = np.zeros((20, 20, 10), np.int16), np.diag([-4.0, 4, 4, 1])
    for position in range(6):
        x, y = 11 if position < 3 else 2, 1 + 6 * (position % 3)
        labels[x : x + 7, y : y + 6, 1:9] = 10 * (position + 1)
    affine[:3, 3] = 38, -40, -20
    nib.Nifti1Image(labels, affine).to_filename(folder / "atlas.nii.gz")
    pd.DataFrame({"index": range(10, 70, 10), "name": REGIONS}).to_csv(folder / "atlas.tsv", sep="\t", index=False)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    simulate_cohort(folder := tmp_path_factory.mktemp("cohort"))
    dataset = {"kind": "table", "source": "runs", "seconds_per_row": 2, "participants": "participants.tsv"}
    dataset |= {"atlas": {"image": "atlas.nii.gz", "labels": "atlas.tsv"}, "connectivity": True, "simulated": True}
    dataset |= {"compare": {"by": "group", "permutations": 499}, "exclude": {"mean_fd": 0.4}}
    run_config(folder, {"datasets": {"study": dataset}, "report": {"details": 0, "dpi": 50}})
    return folder / "out/study"


@pytest.fixture(scope="module")
def measures(out):
    return read_tsv(out / "regions.tsv").set_index(["region", "run_name"])


def cohort_means(measures, column):
    return measures[column].drop(MOVED, level="run_name").groupby("region").mean()


def correlations(out):
    return read_tsv(out / "derivatives/group/stat-pearsoncorrelation_desc-observed_relmat.tsv").iloc[:, 1:].to_numpy()


def value_after(name, text):
    return float(re.fullmatch(rf"{re.escape(name)}: (\S+?)(, significant)?", text)[1])


def point_at(page, region):
    page.locator(f"#maps [data-label='{10 * (REGIONS.index(region) + 1)}']").first.hover()
    return value_after(region, page.text_content("#tooltip"))


def choose_map(page, measure, of):
    page.select_option("#maps label:has-text('Of') select:has(optgroup)", label=of)
    page.locator("#maps select").first.select_option(label=measure)


def test_a_map_gives_the_name_and_the_value_of_the_cohort_a_run_or_a_contrast(browser, out, measures):
    tests = read_tsv(out / "comparison.tsv").query("measure == 'alff'").set_index("region")
    wanted = {
        "11 participants, 11 runs": cohort_means(measures, "alff"),
        "sub-02_task-rest": measures["alff"].xs("sub-02_task-rest", level="run_name"),
        tests["contrast"].iloc[0]: tests["effect"],
    }
    with opened(browser, out / "report.html") as page:
        for title, values in wanted.items():
            choose_map(page, "ALFF", title)
            assert_allclose([point_at(page, region) for region in REGIONS], values[REGIONS], rtol=5e-3)

        slices = page.locator("#maps .slice").first
        for position, region in enumerate(REGIONS):
            colour = colormaps["RdBu_r"](0.5 + tests["effect"][region] / tests["effect"].abs().max() / 2)
            fill = slices.locator(f"[data-label='{10 * (position + 1)}']").get_attribute("fill")
            assert_allclose(to_rgb(fill), colour[:3], atol=0.03)
        outlined = slices.locator(".border.heavy").evaluate_all("(all) => all.map((one) => one.dataset.border)")
        significant = tests.query("adjusted_p_value <= 0.05").index
        assert significant.size and {REGIONS[int(label) // 10 - 1] for label in outlined} == set(significant)
        assert slices.locator(".border").count() == 6

        back, front, right = (slices.locator(f"[data-label='{label}']").bounding_box() for label in (10, 30, 40))
        assert back["x"] < right["x"] and front["y"] < back["y"]
        assert page.locator(MARKUP).count() == 0
        slices.locator("[data-label='20']").click()
        wait_for(page, REGIONS[1])


def test_a_region_opens_by_keyboard_on_its_place_and_on_every_run(browser, out, measures):
    highest = cohort_means(measures, "slow_share").sort_values().index[-2]
    with opened(browser, out / "report.html") as page:
        choose_map(page, "Slow share", "11 participants, 11 runs")
        page.focus("#maps [role=application]")
        for key in ("ArrowRight", "ArrowRight", "Enter"):
            page.keyboard.press(key)
        wait_for(page, highest)
        marked = page.locator(".location .border.heavy").evaluate_all("(all) => all.map((one) => one.dataset.border)")
        assert marked == [str(10 * (REGIONS.index(highest) + 1))] * 3
        shown = points_in(page, "#detail .points")
        assert shown.keys() == {f"sub-{number:02}_task-rest" for number in range(1, 13)}
        for run, (group, value) in shown.items():
            assert value == pytest.approx(measures.loc[(highest, run), "slow_share"], abs=1e-5)
            assert group == ("excluded" if run == MOVED else measures.loc[(highest, run), "group"])
        assert page.locator(MARKUP).count() == 0
        page.keyboard.press("Escape")
        expect(page.locator("#maps [role=application]")).to_be_focused()


def points_in(page, holder):
    """By the name that stands beside each point: the text of its key in the legend, and its value."""
    script = """(plot) => {
        const texts = (selector) => [...plot.querySelectorAll(selector)].map((text) => text.textContent);
        const [names, keys] = [texts(".ytick text"), texts(".legendtext")];
        return plot.data.flatMap(({x, y}, group) => x.map((value, at) => [names[y[at]], [keys[group], value]]));
    }"""
    page.wait_for_selector(f"{holder} .legendtext")
    return dict(page.locator(f"{holder} .plot").evaluate(script))


def test_a_matrix_gives_both_names_and_the_value_and_zooms(browser, out):
    expected = correlations(out)
    with opened(browser, out / "report.html") as page:
        page.select_option("#matrices select", label="Correlation of the observed series")
        expect(page.locator("#matrices figcaption")).to_contain_text("Correlation of the", timeout=30_000)
        expect(page.locator("#matrices .colour-bar")).to_contain_text("Correlation, r")
        assert page.locator("#matrices .ytick text").all_text_contents() == REGIONS
        area = page.locator("#matrices .nsewdrag")
        side = area.bounding_box()["width"] / 6
        for row, column in ((0, 1), (4, 2)):
            area.hover(position={"x": (column + 0.5) * side, "y": (row + 0.5) * side})
            pair = f"{REGIONS[row]} – {REGIONS[column]}"
            expect(page.locator("#tooltip")).to_contain_text(pair)
            assert value_after(pair, page.text_content("#tooltip")) == pytest.approx(expected[row, column], rel=5e-3)
        strongest = page.locator(".pairs table:visible tbody tr").first.locator("td").all_text_contents()
        assert strongest == [*REGIONS[:2], f"{expected[0, 1]:+.3f}"]
        name, svg = saved(page, "#matrices")
        assert name == "study-Correlation-of-the-observed-series.svg"
        assert {"study (simulated data)", "Correlation, r", *REGIONS} <= set(texts_in(svg))

        page.click("#matrices button:text-is('Zoom in')")
        expect(page.locator("#matrices .ytick text")).to_have_count(3)
        page.focus("#matrices .plot")
        for key in ["ArrowDown"] * 5 + ["ArrowLeft"] * 5:
            page.keyboard.press(key)
        text = page.text_content("#matrices .readout")
        assert value_after(f"{REGIONS[5]} – {REGIONS[0]}", text) == pytest.approx(expected[5, 0], rel=5e-3)
        assert page.locator("#matrices .ytick text").all_text_contents() == REGIONS[3:]
        page.keyboard.press("Enter")
        wait_for(page, REGIONS[5])


def test_the_effects_are_those_of_the_table_and_a_row_opens_its_participants(browser, out, measures):
    tests = read_tsv(out / "comparison.tsv").query("measure == 'alff'").sort_values("effect", ascending=False)
    with opened(browser, out / "report.html", "#effects.show=alff&effects.sort=-Effect") as page:
        shown = cells(page, "#effects-table")
        assert shown["Test"] == tests["region"].tolist()
        assert_allclose(np.array(shown["Effect"], float), tests["effect"], rtol=5e-3)
        for title, column in {"p": "p_value", "p (FWE)": "adjusted_p_value", "p (FDR)": "fdr_p_value"}.items():
            assert_allclose(np.array(shown[title], float), tests[column], rtol=0.05)
        intervals = [text.split(" to ") for text in page.locator("#effects-table td small").all_text_contents()]
        assert_allclose(np.array(intervals, float), tests[["lower", "upper"]], rtol=5e-3)

        region = tests["region"].iloc[2]
        page.locator("#effects-table tbody button").nth(2).press("Enter")
        expect(page.locator("#participants figcaption strong")).to_have_text(f"{region} · ALFF", timeout=30_000)
        own = measures.loc[region].drop(MOVED)
        assert points_in(page, "#participants") == {
            run[:6]: [row["group"], pytest.approx(row["alff"], rel=1e-5)] for run, row in own.iterrows()
        }
        assert page.locator(MARKUP).count() == 0
        svg = saved(page, "#participants")[1]
        assert set(GROUPS) <= set(texts_in(svg))
        assert_legend_is_clear(browser, svg)


def test_the_worst_runs_come_first_with_each_figure_beside_its_limit(browser, out, measures):
    with opened(browser, out / "report.html") as page:
        runs = cells(page, "#runs-table")
        assert runs["Run"][:2] == [MOVED, SILENT]
        assert runs["Status"][:3] == ["excluded", "to check", "ok"] and runs["Group"][0] == GROUPS[0]
        assert (runs["Mean FD (mm)"][0], runs["Usable minutes"][0]) == ("0.90", "5.0")
        assert page.text_content("#runs-table th:has-text('Mean FD') small") == "at most 0.4"
        assert page.locator("#runs-table td.n.alarm").count() == 2
        silent = (~measures["has_slow_signal"]).xs(SILENT, level="run_name").sum()
        assert f"Look at 1 of 11 runs: {SILENT} (no slow signal in {silent} of 6" in page.inner_text("#answer")

        page.click(f"#answer a:text-is('{SILENT}')")
        wait_for(page, SILENT)
        assert cells(page, "#detail table.rows >> nth=0")["Warnings"] == ["Little slow signal in a run"]
        assert cells(page, "#detail table.rows >> nth=1")["Series"] == REGIONS
        assert page.locator("#detail .slice").count() and "median run" in page.inner_text("#detail .warning")


def test_the_regions_means_are_in_the_table_and_the_extremes_on_the_first_screen(browser, out, measures):
    means = cohort_means(measures, "slow_share")
    with opened(browser, out / "report.html") as page:
        regions = cells(page, "#regions-table")
        assert regions["Region"] == REGIONS and regions["Runs"] == ["11"] * 6
        assert regions["Slow share"] == [f"{mean:.0%}" for mean in means[REGIONS]]
        text = page.inner_text("#answer")
        assert f"largest share of the variance in {means.idxmax()} ({means.max():.0%})" in text
        assert f"its smallest in {means.idxmin()} ({means.min():.0%}), in the mean of 11 participants" in text


def test_without_scripts_the_findings_the_tables_and_a_map_show(browser, out):
    with opened(browser, out / "report.html", java_script_enabled=False, **PHONE) as page:
        assert f"{REGIONS[0]} (higher)" in page.inner_text("#answer")
        counts = {"runs": 12, "regions": 6, "series": 72, "effects": len(read_tsv(out / "comparison.tsv"))}
        assert {name: page.locator(f"#{name}-table tbody tr:visible").count() for name in counts} == counts
        assert page.is_visible(".pairs table") and page.is_visible("noscript img[src^='data:']")
        assert page.locator(MARKUP).count() == 0 and page.evaluate("document.documentElement.scrollWidth") == 380


def test_on_a_phone_nothing_sticks_out_and_names_stay_beside_their_rows(browser, out):
    with opened(browser, out / "report.html", **PHONE) as page:
        page.wait_for_selector("#matrices .main-svg")
        name = page.locator("#runs-table tbody th").first
        before = name.bounding_box()["x"]
        assert (
            page.locator("[data-table=runs] .scroll").evaluate("(box) => (box.scrollLeft = 200, box.scrollLeft)") == 200
        )
        assert name.bounding_box()["x"] == before and page.evaluate("document.documentElement.scrollWidth") == 380
        for view, name in (("region", REGIONS[2]), ("run", MOVED), ("series", f"{SILENT} / {REGIONS[0]}")):
            page.evaluate("(hash) => location.hash = hash", f"#{view}={quote(name, safe='')}")
            wait_for(page, name)
            assert page.evaluate("document.documentElement.scrollWidth") == 380 and not page.locator(MARKUP).count()


def test_firefox_draws_the_map_the_matrix_and_a_series(out, measures, tmp_path):
    name = f"sub-01_task-rest / {REGIONS[0]}"
    effects = read_tsv(out / "comparison.tsv").groupby(["measure", "region"])["effect"].first()
    with offline_firefox(tmp_path / "profile") as firefox:
        firefox.send("Navigate", url=(out / "report.html").as_uri())
        assert firefox.wait_for("String(navigator.onLine)") == "false"
        firefox.wait_for("document.querySelector('#maps .slice')")
        pointing = "dispatchEvent(new PointerEvent('pointermove', {bubbles: true}))"
        firefox.wait_for(f"document.querySelector('#maps [data-label=\"10\"]').{pointing}")
        measure = firefox.wait_for("document.querySelector('#maps select').value").lower().replace(" ", "_")
        text = firefox.wait_for("document.querySelector('#maps .readout').textContent")
        assert value_after(REGIONS[0], text) == pytest.approx(effects[measure, REGIONS[0]], rel=5e-3)
        firefox.wait_for(
            "document.querySelector('#matrices .hm image') && !!document.querySelector('#participants .point')"
        )
        assert firefox.wait_for("document.querySelector('#matrices .plot').data[0].z[0][1]") == pytest.approx(
            correlations(out)[0, 1], rel=1e-5
        )

        firefox.wait_for(f'location.hash = "#series={quote(name, safe="")}"')
        observed = firefox.wait_for(
            "[...document.querySelector('[data-charts=signal] .plot')?.data?.[0].y ?? []].join()"
        )
        assert_allclose(
            np.array(observed.split(","), float), read_tsv(out / "series.tsv").query("series == @name")["observed"]
        )
        firefox.wait_for("document.getElementById('by-hand').open = true")
        firefox.wait_for("!!document.querySelector('[data-charts=by-hand] .js-line')")
        assert "groups:" in firefox.wait_for("document.querySelector('#by-hand code').textContent")
