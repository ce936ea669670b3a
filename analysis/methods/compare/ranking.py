"""Which groups have the higher values, as the rank test sees it. Their medians can be in another order."""

from collections.abc import Sequence

import numpy as np

from mutuo_base.arrays import Floats


def rank_scores(values: Sequence[Sequence[float]], paired: bool) -> list[float]:
    """A number for each group, which is higher where the rank test finds the values higher."""
    groups = [np.array(each, dtype=np.float64) for each in values]
    if not paired:
        pooled = np.concatenate(groups)
        return [float(_ranks(group, among=pooled).mean()) for group in groups]
    if len(groups) == 2:
        balance = _signed_rank_sum(groups[0] - groups[1])
        return [balance, -balance]
    # Up to a constant, this is the sum of a group's ranks within each person.
    return [float(np.sign(group - np.array(groups)).sum()) for group in groups]


def _signed_rank_sum(differences: Floats) -> float:
    differences = differences[differences != 0]
    sizes = np.abs(differences)
    return float(np.sum(np.sign(differences) * _ranks(sizes, among=sizes)))


def _ranks(values: Floats, among: Floats) -> Floats:
    """The ranks, with the mean rank for ties. SciPy has this too, but takes long to load."""
    ordered = np.sort(among)
    below = np.searchsorted(ordered, values, side="left")
    up_to = np.searchsorted(ordered, values, side="right")
    return np.asarray((below + up_to + 1) / 2)
