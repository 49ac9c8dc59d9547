import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import plain

from ssaflow.analysis.denoise import denoise_all
from ssaflow.base.clock import DAY, Clock
from ssaflow.base.series import Series
from ssaflow.base.tsv import cell
from ssaflow.config.analysis import Analysis
from ssaflow.results.stored import write_results

DAILY = Clock("instant", 18993 * DAY, DAY)  # from 2022-01-01


def analysed(values, clock=DAILY, **options):
    return next(denoise_all([Series("s", "cases", clock, np.array(values, float))], Analysis(**options)))


@pytest.fixture
def weekly():
    return 100 + 20 * plain.sine(140, 7) + np.random.default_rng(0).normal(0, 2, 140)


def test_ends_are_trimmed_and_inner_gaps_filled(weekly):
    holed = weekly.copy()
    holed[[0, 1, 50, 51, 52, 139]] = np.nan
    result = analysed(holed)
    assert result.series.clock.label(0) == "2022-01-03" and len(result.signal) == 137
    assert np.flatnonzero(~np.isnan(result.filled_values)).tolist() == [48, 49, 50]
    assert_allclose(result.filled_values[48:51], weekly[50:53], atol=6)
    assert result.warnings == []
    published = analysed(holed, ssa={"methods": "trmat"})
    assert_allclose(published.filled_values[48:51], weekly[50:53], atol=6)
    assert "treats them as data" in str(published.series.warnings[0])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, 2, 3], "too short: 3 values"),
        ([1, 2, 3, 4, 5], "too short for window 7"),
        ([np.nan] * 20, "All its values are missing"),
        ([1] * 9 + [np.inf] * 9, "infinite value at 2022-01-10"),
        ([1] * 9 + [np.nan] * 9 + [1] * 9, "longest gap runs from 2022-01-10 to 2022-01-18"),
    ],
)
def test_unusable_series_keep_their_cause(values, cause):
    assert cause in analysed(values, ssa={"window": 7}).series.problem


def test_centring_restores_the_mean_once(weekly):
    result = analysed(weekly, center=True)
    assert result.methods[0].rank == 2
    assert_allclose(result.signal, 100 + 20 * plain.sine(140, 7), atol=2)


@pytest.mark.parametrize("transform", ["none", "log", "box-cox"])
@pytest.mark.parametrize("ssa", [{}, {"noise": "red", "window": "half"}])
def test_parts_are_in_the_datas_units(weekly, transform, ssa):
    result = analysed(weekly, transform=transform, box_cox_period=7, ssa=ssa)
    assert result.series.clock.describe_period(result.oscillations[0].period) == "7.0 days"
    assert result.oscillations[0].amplitude == pytest.approx(20, rel=0.05)
    assert result.oscillations[0].share == pytest.approx(1, abs=0.05)
    # ESPRIT parts the signal exactly. The default's smooth trend leaves a little that is neither trend nor rhythm.
    total = result.trend + result.strongest.reshape(-1, 140).sum(axis=0)
    assert_allclose(total, result.signal, rtol=0.03 if result.choices else 1e-7)


def test_scanner_time_gives_hertz():
    result = analysed(500 + plain.sine(200, 16), Clock("second", 0, 2.0))
    assert result.series.clock.describe_period(result.oscillations[0].period) == "0.031 Hz (32.0 s)"
    assert result.first_is_baseline


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_sparse_and_flat_counts_give_finite_results(seed):
    rng = np.random.default_rng(seed)
    values = rng.poisson(rng.choice([0, 0.02, 0.3, 5]), rng.integers(6, 90)) + rng.choice([0.0, 3.0])
    values[1:-1][rng.random(len(values) - 2) < rng.choice([0, 0.1])] = np.nan
    ssa = {"methods": rng.permutation(["auto", "wild-bootstrap", "mdl-ar", "mgn"]).tolist(), "max_rank": 4}
    result = analysed(values, transform=["none", "log", "box-cox"][seed % 3], max_missing=0.5, ssa=ssa)
    assert result.series.problem is None
    assert np.isfinite([*result.signal, *result.trend, *(part.share for part in result.parts)]).all()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_number_of_series(tmp_path):
    def peak(count):
        rng = np.random.default_rng(0)
        tracemalloc.start()
        results = (analysed(rng.normal(size=480), ssa={"window": 12, "methods": "svd"}) for _ in range(count))
        write_results(tmp_path / "results.parquet", {}, results)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(1100) < 1.2 * peak(550)


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("=1+1", "'=1+1"),
        ("'=1+1", "''=1+1"),
        ("@a", "'@a"),
        ("-x", "'-x"),
        ("-5", "-5"),
        (-5.5, "-5.5"),
        ('a\t"b', '"a\t""b"'),
    ],
)
def test_cells_stay_text_in_spreadsheets(value, written):
    assert cell(value) == written


def test_the_signal_share_is_the_variance_explained_at_the_fitted_points(weekly):
    weekly[[40, 90]] = np.nan, 400
    result = analysed(weekly)
    fitted = np.delete(np.arange(140), [40, 90])
    assert result.outliers == [90]
    assert_allclose(result.signal_share, 1 - np.var((weekly - result.signal)[fitted]) / np.var(weekly[fitted]))
