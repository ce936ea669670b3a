"""A signal's MI with itself at many lags. It is the MI of histogram.py, counted several times faster.

A sample's bin is one set bit in a word, so the words of the next 8 samples are a vector, and adding it to a row of the
joint histogram counts 8 lags at once. The counts are kept in planes, one for each binary digit, with a bit for each
column. That lets whole vectors be added as a circuit would add single bits.

It is the only kernel that the AMIF needs, which keeps a first run short.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.estimators import histogram
from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.vectors import (
    aligned,
    bit_count,
    bits_in_any_lane,
    lanes_of,
    load,
    look_up,
    lowest_bit,
    rounded_up,
    spread,
    store,
)
from analysis.estimators.histogram import Codes
from mutuo_base.arrays import Floats, Indices, Whole

Words = NDArray[np.uint64]

_LAGS_AT_ONCE = lanes_of(np.uint64)
_COLUMNS = 64  # of the histogram, in a word
_BATCH_PLANES = 6  # These stay in registers while a batch is added.
_BATCH = 1 << _BATCH_PLANES  # samples of one bin that are added together
_STEP = 8  # samples of a batch that are added at once
_SMALL_PLANES = 4
_SMALL = 1 << _SMALL_PLANES  # Cells with counts below this are not read one by one, but counted by their count.
_MOST_WORDS = 1 << 23  # of samples or of planes. Beyond that, histogram.py counts, which needs no such memory.
_NO_LAG = np.zeros(1, np.int64)


def by_lag(codes: Codes, runs: Indices, max_lag: int, bins: int) -> Floats:
    """MI in bits at the lags from 0 to `max_lag`. It is NaN at a lag that no run is long enough for."""
    return np.asarray(each_by_lag(codes[None], runs, max_lag, bins)[0])


def each_by_lag(signals: Codes, runs: Indices, max_lag: int, bins: int) -> Floats:
    """The same for each row of `signals`."""
    lags = np.arange(max_lag + 1)
    offsets = np.arange(0, len(lags), _LAGS_AT_ONCE)
    gap = rounded_up(len(lags), _LAGS_AT_ONCE)
    if not _fits(signals.shape[1] + gap * len(runs), len(offsets), bins):
        return np.array([histogram.lagged_mi(codes, codes, runs, lags, bins) for codes in signals])
    in_cells, in_margins = _sums(*_set_apart(signals, runs, gap, bins), offsets, len(lags), bins)
    pairs = np.maximum(runs[:, 1:] - runs[:, :1] - lags, 0).sum(axis=0)
    return _bits(in_cells.reshape(len(signals), -1)[:, : len(lags)], in_margins, pairs)


def by_shift(codes: Codes, shifts: Indices, bins: int) -> Floats:
    """MI in bits with each circular shift of the signal."""
    whole = np.array([[0, len(codes)]])
    if not _fits(2 * len(codes), len(shifts), bins):
        return histogram.shifted_mi(codes, codes, whole, _NO_LAG, shifts, bins)[:, 0]
    in_cells, in_margins = _sums(np.tile(codes, (1, 2)), whole, shifts % len(codes), 1, bins)
    return _bits(in_cells[0, :, 0], in_margins[0], np.array([len(codes)]))


def _fits(samples: int, offsets: int, bins: int) -> bool:
    plane_words = bins * offsets * samples.bit_length() * _LAGS_AT_ONCE
    return max(samples, plane_words) <= _MOST_WORDS


def _set_apart(signals: Codes, runs: Indices, gap: int, bins: int) -> tuple[Codes, Indices]:
    """The runs' samples with `gap` of the code `bins` between them, which no lag reaches over; and their new runs."""
    if len(runs) == 1:
        return np.ascontiguousarray(signals[:, : runs[0, 1]]), runs
    filler = np.full((len(signals), gap), bins, np.uint16)
    parts = [part for start, stop in runs.tolist() for part in (signals[:, start:stop], filler)]
    lengths = runs[:, 1] - runs[:, 0]
    stops = np.cumsum(lengths + gap) - gap
    return np.hstack([*parts, filler]), np.column_stack([stops - lengths, stops])


def _bits(in_cells: Floats, in_margins: Floats, pairs: Indices) -> Floats:
    """MI from Σ c·log2 c over a joint histogram's cells, and over both of its margins."""
    counted = np.where(pairs > 0, pairs, np.nan)
    return np.asarray((in_cells - in_margins + counted * np.log2(counted)) / counted)


def _sums(signals: Codes, runs: Indices, offsets: Indices, lags: int, bins: int) -> tuple[Floats, Floats]:
    """Each signal's Σ c·log2 c over the cells, by offset and the 8 lags from it; and over the margins, by lag."""
    count, length = signals.shape
    largest = length  # No count is above it. A closer bound is sought only where the table would have to grow.
    if length >= histogram.TABULATED_COUNTS:
        largest = max(int(np.bincount(codes, minlength=bins)[:bins].max()) for codes in signals)
    table = histogram.c_log_c_table(largest)
    # Beyond the samples lie words of no bin, for what the offsets reach and for filling up a batch.
    words = np.zeros(length + int(offsets.max()) + _LAGS_AT_ONCE, np.uint64)
    planes = aligned((bins, len(offsets), max(largest.bit_length(), _BATCH_PLANES), _LAGS_AT_ONCE), np.uint64)
    planes.fill(0)
    scratch = (words, planes, np.empty((bins, _BATCH), np.int64), np.empty((2, bins), np.int64))
    small_cells = np.zeros((count, len(offsets), _SMALL, _LAGS_AT_ONCE), np.uint64)
    in_large_cells = np.zeros((count, len(offsets), _LAGS_AT_ONCE))
    in_margins = np.empty((count, lags))
    for first_column in range(0, bins, _COLUMNS):
        _add_sums(signals, runs, offsets, first_column, table, scratch, small_cells, in_large_cells, in_margins)
    return table[:_SMALL] @ small_cells + in_large_cells, in_margins


@lean_kernel
def _add_sums(
    signals: Codes,
    runs: Indices,
    offsets: Indices,
    first_column: int,
    table: Floats,
    scratch: tuple[Words, Words, Indices, Indices],
    small_cells: Words,
    in_large_cells: Floats,
    in_margins: Floats,
) -> None:
    """Count 64 columns of each signal's joint histograms and add up their cells, and fill `in_margins`."""
    words, planes, batches, margins = scratch
    bins = len(planes)
    for signal in range(len(signals)):
        codes = signals[signal]
        for t in range(len(codes)):
            column = np.uint64(codes[t] - first_column)
            words[t] = np.uint64((column < _COLUMNS) & (codes[t] < bins)) << (column & np.uint64(_COLUMNS - 1))
        for row in range(bins):
            margins[0, row] = 0
        for run in range(len(runs)):
            for t in range(runs[run, 0], runs[run, 1]):
                code = codes[t]
                waiting = margins[0, code] & (_BATCH - 1)
                batches[code, waiting] = t
                margins[0, code] += 1
                if waiting + 1 == _BATCH:
                    _add_batch(words, batches, np.int64(code), waiting + 1, offsets, planes)
        for row in range(bins):
            count = margins[1, row] = margins[0, row]
            if count:
                waiting = count & (_BATCH - 1)
                while waiting % _STEP:
                    batches[row, waiting] = len(codes)
                    waiting += 1
                _add_batch(words, batches, row, waiting, offsets, planes)
                _add_up_row(planes, row, count, table, small_cells[signal], in_large_cells[signal])
        _fill_margin_sums(codes, runs, table, margins, in_margins[signal])


@inner_kernel
def _add_batch(words: Words, batches: Indices, row: Whole, length: int, offsets: Indices, planes: Words) -> None:
    """Add the words that follow each time of the row's batch to its planes."""
    for group in range(len(offsets)):
        offset = offsets[group]
        ones = load(planes, (row, group, 0, 0))
        twos = load(planes, (row, group, 1, 0))
        fours = load(planes, (row, group, 2, 0))
        eights = load(planes, (row, group, 3, 0))
        sixteens = load(planes, (row, group, 4, 0))
        thirty_twos = load(planes, (row, group, 5, 0))
        overflow = spread(np.uint64(0))
        for step in range(length // _STEP):
            carry = spread(np.uint64(0))
            for half in range(2):
                first = _STEP * step + 4 * half
                a = load(words, batches[row, first] + offset)
                b = load(words, batches[row, first + 1] + offset)
                c = load(words, batches[row, first + 2] + offset)
                d = load(words, batches[row, first + 3] + offset)
                first_two = (a & b) | (ones & (a ^ b))
                ones ^= a ^ b
                second_two = (c & d) | (ones & (c ^ d))
                ones ^= c ^ d
                four = (first_two & second_two) | (twos & (first_two ^ second_two))
                twos ^= first_two ^ second_two
                carry |= fours & four
                fours ^= four
            eights, carry = eights ^ carry, eights & carry
            sixteens, carry = sixteens ^ carry, sixteens & carry
            thirty_twos, carry = thirty_twos ^ carry, thirty_twos & carry
            overflow |= carry
        store(planes, (row, group, 0, 0), ones)
        store(planes, (row, group, 1, 0), twos)
        store(planes, (row, group, 2, 0), fours)
        store(planes, (row, group, 3, 0), eights)
        store(planes, (row, group, 4, 0), sixteens)
        store(planes, (row, group, 5, 0), thirty_twos)
        digit = _BATCH_PLANES
        while bits_in_any_lane(overflow):
            plane = load(planes, (row, group, digit, 0))
            store(planes, (row, group, digit, 0), plane ^ overflow)
            overflow &= plane
            digit += 1


@inner_kernel
def _add_up_row(
    planes: Words, row: int, samples: int, table: Floats, small_cells: Words, in_large_cells: Floats
) -> None:
    """Count the row's cells of each small count, add up c·log2 c of the others, and empty the row."""
    depth = _SMALL_PLANES
    while samples >> depth:
        depth += 1
    for group in range(len(small_cells)):
        large = spread(np.uint64(0))
        for digit in range(_SMALL_PLANES, depth):
            large |= load(planes, (row, group, digit, 0))
        ones = load(planes, (row, group, 0, 0))
        twos = load(planes, (row, group, 1, 0))
        fours = load(planes, (row, group, 2, 0))
        eights = load(planes, (row, group, 3, 0))
        for count in range(2, _SMALL):  # c·log2 c is 0 below 2.
            # A digit of 1 is negated to a word of ones, so the XOR has the cells whose digit is another.
            others = large | (ones ^ -(count & 1)) | (twos ^ -((count >> 1) & 1))
            others |= (fours ^ -((count >> 2) & 1)) | (eights ^ -(count >> 3))
            store(small_cells, (group, count, 0), load(small_cells, (group, count, 0)) + bit_count(others ^ -1))
        sums = load(in_large_cells, (group, 0))
        columns = bits_in_any_lane(large)
        while columns:
            column = lowest_bit(columns)
            columns &= columns - np.uint64(1)
            counts = spread(np.uint64(0))
            for digit in range(depth):
                plane = load(planes, (row, group, digit, 0)) & large
                counts |= ((plane >> column) & 1) << digit
            sums += look_up(table, counts)
        store(in_large_cells, (group, 0), sums)
        for digit in range(depth):
            store(planes, (row, group, digit, 0), spread(np.uint64(0)))


@inner_kernel
def _fill_margin_sums(codes: Codes, runs: Indices, table: Floats, margins: Indices, in_margins: Floats) -> None:
    """Each further lag takes a run's last sample from one margin, and its first from the other."""
    for lag in range(len(in_margins)):
        total = 0.0
        for row in range(margins.shape[1]):
            total += table[np.uint64(margins[0, row])] + table[np.uint64(margins[1, row])]
        in_margins[lag] = total
        for run in range(len(runs)):
            if runs[run, 0] + lag < runs[run, 1]:
                margins[0, codes[runs[run, 1] - 1 - lag]] -= 1
                margins[1, codes[runs[run, 0] + lag]] -= 1
