"""Rank tests with ties and small groups, against counting every arrangement."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from analysis.estimators.significance import groups, rank_tests
from analysis.methods.compare.result import CompareResult, Group


def share_as_extreme(statistics, observed):
    return np.mean(np.array(statistics) >= observed - 1e-9)


def test_mann_whitney_with_ties_counts_the_arrangements():
    assert rank_tests.mann_whitney(np.array([0.0, 0, 0, 1]), np.array([1.0, 2, 2, 2])) == (0.5, pytest.approx(4 / 70))


def test_wilcoxon_with_ties_counts_the_signs():
    differences = np.array([1.0, 1, 1, 1, 2, 2, 2, -1, 3, 3, 1, -2, 2, 1, 0])
    ranks = stats.rankdata(np.abs(differences[:-1]))
    sums = [abs(np.dot(signs, ranks)) for signs in product((1, -1), repeat=14)]
    expected = share_as_extreme(sums, abs(np.sign(differences[:-1]) @ ranks))
    assert rank_tests.wilcoxon(differences).p == pytest.approx(expected)


def test_kruskal_wallis_with_small_groups_counts_the_arrangements():
    values = np.array([1.0, 2, 2, 5, 4, 7, 7])
    statistics = [
        stats.kruskal(values[[*a]], values[[*b]], np.delete(values, [*a, *b])).statistic
        for a in combinations(range(7), 2)
        for b in combinations(set(range(7)) - set(a), 2)
    ]
    found = rank_tests.kruskal_wallis(np.split(values, [2, 4]))
    assert found.p == pytest.approx(share_as_extreme(statistics, found.statistic))


def test_friedman_with_few_subjects_counts_the_orders():
    subjects = [(1, 2, 3), (1, 3, 3), (2, 4, 5)]
    statistics = [
        stats.friedmanchisquare(*np.transpose(each)).statistic for each in product(*map(permutations, subjects))
    ]
    found = rank_tests.friedman(list(np.array(subjects, float).T))
    assert found.p == pytest.approx(share_as_extreme(statistics, found.statistic))


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("count", [2, 3])
def test_identical_groups_have_a_p_of_one(paired, count):
    assert groups.group_tests([np.arange(6.0)] * count, paired)[0].p == pytest.approx(1)


def test_a_missing_p_is_no_finding():
    result = CompareResult(
        settings={},
        warnings=[],
        measure="AMIF rate",
        unit="/s",
        groups=[Group(name, 9, 1.0, [], []) for name in "ABC"],
        tests=[groups.Test("Friedman", None, None)],
        lowest_p=0.001,
        channels=[],
        failures=[],
        member_settings={},
    )
    assert result.conclusion().outcome == "cannot_tell"
    assert result.conclusion().answer.endswith("because the values vary too little for a test.")
