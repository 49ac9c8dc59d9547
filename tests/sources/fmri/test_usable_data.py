"""Volumes with no brain in them, filters and confounds: what is left of a run, and what is said of it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from support.scans import PERIODS, TR, analysed, band_passed, periods_of, save, two_regions

from ssaflow import denoise, find_cycles
from ssaflow.base.record import read_record, run_stage
from ssaflow.base.series import read_series
from ssaflow.config.model import ImagingDataset
from ssaflow.sources.fmri.atlas import load_label_image, write_atlas
from ssaflow.sources.fmri.degrees_of_freedom import degrees_of_freedom, depletion_warning
from ssaflow.sources.fmri.extract import RunFolders, extract_regions
from ssaflow.sources.fmri.filtering import kept_band
from ssaflow.sources.fmri.images import load_own, save_image
from ssaflow.sources.fmri.motion import PARAMETERS
from ssaflow.sources.fmri.non_brain import non_brain_volumes
from ssaflow.sources.fmri.prepare import prepare_run

LABELS = np.zeros((10, 8, 8), np.int16)
LABELS[1:5, 1:7, 1:7], LABELS[5:9, 1:7, 1:7] = 1, 2


def image(regions=None):
    regions = np.asarray(two_regions() if regions is None else regions)
    signals = np.vstack([np.full(len(regions), 10), 800 + regions.T])
    return signals[LABELS] + np.random.default_rng(1).normal(0, 1e-3, (*LABELS.shape, len(regions)))


def still(volumes=160, **columns):
    motion = pd.DataFrame(np.random.default_rng(2).normal(0, 1e-3, (volumes, 6)), columns=PARAMETERS)
    return motion.join(pd.DataFrame({"framewise_displacement": 0.1} | columns, motion.index))


@pytest.fixture
def extract(tmp_path):
    """The record and the series of one run from fMRIPrep."""
    save_image(tmp_path / "labels.nii.gz", LABELS, np.eye(4))
    write_atlas(load_label_image(("labels", tmp_path / "labels.nii.gz"), [{1: "Front", 2: "Back"}]), ["all"], tmp_path)

    def extract(volumes, table=None, sidecar=None, kind="fmriprep", **options):
        save_image(tmp_path / "bold.nii.gz", volumes.astype(np.float32), np.eye(4), TR)
        sidecars = [("bold.json", save(tmp_path / "bold.json", {"RepetitionTime": TR} | (sidecar or {})))]
        tables = [] if table is None else [("confounds.tsv", save(tmp_path / "confounds.tsv", table))]
        dataset, bold = ImagingDataset(kind=kind, source="x", **options), ("bold", tmp_path / "bold.nii.gz")
        prepared, output = tmp_path / "prepared", tmp_path / "regions"
        run_stage(
            "stage", prepared, [], lambda *stage: prepare_run(bold, sidecars, next(iter(tables), None), dataset, *stage)
        )
        if kind == "bids":
            return read_record(prepared), []
        folders = RunFolders(prepared, prepared, tmp_path, [], None)
        run_stage(
            "stage", output, [prepared], lambda *stage: extract_regions("r", folders, tables, None, dataset, *stage)
        )
        record = read_record(output)
        return record, [] if "problem" in record else list(read_series(output / "series.parquet"))

    return extract


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize(("first", "last"), [(0, 4), (2, 0), (1, 12)])
def test_noise_scans_at_the_ends_are_dropped_with_a_note(extract, first, last, centred):
    volumes, good = image(), np.arange(first, 160 - last)
    bad = np.setdiff1d(np.arange(160), good)
    volumes[..., bad] = np.random.default_rng(0).rayleigh(9, volumes[..., bad].shape)
    record, series = extract(volumes - centred * volumes.mean(axis=3, keepdims=True), still())
    assert not record["warnings"] and f"{len(bad)} volumes with no brain signal dropped" in record["notes"][0]
    assert record["non_brain_volumes"] == len(bad) and series[0].clock.origin == first * TR
    assert_allclose(np.diff(series[0].values), np.diff(two_regions()["Front"][good]), atol=1e-3)


@pytest.mark.parametrize("factor", [0, np.nan, 0.02, 0.7, 1.4])
def test_a_spoilt_volume_inside_is_a_gap_and_flags_the_run(extract, factor):
    volumes, jumps = image(), np.where(np.isin(np.arange(160), [70, 71, 72]), 30, 0.1)
    volumes[..., 70:72] *= factor
    record, series = extract(volumes, still(framewise_displacement=jumps), confounds="motion")
    assert len(record["warnings"]) == 1 and "dropped (71 to 72)" in str(record["warnings"][0])
    assert np.flatnonzero(np.isnan(series[1].values)).tolist() == [70, 71]
    assert_allclose(periods_of(series), list(PERIODS.values()), rtol=0.02)


def test_slice_timing_does_not_smear_a_blank_volume(extract, tmp_path):
    volumes = image()
    volumes[..., 50] = 0
    extract(volumes, sidecar={"SliceTiming": (np.arange(8) * TR / 8).tolist()}, kind="bids")
    assert np.abs(load_own(tmp_path / "prepared/bold.nii.gz")[0][LABELS > 0] - 800).max() < 20


def test_drift_a_step_and_a_jolt_are_brain_signal(extract):
    t = np.arange(160)
    for gain in (1 + 0.15 * t / 160, np.where(t < 110, 1, 1.15), np.where(t == 80, 0.95, 1)):
        record, series = extract(image() * gain, still(), {"NumberOfVolumesDiscardedByUser": 4})
        assert not record["warnings"] + record["notes"] and np.isfinite(series[0].values).sum() == 160


def test_the_smeared_neighbours_of_a_noise_scan_go_with_it_and_a_smooth_wave_stays():
    brightness = 1000 + np.random.default_rng(0).normal(0, 2, (100, 1))
    assert not non_brain_volumes(brightness + 400 * np.exp(-(((np.arange(100)[:, None] - 50) / 5) ** 2))).any()
    brightness[40:43, 0] = 960, 20, 950
    assert np.flatnonzero(non_brain_volumes(brightness)).tolist() == [40, 41, 42]


def test_a_long_tail_of_blank_volumes_flags_the_run(extract):
    volumes = image()
    volumes[..., 60:] = 0
    record, series = extract(volumes)
    assert "100 volumes" in str(record["warnings"][0]) and len(series[0].values) == 60 and not record["is_centred"]


def test_fmripreps_flags_count_anywhere_and_a_key_that_keeps_them_is_warned_of(extract):
    flags = still(**{f"non_steady_state_outlier{i:02}": np.eye(160)[at] for i, at in enumerate((0, 1, 90))})
    record, series = extract(image(), flags)
    assert record["dropped_volumes"] == 2 and np.isnan(series[0].values[88])
    record, series = extract(image(), flags.iloc[:, :-1], drop_volumes=1)
    assert "`drop_volumes` is 1" in str(record["warnings"][0]) and np.isfinite(series[0].values).sum() == 159
    assert not extract(image(), flags.iloc[:, :-1], drop_volumes=3)[0]["warnings"]


def test_what_the_sidecar_says_is_used_or_warned_of(extract):
    assert "`repetition_time` is 3 s, but bold.json says 1.5 s" in str(
        extract(image(), repetition_time=3)[0]["warnings"][0]
    )
    assert not extract(image(), repetition_time=1.5)[0]["warnings"]
    assert not extract(image(), sidecar={"RepetitionTime": 1500}, repetition_time=1.5)[0]["warnings"]
    said = {"SliceTiming": [0] * 8, "SliceTimingCorrected": True, "NumberOfVolumesDiscardedByUser": 4}
    record = extract(image(), sidecar=said, kind="bids", drop_volumes=4)[0]
    assert not record["slice_timing_corrected"] and "4 volumes were discarded already" in record["notes"][0]


def compcor(count):
    return {f"a_comp_cor_{i:02}": column for i, column in enumerate(np.random.default_rng(3).normal(size=(count, 160)))}


def test_few_degrees_of_freedom_flag_the_run_and_claim_no_cycle(extract):
    moves = np.where(np.arange(160) % 16 == 5, 0.9, 0.1)
    keys = {"confounds": ["a_comp_cor_*", "cosine*"], "censor": 0.5}
    record, series = extract(image(), still(**compcor(140), framewise_displacement=moves), **keys)
    assert record["degrees_of_freedom"] == 160 - 10 - 140 - 1 and "leave 9 degrees" in str(record["warnings"][0])
    assert all(not result.evidence and len(result.signal) for result in analysed(series))
    record, series = extract(image(), still(**compcor(20), framewise_displacement=moves), **keys)
    assert not record["warnings"]
    assert_allclose(periods_of(series), list(PERIODS.values()), rtol=0.02)
    assert "All 160 volumes were censored" in extract(image(), still(), censor=0.01)[0]["problem"]


def test_a_run_that_is_scrubbed_whole_says_so(extract, shared):
    table = pd.read_csv(shared / "data/fmri/fmriprep-confounds.tsv", sep="\t").assign(framewise_displacement=0.9)
    assert "scrubbed all 30 volumes" in extract(image(two_regions(30)), table, confounds="scrubbing")[0]["problem"]


def test_degrees_of_freedom_count_the_filter_and_no_confound_twice():
    columns, kept = np.random.default_rng(0).normal(size=(200, 5)), np.arange(200) >= 20
    regressors = np.column_stack([columns, 1e-9 * columns[:, 0], np.eye(200)[3]])
    assert degrees_of_freedom(kept, regressors, None) == 180 - 5 - 1
    assert degrees_of_freedom(kept, regressors, (0.05, 0.15)) == 36 - 5 - 1
    assert depletion_warning(50, 300, None) and not depletion_warning(50, 300, (0.02, 0.16))
    assert depletion_warning(14, 40, None) and not depletion_warning(11, 12, None)


@pytest.mark.parametrize(("keys", "warned"), [({}, True), ({"high_pass": 0.008}, False), ({"more": "cosine*"}, False)])
def test_compcor_needs_its_high_pass_filter(extract, keys, warned):
    confounds = ["a_comp_cor_0*", keys.get("more", "motion")]
    table = still(**compcor(6), cosine00=np.cos(np.arange(160) / 51))
    record = extract(image(), table, confounds=confounds, high_pass=keys.get("high_pass"))[0]
    assert ["'cosine*'" in text for text in map(str, record["warnings"])] == [True] * warned


def test_a_filtered_image_is_flagged_and_keeps_its_cycles(extract):
    record, series = extract(image(band_passed(two_regions(), (0.01, 0.12))))
    assert "was filtered" in str(record["warnings"][0]) and record["degrees_of_freedom"] < 70
    assert_allclose(periods_of(series), list(PERIODS.values()), rtol=0.02)


@pytest.mark.parametrize("order", [2, 5])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_the_band_of_real_runs_is_found_once_they_are_filtered(rest_regions, order, has_gaps):
    for run in rest_regions:
        gaps = np.where(has_gaps & (np.arange(len(run)) % 11 == 4), np.nan, 0)[:, None]
        assert kept_band(run.to_numpy() + gaps) is None
        low, high = np.array(kept_band(band_passed(run - run.mean(), (0.02, 0.1), order, tr=2) + gaps)) / 2
        assert 0.012 < low < 0.024 and 0.08 < high < 0.125


def test_smooth_series_are_not_taken_for_filtered_ones():
    rng, t = np.random.default_rng(0), np.arange(200)[:, None]
    noise = rng.normal(size=(200, 4))
    red, wave = lfilter([1], [1, -0.97], noise, axis=0), 100 * np.exp(-(((t - 90) / 5) ** 2))
    blocks = lfilter(np.hanning(9), 1, t // 15 % 2, axis=0)
    for table in (red, np.sin(t * [0.2, 0.5]), np.sin(t / 3) + noise / 50, wave + noise, blocks + noise / 10):
        assert kept_band(table) is None


def test_filtered_noise_has_no_outliers_and_cycles_only_by_chance_and_in_its_band():
    rng = np.random.default_rng(4)
    noise = band_passed(rng.normal(size=(240, 100)))
    fit = denoise(noise, seconds_per_row=TR)
    assert not fit.outliers.any() and "signal share is near 100%" in fit.warnings[0][0]
    assert sum(map(bool, fit.cycles.values())) <= 12
    # Whatever comes back into the empty part of the spectrum towers over it.
    leak = noise[:, :5] + 1e-2 * np.sin(np.arange(240) * 2.5)[:, None]
    for seconds, is_found in ((None, True), (TR, False)):
        periods = [cycle.period for cycles in find_cycles(leak, seconds_per_row=seconds).values() for cycle in cycles]
        assert (min(periods, default=9) < 3) == is_found
