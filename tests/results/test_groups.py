"""Which runs are pooled, and how much each weighs."""

import json

import numpy as np
import pandas as pd
import pytest
from support.derivatives import write_derivatives
from support.running import read_tsv
from support.scans import save

from ssaflow.analysis.denoise import denoise_all
from ssaflow.base.files import publish
from ssaflow.config.analysis import Analysis
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.read import read_tables

ENDING = "stat-pearsoncorrelation_desc-observed_relmat"


def correlated(r, regions=2):
    """Exactly so, between the first two."""
    noise = np.random.default_rng(0).normal(size=(40, regions))
    columns = np.linalg.qr(noise - noise.mean(axis=0))[0]
    columns[:, 1] = r * columns[:, 0] + np.sqrt(1 - r**2) * columns[:, 1]
    return columns


@pytest.fixture
def pooled(tmp_path):
    """Each group's correlation, by the start of its file's name."""

    def pooled(tables):
        paths = [save(tmp_path / name, table, header=False) for name, table in tables.items()]
        series = read_tables([(str(path), path) for path in paths], TableFormat(seconds_per_row=2))[0]
        write_derivatives(list(denoise_all(series, Analysis())), tmp_path / "out", connect=True)
        files = (tmp_path / "out/group").glob(f"*{ENDING}.tsv")
        return {path.stem.removesuffix(ENDING): round(read_tsv(path).iloc[0, 2], 6) for path in files}

    return pooled


@pytest.mark.parametrize(
    ("first", "second", "prefixes"),
    [
        ("task-rest", "task-faces", ["task-rest_", "task-faces_"]),
        ("atlas-A", "seg-B", ["atlas-A_", "atlas-B_"]),
        ("space-A", "space-B", ["space-A_", "space-B_"]),
        ("space-I_cohort-1", "space-I+2", ["space-I+1_", "space-I+2_"]),
        ("desc-gsr", "desc-nogsr", ["source-gsr_", "source-nogsr_"]),
    ],
)
def test_unlike_runs_get_a_matrix_each(pooled, first, second, prefixes):
    tables = {f"sub-1_{first}_timeseries.tsv": correlated(0.7), f"sub-2_{second}_timeseries.tsv": correlated(-0.4)}
    assert pooled(tables) == dict(zip(prefixes, (0.7, -0.4), strict=True))


def test_numbered_columns_are_pooled_only_if_there_are_as_many(pooled):
    assert pooled({"a.csv": correlated(0.7), "b.csv": correlated(0.2, 3)}) == {"regions-2_": 0.7, "regions-3_": 0.2}


def test_alike_runs_keep_the_old_name_and_a_person_counts_once(pooled, tmp_path):
    runs = {"sub-1_ses-a_seg-A": 0.9, "sub-1_ses-b_atlas-A": 0.5, "sub-2_acq-x_seg-A": -0.3}
    found = pooled({f"{run}_space-S_timeseries.tsv": correlated(r) for run, r in runs.items()})
    assert found == {"": round(np.tanh((np.arctanh([0.9, 0.5]).mean() + np.arctanh(-0.3)) / 2), 6)}
    described = json.loads((tmp_path / f"out/group/{ENDING}.json").read_text())
    assert (described["Subjects"], described["Runs"], described["Space"]) == (2, 3, "S")
    own = tmp_path / "out/sub-2/func/sub-2_acq-x_seg-A_stat-mean_desc-observed_timeseries.json"
    assert json.loads(own.read_text())["Space"] == "S"


def test_volumes_that_xcpd_filled_in_are_not_correlated(pooled, tmp_path):
    table, censored = pd.DataFrame(correlated(0.1)), np.isin(np.arange(40), [0, 20, 21])
    table[censored] = 0.5
    save(tmp_path / "sub-1_outliers.tsv", {"framewise_displacement": censored.astype(int)})
    assert pooled({"sub-1_timeseries.tsv": table}) == {"": round(table[~censored].corr().iloc[0, 1], 6)}


def test_two_denoisings_of_one_run_stay_apart_whatever_their_entity_is_called(pooled):
    tables = {
        f"sub-{who}_task-rest_feature-{feature}_timeseries.tsv": correlated(r)
        for who in (1, 2)
        for feature, r in (("compcor", 0.7), ("gsr", -0.5))
    }
    assert pooled(tables) == {"feature-compcor_": 0.7, "feature-gsr_": -0.5}


def test_an_entity_that_parts_no_run_parts_no_group(pooled):
    assert pooled({f"sub-{who}_hash-{who}_timeseries.tsv": correlated(0.3) for who in "ab"}) == {"": 0.3}


def test_each_session_gets_its_own_matrix_beside_the_pooled_one(pooled):
    sessions = {"pre": 0.6, "post": -0.6}
    tables = {f"sub-{who}_ses-{name}_timeseries.tsv": correlated(r) for who in (1, 2) for name, r in sessions.items()}
    assert pooled(tables) == {"": 0, "ses-pre_": 0.6, "ses-post_": -0.6}


def test_a_users_own_bidsignore_stays(tmp_path):
    for name in ("made", "own"):
        (tmp_path / name).mkdir()
        (tmp_path / name / ".bidsignore").write_text(name)
    for name, content in (("fresh", "made"), ("own", "own")):
        publish(tmp_path / "made", tmp_path / name)
        assert (tmp_path / name / ".bidsignore").read_text() == content
