"""How quickly the page of a large dataset is usable, and how quickly it opens a series."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

from benchmarks import real_series
from benchmarks.measuring import print_table
from benchmarks.releases import write_runs

TURNS = 9
# Milliseconds from following a series' link until its first chart is drawn, and until all are.
_OPENING = """async (link) => {
    const start = performance.now(), until = async (selector) => {
        while (!document.querySelector(selector)) await new Promise((done) => setTimeout(done));
        return performance.now() - start;
    };
    link.click();
    return [await until("#detail .main-svg"), await until("#detail[aria-busy=false]")];
}"""


def datasets(folder: Path) -> Iterator[tuple[str, dict]]:
    write_runs(folder / "runs")
    yield "2,976 regional series of 300 points", {"source": str(folder / "runs"), "seconds_per_row": 2}
    italy = {"source": str(real_series.DATA / "italy/dpc-covid19-ita-regioni.csv"), "time": "data"}
    yield "Italy's 21 series of 1,781 days", italy | {"value": "nuovi_positivi", "by": "denominazione_regione"}


def one_turn(browser: Browser, report: Path, turn: int) -> list[float]:
    """In a new page, so that nothing is loaded yet."""
    with browser.new_page(offline=True) as page:
        start = time.perf_counter()
        page.goto(report.as_uri(), wait_until="domcontentloaded")
        table = page.locator("[data-table=series]")
        table.locator("input").fill(f"sub-{6 * turn:02}" if table.locator(".more").is_visible() else "a")
        searched = time.perf_counter() - start
        page.evaluate("libraryLoaded.then(() => true)")
        ready = time.perf_counter() - start
        opening = page.locator("#series-table tbody a").nth(turn).evaluate(_OPENING)
    return [searched, ready, *(milliseconds / 1000 for milliseconds in opening)]


def measured(browser: Browser, folder: Path, name: str, dataset: dict) -> list[str]:
    (config := folder / "config.yaml").write_text(json.dumps({"datasets": {"data": {"kind": "table"} | dataset}}))
    shutil.rmtree(folder / "out", ignore_errors=True)
    subprocess.run(
        [sys.executable, "-m", "ssaflow", "run", config, "--out", folder / "out"], check=True, capture_output=True
    )
    report = folder / "out/data/report.html"
    sizes = report.stat().st_size, sum(file.stat().st_size for file in report.parent.glob("report-data/*"))
    times = zip(*(one_turn(browser, report, turn) for turn in range(TURNS)), strict=True)
    return [name, "; ".join(f"{size / 1e6:.1f}" for size in sizes), *(f"{median(s):.2f} ({max(s):.2f})" for s in times)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-quic"])
        header = [
            "Dataset",
            "MB: the page; beside it",
            "s to a search",
            "s until it can draw",
            "s to a first chart",
            "s to all",
        ]
        print_table(header, (measured(browser, Path(folder), *dataset) for dataset in datasets(Path(folder))))


if __name__ == "__main__":
    main()
