"""The flags of regional tables, their exclusion, and how it is told."""

from itertools import groupby

import numpy as np
import pytest
from support.scans import save

from ssaflow.base.errors import InputError
from ssaflow.config.compare import Compare, Exclude, names_run
from ssaflow.config.model import TableFormat
from ssaflow.results.derivatives.exclusions import describe_exclusions
from ssaflow.results.derivatives.outlines import RegionSummary, outline_of
from ssaflow.results.derivatives.quality import assess, exclusion_warnings
from ssaflow.sources.tables.read import read_tables


def noise(volumes=120, regions=3, seed=0):
    return np.random.default_rng(seed).normal(size=(volumes, regions))


def outlines_of(series):
    def summary(one):
        return RegionSummary(one, len(one.values), int(one.is_measured.sum()), {})

    return [outline_of(list(map(summary, run))) for _, run in groupby(series, lambda one: one.run)]


def read(folder):
    paths = sorted(folder.glob("*_timeseries.tsv"))
    return read_tables([(str(path), path) for path in paths], TableFormat(seconds_per_row=2))


@pytest.fixture
def assessed(tmp_path):
    """A sound run; one that moves, jerks, is broken off, lacks a region; and one that is censored."""
    motion = {2: np.full(120, 0.8), 3: np.where(np.arange(120) == 9, 3, 0.1)}
    for who, table in enumerate([noise(), noise(), noise(), noise(24), noise(regions=2), noise()], start=1):
        save(tmp_path / f"sub-{who}_timeseries.tsv", table, header=False)
        if who < 6:
            displacement = motion.get(who, np.full(len(table), 0.1))
            save(tmp_path / f"sub-{who}_motion.tsv", {"framewise_displacement_hash-0a1b": displacement})
    save(tmp_path / "sub-6_outliers.tsv", {"framewise_displacement": 1 * (np.arange(120) % 8 == 1)})
    return lambda **keys: assess(outlines_of(read(tmp_path)[0]), [], Exclude(**keys))


def test_each_fault_is_flagged_and_nothing_is_excluded_unasked(assessed):
    runs = assessed()
    assert [run.status for run in runs] == ["ok", "flagged", "flagged", "flagged", "flagged", "ok"]
    starts = [
        "High motion: 100%",
        "Sudden motion",
        "Short run: it has 24",
        "It has 2 unnamed regions, where most have 3",
    ]
    assert all(str(run.flags[0]).startswith(start) for run, start in zip(runs[1:5], starts, strict=True))
    assert [run.usable_minutes for run in runs] == [4, 4, 4, 0.8, 4, 3.5]
    assert describe_exclusions(runs, None) == []


@pytest.mark.parametrize(
    ("keys", "excluded"),
    [({"mean_fd": 0.5}, "2"), ({"min_minutes": 4}, "46"), ({"flagged": True}, "2345"), ({"runs": "sub-[16]"}, "16")],
)
def test_each_rule_excludes_its_runs(assessed, keys, excluded):
    assert "".join(run.participant for run in assessed(**keys) if run.status == "excluded") == excluded


def test_exclusions_are_counted_for_each_group_and_unknown_motion_is_said(assessed):
    limits = {"mean_fd": 0.5, "min_minutes": 1}
    runs = assessed(**limits)
    assert describe_exclusions(runs, Compare(groups={"a": "[1-4]", "b": "[56]"})) == [
        "Excluded: 2 of 6 runs (mean FD over 0.5 mm: 1, under 1 min usable: 1), which leaves 4 of 6 participants.",
        "In group a: 2 of 4 runs (mean FD over 0.5 mm: 1, under 1 min usable: 1), which leaves 2 of 4 participants.",
        "In group b: none of 2 runs.",
    ]
    [warning] = map(str, exclusion_warnings(runs, Exclude(**limits)))
    assert "could not judge 1 of 4 runs, such as sub-6" in warning
    with pytest.raises(InputError, match="leaves no run"):
        assessed(min_minutes=240)


@pytest.mark.parametrize(
    ("pattern", "matches"),
    [("sub-1", True), ("sub-1_*", True), ("sub-1_run-2", True), ("ses-*", True), ("sub-10", False), ("run-1", False)],
)
def test_a_pattern_names_whole_entities(pattern, matches):
    assert names_run(pattern, "sub-1_ses-a_run-2") == matches and not names_run("sub-1", "sub-10_run-2")


def test_a_joined_file_is_passed_over_but_a_run_with_no_number_is_not(tmp_path):
    first, second = 20 * noise() + 5, 20 * noise(seed=1)
    joined = np.vstack([(x - x.mean(axis=0)) / x.std(axis=0) for x in (first, second)])
    tables = {"1_run-1": first, "1_run-2": second, "1": joined, "2": first, "2_run-2": second}
    for name, table in tables.items():
        save(tmp_path / f"sub-{name}_timeseries.tsv", dict(zip(["A_hash-0a", "B_hash-0a"], table.T, strict=False)))
    series, notes = read(tmp_path)
    assert {one.run for one in series} == {"sub-1_run-1", "sub-1_run-2", "sub-2", "sub-2_run-2"}
    assert {one.keys["region"] for one in series} == {"A", "B"}
    assert any(note.startswith("1 file passed over") for note in notes)
