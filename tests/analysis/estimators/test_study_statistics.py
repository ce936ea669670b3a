"""The statistics of studies, against statsmodels, scipy, scikit-learn and literal versions."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from sklearn import metrics
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from analysis.estimators.significance import regression, roc
from analysis.estimators.significance.max_statistic import permutation_p


@pytest.mark.parametrize("groups", [2, 4])
def test_the_adjusted_difference_is_that_of_statsmodels(rng, groups):
    people = pd.DataFrame(
        {"g": np.arange(60) % groups, "born": rng.uniform(1.9e9, 2e9, 60), "sex": rng.integers(0, 2, 60)}
    )
    people["y"] = 1e-4 * (people.g + people.born / 1e8 + rng.normal(size=60))
    term = f"C(g, Treatment({groups - 1}))"
    fit = smf.ols(f"y ~ {term} + I(born / 1e8) + sex", people).fit()
    found = regression.group_effect(people.y.to_numpy(), people.g.to_numpy(), people[["born", "sex"]].to_numpy())
    first = f"{term}[T.0]"
    assert found.difference == pytest.approx((fit.params[first], *fit.conf_int().loc[first], fit.pvalues[first]))
    assert found.overall_p == pytest.approx(fit.compare_f_test(smf.ols("y ~ I(born / 1e8) + sex", people).fit())[1])
    robust = fit.get_robustcov_results("HC3")
    assert found.robust_p == pytest.approx(robust.f_test(np.eye(groups + 2)[1:groups]).pvalue)


def test_the_paired_difference_is_that_of_a_model_with_a_level_for_each_person(rng):
    people = pd.DataFrame({"g": np.repeat([0, 1], 15), "who": np.tile(np.arange(15), 2), "dose": rng.normal(size=30)})
    people["y"] = people.who + people.g + people.dose + rng.normal(size=30)
    fit = smf.ols("y ~ I(1 - g) + dose + C(who)", people).fit()
    found = regression.group_effect(*(people[name].to_numpy() for name in ("y", "g", ["dose"], "who")))
    name = "I(1 - g)"
    assert found.difference == pytest.approx((fit.params[name], *fit.conf_int().loc[name], fit.pvalues[name]))


def test_covariates_that_give_the_groups_away_allow_no_difference(rng):
    groups = np.arange(20) % 2
    noise = rng.normal(size=20)
    assert regression.group_effect(rng.normal(size=20), groups, np.column_stack([noise, 7 * groups - noise])) is None


def test_the_correlation_is_scipys_and_the_partial_one_that_of_a_regression_on_ranks(rng):
    x, y, z = rng.integers(0, 12, (3, 40)) + rng.integers(0, 9, 40)
    plain = regression.rank_correlation(x, y)
    assert (plain.value, plain.p) == pytest.approx(tuple(stats.spearmanr(x, y)))
    fit = smf.ols("y ~ x + z", pd.DataFrame({"x": x, "y": y, "z": z}).rank()).fit()
    partial = regression.rank_correlation(x, y, z[:, None])
    t = fit.tvalues["x"]
    assert (partial.value, partial.p) == pytest.approx((t / np.sqrt(t**2 + fit.df_resid), fit.pvalues["x"]))


def test_a_perfect_correlation_of_five_has_the_p_of_its_two_orders():
    assert regression.rank_correlation(np.arange(5.0), np.arange(5.0) ** 2).p == pytest.approx(2 / 120)


def test_the_intervals_of_a_correlation_and_an_area_cover_the_truth(rng):
    true_rho = 6 / np.pi * np.arcsin(0.6 / 2)
    true_area = stats.norm.cdf(1 / np.sqrt(1 + 4))
    covered = []
    for _ in range(600):
        rho = regression.rank_correlation(*rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 25).T)
        area = roc.area_with_interval(rng.normal(1, 2, 15), rng.normal(0, 1, 30))
        shared = rng.normal(size=20)
        paired = roc.area_with_interval(1 + shared + np.sqrt(3) * rng.normal(size=20), shared, paired=True)
        covered.append(
            [rho.low <= true_rho <= rho.high, *(each.low <= true_area <= each.high for each in (area, paired))]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.03)


def test_the_area_and_the_curve_are_those_of_scikit_learn(rng):
    cases = rng.integers(2, 14, 30).astype(float)
    controls = rng.integers(0, 10, 41).astype(float)
    truth = [1] * 30 + [0] * 41
    values = [*cases, *controls]
    assert roc.area_with_interval(cases, controls).value == pytest.approx(metrics.roc_auc_score(truth, values))
    false_positives, sensitivity, _ = metrics.roc_curve(truth, values, drop_intermediate=False)
    assert np.array(roc.curve(cases, controls)[1:]) == pytest.approx(np.array([sensitivity, false_positives]))


def test_groups_without_overlap_still_get_an_interval():
    value, low, high = roc.area_with_interval(np.arange(5.0) + 20, np.arange(15.0))
    variance = low * (1 - low) * (1 + 9 * (1 - low) / (2 - low) + 9 * low / (1 + low)) / 75
    assert (value, high, (1 - low) / np.sqrt(variance)) == pytest.approx((1, 1, 1.96), abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cutoff_gives_its_target(rng, sign):
    cases = sign * rng.normal(1, 1, 50)
    controls = sign * rng.normal(0, 1, 40)
    assert roc.threshold(cases, controls, "sensitivity", 0.9).calls_a_case(cases).mean() >= 0.9
    assert roc.threshold(cases, controls, "specificity", 0.9).calls_a_case(controls).mean() <= 0.1
    best = roc.threshold(cases, controls, "youden", 0.9)
    false_positives, sensitivity, _ = metrics.roc_curve([1] * 50 + [0] * 40, sign * np.concatenate([cases, controls]))
    youden = best.calls_a_case(cases).mean() - best.calls_a_case(controls).mean()
    assert youden == pytest.approx(max(sensitivity - false_positives))


def test_cross_validation_removes_the_optimism_of_a_chosen_cutoff(rng):
    apparent = []
    validated = []
    for _ in range(60):
        cases, controls = rng.normal(size=(2, 15))
        chosen = roc.threshold(cases, controls, "youden", 0.9)
        apparent.append((chosen.calls_a_case(cases).mean() + 1 - chosen.calls_a_case(controls).mean()) / 2)
        validated.append(np.mean([each.value for each in roc.cross_validated(cases, controls, "youden", 0.9, False)]))
    assert np.mean(apparent) > 0.6
    assert np.mean(validated) == pytest.approx(0.5, abs=0.04)


def test_the_cross_validated_area_is_that_of_scikit_learns_discriminant(rng):
    cases = rng.normal(0.5, 1, (23, 3)) * [1, 100, 0.01]
    controls = rng.normal(0, 1, (31, 3)) * [1, 100, 0.01]
    values = np.concatenate([cases, controls])
    truth = np.arange(54) < 23
    areas = []
    for held in map(np.concatenate, roc._folds(23, 31, paired=False)):
        model = LinearDiscriminantAnalysis().fit(values[~held], truth[~held])
        areas.append(metrics.roc_auc_score(truth[held], model.decision_function(values[held])))
    assert roc.cross_validated_area(cases, controls, paired=False) == pytest.approx(np.mean(areas))


def test_a_percentile_is_scipys(rng):
    reference = rng.integers(0, 9, 39).astype(float)
    share = roc.percentile(4.0, reference)
    assert 100 * share.value == pytest.approx(stats.percentileofscore(reference, 4, kind="mean"))
    assert share.low < share.value < share.high


def test_the_corrected_p_is_that_of_all_permutations(rng):
    values = rng.normal(size=(11, 5)) + rng.normal(size=(11, 1))
    values[:5, 0] += 3

    def sizes(first):
        is_first = np.isin(np.arange(11), first)
        return abs(stats.ranksums(values[is_first], values[~is_first]).statistic)

    every = np.array([sizes(first) for first in combinations(range(11), 5)])
    found = permutation_p([values[:5], values[5:]], paired=False)
    assert found.p == pytest.approx(np.mean(every >= every[0] - 1e-9, axis=0), abs=0.03)
    assert found.corrected == pytest.approx(np.mean(every.max(axis=1)[:, None] >= every[0] - 1e-9, axis=0), abs=0.03)


def test_the_paired_p_is_that_of_all_changes_of_sign(rng):
    before = 10 * rng.normal(size=(8, 4))
    after = before + rng.normal(size=(8, 4)) + [1.5, 0, 0, 0]
    signed = np.sign(before - after) * stats.rankdata(abs(before - after), axis=0)
    every = abs(np.array(list(product([1, -1], repeat=8))) @ signed)
    found = permutation_p([before, after], paired=True)
    assert found.p == pytest.approx(stats.wilcoxon(before, after).pvalue, abs=0.03)
    assert found.corrected == pytest.approx(np.mean(every.max(axis=1)[:, None] >= every[0], axis=0), abs=0.03)


@pytest.mark.parametrize("paired", [False, True])
def test_three_groups_with_missing_values_keep_the_error_rate_and_show_a_true_difference(rng, paired):
    def groups(shift):
        values = rng.normal(size=(3, 10, 12))
        values[0, :, 0] += shift
        values[rng.random(values.shape) < 0.1] = np.nan
        return list(values)

    false_alarms = [permutation_p(groups(0), paired).corrected.min() <= 0.05 for _ in range(200)]
    assert np.mean(false_alarms) <= 0.08
    assert permutation_p(groups(5), paired).corrected[0] <= 0.05
