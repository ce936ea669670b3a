"""Mutual information from equal-width histograms.

I = H(X) + H(Y) − H(X, Y), with each entropy from counts: H = log n − Σ c·log c / n.
`runs` holds the [start, stop) of each unbroken stretch; no pair of samples spans two.
"""

import math

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.compiled import Indices, kernel
from recordings.model import Floats

Codes = NDArray[np.uint16]
MAX_BINS = 1024
_C_LOG_C = np.arange(4096) * np.log2(np.maximum(np.arange(4096), 1))


def pair_count(runs: Indices, lag: int) -> int:
    return int(np.maximum(runs[:, 1] - runs[:, 0] - lag, 0).sum())


@kernel
def quantise(values: Floats, bins: int) -> Codes:
    """Each sample's bin, from the minimum to the maximum, which is in the last bin. NaN gets bin 0."""
    low, high = np.inf, -np.inf
    for value in values:
        low = value if value < low else low
        high = value if value > high else high
    codes = np.zeros(len(values), np.uint16)
    if high > low:
        scale = bins / (high - low)
        for t in range(len(values)):
            # The nudge puts a sample that lies on an edge in the upper bin, whatever its unit.
            place = (values[t] - low) * scale + 1e-9
            codes[t] = min(int(place), bins - 1) if place > 0 else 0
    return codes


@kernel
def _c_log_c(count: int) -> float:
    return _C_LOG_C[count] if count < len(_C_LOG_C) else count * math.log2(count)


@kernel
def _count_pairs(x: Codes, y: Codes, joint: NDArray[np.uint32], bins: int) -> None:
    width = np.uint64(bins)
    for t in range(len(x)):
        joint[np.uint64(x[t]) * width + np.uint64(y[t])] += np.uint32(1)


@kernel
def _mi_of_counts(joint: NDArray[np.uint32], bins: int) -> float:
    """Also empties `joint` for its next use."""
    columns = np.zeros(bins, np.uint32)
    total, n = 0.0, 0
    for i in range(bins):
        row = joint[i * bins : (i + 1) * bins]
        in_row, row_total = 0, 0.0
        for j in range(bins):
            columns[j] += row[j]
            in_row += row[j]
        if in_row:
            for j in range(bins):
                row_total += _c_log_c(row[j])
                row[j] = 0
            total += row_total - _c_log_c(in_row)
            n += in_row
    for j in range(bins):
        total -= _c_log_c(columns[j])
    return (total + _c_log_c(n)) / n if n else np.nan


@kernel
def mi_at(x: Codes, y: Codes, runs: Indices, lag: int, shift: int, joint: NDArray[np.uint32], bins: int) -> float:
    """MI of x(t) and y(t + lag), after y is rotated `shift` samples earlier. `joint` is zeroed scratch."""
    for run in range(len(runs)):
        first, last = runs[run, 0] + max(-lag, 0), runs[run, 1] - max(lag, 0)
        if first < last:
            at = (first + lag + shift) % len(y)
            seam = min(first + len(y) - at, last)
            _count_pairs(x[first:seam], y[at:], joint, bins)
            _count_pairs(x[seam:last], y, joint, bins)
    return _mi_of_counts(joint, bins)


@kernel
def shifted_mi(x: Codes, y: Codes, runs: Indices, lags: Indices, shifts: Indices, bins: int) -> Floats:
    """MI in bits for each circular shift of y (rows) and each lag (columns)."""
    joint = np.zeros(bins * bins, np.uint32)
    bits = np.empty((len(shifts), len(lags)))
    for row in range(len(shifts)):
        for column in range(len(lags)):
            bits[row, column] = mi_at(x, y, runs, lags[column], shifts[row], joint, bins)
    return bits


def lagged_mi(x: Codes, y: Codes, runs: Indices, lags: Indices, bins: int) -> Floats:
    """MI in bits between x(t) and y(t + lag)."""
    bits: Floats = shifted_mi(x, y, runs, lags, np.zeros(1, np.int64), bins)[0]
    return bits


def quantise_with_gaps(values: Floats, bins: int) -> Codes:
    """NaN gets the code `bins`."""
    return np.where(np.isnan(values), np.uint16(bins), quantise(values, bins))


@kernel
def reordered_mi(xs: Codes, ys: Codes, orders: Indices, bins: int) -> Floats:
    """MI in bits by reordering of y's samples, row of `xs` and row of `ys`. Pairs with the code `bins` don't count."""
    width = bins + 1
    joint, bits = np.zeros(width * width, np.uint32), np.empty((len(orders), len(xs), len(ys)))
    for row in range(len(orders)):
        for j in range(len(ys)):
            y = ys[j][orders[row]]
            for i in range(len(xs)):
                _count_pairs(xs[i], y, joint, width)
                joint[bins::width] = 0
                joint[bins * width :] = 0
                bits[row, i, j] = _mi_of_counts(joint, width)
    return bits
