"""The tests of a comparison: of the recordings' values, and of each channel's."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from analysis.estimators.significance.groups import Test, false_discovery_p, tests_by_role
from analysis.methods.compare.result import ChannelTest, Group
from analysis.methods.shared.measure import Reading
from mutuo_base.arrays import Floats


def overall_tests(groups: list[Group], paired: bool) -> tuple[list[Test], Test | None]:
    """All tests, the one by ranks first, and the effect size if there are two groups.

    Of more groups each two are then compared, with p multiplied by the number of such pairs.
    """
    overall = tests_by_role([np.array(group.values) for group in groups], paired)
    tests = list(overall.all)
    pairs = list(combinations(groups, 2)) if len(groups) > 2 else []
    for first, second in pairs:
        own = tests_by_role([np.array(first.values), np.array(second.values)], paired)
        name = f"{first.name} against {second.name}"
        p = None if own.by_ranks.p is None else min(own.by_ranks.p * len(pairs), 1)
        tests.append(replace(own.by_ranks, name=f"{name}: {own.by_ranks.name}, Bonferroni", p=p))
        if own.effect_size:
            tests.append(replace(own.effect_size, name=f"{name}: {own.effect_size.name}"))
    return tests, overall.effect_size


def channel_tests(groups: list[Group], paired: bool) -> list[ChannelTest]:
    """A test for each channel that every group has at least twice, corrected by the false discovery rate."""
    first_readings: dict[str, Reading] = {}
    # By channel and group, each member's value by its place in the group.
    found: dict[str, list[dict[int, float]]] = {}
    for number, group in enumerate(groups):
        for place, member in enumerate(group.members):
            for reading in member.readings[1:]:
                key = reading.key
                first_readings.setdefault(key, reading)
                by_group = found.setdefault(key, [{} for _ in groups])
                by_group[number].setdefault(place, reading.value)
    if len(found) < 2:
        return []
    rows = []
    for key, by_group in found.items():
        complete = set.intersection(*map(set, by_group))
        values = [np.array([own[place] for place in own if not paired or place in complete]) for own in by_group]
        if all(len(each) > 1 for each in values):
            rows.append(_channel_test(first_readings[key], values, paired))
    corrected = false_discovery_p([row.p for row in rows])
    return [replace(row, p_corrected=p) for row, p in zip(rows, corrected, strict=True)]


def _channel_test(reading: Reading, values: list[Floats], paired: bool) -> ChannelTest:
    tests = tests_by_role(values, paired)
    p = 1.0 if tests.by_ranks.p is None else tests.by_ranks.p
    effect = tests.effect_size
    return ChannelTest(
        channel=reading.channel,
        position=reading.position,
        medians=[float(np.median(each)) for each in values],
        statistic=tests.by_ranks.statistic,
        p=p,
        p_corrected=p,
        t_p=tests.by_means.p if tests.by_means else None,
        g=effect.estimate if effect else None,
        g_low=effect.low if effect else None,
        g_high=effect.high if effect else None,
    )
