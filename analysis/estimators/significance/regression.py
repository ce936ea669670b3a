"""A difference between groups, or a correlation, controlling for covariates.

Covariates are the columns of an array with a row for each value. scipy.stats is slow to load, so it is loaded late.
"""

import math
from typing import NamedTuple

import numpy as np

from mutuo_base.arrays import Floats, Indices

_TAIL = 0.025
_NEGLIGIBLE = 1e-7  # of a column of length 1
FEWEST_TO_CORRELATE = 5


class Estimate(NamedTuple):
    """A value with its 95% confidence interval, and the two-sided p for its being zero."""

    value: float
    low: float
    high: float
    p: float


class GroupEffect(NamedTuple):
    """The first group minus the last, and the p for any difference among all groups.

    `robust_p` is that p without assuming that all vary alike (HC3). Paired groups have no need of it.
    """

    difference: Estimate
    overall_p: float
    robust_p: float | None


def group_effect(
    values: Floats, groups: Indices, covariates: Floats, people: Indices | None = None
) -> GroupEffect | None:
    """The analysis of covariance. `groups` numbers each value's group from 0.

    With `people`, each person has a level of their own, so that only differences within people count. None if the
    covariates give the groups away, or leave nothing to test with.
    """
    from scipy import stats

    indicators = _indicators(groups)
    basis = _basis(_centred(covariates, people))
    design = _without(basis, _centred(indicators, people))
    outcome = _without(basis, _centred(values[:, None], people))[:, 0]
    levels = 1 if people is None else len(np.unique(people))
    contrasts = design.shape[1]
    df = len(values) - levels - basis.shape[1] - contrasts
    if df < 1 or not tells_groups_apart(groups, covariates, people):
        return None
    inverse = np.linalg.inv(design.T @ design)
    coefficients = inverse @ design.T @ outcome
    fitted = design @ coefficients
    variance = float(np.sum((outcome - fitted) ** 2)) / df
    if variance <= _NEGLIGIBLE**2 * np.var(values) or not np.ptp(values):
        return None
    difference = float(coefficients[0])
    error = math.sqrt(variance * inverse[0, 0])
    margin = float(stats.t.isf(_TAIL, df)) * error
    p = 2 * float(stats.t.sf(abs(difference) / error, df))
    f = float(fitted @ fitted) / contrasts / variance
    return GroupEffect(
        difference=Estimate(value=difference, low=difference - margin, high=difference + margin, p=p),
        overall_p=float(stats.f.sf(f, contrasts, df)),
        robust_p=_robust_p(design, basis, coefficients, outcome - fitted, df) if people is None else None,
    )


def _robust_p(design: Floats, basis: Floats, coefficients: Floats, residuals: Floats, df: int) -> float:
    """Wald's test of the groups with the HC3 covariance. The design is without what the covariates' basis explains."""
    from scipy import stats

    weights = np.linalg.pinv(design)
    leverage = 1 / len(design) + np.sum(basis**2, axis=1) + np.sum(design * weights.T, axis=1)
    scaled = weights * residuals / np.maximum(1 - leverage, _NEGLIGIBLE)
    wald = coefficients @ np.linalg.pinv(scaled @ scaled.T) @ coefficients
    return float(stats.f.sf(wald / len(coefficients), len(coefficients), df))


def tells_groups_apart(groups: Indices, covariates: Floats, people: Indices | None = None) -> bool:
    """Whether the groups still differ in something once the covariates are known."""
    indicators = _centred(_indicators(groups), people)
    known = _centred(covariates, people)
    together = _basis(np.column_stack([known, indicators]))
    return bool(together.shape[1] == _basis(known).shape[1] + indicators.shape[1])


def varies(covariates: Floats, people: Indices | None = None) -> bool:
    """Whether any covariate differs between the values or, with `people`, between those of one person."""
    return bool(_basis(_centred(covariates, people)).shape[1])


def rank_correlation(x: Floats, y: Floats, covariates: Floats | None = None) -> Estimate | None:
    """Spearman's correlation, partial if there are covariates. None if there are too few values, or no variation.

    The interval is Fisher's, with Bonett and Wright's variance.
    """
    from scipy import stats

    columns = np.column_stack([x, y] if covariates is None else [x, y, covariates])
    if len(columns) < FEWEST_TO_CORRELATE:
        return None
    ranks = _centred(stats.rankdata(columns, axis=0), None)
    basis = _basis(ranks[:, 2:])
    first, second = _without(basis, ranks[:, :2]).T
    count = len(columns) - basis.shape[1]
    if count < FEWEST_TO_CORRELATE or min(np.std(first), np.std(second)) < _NEGLIGIBLE:
        return None
    rho = float(np.corrcoef(first, second)[0, 1])
    short_of_one = float(np.clip(rho, -1 + _NEGLIGIBLE, 1 - _NEGLIGIBLE))
    t = short_of_one * math.sqrt((count - 2) / (1 - short_of_one**2))
    # Of all orders, two are perfectly correlated, so no p can be lower than their share.
    lowest_p = 2 * math.exp(-math.lgamma(count + 1))
    p = max(2 * float(stats.t.sf(abs(t), count - 2)), lowest_p)
    margin = float(stats.norm.isf(_TAIL)) * math.sqrt((1 + rho**2 / 2) / (count - 3))
    z = math.atanh(short_of_one)
    return Estimate(value=rho, low=min(math.tanh(z - margin), rho), high=max(math.tanh(z + margin), rho), p=p)


def _indicators(groups: Indices) -> Floats:
    """A column for each group but the last, which is 1 for its members."""
    return np.asarray(groups[:, None] == np.arange(groups.max()), dtype=np.float64)


def _centred(columns: Floats, people: Indices | None) -> Floats:
    """The columns minus their means, or minus each person's. What is only rounding becomes zero."""
    owners = np.zeros(len(columns), np.int64) if people is None else np.unique(people, return_inverse=True)[1]
    sums = np.zeros((owners.max() + 1, columns.shape[1]))
    np.add.at(sums, owners, columns)
    centred = columns - (sums / np.bincount(owners)[:, None])[owners]
    rounding = len(columns) * np.finfo(float).eps * np.abs(columns).max(axis=0)
    return np.where(np.abs(centred).max(axis=0) > rounding, centred, 0.0)


def _basis(columns: Floats) -> Floats:
    """Orthonormal columns that span these, whatever their units."""
    from scipy import linalg

    lengths = np.linalg.norm(columns, axis=0)
    scaled = columns[:, lengths > 0] / lengths[lengths > 0]
    return linalg.orth(scaled, rcond=_NEGLIGIBLE) if scaled.size else scaled


def _without(basis: Floats, columns: Floats) -> Floats:
    return np.asarray(columns - basis @ (basis.T @ columns))
