"""Weighted symbolic mutual information (King et al. 2013), in bits.

Each run of three samples becomes one of six ordinal patterns. One source seen by two electrodes gives them equal or
opposite patterns, so those cells of the joint histogram get no weight. The sum is then no longer a true MI: it is
near zero for independent signals, and below zero for signals that only share a source.
"""

import math

import numpy as np

from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.vectors import larger
from analysis.estimators.histogram import Codes, Counts, count_pairs, new_cells
from mutuo_base.arrays import Floats, Indices

PATTERN_SAMPLES = 3
_CODES = 8  # A bit for each of three comparisons. Two of the codes can't occur.


def patterns(values: Floats) -> Codes:
    """The pattern that starts at each sample, wrapping at the end. Opposite patterns have complementary bits."""
    second = np.roll(values, -1)
    third = np.roll(values, -2)
    codes = (values > second).astype(np.uint16) << 2
    codes |= (second > third).astype(np.uint16) << 1
    codes |= values > third
    return np.asarray(codes, np.uint16)


def shifted_wsmi(x: Codes, y: Codes, runs: Indices, lags: Indices, shifts: Indices) -> Floats:
    """wSMI of x(t) and y(t + lag) within the runs, for each circular shift of y (rows) and each lag (columns)."""
    bits = np.empty((len(shifts), len(lags)))
    joint = np.empty(_CODES * _CODES, np.uint32)
    margins = np.empty((2, _CODES))
    _fill_wsmi(x, np.concatenate((y, y)), runs, lags, shifts, new_cells(), joint, margins, bits)
    return bits


@lean_kernel
def _fill_wsmi(
    x: Codes,
    twice: Codes,
    runs: Indices,
    lags: Indices,
    shifts: Indices,
    cells: Counts,
    joint: Counts,
    margins: Floats,
    bits: Floats,
) -> None:
    """`twice` is y, twice over."""
    for row in range(len(shifts)):
        for column in range(len(lags)):
            lag = lags[column]
            joint[:] = 0
            for run in range(len(runs)):
                first = runs[run, 0] + larger(-lag, 0)
                last = larger(runs[run, 1] - larger(lag, 0), first)
                count_pairs(x[first:last], twice[(first + lag + shifts[row]) % len(x) :], _CODES, cells, joint)
            bits[row, column] = _weighted_bits(joint, margins)


@inner_kernel
def _weighted_bits(joint: Counts, margins: Floats) -> float:
    in_x = margins[0]
    in_y = margins[1]
    margins[:] = 0
    count = 0.0
    for a in range(_CODES):
        for b in range(_CODES):
            in_cell = joint[a * _CODES + b]
            in_x[a] += in_cell
            in_y[b] += in_cell
            count += in_cell
    total = 0.0
    for a in range(_CODES):
        for b in range(_CODES):
            in_cell = joint[a * _CODES + b]
            is_equal_or_opposite = a == b or a + b == _CODES - 1
            if in_cell and not is_equal_or_opposite:
                total += in_cell * math.log2(in_cell * count / (in_x[a] * in_y[b]))
    return total / count
