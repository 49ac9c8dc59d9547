"""A study through the plan and the workflow: early errors, exclusion, and a real paired design."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.reports import words_of
from support.running import modified, read_tsv, run_config
from support.scans import autoregressive, save

from ssaflow.base.errors import InputError
from ssaflow.config.load import load_config
from ssaflow.pipeline.plan.plan import Plan

REGIONS = ["LH_Vis_1", "RH_Vis_1", "LH_Default_1", "RH_Default_1"]


@pytest.fixture
def crossover(tmp_path):
    """Eight participants take drug and placebo in either order. The third moves in one session."""
    rng = np.random.default_rng(0)
    for who in range(1, 9):
        for session in (1, 2):
            stem = tmp_path / f"data/sub-{who}/ses-{session}/func/sub-{who}_ses-{session}_task-rest"
            save(
                stem.with_name(f"{stem.name}_timeseries.tsv"),
                pd.DataFrame(autoregressive(rng, 0.6, (90, 4)), columns=REGIONS),
            )
            displacement = rng.uniform(0.05, 0.2) * (20 if (who, session) == (3, 2) else 1)
            save(stem.with_name(f"{stem.name}_motion.tsv"), {"framewise_displacement": np.full(90, displacement)})
        order = ["drug", "placebo"][:: 1 if who % 2 else -1]
        save(tmp_path / f"data/sub-{who}/sub-{who}_sessions.tsv", {"session_id": ["ses-1", "ses-2"], "given": order})
    save(tmp_path / "data/participants.tsv", {"participant_id": range(1, 9), "arm": list("aaaaaabb")})
    return {"kind": "table", "source": str(tmp_path / "data"), "seconds_per_row": 2, "chunks": 1}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"compare": {"by": "gievn"}}, "Did you mean 'given'"),
        ({"compare": {"by": "arm"}}, "'b' has 2"),
        ({"compare": {"by": "task"}}, "needs 2 to 6 groups"),
        ({"compare": {"by": "given", "levels": ["drug", "sham"]}}, "no run has it under 'given'"),
        ({"compare": {"by": "given"}, "exclude": {"runs": "sub-[1-6]_ses-1"}}, "but there are 2"),
        ({"exclude": {"runs": "sub-9"}}, "'sub-9' matches no run"),
        ({"participants": {"id": "subject"}}, "no column `subject`"),
    ],
)
def test_the_plan_refuses_what_cannot_work(tmp_path, crossover, keys, cause):
    with pytest.raises(InputError, match=f"datasets.d: .*{cause}"):
        Plan(load_config([], {"output": str(tmp_path / "out"), "datasets": {"d": crossover | keys}}))


def test_the_plan_refuses_a_limit_on_motion_that_nothing_measures(tmp_path, crossover):
    config = {"output": str(tmp_path / "out"), "datasets": {"d": crossover | {"exclude": {"mean_fd": 0.5}}}}
    Plan(load_config([], config))
    for path in tmp_path.rglob("*_motion.tsv"):
        path.unlink()
    with pytest.raises(InputError, match="needs head motion"):
        Plan(load_config([], config))


def test_the_plan_reads_the_participants_of_openneuro_before_any_image(server, tmp_path):
    files = {
        f"sub-{n}/{name.format(n)}.nii.gz": b"x"
        for n in range(6)
        for name in ("func/sub-{}_task-rest_bold", "anat/sub-{}_T1w")
    }
    table = "participant_id\tdx\n" + "".join(f"sub-{n}\t{'ab'[n > 3]}\n" for n in range(6))
    server.publish("ds000001", "1.0.0", files | {"participants.tsv": table.encode()})
    dataset = {"kind": "bids", "source": "openneuro:ds000001@1.0.0", "subjects": "all", "compare": {"by": "dx"}}
    endpoints = {"openneuro": f"{server.url}/graphql", "templateflow": server.url}
    with pytest.raises(InputError, match="'b' has 2"):
        Plan(load_config([], {"output": str(tmp_path), "endpoints": endpoints, "datasets": {"d": dataset}}))


@pytest.mark.slow
def test_a_key_takes_effect_together_with_a_new_title_and_after_a_kill(tmp_path, crossover):
    def run(*arguments, **keys):
        run_config(tmp_path, {"datasets": {"d": crossover | keys}, "report": {"details": 0, "dpi": 50}}, *arguments)

    out = tmp_path / "out/d"
    run(compare={"by": "given"})
    keys = {"compare": {"by": "session"}, "exclude": {"mean_fd": 0.5}, "connectivity": True, "title": "New"}
    run(**keys)
    assert set(read_tsv(out / "comparison.tsv")["contrast"]) == {"2 - 1"} and any(out.glob("derivatives/group/*.tsv"))
    assert read_tsv(out / "runs.tsv")["status"].tolist().count("excluded") == 1

    for stop in (["--", "--until", "select"], []):
        run(*stop, **keys, ssa={"window": 20})
    assert set(read_tsv(out / "selection.tsv")["window"]) == set(read_tsv(out / "regions.tsv")["window"]) == {20}


@pytest.mark.slow
def test_excluding_a_run_is_deleting_it_and_redoes_no_ssa(tmp_path, crossover):
    def results(out, **keys):
        dataset = crossover | {"connectivity": True, "compare": {"by": "given", "adjust": "mean_fd"}} | keys
        said = run_config(tmp_path, {"datasets": {"d": dataset}, "report": {"details": 0, "dpi": 50}}, out=out)
        paths = [tmp_path / out / "d/comparison.tsv", *(tmp_path / out).glob("d/derivatives/group/*.*")]
        return said, {path.name: path.read_text() for path in paths}

    out = tmp_path / "excluded/d"
    said, with_all = results("excluded")
    assert "1 flagged run entered the comparison: 'sub-3_ses-2_task-rest'" in said
    before = modified(out, "se*.tsv")
    said, excluded = results("excluded", exclude={"mean_fd": 0.5})
    assert modified(out, "se*.tsv") == before and "flagged run entered" not in said
    assert {"given-drug", "ses-1", "stat-qcfc"} <= {name.split("_")[0] for name in excluded}
    assert read_tsv(out / "runs.tsv").query("status != 'ok'")["run"].tolist() == ["sub-3_ses-2_task-rest"]
    assert read_tsv(out / "regions.tsv")["excluded"].sum() == len(REGIONS)
    page = words_of(out / "report.html")
    assert page.count("In given placebo: 1 of 8 runs (mean FD over 0.5 mm: 1), which leaves 7 of 8") == 2
    assert "sub-3 (no given placebo)" in page and "Across 8 participants" in page

    for path in tmp_path.glob("data/sub-3/ses-2/func/*"):
        path.unlink()
    assert excluded == results("deleted")[1] != with_all


@pytest.mark.slow
def test_tasks_are_paired_and_a_run_that_lacks_a_region_is_named(tmp_path):
    rng = np.random.default_rng(1)
    (tmp_path / "data").mkdir()
    for who, task in product(range(8), ("rest", "faces")):
        table = autoregressive(rng, 0.6, (90, 3 if who else 2))
        table[:, 1] *= 2 if task == "faces" else 1
        np.save(tmp_path / f"data/sub-{who}_task-{task}_timeseries.npy", table)
    dataset = {"kind": "table", "source": "data", "seconds_per_row": 2, "chunks": 1, "compare": {"by": "task"}}
    said = run_config(tmp_path, {"datasets": {"d": dataset}, "report": {"details": 0, "dpi": 50}})
    assert "faces against rest, paired in 7 participants. In ALFF, 1 of 3 regions: 2 (higher)." in said
    assert "Left out: sub-0 (2 unnamed regions, where most have 3)." in said and "needs at least" not in said


@pytest.mark.slow
def test_psilocybin_lowers_alff(tmp_path, shared):
    dataset = {"kind": "table", "source": str(shared / "data/fmri/psilocybin"), "seconds_per_row": 3}
    config = {"datasets": {"d": dataset | {"compare": {"by": "session"}}}, "report": {"details": 0, "dpi": 50}}
    assert "The mean ALFF over all regions is lower (p = 0.046)." in run_config(tmp_path, config)
    tests, regions = read_tsv(tmp_path / "out/d/comparison.tsv"), read_tsv(tmp_path / "out/d/regions.tsv")
    alff = regions.pivot(index=["session", "subject"], columns="region", values="alff")
    expected = stats.ttest_rel(alff.loc["psilocybin"], alff.loc["placebo"]).pvalue
    np.testing.assert_allclose(tests.query("measure == 'alff'")["p_value"], expected)
    counts = (tests.set_index("measure")[["adjusted_p_value", "fdr_p_value"]] <= 0.05).groupby("measure").sum()
    assert counts.loc[["alff", "connectivity"]].to_numpy().tolist() == [[3, 4], [0, 0]]
