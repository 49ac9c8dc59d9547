"""From runs to the people who are compared."""

import numpy as np
import pytest
from support.derivatives import runs_of
from support.scans import TR, band_passed, save, two_regions

from ssaflow.analysis.denoise import denoise_all
from ssaflow.config.analysis import Analysis
from ssaflow.config.model import TableFormat
from ssaflow.results.derivatives.participants import measured_runs, participant_means, runs_to_compare
from ssaflow.sources.tables.read import read_tables


@pytest.fixture
def people(tmp_path):
    """By task."""

    def people(tables, by_run=False, **options):
        paths = [save(tmp_path / f"{name}_timeseries.tsv", table) for name, table in tables.items()]
        series = read_tables([(str(path), path) for path in paths], TableFormat(seconds_per_row=TR))[0]
        runs = [[one for one in series if one.run == run] for run in dict.fromkeys(one.run for one in series)]
        runs = runs_of([result for run in runs for result in denoise_all(run, Analysis(**options))], tmp_path / "work")
        measured, qualities = measured_runs(runs, runs.group_of, runs.groups), list(runs.qualities.values())
        return {
            group.kind["task"]: runs_to_compare(group, measured, qualities)
            if by_run
            else participant_means(group, measured)
            for group in runs.groups
        }

    return people


def test_a_persons_runs_are_averaged_and_tasks_stay_apart(people):
    run = two_regions()
    names = ["sub-1_task-rest_run-1", "sub-1_task-rest_run-2", "sub-2_task-rest", "sub-1_task-faces"]
    found = people(dict(zip(names, [run, 5 * run, run[["Back", "Front"]], 10 * run], strict=True)))
    rest, faces = found["rest"].measures["alff"], found["faces"].measures["alff"]
    assert (found["rest"].names, found["faces"].names) == (["1", "2"], ["1"])
    np.testing.assert_allclose([rest[0], faces[0]], [3 * rest[1], 10 * rest[1]])


def test_connections_are_the_observed_ones_even_after_a_joint_analysis(people):
    run = two_regions()[["Back", "Front"]].assign(Middle=lambda table: table["Front"] + two_regions(seed=1)["Back"])
    found = people({"sub-1_task-rest": run}, ssa={"joint": True})["rest"].measures["connectivity"]
    np.testing.assert_allclose(found[0], np.arctanh(run.corr().to_numpy()[np.triu_indices(3, 1)]))


def test_only_those_with_no_run_left_are_lost(people):
    good, empty = two_regions(), two_regions().mask(np.arange(320).reshape(160, 2) % 6 > 1)
    found = people(
        {"sub-1_task-rest_run-1": good, "sub-1_task-rest_run-2": empty, "sub-2_task-rest": empty}, by_run=True
    )["rest"]
    assert (list(found.owners.values()), found.lost) == (["1"], {"2": "failed run"})


def test_a_run_with_too_little_data_left_is_not_used(people, tmp_path):
    save(tmp_path / "sub-2_task-rest_design.tsv", np.random.default_rng(1).normal(size=(160, 150)), header=False)
    found = people({"sub-1_task-rest": two_regions(), "sub-2_task-rest": two_regions()})["rest"]
    assert (found.names, found.lost) == (["1"], {"2": "too little data left"})


def test_a_filtered_run_gives_only_its_alff_and_its_connections(people):
    found = people({"sub-1_task-rest": band_passed(np.random.default_rng(0).normal(size=(200, 12)))})["rest"]
    assert (list(found.measures), found.filtered_runs) == (["alff", "connectivity"], 1)


def test_motion_is_that_of_the_file_beside_the_table_and_the_duration_is_what_is_left(people, tmp_path):
    save(
        tmp_path / "sub-1_task-rest_motion.tsv", {"framewise_displacement": [np.nan, *np.resize([0.1, 0.2, 0.6], 159)]}
    )
    run = two_regions()
    run.iloc[50:60] = np.nan
    found = people({"sub-1_task-rest": run})["rest"]
    assert found.scanning["1"] == pytest.approx({"mean_fd": 0.3, "duration": 150 * TR, "repetition_time": TR})
