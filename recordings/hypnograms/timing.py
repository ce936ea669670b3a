"""When each row of a table of sleep stages starts, and how long it lasts."""

import re
from itertools import pairwise
from statistics import median

from recordings.hypnograms.scoring import seconds_after
from recordings.hypnograms.tables import StageTable, number_in
from recordings.messages import AnswerNeededError, InputError, Notice
from recordings.model import Recording
from recordings.text.cells import DAY_S, is_missing, parse_clock

_EPOCHS_S = (30, 20, 5, 10, 15, 60, 1, 2, 4)
_STATED_EPOCH = re.compile(
    r"(?:epoch(?:[ _]?(?:length|duration|size))?|per|every|\brate)\W{0,6}?"
    r"(?:\(s\)|\[s\]|of|is)?[\s:=,;]*(\d{1,3}(?:\.\d+)?)[ -]?s(?:ec|\b)"
    r"|epoch[ _]?(?:length|duration|size)[^\d\n]{0,10}(\d{1,3})\b|\b(\d{1,3})[ -]?s(?:ec|econds?)?[ -]epoch",
    re.IGNORECASE,
)


def _numeric(table: StageTable, pattern: str) -> tuple[str, list[float]] | None:
    """The first column of numbers whose heading fits, in seconds where the heading gives another unit."""
    for index, heading in enumerate(table.headings):
        if index != table.stage_at and re.search(pattern, heading, re.IGNORECASE):
            values = [number_in(cell) for cell in table.column(index)]
            if values[0] is not None and None in values:
                raise InputError(f"Line {table.lines[values.index(None)]} has no number under '{heading}'; correct it.")
            if None not in values:
                unit = re.search(r"(?<![a-z])(ms|msec|min|minutes|h|hours)(?![a-z])", heading.lower())
                scale = {"ms": 1e-3, "mi": 60, "h": 3600, "ho": 3600}[unit[1][:2]] if unit else 1
                return heading, [scale * (value or 0) for value in values]
    return None


def row_times(
    table: StageTable, recording: Recording | None, notices: list[Notice]
) -> tuple[list[float] | None, list[float] | None]:
    """Each row's start and duration in seconds, as far as the table has them."""
    durations = _numeric(table, r"dur|length|dauer")
    durations_s = durations[1] if durations else None
    for index in range(len(table.rows[0])):
        clocks = [parse_clock(cell) if cell else None for cell in table.column(index)]
        if clocks[0] is not None and not is_missing(table.rows[0][index]):
            if bad := [
                line for line, clock in zip(table.lines, clocks, strict=True) if clock is None or clock != clock
            ]:
                raise InputError(f"Line {bad[0]} has no time in column {index + 1}; correct or remove it.")
            return _from_clock([clock or 0.0 for clock in clocks], table.column(index), recording, notices), durations_s
    if starts := _numeric(table, r"onset|start|begin|time|zeit|sec|^t$|^s$"):
        starts_s = starts[1]
        if ends := _numeric(table, r"(?<![a-z])(end|stop|offset)"):
            durations_s = durations_s or [end - start for start, end in zip(starts_s, ends[1], strict=True)]
    elif not any(table.headings) and len(table.rows[0]) > 1:
        table = StageTable(
            table.remarks,
            [f"c{n}" for n in range(len(table.rows[0]))],
            table.lines,
            table.rows,
            table.stage_at,
            table.in_words,
        )
        if not (starts := _numeric(table, "c")) or _counts(starts[1]):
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


def _from_clock(
    clocks_s: list[float], cells: list[str], recording: Recording | None, notices: list[Notice]
) -> list[float]:
    if all(cell.count(":") == 1 for cell in cells) and max(clocks_s) < 24 * 60 and len(set(cells)) < len(cells):
        raise InputError("The hypnogram's times lack their seconds; export them as hours:minutes:seconds.")
    elapsed_s = [0.0]
    for before, after in pairwise(clocks_s):
        elapsed_s.append(elapsed_s[-1] + seconds_after(after, before))
    first_s = clocks_s[0] % DAY_S
    if first_s == 0 or recording is None:
        return elapsed_s
    if recording.start_clock_s:
        late_s = seconds_after(first_s, recording.start_clock_s)
        if -elapsed_s[-1] <= late_s < recording.duration_s:
            return [late_s + seconds for seconds in elapsed_s]
    message = "The hypnogram's clock doesn't match a start time of the recording, so both were taken to begin together."
    notices.append(Notice("hypnogram_start", message))
    return elapsed_s


def _counts(values: list[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    return bool(steps) and min(steps) == 1 and median(steps) == 1


def epoch_numbers(table: StageTable) -> list[int]:
    """Each row's place in the night. A column that counts epochs, from 0 or from 1, can skip some."""
    for index in range(len(table.rows[0])):
        values = [number_in(cell) for cell in table.column(index)]
        if index != table.stage_at and None not in values and _counts(known := [value or 0 for value in values]):
            return [round(value - min(known[0], 1)) for value in known]
    return list(range(len(table.rows)))


def epoch_length(table: StageTable, count: int, recording: Recording | None, notices: list[Notice]) -> float:
    if (stated := _STATED_EPOCH.search(table.remarks)) and (length_s := float(next(filter(None, stated.groups())))):
        return length_s
    if recording is None:
        if table.remarks.strip().lower() == "[hypnogram]":
            return 5.0  # as in all DREAMS databases
    else:
        for length_s in _EPOCHS_S:
            if abs(count * length_s - recording.duration_s) <= max(length_s * (count > 3), 0.03 * recording.duration_s):
                return length_s
    raise AnswerNeededError(
        f"Neither the file nor the recording's length shows how long its {count:,} epochs are; give that in seconds.",
        "epoch_s",
    )
