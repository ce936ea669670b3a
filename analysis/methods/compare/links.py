"""Which links of a matrix differ between the groups."""

from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from analysis.estimators.significance.groups import hedges_g
from analysis.estimators.significance.max_statistic import permutation_p
from analysis.methods.compare.result import LinkTest
from analysis.methods.shared.measure import Reading, Summary
from mutuo_base.arrays import Floats

_FEWEST_CHANNELS = 3
_FEWEST_VALUES = 2
_MOST_CHANNELS = 64


class _Pairs(NamedTuple):
    """Links, as the places of their two channels."""

    rows: list[int]
    columns: list[int]


def link_tests(groups: list[list[Summary]], paired: bool) -> list[LinkTest]:
    """A rank test for each link that every group has at least twice, corrected by permutation."""
    summaries = [summary for group in groups for summary in group]
    matrices = [summary.matrix for summary in summaries if summary.matrix]
    if len(matrices) < len(summaries):
        return []
    channels = _shared_channels(groups)
    if not _FEWEST_CHANNELS <= len(channels) <= _MOST_CHANNELS:
        return []
    is_directed = matrices[0].is_directed
    pairs = list((permutations if is_directed else combinations)(range(len(channels)), 2))
    places = {channel.key: place for place, channel in enumerate(channels)}
    wanted = _Pairs(rows=[row for row, _ in pairs], columns=[column for _, column in pairs])
    values = [np.array([_link_values(summary, places, wanted) for summary in group]) for group in groups]
    if paired:
        is_incomplete = np.isnan(values).any(axis=0)
        values = [np.where(is_incomplete, np.nan, group) for group in values]
    is_testable = np.all([(~np.isnan(group)).sum(axis=0) >= _FEWEST_VALUES for group in values], axis=0)
    if not is_testable.any():
        return []
    values = [group[:, is_testable] for group in values]
    found = permutation_p(values, paired)
    tested = [pair for pair, is_tested in zip(pairs, is_testable, strict=True) if is_tested]
    tests = []
    for at, (row, column) in enumerate(tested):
        known = [group[~np.isnan(group[:, at]), at] for group in values]
        effect = hedges_g(known[0], known[1], paired) if len(known) == 2 else None
        tests.append(
            LinkTest(
                source=channels[row].channel,
                target=channels[column].channel,
                is_directed=is_directed,
                medians=[float(np.median(each)) for each in known],
                p=float(found.p[at]),
                p_corrected=float(found.corrected[at]),
                g=effect.estimate if effect else None,
                g_low=effect.low if effect else None,
                g_high=effect.high if effect else None,
            )
        )
    return tests


def _shared_channels(groups: list[list[Summary]]) -> list[Reading]:
    """The first reading of each channel that occurs in every group."""
    first: dict[str, Reading] = {}
    keys_by_group = []
    for group in groups:
        readings = [reading for summary in group for reading in summary.readings[1:]]
        keys_by_group.append({reading.key for reading in readings})
        for reading in readings:
            first.setdefault(reading.key, reading)
    return [reading for key, reading in first.items() if all(key in keys for keys in keys_by_group)]


def _link_values(summary: Summary, places: dict[str, int], wanted: _Pairs) -> Floats:
    return summary.matrix_over(places)[wanted.rows, wanted.columns]
