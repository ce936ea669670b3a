"""Chance levels and p values from circular time shifts, which keep each signal's own autocorrelation."""

import numpy as np

from mutuo_base.arrays import Floats, Indices

# Sums of the same terms in another order differ in their last digits; such values are ties.
_TIE = 1e-12
_LEAST_SD = 1e3 * _TIE  # A smaller spread would blow ties up into differences.
_END_SHARE = 0.03  # of the samples, which give the level at each end
_LEAST_STEADINESS = 0.05
_PADDING_FACTOR = 4
_CHANCE_BAND_QUANTILES = (0.05, 0.95)
_FEWEST_CYCLES = 10  # A tenth of the samples must hold a whole cycle.


def draw_shifts(length: int, count: int, seed: int, margin: int = 0) -> Indices:
    """0 for the data as they are, then up to `count` different shifts, none within `margin` of zero.

    A test needs a margin of 0. The shifts near zero are the ones most like the data, so without them
    independent but slowly drifting signals look coupled too often.
    """
    if not count:
        return np.zeros(1, np.int64)
    available = max(length - 2 * margin - 1, 0)
    drawn = np.random.default_rng(seed).choice(available, min(count, available), replace=False)
    return np.concatenate([[0], margin + 1 + drawn]).astype(np.int64)


def draw_shifts_for_search(length: int, count: int, seed: int, width: int) -> Indices:
    """Shifts at least `width` apart, for a search over that many lags.

    A smaller shift would only move the true peak to another lag of the search, and so count as an exceedance.
    """
    places = max(length // width, 1)
    return draw_shifts(places, count, seed) * length // places


def seamless_length(signals: list[Floats]) -> int:
    """How many samples to keep, at least nine tenths, so that a rhythm that the signals share wraps around in phase.

    A steady rhythm, such as mains hum, is phase-locked to any other of its frequency. A wrap-around discontinuity
    would break that in every surrogate, so that the data alone look coupled. Without such a rhythm all samples are
    kept.
    """
    length = len(signals[0])
    lengths = np.arange(length - length // 10, length + 1)
    best_length = length
    highest = _LEAST_STEADINESS
    # Differences bring out a fast rhythm that slow waves would hide.
    for rows in (np.array(signals), np.diff(signals)):
        steadiness = _steadiness(rows, length, lengths)
        if steadiness.max() > highest:
            best_length = int(lengths[steadiness.argmax()])
            highest = float(steadiness.max())
    return best_length


def _steadiness(rows: Floats, length: int, lags: Indices) -> Floats:
    """How well a rhythm that the rows share repeats after each lag. Pure tones of one frequency score 1 at best."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    scaled = centred / np.maximum(rows.std(axis=1, keepdims=True), _TIE)
    power = np.abs(np.fft.rfft(scaled, _PADDING_FACTOR * length)) ** 2
    pairs = len(rows) * (len(rows) - 1)
    shared = (power.sum(axis=0) ** 2 - (power**2).sum(axis=0)) / pairs
    shared[: _PADDING_FACTOR * _FEWEST_CYCLES] = 0
    # Autocorrelations convolved with each other reach these lags.
    of_pure_tones = (2 * length - lags) ** 3 / 12
    return np.asarray(np.fft.irfft(shared)[lags] / of_pure_tones)


def levelled(values: Floats) -> Floats:
    """The series minus the line that joins its two ends, so that one which wanders can wrap around without a step."""
    present = np.flatnonzero(~np.isnan(values))
    if len(present) < 2:
        return values
    width = max(round(_END_SHARE * len(present)), 1)
    first = present[:width]
    last = present[-width:]
    slope = (values[last].mean() - values[first].mean()) / (last.mean() - first.mean())
    return np.asarray(values - slope * np.arange(len(values)))


def chance_level(values: Floats) -> Floats:
    """The mean of the surrogates. Here and below, row 0 of `values` is the data and the rest are surrogates."""
    if len(values) <= 1:
        return np.full(values.shape[1:], np.nan)
    return np.asarray(values[1:].mean(axis=0))


def chance_band(values: Floats) -> tuple[Floats, Floats]:
    """The 5th and 95th percentiles of the surrogates."""
    if len(values) == 1:
        return chance_level(values), chance_level(values)
    low, high = np.quantile(values[1:], _CHANCE_BAND_QUANTILES, axis=0)
    return low, high


def p_value(values: Floats) -> Floats:
    """(1 + exceedances) / (1 + surrogates)."""
    if len(values) == 1:
        return chance_level(values)
    return np.asarray((values >= values[0] - _TIE).mean(axis=0))


def corrected_p(values: Floats) -> Floats:
    """Family-wise p for each column, by the maximum statistic.

    Columns differ in bias and spread, so each is standardised first. The data take part in that like any
    surrogate, which keeps the rows exchangeable under the null hypothesis.
    """
    if len(values) == 1:
        return chance_level(values)
    scores = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), _LEAST_SD)
    largest = scores.max(axis=1, keepdims=True)
    family_wise_p = (largest >= scores[0] - _TIE).mean(axis=0)
    return np.asarray(np.maximum(family_wise_p, p_value(values)))
