"""A recording: channels at their own rates on one time line, which may have gaps."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from recordings.messages import Notice

Floats = NDArray[np.float64]
Kind = Literal["eeg", "ecg", "emg", "eog", "resp", "rr", "other"]

BLOCK_SAMPLES = 1 << 20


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
    start_s: float
    duration_s: float
    text: str


class Piece(NamedTuple):
    """`length` samples from `stored_at` in a channel's storage, which lie at `timeline_at` in time."""

    timeline_at: int
    stored_at: int
    length: int


@dataclass(frozen=True, eq=False)
class Recording:
    channels: tuple[Channel, ...]
    stretches: tuple[Stretch, ...]
    annotations: tuple[Annotation, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def duration_s(self) -> float:
        """From the first sample to the last, gaps included."""
        return self.stretches[-1].start_s + self.stretches[-1].duration_s

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        return [(a.start_s + a.duration_s, b.start_s) for a, b in pairwise(self.stretches)]

    def pieces(self, channel: Channel, first: int, last: int) -> Iterator[Piece]:
        """The recorded parts of samples `first` to `last` of the channel's time line."""
        recorded_s, stored_at = 0.0, 0
        for stretch in self.stretches:
            recorded_s += stretch.duration_s
            stored_end = min(round(recorded_s * channel.rate_hz), len(channel.stored))
            begin = round(stretch.start_s * channel.rate_hz)
            low, high = max(begin, first), min(begin + stored_end - stored_at, last)
            if low < high:
                yield Piece(low, stored_at + low - begin, high - low)
            stored_at = stored_end

    def read(self, channel: Channel, first: int, last: int) -> Floats:
        """Samples `first` to `last` of the channel's time line, NaN where nothing was recorded."""
        values = np.full(last - first, np.nan)
        for timeline_at, stored_at, length in self.pieces(channel, first, last):
            at = timeline_at - first
            values[at : at + length] = channel.calibrate(channel.stored[stored_at : stored_at + length])
        return values


def unbroken(channels: list[Channel], annotations: tuple[Annotation, ...] = ()) -> Recording:
    """A recording without gaps, as long as its longest channel."""
    duration_s = max(len(channel.stored) / channel.rate_hz for channel in channels)
    return Recording(tuple(channels), (Stretch(0.0, duration_s),), annotations)
