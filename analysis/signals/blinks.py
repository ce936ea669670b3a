"""Blinks in scalp EEG: brief, isolated deflections that are large at the eyes and small further back."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats
from recordings.labels import site_of
from recordings.labels.coordinates import coordinates_in
from recordings.model import Channel

LOWEST_RATE_HZ = 40
CONTEXT_S = 5.0  # on either side of a deflection, for its background
EXTENT_S = (-0.3, 0.5)  # from the peak

_WORKING_RATE_HZ = 50
_SMOOTHING_S = 0.1  # one cycle of alpha, and whole cycles of mains hum
_BEFORE_S = 0.22
_AFTER_S = 0.3
_LEVEL_WITHIN_S = 2.0
_REBOUND_WITHIN_S = 0.8
_PEAK_WITHIN_S = 0.06
_BACKGROUND_STEP_S = 0.1
_BACKGROUND_LAG_STEPS = 3
_MEDIAN_CHANGE_SDS = 0.954  # the median distance between two independent Gaussian samples
_LEAST_UV = 40.0
_LEAST_SDS = 4.0
_LEAST_SDS_ALONE = 5.0
_LEAST_SDS_INVERTED = 7.0
_MOST_REBOUND = 0.7
_MOST_SHARE_BEHIND = 0.5
_VISIBLE_SDS = 3.0

# Rows of electrodes, from the eyes backwards.
_POLAR, _FRONTAL, _FRONTOCENTRAL, _CENTRAL, _POSTERIOR = range(5)
_ROW_NAMES = ("FP|AFP|AF", "AFF|F", "FFC|FFT|FC|FT", "FCC|FTT|C|T")
_ROW_LOWEST_Y = (0.7, 0.35, 0.15, -0.15)  # on the drawing of the head
_MOST_EOG_CHANNELS = 2


class Leads(NamedTuple):
    """The channels in which blinks are sought, and those further back, where a blink must be much smaller."""

    at_eyes: tuple[Channel, ...]
    behind: tuple[Channel, ...] = ()


def leads_among(channels: Sequence[Channel]) -> Leads:
    """The EOG and the foremost frontal channels, and the foremost of those from the central row back."""
    scalp = [channel for channel in channels if channel.kind == "eeg"]
    eog = [channel for channel in channels if channel.kind == "eog"]
    frontal = _foremost(scalp, rows=(_POLAR, _FRONTAL))
    return Leads(at_eyes=(*frontal, *eog[:_MOST_EOG_CHANNELS]), behind=_foremost(scalp, rows=(_CENTRAL, _POSTERIOR)))


def _foremost(channels: Sequence[Channel], rows: Sequence[int]) -> tuple[Channel, ...]:
    """The first and the last channel of the first row that has any, which usually lie on different sides."""
    for row in rows:
        found = [channel for channel in channels if _row(channel) == row]
        if found:
            return tuple(dict.fromkeys([found[0], found[-1]]))
    return ()


def has_site(channel: Channel) -> bool:
    return _row(channel) is not None


def is_near_eyes(channel: Channel) -> bool:
    return _row(channel) in (_POLAR, _FRONTAL)


def _row(channel: Channel) -> int | None:
    """The row of the channel's electrode or, if that lies further forward, of its bipolar partner."""
    return _row_at(channel.position)


@lru_cache(maxsize=4096)
def _row_at(position: str) -> int | None:
    if site := site_of(position):
        electrodes = [site.electrode, site.reference] if site.is_bipolar else [site.electrode]
        return min(map(_row_of_electrode, electrodes))
    if point := coordinates_in(position):
        return sum(point[1] < lowest_y for lowest_y in _ROW_LOWEST_Y)
    return None


def _row_of_electrode(name: str) -> int:
    matching = (row for row, letters in enumerate(_ROW_NAMES) if re.match(rf"({letters})[Z\d]", name))
    return next(matching, _POSTERIOR)


class SlowTrace:
    """A channel's signal without what is faster than a blink. `values` begin at `first_s`."""

    def __init__(self, channel: Channel, values: Floats, first_s: float) -> None:
        step = max(round(channel.rate_hz / _WORKING_RATE_HZ), 1)
        self.channel = channel
        self._rate_hz = channel.rate_hz / step
        self._first_s = first_s + (step - 1) / 2 / channel.rate_hz
        means = values[: len(values) // step * step].reshape(-1, step) @ np.full(step, 1 / step)
        # The padding lets every sample be seen with its context.
        padded = np.pad(means, self._samples(CONTEXT_S), constant_values=np.nan)
        self._first_s -= self._samples(CONTEXT_S) / self._rate_hz
        width = self._samples(_SMOOTHING_S) | 1
        self._smooth = np.convolve(padded, np.full(width, 1 / width), mode="same")
        self._heights = self._two_sided_heights()

    def _samples(self, length_s: float) -> int:
        return round(length_s * self._rate_hz)

    def _two_sided_heights(self) -> Floats:
        """How far each sample lies above, or below, the signal both before and after it. A step has no height."""
        rise = self._smooth - np.roll(self._smooth, self._samples(_BEFORE_S))
        fall = self._smooth - np.roll(self._smooth, -self._samples(_AFTER_S))
        heights = np.maximum(np.minimum(rise, fall), 0) + np.minimum(np.maximum(rise, fall), 0)
        return np.asarray(np.where(np.isfinite(heights), heights, 0))

    def _around(self, values: Floats, at: NDArray[np.int64], reach_s: float, step: int = 1) -> Floats:
        offsets = np.arange(-self._samples(reach_s), self._samples(reach_s) + 1, step)
        return np.take(values, at[:, None] + offsets, mode="clip")

    def _places(self, times_s: Floats) -> NDArray[np.int64]:
        return np.round((times_s - self._first_s) * self._rate_hz).astype(np.int64)

    def sizes_at(self, times_s: Floats) -> Floats:
        """The size of the deflection at each time, in either direction."""
        return np.asarray(np.abs(self._around(self._heights, self._places(times_s), _PEAK_WITHIN_S)).max(axis=1))

    def background_at(self, times_s: Floats) -> Floats:
        """The robust standard deviation of the signal around each time, without its drift. NaN if it is flat."""
        nearby = self._around(self._smooth, self._places(times_s), CONTEXT_S, self._samples(_BACKGROUND_STEP_S))
        changes = np.abs(nearby[:, _BACKGROUND_LAG_STEPS:] - nearby[:, :-_BACKGROUND_LAG_STEPS])
        deviations = _median_of_rows(changes) / _MEDIAN_CHANGE_SDS
        return np.where(deviations > 0, deviations, np.nan)

    def shows(self, times_s: Floats) -> NDArray[np.bool_]:
        """Whether a deflection stands out at each time."""
        return self.sizes_at(times_s) > _VISIBLE_SDS * self.background_at(times_s)

    def deflections(self) -> tuple[Floats, Floats]:
        """The times and signed heights of the peaks that are the largest nearby and mostly go one way."""
        sizes = np.abs(self._heights)
        least = _LEAST_UV if self.channel.unit == "uV" else 0.0
        is_peak = (sizes > least) & (sizes > np.roll(sizes, 1)) & (sizes >= np.roll(sizes, -1))
        at = np.flatnonzero(is_peak)
        at = at[sizes[at] >= self._around(sizes, at, _AFTER_S).max(axis=1)]
        heights = self._heights[at]
        signs = np.sign(heights)
        level = signs * _median_of_rows(self._around(self._smooth, at, _LEVEL_WITHIN_S))
        nearby = signs[:, None] * self._around(self._smooth, at, _REBOUND_WITHIN_S)
        rebound = level - np.fmin.reduce(nearby, axis=1)
        excursion = signs * self._smooth[at] - level
        is_one_way = rebound < _MOST_REBOUND * excursion
        return self._first_s + at[is_one_way] / self._rate_hz, heights[is_one_way]


def _median_of_rows(rows: Floats) -> Floats:
    """Each row's median, NaN aside. Unlike `np.nanmedian`, it is quick and silent on rows that are all NaN."""
    middle = np.count_nonzero(~np.isnan(rows), axis=1) // 2
    return np.asarray(np.sort(rows, axis=1)[np.arange(len(rows)), middle])


def detect(at_eyes: Sequence[SlowTrace], behind: Sequence[SlowTrace]) -> Floats:
    """The times of the blinks' peaks. A blink that shows in several channels is listed for each."""
    return np.sort(np.concatenate([_blinks_in(trace, behind) for trace in at_eyes]))


def _blinks_in(trace: SlowTrace, behind: Sequence[SlowTrace]) -> Floats:
    times_s, heights = trace.deflections()
    sizes = np.abs(heights)
    comparable = [other for other in behind if other.channel.unit == trace.channel.unit]
    sizes_sd = sizes / trace.background_at(times_s)
    is_blink = sizes_sd > (_LEAST_SDS if comparable else _LEAST_SDS_ALONE)
    for other in comparable:
        is_blink &= other.sizes_at(times_s) < _MOST_SHARE_BEHIND * sizes
    if not comparable and trace.channel.kind == "eeg":
        # Without its spread, the polarity best tells a blink from a K-complex. But some files are inverted.
        is_blink &= (heights * _polarity(trace.channel) > 0) | (sizes_sd > _LEAST_SDS_INVERTED)
    return times_s[is_blink]


def _polarity(channel: Channel) -> int:
    """The sign of a blink, which makes the electrode nearer the eyes positive."""
    site = site_of(channel.position)
    is_reversed = site and site.is_bipolar and _row_of_electrode(site.reference) < _row_of_electrode(site.electrode)
    return -1 if is_reversed else 1
