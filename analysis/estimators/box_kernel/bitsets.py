"""Which points are neighbours, as bitsets.

In one coordinate a point's neighbours are a range of the sorted order. With a bitset for every prefix of that order,
the range is the XOR of two bitsets, and a space's neighbours are the AND of its coordinates'. A bitset covers one block
of the points, and is one vector, so that all of a coordinate's prefixes fit the fastest cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.vectors import Vector, aligned, lanes_of, load, one_if_below, spread, store
from mutuo_base.arrays import Floats, Indices

WORDS = lanes_of(np.uint64)  # in a bitset
BLOCK = 64 * WORDS  # points
EVERYONE = ~np.uint64(0)
_FIRST_BITS = 64 * np.arange(WORDS, dtype=np.uint64)  # of a bitset's words

Bits = NDArray[np.uint64]
Ranks = NDArray[np.uint32]


class Prefixes(NamedTuple):
    """Scratch for a block's prefixes, by coordinate; and for which of them each rank has."""

    bits: Bits
    of_rank: NDArray[np.uint16]

    @classmethod
    def empty(cls, axes: int, points: int) -> "Prefixes":
        return cls(aligned((axes, BLOCK + 1, WORDS), np.uint64), np.empty((axes, points + 1), np.uint16))


def rank_bounds(ordered: Floats, order: Indices, radii: Floats) -> Ranks:
    """The ranks [low, high) of the points within each radius, by radius, point, coordinate, and low or high.

    `ordered` has each coordinate's sorted values and then infinity, and `order` their points.
    """
    axes, n = order.shape
    bounds = np.empty((len(radii), n, axes, 2), np.uint32)
    by_rank = np.empty((n + 1, axes, 2), np.uint32)
    _fill_bounds(ordered, order, radii, np.empty(axes, np.uint64), by_rank, bounds)
    return bounds


@lean_kernel
def _fill_bounds(ordered: Floats, order: Indices, radii: Floats, firsts: Bits, by_rank: Ranks, bounds: Ranks) -> None:
    axes, n = order.shape
    for row in range(len(radii)):
        radius = radii[row]
        for axis in range(axes):
            firsts[axis] = 0
        # Either a rank or its first neighbour moves on at each step, without a branch to mispredict. Each step waits
        # for the one before, so the coordinates take turns.
        for step in range(2 * n):
            for axis in range(axes):
                first = firsts[axis]
                rank = np.uint64(step) - first
                by_rank[rank, axis, 0] = first
                by_rank[first, axis, 1] = rank
                is_near = (ordered[axis, rank] - ordered[axis, first] <= radius) & (rank < np.uint64(n))
                firsts[axis] = first + np.uint64(not is_near)
        for rank in range(n):
            for axis in range(axes):
                point = np.uint64(order[axis, rank])
                bounds[row, point, axis, 0] = by_rank[rank, axis, 0]
                bounds[row, point, axis, 1] = by_rank[rank, axis, 1]


@inner_kernel
def fill_prefixes(order: Indices, start: int, length: int, prefixes: Prefixes) -> None:
    """The prefixes of the `length` points from `start`. After the last point comes the first again."""
    bits, of_rank = prefixes
    axes, n = order.shape
    for axis in range(axes):
        filled = 0
        prefix = spread(np.uint64(0))
        store(bits, (axis, 0, 0), prefix)
        for rank in range(n):
            of_rank[axis, rank] = filled
            bit = order[axis, rank] - start
            bit += n if bit < 0 else 0
            if bit < length:
                filled += 1
                while bit < length:
                    prefix |= one_if_below(load(_FIRST_BITS, 0) ^ (bit & ~63), 1) << (bit & 63)
                    bit += n
                store(bits, (axis, filled, 0), prefix)
        of_rank[axis, n] = filled


@inner_kernel
def within(prefixes: Prefixes, bounds: Ranks, point: int, first_axis: int, last_axis: int, near: Vector) -> Vector:
    """Those of `near` that are the point's neighbours in the coordinates [first_axis, last_axis)."""
    bits, of_rank = prefixes
    for signed_axis in range(first_axis, last_axis):
        axis = np.uint64(signed_axis)
        below = of_rank[axis, bounds[np.uint64(point), axis, 0]]
        above = of_rank[axis, bounds[np.uint64(point), axis, 1]]
        near &= load(bits, (axis, above, 0)) ^ load(bits, (axis, below, 0))
    return near


@lean_kernel
def fill_neighbours(order: Indices, bounds: Ranks, start: int, columns: int, prefixes: Prefixes, near: Bits) -> None:
    """Give each point's row of `near` a bit for each of `columns` points from `start`, set for its neighbours."""
    axes, n = order.shape
    for first in range(0, columns, BLOCK):
        fill_prefixes(order, (start + first) % n, BLOCK, prefixes)
        for point in range(n):
            store(near, (point, first // 64), within(prefixes, bounds, point, 0, axes, spread(EVERYONE)))
