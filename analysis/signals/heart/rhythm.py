"""From beats to the heart's rhythm: the user's corrections, ectopic intervals, and the RR tachogram."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.signals import spans
from analysis.signals.heart import beats
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice
from recordings import marked_bad
from recordings.intervals import RR_RATE_HZ
from recordings.labels import short_label, spoken_labels
from recordings.model import BeatEdits, Channel, Recording

_SHORTEST_PLAUSIBLE_S = 0.24
_LONGEST_PLAUSIBLE_S = 3.0
_ECTOPIC_SHARE = 0.2
_NEIGHBOURS = 11
_LONGEST_BRIDGE_S = 5.0
_FEWEST_SPLINE_INTERVALS = 4
_SAME_BEAT_S = 0.02
_ADJOINING_S = 1e-3  # Usable spans this near each other are one.
_ROUNDING_S = 1e-6
_LEAST_USABLE_SHARE = 0.5
_ONE_PERCENT = 0.01
_MOST_IRREGULAR_SHARE = 0.2
_MEMO = "beats-2"  # Raise the number when the detection changes, so that stored beats are found anew.


@dataclass(frozen=True)
class Rhythm:
    """The beats of one channel, the spans of usable ECG, and which intervals are NN intervals.

    Interval i runs from beat i to beat i + 1. It is `judged` if it lies in usable ECG, and then may be `normal`.
    """

    times_s: Floats
    usable: Floats
    judged: NDArray[np.bool_]
    normal: NDArray[np.bool_]

    @property
    def pauses_s(self) -> Floats:
        """A row with the beats before and after each pause."""
        before = np.flatnonzero(self.judged & (np.diff(self.times_s) >= beats.PAUSE_S))
        return np.column_stack([self.times_s[before], self.times_s[before + 1]])


def heart_channels(recording: Recording) -> list[Channel]:
    """The channels that beats come from."""
    lists = [channel for channel in recording.channels if recording.is_interval_list(channel)]
    return lists + [channel for channel in recording.channels if channel.kind == "ecg" and channel not in lists]


def rhythm_of(recording: Recording, channel: Channel) -> Rhythm:
    """The channel's beats and intervals, after the user's corrections."""
    recorded = spans.union(_recorded_spans(recording))
    if recording.beats_s is not None and recording.is_interval_list(channel):
        times_s = recording.beats_s
        clear = recorded
    else:
        times_s, clear = _beats_and_clear_spans(recording, channel)
    clear = spans.without(clear, marked_bad.spans_of(channel.label, recording.annotations))
    kept = spans.overlap(recording.kept, recorded)
    usable = spans.union([*clear, *kept], _ADJOINING_S)
    usable = spans.without(usable, recording.excluded)
    times_s = _edited(times_s, recording.beat_edits.get(channel.label, BeatEdits()))
    widened = usable + np.array([-_ROUNDING_S, _ROUNDING_S])
    judged = spans.holds(widened, times_s[:-1], times_s[1:])
    normal = np.zeros(len(judged), bool)
    normal[judged] = normal_intervals(np.diff(times_s)[judged])
    return Rhythm(times_s=times_s, usable=usable, judged=judged, normal=normal)


def _recorded_spans(recording: Recording) -> list[tuple[float, float]]:
    return [(start_s, start_s + length_s) for start_s, length_s in recording.stretches]


def _beats_and_clear_spans(recording: Recording, channel: Channel) -> tuple[Floats, Floats]:
    """The times of the beats detected in an ECG, and the spans in which they are clear."""
    if channel.rate_hz < beats.LOWEST_RATE_HZ:
        raise InputError(
            f"{channel.label} is sampled at {channel.rate_hz:g} Hz, and beat detection needs "
            f"{beats.LOWEST_RATE_HZ} Hz; choose another channel."
        )
    rows = _detected(recording, channel)
    is_beat = np.isnan(rows[:, 1])
    judgements = rows[:, 2]
    usable = spans.union(rows[judgements == beats.USABLE, :2], _ADJOINING_S)
    lost = rows[judgements == beats.LOST, :2]
    return rows[is_beat, 0], spans.without(usable, lost)


def _edited(times_s: Floats, edits: BeatEdits) -> Floats:
    """The beats after the user's edits. An added beat replaces a detected one at the same time."""
    edited_s = (*edits.removed_s, *edits.added_s)
    around_edits = spans.union([(time_s - _SAME_BEAT_S, time_s + _SAME_BEAT_S) for time_s in edited_s])
    untouched_s = times_s[~spans.holds(around_edits, times_s, times_s)]
    return np.union1d(untouched_s, edits.added_s)


def normal_intervals(intervals_s: Floats) -> NDArray[np.bool_]:
    """Which intervals are NN: within a fifth of their neighbours' median, and not the pause after a premature beat."""
    if not len(intervals_s):
        return np.zeros(0, bool)
    padded = np.pad(intervals_s, _NEIGHBOURS // 2, mode="reflect")
    ratios = intervals_s / np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
    after_premature = np.concatenate([[False], ratios[:-1] < 1 - _ECTOPIC_SHARE])
    plausible = (intervals_s >= _SHORTEST_PLAUSIBLE_S) & (intervals_s <= _LONGEST_PLAUSIBLE_S)
    return np.asarray(plausible & (np.abs(ratios - 1) <= _ECTOPIC_SHARE) & ~after_premature)


def usable_share(rhythm: Rhythm, among: Floats) -> float:
    """How much of these spans is usable. Where there are none, nothing speaks against the ECG."""
    total_s = spans.total_s(among)
    if not total_s:
        return 1.0
    usable_s = spans.total_s(spans.overlap(rhythm.usable, among))
    return min(usable_s / total_s, 1.0)


def pauses_within(rhythm: Rhythm, wanted: Floats) -> Floats:
    """The pauses that reach into the wanted spans."""
    pauses_s = rhythm.pauses_s
    is_outside = spans.holds(spans.complement(wanted), pauses_s[:, 0], pauses_s[:, 1])
    return pauses_s[~is_outside]


def pauses_in_words(pauses_s: Sequence[Sequence[float]]) -> str:
    """A sentence on the pauses and the longest of them. It is empty if there are none."""
    if not pauses_s:
        return ""
    start_s, stop_s = max(pauses_s, key=lambda pause: pause[1] - pause[0])
    longest = f"{stop_s - start_s:.2f} s, from {start_s:,.1f} s"
    if len(pauses_s) == 1:
        return f"The heart pauses for {longest}."
    return f"The heart pauses {len(pauses_s):,} times for {beats.PAUSE_S:g} s or more; the longest lasts {longest}."


def _why_unusable(label: str, usable_fraction: float) -> str:
    if usable_fraction >= _LEAST_USABLE_SHARE:
        return ""
    return f"{label} is unusable as an ECG: {_small_share_in_words(usable_fraction)} of it shows clear beats"


def unusable_notice(fault: str) -> Notice:
    return Notice("unusable_ecg", f"{fault}.")


def rhythm_notices(rhythm: Rhythm, label: str, usable_fraction: float) -> list[Notice]:
    """A warning if most of the ECG is unusable, or else if many intervals are irregular."""
    if fault := _why_unusable(label, usable_fraction):
        return [unusable_notice(fault)]
    if not rhythm.judged.any():
        return []
    share = 1 - rhythm.normal.sum() / rhythm.judged.sum()
    if share > _MOST_IRREGULAR_SHARE:
        message = f"{share:.0%} of the intervals are irregular and were dropped, so the rest may not be sinus rhythm."
        return [Notice("irregular_rhythm", message)]
    return []


def _small_share_in_words(share: float) -> str:
    if share >= _ONE_PERCENT:
        return f"only {share:.0%}"
    return "under 1%" if share else "none"


def cardiorhythmogram(rhythm: Rhythm, times_s: Floats) -> Floats:
    """The NN intervals in ms at these times. Up to 5 s of dropped ones are bridged, but never a pause."""
    from scipy.interpolate import CubicSpline

    ends_s = rhythm.times_s[1:][rhythm.normal]
    intervals_ms = 1000 * np.diff(rhythm.times_s)[rhythm.normal]
    values = np.full(len(times_s), np.nan)
    dropped_pause_ends_s = np.setdiff1d(rhythm.pauses_s[:, 1], ends_s)
    pauses_before = np.searchsorted(dropped_pause_ends_s, ends_s, side="right")
    breaks = (np.diff(ends_s) > _LONGEST_BRIDGE_S) | (np.diff(pauses_before) > 0)
    for part in np.split(np.arange(len(ends_s)), np.flatnonzero(breaks) + 1):
        if len(part) >= _FEWEST_SPLINE_INTERVALS:
            first, last = np.searchsorted(times_s, ends_s[part[[0, -1]]])
            spline = CubicSpline(ends_s[part], intervals_ms[part], bc_type="natural")
            curve = spline(times_s[first:last])
            values[first:last] = np.clip(curve, intervals_ms[part].min(), intervals_ms[part].max())
    values[~spans.holds(rhythm.usable, times_s, times_s)] = np.nan
    return values


class RhythmSamples:
    """An RR tachogram as a channel's samples, computed when they are first read."""

    def __init__(self, recording: Recording, source: Channel) -> None:
        self.recording = recording
        self.source = source

    def __len__(self) -> int:
        return round(sum(stretch.duration_s for stretch in self.recording.stretches) * RR_RATE_HZ)

    def __getitem__(self, part: slice, /) -> Floats:
        return self._values[part]

    @cached_property
    def rhythm(self) -> Rhythm:
        return rhythm_of(self.recording, self.source)

    @cached_property
    def _values(self) -> Floats:
        channel = Channel(label="", kind="rr", rate_hz=RR_RATE_HZ, unit="", stored=self)
        return cardiorhythmogram(self.rhythm, self.recording.stored_times_s(channel))

    def notices(self) -> list[Notice]:
        return rhythm_notices(self.rhythm, self._name, self._usable_fraction)

    def why_unusable(self) -> str:
        """What is wrong with the ECG as a whole, as a clause. Empty if nothing is."""
        return _why_unusable(self._name, self._usable_fraction)

    @property
    def _name(self) -> str:
        return spoken_labels([self.source.label])[0]

    @property
    def _usable_fraction(self) -> float:
        included = spans.without(_recorded_spans(self.recording), self.recording.excluded)
        return usable_share(self.rhythm, included)


def with_rhythms(recording: Recording) -> list[Channel]:
    """The recording's channels, and an RR tachogram for each ECG. The first is called RR."""
    channels = [channel for channel in recording.channels if not recording.is_interval_list(channel)]
    for source in heart_channels(recording):
        if recording.is_interval_list(source) or source.rate_hz >= beats.LOWEST_RATE_HZ:
            taken = any(channel.label.casefold() == "rr" for channel in channels)
            label = f"RR from {short_label(source.label)}" if taken else "RR"
            samples = RhythmSamples(recording, source)
            channels.append(
                Channel(label=label, kind="rr", rate_hz=RR_RATE_HZ, unit="ms", stored=samples, is_derived=True)
            )
    return channels


def clearest_beats_s(recording: Recording) -> Floats:
    """The beats in usable signal, of the ECG that has most of them. An RR list isn't timed finely enough to count."""
    found = [np.empty(0)]
    for channel in _searchable_ecgs(recording):
        rhythm = rhythm_of(recording, channel)
        found.append(rhythm.times_s[1:][rhythm.judged])
    return max(found, key=len)


def find_all_beats(recording: Recording) -> None:
    """Detect the beats of every ECG now, so that the recording's memo holds them."""
    for channel in _searchable_ecgs(recording):
        _detected(recording, channel)


def _searchable_ecgs(recording: Recording) -> list[Channel]:
    """The ECG channels that are sampled fast enough for beat detection."""
    ecgs = [channel for channel in recording.channels if channel.kind == "ecg"]
    return [channel for channel in ecgs if channel.rate_hz >= beats.LOWEST_RATE_HZ]


def _detected(recording: Recording, channel: Channel) -> Floats:
    return recording.memo.get(_MEMO, channel, lambda: beats.detect(recording, channel))
