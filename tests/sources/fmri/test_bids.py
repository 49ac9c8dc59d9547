import json
from pathlib import Path

import pandas as pd
import pytest
from support.running import ROOT

from ssaflow.analysis.comparing.variables import cell_of
from ssaflow.base.errors import InputError
from ssaflow.config.load import load_config
from ssaflow.config.model import Atlas, ImagingDataset
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.sources.fmri.bids import find_cohort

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
    return find_cohort(files, ImagingDataset(kind=kind, source="/data", **filters)).runs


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


def preprocessed(subject, space, extra=""):
    return f"sub-{subject}/func/sub-{subject}_task-a{extra}_space-{space}_desc-preproc_bold.nii.gz"


def test_fmriprep_needs_the_atlass_space():
    files, own = [preprocessed("01", "MNI152NLin2009cAsym")], {"image": "a", "labels": "b"}
    with pytest.raises(InputError, match="in the space MNI152NLin6Asym.*'MNI152NLin2009cAsym'.*--output-spaces"):
        find(files, "fmriprep", atlas=own)
    with pytest.raises(InputError, match="kind: fmriprep"):
        find(files)
    for atlas in (None, "schaefer-400-17", own | {"space": "MNI152NLin2009cAsym"}):
        assert find(files, "fmriprep", atlas=atlas)[0].name == "sub-01_task-a"
    both = [*files, preprocessed("01", "MNI152NLin6Asym")]
    assert find(both, "fmriprep", atlas=own)[0].bold == both[1]
    assert find(both, "fmriprep", atlas=own | {"image": "/x/tpl-MNI152NLin2009cAsym_dseg.nii"})[0].bold == both[0]


def test_no_subject_vanishes():
    surface = "sub-03/func/sub-03_task-a_space-fsLR_den-91k_bold.dtseries.nii"
    files = [preprocessed("01", "MNI152NLin6Asym"), preprocessed("02", "T1w"), surface, "sub-04.html", "sub-05"]
    cohort = find_cohort(files, ImagingDataset(kind="fmriprep", source="/data"))
    assert cohort.absent == ["04", "05"] and cohort.runs[0].problem is None
    assert "'T1w'" in cohort.runs[1].problem and "ptseries" in cohort.runs[2].problem
    with pytest.raises(InputError, match="only surface data.*`kind: table`"):
        find([surface], "fmriprep")
    assert find_cohort(FILES, ImagingDataset(kind="bids", source="/data", tasks="rest")).absent == ["02"]


def test_the_runs_own_session_gives_the_t1w():
    anatomicals = [f"sub-01/ses-{ses}/anat/sub-01_ses-{ses}_{kind}.nii" for ses, kind in (("a", "T1w"), ("b", "UNIT1"))]
    runs = find(anatomicals + [f"sub-01/ses-{ses}/func/sub-01_ses-{ses}_task-x_bold.nii" for ses in "abc"])
    assert [run.t1w for run in runs] == [anatomicals[0], anatomicals[1], anatomicals[0]]
    assert [run.anatomy for run in runs] == ["sub-01_ses-a", "sub-01_ses-b", "sub-01_ses-a"]
    assert "that of ses-a" in runs[2].notes[0]


def test_companions_pair_by_a_subset_of_the_entities():
    confounds = [f"sub-01/func/sub-01_task-{task}_desc-confounds_timeseries.tsv" for task in "ab"]
    files = [preprocessed("01", "MNI152NLin6Asym", "_echo-1"), *confounds, "task-a_events.tsv"]
    (run,) = find(files, "fmriprep")
    assert run.confounds == (confounds[0],) and run.events == "task-a_events.tsv"
    (raw,) = find(["sub-01/func/sub-01_task-a_bold.nii", confounds[0], f"derivatives/fmriprep/{confounds[0]}"])
    assert raw.confounds == ()


def test_an_atlas_in_fmripreps_default_space_comes_from_templateflow(tmp_path):
    image = tmp_path / "data" / preprocessed("01", "MNI152NLin2009cAsym")
    image.parent.mkdir(parents=True)
    image.touch()
    dataset = {"kind": "fmriprep", "source": str(tmp_path / "data"), "atlas": "harvard-oxford-full"}
    plan = Plan(load_config([], {"output": str(tmp_path / "out"), "datasets": {"d": dataset}}))
    remotes = [json.loads(plan.remote(Path(folder).name)) for folder in plan.stage_inputs("d", "atlas")]
    assert [remote["url"].partition("_res-02_")[2] for remote in remotes] == [
        f"atlas-{part}_desc-th25_dseg.nii.gz" for part in ("HOCPAL", "HOSPA")
    ]
    assert all("tpl-MNI152NLin2009cAsym" in remote["url"] and remote["md5"] for remote in remotes)


def test_one_line_widens_paper_a_to_62_subjects(shared):
    paths = [line.split("\t")[0] for line in (shared / "data/openneuro/ds003871-images.tsv").read_text().splitlines()]
    assert len(find(paths, subjects=["1004"])) == 1
    assert len({run.t1w for run in find(paths, subjects="all")}) == 62


def test_the_comparison_of_ages_needs_no_participants_file(server, shared, tmp_path):
    paths = pd.read_csv(shared / "data/openneuro/ds003871-images.tsv", sep="\t")["path"]
    server.publish("ds003871", "1.0.2", {path: path.encode() for path in paths})
    endpoints = {"openneuro": f"{server.url}/graphql", "templateflow": server.url}
    config = load_config([ROOT / "config/fmri-ages.yaml"], {"output": str(tmp_path), "endpoints": endpoints})
    plan, question = Plan(config), config.datasets["rest"].compare
    assert "compare" in plan.optional_steps["rest"] and not plan.stage_inputs("rest", "compare")
    groups = [cell_of(run[4:8], {}, "group", question) for run in plan.runs["rest"]]
    assert (groups.count("younger"), groups.count("older")) == (34, 28)


def test_paper_as_config_plans_only_the_files_that_it_needs(server, shared, tmp_path):
    paths = [
        line.split("\t")[0] for line in (shared / "data/openneuro/ds003871-images.tsv").read_text().splitlines()[1:]
    ]
    sidecars = [path.replace(".nii.gz", ".json") for path in paths]
    server.publish("ds003871", "1.0.2", {path: path.encode() for path in paths + sidecars})
    endpoints = {"openneuro": f"{server.url}/graphql", "templateflow": server.url}
    plan = Plan(load_config([ROOT / "config/fmri.yaml"], {"output": str(tmp_path), "endpoints": endpoints}))
    (run,) = plan.runs["rest"].values()
    needed = plan.inputs([run.images[0], *plan.t1w.values(), *run.images[1:]]) + plan.stage_inputs("rest", "template")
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


def test_the_atlass_cohort_is_taken_and_a_run_without_it_fails():
    spaces = [("1", "Baby_cohort-3"), ("1", "Baby_cohort-4"), ("2", "Baby+4"), ("3", "Baby_cohort-7")]
    files = [preprocessed(subject, space) for subject, space in spaces]
    for own in ({"image": "tpl-Baby_cohort-4_dseg.nii"}, {"image": "a.nii", "space": "Baby:cohort-4"}):
        first, second, third = find(files, "fmriprep", atlas=own | {"labels": "b"})
        assert [first.bold, second.bold] == files[1:3] and not first.problem and not second.problem
        assert "space Baby:cohort-4, but the run's images are in 'Baby:cohort-7'" in third.problem
    unsaid = {"image": "tpl-Baby_dseg.nii", "labels": "b"}
    assert not any(run.problem for run in find(files[1:3], "fmriprep", atlas=unsaid))
    with pytest.raises(InputError, match="which cohort.*`space: Baby\\+3`"):
        find(files, "fmriprep", atlas=unsaid)


@pytest.mark.parametrize(
    ("name", "space", "is_warned"),
    [
        ("tpl-MNI152NLin2009cAsym", "MNI152NLin6Asym", True),
        ("tpl-Baby_cohort-1", "Baby+2", True),
        ("tpl-Baby_cohort-1", "Baby", False),
        ("space-MNI152NLin6", "MNI152NLin6Asym", False),
        ("space-MNI", "MNI152NLin6Asym", False),
    ],
)
def test_a_space_that_the_atlass_name_contradicts_is_warned_of(name, space, is_warned):
    assert bool(Atlas(image=f"{name}_dseg.nii", labels="b", space=space).warnings) == is_warned


def test_single_echoes_give_way_to_the_combined_run():
    echoes = [f"sub-1/func/sub-1_task-a_echo-{echo}_desc-preproc_bold.nii.gz" for echo in (1, 2)]
    alone = [preprocessed("2", "MNI152NLin6Asym", f"_echo-{echo}") for echo in (1, 2)]
    runs = find([*echoes, preprocessed("1", "MNI152NLin6Asym"), *alone], "fmriprep")
    assert [run.name for run in runs if not run.problem] == [run.name for run in runs]
    assert [run.name for run in runs] == ["sub-1_task-a", "sub-2_task-a_echo-1", "sub-2_task-a_echo-2"]
