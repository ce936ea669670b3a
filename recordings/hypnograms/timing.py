"""When each row of a table of sleep stages starts, and how long it lasts."""

import re
from dataclasses import replace
from itertools import pairwise

from recordings.hypnograms.clocks import clock_durations, clock_in, clock_times
from recordings.hypnograms.epochs import counts, epoch_columns
from recordings.hypnograms.tables import DURATION_HEADING, END_HEADING, StageTable
from recordings.messages import InputError, Notice
from recordings.model import Recording

Times = tuple[list[float] | None, list[float] | None]


def row_times(table: StageTable, recording: Recording | None, notices: list[Notice]) -> Times:
    """Each row's start and duration in seconds, as far as the table has them."""
    in_epochs = epoch_columns(table)
    table = replace(table, headings=["#" if n in in_epochs else heading for n, heading in enumerate(table.headings)])
    clocks = [clock for index in range(len(table.rows[0])) if (clock := clock_in(table, index))]
    lengths = next((clock for clock in clocks if DURATION_HEADING.search(clock.heading)), None)
    ends = next((clock for clock in clocks if END_HEADING.search(clock.heading)), None)
    starts = next((clock for clock in clocks if clock is not lengths and clock is not ends), None)
    if starts and len(clocks) == 2 and not starts.heading:
        if clocks[1].seconds[:-1] == starts.seconds[1:]:
            ends = clocks[1]
        elif all(a + d == b for (a, b), d in zip(pairwise(starts.seconds), clocks[1].seconds, strict=False)):
            lengths = clocks[1]
    numeric = _numeric(table, DURATION_HEADING.pattern)
    durations_s = numeric[1] if numeric else None
    starts_s: list[float] | None
    if starts:
        starts_s, until_ends_s = clock_times(starts, ends, recording, notices)
        durations_s = durations_s or until_ends_s
    else:
        starts_s, durations_s = _in_numbers(table, durations_s)
    return starts_s, clock_durations(lengths, starts_s) if lengths else durations_s


def _numeric(table: StageTable, pattern: str) -> tuple[str, list[float]] | None:
    """The first column of numbers whose heading fits, in seconds where the heading gives another unit."""
    for index, heading in enumerate(table.headings):
        if index == table.stage_at or not re.search(pattern, heading, re.IGNORECASE):
            continue
        if values := table.needed_numbers(index):
            unit = re.search(r"(?<![a-z])(ms|msec|min|minutes|h|hours)(?![a-z])", heading.lower())
            scale = {"ms": 1e-3, "mi": 60, "h": 3600, "ho": 3600}[unit[1][:2]] if unit else 1
            return heading, [scale * value for value in values]
    return None


def _in_numbers(table: StageTable, durations_s: list[float] | None) -> Times:
    if starts := _numeric(table, r"^(?!.*(dur|length|dauer)).*(onset|start|begin|time|zeit|sec)|^from\b|^t$|^s$"):
        starts_s = starts[1]
        if ends := _numeric(table, END_HEADING.pattern):
            durations_s = durations_s or [end - start for start, end in zip(starts_s, ends[1], strict=True)]
    elif not any(table.headings) and len(table.rows[0]) > 1:
        table = replace(table, headings=[f"c{n}" for n in range(len(table.rows[0]))])
        if not (starts := _numeric(table, "c")) or counts(starts[1]):
            return None, durations_s
        starts_s = starts[1]
        if second := _numeric(table, f"c(?!{starts[0][1:]}$)"):
            is_end = all(abs(end - start) < 1 for end, start in zip(second[1], starts_s[1:], strict=False))
            durations_s = [value - start * is_end for start, value in zip(starts_s, second[1], strict=True)]
    else:
        return None, durations_s
    steps_s = [b - a for a, b in pairwise(starts_s) if b > a]
    if starts_s[0] > 1e8 or (steps_s and not 0.99 <= min(steps_s) <= 900 and not durations_s):
        raise InputError(
            "The hypnogram's times are not seconds from the recording's start; head their column with a unit."
        )
    return starts_s, durations_s
