"""The box kernel at many radii, for the signals as they are. A block's prefixes serve all radii."""

import numpy as np

from analysis.estimators.box_kernel.bitsets import BLOCK, Prefixes, Ranks, fill_prefixes, within
from analysis.estimators.compiled import lean_kernel
from analysis.estimators.compiled.vectors import bit_count, load, smaller, total
from mutuo_base.arrays import Floats, Indices

# The four spaces: the target's past, that and its present, both pasts, and all coordinates.
_PAST, _PAST_NOW, _PASTS, _FULL = range(4)
_FIELD_BITS = 16  # A block's four counts are summed in one word.
_FIELD = np.uint64((1 << _FIELD_BITS) - 1)


def te_and_correlation_sums(order: Indices, bounds: Ranks, k: int, logs: Floats) -> Floats:
    """A row of TE in bits and one of C(r), with a column for each radius of `bounds`.

    The points must be numbered along the first coordinate. `logs` has log2 of each count.
    """
    axes, n = order.shape
    counts = np.zeros((len(bounds), n, 4), np.uint32)
    sums = np.zeros((2, len(bounds)))
    _add_sums(order, bounds, k, logs, Prefixes.empty(axes, n), counts, sums)
    sums[1] /= n
    return np.asarray(sums / n)


@lean_kernel
def _add_sums(
    order: Indices, bounds: Ranks, k: int, logs: Floats, prefixes: Prefixes, counts: Ranks, sums: Floats
) -> None:
    axes, n = order.shape
    for start in range(0, n, BLOCK):
        fill_prefixes(order, start, smaller(BLOCK, n - start), prefixes)
        everyone = load(prefixes.bits, (0, prefixes.of_rank[0, n], 0))
        for row in range(len(bounds)):
            own_bounds = bounds[row]
            # Only the neighbours of the block's points in the first coordinate can have any in the block.
            first = np.int64(own_bounds[start, 0, 0]) if k else 0
            last = np.int64(own_bounds[smaller(start + BLOCK, n) - 1, 0, 1]) if k else n
            for point in range(first, last):
                past = within(prefixes, own_bounds, point, 0, k, everyone)
                past_now = within(prefixes, own_bounds, point, k, k + 1, past)
                pasts = within(prefixes, own_bounds, point, k + 1, axes, past)
                fields = total(
                    bit_count(past) << _PAST * _FIELD_BITS
                    | bit_count(past_now) << _PAST_NOW * _FIELD_BITS
                    | bit_count(pasts) << _PASTS * _FIELD_BITS
                    | bit_count(pasts & past_now) << _FULL * _FIELD_BITS
                )
                for space in range(4):
                    counts[row, np.uint64(point), space] += fields >> np.uint64(space * _FIELD_BITS) & _FIELD
    for row in range(len(bounds)):
        te_bits = 0.0
        neighbours = 0
        for point in range(n):
            own = counts[row, point]
            te_bits += (logs[own[_FULL]] - logs[own[_PAST_NOW]]) + (logs[own[_PAST]] - logs[own[_PASTS]])
            neighbours += own[_FULL]
        sums[0, row] = te_bits
        sums[1, row] = neighbours
