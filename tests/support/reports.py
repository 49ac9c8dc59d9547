"""Reports made in this process, from the Python functions' results."""

import html
import re
from uuid import uuid4

from ssaflow import denoise, detect, forecast
from ssaflow.config.model import Report, TableDataset
from ssaflow.report.dataset import Extras, write_report
from ssaflow.report.records import Records
from ssaflow.report.rows import row_of
from ssaflow.results.stored import write_results


def rows_of(table, alarms=False, horizon=None, **options):
    results, nothing = denoise(table, **options)._tested, [None] * table.shape[1]
    detections = detect(table)._detections if alarms else nothing
    forecasts = forecast(table, horizon)._forecasts if horizon else nothing
    return [row_of(Records(n, *one)) for n, one in enumerate(zip(results, detections, forecasts, strict=True), 1)]


def report_on(table, folder, **options):
    config = TableDataset(kind="table", source="cases.csv")
    header = {"title": "Cases", "config": config.model_dump(), "versions": {"ssaflow": "1"}}
    header |= {"analysed": table.shape[1], "skipped": 0, "notes": [], "inputs": []}
    header["pieces"] = [{"key": uuid4().hex, "count": table.shape[1], "points": table.size}]
    write_results(folder / "results.parquet", header, denoise(table)._results)
    options = Report(**{"details": 0, "dpi": 50} | options)
    write_report(folder, config, options, Extras(), folder / "work/made", folder / "work/headline.json", 1)
    return folder / "report.html"


def markup_of(page):
    """Without its scripts, whose chart library holds every tag and many addresses."""
    return re.sub(r"<script.*?</script>", "", page.read_text(), flags=re.DOTALL)


def words_of(page):
    return html.unescape(re.sub(r"<[^>]*>", "", markup_of(page)))
