"""A recording whose channels are brought to another sampling rate as they are read."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from analysis.signals.filters import RESAMPLING_MARGIN_SAMPLES, resample
from mutuo_base.arrays import Floats
from recordings.model import Channel, Recording


def at_rate(recording: Recording, channels: Collection[Channel], rate_hz: float) -> Recording:
    """The recording with these channels resampled.

    One that has this rate already gets the anti-alias filter too, so that all hold the same frequencies.
    """
    replaced = tuple(_resampled(recording, each, rate_hz) if each in channels else each for each in recording.channels)
    return replace(recording, channels=replaced)


def _resampled(recording: Recording, channel: Channel, rate_hz: float) -> Channel:
    samples = _ResampledSamples(recording, channel, rate_hz)
    return replace(channel, rate_hz=rate_hz, stored=samples, gain=1.0, offset=0.0, original=channel)


@dataclass(frozen=True)
class _ResampledSamples:
    """A channel's recorded samples, back to back, at another rate."""

    recording: Recording
    channel: Channel
    rate_hz: float

    def __len__(self) -> int:
        return round(len(self.channel.stored) * self.rate_hz / self.channel.rate_hz)

    def __getitem__(self, part: slice, /) -> Floats:
        first, last, _ = part.indices(len(self))
        values = np.full(max(last - first, 0), np.nan)
        layout = replace(self.channel, rate_hz=self.rate_hz, stored=self)
        end = math.ceil(self.recording.duration_s * self.rate_hz)
        for timeline_at, stored_at, length in self.recording.pieces(layout, 0, end):
            low = max(stored_at, first)
            high = min(stored_at + length, last)
            if low < high:
                times_s = (np.arange(low, high) + timeline_at - stored_at) / self.rate_hz
                values[low - first : high - first] = self._at(times_s)
        return values

    def _at(self, times_s: Floats) -> Floats:
        own_hz = self.channel.rate_hz
        margin_s = RESAMPLING_MARGIN_SAMPLES / self.rate_hz
        begin = max(math.floor((times_s[0] - margin_s) * own_hz), 0)
        end = math.ceil((times_s[-1] + margin_s) * own_hz)
        recorded = self.recording.read(self.channel, begin, end)
        return resample(recorded, begin / own_hz, own_hz, times_s, self.rate_hz)
