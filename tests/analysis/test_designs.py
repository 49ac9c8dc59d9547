"""Paired designs, Welch's test, blocks, FDR and networks, against SciPy, statsmodels and plain enumeration."""

import re
from itertools import permutations, product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.formula.api import ols

from ssaflow.analysis.compare import Participants, compare
from ssaflow.analysis.comparing.findings import findings_of
from ssaflow.analysis.comparing.qcfc import qcfc, size_by_chance
from ssaflow.analysis.comparing.summaries import summaries
from ssaflow.base.errors import InputError
from ssaflow.config.compare import Compare
from ssaflow.report.figures.qcfc import describe_qcfc
from ssaflow.report.methods.findings import comparison_sentences


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def visits(participants, sessions=("pre", "post")):
    return pd.DataFrame(product(range(participants), sessions), columns=["who", "session"])


def compared(values, table, categories=None, **options):
    """`table` has a row for each run, with the participant under `who`."""
    names = [f"run{row}" for row in range(len(values))]
    unknown = dict.fromkeys(("mean_fd", "duration", "repetition_time"), np.nan)
    owners = dict(zip(names, map(str, table.get("who", range(len(values)))), strict=True))
    people = Participants(names, [], {"alff": values}, dict.fromkeys(names, unknown), owners=owners)
    traits = dict(zip(names, table.astype(str).to_dict("records"), strict=True))
    return compare(people, traits, Compare(**{"permutations": 999} | options), categories=categories)


def first_family(*arguments, **options):
    return compared(*arguments, **options).families[0]


def largest_t_p_values(sizes):
    """`sizes` has the |t| of each arrangement, the real one first."""
    return (np.max(sizes, axis=1)[:, None] >= np.asarray(sizes[0]) - 1e-9).mean(axis=0)


def test_sessions_give_the_paired_t_test_with_all_sign_flips_and_scipys_fdr():
    values = noise(16, 6) + np.repeat(5 * noise(8, 6, seed=1), 2, axis=0)
    values[1::2, 0] += 1.5
    family, test = first_family(values, visits(8), by="session"), stats.ttest_rel(values[1::2], values[::2])
    assert_allclose(family.p_value, test.pvalue)
    assert_allclose([family.effect - family.margin, family.effect + family.margin], test.confidence_interval())
    assert_allclose(family.fdr_p_value, stats.false_discovery_control(test.pvalue))
    flipped = (np.array(signs)[:, None] * (values[1::2] - values[::2]) for signs in product((1, -1), repeat=8))
    exact = largest_t_p_values([np.abs(stats.ttest_1samp(one, 0).statistic) for one in flipped])
    assert_allclose(family.adjusted_p_value, np.maximum(exact, test.pvalue))
    assert (family.contrast, family.sign_flips) == ("post - pre", 256)
    assert_allclose(family.examples[:16].reshape(2, 8).T.ravel(), values[:, family.strongest[0]])


def test_runs_of_one_session_are_averaged_first_and_who_lacks_a_session_is_named():
    table, values = pd.concat([visits(7).drop(13), visits(1, ["post"])]), noise(14, 2)
    comparison = compared(values, table, by="session")
    post = values[1:12:2].copy()
    post[0] = (values[1] + values[13]) / 2
    assert_allclose(comparison.families[0].p_value, stats.ttest_rel(post, values[:12:2]).pvalue)
    assert comparison.left_out == {"6": "no session post"}


def test_a_crossover_with_covariates_is_statsmodels_with_a_mean_for_each_participant():
    table = visits(12).assign(motion=noise(24, seed=2), sex=np.repeat(list("fm"), 12))
    table["given"] = np.where((table["who"] % 3 == 0) == (table["session"] == "pre"), "drug", "placebo")
    values = noise(24, 3)
    comparison = compared(values, table, by="given", adjust=["session", "motion", "sex"])
    family, table = comparison.families[0], table.assign(y=values[:, 1], drug=1.0 * (table["given"] == "drug"))
    fit = ols("y ~ C(who) + drug + session + motion", table).fit()
    assert (family.effect[1], family.p_value[1]) == pytest.approx((fit.params["drug"], fit.pvalues["drug"]))
    assert "'sex' stays the same" in str(comparison.warnings[0])


def test_a_change_is_compared_between_groups_with_either_kind_of_covariate():
    table = visits(14).assign(motion=noise(28, seed=2), age=np.repeat(noise(14, seed=3), 2))
    table, values = table.assign(arm=np.where(table["who"] < 6, "treated", "control")), noise(28, 2)
    family = first_family(values, table, by="arm", change=["ses-pre", "post"], adjust=["motion", "age"])
    wide = table[::2].assign(y=values[1::2, 0] - values[::2, 0], motion=np.diff(table["motion"])[::2])
    fit = ols("y ~ arm + motion + age", wide).fit()
    assert (family.effect[0], family.p_value[0]) == pytest.approx((fit.params.iloc[1], fit.pvalues.iloc[1]))
    assert family.contrast == "treated - control: post - pre"


def test_a_dose_gives_the_t_test_of_each_participants_slope():
    table, values = visits(7, "abc").assign(dose=np.tile([0, 5, 20], 7)), noise(21, 1)
    slopes = [stats.linregress([0, 5, 20], own).slope for own in values.reshape(7, 3)]
    family = first_family(values, table, by="dose")
    assert (family.effect[0], family.p_value[0]) == pytest.approx((np.mean(slopes), stats.ttest_1samp(slopes, 0)[1]))


def test_levels_pick_and_order_and_fdr_spans_the_contrasts():
    table, values = visits(8, ["01", "02", "10"]), noise(24, 4)
    families = compared(values, table, by="session").families
    assert [family.contrast for family in families] == ["02 - 01", "10 - 01", "10 - 02"]
    expected = stats.false_discovery_control(np.ravel([family.p_value for family in families]))
    assert_allclose(np.ravel([family.fdr_p_value for family in families]), expected)
    [family] = compared(values, table, by="session", levels=[10, 1]).families
    assert family.contrast == "01 - 10"
    assert_allclose(family.effect, -families[1].effect)


def test_a_diagnosis_that_changes_in_a_few_is_still_between_and_pooled_sessions_are_said():
    table = visits(10).assign(dx=["control", "patient"] + ["control"] * 8 + ["patient"] * 10)
    comparison = compared(noise(20, 2), table, by="dx")
    assert comparison.left_out == {"0": "dx changes between sessions"} and not comparison.families[0].is_paired
    assert "The sessions 'pre', 'post' were averaged" in str(comparison.warnings[0])


def test_welch_is_scipys_and_its_family_wise_p_values_are_those_of_all_sign_flips():
    table, values = pd.DataFrame({"group": list("aaaaaabbbb")}), noise(10, 5)
    values[6:] = 3 * values[6:] + [6, 0, 0, 0, 0]
    family = first_family(values, table, by="group", equal_variance=False)
    test = stats.ttest_ind(values[6:], values[:6], equal_var=False)
    assert_allclose(family.p_value, test.pvalue)
    assert_allclose([family.effect - family.margin, family.effect + family.margin], test.confidence_interval())
    flipped = (np.array(signs)[:, None] * (values - values.mean(axis=0)) for signs in product((1, -1), repeat=10))
    exact = largest_t_p_values([np.abs(stats.ttest_ind(x[6:], x[:6], equal_var=False).statistic) for x in flipped])
    assert_allclose(family.adjusted_p_value, np.maximum(exact, test.pvalue))


def test_blocks_get_their_own_means_and_are_permuted_within():
    table = pd.DataFrame({"site": list("xyzxyzxyz"), "group": list("aabababbb"), "age": noise(9, seed=4)})
    values = noise(9, 3) + 9 * (table["site"] == "y").to_numpy()[:, None]
    family = first_family(values, table, by="group", blocks="site", adjust="age", permutations=9999)
    full, reduced = (ols(f"y ~ {terms}", table.assign(y=0)).exog for terms in ("site + age + group", "site + age"))
    rest, sizes = values - reduced @ np.linalg.lstsq(reduced, values)[0], []
    for orders in product(*(permutations(range(start, 9, 3)) for start in range(3))):
        slopes, squares, *_ = np.linalg.lstsq(full, rest[np.transpose(orders).ravel()])
        sizes.append(np.abs(slopes[3]) / np.sqrt(squares))
    fit = ols("y ~ site + age + group", table.assign(y=values[:, 2])).fit()
    assert (family.effect[2], family.p_value[2]) == pytest.approx((fit.params.iloc[3], fit.pvalues.iloc[3]))
    assert_allclose(family.adjusted_p_value, np.maximum(largest_t_p_values(sizes), family.p_value), atol=0.015)


def test_families_that_lie_in_one_group_count_once():
    table, values = pd.DataFrame({"family": np.repeat(range(8), 3), "group": np.repeat(["a", "b"], 12)}), noise(24, 2)
    family, means = first_family(values, table, by="group", blocks="family"), values.reshape(8, 3, 2).mean(axis=1)
    assert_allclose(family.p_value, stats.ttest_ind(means[4:], means[:4]).pvalue)
    assert (family.units, family.n[0]) == (8, 24)


@pytest.mark.parametrize(
    ("small", "spread", "words"), [(8, 3, "too small"), (8, 0.3, "too large"), (8, 1, ""), (20, 3, "")]
)
def test_unequal_variances_get_a_warning_only_in_groups_of_unequal_size(small, spread, words):
    table, values = pd.DataFrame({"group": ["b"] * small + ["a"] * (40 - small)}), noise(40, 20)
    values[:small] *= spread
    warnings = compared(values, table, by="group", permutations=19).warnings
    assert [words in text and "equal_variance: false" in text for text in map(str, warnings)] == [True] * bool(words)
    assert not compared(values, table, by="group", equal_variance=False, permutations=19).warnings


def test_the_false_discovery_rate_of_welchs_test_in_a_small_group_gets_a_warning():
    table = pd.DataFrame({"group": ["b"] * 6 + ["a"] * 24})
    [warning] = map(str, compared(noise(30, 3), table, by="group", equal_variance=False, correction="fdr").warnings)
    assert warning.startswith("With a group of 6")


@pytest.mark.parametrize(
    ("table", "by", "least"),
    [(pd.DataFrame({"group": list("abc") * 4}), "group", "0.086"), (visits(5), "session", "0.062")],
)
def test_a_test_that_cannot_reach_alpha_says_so(table, by, least):
    [warning] = map(str, compared(noise(len(table), 2), table, by=by).warnings)
    assert "no permutation test can reach 0.05" in warning and f"under {least}" in warning


def test_motion_that_differs_between_conditions_gets_a_warning():
    table = visits(8).assign(mean_fd=np.repeat(1 + np.arange(8), 2) / 10 + 0.01 * noise(16))
    assert not compared(noise(16, 2), table, by="session").warnings
    table["mean_fd"] += np.tile([0, 0.1], 8)
    assert "Head motion differs between the conditions" in str(compared(noise(16, 2), table, by="session").warnings[0])


def test_named_codes_are_groups_with_their_names_in_words_and_their_codes_in_the_table():
    table, names = pd.DataFrame({"dx": [1, 2, 3] * 6}), {"dx": {"1": "healthy", "2": "mild", "3": "severe"}}
    family = first_family(noise(18, 2), table, names, by="dx")
    assert (family.contrast, family.groups) == ("2 - 1", ("healthy", "mild"))


def test_the_chosen_correction_decides_and_the_other_is_told_beside_it():
    values = noise(24, 30)
    values[1::2, :12] += 1.2
    family, names = first_family(values, visits(12), by="session"), list(map(str, range(30)))
    fwe, fdr = (family.adjusted_p_value <= 0.05).sum(), (family.fdr_p_value <= 0.05).sum()
    by_fwe, by_fdr = (str(findings_of([family], names, Compare(by="session", correction=c))[0]) for c in ("fwe", "fdr"))
    assert 1 < fwe < fdr
    assert f"In ALFF, {fwe} of 30" in by_fwe and f"false discovery rate, the count is {fdr} regions" in by_fwe
    assert f"In ALFF, {fdr} of 30" in by_fdr and f"family-wise error rate, the count is {fwe} regions" in by_fdr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "session"}, "paired t-tests.*paired in 8 participants.*all 256 sign flips"),
        ({"by": "session", "permutations": 99}, "99 random sign flips"),
        ({"by": "arm", "change": ["pre", "post"]}, "change from pre to post.*permuted_ols"),
        ({"by": "arm", "equal_variance": False}, "Welch 1947.*sign flips"),
        ({"by": "arm", "blocks": "site", "correction": "fdr"}, "within each site.*at a false discovery rate of 0.05"),
    ],
)
def test_the_methods_say_what_was_done(options, words):
    table = visits(8).assign(arm=np.tile([0, 0, 1, 1], 4), site=np.repeat(["x", "y"], 8))
    families = compared(noise(16, 2), table, **options).families
    assert re.search(words, " ".join(comparison_sentences(Compare(**options), 0, families)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "session", "levels": ["pre", "pots"]}, "Did you mean 'post'"),
        ({"by": "arm", "change": ["pre", "late"]}, "The sessions are 'pre', 'post'"),
        ({"by": "given", "change": ["pre", "post"]}, "varies within participants"),
        ({"by": "given", "adjust": "session"}, "'session' repeats the conditions"),
        ({"by": "arm", "blocks": "site"}, "does not vary within any 'site'"),
        ({"by": "arm", "blocks": "given"}, "belongs to one block"),
        ({"by": "who", "equal_variance": False}, "is for groups"),
    ],
)
def test_a_design_with_no_answer_is_refused_with_its_cause(options, cause):
    table = visits(8).assign(arm=np.repeat([0, 1], 8), site=np.repeat(["x", "y"], 8), given=["a", "b"] * 8)
    with pytest.raises(InputError, match=cause):
        compared(noise(16, 2), table, **options)


def test_networks_and_means_are_those_of_their_connections():
    matrices = noise(3, 5, 5)
    matrices += matrices.transpose(0, 2, 1)
    pairs = matrices[:, *np.triu_indices(5, 1)]
    found = summaries({"connectivity": pairs}, 5, {"A": [0, 3], "B": [1, 4]})
    between = matrices[:, [0, 3]][:, :, [1, 4]].mean(axis=(1, 2))
    assert_allclose(found["network_connectivity"].T, [matrices[:, 0, 3], between, matrices[:, 1, 4]])
    assert_allclose(found["mean_connectivity"][:, 0], pairs.mean(axis=1))


def test_a_mean_does_not_fall_for_lack_of_a_strong_region():
    assert_allclose(summaries({"alff": np.array([[1, 9], [1, np.nan]])}, 2, {})["mean_alff"], 5)


def test_qcfc_is_pearsons_correlation_over_those_who_have_both():
    connections, motion = noise(12, 3), noise(12, seed=1)
    motion[0], connections[1, 1], connections[:7, 2] = np.nan, np.nan, np.nan
    expected = pd.DataFrame(connections).corrwith(pd.Series(motion))
    assert_allclose(qcfc(connections, motion), [*expected[:2], np.nan])
    assert size_by_chance(12, 0.95) == pytest.approx(0.576, abs=1e-3)


def test_the_qcfc_caption_counts_what_scipy_finds_significant():
    connections, motion = noise(20, 200), noise(20, seed=1)
    connections[:, :50] += motion[:, None]
    r, p_values = stats.pearsonr(connections, motion[:, None], axis=0)
    caption = describe_qcfc(SimpleNamespace(qcfc=qcfc(connections, motion), with_motion=20))
    assert f"{np.mean(p_values < 0.05):.0%} of the 200" in caption and f"is {np.median(abs(r)):.2f}," in caption
