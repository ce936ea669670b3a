"""Calibration, and times of unusual amplitude. An artefact detector can take both for clean signal.

Machine calibration is a square or sine wave, which repeats itself exactly. Biological calibration puts one derivation
on all channels.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.method import Runner
from analysis.signals import spans
from mutuo_base.arrays import Floats, Mask
from recordings.model import Channel, Recording

EPOCH_S = 5
_MOST_CHANNELS = 8
_LOWEST_RATE_HZ = 40
_WORKING_RATE_HZ = 100
_EPOCHS_PER_READ = 24
_MAINS_HZ = (50, 60)
_CHANGE_OVER_S = 0.04
# Half an epoch holds half a period of the slowest usual square wave, of 0.2 Hz. No EEG rhythm is exact for a second.
_REPEAT_LAGS_S = (1.0, EPOCH_S / 2)
_REPEATING_R = 0.95
_SAME_R = 0.99
_LEAST_OVERLAP_ENERGY = 0.1  # of the epoch's; with less, a correlation would rest on rounding noise
_FEWEST_EPOCHS = 2
_UNUSUAL_FACTOR = 2.5
_NAMED = re.compile(r"calib|kalib|eichung|(?<![a-z])(bio.?)?cal(?![a-z])|impedan", re.IGNORECASE)


class Scan(NamedTuple):
    """The spans of calibration, and those whose amplitude is far from the usual one in most channels."""

    calibration: Floats
    unusual: Floats


def scan(recording: Recording, channels: Sequence[Channel], within: Floats, runner: Runner) -> Scan:
    """Look through these spans, in a few of the channels."""
    named = [(start_s, start_s + length_s) for start_s, length_s, text in recording.annotations if _NAMED.search(text)]
    chosen = _some_of(channels)
    blocks = _blocks(within)
    if not chosen or not blocks:
        return Scan(calibration=spans.union(named), unusual=np.empty((0, 2)))
    verdicts = []
    sizes = []
    for block_s in blocks:
        changes = np.stack([_changes(recording, channel, block_s) for channel in chosen], axis=1)
        verdicts.append(_repeats(changes, _working_rate_hz(chosen[0])) | _is_same_everywhere(changes))
        sizes.append(changes.std(axis=2))
        runner.report(len(sizes) / len(blocks))
    starts_s = np.concatenate(blocks)
    epochs = np.column_stack([starts_s, starts_s + EPOCH_S])
    is_calibration = np.concatenate(verdicts)
    runs = spans.union(epochs[is_calibration])
    lasting = runs[runs[:, 1] - runs[:, 0] >= _FEWEST_EPOCHS * EPOCH_S]
    # The epoch on either side may hold a part of it.
    widened = lasting + np.array([-EPOCH_S, EPOCH_S])
    return Scan(
        calibration=spans.overlap([*widened, *named], [0, recording.duration_s]),
        unusual=spans.union(epochs[_is_unusual(np.concatenate(sizes), ~is_calibration)]),
    )


def _some_of(channels: Sequence[Channel]) -> list[Channel]:
    """A few channels, spread over those that have the commonest sampling rate."""
    rates_hz = [channel.rate_hz for channel in channels if channel.rate_hz >= _LOWEST_RATE_HZ]
    usual_hz = max(rates_hz, key=rates_hz.count, default=None)
    alike = [channel for channel in channels if channel.rate_hz == usual_hz]
    places = np.linspace(0, len(alike) - 1, min(len(alike), _MOST_CHANNELS))
    return [alike[round(place)] for place in places]


def _blocks(within: Floats) -> list[Floats]:
    """The starts of the whole epochs, in unbroken runs that are short enough to read at once."""
    blocks = []
    for start_s, stop_s in within:
        starts_s = start_s + EPOCH_S * np.arange((stop_s - start_s) // EPOCH_S)
        blocks += [starts_s[first : first + _EPOCHS_PER_READ] for first in range(0, len(starts_s), _EPOCHS_PER_READ)]
    return blocks


def _step(channel: Channel) -> int:
    return max(round(channel.rate_hz / _WORKING_RATE_HZ), 1)


def _working_rate_hz(channel: Channel) -> float:
    return channel.rate_hz / _step(channel)


def _changes(recording: Recording, channel: Channel, starts_s: Floats) -> Floats:
    """For each epoch, the signal's change over a short time, which is free of drift and mains hum. Zero if missing."""
    firsts = np.round(starts_s * channel.rate_hz).astype(np.int64)
    length = int(EPOCH_S * channel.rate_hz)
    values = recording.read(channel, int(firsts[0]), int(firsts[-1]) + length)
    epochs = values[(firsts - firsts[0])[:, None] + np.arange(length)]
    lag = round(_CHANGE_OVER_S * channel.rate_hz)
    changes = epochs[:, lag:] - epochs[:, :-lag]
    for mains_hz in _MAINS_HZ:
        width = max(round(channel.rate_hz / mains_hz), 1)
        sums = np.cumsum(changes, axis=1)
        changes = sums[:, width:] - sums[:, :-width]
    changes = changes[:, :: _step(channel)]
    return np.asarray(np.nan_to_num(changes - changes.mean(axis=1, keepdims=True)))


def _repeats(changes: Floats, rate_hz: float) -> Mask:
    """Whether most channels repeat themselves, upright or inverted. `changes` is by epoch, channel and time."""
    length = changes.shape[2]
    shortest_s, longest_s = _REPEAT_LAGS_S
    lags = np.arange(round(shortest_s * rate_hz), round(longest_s * rate_hz) + 1)
    padded = 1 << (length + int(lags[-1])).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(changes, padded)) ** 2)[..., lags]
    energy = np.cumsum(changes**2, axis=2)
    whole = energy[..., -1:]
    overlap = np.sqrt(energy[..., length - 1 - lags] * (whole - energy[..., lags - 1]))
    is_match = (np.abs(products) > _REPEATING_R * overlap) & (overlap > _LEAST_OVERLAP_ENERGY * whole)
    varying = np.count_nonzero(whole[..., 0], axis=1)
    return np.asarray(2 * is_match.any(axis=2).sum(axis=1) > varying)


def _is_same_everywhere(changes: Floats) -> Mask:
    """Whether most pairs of channels have the same signal, whatever its gain."""
    products = changes @ changes.transpose(0, 2, 1)
    norms = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
    first, second = np.triu_indices(changes.shape[1], k=1)
    scales = norms[:, first] * norms[:, second]
    is_same = np.abs(products[:, first, second]) > _SAME_R * scales
    return np.asarray(2 * is_same.sum(axis=1) > np.count_nonzero(scales, axis=1))


def _is_unusual(sizes: Floats, is_signal: Mask) -> Mask:
    """Whether an epoch is far larger or smaller than usual in most channels. `sizes` is by epoch and channel."""
    counts = is_signal & sizes.any(axis=1)
    if not counts.any():
        return np.zeros(len(sizes), bool)
    usual = np.median(sizes[counts], axis=0)
    is_off = (sizes > _UNUSUAL_FACTOR * usual) | (sizes < usual / _UNUSUAL_FACTOR)
    return np.asarray(2 * is_off.sum(axis=1) > sizes.shape[1])
