"""The sampling rate, length and channels that a study's recordings have in common, since each alone changes a measure.

A few recordings that would cost all the others dearly are left out instead.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from analysis.methods.shared.measure import channel_key
from analysis.settings import Range, Scope
from analysis.signals import spans
from analysis.signals.common_rate import at_rate
from analysis.signals.timeline import wanted_spans
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from recordings.model import BRAIN_KINDS, Channel, Recording

# Recordings with no more than this share of the usual are left out, unless they are more than this share of all.
_LEAST_SHARE = 0.5
_MOST_LEFT_OUT = 0.2
_NOTABLE_CUT = 0.8  # of the usual length
_RATE_FOR_EEG_HZ = 100  # Any rate from here up holds the usual band, so it never excludes a recording.
_SAME_RATE_RATIO = 1.0001
_NAMING_CHANNELS = ("channels", "pair", "source", "target", "given", "eeg")


class Shape(NamedTuple):
    """What a recording has to offer: its times within the range, and its EEG's sampling rate and labels by key."""

    times: Floats
    rate_hz: float | None
    labels: dict[str, str]


@dataclass(frozen=True)
class Common:
    """What all recordings are brought to. `rate_hz` and `channels` are None where they are left as they are.

    `channels` are keys. `dropped` are the labels of the channels that only some recordings have.
    """

    duration_s: float | None = None
    rate_hz: float | None = None
    channels: tuple[str, ...] | None = None
    dropped: tuple[str, ...] = ()

    def applied_to(self, recording: Recording) -> Recording:
        """The recording with the common channels, in one order and at the common sampling rate."""
        if self.channels is not None:
            eeg = _eeg_of(recording.channels)
            by_key = {_key(channel): channel for channel in reversed(eeg)}
            kept = [by_key[key] for key in self.channels if key in by_key]
            if not kept:
                raise InputError("It has none of the common channels; check its labels and its bad channels.")
            others = [channel for channel in recording.channels if channel not in eeg]
            recording = replace(recording, channels=(*kept, *others), bad_channels={})
        if self.rate_hz is not None:
            recording = at_rate(recording, _eeg_of(recording.channels), self.rate_hz)
        return recording

    def shortened(self, settings: Any, shape: Shape) -> Any:
        """The settings with a range that ends once it holds the common length."""
        if self.duration_s is None or spans.total_s(shape.times) <= self.duration_s:
            return settings
        reached_s = np.cumsum(np.diff(shape.times).ravel())
        last = int(np.searchsorted(reached_s, self.duration_s))
        stop_s = shape.times[last, 1] - (reached_s[last] - self.duration_s)
        return replace(settings, duration_s=round(float(stop_s) - settings.start_s, 6))


class Plan(NamedTuple):
    """What is common, and why recordings are left out, by their place.

    `costs` say what a recording takes away from most others, by its place.
    """

    common: Common
    left_out: dict[int, str]
    costs: Sequence[tuple[int, str]] = ()


def shape_of(recording: Recording, settings: Range) -> Shape:
    # A channel that is marked as bad in one recording is no reason to drop it from all.
    eeg = _eeg_of(recording.all_channels)
    return Shape(
        times=spans.without(wanted_spans(recording, settings), recording.gaps_s),
        rate_hz=min((channel.rate_hz for channel in eeg), default=None),
        labels={_key(channel): channel.label for channel in eeg},
    )


def plan(shapes: dict[int, Shape], settings: Range) -> Plan:
    """The plan for recordings with these shapes, by their place. What the settings fix is left to them."""
    if not shapes:
        return Plan(Common(), {})
    is_of_eeg = isinstance(settings, Scope)
    sets_rate = is_of_eeg and not getattr(settings, "resample_hz", None)
    sets_channels = is_of_eeg and not any(getattr(settings, name, None) for name in _NAMING_CHANNELS)
    left_out = _if_few(_too_short(shapes), shapes)
    if sets_rate:
        left_out |= _if_few(_too_slow(shapes), shapes)
    if sets_channels:
        left_out |= _if_few(_with_other_channels(shapes), shapes)
    remaining = {place: shape for place, shape in shapes.items() if place not in left_out}
    kept = list(remaining.values())
    common = Common(duration_s=min(spans.total_s(shape.times) for shape in kept))
    rates_hz = [shape.rate_hz for shape in kept if shape.rate_hz]
    if sets_rate and rates_hz and max(rates_hz) > _SAME_RATE_RATIO * min(rates_hz):
        common = replace(common, rate_hz=min(rates_hz))
    if sets_channels:
        common = _with_channels(common, kept)
    return Plan(common, left_out, _costs(common, remaining))


def _costs(common: Common, shapes: dict[int, Shape]) -> list[tuple[int, str]]:
    costs = []
    lengths_s = {place: spans.total_s(shape.times) for place, shape in shapes.items()}
    shortest = min(lengths_s, key=lengths_s.__getitem__)
    usual_s = median(lengths_s.values())
    if lengths_s[shortest] < _NOTABLE_CUT * usual_s:
        costs.append((shortest, f"shortens all to {lengths_s[shortest]:,.4g} s, from a median of {usual_s:,.4g} s"))
    rates_hz = {place: shape.rate_hz for place, shape in shapes.items() if shape.rate_hz}
    if common.rate_hz and common.rate_hz < _NOTABLE_CUT * median(rates_hz.values()):
        costs.append(
            (min(rates_hz, key=rates_hz.__getitem__), f"lowers the sampling rate of all to {common.rate_hz:g} Hz")
        )
    counts = {place: len(shape.labels) for place, shape in shapes.items()}
    if common.channels and len(common.channels) < _NOTABLE_CUT * median(counts.values()):
        costs.append(
            (min(counts, key=counts.__getitem__), f"has the fewest channels, and all share only {len(common.channels)}")
        )
    return costs


def _with_channels(common: Common, shapes: list[Shape]) -> Common:
    keys = [key for key in shapes[0].labels if all(key in shape.labels for shape in shapes)]
    if not keys:
        return common
    labels = {key: label for shape in shapes for key, label in shape.labels.items()}
    return replace(common, channels=tuple(keys), dropped=tuple(labels[key] for key in labels if key not in keys))


def _if_few(reasons: dict[int, str], shapes: dict[int, Shape]) -> dict[int, str]:
    return reasons if len(reasons) <= _MOST_LEFT_OUT * len(shapes) else {}


def _too_short(shapes: dict[int, Shape]) -> dict[int, str]:
    lengths_s = {place: spans.total_s(shape.times) for place, shape in shapes.items()}
    usual_s = median(lengths_s.values())
    return {
        place: f"It has {length_s:.4g} s where the median is {usual_s:.4g} s, and would shorten all the others."
        for place, length_s in lengths_s.items()
        if length_s <= _LEAST_SHARE * usual_s
    }


def _too_slow(shapes: dict[int, Shape]) -> dict[int, str]:
    rates_hz = {place: shape.rate_hz for place, shape in shapes.items() if shape.rate_hz}
    if not rates_hz:
        return {}
    usual_hz = median(rates_hz.values())
    return {
        place: f"It was sampled at {rate_hz:g} Hz where the median is {usual_hz:g} Hz, and would lower all the others."
        for place, rate_hz in rates_hz.items()
        if rate_hz < min(_LEAST_SHARE * usual_hz, _RATE_FOR_EEG_HZ)
    }


def _with_other_channels(shapes: dict[int, Shape]) -> dict[int, str]:
    counts = Counter(key for shape in shapes.values() for key in shape.labels)
    usual = {key for key, count in counts.items() if count >= (1 - _MOST_LEFT_OUT) * len(shapes)}
    shared = {place: len(usual & shape.labels.keys()) for place, shape in shapes.items()}
    return {
        place: f"It has only {count} of the {len(usual)} channels that most have."
        for place, count in shared.items()
        if count < _LEAST_SHARE * len(usual)
    }


def _eeg_of(channels: Sequence[Channel]) -> list[Channel]:
    """The EEG or, where no channel is known to be EEG, the fastest channels of unknown type."""
    if eeg := [channel for channel in channels if channel.kind in BRAIN_KINDS]:
        return eeg
    highest_hz = max((channel.rate_hz for channel in channels), default=0.0)
    return [channel for channel in channels if channel.kind == "other" and channel.rate_hz == highest_hz]


def _key(channel: Channel) -> str:
    return channel_key(channel.label, channel.position)
