"""Zero-phase filters and resampling. Neither reaches across a gap.

scipy.signal is imported where it is used, and the band-pass does without it: loading it takes longer than most
analyses, and its convolution holds several copies of a long signal.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from analysis.signals.runs import finite_runs
from mutuo_base.arrays import Floats

MAX_TAPS = 4_000_000
_NOTCH_QUALITY = 30
_NOTCH_SETTLING_S = 2.0
_HAMMING_LENGTH_FACTOR = 3.3  # a filter's length in seconds times its transition band in Hz
_TRANSITION_SHARE = 0.25  # of the edge's frequency
_NARROWEST_TRANSITION_HZ = 2
_FFT_FILTER_LENGTHS = 8
_FEWEST_FFT_POINTS = 1 << 15
_ANTI_ALIAS_ORDER = 8
_ANTI_ALIAS_RIPPLE_DB = 0.01
_ANTI_ALIAS_EDGE_SHARE = 0.4  # of the new sampling rate
_Design = tuple[float | None, float | None, float, int]  # the arguments of _taps
RESAMPLING_MARGIN_SAMPLES = 20  # at the new sampling rate, for the anti-alias filter to settle


@dataclass(frozen=True)
class Filter:
    """MNE-Python's default band-pass, a windowed FIR that is flat up to both edges, and an IIR notch.

    None switches a part off.
    """

    low_hz: float | None = None
    high_hz: float | None = None
    notch_hz: float | None = None

    def length_s(self, rate_hz: float) -> float:
        """The band-pass's length, which follows from its narrower transition band."""
        transitions_hz = []
        if self.low_hz:
            transitions_hz.append(_transition_hz(self.low_hz, self.low_hz))
        if self.high_hz and self.high_hz != rate_hz / 2:
            transitions_hz.append(_transition_hz(self.high_hz, rate_hz / 2 - self.high_hz))
        return max((_HAMMING_LENGTH_FACTOR / width_hz for width_hz in transitions_hz), default=0.0)

    def settling_s(self, rate_hz: float) -> float:
        """How much signal on either side of a range keeps the filter's start-up out of it."""
        return self.length_s(rate_hz) / 2 + (_NOTCH_SETTLING_S if self.notch_hz else 0.0)

    def apply(self, values: Floats, rate_hz: float) -> Floats:
        """The filtered signal. Each run between missing samples is filtered on its own."""
        if self == Filter():
            return values
        runs = finite_runs(values)
        if runs.tolist() == [[0, len(values)]]:
            return self._notch(self._band_pass(values, rate_hz), rate_hz)
        filtered = np.full(len(values), np.nan)
        for start, stop in runs:
            filtered[start:stop] = self._notch(self._band_pass(values[start:stop], rate_hz), rate_hz)
        return filtered

    def _band_pass(self, values: Floats, rate_hz: float) -> Floats:
        if not (self.low_hz or self.high_hz):
            return values
        odd_length = math.ceil(self.length_s(rate_hz) * rate_hz) | 1
        design = (self.low_hz, self.high_hz, rate_hz, odd_length)
        taps = _taps(*design)
        half = len(taps) // 2
        level = values.mean()
        reflected = min(half, len(values) - 1)
        padded = np.pad(values, reflected, "reflect", reflect_type="odd")
        padded -= level
        if half > reflected:
            padded = np.pad(padded, half - reflected)
        filtered = _convolve(padded, design)
        filtered += level * taps.sum()
        return filtered

    def _notch(self, values: Floats, rate_hz: float) -> Floats:
        if not self.notch_hz:
            return values
        from scipy.signal import filtfilt, iirnotch

        padding = min(round(_NOTCH_SETTLING_S * rate_hz), len(values) - 1)
        numerator, denominator = iirnotch(self.notch_hz, _NOTCH_QUALITY, fs=rate_hz)
        return np.asarray(filtfilt(numerator, denominator, values, padlen=padding))


@lru_cache(maxsize=32)
def _taps(low_hz: float | None, high_hz: float | None, rate_hz: float, length: int) -> Floats:
    """A low-pass at the upper edge minus one at the lower, each a Hamming-windowed sinc as long as its edge needs."""

    def low_pass(cut_hz: float, width_hz: float) -> Floats:
        odd_count = round(_HAMMING_LENGTH_FACTOR * rate_hz / width_hz) | 1
        count = min(odd_count, length)
        shape = np.sinc(2 * cut_hz / rate_hz * (np.arange(count) - count // 2)) * np.hamming(count)
        return np.pad(shape / shape.sum(), (length - count) // 2)

    taps = np.pad([1.0], length // 2)
    if high_hz:
        width_hz = _transition_hz(high_hz, rate_hz / 2 - high_hz)
        taps = low_pass(high_hz + width_hz / 2, width_hz)
    if low_hz:
        width_hz = _transition_hz(low_hz, low_hz)
        taps -= low_pass(low_hz - width_hz / 2, width_hz)
    return taps


def _transition_hz(edge_hz: float, room_hz: float) -> float:
    """The transition band's width. `room_hz` is the distance from the edge to 0 Hz or to the Nyquist frequency."""
    return min(max(_TRANSITION_SHARE * edge_hz, _NARROWEST_TRANSITION_HZ), room_hz)


@lru_cache(maxsize=4)
def _response(design: _Design, size: int) -> NDArray[np.complex128]:
    return np.fft.rfft(_taps(*design), size)


def _convolve(values: Floats, design: _Design) -> Floats:
    """The convolution where the taps lie wholly within the values, a block at a time. It overwrites the values."""
    taps = _taps(*design)
    wanted_size = min(max(_FFT_FILTER_LENGTHS * len(taps), _FEWEST_FFT_POINTS), len(values))
    size = 1 << (wanted_size - 1).bit_length()  # the next power of two
    response = _response(design, size)
    step = size - len(taps) + 1
    count = len(values) - len(taps) + 1
    for first in range(0, count, step):
        block = np.fft.irfft(np.fft.rfft(values[first : first + size], size) * response, size)
        valid = block[len(taps) - 1 :]
        values[first : min(first + step, count)] = valid[: count - first]
    return values[:count]


def resample(values: Floats, start_s: float, rate_hz: float, times_s: Floats, new_rate_hz: float) -> Floats:
    """The signal at the times of a slower grid, without aliasing. `values` begin at `start_s`."""
    from scipy.signal import cheby1, sosfiltfilt

    edge_hz = _ANTI_ALIAS_EDGE_SHARE * new_rate_hz
    sections = cheby1(_ANTI_ALIAS_ORDER, _ANTI_ALIAS_RIPPLE_DB, edge_hz, fs=rate_hz, output="sos")
    places = (times_s - start_s) * rate_hz
    resampled = np.full(len(times_s), np.nan)
    for start, stop in finite_runs(values):
        padding = min(round(RESAMPLING_MARGIN_SAMPLES * rate_hz / new_rate_hz), stop - start - 1)
        smooth = sosfiltfilt(sections, values[start:stop], padtype="even", padlen=padding)
        inside = slice(*np.searchsorted(places, [start - 0.5, stop - 0.5]))
        resampled[inside] = np.interp(places[inside], np.arange(start, stop), smooth)
    return resampled
