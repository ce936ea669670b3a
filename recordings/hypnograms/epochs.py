"""Tables of sleep stages that count in epochs: which epochs a row stands for, and how long one is."""

import re
from itertools import accumulate, pairwise
from statistics import median

from mutuo_base.errors import AnswerNeededError, InputError, Notice
from recordings.hypnograms.codes import is_dreams
from recordings.hypnograms.tables import DURATION_HEADING, END_HEADING, StageTable
from recordings.model import Recording
from recordings.stages import EPOCH_S

_EPOCHS_S = (30, 20, 5, 10, 15, 60, 1, 2, 4)
_DREAMS_EPOCH_S = 5.0
_MOST_EPOCHS = 1_000_000
_ROUND_SECONDS = 10  # The starts of epochs are multiples of it, unlike their numbers.
_LENGTH_TOLERANCE_SHARE = 0.03
_FEWEST_TO_SPARE_AN_EPOCH = 4
_STATED_EPOCH = re.compile(
    r"(?:epoch(?:[ _]?(?:length|duration|size))?|per|every|\brate)\W{0,6}?"
    r"(?:\(s\)|\[s\]|of|is)?[\s:=,;]*(\d{1,3}(?:\.\d+)?)[ -]?s(?:ec|\b)"
    r"|epoch[ _]?(?:length|duration|size)[^\d\n]{0,10}(\d{1,3})\b|\b(\d{1,3})[ -]?s(?:ec|econds?)?[ -]epoch",
    re.IGNORECASE,
)
_EPOCH_LAST = re.compile(r"(?:[eé]po(?:che?n?|que)s?|page)[\W_]*(?:no|nr|num|number|index|idx|id)?\W*$", re.IGNORECASE)
_RANGE_HEADING = re.compile(r"epoch[\W_]*(start|from|end|to|stop)")


def counts(values: list[float]) -> bool:
    """Whether the values count up by one, but for a few skips."""
    steps = [b - a for a, b in pairwise(values)]
    return bool(steps) and min(steps) == 1 and median(steps) == 1


def epoch_columns(table: StageTable) -> dict[int, list[int]]:
    """The columns whose heading says that they count epochs, such as 'End epoch'."""
    found: dict[int, list[int]] = {}
    for index, heading in enumerate(table.headings):
        if index == table.stage_at:
            continue
        names_epochs = _EPOCH_LAST.search(heading)
        values = table.needed_numbers(index) if names_epochs else table.numbers(index)
        if not values or not all(value.is_integer() and 0 <= value < _MOST_EPOCHS for value in values):
            continue
        # 'Epoch start' is more often in seconds, but then doesn't begin at 1.
        is_range = _RANGE_HEADING.fullmatch(heading.lower()) and (values[0] == 1 or found)
        if names_epochs or (is_range and not _are_round_seconds(values[:-1])):
            found[index] = [round(value) for value in values]
    return found


def _are_round_seconds(values: list[float]) -> bool:
    return bool(values) and all(value % _ROUND_SECONDS == 0 for value in values)


def epoch_rows(table: StageTable) -> tuple[list[int], list[int] | None]:
    """Each row's first epoch, from 0, and how many it lasts; None if that is until the next row."""
    firsts = lasts = lengths = None
    for index, values in epoch_columns(table).items():
        heading = table.headings[index]
        if DURATION_HEADING.search(heading) or re.search(r"epochs|count", heading, re.IGNORECASE):
            lengths = values
        elif END_HEADING.search(heading):
            lasts = values
        elif firsts is None:
            firsts = values
    stages = table.column(table.stage_at)
    only_changes = all(a != b for a, b in pairwise(stages))
    steps = {b - a for a, b in pairwise(firsts or [])}
    if len(steps) == 1 and steps != {1} and not (only_changes or lasts or lengths):
        firsts = None  # Seconds, under the heading 'Epoch'.
    elif steps and min(steps) < 1:
        raise InputError("The hypnogram's epoch numbers don't increase; keep one row for each epoch, in order.")
    if firsts is None and lengths:
        return [0, *accumulate(lengths[:-1])], lengths
    if firsts is None and lasts:
        firsts = [1, *(last + 1 for last in lasts[:-1])]
    firsts = firsts or _counter(table)
    if lasts and not lengths:
        shares_ends = len(lasts) > 1 and lasts[:-1] == firsts[1:]
        lengths = [last - first for first, last in zip(firsts, lasts, strict=True)]
        if not shares_ends:  # The last epoch is then a row's own.
            lengths = [length + 1 for length in lengths]
    skips_epochs = firsts[-1] - firsts[0] >= len(firsts)
    if not lengths and not (only_changes and skips_epochs):
        lengths = [1] * len(firsts)
    origin = min(firsts[0], 1)
    return [first - origin for first in firsts], lengths


def _counter(table: StageTable) -> list[int]:
    """Each row's epoch number: from a column that counts, which can skip some, or else the row's place."""
    for index in range(len(table.rows[0])):
        if index != table.stage_at and (values := table.numbers(index)) and counts(values):
            return [round(value) for value in values]
    return list(range(len(table.rows)))


def epoch_length(
    table: StageTable, count: int, recording: Recording | None, notices: list[Notice], late_s: float = 0.0
) -> float:
    """How long each of the `count` epochs lasts, in seconds. `late_s` is when the first begins."""
    if stated_s := _stated_epoch_s(table.remarks):
        return stated_s
    usual_s = _DREAMS_EPOCH_S if is_dreams(table.remarks) else EPOCH_S
    if recording is None and is_dreams(table.remarks):
        return usual_s
    total_s = recording.duration_s - late_s if recording else 0.0
    fitting_s = _fitting_epoch_s(count, total_s)
    if fitting_s is None:
        raise AnswerNeededError(
            f"Neither the file nor the recording's length shows how long its {count:,} epochs are; "
            "give that in seconds.",
            "epoch_s",
        )
    if fitting_s in (usual_s, EPOCH_S):
        return fitting_s
    if fitting_s > usual_s:
        raise AnswerNeededError(
            f"The {count:,} epochs may last {usual_s:g} s and cover part of the recording, or {fitting_s} s and "
            "cover all of it; give their length in seconds.",
            "epoch_s",
        )
    message = (
        f"The hypnogram's epochs are assumed to last {fitting_s} s, which makes it as long as the recording; "
        "if they don't, give --epoch or begin the file with a line such as 'Epoch length: 30 s'."
    )
    notices.append(Notice("epoch_inferred", message))
    return fitting_s


def _stated_epoch_s(remarks: str) -> float | None:
    match = _STATED_EPOCH.search(remarks)
    if not match:
        return None
    number = next(group for group in match.groups() if group)
    return float(number)


def _fitting_epoch_s(count: int, total_s: float) -> int | None:
    """The most usual length at which this many epochs fill the time."""
    for epoch_s in _EPOCHS_S:
        spare_s = epoch_s if count >= _FEWEST_TO_SPARE_AN_EPOCH else 0
        if abs(count * epoch_s - total_s) <= max(spare_s, _LENGTH_TOLERANCE_SHARE * total_s):
            return epoch_s
    return None
