"""Heartbeats in an ECG, and how far each stretch of it can be trusted.

The detector is sleepecg's. It finds beats in anything, noise included, expects upright QRS complexes, and takes
neither missing samples nor low rates; all that is handled here, a chunk at a time.
"""

import math
from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.signals.runs import true_runs
from recordings.model import Channel, Floats, Recording

LOWEST_RATE_HZ = 50
STRETCH_S = 10.0
Peaks = NDArray[np.int64]
USABLE, NOISY, NO_ECG = 0, 1, 2

_WORKING_RATE_HZ = 200
_CHUNK_S = 60.0
_CONTEXT_S = 10.0
_SHORTEST_RUN_S = 3.0
_FLAT_S = 1.5
_REFRACTORY_S = 0.2
_TRUSTED = 0.3


def detect(recording: Recording, channel: Channel) -> Floats:
    """Rows of (start_s, stop_s, judgement) for each stretch, then rows of (time_s, NaN, NaN) for each beat."""
    stretches, beats_s = array("d"), array("d")
    for start_s in np.arange(0, recording.duration_s, _CHUNK_S):
        stop_s = min(start_s + _CHUNK_S, recording.duration_s)
        for from_s, rate_hz, ecg in _unbroken(recording, channel, start_s - _CONTEXT_S, stop_s + _CONTEXT_S):
            qrs, peaks = _find_peaks(ecg, rate_hz)
            times_s = from_s + peaks / rate_hz
            first_s, last_s = max(from_s, start_s), min(from_s + len(ecg) / rate_hz, stop_s)
            edges_s = np.linspace(first_s, last_s, max(round((last_s - first_s) / STRETCH_S), 1) + 1)
            for a_s, b_s in zip(edges_s, edges_s[1:] if first_s < last_s else [], strict=False):
                # A short stretch at the end of a chunk is judged together with what lies around it.
                spare_s = max(STRETCH_S - (b_s - a_s), 0)
                low, high = (round((t - from_s) * rate_hz) for t in (a_s - spare_s, b_s + spare_s))
                judgement = _judge(
                    qrs, peaks[(peaks >= low) & (peaks < high)], max(low, 0), min(high, len(qrs)), rate_hz
                )
                stretches.extend((a_s, b_s, judgement))
                if judgement != NO_ECG:
                    beats_s.extend(times_s[(times_s >= a_s) & (times_s < b_s)])
    # Two chunks can each place the beat at their join on their own side of it.
    once_s = np.array(beats_s)[np.diff(beats_s, prepend=-np.inf) > _REFRACTORY_S / 2]
    return np.vstack([np.reshape(stretches, (-1, 3)), np.column_stack([once_s, np.full((len(once_s), 2), np.nan)])])


def _unbroken(
    recording: Recording, channel: Channel, start_s: float, stop_s: float
) -> Iterator[tuple[float, float, Floats]]:
    """(start, rate, samples) of each run that is neither missing nor flat, at a rate that the detector takes."""
    from scipy.signal import resample_poly

    rate_hz = channel.rate_hz
    first = max(round(start_s * rate_hz), 0)
    values = recording.read(channel, first, round(min(stop_s, recording.duration_s) * rate_hz))
    present = ~np.isnan(values)
    for start, stop in true_runs(~present):  # A few lost samples needn't cost the beats around them.
        if stop - start <= 0.04 * rate_hz and start > 0 and stop < len(values):
            values[start:stop] = np.interp(np.arange(start, stop), [start - 1, stop], values[[start - 1, stop]])
            present[start:stop] = True
    still = true_runs(np.diff(values) == 0)
    for start, stop in still[still[:, 1] - still[:, 0] >= _FLAT_S * rate_hz]:
        present[start : stop + 1] = False
    factor = math.ceil(_WORKING_RATE_HZ / rate_hz)
    for start, stop in true_runs(present):
        if stop - start >= _SHORTEST_RUN_S * rate_hz:
            run = values[start:stop] - np.median(values[start:stop])
            yield (first + start) / rate_hz, rate_hz * factor, resample_poly(run, factor, 1, padtype="line")


def _find_peaks(ecg: Floats, rate_hz: float) -> tuple[Floats, Peaks]:
    """The ECG's QRS band, upright and of unit size, and the beats in it."""
    from scipy.signal import butter, sosfiltfilt
    from sleepecg.heartbeats import detect_heartbeats

    qrs = sosfiltfilt(butter(2, (5, 30), "bandpass", fs=rate_hz, output="sos"), ecg)
    # Nearly every 2 s hold a beat, so the median of their extremes is a beat's height whatever the artefacts.
    parts = np.array_split(qrs, max(round(len(qrs) / rate_hz / 2), 1))
    up, down = np.median([part.max() for part in parts]), np.median([-part.min() for part in parts])
    height = up if up >= down else -down
    if not height:
        return qrs, np.empty(0, np.int64)
    qrs = qrs / height
    upright, inverted = (np.asarray(detect_heartbeats(sign * ecg / height, rate_hz), np.int64) for sign in (1, -1))
    peaks = _without_extras(qrs, _merge(qrs, upright, inverted, rate_hz), rate_hz)
    return qrs, _with_missed(qrs, peaks, rate_hz)


def _merge(qrs: Floats, upright: Peaks, inverted: Peaks, rate_hz: float) -> Peaks:
    """Ectopic beats often point the other way. Of two finds of one beat, the upright stays unless it is small."""
    size = {int(peak): 2 * abs(qrs[peak]) for peak in upright}
    size = {int(peak): abs(qrs[peak]) for peak in inverted} | size
    peaks: list[int] = []
    for peak in sorted(size):
        if peaks and peak - peaks[-1] < _REFRACTORY_S * rate_hz:
            peaks[-1] = max(peaks[-1], peak, key=size.__getitem__)
        else:
            peaks.append(peak)
    return np.array(peaks, np.int64)


def _without_extras(qrs: Floats, peaks: Peaks, rate_hz: float) -> Peaks:
    """Drop the noise and the P and T waves that were taken for beats: those that split one ordinary interval
    in two, and are small or unlike any other beat.
    """
    if len(peaks) < 5:
        return peaks
    shapes = _shapes(qrs, peaks, rate_hz)
    sizes = np.abs(shapes[:, shapes.shape[1] // 3 : -shapes.shape[1] // 3]).max(axis=1)
    standing = np.minimum(sizes, 1) * np.maximum(_likeness(shapes), 0) ** 2
    trusted = standing > _TRUSTED
    intervals = np.diff(peaks[trusted])
    if len(intervals) < 3:
        return peaks
    kept = np.ones(len(peaks), bool)
    for index in np.argsort(standing)[: np.count_nonzero(~trusted)]:
        before, after = peaks[:index][kept[:index]], peaks[index + 1 :][kept[index + 1 :]]
        if len(before) and len(after):
            near = int(np.searchsorted(peaks[trusted], peaks[index]))
            usual = np.median(intervals[max(near - 6, 0) : near + 5])
            kept[index] = after[0] - before[-1] > 1.3 * usual
    return peaks[kept]


def _with_missed(qrs: Floats, peaks: Peaks, rate_hz: float) -> Peaks:
    """Large ectopic beats raise the detector's threshold above the others. Add the peaks that it passed over
    although they stand clear of other beats and look just like some.
    """
    from scipy.signal import find_peaks

    clear = round(0.3 * rate_hz)
    candidates = find_peaks(np.abs(qrs), height=0.2, distance=clear)[0]
    if len(peaks) < 5:
        return peaks
    candidates = candidates[np.abs(candidates[:, None] - peaks).min(axis=1) >= clear]
    similar = _unit(_shapes(qrs, candidates, rate_hz)) @ _unit(_shapes(qrs, peaks, rate_hz)).T
    return np.union1d(peaks, candidates[np.sort(similar, axis=1)[:, -2] > 0.9])


def _unit(shapes: Floats) -> Floats:
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12))


def _shapes(qrs: Floats, peaks: Peaks, rate_hz: float) -> Floats:
    half = round(0.15 * rate_hz)
    return np.asarray(qrs[np.clip(peaks[:, None] + np.arange(-half, half + 1), 0, len(qrs) - 1)])


def _likeness(shapes: Floats) -> Floats:
    """Each beat's correlation with the second most similar one. Ectopic beats resemble each other too."""
    return np.asarray(np.sort(_unit(shapes) @ _unit(shapes).T, axis=1)[:, -min(3, len(shapes))])


def _judge(qrs: Floats, peaks: Peaks, first: int, last: int, rate_hz: float) -> int:
    """Real beats resemble each other, and stand out from what lies between them."""
    if not 20 <= 60 * len(peaks) * rate_hz / (last - first) <= 250 or len(peaks) < 2:
        return NO_ECG
    shapes = _shapes(qrs, peaks, rate_hz)
    likeness = np.quantile(_likeness(shapes), 0.3)
    contrast = np.median(np.abs(shapes).max(axis=1)) / max(float(np.median(np.abs(qrs[first:last]))), 1e-12)
    if contrast < 2.5 or (contrast < 5 and likeness < 0.8) or (contrast < 8 and likeness < 0.5):
        return NO_ECG
    return USABLE if likeness >= 0.75 else NOISY
