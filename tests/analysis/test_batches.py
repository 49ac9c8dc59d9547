import json

import numpy as np
import pytest

from ssaflow.analysis import batches
from ssaflow.analysis.denoise import denoise_all
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.base.clock import STEPS
from ssaflow.base.series import Series
from ssaflow.config.analysis import Analysis, Cycles


def analysed(rows, **options):
    series = [Series(str(len(x)), "value", STEPS, np.array(x, float)) for x in rows]
    return list(with_cycles(denoise_all(series, Analysis(**options)), Cycles(surrogates=99), 0))


def every_digit(result):
    return json.dumps(result, default=lambda part: part.tolist() if isinstance(part, np.ndarray) else vars(part))


def test_work_gets_equal_lengths_in_bounded_portions_and_keeps_the_order():
    items, calls = ["x" * length for length in [3000, 10, 3000, 0, 25_000] * 8], []

    def work(batch):
        calls.append(list(map(len, batch)))
        return [text.upper() for text in batch]

    assert list(batches.in_batches(work, iter(items), len)) == [text.upper() for text in items]
    assert all(len(set(call)) == 1 and sum(call) <= 25_000 for call in calls) and [3000, 3000] in calls


@pytest.mark.parametrize("seed", range(4))
def test_no_digit_depends_on_the_other_series_of_a_batch(seed):
    rng, rows = np.random.default_rng(seed), []
    for n in rng.choice([31, 151, 260], 24):
        wave = rng.choice([0, 1, 30]) * np.sin(np.arange(n) / rng.uniform(0.5, 9))
        rows.append(rng.choice([0, 40, 1e4]) + wave + rng.normal(size=n).cumsum() * rng.choice([0, 0.3]))
        rows[-1] += rng.normal(size=n)
        rows[-1][1:-1][rng.random(n - 2) < rng.choice([0, 0.05])] = np.nan
    together = analysed(rows)
    assert len({result.window for result in together}) > 3
    assert [every_digit(result) for result in together] == [every_digit(analysed([x])[0]) for x in rows]


def test_one_series_fault_costs_the_others_nothing():
    noise = np.random.default_rng(0).normal(size=(2, 200))
    steady, wandering = np.sin(np.arange(200)) + noise[0], noise.cumsum(axis=1)[1] + noise[0]
    first, second, third = analysed([steady, wandering, np.full(200, np.nan)], ssa={"groups": {"a": [1, 40]}})
    assert first.series.problem is None and first.window >= 40
    assert "no component 40" in second.series.problem and "missing" in third.series.problem
