"""How well values separate cases from controls. scipy.stats is slow to load, so it is loaded late."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats, Indices

Rule = Literal["youden", "sensitivity", "specificity"]
Mask = NDArray[np.bool_]

FOLDS = 10
REPEATS = 10
FEWEST_TO_CROSS_VALIDATE = 5
FEWEST_FOR_DISCRIMINANT = 10
_NORMAL_95 = 1.959964
_ROUNDING = 1e-9


class Share(NamedTuple):
    """A number from 0 to 1, with its 95% confidence interval."""

    value: float
    low: float
    high: float


class Threshold(NamedTuple):
    """Values beyond `at` count as cases: above it if `sign` is 1, and below it if -1."""

    at: float
    sign: int

    def calls_a_case(self, values: Floats) -> Mask:
        return np.asarray(self.sign * values > self.sign * self.at)


def area(cases: Floats, controls: Floats) -> float:
    """The area under the ROC curve: the chance that a case's value is above a control's. A tie counts half."""
    return float(_share_below(cases, controls).mean())


def area_with_interval(cases: Floats, controls: Floats, paired: bool = False) -> Share:
    """The area, with DeLong's interval on the logit scale. If `paired`, the same place in both is one person."""
    from scipy import special

    of_cases = _share_below(cases, controls)
    of_controls = 1 - _share_below(controls, cases)
    value = float(of_cases.mean())
    if value in (0, 1):
        bound = _bound_without_overlap(len(cases), len(controls))
        return Share(value=value, low=value * bound, high=1 - (1 - value) * bound)
    if paired:
        variance = np.var(of_cases + of_controls, ddof=1) / len(cases)
    else:
        variance = np.var(of_cases, ddof=1) / len(cases) + np.var(of_controls, ddof=1) / len(controls)
    margin = _NORMAL_95 * math.sqrt(variance) / (value * (1 - value))
    low, high = special.expit(special.logit(value) + np.array([-margin, margin]))
    return Share(value=value, low=float(low), high=float(high))


def _bound_without_overlap(cases: int, controls: int) -> float:
    """The lower limit for an area of 1, where DeLong's variance is zero: Newcombe's score interval (2006, method 5)."""
    from scipy import optimize

    others = (cases + controls) / 2 - 1

    def excess(true: float) -> float:
        spread = 1 + others * (1 - true) / (2 - true) + others * true / (1 + true)
        return 1 - true - _NORMAL_95**2 * true * spread / (cases * controls)

    return float(optimize.brentq(excess, 0, 1))


def direction(cases: Floats, controls: Floats) -> int:
    """1 if the cases tend to have the higher values, and otherwise -1."""
    return 1 if area(cases, controls) >= 0.5 else -1


def curve(cases: Floats, controls: Floats) -> tuple[Floats, Floats, Floats]:
    """Every cut-off from the highest down, with the share of the cases and of the controls above it."""
    distinct = np.unique(np.concatenate([cases, controls]))
    beyond = max(float(np.ptp(distinct)), 1.0)
    cutoffs = np.concatenate([[distinct[0] - beyond], (distinct[:-1] + distinct[1:]) / 2, [distinct[-1] + beyond]])
    cutoffs = cutoffs[::-1]
    return cutoffs, 1 - _share_below(cutoffs, cases), 1 - _share_below(cutoffs, controls)


def threshold(cases: Floats, controls: Floats, rule: Rule, target: float) -> Threshold:
    """The cut-off with the highest sum of sensitivity and specificity, or the best that gives the target for one."""
    sign = direction(cases, controls)
    cutoffs, sensitivity, false_positives = curve(sign * cases, sign * controls)
    specificity = 1 - false_positives
    merit = sensitivity + specificity
    if rule != "youden":
        reached = sensitivity if rule == "sensitivity" else specificity
        merit[reached < target - _ROUNDING] = -1
    return Threshold(at=sign * float(cutoffs[np.argmax(merit)]), sign=sign)


def cross_validated(cases: Floats, controls: Floats, rule: Rule, target: float, paired: bool) -> tuple[Share, Share]:
    """Sensitivity and specificity in people who had no part in choosing the cut-off or its direction."""
    found = 0
    cleared = 0
    for held_cases, held_controls in _folds(len(cases), len(controls), paired):
        chosen = threshold(cases[~held_cases], controls[~held_controls], rule, target)
        found += int(np.count_nonzero(chosen.calls_a_case(cases[held_cases])))
        cleared += int(np.count_nonzero(~chosen.calls_a_case(controls[held_controls])))
    return _wilson(found / REPEATS, len(cases)), _wilson(cleared / REPEATS, len(controls))


def cross_validated_area(cases: Floats, controls: Floats, paired: bool) -> float:
    """The mean area of a linear discriminant in people that it wasn't fitted to. A row holds one person's values."""
    scale = np.std(np.concatenate([cases, controls]), axis=0)
    cases = cases / np.where(scale > 0, scale, 1)
    controls = controls / np.where(scale > 0, scale, 1)
    areas = []
    for held_cases, held_controls in _folds(len(cases), len(controls), paired):
        weights = _discriminant(cases[~held_cases], controls[~held_controls])
        areas.append(area(cases[held_cases] @ weights, controls[held_controls] @ weights))
    return float(np.mean(areas))


def percentile(value: float, reference: Floats) -> Share:
    """The share of the reference that lies below the value, with Clopper and Pearson's interval. A tie counts half."""
    from scipy import stats

    below = int(np.count_nonzero(reference < value))
    up_to = int(np.count_nonzero(reference <= value))
    return Share(
        value=(below + up_to) / (2 * len(reference)),
        low=float(stats.binomtest(below, len(reference)).proportion_ci().low),
        high=float(stats.binomtest(up_to, len(reference)).proportion_ci().high),
    )


def _discriminant(cases: Floats, controls: Floats) -> Floats:
    within = np.concatenate([cases - cases.mean(axis=0), controls - controls.mean(axis=0)])
    return np.asarray(np.linalg.pinv(within.T @ within) @ (cases.mean(axis=0) - controls.mean(axis=0)))


def _share_below(values: Floats, others: Floats) -> Floats:
    """For each value, the share of the others below it. A tie counts half."""
    ordered = np.sort(others)
    counts = np.searchsorted(ordered, values, side="left") + np.searchsorted(ordered, values, side="right")
    return np.asarray(counts / (2 * len(others)))


def _folds(cases: int, controls: int, paired: bool) -> Iterator[tuple[Mask, Mask]]:
    """The cases and the controls that each fold holds out. Every fold has some of both, and keeps pairs together."""
    rng = np.random.default_rng(0)
    folds = min(FOLDS, cases, controls)
    for _ in range(REPEATS):
        of_cases: Indices = rng.permutation(cases) % folds
        of_controls = of_cases if paired else rng.permutation(controls) % folds
        for fold in range(folds):
            yield of_cases == fold, of_controls == fold


def _wilson(successes: float, trials: int) -> Share:
    """A share with Wilson's interval. The count may be a mean, which scipy's wouldn't take."""
    square = _NORMAL_95**2
    centre = (successes + square / 2) / (trials + square)
    margin = _NORMAL_95 * math.sqrt(successes * (1 - successes / trials) + square / 4) / (trials + square)
    return Share(value=successes / trials, low=max(centre - margin, 0.0), high=min(centre + margin, 1.0))
