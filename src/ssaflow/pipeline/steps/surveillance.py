"""The steps that ask what a series is doing now, and what comes next."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urljoin

from ssaflow.analysis.detect import detect_all, is_dated_counts
from ssaflow.analysis.forecast import forecast_all
from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import write_json
from ssaflow.base.progress import say, tracked
from ssaflow.base.series import read_series
from ssaflow.config.analysis import HUB_KEYS, Alarming, Forecasting, GenerationTime
from ssaflow.config.paths import is_url
from ssaflow.pipeline.steps.runner import Settings, named
from ssaflow.results.alarms import write_alarms
from ssaflow.results.catalogue import written_by
from ssaflow.results.forecasts import read_forecasts, write_forecasts
from ssaflow.results.hub.choice import choose, current, place_of
from ssaflow.results.hub.files import write_submission
from ssaflow.results.hub.submission import submission_rows
from ssaflow.results.hub.tasks import read_file_formats, read_hub
from ssaflow.results.hub.validity import Submitted
from ssaflow.sources.fetch.download import download
from ssaflow.sources.fetch.remote import Remote


def forecast(settings: Settings, series: Path, threads: int, tables: Path, output: Path) -> list[Path]:
    """Forecast each series, and write the tables into the folder of `tables`."""
    options, table = Forecasting(**settings["forecast"]), list(read_series(series))
    with ProcessPoolExecutor(max(min(threads, len(table) // 100), 1)) as pool:
        made = forecast_all(table, options, settings["max_missing"], settings["maximum"], pool.map)
        forecasts = list(tracked(made, "Forecasting", len(table), "series"))
    write_forecasts(output, tables.parent, forecasts)
    if failed := [one.series for one in forecasts if one.series.problem]:
        say(f"No forecast for {len(failed):,} series; outlook.tsv says why. {failed[0].name}: {failed[0].problem}")
    return written_by("forecast", tables.parent)


def alarms(settings: Settings, series: Path, folder: Path, output: Path) -> list[Path]:
    """Judge each series, and write alarms.tsv and status.tsv into `folder`."""
    no_counts = "It is no series of dated, whole counts. To judge it all the same, set `alarms: true`."
    table = [
        one if settings["all_series"] or is_dated_counts(one) else replace(one, problem=one.problem or no_counts)
        for one in read_series(series)
    ]
    generation_time = GenerationTime(**given) if (given := settings.get("generation_time")) else None
    judged = detect_all(table, Alarming(**settings["alarms"]), settings.get("pool", True), generation_time)
    detections = list(tracked(judged, "Looking for alarms", len(table), "series"))
    failed = [one.series for one in detections if one.series.problem]
    if failed and (settings["all_series"] or len(failed) < len(table)):
        say(f"No alarms for {len(failed):,} series. {failed[0].name}: {failed[0].problem}")
    write_alarms(output, folder, detections)
    return written_by("alarms", folder)


def submission(settings: Settings, outlooks: Path, folder: Path, output: Path) -> list[Path]:
    """Write the file for a forecast hub under `folder`. `output` says which it is, or else why there is none."""
    options = Forecasting.model_validate({"horizon": 1} | {key: settings.get(key) for key in HUB_KEYS})
    name, path = named(settings["files"]["tasks"])
    forecasts, day = list(read_forecasts(outlooks)), None
    try:
        hub, running = read_hub(name, path), current(forecasts)
        request = choose(hub.rounds, running, options)
        day = str(request.day)
        rows = submission_rows(request, running)
        formats = request.round.file_format or _file_formats(settings)
        written = write_submission(folder, settings["model"], hub, request, rows, formats).relative_to(folder)
    except InputError as error:
        # The report is still written, and says so. `check_submission` then sets the exit status.
        write_json(output, vars(Submitted(None, f"No file was written for the hub of {name}. {error}", day)))
        return []
    closing, file = request.round.closing_day(request.day), f"{folder.name}/{written}"
    if closing and closing < date.today():
        say(f"For {request.target.target_id!r}, {file} is written. Its round closed on {closing}, so do not submit it.")
    else:
        say(f"For {request.target.target_id!r}, submit {file}{f' by {closing}' if closing else ''}")
    if lacking := {place_of(one.series) for one in forecasts} - {place_of(one.series) for one in running}:
        say(f"It lacks {counted(len(lacking), 'series', 'series')} with no current forecast; outlook.tsv says why.")
    write_json(output, vars(Submitted(str(written), None, day)))
    return [folder / written]


def _file_formats(settings: Settings) -> list[str]:
    """From the admin.json beside the hub's tasks.json. Without one, CSV is assumed."""
    if admin := settings["files"].get("admin"):
        return read_file_formats(*named(admin))
    if is_url(settings["hub"]):
        url = urljoin(settings["hub"], "admin.json")
        with TemporaryDirectory() as scratch:
            try:
                download(Remote(url, url), Path(scratch, "admin.json"), Path(scratch, "partial"))
                return read_file_formats(url, Path(scratch, "admin.json"))
            except InputError:
                say(f"{url} could not be read, so the file is CSV. Check that the hub takes that.")
    return ["csv"]
