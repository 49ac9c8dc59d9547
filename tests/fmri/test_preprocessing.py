import json

import nibabel as nib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ssaflow.config.model import ImagingDataset
from ssaflow.demo import phantom
from ssaflow.fmri import motion, quality
from ssaflow.fmri.geometry import rigid_matrix
from ssaflow.fmri.images import save_image
from ssaflow.fmri.prepare import prepare_run
from ssaflow.record import read_record, run_stage

ORIENTATIONS = {
    "RAS": np.eye(3),
    "LAS": np.diag([-1.0, 1, 1]),
    "oblique": Rotation.from_euler("xz", [20, -12], degrees=True).as_matrix(),
    "sagittal": np.array([[0, 0, 1.0], [-1, 0, 0], [0, 1, 0]]),
}
ORDERS = {
    "ascending": np.arange(12),
    "descending": np.arange(12)[::-1],
    "interleaved": np.argsort(np.r_[0:12:2, 1:12:2]),
    "multiband": np.tile([0, 6, 3, 9], 3),
}


@pytest.mark.parametrize("orientation", ORIENTATIONS.values(), ids=ORIENTATIONS)
def test_motion_is_recovered(orientation, tmp_path):
    truth = np.vstack([np.zeros(6), np.random.default_rng(0).uniform(-2, 2, (6, 6)), [2, -2, 2, -2, 2, 2]])
    poses = [rigid_matrix(row[:3], np.radians(row[3:])) for row in truth]
    affine = phantom.grid((46, 46, 46), 4, orientation)
    volumes = phantom.functional((46, 46, 46), affine, poses, np.zeros(46), 5, 0, {}).get_fdata(dtype=np.float32)
    aligned, found = motion.realign(volumes, affine, 2.0, tmp_path)
    assert_allclose(found.iloc[:, :3], truth[:, :3], atol=0.1)
    assert_allclose(np.degrees(found.iloc[:, 3:6]), truth[:, 3:], atol=0.1)
    steps = np.abs(np.diff(truth, axis=0))
    assert_allclose(
        found[motion.DISPLACEMENT][1:], steps[:, :3].sum(1) + 50 * np.radians(steps[:, 3:]).sum(1), atol=0.3
    )
    assert aligned.var(axis=3).mean() < volumes.var(axis=3).mean() / 20

    record = {"warnings": []}
    quality.judge_motion(found, record)
    assert "High motion: 100%" in record["warnings"][0]


@pytest.fixture
def prepare(tmp_path):
    def prepare(volumes=None, sidecar=None, **options):
        bold, described = tmp_path / "bold.nii.gz", tmp_path / "bold.json"
        if volumes is not None:
            save_image(bold, volumes.astype(np.float32), np.eye(4), 2.0 if volumes.ndim == 4 else None)
        described.write_text(sidecar if isinstance(sidecar, str) else json.dumps(sidecar or {"RepetitionTime": 2}))
        dataset = ImagingDataset(kind="bids", source="x", **options)
        files = ("bold.nii.gz", bold), [("bold.json", described)]
        run_stage(tmp_path / "out", [], lambda folder, record: prepare_run(*files, dataset, folder, record))
        return read_record(tmp_path / "out")

    return prepare


@pytest.mark.parametrize(
    ("order", "direction"),
    [*((order, "k") for order in ORDERS), ("ascending", "k-"), ("interleaved", "i"), ("interleaved", "j-")],
)
def test_slice_timing_lowers_the_error_tenfold(prepare, tmp_path, order, direction):
    def signal(t):
        return 1000 + 20 * np.sin(2 * np.pi * t / 23) + 10 * np.cos(2 * np.pi * t / 37)

    times, starts = ORDERS[order] * 2 / 12, 2.0 * np.arange(150)
    volumes = np.broadcast_to(signal(times[:, None] + starts), (5, 6, 12, 150))
    volumes = np.moveaxis(volumes, 2, "ijk".index(direction[0]))
    listed = times[::-1] if "-" in direction else times
    sidecar = {"RepetitionTime": 2, "SliceTiming": listed.tolist(), "SliceEncodingDirection": direction}
    record = prepare(volumes, sidecar, drop_volumes=3)
    truth = signal(record["start_time"] + starts[:-3])
    corrected = nib.load(tmp_path / "out/bold.nii.gz").get_fdata()
    assert np.linalg.norm(corrected - truth) < np.linalg.norm(volumes[..., 3:] - truth) / 10


NOISE = np.random.default_rng(0).normal(100, 1, (6, 6, 4, 20))


def test_absent_slice_timing_leaves_a_note(prepare):
    assert "Slice timing was skipped" in prepare(NOISE)["notes"][0]


@pytest.mark.parametrize(
    ("volumes", "sidecar", "message"),
    [
        (NOISE[..., 0], None, "bold.nii.gz is a 3D image"),
        (NOISE[..., :1], None, "bold.nii.gz is a 3D image"),
        (NOISE * 0, None, "same value in every voxel"),
        (np.where(np.arange(20) == 6, np.nan, NOISE), None, "NaN at some time, most of all in volume 7"),
        (NOISE, {"TaskName": "x"}, "no sidecar gives RepetitionTime"),
        (NOISE, {"RepetitionTime": 2.5}, "2 s in the header, but RepetitionTime is 2.5 s in bold.json"),
        (NOISE, {"RepetitionTime": 2000}, "not a time in seconds"),
        (NOISE, {"RepetitionTime": 2, "SliceTiming": [0, 1]}, "SliceTiming has 2 entries, but the image has 4"),
        (NOISE, {"RepetitionTime": 2, "SliceTiming": [0, 500, 1000, 1500]}, "must be seconds"),
        (NOISE, '{\n"RepetitionTime": 2,\n}', "bold.json, line 3"),
    ],
)
def test_faulty_runs(prepare, volumes, sidecar, message):
    assert message in prepare(volumes, sidecar)["problem"]


def test_the_config_settles_the_repetition_time(prepare):
    assert prepare(NOISE, {"RepetitionTime": 2.5}, repetition_time=2.5)["repetition_time"] == 2.5


def test_files_that_are_not_whole(prepare, tmp_path):
    bold = tmp_path / "bold.nii.gz"
    prepare(NOISE)
    bold.write_bytes(bold.read_bytes()[:3000])
    assert "truncated" in prepare()["problem"]
    bold.write_text("/annex/objects/MD5E-s1--0.nii.gz\n")
    assert "datalad get" in prepare()["problem"]
    bold.unlink()
    bold.symlink_to("../../.git/annex/objects/aa/bb/MD5E-s1--0.nii.gz")
    assert "datalad get" in prepare()["problem"]


def test_paper_as_real_sidecar(prepare, shared):
    sidecar = json.loads(next((shared / "data/openneuro").glob("*_bold.json")).read_text())
    record = prepare(np.tile(NOISE, (1, 1, 8, 1)), sidecar)
    assert record["slice_timing_corrected"] and record["start_time"] == pytest.approx(1.9425 / 2)
