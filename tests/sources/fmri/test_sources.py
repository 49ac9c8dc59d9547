import hashlib
import json

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from nibabel import cifti2
from numpy.testing import assert_allclose

from ssaflow.base.errors import DownloadError, InputError
from ssaflow.base.locations import resolved
from ssaflow.config.atlases import ATLASES, FMRIPREP_SPACE
from ssaflow.config.load import load_config
from ssaflow.config.model import TableFormat
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.sources.fetch import download, templateflow
from ssaflow.sources.fetch.openneuro import Snapshot, download_listed
from ssaflow.sources.fmri.named_atlases import named_atlas
from ssaflow.sources.tables.read import read_tables

NAME, CONTENT = "sub-01/func/sub-01_task-a_bold.nii", b"voxels" * 100


@pytest.fixture
def snapshot(server, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "FIRST_PAUSE", 0)
    server.publish("ds000001", "1", {NAME: CONTENT})
    return Snapshot("openneuro:ds000001@1", f"{server.url}/graphql", tmp_path)


def fetched(snapshot):
    download_listed(snapshot.files()[NAME], snapshot.cache / "file", snapshot.cache / "part", snapshot.cache)
    return (snapshot.cache / "file").read_bytes()


def test_time_outs_inside_a_reply_are_retried_and_are_no_missing_version(server, snapshot):
    server.faults["/graphql"] = ["504: Gateway Time-out", "fetch failed"] + [
        "The operation was aborted due to timeout"
    ] * 5
    with pytest.raises(DownloadError, match="5 attempts.*timeout"):
        snapshot.files()
    assert list(snapshot.files()) == [NAME]
    with pytest.raises(InputError, match="no version 2"):
        Snapshot("openneuro:ds000001@2", snapshot.endpoint, snapshot.cache).files()


@pytest.mark.parametrize("urls", [["/gone"], []])
def test_a_stale_listing_is_asked_for_again(server, snapshot, urls):
    server.snapshots["ds000001", "1"][0]["urls"] = [server.url + url for url in urls]
    planned = snapshot.files()
    server.publish("ds000001", "1", {NAME: CONTENT})
    assert fetched(snapshot) == CONTENT and snapshot.files() == planned


def test_a_subject_missing_from_the_listing_is_sought_again(server, snapshot, tmp_path):
    def subjects(wanted, refresh=False):
        dataset = {"kind": "bids", "source": snapshot.source, "subjects": wanted}
        config = {"output": str(tmp_path), "datasets": {"d": dataset}, "endpoints": {"openneuro": snapshot.endpoint}}
        return [files.run.subject for files in Plan(load_config([], config), refresh).runs["d"].values()]

    assert subjects("all") == ["01"]
    for count, options in ((2, {"wanted": ["01", "02"]}), (3, {"wanted": "all", "refresh": True})):
        server.publish("ds000001", "1", {NAME.replace("01", f"0{i + 1}"): CONTENT for i in range(count)})
        assert len(subjects(**options)) == count


@pytest.mark.parametrize("size", [None, 7])
@pytest.mark.parametrize("algorithm", ["md5", "sha256", None])
def test_the_annex_key_checks_the_file_and_the_listed_size_does_not(server, snapshot, algorithm, size):
    entry = server.snapshots["ds000001", "1"][0]
    entry["size"] = size
    if algorithm:
        entry["id"] = f"{algorithm.upper()}E-s{len(CONTENT)}--{hashlib.new(algorithm, CONTENT).hexdigest()}.nii"
    assert fetched(snapshot) == CONTENT
    if algorithm:
        # The ETag fits the new content, so only the key can tell.
        server.serve(f"/ds000001/{NAME}", CONTENT[::-1])
        with pytest.raises(DownloadError, match=f"{algorithm} checksum"):
            fetched(snapshot)


def test_named_atlases_keep_their_sources_numbering(tmp_path, monkeypatch):
    def save(path, values):
        path.parent.mkdir(parents=True, exist_ok=True)
        nib.Nifti1Image(np.array(values, np.int16).reshape(2, 2, 2), np.eye(4)).to_filename(path)

    monkeypatch.setenv("NILEARN_DATA", str(tmp_path))
    fsl = tmp_path / "fsl/data/atlases"
    parts = {
        ("cortl", "Cortical-Lateralized"): ([1, 2, 2, 0, 0, 0, 0, 0], ["Left Frontal Pole", "Right Frontal Pole"]),
        ("sub", "Subcortical"): ([1, 1, 2, 2, 0, 0, 0, 0], ["Left Cerebral Cortex ", "Left Thalamus"]),
    }
    for (part, title), (values, names) in parts.items():
        save(fsl / f"HarvardOxford/HarvardOxford-{part}-maxprob-thr25-2mm.nii.gz", values)
        labels = "".join(f'<label index="{index}">{name}</label>' for index, name in enumerate(names))
        (fsl / f"HarvardOxford-{title}.xml").write_text(f"<atlas><data>{labels}</data></atlas>")
    full = named_atlas(ATLASES["harvard-oxford-full"], {})
    found = [full.names.get(value) for value in full.values.ravel()[:5]]
    assert found == ["Left Frontal Pole", "Right Frontal Pole", "Left Thalamus", "Left Thalamus", None]

    stem = tmp_path / "schaefer_2018/Schaefer2018_100Parcels_17Networks_order"
    save(stem.with_name(f"{stem.name}_FSLMNI152_2mm.nii.gz"), [0, 1, 2, 0, 0, 0, 0, 0])
    stem.with_suffix(".txt").write_text("1\tLH_Vis_1\t1\t2\t3\t0\n2\tRH_Vis_1\t1\t2\t4\t0\n")
    assert named_atlas(ATLASES["schaefer-100-17"], {}).names == {1: "LH_Vis_1", 2: "RH_Vis_1"}


def planned_series(source, tmp_path, **options):
    dataset = {"kind": "table", "source": str(source)}
    plan = Plan(load_config([], {"output": str(tmp_path / "out"), "datasets": {"d": dataset}}))
    files = resolved(json.loads(plan.settings_text("d", "read")), plan.locations)["files"].values()
    return read_tables([(file["name"], tmp_path / file["path"]) for file in files], TableFormat(**options))[0]


def test_a_folder_of_xcpd_tables_and_ptseries(tmp_path):
    values = np.random.default_rng(0).normal(size=(2, 20, 2))
    stems = [
        tmp_path / f"xcp/sub-{s}/func/sub-{s}_task-rest_space-fsLR_seg-Toy_stat-mean_timeseries" for s in ("01", "02")
    ]
    for stem in stems:
        stem.parent.mkdir(parents=True)
    pd.DataFrame(values[0], columns=["Left", "Right"]).to_csv(f"{stems[0]}.tsv", sep="\t", index=False)
    stems[0].with_suffix(".json").write_text('{"RepetitionTime": 0.8}')
    vertices = cifti2.BrainModelAxis.from_mask(np.ones(4), name="cortex_left")
    parcels = cifti2.ParcelsAxis.from_brain_models([("Left", vertices[:2]), ("Right", vertices[2:])])
    cifti2.Cifti2Image(values[1], (cifti2.SeriesAxis(0, 0.8, 20), parcels)).to_filename(f"{stems[1]}.ptseries.nii")

    series = planned_series(tmp_path / "xcp", tmp_path)
    assert series[3].name == "sub-02_task-rest_seg-Toy / Right" and {one.clock.step for one in series} == {0.8}
    assert series[3].keys == {"subject": "02", "task": "rest", "seg": "Toy", "region": "Right"}
    assert_allclose([one.values for one in series], values.transpose(0, 2, 1).reshape(4, 20))

    cifti2.Cifti2Image(np.ones((20, 4)), (cifti2.SeriesAxis(0, 1, 20), vertices)).to_filename(
        tmp_path / "a.dtseries.nii"
    )
    with pytest.raises(InputError, match="no parcellated time series.*cifti-parcellate"):
        planned_series(tmp_path / "a.dtseries.nii", tmp_path)


def test_files_with_no_times_are_never_joined_in_silence(tmp_path):
    for name in ("anna", "ben"):
        (tmp_path / f"{name}.csv").write_text("x,y\n1.5,2.5\n3.5,1.5\n")
    assert [one.name for one in planned_series(tmp_path / "*.csv", tmp_path)] == [
        "anna / x",
        "anna / y",
        "ben / x",
        "ben / y",
    ]
    assert [len(one.values) for one in planned_series(tmp_path / "*.csv", tmp_path, each_file="part")] == [4, 4]


def test_the_real_resting_regions(shared, tmp_path):
    series = planned_series(shared / "data/fmri/rest-regions", tmp_path, seconds_per_row=2)
    assert (
        len(series) == 5 * 94 and len({one.run for one in series}) == 5 and {len(one.values) for one in series} == {355}
    )


def test_an_atlas_comes_in_fmripreps_space_exactly_if_templateflow_has_it():
    for atlas in ATLASES.values():
        is_listed = set(atlas.templateflow_images) <= set(templateflow._IMAGES[FMRIPREP_SPACE])
        assert (FMRIPREP_SPACE in atlas.spaces) == is_listed
