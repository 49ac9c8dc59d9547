import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from playwright.sync_api import sync_playwright
from support.running import read_tsv, run_config, simulated_cases, table_config


@pytest.fixture
def page():
    """A page with no network, whose scripts must raise no error."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page, errors = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert errors == []


def test_a_large_report_can_be_searched_and_sorted(page, tmp_path):
    table = simulated_cases([f"area {number}" for number in range(130)], days=30)
    table.query("region != 'area 105' or date < '2022-01-21'").to_csv(tmp_path / "cases.csv", index=False)
    run_config(tmp_path, table_config(details=2))
    assert len(list(tmp_path.glob("out/cases/figures/series-*"))) == 2
    page.goto((tmp_path / "out/cases/report.html").as_uri())
    names, heads = page.locator("#series-table td:first-child"), page.locator("#series-table th button")
    assert names.count() == 100
    page.click("#more")
    assert names.count() == 130
    heads.nth(1).click()
    assert names.first.text_content() == "area 105"
    heads.first.click()
    heads.first.click()
    assert names.first.text_content() == "area 129"
    page.fill("#search", "AREA 117")
    assert names.all_text_contents() == ["area 117"]


def test_the_rank_control_shows_what_its_config_line_gives(page, tmp_path):
    t, name = np.arange(200), "Valle d'Aosta: </script>"
    counts = np.random.default_rng(0).poisson(300 * np.exp(-(((t - 90) / 25) ** 2)) * (1 + 0.3 * np.sin(t * 0.9)))
    counts[[30, 150]] = 4000, -7
    table = pd.DataFrame({"date": pd.date_range("2022-01-01", periods=200), "region": name, "cases": counts})
    table.drop(100).to_csv(tmp_path / "cases.csv", index=False)
    run_config(tmp_path, table_config(details=1))
    page.goto((tmp_path / "out/cases/report.html").as_uri())

    def curves():
        return [page.get_attribute(f".explorer .{curve}", "d") for curve in ("signal", "residual")]

    before = curves()
    page.focus(".explorer summary")
    for key in ("Tab", "Home", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    assert page.text_content(".explorer output") == "2"
    assert all(now != earlier for now, earlier in zip(curves(), before, strict=True))
    line, shown = page.text_content(".explorer code"), page.evaluate("[...document.querySelector('.explorer').signal]")

    run_config(tmp_path, table_config(**yaml.safe_load(line)))
    assert read_tsv(tmp_path / "out/cases/selection.tsv")["rank"].tolist() == [2]
    assert_allclose(shown, read_tsv(tmp_path / "out/cases/series.tsv")["signal"], rtol=1e-3, atol=1e-3)
