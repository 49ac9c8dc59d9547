from dataclasses import replace

import numpy as np

from ssaflow import find_groups
from ssaflow.analysis.grouping.result import Grouping
from ssaflow.analysis.result import Cycle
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
    assert lone.label == "30.0 steps" and lone.remark.endswith("within the trend. Follows the task.")

    page = filled("grouping.html", frozenset(), result=replace(result, grouping=Grouping("It was filtered.")))
    assert "has no tested grouping. It was filtered." in page
