"""When each row of a table of sleep stages starts, and how long it lasts."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from mutuo_base.errors import InputError, Notice
from recordings.hypnograms.bouts import are_ends, from_ends
from recordings.hypnograms.clocks import Clock, clock_durations, clock_in, clock_times
from recordings.hypnograms.epochs import counts, epoch_columns
from recordings.hypnograms.start_line import lateness_s
from recordings.hypnograms.tables import DURATION_HEADING, END_HEADING, QUOTED_CHARACTERS, StageTable
from recordings.model import Recording
from recordings.text.times.units import TIME_WORD, counts_samples, seconds_in, words_of

_START_HEADING = rf"^(?!.*(dur|length|dauer)).*(onset|start|begin|d[ée]but|ini[cz]io|sec|{TIME_WORD})|^from\b|^t$|^s$"
_LIKE_A_TIME = re.compile(r"\d+(\D{1,3}\d+){2}")
_FEWEST_RISING_BY_DESIGN = 6
_SAME_TIME_S = 1
_LATEST_START_S = 1e8  # A later one counts from 1970.
# The shortest step between rows lies within these, if the times are in seconds.
_SHORTEST_EPOCH_S = 0.99
_LONGEST_EPOCH_S = 900

Times = tuple[list[float] | None, list[float] | None]


class _TimeColumn(NamedTuple):
    heading: str
    seconds: list[float]


def row_times(table: StageTable, recording: Recording | None, notices: list[Notice]) -> Times:
    """Each row's start and duration in seconds, as far as the table has them."""
    in_epochs = epoch_columns(table)
    # 'End epoch' must not pass for the heading of a time.
    headings = ["#" if index in in_epochs else heading for index, heading in enumerate(table.headings)]
    table = replace(table, headings=headings)
    clocks = [clock for index in range(len(table.rows[0])) if (clock := clock_in(table, index))]
    starts, ends, lengths = _clock_roles(clocks)
    durations = _numeric(table, DURATION_HEADING.pattern)
    durations_s = durations.seconds if durations else None
    starts_s: list[float] | None
    if starts:
        starts_s, until_ends_s = clock_times(starts, ends, recording, notices)
        durations_s = durations_s or until_ends_s
    elif ends and not durations_s and not lengths:
        ends_s, _ = clock_times(ends, None, recording, notices)
        return from_ends(ends_s)
    else:
        starts_s, durations_s = _in_numbers(table, durations_s, recording, notices)
    if starts_s is None:
        _refuse_unread_times(table, {clock.heading for clock in clocks})
    elif not starts or starts.is_elapsed:
        late_s = lateness_s(table.remarks, recording, notices)
        starts_s = [late_s + start_s for start_s in starts_s]
    if lengths:
        durations_s = clock_durations(lengths, starts_s)
    return starts_s, durations_s


def _clock_roles(clocks: list[Clock]) -> tuple[Clock | None, Clock | None, Clock | None]:
    """The columns of starts, of ends and of durations: by their headings, or by how two without one add up."""
    lengths = next((clock for clock in clocks if DURATION_HEADING.search(clock.heading)), None)
    ends = next((clock for clock in clocks if END_HEADING.search(clock.heading)), None)
    starts = next((clock for clock in clocks if clock is not lengths and clock is not ends), None)
    if starts and len(clocks) == 2 and not starts.heading:
        second = clocks[1]
        rows = zip(starts.seconds, second.seconds, starts.seconds[1:], strict=False)
        if second.seconds[:-1] == starts.seconds[1:]:
            ends = second
        elif all(start_s + length_s == next_s for start_s, length_s, next_s in rows):
            lengths = second
    return starts, ends, lengths


def _refuse_unread_times(table: StageTable, understood: set[str]) -> None:
    """Refuse a column of times that wasn't understood: read as a bare list, the table would lose its start and gaps."""
    for index in range(len(table.rows[0])):
        cells = table.column(index)
        heading = table.heading(index)
        if index == table.stage_at or heading in understood or len(set(cells)) <= 2 or table.numbers(index):
            continue
        if re.search(_START_HEADING, heading, re.IGNORECASE) or _LIKE_A_TIME.search(cells[0]):
            quoted = cells[0][:QUOTED_CHARACTERS]
            raise InputError(f"The time '{quoted}' on line {table.lines[0]} is unclear; write it as 23:56:30.")


def _numeric(table: StageTable, pattern: str) -> _TimeColumn | None:
    """The first column of numbers whose heading fits, in seconds where the heading gives another unit."""
    for index, heading in enumerate(table.headings):
        if index == table.stage_at or not re.search(pattern, heading, re.IGNORECASE):
            continue
        if values := table.needed_numbers(index):
            if any(map(counts_samples, words_of(heading))):
                quoted = heading[:QUOTED_CHARACTERS]
                raise InputError(f"The hypnogram's '{quoted}' counts samples; give its times in seconds.")
            units_s = [seconds for word in words_of(heading) if (seconds := seconds_in(word))]
            unit_s = units_s[-1] if units_s else 1.0
            return _TimeColumn(heading, [unit_s * value for value in values])
    return None


def _in_numbers(
    table: StageTable, durations_s: list[float] | None, recording: Recording | None, notices: list[Notice]
) -> Times:
    """The starts and durations of a table whose times are plain numbers."""
    ends = _numeric(table, END_HEADING.pattern)
    but_ends = ["" if ends and heading == ends.heading else heading for heading in table.headings]
    starts = _numeric(replace(table, headings=but_ends), _START_HEADING)
    if starts is None and ends and ends.seconds[0] == 0:
        # 'Offset' can be the time from the recording's start.
        starts = ends
        ends = None
    if starts:
        if ends and not durations_s:
            durations_s = _differences(ends.seconds, starts.seconds)
    elif ends and durations_s:
        return _differences(ends.seconds, durations_s), durations_s
    elif ends:
        return from_ends(ends.seconds)
    elif durations_s and _durations_are_ends(durations_s, table, recording, notices):
        return from_ends(durations_s)
    elif not any(table.headings) and len(table.rows[0]) > 1:
        starts, durations_s = _without_headings(table)
    if starts is None:
        return None, durations_s

    starts_s = starts.seconds
    if not durations_s and starts_s[0] > 0 and not re.search("onset|start|begin", starts.heading, re.IGNORECASE):
        if are_ends(starts_s, table, recording):
            return from_ends(starts_s)
        message = (
            f"The first time is {starts_s[0]:g} s and was read as a start time; if the times are ends, "
            "give their column the heading 'end'."
        )
        notices.append(Notice("starts_assumed", message))
    steps_s = [b - a for a, b in pairwise(starts_s) if b > a]
    has_odd_steps = steps_s and not _SHORTEST_EPOCH_S <= min(steps_s) <= _LONGEST_EPOCH_S
    if starts_s[0] > _LATEST_START_S or (has_odd_steps and not durations_s):
        raise InputError(
            "The hypnogram's times are not seconds from the recording's start; put a unit in their column's heading."
        )
    return starts_s, durations_s


def _without_headings(table: StageTable) -> tuple[_TimeColumn | None, list[float] | None]:
    """The first column of numbers as the starts, unless it counts the rows, and the durations that a second gives."""
    # Made-up headings let `_numeric` find the columns, and name one in an error.
    table = replace(table, headings=[f"c{index}" for index in range(len(table.rows[0]))])
    starts = _numeric(table, "c")
    if starts is None or counts(starts.seconds):
        return None, None
    second = _numeric(table, f"^(?!{starts.heading}$)")
    if second is None:
        return starts, None
    until_next = zip(second.seconds, starts.seconds[1:], strict=False)
    if all(abs(end_s - next_s) < _SAME_TIME_S for end_s, next_s in until_next):
        return starts, _differences(second.seconds, starts.seconds)
    return starts, second.seconds


def _differences(times_s: list[float], subtracted_s: list[float]) -> list[float]:
    return [time_s - less_s for time_s, less_s in zip(times_s, subtracted_s, strict=True)]


def _durations_are_ends(
    durations_s: list[float], table: StageTable, recording: Recording | None, notices: list[Notice]
) -> bool:
    """Whether the durations are in truth the bouts' ends, which some programs head 'Duration'."""
    if are_ends(durations_s, table, recording):
        return True
    if len(durations_s) < _FEWEST_RISING_BY_DESIGN or any(a >= b for a, b in pairwise(durations_s)):
        return False
    notices.append(Notice("ends_assumed", "Each duration is longer than the last, so they were read as ends."))
    return True
