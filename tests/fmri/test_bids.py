import json
from pathlib import Path

import pytest
from support.running import ROOT

from ssaflow.config.load import load_config
from ssaflow.config.model import ImagingDataset
from ssaflow.errors import InputError
from ssaflow.fmri.bids import find_runs
from ssaflow.plan.plan import Plan

FILES = [
    "task-rest_bold.json",
    "task-other_bold.json",
    "sub-01/sub-01_task-rest_bold.json",
    "sub-01/ses-a/anat/sub-01_ses-a_T1w.nii.gz",
    "sub-01/ses-a/func/sub-01_ses-a_task-rest_run-01_bold.nii.gz",
    "sub-01/ses-a/func/sub-01_ses-a_task-rest_run-01_bold.json",
    "sub-01/ses-b/func/sub-01_ses-b_task-rest_run-02_bold.nii",
    "sub-01/ses-b/func/sub-01_ses-b_task-rest_run-02_part-phase_bold.nii",
    "sub-02/func/sub-02_task-other_bold.nii.gz",
    "sub-02/func/._sub-02_task-other_bold.nii.gz",
    "derivatives/x/sub-03/func/sub-03_task-rest_bold.nii.gz",
]


def find(files=FILES, kind="bids", **filters):
    return find_runs(files, ImagingDataset(kind=kind, source="/data", **filters))


def test_inheritance():
    first, second, third = find()
    assert first.sidecars == (FILES[0], FILES[2], FILES[5])
    assert second.sidecars == (FILES[0], FILES[2])
    assert third.sidecars == (FILES[1],)
    assert (first.t1w, second.t1w, third.t1w) == (FILES[3], FILES[3], None)


@pytest.mark.parametrize(
    "filters", [{"sessions": "b"}, {"runs": 2}, {"subjects": "sub-01", "tasks": "rest", "runs": "02"}]
)
def test_filters(filters):
    assert [run.name for run in find(**filters)] == ["sub-01_ses-b_task-rest_run-02"]


def test_unknown_subject():
    with pytest.raises(InputError, match="sub-1, which `subjects` names. Did you mean '01'"):
        find(subjects=[1])


def test_fmriprep_needs_the_atlass_space():
    files = ["sub-01/func/sub-01_task-a_space-MNI152NLin2009cAsym_desc-preproc_bold.nii.gz"]
    with pytest.raises(InputError, match="in the space MNI152NLin6Asym.*'MNI152NLin2009cAsym'.*--output-spaces"):
        find(files, "fmriprep")
    with pytest.raises(InputError, match="kind: fmriprep"):
        find(files)
    atlas = {"image": "a", "labels": "b", "space": "MNI152NLin2009cAsym"}
    assert find(files, "fmriprep", atlas=atlas)[0].name == "sub-01_task-a"


def test_one_line_widens_paper_a_to_62_subjects(shared):
    paths = [line.split("\t")[0] for line in (shared / "data/openneuro/ds003871-images.tsv").read_text().splitlines()]
    assert len(find(paths, subjects=["1004"])) == 1
    assert len({run.t1w for run in find(paths, subjects="all")}) == 62


def test_paper_as_config_plans_only_the_files_that_it_needs(server, shared, tmp_path):
    paths = [
        line.split("\t")[0] for line in (shared / "data/openneuro/ds003871-images.tsv").read_text().splitlines()[1:]
    ]
    sidecars = [path.replace(".nii.gz", ".json") for path in paths]
    server.publish("ds003871", "1.0.2", {path: path.encode() for path in paths + sidecars})
    endpoints = {"openneuro": f"{server.url}/graphql", "templateflow": server.url}
    plan = Plan(load_config([ROOT / "config/fmri.yaml"], {"output": str(tmp_path), "endpoints": endpoints}))
    (run,) = plan.runs["rest"].values()
    needed = plan.inputs([run.bold, run.t1w, *run.sidecars]) + plan.stage_inputs("rest", "template")
    remotes = [json.loads(plan.remote(Path(folder).name)) for folder in needed]
    assert [Path(remote["name"]).name for remote in remotes] == [
        "sub-1004_task-rest_dir-AP_run-01_bold.nii.gz",
        "sub-1004_T1w.nii.gz",
        "sub-1004_task-rest_dir-AP_run-01_bold.json",
        "tpl-MNI152NLin6Asym_res-02_T1w.nii.gz",
        "tpl-MNI152NLin6Asym_res-02_desc-brain_mask.nii.gz",
    ]
    assert all(remote["size"] and (remote["md5"] or remote["etag_is_md5"]) for remote in remotes)
    assert server.fetched() == []
