"""Zero-phase filters and resampling. Neither reaches across a gap.

scipy.signal and mne are imported where they are used: loading them takes longer than most analyses.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.signals.runs import finite_runs
from recordings.model import Floats

MAX_TAPS = 4_000_000
_NOTCH_QUALITY = 30
_NOTCH_SETTLING_S = 2.0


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
        edges = ((self.low_hz, self.low_hz), (self.high_hz, rate_hz / 2 - (self.high_hz or 0)))
        return max((3.3 / min(max(edge / 4, 2), room) for edge, room in edges if edge and room), default=0.0)

    def settling_s(self, rate_hz: float) -> float:
        """How much signal on either side of a range keeps the filter's start-up out of it."""
        return self.length_s(rate_hz) / 2 + (_NOTCH_SETTLING_S if self.notch_hz else 0.0)

    def apply(self, values: Floats, rate_hz: float) -> Floats:
        if self == Filter():
            return values
        filtered = np.full(len(values), np.nan)
        for start, stop in finite_runs(values):
            filtered[start:stop] = self._notch(self._band_pass(values[start:stop], rate_hz), rate_hz)
        return filtered

    def _band_pass(self, values: Floats, rate_hz: float) -> Floats:
        if not (self.low_hz or self.high_hz):
            return values
        from scipy.signal import oaconvolve

        taps = _taps(self.low_hz, self.high_hz, rate_hz)
        half, level = len(taps) // 2, values.mean()
        reflected = min(half, len(values) - 1)
        padded = np.pad(np.pad(values - level, reflected, "reflect", reflect_type="odd"), half - reflected)
        return np.asarray(oaconvolve(padded, taps, "valid") + level * taps.sum())

    def _notch(self, values: Floats, rate_hz: float) -> Floats:
        if not self.notch_hz:
            return values
        from scipy.signal import filtfilt, iirnotch

        padding = min(round(_NOTCH_SETTLING_S * rate_hz), len(values) - 1)
        return np.asarray(filtfilt(*iirnotch(self.notch_hz, _NOTCH_QUALITY, fs=rate_hz), values, padlen=padding))


@lru_cache(maxsize=32)
def _taps(low_hz: float | None, high_hz: float | None, rate_hz: float) -> Floats:
    from mne.filter import create_filter

    return np.asarray(create_filter(None, rate_hz, low_hz, high_hz, verbose="error"))


def resample(values: Floats, start_s: float, rate_hz: float, times_s: Floats, new_rate_hz: float) -> Floats:
    """`values`, which begin at `start_s`, at the times of a slower grid, without aliasing."""
    from scipy.signal import cheby1, sosfiltfilt

    sections = cheby1(8, 0.01, 0.4 * new_rate_hz, fs=rate_hz, output="sos")
    places = (times_s - start_s) * rate_hz
    resampled = np.full(len(times_s), np.nan)
    for start, stop in finite_runs(values):
        padding = min(round(20 * rate_hz / new_rate_hz), stop - start - 1)
        smooth = sosfiltfilt(sections, values[start:stop], padtype="even", padlen=padding)
        inside = slice(*np.searchsorted(places, [start - 0.5, stop - 0.5]))
        resampled[inside] = np.interp(places[inside], np.arange(start, stop), smooth)
    return resampled
