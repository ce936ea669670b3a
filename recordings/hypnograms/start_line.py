"""A line above a list of stages that says when its first epoch begins."""

import re

from mutuo_base.errors import Notice
from recordings.hypnograms.scoring import seconds_after
from recordings.hypnograms.spellings import with_colons
from recordings.model import Recording
from recordings.text.cells import DAY_S, parse_clock

_SCORINGS_START = re.compile(r"(scor|hypno|stag|epoch).*(start|begin)|(start|begin).*(scor|stag)|first epoch", re.I)
_START = re.compile(
    r"start|begin|d[ée]but|ini[cz]io|anfang|orig_time|recorded|^\W*(date ?/? ?)?time\b|^[\W\d]*([AP]M)?$", re.I
)
_NOT_THE_START = re.compile(
    r"date\W*(?:[-./]?\d){6,8}\W*$|(sleep|rem) (start|onset)|total|latency|duration|length", re.IGNORECASE
)
_TIME = re.compile(r"(?<![\d.:/-])\d\d?[:.h-]\d\d(?:[:.m-]\d\d(?:[.,]\d{1,6})?)?(?: ?[AP]M)?(?![\d/:-]|\.\d)", re.I)


def _times_of_day(remarks: str) -> dict[str, float]:
    """The time of day that each line states, in seconds."""
    found = {}
    for line in remarks.split("\n"):
        times = _TIME.findall(line)
        if not times or _NOT_THE_START.search(line):
            continue
        written = times[-1]  # Of a date and a time on one line, the time comes last.
        clock_s = parse_clock(_with_seconds(with_colons(written)))
        if clock_s is not None and (":" in written or _START.search(line)):
            found[line] = clock_s % DAY_S
    return found


def _with_seconds(time: str) -> str:
    """23:56:00 for 23:56, 23.56 or 23h56; any other text as it is."""
    return re.sub(r"^(\d\d?)[:.h](\d\d)( ?[AP]M)?$", r"\1:\2:00\3", time, flags=re.IGNORECASE)


def lateness_s(remarks: str, recording: Recording | None, notices: list[Notice]) -> float:
    """How long after the recording's start the stated one lies; 0 if none is stated."""
    if recording is None:
        return 0.0
    times = _times_of_day(remarks)
    starts_s = {time_s for line, time_s in times.items() if _SCORINGS_START.search(line)}
    if not starts_s:
        starts_s = {time_s for line, time_s in times.items() if _START.search(line)}
    if len(starts_s) != 1:
        notices += _doubt(list(times.values()), recording)
        return 0.0
    start_s = starts_s.pop()
    if not start_s:  # Anonymised.
        return 0.0
    late_s = seconds_after(start_s, recording.start_clock_s) if recording.start_clock_s else None
    if late_s is None or late_s >= recording.duration_s:
        message = (
            "The hypnogram's start time doesn't match one of the recording, so both are assumed to begin together."
        )
        notices.append(Notice("hypnogram_start", message))
        return 0.0
    if late_s:
        notices.append(Notice("hypnogram_shifted", f"By their start times, the hypnogram was moved by {late_s:g} s."))
    return late_s


def _doubt(times_s: list[float], recording: Recording) -> list[Notice]:
    """A warning if a time above the list, such as that of lights off, lies early in the recording."""
    if not recording.start_clock_s:
        return []
    if not any(0 < seconds_after(each, recording.start_clock_s) < recording.duration_s / 2 for each in times_s):
        return []
    message = (
        "The hypnogram is assumed to begin with the recording, although its heading has a later time; if it begins "
        "then, add a line such as 'Scoring start: 23:56:30'."
    )
    return [Notice("hypnogram_start", message)]
