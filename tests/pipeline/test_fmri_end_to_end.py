import os
import shutil

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import gamma
from support.running import modified, read_tsv, run_config, table_bytes

from ssaflow.config import demos
from ssaflow.pipeline.demo import phantom as simulated
from ssaflow.sources.fmri.geometry import rigid_matrix


def config_for(source, atlas, **keys):
    return {
        "datasets": {"scan": {"kind": "bids", "source": str(source), "atlas": atlas, **keys}},
        "report": {"details": 1},
    }


def planted_correlations(results):
    return {
        name: np.corrcoef(rows["observed"], simulated.SIGNALS[name.partition(" / ")[2]](rows["time"]))[0, 1]
        for name, rows in read_tsv(results / "series.tsv").groupby("series")
    }


@pytest.mark.slow
def test_openneuro_to_report(server, pristine_phantom, phantom_atlas, tmp_path):
    files = {name: (pristine_phantom / name).read_bytes() for name in demos.PHANTOM_FILES}
    server.publish("ds000001", "1.0.0", files | {"task-other_bold.json": b"{}", "sub-01/dwi/sub-01_dwi.nii.gz": b"x"})
    bold, t1w = (f"/ds000001/{name('01')}" for name in (demos.bold_name, demos.t1w_name))
    server.faults.update({bold: ["half", 524], t1w: [404], "/graphql": [502]})
    config = config_for("openneuro:ds000001@1.0.0", phantom_atlas, subjects=["01"])
    config["endpoints"] = {"openneuro": f"{server.url}/graphql"}
    assert "404" in run_config(tmp_path, config, ok=False)
    run_config(tmp_path, config)
    assert set(server.fetched()) == {bold, t1w, "/ds000001/task-rest_bold.json"}
    correlations = planted_correlations(tmp_path / "out/scan")
    assert len(correlations) == 4 and min(correlations.values()) > 0.95

    run_config(
        tmp_path,
        config_for(pristine_phantom, phantom_atlas, subjects=["01"]) | {"keep_images": False},
        "--cores",
        1,
        out="again",
    )
    assert not any(tmp_path.glob("again/work/**/bold.nii.gz")) and any(tmp_path.glob("out/work/**/bold.nii.gz"))
    assert table_bytes(tmp_path / "again/scan") == table_bytes(tmp_path / "out/scan")

    work, requests = tmp_path / "out/work/datasets/scan", len(server.requests)
    # What lies under derivatives/ and maps/ comes after the SSA.
    preprocessed = "[!dm]*/**/*.nii.gz"
    images = modified(work, preprocessed)
    config["datasets"]["scan"]["ssa"] = {"window": 20}
    run_config(tmp_path, config)
    assert set(read_tsv(tmp_path / "out/scan/selection.tsv")["window"]) == {20}
    assert len(images) > 10 and modified(work, preprocessed) == images and len(server.requests) == requests

    aligned = modified(work, "realigned/**/*") | modified(work, "normalized/**/*")
    config["datasets"]["scan"] |= {"regions": ["Left back"], "confounds": ["motion24", "wm_csf"], "high_pass": 0.008}
    run_config(tmp_path, config)
    assert len(read_tsv(tmp_path / "out/scan/selection.tsv")) == 1
    page = (tmp_path / "out/scan/report.html").read_text()
    assert "white matter and CSF; cosines slower than 0.008 Hz. The series were not corrected for the global" in page
    assert modified(work, "realigned/**/*") | modified(work, "normalized/**/*") == aligned

    volumes = len(read_tsv(tmp_path / "out/scan/series.tsv"))
    config["datasets"]["scan"] |= {"regions": ["Right back"], "drop_volumes": 10}
    run_config(tmp_path, config)
    assert len(read_tsv(tmp_path / "out/scan/series.tsv")) < volumes


@pytest.mark.slow
def test_orientations_no_t1w_and_one_broken_run(phantom, phantom_atlas, tmp_path):
    shape, pose = (38, 46, 32), rigid_matrix(np.array([3, -2, 2]), np.radians([3, 0, -4]))
    times = np.argsort(np.r_[0:32:2, 1:32:2]) / 16
    orientations = {
        "las": np.diag([-1.0, 1, 1]),
        "oblique": Rotation.from_euler("xz", [15, 10], degrees=True).as_matrix(),
    }
    shutil.rmtree(phantom / "sub-01")
    for subject, orientation in orientations.items():
        image = simulated.functional(shape, simulated.grid(shape, 4, orientation), [pose] * 50, times, 25, 0)
        (phantom / demos.bold_name(subject)).parent.mkdir(parents=True)
        image.to_filename(phantom / demos.bold_name(subject))
    (phantom / "sub-las/anat").mkdir()
    t1w = simulated.anatomical((60, 70, 52), simulated.grid((60, 70, 52), 3), pose)
    t1w.as_reoriented([[2, -1], [0, 1], [1, -1]]).to_filename(phantom / demos.t1w_name("las"))
    broken = phantom / demos.bold_name("02")
    broken.write_bytes(broken.read_bytes()[:100_000])

    (phantom / "sub-empty").mkdir()
    untouched = modified(phantom)
    said = run_config(tmp_path, config_for(phantom, phantom_atlas, registration="affine"), ok=False)
    assert "The reports are written, but 1 run of 3 failed" in said and "truncated" in said
    assert modified(phantom) == untouched
    results = tmp_path / "out/scan"
    correlations = planted_correlations(results)
    assert len(correlations) == 8 and min(correlations.values()) > 0.95
    runs = read_tsv(results / "runs.tsv").set_index("run")
    assert runs["status"].tolist() == ["failed", "ok", "flagged", "absent"] and "no T1w" in runs["warnings"].iloc[2]
    assert "truncated" in (results / "report.html").read_text()
    assert {"rank-map.png", "rank-brain.png", "sub-las_task-rest_quality.png"} <= {
        p.name for p in (results / "figures").iterdir()
    }


def test_faults_that_stop_the_run_before_any_preprocessing(pristine_phantom, phantom_atlas, tmp_path):
    config = config_for(pristine_phantom, phantom_atlas, regions=["Left frnt"], subjects="01", registration="affine")
    assert "Did you mean 'Left front'" in run_config(tmp_path, config, ok=False)
    assert not (tmp_path / "out/work/datasets/scan/prepared").exists()
    assert "inside the dataset" in run_config(tmp_path, config, out=pristine_phantom / "results", ok=False)
    assert not (pristine_phantom / "results").exists()


@pytest.mark.slow
def test_fmriprep_with_harvard_oxford_from_nilearns_cache(tmp_path):
    cache = tmp_path / "nilearn/fsl/data/atlases"
    (cache / "HarvardOxford").mkdir(parents=True)
    labels = np.zeros((20, 20, 20), np.uint8)
    labels[2:9, 2:18, 2:18], labels[11:18, 2:18, 2:18] = 1, 2
    nib.Nifti1Image(labels, np.diag([2.0, 2, 2, 1])).to_filename(
        cache / "HarvardOxford/HarvardOxford-cort-maxprob-thr25-2mm.nii.gz"
    )
    entries = '<label index="0">Frontal Pole</label><label index="1">Insular Cortex</label>'
    (cache / "HarvardOxford-Cortical.xml").write_text(f"<atlas><data>{entries}</data></atlas>")

    func = tmp_path / "derivatives/sub-01/func"
    func.mkdir(parents=True)
    planted = 800 + 20 * np.sin(np.arange(60) / 2)
    volumes = np.where((labels == 2)[..., None], planted, 700).astype(np.float32)
    stem = "sub-01_task-a_space-MNI152NLin6Asym_res-2_desc-preproc_bold"
    nib.Nifti1Image(volumes, np.diag([2.0, 2, 2, 1])).to_filename(func / f"{stem}.nii.gz")
    (func / f"{stem}.json").write_text('{"RepetitionTime": 1.5, "StartTime": 0.7}')
    config = config_for("derivatives", "harvard-oxford", kind="fmriprep", regions="Insular Cortex", drop_volumes=2)
    run_config(tmp_path, config, env=os.environ | {"NILEARN_DATA": str(tmp_path / "nilearn")})
    series = read_tsv(tmp_path / "out/scan/series.tsv")
    np.testing.assert_allclose(series["observed"], planted[2:], rtol=1e-6)
    assert series["time"][:2].tolist() == [3.7, 5.2]
    assert not (tmp_path / "out/work/datasets/scan/realigned").exists()


@pytest.mark.slow
def test_a_real_run(shared, tmp_path):
    names = {"image": "HarvardOxford-cort-m*", "labels": "*.tsv", "template": "*T1w*", "mask": "*brainmask*"}
    atlas = {key: str(next((shared / "data/atlas").glob(pattern))) for key, pattern in names.items()}
    dataset = shared / "data/fmri/studyforrest"
    run_config(tmp_path, config_for(dataset, atlas))
    results = tmp_path / "out/scan"
    assert read_tsv(results / "selection.tsv")["rank"].notna().sum() == 48
    assert 1450 < read_tsv(results / "coverage.tsv").set_index("region")["voxels"]["Middle Frontal Gyrus"] < 1750
    assert read_tsv(results / "runs.tsv")["dice"][0] > 0.85
    cycles = read_tsv(results / "components.tsv").query("significant == True and region == 'Occipital Fusiform Gyrus'")
    assert cycles.loc[cycles["period"].between(23, 25), "follows"].tolist() == ["task"]
    groups = read_tsv(results / "grouping.tsv").query("follows == 'task'")
    assert "Occipital Fusiform Gyrus" in set(groups["region"]) and "Frontal Pole" not in set(groups["region"])
    breathing = read_tsv(results / "components.tsv").query("significant == True and 0.147 < frequency_hz < 0.153")
    assert set(breathing["follows"]) == {"motion"} and read_tsv(results / "runs.tsv")["status"][0] == "ok"
    assert "Slice timing was skipped" in (results / "report.html").read_text()

    events, fine = pd.read_csv(next(dataset.rglob("*_events.tsv")), sep="\t"), np.arange(0, 312, 0.1)
    stimulus = sum((fine >= onset) & (fine < onset + length) for onset, length in events[["onset", "duration"]].values)
    response = np.convolve(stimulus, gamma.pdf(fine[:320], 6) - gamma.pdf(fine[:320], 16) / 6)[: len(fine) : 20]
    series = read_tsv(results / "series.tsv").set_index("series")["observed"]
    fusiform, frontal = (
        np.corrcoef(series[f"sub-02_task-oneback_run-1 / {name} Gyrus"], response)[0, 1]
        for name in ("Occipital Fusiform", "Middle Frontal")
    )
    print(f"correlation with the task: fusiform {fusiform:.2f}, middle frontal {frontal:.2f}")
    assert fusiform > max(0.5, abs(frontal) + 0.2)
