"""Times such as 23:10:30 in a table of sleep stages: times of day, elapsed times and durations."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

from mutuo_base.errors import InputError, Notice
from recordings.hypnograms.scoring import seconds_after
from recordings.hypnograms.spellings import column_with_colons
from recordings.hypnograms.tables import StageTable
from recordings.model import Recording
from recordings.text.cells import DAY_S, is_clock, is_missing, is_short_clock, parse_clock, short_clock_scale

_ELAPSED = re.compile(r"elapsed|relative|since|from start", re.IGNORECASE)
_TWO_FIELD_TIME = re.compile(r"(?<![\d:])\d\d?:\d\d(?![\d:.,])")
_SHORTEST_BOUT_S = 20
_USUAL_EPOCHS_S = (20, 30)
_BRIEF_EPOCHS_S = (5, 10, 15)
_HALF_DAY_S = DAY_S / 2
_SHORT_CLOCK_TURN_S = DAY_S / 60  # 24:00, read as minutes and seconds
_TWELVE_HOUR_TURN_S = 13 * 3600
_START_TOLERANCE_S = 60
_LEAST_SCORED_SHARE = 0.25  # of the recording


@dataclass(frozen=True)
class Clock:
    """A column of times. If it `is_short`, as 23:10 is, `seconds` reads it as minutes and seconds."""

    heading: str
    cells: list[str]
    seconds: list[float]

    @property
    def is_short(self) -> bool:
        return all(map(is_short_clock, self.cells))

    @property
    def is_elapsed(self) -> bool:
        return self.seconds[0] == 0 or _ELAPSED.search(self.heading) is not None

    def undecided(self) -> InputError:
        return InputError(
            f"'{self.cells[-1]}' may be hours and minutes or minutes and seconds; "
            "add 'hh:mm' or 'mm:ss' to its column's heading."
        )


def clock_in(table: StageTable, index: int) -> Clock | None:
    """The column as a clock; None if it holds no times."""
    cells = column_with_colons(table.column(index), table.heading(index))
    if not is_clock(cells[0]) and 2 * sum(map(is_clock, cells)) <= len(cells):
        return None
    seconds = [None if is_missing(cell) else parse_clock(cell) for cell in cells]
    if None in seconds:
        line = table.lines[seconds.index(None)]
        raise InputError(f"Line {line} has no time in column {index + 1}; correct or remove it.")
    return Clock(table.heading(index), cells, [each or 0.0 for each in seconds])


def clock_times(
    starts: Clock, ends: Clock | None, recording: Recording | None, notices: list[Notice]
) -> tuple[list[float], list[float] | None]:
    """Each row's start in seconds from the recording's, and its duration if the table gives its end."""
    without_zones = (cell.partition("+")[0] for cell in starts.cells)
    lacks_seconds = all(map(_TWO_FIELD_TIME.search, without_zones))
    in_minutes = starts.is_short and max(starts.seconds) >= _SHORT_CLOCK_TURN_S
    if lacks_seconds and not in_minutes and any(a == b for a, b in pairwise(starts.cells)):
        raise InputError("The hypnogram's times lack their seconds; export them as hours:minutes:seconds.")
    scale = _scale(starts, recording) if starts.is_short else 1
    clocks_s = [scale * seconds for seconds in starts.seconds]
    steps_s = [seconds_after(b, a) for a, b in pairwise(clocks_s)]
    # A 12-hour clock without AM and PM goes on from 12:59 to 01:00.
    if max(clocks_s) < _TWELVE_HOUR_TURN_S and any(step_s >= _HALF_DAY_S for step_s in steps_s):
        steps_s = [step_s % _HALF_DAY_S for step_s in steps_s]
        if recording and recording.start_clock_s:
            half_days = (clocks_s[0] - recording.start_clock_s + _HALF_DAY_S / 2) // _HALF_DAY_S
            clocks_s = [clock_s - half_days * _HALF_DAY_S for clock_s in clocks_s]
    elapsed_s = list(accumulate(steps_s, initial=0.0))
    late_s = _lateness(clocks_s[0] % DAY_S, elapsed_s[-1], starts.heading, recording, notices)
    durations_s = None
    if ends:
        ends_scale = scale if ends.is_short else 1
        ends_s = [ends_scale * seconds for seconds in ends.seconds]
        durations_s = [(end - start) % DAY_S for start, end in zip(clocks_s, ends_s, strict=True)]
    return [late_s + seconds for seconds in elapsed_s], durations_s


def clock_durations(durations: Clock, starts_s: list[float] | None) -> list[float]:
    """The durations in seconds. One such as 05:00 is in the unit that takes each row to the next."""
    if not durations.is_short:
        return durations.seconds
    steps_s = [b - a for a, b in pairwise(starts_s or [])]
    for scale in (1, 60):
        fitting = sum(abs(scale * each - step_s) < 1 for each, step_s in zip(durations.seconds, steps_s, strict=False))
        if short_clock_scale(durations.heading) == scale or 2 * fitting > len(steps_s):
            return [scale * seconds for seconds in durations.seconds]
    if _are_all_one_of(set(durations.seconds), _USUAL_EPOCHS_S):
        return durations.seconds
    raise durations.undecided()


def _are_all_one_of(distinct_s: set[float], epochs_s: tuple[int, ...]) -> bool:
    return len(distinct_s) == 1 and distinct_s.issubset(epochs_s)


def _scale(clock: Clock, recording: Recording | None) -> int:
    """60 if times such as 23:10 are hours and minutes, 1 if they are minutes and seconds."""
    if stated := short_clock_scale(clock.heading):
        return stated
    first_s = clock.seconds[0]
    steps_s = {b - a for a, b in pairwise(clock.seconds)}
    if _are_all_one_of(steps_s, _USUAL_EPOCHS_S) or max(clock.seconds) >= _SHORT_CLOCK_TURN_S:
        return 1
    if first_s == 0 and _are_all_one_of(steps_s, _BRIEF_EPOCHS_S):
        return 1
    least_step_s = min(steps_s, default=0)
    passes_midnight = least_step_s < -_SHORT_CLOCK_TURN_S / 2
    too_brief = least_step_s < _SHORTEST_BOUT_S and (len(steps_s) > 1 or steps_s == {1})
    if passes_midnight or (first_s and too_brief):
        return 60
    if recording and first_s and recording.start_clock_s:
        late_s = seconds_after(60 * first_s, recording.start_clock_s)
        if abs(late_s) < _START_TOLERANCE_S:
            return 60
    if recording and first_s == 0:
        least_s = _LEAST_SCORED_SHARE * recording.duration_s
        if least_s < clock.seconds[-1] <= recording.duration_s:
            return 1
    raise clock.undecided()


def _lateness(first_s: float, span_s: float, heading: str, recording: Recording | None, notices: list[Notice]) -> float:
    """How long after the recording the table begins."""
    if first_s == 0 and recording and recording.start_clock_s and not _ELAPSED.search(heading):
        until_midnight_s = seconds_after(0.0, recording.start_clock_s)
        if until_midnight_s > 0 and until_midnight_s + span_s < recording.duration_s:
            message = "The hypnogram's 00:00:00 was read as the recording's start, and not as midnight."
            notices.append(Notice("hypnogram_start", message))
    if first_s == 0 or _ELAPSED.search(heading):
        return first_s
    if recording is None:
        return 0.0
    fits_as_elapsed = first_s + span_s < recording.duration_s
    if recording.start_clock_s:
        late_s = seconds_after(first_s, recording.start_clock_s)
        fits_wholly = late_s > -_START_TOLERANCE_S and late_s + span_s < recording.duration_s
        overlaps = -span_s <= late_s < recording.duration_s
        if fits_wholly or (overlaps and not fits_as_elapsed):
            return late_s
    if fits_as_elapsed:
        message = (
            f"The hypnogram's times are assumed to count from the recording's start, so it begins at {first_s:g} s."
        )
        notices.append(Notice("hypnogram_start", message))
        return first_s
    message = (
        "The hypnogram's clock doesn't match a start time of the recording, so both are assumed to begin together."
    )
    notices.append(Notice("hypnogram_start", message))
    return 0.0
