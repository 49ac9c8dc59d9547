import json

import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine
from nilearn.image import resample_to_img
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ssaflow.base.record import read_record, run_stage
from ssaflow.base.registration_checks import LOW_AGREEMENT
from ssaflow.config.model import ImagingDataset
from ssaflow.pipeline.demo import phantom
from ssaflow.sources.fmri import motion, quality
from ssaflow.sources.fmri.anatomy import best_alignment
from ssaflow.sources.fmri.geometry import rigid_matrix, world_points
from ssaflow.sources.fmri.images import save_image
from ssaflow.sources.fmri.prepare import prepare_run
from ssaflow.sources.fmri.tissues import CSF, WHITE_MATTER, nuisance_tissues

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
    assert "High motion: 100%" in str(record["warnings"][0])


@pytest.fixture
def prepare(tmp_path):
    def prepare(volumes=None, sidecar=None, kind="bids", confounds=None, **options):
        bold, described = tmp_path / "bold.nii.gz", tmp_path / "bold.json"
        if volumes is not None:
            save_image(bold, volumes.astype(np.float32), np.eye(4), 2.0 if volumes.ndim == 4 else None)
        described.write_text(sidecar if isinstance(sidecar, str) else json.dumps(sidecar or {"RepetitionTime": 2}))
        dataset = ImagingDataset(kind=kind, source="x", **options)
        files = ("bold.nii.gz", bold), [("bold.json", described)], confounds
        run_stage("stage", tmp_path / "out", [], lambda folder, record: prepare_run(*files, dataset, folder, record))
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
        (
            np.where(np.eye(20, dtype=bool)[6 : 6 + NOISE.shape[2]], np.nan, NOISE),
            None,
            "NaN at some time, most of all in volume 7",
        ),
        (NOISE, {"TaskName": "x"}, "no sidecar gives RepetitionTime"),
        (NOISE, {"RepetitionTime": 2.5}, "2 s in the header, but RepetitionTime is 2.5 s in bold.json"),
        (NOISE, {"RepetitionTime": 2000}, "not a time in seconds"),
        (NOISE, {"RepetitionTime": 2, "SliceTiming": [0, 1]}, "SliceTiming has 2 entries, but the image has 4"),
        (NOISE, {"RepetitionTime": 2, "SliceTiming": [0, 500, 1000, 1500]}, "must be seconds"),
        (NOISE, '{\n"RepetitionTime": 2\n"TaskName": "rest"\n}', "bold.json, line 3"),
    ],
)
def test_faulty_runs(prepare, volumes, sidecar, message):
    assert message in prepare(volumes, sidecar)["problem"]


def test_the_config_settles_the_repetition_time(prepare):
    assert prepare(NOISE, {"RepetitionTime": 2.5}, repetition_time=2.5)["repetition_time"] == 2.5


@pytest.mark.parametrize(
    ("gains", "dropped"), [([], 0), ([1.3, 1.1, 1.03], 3), ([1.05], 1), ([1.003], 0), ([1, 1.2], 0)]
)
def test_volumes_that_are_not_steady_are_found(prepare, gains, dropped):
    volumes = np.tile(NOISE, 3) * np.pad(gains, (0, 60 - len(gains)), constant_values=1)
    record = prepare(volumes)
    assert (record["dropped_volumes"], record["start_time"]) == (dropped, 2 * dropped)
    assert prepare(volumes, drop_volumes=0)["dropped_volumes"] == 0


def test_fmripreps_flags_count(prepare, shared):
    confounds = ("confounds.tsv", shared / "data/fmri/fmriprep-confounds.tsv")
    assert prepare(np.tile(NOISE, 2)[..., :30], kind="fmriprep", confounds=confounds)["dropped_volumes"] == 3


def test_timing_that_headers_and_sidecars_get_wrong(prepare):
    known = prepare(NOISE, {"RepetitionTime": 0.002}, kind="fmriprep")
    assert known["repetition_time"] == 0.002 and "sidecar's" in known["notes"][0] and not known["warnings"]
    assert "header gives" in str(prepare(NOISE, {"RepetitionTime": 3}, kind="fmriprep")["warnings"][0])
    assert prepare(NOISE, {"VolumeTiming": list(range(0, 60, 3))})["repetition_time"] == 3
    clustered = {"VolumeTiming": [6 * (i // 3) + i % 3 for i in range(20)]}
    assert "VolumeTiming is uneven" in prepare(NOISE, clustered, repetition_time=1)["problem"]


def test_orientation_must_be_known(prepare, tmp_path):
    image = nib.Nifti1Image(NOISE.astype(np.float32), np.eye(4))
    image.set_qform(np.diag([-1, 1, 1, 1]), 1)
    image.to_filename(tmp_path / "bold.nii.gz")
    assert "mirror images. The sform was used" in str(prepare()["warnings"][0])
    image.set_qform(None, 0)
    image.set_sform(None, 0)
    image.to_filename(tmp_path / "bold.nii.gz")
    assert "left cannot be told from right" in prepare()["problem"]


def test_a_slab_is_aligned_by_its_inner_anatomy():
    pose = rigid_matrix(np.array([0, 36, 48.0]), np.radians([20, 0, 0]))
    t1w = phantom.anatomical((60, 70, 52), phantom.grid((60, 70, 52), 3), np.eye(4))
    brain = phantom._brain_radius(world_points(t1w.shape, t1w.affine)) < 1
    slab = phantom.functional((38, 46, 32), phantom.grid((38, 46, 32), 4), [np.eye(4)], np.zeros(32), 5, 0).slicer[
        :, :, 15:
    ]
    epi, start = (slab.get_fdata()[..., 0], slab.affine), rigid_matrix(np.array([3, -9, 14.0]), np.zeros(3)) @ pose
    found, agreement = best_alignment(epi, (t1w.get_fdata(), pose @ t1w.affine), brain, [start])
    points = [[0, 0, 20], [30, 30, 10], [-30, -30, 10]]
    assert np.abs(apply_affine(found, points) - apply_affine(pose, points)).max() < 3 and agreement > LOW_AGREEMENT
    shuffled = np.random.default_rng(0).permutation(t1w.get_fdata().ravel()).reshape(t1w.shape)
    assert best_alignment(epi, (shuffled, pose @ t1w.affine), brain, [start])[1] < LOW_AGREEMENT


def test_tissue_masks_lie_in_the_templates_white_matter_and_ventricles(shared):
    template, mask, cortex = (
        nib.load(next(shared.glob(f"data/atlas/*{name}*.gz"))) for name in ("T1w", "mask", "cort")
    )
    tissues = nuisance_tissues((template.get_fdata(), template.affine), mask.get_fdata() > 0)

    def at(*point):
        return tissues[tuple(apply_affine(np.linalg.inv(template.affine), point).round().astype(int))]

    assert (at(26, -10, 36), at(-12, -12, 24), at(24, 4, 0)) == (WHITE_MATTER, CSF, 0)
    labelled = resample_to_img(cortex, template, "nearest").get_fdata() > 0
    assert labelled[tissues == WHITE_MATTER].mean() < 0.05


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
