import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ssaflow.config.model import ImagingDataset
from ssaflow.errors import InputError
from ssaflow.fmri import quality
from ssaflow.fmri.atlas import read_labels, write_atlas
from ssaflow.fmri.extract import RunFolders, extract_regions
from ssaflow.fmri.images import save_image
from ssaflow.fmri.prepare import prepare_run
from ssaflow.fmri.regions import confound_columns
from ssaflow.record import read_record, run_stage
from ssaflow.series import read_series

LABELS = {1: "left", 2: "tiny", 3: "right", 4: "half outside"}
T = np.arange(30)
LEFT, RIGHT = 1000 + 10 * np.sin(T), 500 + 5 * np.cos(T / 2)


@pytest.fixture
def extract(tmp_path):
    """A preprocessed run on a 4 mm grid, under an atlas on a 1 mm grid."""
    atlas = np.zeros((60, 24, 24), np.int16)
    atlas[:10], atlas[13, 1, 1], atlas[22:30], atlas[34:] = 1, 2, 3, 4

    def extract(change=lambda volumes: None, offset=0, confounds=None, regions=("all",), **options):
        volumes = np.empty((10, 7, 7, len(T)), np.float32)
        volumes[:5], volumes[5:] = LEFT, RIGHT
        change(volumes)
        affine = np.diag([4.0, 4, 4, 1])
        affine[0, 3] = offset
        save_image(tmp_path / "bold.nii.gz", volumes, affine, 2.0)
        save_image(tmp_path / "labels.nii.gz", atlas, np.eye(4))
        write_atlas([("labels", tmp_path / "labels.nii.gz")], LABELS, list(regions), tmp_path)
        dataset = ImagingDataset(
            kind="fmriprep", source="x", repetition_time=2, confounds=options.pop("use", []), **options
        )
        prepared, output = tmp_path / "prepared", tmp_path / "regions"
        run_stage(prepared, [], lambda *stage: prepare_run(("bold", tmp_path / "bold.nii.gz"), [], dataset, *stage))
        folders = RunFolders(prepared, prepared, tmp_path, [], None)
        run_stage(output, [prepared], lambda *stage: extract_regions("r", folders, confounds, dataset, *stage))
        extract.record = read_record(output)
        if "problem" in extract.record:
            raise InputError(extract.record["problem"])
        return {one.name.removeprefix("r / "): one for one in read_series(output / "series.parquet")}

    return extract


def test_lost_and_poorly_covered_regions_keep_their_names(extract):
    series = extract()
    assert list(series) == list(LABELS.values())
    assert_allclose([series["left"].values, series["right"].values], [LEFT, RIGHT], rtol=1e-6)
    assert series["left"].clock.labels(3) == ["0", "2", "4"]
    assert "coverage is 0%" in series["tiny"].problem
    assert 0.1 < extract.record["regions"][3]["coverage"] < 0.2 and "under the 50%" in series["half outside"].problem


def test_no_overlap_is_an_error(extract):
    with pytest.raises(InputError, match="do not overlap"):
        extract(offset=500)


def test_nan_voxels(extract):
    def spoil(volumes):
        volumes[1, 1, 1, 4] = np.nan
        volumes[5:, :, :5, 9] = np.nan

    series = extract(spoil)
    assert_allclose(series["left"].values, LEFT, rtol=1e-6)
    assert "1 of its voxels are NaN" in series["left"].warnings[0]
    assert "voxels are NaN" in series["right"].problem


def test_regions_by_name(extract):
    assert list(extract(regions=["Right"])) == ["right"]
    with pytest.raises(InputError, match="no region 'rigth'.*Did you mean 'right'"):
        extract(regions=["rigth"])


def test_real_confounds_are_regressed_out(extract, shared):
    path = shared / "data/fmri/fmriprep-confounds.tsv"
    design = pd.read_csv(path, sep="\t")[["trans_x", "csf_derivative1"]].fillna(0).assign(one=1).to_numpy()
    residual = LEFT - design @ np.linalg.lstsq(design, LEFT)[0]
    series = extract(confounds=("confounds.tsv", path), use=["trans_x", "csf_derivative1"], percent_signal_change=True)
    assert_allclose(series["left"].values, 100 * residual / LEFT.mean(), atol=1e-4)
    assert "High motion" in series["left"].warnings[0]


def test_missing_confounds_past_the_first_row():
    table = pd.DataFrame({"good": [np.nan, 1, 2, 3, 5], "bad": [np.nan, 1, np.nan, 3, 4]})
    assert confound_columns(table, ["good"], "c.tsv")[:, 0].tolist() == [0, 1, 2, 3, 5]
    with pytest.raises(InputError, match="c.tsv, line 4: the column 'bad'"):
        confound_columns(table, ["good", "bad"], "c.tsv")


def test_label_tables(tmp_path):
    (tmp_path / "labels.tsv").write_text("index\tname\n0\tA\n1\tB\n2\tB\n")
    labels = read_labels(tmp_path / "labels.tsv")
    assert labels == {0: "A", 1: "B (1)", 2: "B (2)"}
    save_image(tmp_path / "image.nii", np.arange(4, dtype=np.int16).reshape(1, 2, 2), np.eye(4))
    with pytest.raises(InputError, match="label 3.*count from 0"):
        write_atlas([("image", tmp_path / "image.nii")], labels, ["all"], tmp_path)


def test_poor_registration_is_flagged():
    brain = np.linalg.norm(np.indices((50, 50, 50)) - 20, axis=0) < 16
    mean = 1000.0 * brain + np.random.default_rng(0).random(brain.shape)
    good, shifted = {"warnings": []}, {"warnings": []}
    quality.judge_registration(mean, brain, good)
    quality.judge_registration(mean, np.roll(brain, 8, axis=0), shifted)
    assert good["dice"] > 0.9 and not good["warnings"]
    # Two balls half a radius apart share 81/128 of their volume.
    assert shifted["dice"] == pytest.approx(81 / 128, abs=0.05) and "Poor registration" in shifted["warnings"][0]
