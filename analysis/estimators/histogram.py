"""Mutual information from equal-width histograms.

I = H(X) + H(Y) − H(X, Y), with each entropy from counts: H = log n − Σ c·log c / n.
`runs` holds the [start, stop) of each unbroken segment; no pair of samples spans two.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.bridge import callable_from_numba
from analysis.estimators.compiled.vectors import larger, smaller
from mutuo_base.arrays import Floats, Indices, Whole

Codes = NDArray[np.uint16]
Counts = NDArray[np.uint32]
MAX_BINS = 1024
_CHUNK_SAMPLES = 4200
_QUANTISED_AT_ONCE = 1 << 15
_STRANDS = 8
_EDGE_NUDGE = 1e-9  # of a bin; it puts a sample that lies on an edge in the upper bin, whatever its unit
_MOST_TRIPLES = 8000  # cells, which then still fit the fastest cache
TABULATED_COUNTS = 1 << 16
_NO_SHIFT = np.zeros(1, np.int64)


def pair_count(runs: Indices, lag: int) -> int:
    """How many pairs of samples this far apart lie within a run."""
    return int(np.maximum(runs[:, 1] - runs[:, 0] - lag, 0).sum())


class Quantiser:
    """Puts one signal into bins, for any number of them."""

    def __init__(self, values: Floats) -> None:
        low = float(np.fmin.reduce(values)) if len(values) else math.nan
        high = float(np.fmax.reduce(values)) if len(values) else math.nan
        self._range = high - low
        self._heights = np.zeros(len(values))
        if 0 < self._range < math.inf:
            np.subtract(values, low, out=self._heights, dtype=np.float64)
            np.fmax(self._heights, 0, out=self._heights)
        else:
            self._range = 1.0

    def codes(self, bins: int) -> Codes:
        """Each sample's bin, from the minimum to the maximum, which is in the last bin. NaN gets bin 0."""
        codes = np.empty(len(self._heights), np.uint16)
        for first in range(0, len(codes), _QUANTISED_AT_ONCE):
            places = self._heights[first : first + _QUANTISED_AT_ONCE] * (bins / self._range)
            places += _EDGE_NUDGE
            codes[first : first + _QUANTISED_AT_ONCE] = places
        codes -= codes == bins
        return codes


@callable_from_numba("uint16[::1]")
def quantise(values: Floats, bins: int) -> Codes:
    """Each sample's bin, from the minimum to the maximum, which is in the last bin. NaN gets bin 0."""
    return Quantiser(values).codes(bins)


def quantise_rows(rows: Floats, bins: int) -> Codes:
    """The same for each row, none of which may be flat or lack a sample."""
    places = rows - rows.min(axis=1, keepdims=True)
    places *= bins / places.max(axis=1, keepdims=True)
    places += _EDGE_NUDGE
    codes: Codes = places.astype(np.uint16)
    codes -= codes == bins
    return codes


def quantise_with_gaps(values: Floats, bins: int) -> Codes:
    """Each sample's bin, with the code `bins` for NaN."""
    return np.where(np.isnan(values), np.uint16(bins), quantise(values, bins))


def c_log_c_table(largest: int = 0) -> Floats:
    """c·log2 c for each count from 0 to at least `largest`."""
    return _usual_table() if largest < TABULATED_COUNTS else _table(largest + 1)


def _table(length: int) -> Floats:
    counts = np.arange(length)
    return np.asarray(counts * np.log2(np.maximum(counts, 1)))


@cache
def _usual_table() -> Floats:
    return _table(TABULATED_COUNTS)


def new_cells() -> Counts:
    """Scratch for the kernels that count."""
    return np.empty(_CHUNK_SAMPLES, np.uint32)


@callable_from_numba("float64")
def mi_at(x: Codes, y: Codes, runs: Indices, lag: int, shift: int, joint: Counts, bins: int) -> float:
    """MI of x(t) and y(t + lag), after y is rotated `shift` samples earlier. `joint` goes unused."""
    return float(shifted_mi(x, y, runs, np.array([lag]), np.array([shift]), bins)[0, 0])


@callable_from_numba("float64[::1]")
def lagged_mi(x: Codes, y: Codes, runs: Indices, lags: Indices, bins: int) -> Floats:
    """MI in bits between x(t) and y(t + lag)."""
    return np.asarray(shifted_mi(x, y, runs, lags, _NO_SHIFT, bins)[0])


@callable_from_numba("float64[:, ::1]")
def shifted_mi(x: Codes, y: Codes, runs: Indices, lags: Indices, shifts: Indices, bins: int) -> Floats:
    """MI in bits for each circular shift of y (rows) and each lag (columns)."""
    bits = np.empty((len(shifts), len(lags)))
    twice = np.concatenate((y, y))
    joints = np.zeros((2, bins * bins), np.uint32)
    margins = np.empty(2 * bins, np.uint32)
    has_few_bins = bins**3 <= min(_MOST_TRIPLES, len(x))
    triples = np.zeros(bins**3 if has_few_bins else 0, np.uint32)
    _fill_shifted_mi(x, twice, runs, lags, shifts, _usual_table(), new_cells(), triples, joints, margins, bits)
    return bits


@callable_from_numba("float64[:, :, ::1]")
def reordered_mi(xs: Codes, ys: Codes, orders: Indices, bins: int) -> Floats:
    """MI in bits by reordering of y's samples, row of `xs` and row of `ys`. Pairs with the code `bins` don't count."""
    width = bins + 1
    bits = np.empty((len(orders), len(xs), len(ys)))
    y = np.empty(orders.shape[1], np.uint16)
    joint = np.zeros(width * width, np.uint32)
    margins = np.empty(2 * width, np.uint32)
    xs = np.ascontiguousarray(xs)
    ys = np.ascontiguousarray(ys)
    _fill_reordered_mi(xs, ys, np.ascontiguousarray(orders), _usual_table(), y, new_cells(), joint, margins, bits)
    return bits


@lean_kernel
def _fill_shifted_mi(
    x: Codes,
    twice: Codes,
    runs: Indices,
    lags: Indices,
    shifts: Indices,
    table: Floats,
    cells: Counts,
    triples: Counts,
    joints: Counts,
    margins: Counts,
    bits: Floats,
) -> None:
    """`twice` is y, twice over.

    Where there are `triples`, x and two shifts of y are counted in that one table, which gives both their histograms.
    """
    bins = len(margins) // 2
    row = 0
    while row < len(shifts):
        at_once = 2 if len(triples) and row + 1 < len(shifts) else 1
        for column in range(len(lags)):
            lag = lags[column]
            for run in range(len(runs)):
                first = runs[run, 0] + larger(-lag, 0)
                last = larger(runs[run, 1] - larger(lag, 0), first)
                y = twice[(first + lag + shifts[row]) % len(x) :]
                if at_once == 1:
                    count_pairs(x[first:last], y, bins, cells, joints[0])
                else:
                    next_y = twice[(first + lag + shifts[row + 1]) % len(x) :]
                    _count_triples(y, x[first:last], next_y, bins, cells, triples)
            if at_once == 2:
                _split_triples(triples, bins, joints)
            for each in range(at_once):
                bits[row + each, column] = _mi_of_counts(joints[each], margins, table)
        row += at_once


@lean_kernel
def _fill_reordered_mi(
    xs: Codes,
    ys: Codes,
    orders: Indices,
    table: Floats,
    y: Codes,
    cells: Counts,
    joint: Counts,
    margins: Counts,
    bits: Floats,
) -> None:
    width = len(margins) // 2
    missing = width - 1
    for row in range(len(orders)):
        for j in range(len(ys)):
            for t in range(len(y)):
                y[t] = ys[j, orders[row, t]]
            for i in range(len(xs)):
                count_pairs(xs[i], y, width, cells, joint)
                for other in range(width):
                    joint[other * width + missing] = 0
                    joint[missing * width + other] = 0
                bits[row, i, j] = _mi_of_counts(joint, margins, table)


@inner_kernel
def count_pairs(x: Codes, y: Codes, bins: int, cells: Counts, joint: Counts) -> None:
    """Add each pair of x and y to `joint`. y may be longer than x."""
    width = np.uint32(bins)
    for first in range(0, len(x), len(cells)):
        count = smaller(len(x) - first, len(cells))
        for t in range(count):
            at = np.uint64(first + t)
            cells[t] = np.uint32(x[at] * width) + y[at]
        _tally(cells, count, joint)


@inner_kernel
def _count_triples(y: Codes, x: Codes, z: Codes, bins: int, cells: Counts, joint: Counts) -> None:
    """Add each triple of y, x and z to `joint`. y and z may be longer than x."""
    width = np.uint16(bins)
    for first in range(0, len(x), len(cells)):
        count = smaller(len(x) - first, len(cells))
        for t in range(count):
            at = np.uint64(first + t)
            cells[t] = np.uint16((y[at] * width + x[at]) * width + z[at])
        _tally(cells, count, joint)


@inner_kernel
def _tally(cells: Counts, count: int, joint: Counts) -> None:
    """Add one to `joint` for each of the first `count` cells."""
    # Neighbouring samples often share a cell, and each would wait for the one before; so several strands take turns.
    one = np.uint32(1)
    strand_length = np.uint64(count // _STRANDS)
    for t in range(strand_length):
        at = np.uint64(t)
        for _ in range(_STRANDS):
            joint[cells[at]] += one
            at += strand_length
    for t in range(count - count % _STRANDS, count):
        joint[cells[t]] += one


@inner_kernel
def _split_triples(triples: Counts, bins: int, joints: Counts) -> None:
    """Sum the triples over their last index into one joint histogram, and over their first into the next."""
    cells = bins * bins
    for i in range(bins):
        for cell in range(cells):
            joints[1, cell] += triples[np.uint64(i * cells + cell)]
    for cell in range(cells):
        total = np.uint32(0)
        for j in range(bins):
            total = np.uint32(total + triples[np.uint64(cell * bins + j)])
        joints[0, cell] = total
    triples[:] = 0


@inner_kernel
def _mi_of_counts(joint: Counts, margins: Counts, table: Floats) -> float:
    """MI in bits from a joint histogram, which is then emptied for its next use."""
    bins = len(margins) // 2
    margins[:] = 0
    n = largest = np.int64(0)
    for i in range(bins):
        in_row = np.uint32(0)
        for j in range(bins):
            count = joint[np.uint64(i * bins + j)]
            margins[j] += count
            in_row = np.uint32(in_row + count)
        margins[bins + i] = in_row
        n += np.int64(in_row)
        largest = larger(largest, in_row)
    total = _sum_c_log_c(joint, largest, table) - _sum_c_log_c(margins, n, table)
    joint[:] = 0
    return (total + _c_log_c(n, table)) / float(n) if n else np.nan


@inner_kernel
def _sum_c_log_c(counts: Counts, largest: Whole, table: Floats) -> float:
    """Σ c·log2 c over the counts, none of which is above `largest`."""
    # Four sums run side by side, so that none waits for its last addition.
    first = second = third = fourth = 0.0
    quarter = len(counts) // 4 if largest < len(table) else 0
    for step in range(quarter):
        first += table[counts[step]]
        second += table[counts[np.uint64(step + quarter)]]
        third += table[counts[np.uint64(step + 2 * quarter)]]
        fourth += table[counts[np.uint64(step + 3 * quarter)]]
    for at in range(4 * quarter, len(counts)):
        first += _c_log_c(np.int64(counts[at]), table)
    return (first + second) + (third + fourth)


@inner_kernel
def _c_log_c(count: Whole, table: Floats) -> float:
    return table[count] if count < len(table) else float(count) * math.log2(count)
