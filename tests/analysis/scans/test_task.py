from dataclasses import replace

import numpy as np
import pytest
from nilearn.glm.first_level import compute_regressor

from ssaflow import denoise
from ssaflow.analysis.result import Cycle, CycleEvidence
from ssaflow.analysis.scans.task import expected_response, task_response
from ssaflow.base.series import Scan
from ssaflow.report.page.wording import describe_task

TIMES = 2.0 * np.arange(150)
BLOCKS = np.arange(10.0, 280, 30)[:, None] + [0, 16]
RESPONSE = compute_regressor([BLOCKS[:, 0], [16] * len(BLOCKS), [1] * len(BLOCKS)], "spm", TIMES)[0][:, 0]


def test_the_expected_response_is_nilearns():
    assert np.corrcoef(expected_response(BLOCKS, TIMES), RESPONSE)[0, 1] > 0.999


@pytest.mark.parametrize(
    ("signal", "volumes", "words"),
    [
        (RESPONSE, 15, "rises with the task (r = 0.9"),
        (-RESPONSE, 15, "falls with the task (r = -0.9"),
        (np.sin(2 * np.pi * TIMES / 10), 5, "only harmonic 3 of the task"),
    ],
)
def test_a_region_rises_or_falls_with_the_task_or_has_only_a_harmonic(signal, volumes, words):
    x = 100 + TIMES / 50 + signal + np.random.default_rng(0).normal(0, 0.1, 150)
    (result,) = denoise(x, seconds_per_row=2)._results
    series = replace(result.series, scan=Scan(blocks=BLOCKS.tolist()))
    following = replace(result, series=series, evidence=CycleEvidence([Cycle(volumes, 0.001, "", "task")]))
    assert describe_task(task_response(following)).startswith(words)
    assert task_response(replace(following, evidence=CycleEvidence([Cycle(7, 0.001, "")]))) is None
