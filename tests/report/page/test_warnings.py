"""Warnings, from their records to the page."""

import ast
from dataclasses import replace
from string import Formatter

import numpy as np
import pandas as pd
from support.reports import report_on, rows_of, words_of
from support.running import ROOT

from ssaflow import denoise, detect
from ssaflow.base.caveats import catalogue, caveat, restored
from ssaflow.report.page.warnings import warnings_of
from ssaflow.report.runs import runs_worst_first
from ssaflow.report.scan_report import ScanReport
from ssaflow.results.derivatives.quality import Quality

SOURCE = [node for path in (ROOT / "src").rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))]


def gathered(rows, runs=()):
    """By kind: whom it concerns."""
    return {
        next(iter(one.subjects)).kind: [link.text for links in one.subjects.values() for link in links]
        for one in warnings_of(rows, runs, [], ScanReport(), None)
    }


def fields_of(kind):
    wording = catalogue()[kind]
    pending, fields = [wording.finding, wording.fix], set()
    for text in pending:
        for _, name, form, _ in Formatter().parse(text):
            fields |= {name} - {None}
            pending += [form] if form else []
    return fields


def test_every_kind_is_used_and_says_what_it_affects_and_what_to_do():
    assert catalogue().keys() <= {node.value for node in SOURCE if isinstance(node, ast.Constant)}
    # The text of another release, and the message of an error, hold their own advice.
    silent = {wording.finding for wording in catalogue().values() if not all(wording)}
    assert silent == {"{text}", "{cause}"}


def test_every_record_gets_the_values_that_its_sentences_need():
    calls = [node for node in SOURCE if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "caveat"]
    plain = [call for call in calls if isinstance(call.args[0], ast.Constant) and all(key.arg for key in call.keywords)]
    assert len(plain) > 60
    for call in plain:
        assert fields_of(call.args[0].value) <= {key.arg for key in call.keywords}, call.args[0].value


def test_a_record_comes_back_from_its_json_and_an_earlier_release_s_text_stays_as_it_was():
    record = caveat("little_slow_signal", silent=np.int64(78), regions=94, usual=0.16)
    assert restored(vars(record)) == record and "78 of 94 regions, against 16%" in str(record)
    assert str(restored("A {brace} of 0.3.0.")) == "A {brace} of 0.3.0."


def spike_and_collapse():
    weeks = pd.date_range("2022-01-01", periods=80, freq="7D")
    table = pd.DataFrame(np.random.default_rng(0).poisson(900, (80, 4)), weeks, ["up", "down", "up too", "calm"])
    table.iloc[-1, :3] = 5000, 40, 7000
    return table


def test_a_spike_and_a_collapse_are_of_two_kinds_and_failed_runs_come_first():
    runs = runs_worst_first([Quality("c", "c", {}, {}, problem="Cut off.")], [], [], None, None)
    assert list(gathered(rows_of(spike_and_collapse()), runs).items()) == [
        ("run_failed", ["c"]),
        ("newest_is_high_outlier", ["up", "up too"]),
        ("newest_is_low_outlier", ["down"]),
    ]


def test_python_gets_the_sentences_of_the_page(tmp_path):
    table = spike_and_collapse()
    page, warnings = words_of(report_on(table, tmp_path)), denoise(table).warnings
    assert [len(own) for own in warnings.values()] == [1, 1, 1, 0]
    assert all(f"{name}: {warnings[name][0]}" in page for name in ("up", "down"))
    assert f"up too: {warnings['up too'][0].partition(' Check it')[0]}" in page
    assert "The newest value is a high outlier: 2 series.\nAffects the end of the signal." in page


def test_a_value_is_said_to_be_left_out_only_if_it_is_an_outlier():
    table = spike_and_collapse()
    for height in range(1000, 1400, 25):
        table.iloc[-1, 0] = height
        fit = denoise(table["up"])
        assert ("left out" in " ".join(fit.warnings)) == fit.outliers.iloc[-1]


def test_a_lasting_alarm_earns_a_warning_that_names_its_start_in_python_too():
    weeks = pd.date_range("2023-01-07", periods=48, freq="7D")
    table = pd.DataFrame(np.random.default_rng(0).poisson(20.0, (48, 3)), weeks, ["resumed", "new", "over"], float)
    table.iloc[-6:, 0] = [800, 800, np.nan, 800, 800, 800]
    table.iloc[-3:, 1] = table.iloc[-9:-3, 2] = 800
    lasting = [(row, str(one)) for row in rows_of(table, alarms=True) for one in row.warnings if "in alarm" in str(one)]
    [(row, text)] = lasting
    assert row.series.name == "resumed" and f"since {weeks[-6]:%Y-%m-%d}," in text
    assert text in detect(table).warnings["resumed"]


def test_of_many_series_the_first_are_listed_and_the_table_has_the_rest():
    row = rows_of(spike_and_collapse())[0]
    rows = [replace(row, series=replace(row.series, name=f"area {number}")) for number in range(50)]
    [one] = warnings_of(rows, [], [], ScanReport(), None)
    assert (one.how_many, one.rest.target) == ("50 series", "#show=newest_is_high_outlier")
    assert sum(map(len, one.subjects.values())) == 40
