"""A recording: channels at their own sampling rates on one time line, which may have gaps."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats
from mutuo_base.errors import Notice

Kind = Literal["eeg", "ieeg", "ecg", "emg", "eog", "resp", "rr", "other"]
BRAIN_KINDS: tuple[Kind, ...] = ("eeg", "ieeg")  # on the scalp, and intracranial

BLOCK_SAMPLES = 1 << 20
_BEYOND_ANY_SAMPLE = 1 << 62


class Samples(Protocol):
    """An array, or anything that reads slices of one on demand."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal. `stored` holds the recorded samples back to back, as the file has them."""

    label: str
    kind: Kind
    rate_hz: float
    unit: str
    stored: Samples
    gain: float = 1.0
    offset: float = 0.0
    position: str = ""  # a 10-20 name such as Fp1 or Fp1-F7, or coordinates such as "-0.25, 0.76"
    is_derived: bool = False
    original: "Channel | None" = None  # the channel that this one is resampled from

    @property
    def as_recorded(self) -> "Channel":
        """The channel before any resampling. Its artefacts are this one's."""
        return self.original or self

    def calibrate(self, stored: NDArray[Any]) -> Floats:
        return (stored.astype(np.float64) + self.offset) * self.gain

    def blocks(self) -> Iterator[Floats]:
        """Every recorded sample in `unit`, a bounded block at a time."""
        for first in range(0, len(self.stored), BLOCK_SAMPLES):
            yield self.calibrate(self.stored[first : first + BLOCK_SAMPLES])


class Stretch(NamedTuple):
    """Time during which the recorder ran."""

    start_s: float
    duration_s: float


class Annotation(NamedTuple):
    """A text that marks a point in time or, with a duration, a segment."""

    start_s: float
    duration_s: float
    text: str


class Span(NamedTuple):
    """A segment of the time line."""

    start_s: float
    stop_s: float


class BeatEdits(NamedTuple):
    """The times of the heartbeats that a user has added to, and removed from, those detected."""

    added_s: tuple[float, ...] = ()
    removed_s: tuple[float, ...] = ()


class Memo:
    """Keeps what is slow to derive from a channel's samples, such as its heartbeats."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], Floats] = {}

    def get(self, what: str, channel: Channel, derive: Callable[[], Floats]) -> Floats:
        key = (what, channel.label)
        if key not in self._kept:
            self._kept[key] = derive()
        return self._kept[key]


class Piece(NamedTuple):
    """An unbroken run of samples, which starts at `stored_at` in storage and at `timeline_at` on the time line."""

    timeline_at: int
    stored_at: int
    length: int


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels on one time line, with what the file and the user say about them.

    Each of the `channels` has a `label`, a channel type (`kind`), a sampling rate (`rate_hz`), a `unit` and a scalp
    `position`. `stretches` are the segments during which the recorder ran, with gaps between them. `annotations` and
    the sleep `stages` have a `start_s`, a `duration_s` and a `text`. `notices` are the reader's warnings.

    `excluded` are the segments that the user has left out, and `kept` those where the user overrules the artefact and
    ECG quality checks. `bad_channels` are marked as bad, and listed by their place among `all_channels`. They are not
    in `channels`, so no analysis uses them.
    """

    channels: tuple[Channel, ...]
    stretches: tuple[Stretch, ...]
    annotations: tuple[Annotation, ...] = ()
    notices: tuple[Notice, ...] = ()
    stages: tuple[Annotation, ...] = ()
    start_clock_s: float | None = None  # the time of day, to line up a scoring; never the date
    beats_s: Floats | None = None  # of a list of RR intervals, which is then the last channel
    excluded: tuple[Span, ...] = ()
    kept: tuple[Span, ...] = ()
    beat_edits: Mapping[str, BeatEdits] = field(default_factory=dict)
    memo: Memo = field(default_factory=Memo)
    may_be_samples: bool = False  # for an RR list that the reader only guessed at; never stored
    bad_channels: Mapping[int, Channel] = field(default_factory=dict)

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        """The channels in the file's order, with the bad ones."""
        channels = list(self.channels)
        for place in sorted(self.bad_channels):
            channels.insert(place, self.bad_channels[place])
        return tuple(channels)

    @property
    def duration_s(self) -> float:
        """The time from the first sample to the last, gaps included."""
        return self.stretches[-1].start_s + self.stretches[-1].duration_s

    def is_interval_list(self, channel: Channel) -> bool:
        return self.beats_s is not None and channel.label == self.channels[-1].label

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        """The start and stop of each gap between two recorded segments."""
        return [(before.start_s + before.duration_s, after.start_s) for before, after in pairwise(self.stretches)]

    def pieces(self, channel: Channel, first: int, last: int) -> Iterator[Piece]:
        """The recorded parts of samples `first` to `last` of the channel's time line."""
        recorded_s = 0.0
        stored_at = 0
        for stretch in self.stretches:
            recorded_s += stretch.duration_s
            stored_end = min(round(recorded_s * channel.rate_hz), len(channel.stored))
            stretch_first = round(stretch.start_s * channel.rate_hz)
            stretch_last = stretch_first + stored_end - stored_at
            low = max(stretch_first, first)
            high = min(stretch_last, last)
            if low < high:
                yield Piece(timeline_at=low, stored_at=stored_at + low - stretch_first, length=high - low)
            stored_at = stored_end

    def read(self, channel: Channel, first: int, last: int) -> Floats:
        """Samples `first` to `last` of the channel's time line, NaN where nothing was recorded."""
        values = np.full(last - first, np.nan)
        for timeline_at, stored_at, length in self.pieces(channel, first, last):
            at = timeline_at - first
            values[at : at + length] = channel.calibrate(channel.stored[stored_at : stored_at + length])
        # A join of unknown length has no room for a gap, so the sample after it stands in for one.
        for start_s, stop_s in self.gaps_s:
            at = round(stop_s * channel.rate_hz)
            is_join = at == round(start_s * channel.rate_hz)
            if is_join and first <= at < last:
                values[at - first] = np.nan
        return values

    def stored_times_s(self, channel: Channel) -> Floats:
        """The time of each of the channel's stored samples."""
        pieces = self.pieces(channel, 0, _BEYOND_ANY_SAMPLE)
        times_s = [np.arange(at, at + length) / channel.rate_hz for at, _, length in pieces]
        return np.concatenate(times_s) if times_s else np.empty(0)


def split_at(recorded_s: float, pauses: Iterable[tuple[float, float]]) -> tuple[Stretch, ...]:
    """The stretches between pauses, each given as (recorded time before it, its length or 0 if unknown)."""
    inner_pauses = sorted((at_s, pause_s) for at_s, pause_s in pauses if at_s < recorded_s)
    end = (recorded_s, 0.0)
    stretches = []
    from_s = 0.0
    lost_s = 0.0
    for at_s, pause_s in [*inner_pauses, end]:
        if at_s > from_s:
            stretches.append(Stretch(float(from_s + lost_s), float(at_s - from_s)))
            from_s = at_s
            lost_s += pause_s
    return tuple(stretches)


def clock_s(time: datetime | None) -> float | None:
    """The time of day, in seconds since midnight."""
    if time is None:
        return None
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def unbroken(channels: list[Channel], annotations: tuple[Annotation, ...] = ()) -> Recording:
    """A recording without gaps, as long as its longest channel."""
    duration_s = max(len(channel.stored) / channel.rate_hz for channel in channels)
    return Recording(channels=tuple(channels), stretches=(Stretch(0.0, duration_s),), annotations=annotations)
