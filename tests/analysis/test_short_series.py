import numpy as np
import pandas as pd
import pytest

from ssaflow import denoise
from ssaflow.analysis.spikes.backlogs import find_backlogs


@pytest.mark.parametrize("length", [12, 19, 20])
def test_short_flat_counts_have_no_bursts(length):
    weeks = pd.date_range("2025-01-05", periods=length, freq="7D")
    draws = np.random.default_rng(0).negative_binomial(25, 25 / 1025, (20, length))
    assert sum("short bursts" in " ".join(denoise(pd.Series(x, weeks)).choices) for x in draws) <= 2


def test_short_noisy_counts_have_no_backlogs():
    draws = np.random.default_rng(0).negative_binomial(25, 25 / 1025, (50, 14)).astype(float)
    assert not any(find_backlogs(x, 1, are_counts=True)[0].any() for x in draws)
