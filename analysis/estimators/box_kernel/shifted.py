"""The box kernel at one radius, for many shifts of the source.

Shifting the source moves its matrix of neighbours along the diagonal, so that matrix is built once and serves every
shift. With many points the matrices are built a strip of columns at a time, which keeps the memory bounded.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.box_kernel.bitsets import BLOCK, WORDS, Bits, Prefixes, Ranks, fill_neighbours
from analysis.estimators.compiled import lean_kernel
from analysis.estimators.compiled.vectors import (
    aligned,
    bit_count,
    larger,
    load,
    rounded_up,
    smaller,
    spread,
    total,
)
from mutuo_base.arrays import Floats, Indices

_STRIP_BITS = 1 << 26
# Two counts share a word: that without the target's present in the lower half, and that with it in the upper.
_HALF = np.uint64(32)
_LOWER_HALF = np.uint64((1 << 32) - 1)

CountPairs = NDArray[np.uint64]


class _Space:
    """Some of the coordinates, with room for a strip of their matrix of neighbours."""

    def __init__(self, order: Indices, bounds: Ranks, axes: slice, columns: int) -> None:
        self._order = order[axes]
        self._bounds = bounds[:, axes].copy()
        self._prefixes = Prefixes.empty(*self._order.shape)
        self._near = aligned((len(bounds), columns // 64), np.uint64)

    def strip(self, start: int, columns: int) -> Bits:
        fill_neighbours(self._order, self._bounds, start, columns, self._prefixes, self._near)
        return self._near


def te_and_correlation_sum(
    order: Indices, bounds: Ranks, k: int, shifts: Indices, too_near: Indices, logs: Floats
) -> tuple[Floats, float]:
    """TE in bits for each shift, and C(r) for the first.

    The coordinates are k of the target's past, the target now, and then the source's past.
    """
    n = order.shape[1]
    shifts = shifts % n
    width = min(rounded_up(n, BLOCK), max(_STRIP_BITS // n // BLOCK, 1) * BLOCK)
    past_space = _Space(order, bounds, slice(k), width)
    now_space = _Space(order, bounds, slice(k, k + 1), width)
    source_space = _Space(order, bounds, slice(k + 1, None), 2 * width + BLOCK)
    in_target = np.zeros(n, np.uint64)
    with_source = np.zeros((n, len(shifts)), np.uint64)
    # Shifts that lie within a strip's width of each other share a strip of the source.
    strip_of_shift = shifts // width
    groups = [np.flatnonzero(strip_of_shift == strip) for strip in sorted(set(strip_of_shift.tolist()))]
    for start in range(0, n, width):
        columns = min(width, n - start)
        past = past_space.strip(start, columns)
        now = now_space.strip(start, columns)
        _count_in_target(past, now, start, columns, too_near, in_target)
        for group in groups:
            lowest = int(shifts[group].min())
            source = source_space.strip(start + lowest, columns + int(shifts[group].max()) - lowest)
            _count_with_source(past, now, source, columns, shifts, group, lowest, with_source)
    sums = np.zeros((2, len(shifts)))
    _add_up(in_target, with_source, logs, sums)
    te_bits, counted = sums
    in_full = int((with_source[:, 0] >> _HALF).sum())
    return te_bits / np.maximum(counted, 1), max(in_full, 1) / (n * n)


@lean_kernel
def _count_in_target(past: Bits, now: Bits, start: int, columns: int, too_near: Indices, counts: CountPairs) -> None:
    """Clear from `past` the Theiler windows and what lies beyond `columns`, and count what is left."""
    one = np.uint64(1)
    words = (columns + BLOCK - 1) // BLOCK * WORDS
    for point in range(len(past)):
        for bit in range(larger(too_near[point, 0] - start, 0), smaller(too_near[point, 1] - start, columns)):
            past[point, bit >> 6] &= ~(one << np.uint64(bit & 63))
        kept = (one << np.uint64(columns & 63)) - one
        for word in range(columns >> 6, words):
            past[point, word] &= kept
            kept = np.uint64(0)
        both = spread(np.uint64(0))
        for word in range(0, words, WORDS):
            near = load(past, (point, word))
            both += bit_count(near) + (bit_count(near & load(now, (point, word))) << _HALF)
        counts[point] += total(both)


@lean_kernel
def _count_with_source(
    past: Bits, now: Bits, source: Bits, columns: int, shifts: Indices, group: Indices, lowest: int, counts: CountPairs
) -> None:
    """Count the neighbours that the target shares with the source at each of the group's shifts."""
    n = len(past)
    words = (columns + BLOCK - 1) // BLOCK * WORDS
    for point in range(n):
        for row in group:
            shift = shifts[row]
            moved = point + shift - (n if point + shift >= n else 0)
            skipped_words = (shift - lowest) >> 6
            skipped_bits = (shift - lowest) & 63
            in_pasts = in_full = spread(np.uint64(0))
            for word in range(0, words, WORDS):
                lower = load(source, (moved, word + skipped_words)) >> skipped_bits
                upper = load(source, (moved, word + skipped_words + 1)) << 1 << 63 - skipped_bits
                near = load(past, (point, word)) & (lower | upper)
                in_pasts += bit_count(near)
                in_full += bit_count(near & load(now, (point, word)))
            counts[point, row] += total(in_pasts + (in_full << _HALF))


@lean_kernel
def _add_up(in_target: CountPairs, with_source: CountPairs, logs: Floats, sums: Floats) -> None:
    """For each shift, sum the points' TE and count them. A point without a neighbour has none."""
    for point in range(len(in_target)):
        past = logs[in_target[point] & _LOWER_HALF]
        past_now = logs[in_target[point] >> _HALF]
        for row in range(with_source.shape[1]):
            in_full = with_source[point, row] >> _HALF
            if in_full:
                sums[0, row] += (logs[in_full] - past_now) + (past - logs[with_source[point, row] & _LOWER_HALF])
                sums[1, row] += 1
