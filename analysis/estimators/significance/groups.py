"""Tests of whether two groups of values differ. scipy.stats does the sums; it is slow to load, so loaded late."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from analysis.estimators.significance import rank_tests
from mutuo_base.arrays import Floats

_NORMAL_95 = 1.96  # standard errors to either end of a 95% confidence interval
_TIE = 1e-12
# Made-up groups that don't overlap. Their steps differ too, so that paired differences have no ties.
_GROUP_DISTANCE = 1e4
_GROUP_STEP_GROWTH = 0.01


@dataclass(frozen=True)
class Test:
    """The outcome of a two-sided test.

    `estimate` is the first group minus the second, or an effect size. `low` and `high` are its 95% confidence interval.
    """

    name: str
    statistic: float | None
    p: float | None
    df: float | None = None
    estimate: float | None = None
    low: float | None = None
    high: float | None = None

    def reaches(self, level: float) -> bool:
        """Whether p is at most this level. A missing p reaches none."""
        return self.p is not None and self.p <= level


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _test(name: str, result: Any) -> Test:
    """A test without an estimate, from its statistic and p."""
    statistic, p = result
    return Test(name=name, statistic=_finite(statistic), p=_finite(p))


def _t_test(name: str, result: Any, difference: float) -> Test:
    low, high = result.confidence_interval()
    return Test(
        name=name,
        statistic=_finite(result.statistic),
        p=_finite(result.pvalue),
        df=_finite(result.df),
        estimate=_finite(difference),
        low=_finite(low),
        high=_finite(high),
    )


def _small_sample_factor(df: int) -> float:
    """What turns Cohen's d into Hedges' g."""
    return 1 - 3 / (4 * df - 1)


def hedges_g(a: Floats, b: Floats, paired: bool) -> Test:
    """The effect size with its large-sample interval. That of paired groups is that of their differences."""
    with _quietly():
        if paired:
            differences = a - b
            n = len(a)
            g = differences.mean() / differences.std(ddof=1) * _small_sample_factor(n - 1)
            variance = 1 / n + g**2 / (2 * n)
        else:
            df = len(a) + len(b) - 2
            pooled_sd = np.sqrt((len(a) * a.var() + len(b) * b.var()) / df)
            g = (a.mean() - b.mean()) / pooled_sd * _small_sample_factor(df)
            variance = 1 / len(a) + 1 / len(b) + g**2 / (2 * (df + 2))
        margin = _NORMAL_95 * np.sqrt(variance)
        low = _finite(g - margin)
        high = _finite(g + margin)
    return Test(name="Hedges g", statistic=None, p=None, estimate=_finite(g), low=low, high=high)


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence the warnings about groups without spread. They give NaN, which becomes None."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def unpaired_tests(a: Floats, b: Floats) -> list[Test]:
    """The tests for two independent groups, and the effect size.

    Levene's test is about the means, as in SPSS.
    """
    from scipy import stats

    with _quietly():
        difference = a.mean() - b.mean()
        return [
            _test("Mann-Whitney U", rank_tests.mann_whitney(a, b)),
            _t_test("Student t", stats.ttest_ind(a, b), difference),
            _t_test("Welch t", stats.ttest_ind(a, b, equal_var=False), difference),
            _test("Levene", stats.levene(a, b, center="mean")),
            hedges_g(a, b, paired=False),
        ]


def label_shift_test(values: Floats, first: Floats, second: Floats) -> Test:
    """A test that shifts the groups' labels circularly along values in time order, whose neighbours are alike.

    `first` and `second` are 1 for the members of each group and 0 elsewhere. Every shift is tried.
    """
    weights = first / first.sum() - second / second.sum()
    differences = np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(weights).conj(), len(values))
    observed = differences[0]
    p = np.mean(np.abs(differences) >= abs(observed) - _TIE)
    return Test(name="Shifted labels", statistic=_finite(observed), p=_finite(p), estimate=_finite(observed))


def paired_tests(a: Floats, b: Floats) -> list[Test]:
    """The tests for two paired groups, and the effect size."""
    from scipy import stats

    with _quietly():
        differences = a - b
        return [
            _test("Wilcoxon signed-rank", rank_tests.wilcoxon(differences)),
            _t_test("Paired t", stats.ttest_rel(a, b), differences.mean()),
            hedges_g(a, b, paired=True),
        ]


class GroupTests(NamedTuple):
    """All tests of some groups, in the order of their table, and those among them that have a role."""

    all: list[Test]
    by_ranks: Test
    by_means: Test | None = None
    effect_size: Test | None = None


def tests_by_role(values: list[Floats], paired: bool) -> GroupTests:
    """The tests for two or more groups of at least two values."""
    from scipy import stats

    if len(values) == 2 and paired:
        wilcoxon, paired_t, effect_size = tests = paired_tests(*values)
        return GroupTests(all=tests, by_ranks=wilcoxon, by_means=paired_t, effect_size=effect_size)
    if len(values) == 2:
        mann_whitney, _student, welch, _levene, effect_size = tests = unpaired_tests(*values)
        return GroupTests(all=tests, by_ranks=mann_whitney, by_means=welch, effect_size=effect_size)
    with _quietly():
        if paired:
            friedman = _test("Friedman", rank_tests.friedman(values))
            return GroupTests(all=[friedman], by_ranks=friedman)
        kruskal_wallis = _test("Kruskal-Wallis", rank_tests.kruskal_wallis(values))
        anova = _test("One-way ANOVA", stats.f_oneway(*values))
        return GroupTests(all=[kruskal_wallis, anova], by_ranks=kruskal_wallis, by_means=anova)


def group_tests(values: list[Floats], paired: bool) -> list[Test]:
    """The same as a list. The first test goes by ranks."""
    return tests_by_role(values, paired).all


def lowest_p(sizes: list[int], paired: bool) -> float:
    """What the rank test gives when the groups don't overlap at all."""
    apart = []
    for group, size in enumerate(sizes):
        step = 1 + _GROUP_STEP_GROWTH * group
        apart.append(np.arange(size, dtype=np.float64) * step + group * _GROUP_DISTANCE)
    rank_test = group_tests(apart, paired)[0]
    return rank_test.p or 1.0


def false_discovery_p(p: list[float]) -> list[float]:
    """The p values after Benjamini and Hochberg's correction."""
    from scipy import stats

    if not p:
        return []
    return [float(corrected) for corrected in stats.false_discovery_control(np.array(p))]
