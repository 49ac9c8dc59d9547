from dataclasses import replace

import numpy as np
import pytest

from ssaflow import denoise, find_groups
from ssaflow.analysis.find_groups import with_grouping
from ssaflow.analysis.grouping.result import Grouping
from ssaflow.analysis.result import Cycle
from ssaflow.base.series import Scan
from ssaflow.config.analysis import GroupingOptions
from ssaflow.report.charts.grouping import grouping_evidence
from ssaflow.report.page.grouping import entries
from ssaflow.report.page.html import filled


def test_the_table_says_where_the_two_tests_differ():
    t = np.arange(300)
    x = (
        9
        + np.sin(np.pi * t / 6)
        + np.sin(np.pi * t / 3)
        + np.sin(t * 1.3)
        + np.random.default_rng(0).normal(0, 0.5, 300)
    )
    (result,) = find_groups(x)._results
    assert [entry.remark.strip() for entry in entries(result)] == ["", "With 1 harmonic.", ""]

    cycles = [cycle for cycle in result.cycles if cycle.period > 5] + [Cycle(30, 0.01, "30.0 steps", "task")]
    _, _, unconfirmed, lone = entries(replace(result, evidence=replace(result.evidence, cycles=cycles)))
    assert "no sharp peak" in unconfirmed.remark and unconfirmed.cycle is None
    assert lone.label == "30.0 steps" and lone.remark.endswith("within the trend. Has a period of the task.")

    page = filled("grouping.html", frozenset(), result=replace(result, grouping=Grouping("It was filtered.")))
    assert "has no tested grouping. It was filtered." in page


def scan_with_a_wave(baseline):
    x = baseline + np.sin(np.arange(200) * 2 * np.pi / 3.3) + np.random.default_rng(0).normal(0, 0.5, 200)
    return find_groups(x)._results[0]


def test_an_oscillation_at_the_heads_period_says_so_even_if_it_is_no_cycle():
    result = scan_with_a_wave(10)
    moving = replace(result, series=replace(result.series, scan=Scan(motion_periods=[3.3])), evidence=None)
    (grouped,) = with_grouping([moving], GroupingOptions())
    assert entries(grouped)[1].remark.startswith("Follows head motion. It has no sharp peak")


def test_a_high_baseline_is_left_out_of_the_eigenvalues_chart():
    for baseline, drawn in ((5, [1, 2, 3]), (1000, [2, 3])):
        chart = grouping_evidence(scan_with_a_wave(baseline))[1]
        assert chart.marks[1].x.tolist() == drawn and ("1 is far above" in chart.x.title) == (1 not in drawn)


@pytest.mark.parametrize(("method", "words"), [("auto", "keeps all that lowers its error"), ("trmat", "your settings")])
def test_the_page_says_how_the_groups_differ_from_the_signal(method, words):
    (result,) = with_grouping(denoise(scan_with_a_wave(10).analysed, methods=method)._results, GroupingOptions())
    assert words in filled("grouping.html", frozenset(), result=result, finding="", entries=[])
