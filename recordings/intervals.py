"""Lists of RR intervals or beat times, and Polar's .hrm."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice
from recordings import marked_bad
from recordings.companions import header_text, ini_sections, ini_values
from recordings.labels import Signal, make_channels
from recordings.model import Annotation, Channel, Recording, Span, Stretch

RR_RATE_HZ = 4.0
RR_NAME = re.compile(r"(?<![a-z])(r-?ri?|ibi|ppi|nni?|hrv|tachogram)(?![a-z])|(rr|pp|pulse|beat).?int", re.IGNORECASE)
ADDED_LIST = "RR list"
_LONGEST_PAUSE_S = 60.0  # Devices write their largest number, such as 65535 ms, for no beat.
_SHORTEST_PLAUSIBLE_S = 0.2
_LONGEST_PLAUSIBLE_S = 3.0
_LEAST_PLAUSIBLE_SHARE = 0.9
_FEWEST_INTERVALS = 3
_FEWEST_OVERLAPPING_BEATS = 3
_POLAR_RR_MODE = "238"
_LONGEST_LIST_S = 31 * 86_400


def is_heartbeat(intervals_s: Floats) -> bool:
    """Whether nearly all the intervals are those of a beating heart."""
    if len(intervals_s) < _FEWEST_INTERVALS or not np.all(intervals_s > 0):
        return False
    is_plausible = (intervals_s > _SHORTEST_PLAUSIBLE_S) & (intervals_s < _LONGEST_PLAUSIBLE_S)
    return bool(np.mean(is_plausible) >= _LEAST_PLAUSIBLE_SHARE)


def in_seconds(values: Floats) -> Floats | None:
    """The values as intervals in seconds, if they are a heart's in s or in ms."""
    for unit_s in (1.0, 1e-3):
        intervals_s = values * unit_s
        if is_heartbeat(intervals_s):
            return intervals_s
    return None


def from_intervals(intervals_s: Floats, *notices: Notice) -> Recording:
    """A recording of these RR intervals, whose first beat is at 0 s."""
    beats_s = np.concatenate([[0.0], np.cumsum(intervals_s)])
    return from_beats(beats_s, *notices)


def from_beats(beats_s: Floats, *notices: Notice, lost: Sequence[Span] = ()) -> Recording:
    """A recording whose one channel holds each RR interval at the time of the beat that ends it.

    In `lost` spans, beats are missing.
    """
    if beats_s[-1] > _LONGEST_LIST_S:
        raise InputError("The intervals add up to over a month; check that they are all in ms or all in s.")
    too_long = np.flatnonzero(np.diff(beats_s) > _LONGEST_PAUSE_S)
    long_spans = {Span(*beats_s[at : at + 2].tolist()) for at in too_long}
    dropouts = long_spans - set(lost)
    if dropouts:
        message = f"Intervals of over {_LONGEST_PAUSE_S:g} s ({len(dropouts):,}) were read as signal loss, not pauses."
        notices = (*notices, Notice("lost_beats", message))
        lost = sorted({*lost, *dropouts})
    signal = Signal(label="RR", unit="ms", rate_hz=RR_RATE_HZ, samples=_tachogram_ms(beats_s, lost))
    marks = tuple(marked_bad.channel_mark("RR", start_s, stop_s - start_s) for start_s, stop_s in lost)
    return Recording(
        channels=make_channels([signal]),
        stretches=(Stretch(0.0, float(beats_s[-1])),),
        annotations=marks,
        notices=notices,
        beats_s=beats_s,
    )


def _tachogram_ms(beats_s: Floats, lost: Sequence[Span]) -> Floats:
    """The RR intervals, evenly sampled, with NaN in the `lost` spans."""
    count = max(round(beats_s[-1] * RR_RATE_HZ), 1)
    times_s = np.arange(count) / RR_RATE_HZ
    ends_s = beats_s[1:]
    is_known = ~np.isin(ends_s, [span.stop_s for span in lost])
    intervals_ms: Floats = 1000 * np.interp(times_s, ends_s[is_known], np.diff(beats_s)[is_known])
    for start_s, stop_s in lost:
        first, last = np.searchsorted(times_s, [start_s, stop_s])
        intervals_ms[first:last] = np.nan
    return intervals_ms


def lost_beats(intervals: Recording, start_s: float) -> tuple[Annotation, ...]:
    """Marks for where an RR list lacks beats, on the time line of the recording that it is added to."""
    return tuple(
        marked_bad.channel_mark(ADDED_LIST, start_s + span.start_s, span.stop_s - span.start_s)
        for span in marked_bad.spans_of(intervals.channels[-1].label, intervals.annotations)
    )


def listed_beats(intervals: Recording, start_s: float, recording: Recording) -> tuple[float, ...]:
    """The beats of an RR list on a recording's time line, on which the list starts at `start_s`."""
    if intervals.beats_s is None or len(intervals.channels) > 1:
        raise InputError("That is not a list of RR intervals; choose one that is.")
    beats_s = intervals.beats_s + start_s
    beats_s = beats_s[(beats_s >= 0) & (beats_s <= recording.duration_s)]
    if len(beats_s) < _FEWEST_OVERLAPPING_BEATS:
        raise InputError("The RR list doesn't overlap the recording; correct the time of its first beat.")
    return tuple(beats_s.tolist())


def with_beats(recording: Recording, beats_s: Sequence[float]) -> Recording:
    """The recording with an RR list as its last channel."""
    times_s = np.array(beats_s)
    recorded_s = sum(stretch.duration_s for stretch in recording.stretches)
    samples = np.zeros(round(recorded_s * RR_RATE_HZ))
    channel = Channel(label=ADDED_LIST, kind="rr", rate_hz=RR_RATE_HZ, unit="ms", stored=samples, is_derived=True)
    # The samples are filled in afterwards, because their times follow from the channel.
    samples[:] = 1000 * np.interp(recording.stored_times_s(channel), times_s[1:], np.diff(times_s))
    return replace(recording, channels=(*recording.channels, channel), beats_s=times_s)


def read_polar(path: Path) -> Recording:
    sections = ini_sections(header_text(path))
    parameters = ini_values(sections.get("params", []))
    if parameters.get("interval") != _POLAR_RR_MODE:
        raise InputError("This Polar file holds an averaged heart rate, not beats; export it in R-R mode.")
    cells = [line.split()[0] for line in sections.get("hrdata", [])]
    if not all(cell.isascii() and cell.isdigit() for cell in cells):
        raise InputError("This Polar file's [HRData] has a line that is not an interval; export it again.")
    values = np.array(cells, dtype=np.float64)
    intervals_s = in_seconds(values[values > 0])
    if intervals_s is None:
        raise InputError("This Polar file holds no usable RR intervals; export it again.")
    return from_intervals(intervals_s)
