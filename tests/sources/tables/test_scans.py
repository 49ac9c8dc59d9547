"""Regional tables with the files that lie beside them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.scans import PERIODS, TR, analysed, band_passed, periods_of, save, two_regions

from ssaflow.base.errors import InputError
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.read import read_tables

RUN = "sub-07/func/sub-07_task-rest_run-1"
TABLE = f"{RUN}_space-fsLR_seg-Toy_stat-mean_timeseries"
CENSORED = np.arange(160) % 12 >= 11


def read_paths(*paths, **options):
    return read_tables([(str(path), path) for path in paths], TableFormat(**options))[0]


@pytest.fixture
def xcpd(tmp_path):
    """The regions of one run, Front first. `beside` has other files by the end of their names."""

    def xcpd(table, beside=None, **options):
        files = {"_res-2_desc-denoised_bold.json": {"RepetitionTime": TR}} | (beside or {})
        for ending, content in files.items():
            save(tmp_path / (RUN + ending), content)
        save(tmp_path / f"{TABLE}.json", {"SamplingFrequency": "TR"})
        return read_paths(save(tmp_path / f"{TABLE}.tsv", table), **options)[::-1]

    return xcpd


def outliers(mask):
    return {"_outliers.tsv": {"exact_50": 1, "framewise_displacement": mask.astype(int)}}


def test_removed_rows_become_gaps_again(xcpd):
    series = xcpd(two_regions()[~CENSORED], outliers(CENSORED))
    assert_allclose(series[0].values, two_regions()["Front"].mask(CENSORED))
    assert_allclose(periods_of(series), list(PERIODS.values()), rtol=0.02)


def test_a_table_with_all_its_rows_keeps_them(xcpd):
    series = xcpd(two_regions(), outliers(CENSORED))
    assert_allclose(series[0].values, two_regions()["Front"])
    assert not series[0].warnings and series[0].scan.interpolated[:2] == [11 * TR, 23 * TR]


def test_another_runs_outliers_are_not_used_and_wrong_ones_skip_the_run(xcpd, tmp_path):
    for other in ("", "_run-2"):
        save(tmp_path / f"sub-07/func/sub-07_task-rest{other}_outliers.tsv", {"framewise_displacement": [1, 0]})
    assert not xcpd(two_regions())[0].problem
    assert "has 150 rows, but" in xcpd(two_regions(150), outliers(CENSORED))[0].problem
    assert "must have 0 or 1" in xcpd(two_regions(), outliers(CENSORED * 3))[0].problem


def test_each_run_has_its_own_repetition_time_and_a_key_that_differs_is_warned_of(xcpd, tmp_path):
    save(tmp_path / "task-rest_bold.json", {"RepetitionTime": 9})
    series = xcpd(two_regions(), {"_space-fsLR_seg-Toy_stat-coverage_bold.json": {"RepetitionTime": 7}})
    assert series[0].clock.step == TR and not series[0].warnings
    assert not xcpd(two_regions(), seconds_per_row=TR)[0].warnings
    forced = xcpd(two_regions(), seconds_per_row=3)[0]
    assert forced.clock.step == 3 and "denoised_bold.json says 1.5 s" in str(forced.warnings[0])
    assert "2 times its true length" in str(forced.warnings[0])


def test_a_lone_table_follows_its_sidecar_and_says_if_it_cannot(tmp_path):
    table = save(tmp_path / "sub-03/regions.csv", two_regions())
    save(table.with_suffix(".json"), {"SamplingFrequency": 0.5, "StartTime": 6})
    one = read_paths(table)[0]
    assert one.clock.labels(2) == ["6", "8"] and one.keys["subject"] == "03" and one.name == "Back"
    save(table.with_suffix(".json"), {"RepetitionTime": 2000})
    assert "regions.json: RepetitionTime is 2000" in str(read_paths(table)[0].warnings[0])


def test_the_design_and_the_stated_filter_give_the_degrees_of_freedom(xcpd):
    passed = {"Bandpass filter": {"High-pass cutoff (Hz)": 0.01, "Low-pass cutoff (Hz)": 0.11, "Filter order": 2}}
    beside = {"_res-2_desc-denoised_bold.json": {"RepetitionTime": TR, "SoftwareFilters": passed}}
    design = np.random.default_rng(0).normal(size=(160, 36))
    table = pd.DataFrame(band_passed(two_regions(), (0.01, 0.11))).add_prefix("r")
    for count, is_depleted in ((36, True), (6, False)):
        series = xcpd(table, beside | {"_design.tsv": pd.DataFrame(design[:, :count]).add_prefix("c")})
        assert "0.01 to 0.11 Hz" in str(series[0].warnings[0])
        assert ("leave 11 degrees of freedom" in str(series[0].warnings[-1])) == is_depleted
        assert bool(analysed(series)[0].cycles) != is_depleted


def test_events_beside_a_table_label_its_cycle(xcpd):
    events = {"onset": np.arange(0, 240, PERIODS["Front"]), "duration": 12}
    front, back = analysed(xcpd(two_regions(), {"_events.tsv": events}))
    assert front.main_cycle.follows == "task" and back.main_cycle.period * TR == pytest.approx(11, rel=0.02)


@pytest.mark.parametrize("level", [0, 900])
def test_rows_of_zeros_and_of_noise_scans_are_left_out_but_one_regions_spike_is_not(xcpd, level):
    table = two_regions() + level
    table.iloc[30, 0] += 500
    assert np.isfinite(xcpd(table)[0].values).all()
    table.iloc[-3:], table.iloc[50] = level - 890, 0
    series = xcpd(table)
    assert np.flatnonzero(np.isnan(series[1].values)).tolist() == [50, 157, 158, 159]
    assert "(51, 158 to 160)" in str(series[0].warnings[0])


def test_counts_keep_their_outbreaks_and_zeros(tmp_path):
    counts = np.random.default_rng(0).poisson(2, (80, 2))
    counts[40], counts[50] = 90, 0
    series = read_paths(save(tmp_path / "sub-1_cases.csv", pd.DataFrame(counts, columns=["a", "b"])))
    assert_allclose([one.values for one in series], counts.T)


def test_folders_and_loose_names_give_the_entities(tmp_path):
    names = ["sub-01/ses-a/aal.csv", "sub-01/ses-a/cc200.csv", "x/task-rest/ROI_sub-02.csv"]
    paths = [save(tmp_path / name, two_regions()) for name in names]
    series = read_paths(*paths)[::2]
    assert [(one.keys["subject"], one.keys.get("session")) for one in series] == [("01", "a")] * 2 + [("02", None)]
    assert series[2].scan.kind["task"] == "rest" and series[0].scan.kind != series[1].scan.kind
    assert "2 subjects end to end" in str(read_paths(*paths, each_file="part")[0].warnings[0])


def test_dated_tables_in_a_folder_like_sub_saharan_are_still_joined(tmp_path):
    days = pd.date_range("2024-01-01", periods=20)
    parts = [save(tmp_path / f"sub-saharan/{i}.csv", {"date": days[i : i + 10], "cases": range(10)}) for i in (0, 10)]
    (one,) = read_paths(*parts)
    assert len(one.values) == 20 and not one.warnings and not one.scan


def is_doubted(tmp_path, table, **options):
    series = read_paths(save(tmp_path / "t.csv", table, header=False, float_format="%.4f"), **options)
    return any("`shape: rows`" in text for text in map(str, series[0].warnings))


def test_real_runs_are_doubted_only_when_turned(tmp_path, rest_regions):
    for run in rest_regions:
        for table in (run[:80], run[:60] - run[:60].mean()):
            assert is_doubted(tmp_path, table.T) and not is_doubted(tmp_path, table)


def test_smooth_rows_are_doubted_and_networks_of_many_regions_are_not(tmp_path):
    rng = np.random.default_rng(0)
    waves = np.sin(np.arange(90) / 2 + rng.uniform(0, 7, (40, 1))) + rng.normal(0, 0.5, (40, 90))
    assert is_doubted(tmp_path, waves) and not is_doubted(tmp_path, waves, shape="columns")
    networks = np.repeat(rng.normal(size=(50, 7)), 20, axis=1) + rng.normal(0, 0.6, (50, 140))
    assert not is_doubted(tmp_path, networks) and not is_doubted(tmp_path, waves.T[:30])


@pytest.mark.parametrize("header", [False, True, [f"V{i}" for i in range(160)]])
@pytest.mark.parametrize("named", [False, True])
def test_the_key_turns_a_table(tmp_path, header, named):
    path = save(tmp_path / "t.csv", two_regions().T, header=header, index=named)
    series = {one.name: one.values for one in read_paths(path, shape="rows")}
    assert_allclose([series[name] for name in (PERIODS if named else "12")], two_regions().T)


def test_named_rows_and_ragged_ones_get_their_advice(tmp_path):
    with pytest.raises(InputError, match="`shape: rows`"):
        read_paths(save(tmp_path / "t.csv", two_regions().T, header=False, index=True))
    (tmp_path / "t.csv").write_text("1.5,2.5,1.0,4.1\n1.2,3.3,0.1\n")
    with pytest.raises(InputError, match="line 2: 3 cells, but line 1 has 4"):
        read_paths(tmp_path / "t.csv", shape="rows")


def test_real_tables_get_no_warning(shared):
    paths = sorted(shared.glob("data/fmri/rest-regions/*.tsv"))
    for files in (paths, [shared / "data/fmri/nitime-roi-series.csv"]):
        assert not any(one.warnings or np.isnan(one.values).any() for one in read_paths(*files, seconds_per_row=2))
