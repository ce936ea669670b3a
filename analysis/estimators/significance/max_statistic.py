"""Rank tests of many variables at once, corrected by the largest statistic of each permutation of the groups."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mutuo_base.arrays import Floats, Indices

PERMUTATIONS = 1_999
_PERMUTATIONS_AT_ONCE = 250
_TIE = 1e-9


class PermutedP(NamedTuple):
    """Each variable's p by itself, and corrected for the family-wise error."""

    p: Floats
    corrected: Floats


def permutation_p(groups: list[Floats], paired: bool) -> PermutedP:
    """The p of each column. A group has a row for each member, and NaN where a member lacks a variable.

    If `paired`, the same row of each group is one person, and labels change places only within a person.
    """
    scores = _paired_scores(groups) if paired else _centred_ranks(np.concatenate(groups), axis=0)
    lengths = np.linalg.norm(scores, axis=0)
    scores /= np.where(lengths > 0, lengths, 1)
    labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    observed = _spread(labels[None], scores)[0] - _TIE
    reached = np.ones(len(observed))
    reached_by_any = np.ones(len(observed))
    for permuted in _permutations(labels, len(groups), paired):
        spread = _spread(permuted, scores)
        reached += np.count_nonzero(spread >= observed, axis=0)
        reached_by_any += np.count_nonzero(spread.max(axis=1)[:, None] >= observed, axis=0)
    return PermutedP(p=reached / (1 + PERMUTATIONS), corrected=reached_by_any / (1 + PERMUTATIONS))


def _centred_ranks(values: Floats, axis: int) -> Floats:
    """Ranks minus their mean, and zero for what is missing, which so counts for no group."""
    from scipy import stats

    is_known = ~np.isnan(values)
    ranks = stats.rankdata(np.where(is_known, values, np.inf), axis=axis)
    mean_rank = (is_known.sum(axis=axis, keepdims=True) + 1) / 2
    return np.where(is_known, ranks - mean_rank, 0.0)


def _paired_scores(groups: list[Floats]) -> Floats:
    """Signed ranks as in Wilcoxon's test for two groups, and ranks within each person as in Friedman's for more."""
    from scipy import stats

    if len(groups) > 2:
        return np.concatenate(_centred_ranks(np.array(groups), axis=0))
    differences = np.nan_to_num(groups[0] - groups[1])
    sizes = np.where(differences == 0, np.inf, np.abs(differences))
    signed_ranks = np.sign(differences) * stats.rankdata(sizes, axis=0)
    return np.concatenate([signed_ranks, -signed_ranks])


def _spread(labels: Indices, scores: Floats) -> Floats:
    """The sum of squares between the groups, for each row of labels and each column of scores."""
    spread = np.zeros((len(labels), scores.shape[1]))
    for group, size in enumerate(np.bincount(labels[0])):
        spread += ((labels == group).astype(np.float64) @ scores) ** 2 / size
    return spread


def _permutations(labels: Indices, groups: int, paired: bool) -> Iterator[Indices]:
    """A fixed random draw of permutations, as the rows of one array after another."""
    rng = np.random.default_rng(0)
    exchangeable = labels.reshape(groups, -1) if paired else labels[:, None]
    for done in range(0, PERMUTATIONS, _PERMUTATIONS_AT_ONCE):
        count = min(_PERMUTATIONS_AT_ONCE, PERMUTATIONS - done)
        yield rng.permuted(np.tile(exchangeable, (count, 1, 1)), axis=1).reshape(count, -1)
