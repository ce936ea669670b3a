"""What a comparison warns of: failures, an unfair design, doubtful pairs, and what its members warned of."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import PurePath
from statistics import median
from typing import Any

from analysis.findings import Mention, Wording, written_out
from analysis.method import SIGNIFICANCE
from analysis.methods.compare.result import Group, NamingNotice
from analysis.methods.compare.summaries import MEASURES
from analysis.methods.compare.tasks import MAX_GROUPS, CompareSettings, Task
from analysis.methods.shared.measure import Summary
from mutuo_base.errors import Notice
from mutuo_base.wording import counted, listed

# What a single result warns of, but which doesn't bear on its summary or is the same in every group.
_UNSAID = {
    "no_windows",
    "limited",
    "no_stages",
    "too_few_segments",
    "other_stages",
    "unit_is_segment",
    "few_segments",
    "mostly_bias",
}
_MOST_RATE_RATIO = 1.01
_MOST_LENGTH_RATIO = 1.1
_MOST_FAILURES_NAMED = 8
_MOST_PAIRS_NAMED = 40
_ANY_TIME = ""
_STAGES_WITHIN = {"sleep": {"nrem", "n1", "n2", "n3", "r"}, "nrem": {"n1", "n2", "n3"}}


def mention(task: Task) -> Wording:
    return [Mention(str(task.source.key)), task.part]


def joined(wordings: Sequence[Wording], separator: str) -> Wording:
    whole = list(wordings[0])
    for wording in wordings[1:]:
        whole += [separator, *wording]
    return whole


def naming(code: str, wording: Wording, tasks: Sequence[Task]) -> NamingNotice:
    """The warning with this wording, which mentions recordings of these tasks."""
    names = {str(task.source.key): task.source.name for task in tasks}
    return NamingNotice(code, written_out(wording, names), wording)


def of_failures(failed: list[tuple[Task, str]], paired: bool) -> list[Notice]:
    fate = "was left out, with its partner" if paired else "was left out"
    notices: list[Notice] = []
    for task, error in failed[:_MOST_FAILURES_NAMED]:
        rest = f" {fate}: {error}"
        notices.append(NamingNotice("failed", task.name + rest, [*mention(task), rest]))
    if more := len(failed[_MOST_FAILURES_NAMED:]):
        verb = "was" if more == 1 else "were"
        notices.append(Notice("failed", f"Another {more:,} {verb} left out too; the table of failures names them all."))
    return notices


def have_same_rates(groups: list[Group]) -> bool:
    """Whether the groups' median sampling rates are the same."""
    rates_hz = [median(member.rate_hz for member in group.members) for group in groups]
    return max(rates_hz) <= _MOST_RATE_RATIO * min(rates_hz)


def of_design(groups: list[Group], chosen: CompareSettings) -> list[Notice]:
    notices = []
    rates_hz = sorted({round(member.rate_hz, 2) for group in groups for member in group.members})
    if rates_hz[-1] > _MOST_RATE_RATIO * rates_hz[0]:
        rates = listed([f"{rate_hz:g}" for rate_hz in rates_hz])
        message = f"The sampling rates differ ({rates} Hz), which alone changes the measure."
        if any(spec.name == "resample_hz" for spec in MEASURES[chosen.measure].specs()):
            message += f" Resample all recordings to {rates_hz[0]:g} Hz."
        notices.append(Notice("rates_differ", message))
    lengths_s = {group.name: median(member.duration_s for member in group.members) for group in groups}
    if max(lengths_s.values()) > _MOST_LENGTH_RATIO * min(lengths_s.values()):
        lengths = listed([f"{length_s:.4g} s in {name}" for name, length_s in lengths_s.items()], MAX_GROUPS)
        message = (
            f"The groups differ in length (a median of {lengths}), which alone changes the measure; set one length "
            "for all, or use epochs of equal length."
        )
        notices.append(Notice("lengths_differ", message))
    if chosen.unit != "recording":
        message = (
            "Segments of one recording are not independent, so p is too small, and says nothing about other people."
        )
        notices.append(Notice("parts_as_units", message))
    return notices


def of_group_sizes(lowest_p: float | None, channels: int) -> list[Notice]:
    if lowest_p is None or not lowest_p <= SIGNIFICANCE < lowest_p * channels:
        return []
    needed = counted(math.ceil(lowest_p * channels / SIGNIFICANCE), "channel")
    message = f"With groups this small, no channel can be significant after correction unless at least {needed} differ."
    return [Notice("few_members", message)]


def of_pairing(groups: list[list[Task]]) -> Notice:
    """How the members were paired, and whether their names cast doubt on that.

    The names of a true pair differ in the same way in every pair, as Subject00_1 and Subject00_2 do.
    """
    names = {str(task.source.key): PurePath(task.name).name for group in groups for task in group}
    subjects = list(zip(*groups, strict=True))
    differences = {_difference([names[str(task.source.key)] for task in subject]) for subject in subjects}
    pairs = [joined([mention(task) for task in subject], " with ") for subject in subjects]
    wording: Wording
    if len(differences) == 1:
        wording = ["The recordings are paired in the order of their lists: ", *pairs[0], ", and so on."]
        return NamingNotice("pairs", written_out(wording, names), wording)
    listing = joined(pairs[:_MOST_PAIRS_NAMED], "; ")
    wording = ["The names don't follow the same pattern in every pair, so check the pairs: ", *listing, "."]
    return NamingNotice("unlike_pairs", written_out(wording, names), wording)


def _difference(names: list[str]) -> tuple[tuple[str | None, ...], ...]:
    """The numbers and characters in which the names differ."""
    tokens = [re.findall(r"\d+|\D", name) for name in names]
    return tuple(column for column in zip_longest(*tokens) if len(set(column)) > 1)


def of_overlaps(tasks: Sequence[Task]) -> list[Notice]:
    stages_by_recording: dict[Any, set[str]] = {}
    for task in tasks:
        stages_by_recording.setdefault(task.source.key, set()).add((task.source.stage or _ANY_TIME).casefold())
    if not any(map(_one_includes_another, stages_by_recording.values())):
        return []
    message = "One group's time includes another's, so they share samples and the tests are not valid."
    return [Notice("groups_overlap", message)]


def _one_includes_another(stages: set[str]) -> bool:
    if _ANY_TIME in stages and len(stages) > 1:
        return True
    return any(wide in stages and stages & inner for wide, inner in _STAGES_WITHIN.items())


def _for_many(message: str, count: int, among: str) -> str:
    lead_in = "This applies" if count == 1 else "This is one example; the warning applies"
    return f"{message} ({lead_in} to {count:,} of {among}.)"


def of_members(summaries: list[Summary], chosen: CompareSettings) -> list[Notice]:
    """Each kind of the members' warnings once, with how many members have it."""
    among = counted(len(summaries), "recording" if chosen.unit == "recording" else "segment")
    first_messages: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for summary in summaries:
        own = {notice.code: notice.message for notice in summary.warnings if notice.code not in _UNSAID}
        counts.update(own.keys())
        first_messages = own | first_messages
    return [Notice(code, _for_many(first_messages[code], count, among)) for code, count in counts.items()]
