"""Comparing people, against SciPy, statsmodels and planted differences."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ssaflow.analysis.compare import Participants, compare, comparison_warnings
from ssaflow.analysis.comparing.findings import findings_of
from ssaflow.base.errors import InputError
from ssaflow.config.compare import Compare

GROUPS = np.repeat(["patient", "control"], [13, 17])
IS_PATIENT = GROUPS == "patient"


def noise(seed=0, shape=(30, 8)):
    return np.random.default_rng(seed).normal(size=shape)


def compared(values, traits=None, scanning=(), measures=("alff",), lost=None, **options):
    """`traits` and `scanning` have a value for each person, by column."""
    names = [f"{number:02}" for number in range(len(values))]
    scanning = dict.fromkeys(("mean_fd", "duration", "repetition_time"), [np.nan] * len(names)) | dict(scanning)
    people = Participants(
        names,
        [f"R{number}" for number in range(values.shape[1])],
        dict.fromkeys(measures, values),
        {name: {key: column[i] for key, column in scanning.items()} for i, name in enumerate(names)},
        lost or {},
    )
    traits = {"group": GROUPS} | (traits or {})
    cells = {name: {key: str(column[i]) for key, column in traits.items()} for i, name in enumerate(names)}
    return compare(people, cells, Compare(**{"by": "group", "permutations": 499} | options))


def found(comparison):
    return [np.flatnonzero(family.adjusted_p_value <= 0.05).tolist() for family in comparison.families]


def test_two_groups_give_students_t_test_on_those_who_have_each_region():
    values = noise()
    values[[1, 20], 3] = np.nan
    family = compared(values).families[0]
    test = stats.ttest_ind(values[IS_PATIENT], values[~IS_PATIENT], nan_policy="omit")
    interval = [family.effect - family.margin, family.effect + family.margin]
    np.testing.assert_allclose(family.p_value, test.pvalue)
    np.testing.assert_allclose(interval, test.confidence_interval())
    assert family.contrast == "patient - control" and family.n.tolist() == [30, 30, 30, 28, 30, 30, 30, 30]


def test_a_number_gives_the_slope_of_a_regression_with_its_covariates():
    from statsmodels.formula.api import ols

    values, data = noise(), {"age": 40 + 9 * noise(1)[:, 0], "site": np.resize(["x", "y", "z"], 30)}
    family = compared(values, data, by="age", adjust=["site", "group"]).families[0]
    fit = ols("y ~ age + site + group", pd.DataFrame(data).assign(y=values[:, 2], group=GROUPS)).fit()
    assert (family.effect[2], family.p_value[2]) == pytest.approx((fit.params["age"], fit.pvalues["age"]))


def test_adjusted_p_values_are_those_of_all_ways_to_deal_the_labels(monkeypatch):
    monkeypatch.setattr("ssaflow.analysis.comparing.permutations._BLOCK_SIZE", 40)
    values = noise(2, (10, 6))
    values[:, 3:] += 2 * values[:, :3]
    values[:5, 0] += 2
    sizes = [
        np.abs(stats.ttest_ind(values[list(first)], np.delete(values, first, axis=0)).statistic)
        for first in combinations(range(10), 5)
    ]
    exact = (np.max(sizes, axis=1)[:, None] >= sizes[0] - 1e-9).mean(axis=0)
    family = compared(values, {"group": "aaaaabbbbb"}, permutations=4999).families[0]
    np.testing.assert_allclose(family.adjusted_p_value, exact, atol=0.02)


def test_a_missing_value_changes_the_adjusted_p_values_of_other_regions_little():
    values = noise(shape=(30, 40))
    values[IS_PATIENT, 0] += 0.5
    holed = np.where(noise(5, values.shape) > 1, np.nan, values)
    holed[:, 0] = values[:, 0]
    whole, found = (compared(x, permutations=1999).families[0].adjusted_p_value[0] for x in (values, holed))
    assert 0.02 < whole < 0.5 and found == pytest.approx(whole, rel=0.3)


def test_a_planted_difference_is_found_in_its_region_alone():
    values = noise()
    values[IS_PATIENT, 5] -= 2
    comparison = compared(values, measures=("alff", "timescale", "fast_share"))
    assert found(comparison) == [[5]]
    assert list(map(str, findings_of(comparison.families, list("ABCDEFGH"), Compare(by="group")))) == [
        "patient (n = 13) against control (n = 17). In ALFF, 1 of 8 regions: F (lower)."
    ]
    np.testing.assert_array_equal(comparison.families[0].examples[:30], values[:, 5])


def test_a_difference_that_is_due_to_a_covariate_vanishes():
    values, age = noise(), 40 + 12 * IS_PATIENT + 7 * noise(1)[:, 0]
    values[:, 2] += 0.3 * age
    assert found(compared(values, {"age": age})) == [[2]]
    assert found(compared(values, {"age": age}, adjust="age")) == [[]]


def test_no_finding_is_said_plainly_with_the_number_of_measures():
    comparison = compared(noise(), measures=("alff", "falff"))
    [finding] = findings_of(comparison.families, list("ABCDEFGH"), Compare(by="group"))
    [warning] = map(str, comparison_warnings(comparison, Compare(by="group")))
    assert "Nothing is significant." in finding.result
    assert "2 measures were tested" in warning and "under 0.025" in warning


def test_three_groups_are_compared_in_pairs_at_a_third_of_the_level():
    groups = np.repeat(["mild", "none", "severe"], 10)
    values = noise()
    values[20:, 1] += 3
    comparison = compared(values, {"group": groups})
    assert [family.contrast for family in comparison.families] == ["mild - none", "severe - none", "severe - mild"]
    assert found(comparison) == [[], [1], [1]]
    assert comparison.families[1].adjusted_p_value[1] == pytest.approx(3 / 500)


def test_groups_can_be_patterns_of_subjects():
    values = noise()
    comparison = compared(values, by=None, groups={"younger": "0*", "older": ["sub-1*", "20"]})
    np.testing.assert_allclose(comparison.families[0].effect, values[10:21].mean(axis=0) - values[:10].mean(axis=0))
    assert comparison.left_out == {str(number): "no group" for number in range(21, 30)}


def test_people_with_a_missing_value_or_a_failed_run_are_named():
    age = ["n/a", "", *range(28)]
    comparison = compared(noise(), {"age": age}, lost={"77": "failed run"}, adjust="age")
    assert comparison.left_out == {"77": "failed run", "00": "no age", "01": "no age"}
    assert set(comparison.families[0].n) == {28}


def test_a_region_that_is_flat_or_rare_is_not_tested():
    values = noise()
    values[:, 0], values[2:13, 1] = 0.3, np.nan
    family = compared(values).families[0]
    assert np.isnan(family.adjusted_p_value).tolist() == [True, True] + [False] * 6


@pytest.mark.parametrize(
    ("traits", "options", "cause"),
    [
        ({"group": ["a"] * 28 + ["b"] * 2}, {}, "at least 3 participants in each group.*'b' has 2"),
        ({"group": ["a"] * 27 + ["b", "b", "n/a"]}, {}, r"Left out: sub-29 \(no group\)"),
        ({"group": ["a"] * 30}, {}, "needs 2 to 6 groups"),
        ({"site": 7 * IS_PATIENT, "age": range(30)}, {"adjust": ["age", "site"]}, ": 'site' repeats the groups"),
        ({"site": np.repeat(list("xyz"), [6, 7, 17])}, {"adjust": "site"}, "'site' repeats the groups"),
        ({"age": ["89+", *range(29)]}, {"adjust": "age"}, r"sub-00 has '89\+'"),
        ({"name": [f"n{i}" for i in range(30)]}, {"adjust": "name"}, "too few to test"),
        ({}, {"by": None, "groups": {"a": "0*", "b": "*1"}}, "puts sub-01 into"),
    ],
)
def test_a_question_with_no_answer_is_refused_with_its_cause(traits, options, cause):
    with pytest.raises(InputError, match=cause):
        compared(noise(), traits, **options)


@pytest.mark.parametrize(
    ("key", "words"),
    [("mean_fd", "Head motion differs"), ("duration", "run length differs"), ("repetition_time", "repetition time")],
)
def test_groups_that_were_scanned_differently_get_a_warning(key, words):
    alike = 1 + 0.1 * noise(3)[:, 0]
    assert not compared(noise(), scanning={key: alike}).warnings
    [warning] = map(str, compared(noise(), scanning={key: alike + IS_PATIENT}).warnings)
    assert words in warning


@pytest.mark.parametrize("options", [{"by": "code"}, {"adjust": "code"}])
@pytest.mark.parametrize("codes", [[0, 1, 2], [1, 3, 4, 8]])
def test_numbers_that_may_be_codes_get_a_warning(codes, options):
    [warning] = map(str, compared(noise(), {"code": np.resize(codes, 30)}, **options).warnings)
    assert f"'code' holds only {', '.join(map(str, codes))}," in warning


@pytest.mark.parametrize("cells", [[1, 2], [8, 9, 10], [0, 0.5, 1], range(15), ["s1", "s2", "s3"]])
def test_two_codes_names_and_quantities_get_no_such_warning(cells):
    assert not compared(noise(), {"column": np.resize(cells, 30)}, adjust="column").warnings


def test_motion_comes_from_the_participants_or_else_from_the_runs():
    values, motion = noise(), 0.3 + 0.1 * IS_PATIENT + 0.05 * noise(4)[:, 0]
    measured = compared(values, scanning={"mean_fd": motion}, adjust="mean_fd")
    listed = compared(values, {"mean_fd": motion}, scanning={"mean_fd": motion[::-1]}, adjust="mean_fd")
    np.testing.assert_allclose(measured.families[0].p_value, listed.families[0].p_value)
    assert measured.warnings == listed.warnings and "only linearly" in str(listed.warnings[0])


def test_three_against_three_cannot_be_significant_and_says_so():
    comparison = compared(noise(shape=(6, 2)) + np.repeat([0, 50], 3)[:, None], {"group": "aaabbb"})
    assert found(comparison) == [[]] and "no permutation test can reach 0.05" in str(comparison.warnings[0])
