"""Reading a report in Chromium."""

from contextlib import contextmanager
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import expect

PHONE = {"viewport": {"width": 380, "height": 700}}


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


def wait_for(page, name):
    expect(page.locator("#detail-name")).to_have_text(name, timeout=30_000)
    page.wait_for_selector("#detail[aria-busy=false]")


def drawn(page, kind, label):
    """The dates and values of the first trace that the pointer would name so."""
    script = """([kind, label]) => [...document.querySelectorAll(`[data-charts=${kind}] .plot`)]
        .flatMap((plot) => plot.data).filter((trace) => trace.customdata && trace.name.startsWith(label))
        .map((trace) => [[...trace.x], [...trace.y]])[0]"""
    x, y = page.evaluate(script, [kind, label])
    return [str(time)[:10] for time in x], np.array(y, float)


def cells(page, table):
    """By the title of each column: the first line of its cell in every row on show."""
    script = """(table) => [...table.rows]
        .map((row) => [...row.cells].map((cell) => cell.innerText.split("\\n")[0].trim()))"""
    titles, *rows = page.locator(table).evaluate(script)
    return dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))


def saved(page, holder):
    """The name and the path of the SVG file that the first chart in the `holder` saves."""
    with page.expect_download() as saving:
        page.locator(f"{holder} .save").first.click()
    path = saving.value.path()
    return saving.value.suggested_filename, path.rename(path.with_suffix(".svg"))


def texts_in(svg):
    return list(ElementTree.parse(svg).getroot().itertext())


def assert_legend_is_clear(browser, svg):
    """It lies inside the picture, and touches neither the axes, nor their ticks and titles, nor a colour bar."""
    boxes = """(parts) => parts.map((part) => part.getBoundingClientRect())
        .map(({left, right, top, bottom}) => [left, right, top, bottom])"""
    with opened(browser, svg) as page:
        (whole,), (legend,) = (page.locator(part).evaluate_all(boxes) for part in ("svg", "g.legend > .bg"))
        others = page.locator(".xgrid, .ygrid, .xtick, .ytick, .xtitle, .ytitle, .gtitle, .colorbar").evaluate_all(
            boxes
        )
    left, right, top, bottom = legend
    assert whole[0] <= left < right <= whole[1] and whole[2] <= top < bottom <= whole[3] and len(others) > 5
    assert [box for box in others if box[0] < right and box[1] > left and box[2] < bottom and box[3] > top] == []
