import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from numpy.testing import assert_allclose
from support.derivatives import write_derivatives
from support.running import read_tsv

from ssaflow import denoise
from ssaflow.results.stored import read_results, write_results


def regions(count=6, n=150):
    rng = np.random.default_rng(0)
    shared = np.convolve(rng.normal(size=n + 4), np.ones(5), "valid") + 4 * np.sin(np.arange(n))
    return pd.DataFrame(shared[:, None] + rng.normal(0, 2, (n, count)))


def whole(result):
    return json.dumps(result, default=lambda part: part.tolist() if isinstance(part, np.ndarray) else vars(part))


def test_results_come_back_whole_and_by_position(tmp_path, monkeypatch):
    monkeypatch.setattr("ssaflow.base.store._GROUP_SIZE", 5000)
    table = regions().assign(absent=np.nan)
    table.iloc[20:23, 0] = np.nan
    results = denoise(table, joint=True, seconds_per_row=2, overrides={"1": {"groups": {"a": [1, 2]}}})._tested
    write_results(path := tmp_path / "results.parquet", {}, results)
    assert pq.read_metadata(path).num_row_groups > 2 and results[0].cycles
    assert list(map(whole, read_results(path))) == list(map(whole, results))
    assert [result.series.name for result in read_results(path, {5, 0, 3})] == ["0", "3", "5"]


def test_denoised_derivatives_hold_each_regions_own_signal_and_never_the_joint_one(tmp_path):
    table = regions()
    alone, joint = denoise(table), denoise(table, joint=True)
    write_derivatives(joint._results, tmp_path, connect=False)
    assert np.std(alone.signal.to_numpy() - joint.signal.to_numpy()) > 0.3
    for description, signal in (("observed", table), ("denoised", alone.signal), ("joint", joint.signal)):
        assert_allclose(read_tsv(tmp_path / f"source-table_stat-mean_desc-{description}_timeseries.tsv"), signal)
