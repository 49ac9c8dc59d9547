import numpy as np
import pandas as pd
import pytest
from nilearn.interfaces.fmriprep import load_confounds_strategy
from nilearn.signal import clean
from numpy.testing import assert_allclose

from ssaflow.analysis.denoise import denoise_all
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.base.errors import InputError
from ssaflow.base.record import read_record, run_stage
from ssaflow.base.series import read_series
from ssaflow.config.analysis import Analysis, Cycles
from ssaflow.config.model import ImagingDataset
from ssaflow.sources.fmri import quality
from ssaflow.sources.fmri.atlas import load_label_image, write_atlas
from ssaflow.sources.fmri.confounds import confound_columns, with_expansions
from ssaflow.sources.fmri.extract import RunFolders, extract_regions
from ssaflow.sources.fmri.images import save_image
from ssaflow.sources.fmri.label_files import read_labels
from ssaflow.sources.fmri.prepare import prepare_run

LABELS = {1: "left", 2: "tiny", 3: "right", 4: "half outside"}
T = np.arange(30)
LEFT, RIGHT = 1000 + 10 * np.sin(T), 500 + 5 * np.cos(T / 2)


@pytest.fixture
def extract(tmp_path):
    """A preprocessed run on a 4 mm grid, under an atlas on a 1 mm grid."""
    atlas = np.zeros((60, 24, 24), np.int16)
    atlas[:10], atlas[13, 1, 1], atlas[22:30], atlas[34:] = 1, 2, 3, 4

    def extract(
        change=lambda volumes: None, offset=0, confounds=None, regions=("all",), left=LEFT, events=None, **options
    ):
        volumes = np.empty((10, 7, 7, len(left)), np.float32)
        volumes[:5], volumes[5:] = left, np.resize(RIGHT, len(left))
        change(volumes)
        affine = np.diag([4.0, 4, 4, 1])
        affine[0, 3] = offset
        save_image(tmp_path / "bold.nii.gz", volumes, affine, 2.0)
        save_image(tmp_path / "labels.nii.gz", atlas, np.eye(4))
        write_atlas(load_label_image(("labels", tmp_path / "labels.nii.gz"), [LABELS]), list(regions), tmp_path)
        dataset = ImagingDataset(
            kind="fmriprep", source="x", repetition_time=2, confounds=options.pop("use", []), **options
        )
        prepared, output = tmp_path / "prepared", tmp_path / "regions"
        run_stage(
            "stage",
            prepared,
            [],
            lambda *stage: prepare_run(("bold", tmp_path / "bold.nii.gz"), [], None, dataset, *stage),
        )
        folders = RunFolders(prepared, prepared, tmp_path, [], None)
        run_stage(
            "stage",
            output,
            [prepared],
            lambda *stage: extract_regions("r", folders, [confounds] if confounds else [], events, dataset, *stage),
        )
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
    assert "1 of its voxels are NaN" in str(series["left"].warnings[0])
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
    assert "High motion" in str(series["left"].warnings[0])


def test_missing_confounds_past_the_first_row():
    table = pd.DataFrame({"good": [np.nan, 1, 2, 3, 5], "bad": [np.nan, 1, np.nan, 3, 4]})
    assert confound_columns(table, ["good"], "c.tsv")["good"].tolist() == [0, 1, 2, 3, 5]
    with pytest.raises(InputError, match="c.tsv, line 4: the column 'bad'"):
        confound_columns(table, ["good", "bad"], "c.tsv")


def confounds_file(folder, n, **columns):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({f"{kind}_{axis}": rng.normal(0, 0.01, n) for kind in ("trans", "rot") for axis in "xyz"})
    table.assign(**{"framewise_displacement": 0.05} | columns).to_csv(folder / "c.tsv", sep="\t", index=False)
    return "c.tsv", folder / "c.tsv"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("strategy", ["simple", "scrubbing"])
def test_strategies_equal_nilearns(extract, shared, tmp_path, strategy):
    # The real file has too few rows for these strategies' 27 and 33 regressors, so it is drawn out with noise.
    real, rng = pd.read_csv(shared / "data/fmri/fmriprep-confounds.tsv", sep="\t"), np.random.default_rng(0)
    more = real.mean() + real.std() * pd.DataFrame(rng.normal(size=(90, real.shape[1])), columns=real.columns)
    more[real.filter(like="outlier").columns], more[["framewise_displacement", "std_dvars"]] = 0, 0.1
    path, image = (
        tmp_path / "sub-1_task-a_desc-confounds_timeseries.tsv",
        tmp_path / "sub-1_task-a_desc-preproc_bold.nii.gz",
    )
    pd.concat([real, more]).to_csv(path, sep="\t", index=False, na_rep="n/a")
    image.touch()
    left = (1000 + 10 * rng.normal(size=120)).astype(np.float32)
    regressors, kept = load_confounds_strategy(str(image), strategy)
    expected = clean(
        left[:, None].astype(float), confounds=regressors, sample_mask=kept, detrend=False, standardize=None
    )
    values = extract(left=left, confounds=("c.tsv", path), use=strategy)["left"].values
    assert np.flatnonzero(~np.isnan(values)).tolist() == kept.tolist()
    assert_allclose(values[kept], expected[:, 0], atol=1e-6)


def test_patterns_and_shorthands_equal_nilearn_on_the_real_file(extract, shared):
    path = shared / "data/fmri/fmriprep-confounds.tsv"
    columns = pd.read_csv(path, sep="\t").filter(regex=r"^(trans_.|rot_.|cosine00|csf|white_matter|a_comp_cor_0[01])$")
    expected = clean(LEFT[:, None], confounds=columns, detrend=False, standardize=None)[:, 0]
    use = ["motion", "wm_csf", "cosine*", "a_comp_cor_0[01]", "cosine00"]
    assert_allclose(extract(confounds=("c.tsv", path), use=use)["left"].values, expected, atol=1e-3)
    assert "No confound matches 'acompcor*'" in str(
        extract(confounds=("c.tsv", path), use="acompcor*")["left"].warnings[0]
    )
    with pytest.raises(InputError, match=r"write 'cosine\*'"):
        extract(confounds=("c.tsv", path), use="cosine01")


def test_the_high_pass_removes_only_drift(extract):
    t = np.arange(200)
    cleaned = extract(left=1000 + 30 * np.cos(np.pi * (t + 0.5) / 100) + 5 * np.sin(t), high_pass=0.01)["left"].values
    assert_allclose(cleaned, 1000 + 5 * np.sin(t), atol=0.6)


def test_jerks_are_flagged_and_censored_on_request(extract, tmp_path):
    file = confounds_file(tmp_path, 100, framewise_displacement=np.where(np.isin(np.arange(100), [40, 41]), 4, 0.05))
    left = 1000 + np.sin(np.arange(100))
    assert "volume 41, by 4.0 mm. `censor: 0.5`" in str(extract(left=left, confounds=file)["left"].warnings[0])
    censored = extract(left=left, confounds=file, censor=0.5, use="motion")["left"]
    assert np.flatnonzero(np.isnan(censored.values)).tolist() == [40, 41] and extract.record["censored_volumes"] == 2


def test_cycles_are_labelled_by_what_they_follow(extract, tmp_path):
    rng, t = np.random.default_rng(0), 2.0 * np.arange(150)
    breath = np.sin(2 * np.pi * 0.35 * t)
    left = 1000 + 9 * breath + 4 * np.sin(2 * np.pi * t / 30) + 3 * np.sin(2 * np.pi * t / 12.2) + rng.normal(size=150)
    events = pd.DataFrame({"onset": np.arange(0, 300, 15), "duration": 15, "trial_type": ["go", "rest"] * 10})
    events.to_csv(tmp_path / "events.tsv", sep="\t", index=False)
    file = confounds_file(tmp_path, 150, trans_y=0.06 * breath + rng.normal(0, 0.01, 150))
    series = extract(left=left, confounds=file, events=("events.tsv", tmp_path / "events.tsv"))["left"]
    (result,) = with_cycles(denoise_all([series], Analysis()), Cycles(), 0)
    assert {round(2 * cycle.period): cycle.follows for cycle in result.cycles} == {7: "motion", 30: "task", 12: None}
    assert result.main_cycle.follows == "task" and result.series.scan.blocks[1] == [30, 45]


def test_an_image_without_its_mean(extract):
    def centre(volumes):
        volumes -= volumes.mean(axis=3, keepdims=True)

    assert_allclose(extract(centre)["left"].values, LEFT - LEFT.mean(), atol=1e-3)
    with pytest.raises(InputError, match="Remove `percent_signal_change`"):
        extract(centre, percent_signal_change=True)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("index\tname\n1\tLeft side\n2\tRight\n", [1, 2]),
        ("index\tlabel\tnetwork_label\n1\tLeft side\tA\n2\tRight\tB\n", [1, 2]),
        ('<atlas><data><label index="0">Left side</label><label index="1">Right</label></data></atlas>', [1, 2]),
        ('<atlas><type>Label</type><label index="4">Left side</label><label index="7">Right</label></atlas>', [4, 7]),
        (
            "<a><label><index>5</index><name>Left side</name></label>"
            "<label><index>6</index><name>Right</name></label></a>",
            [5, 6],
        ),
        (
            "#No. Name R G B A\n0 Unknown 0 0 0 0\n"
            + "".join(f"{i} R{i} 1 2 3 0\n" for i in range(3, 9))
            + "1 Left side 9 9 9 0\n2 Right 5 5 5 0",
            [1, 2],
        ),
        ("1\tLeft side\t120\t18\t131\t0\n2\tRight\t120\t18\t132\t0\n", [1, 2]),
        ("1 Left side 2001\n2 Right 2002\n", [1, 2]),
        ("1 Left side 2001\n2 Right 2002\n", [2001, 2002]),
        ("FAG\tLeft side\t2001\nFAD\tRight\t2002\n", [2001, 2002]),
        ("Left side\nRight\n", [1, 2]),
    ],
)
def test_label_files_as_they_ship(tmp_path, text, values):
    (tmp_path / "labels").write_text(text)
    save_image(tmp_path / "image.nii", np.array([0, 0, *values], np.int16).reshape(1, 2, 2), np.eye(4))
    atlas = load_label_image(("image", tmp_path / "image.nii"), read_labels("labels", tmp_path / "labels"))
    assert atlas.names == dict(zip(values, ["Left side", "Right"], strict=True))


def test_label_tables(tmp_path):
    (tmp_path / "labels.tsv").write_text("index\tname\n0\tA\n1\tB\n2\tB\n")
    labels, image = read_labels("labels.tsv", tmp_path / "labels.tsv"), ("image", tmp_path / "image.nii")
    save_image(image[1], np.array([[[[0.8, 0.1], [0.3, 0.6], [0.2, 0.2]]] * 2] * 2, np.float32), np.eye(4))
    atlas = load_label_image(image, labels)
    assert atlas.names == {1: "B (1)", 2: "B (2)"} and atlas.values[0, 0].tolist() == [1, 2, 0]
    save_image(image[1], np.arange(4, dtype=np.int16).reshape(1, 2, 2), np.eye(4))
    with pytest.raises(InputError, match="label 3.*count from 0"):
        load_label_image(image, labels)


def test_poor_registration_is_flagged():
    brain = np.linalg.norm(np.indices((50, 50, 50)) - 20, axis=0) < 16
    mean = 1000.0 * brain + np.random.default_rng(0).random(brain.shape)
    good, shifted = {"warnings": []}, {"warnings": []}
    quality.judge_registration(mean, brain, good)
    quality.judge_registration(mean, np.roll(brain, 8, axis=0), shifted)
    assert good["dice"] > 0.9 and not good["warnings"]
    # Two balls half a radius apart share 81/128 of their volume.
    assert shifted["dice"] == pytest.approx(81 / 128, abs=0.05) and "Poor registration" in str(shifted["warnings"][0])


def test_a_raw_runs_expansions_follow_their_definition():
    table = with_expansions(pd.DataFrame({"trans_x": [1.0, 4, 2], "framewise_displacement": [np.nan, 3, 2]}))
    assert_allclose(table["trans_x_derivative1"], [np.nan, 3, -2])
    assert_allclose(table["trans_x_power2"], [1, 16, 4])
    assert_allclose(table["trans_x_derivative1_power2"], [np.nan, 9, 4])


def test_expansions_equal_fmripreps(shared):
    theirs = pd.read_csv(shared / "data/fmri/fmriprep-confounds.tsv", sep="\t")
    ours = with_expansions(theirs[["trans_x", "rot_z", "csf", "framewise_displacement"]])
    assert ours.shape[1] == 13
    assert_allclose(ours, theirs[ours.columns], rtol=1e-5, atol=1e-9)
