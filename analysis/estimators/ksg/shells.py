"""Each point's K-th neighbour, and its counts, at many shifts of X.

Every point that can matter is near in Z, whichever way X is shifted. So a point's candidates are gathered once, in
ever wider shells, and the shifts read only as many shells as they must, 8 shifts at a time.
Without a Z, Y takes its place.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.vectors import (
    Vector,
    aligned,
    bit_count,
    highest,
    lanes_of,
    lanes_up_to,
    larger,
    load,
    look_up,
    lowest_bit,
    one_if_below,
    rounded_up,
    smaller,
    spread,
    store,
)
from analysis.estimators.embedding import Points
from mutuo_base.arrays import Floats, Indices, Whole

LANES = lanes_of(np.float64)
_UNROLLED_NEIGHBOURS = 4  # The kernel has a faster path for this K.
# Candidates are sought in a coarse copy of the coordinates, of two bytes each, with zero in the middle.
_STEPS_PER_SD = 1024
_MIDDLE_STEP = 1 << 15
_LAST_STEP = (1 << 16) - 1
_COARSE_LANES = lanes_of(np.uint16)
_GROUP = 64  # points, which have a bit each in a word
_POINTS_AT_ONCE = 4
_ROUNDING_STEPS = 0.001  # Rounding must not lose a candidate.
# How far the shells reach, which affects only the speed. The first follows a running mean of the radii.
_FIRST_REACH_SD = 0.3
_NEW_RADIUS_WEIGHT = 0.2
_FIRST_SHELL_SHARE = 0.9
_SHELL_GROWTH = 1.3
_MOST_GROWTHS = 64  # enough to grow from one step to the last


class Space(NamedTuple):
    """The points without X, sorted along the anchor's first coordinate. The anchor is Z, or Y without a Z.

    They are filled up to whole groups with points that are infinitely far.
    """

    anchor: Floats  # a row for each point, filled up to whole vectors
    coarse: NDArray[np.uint16]  # a row for each coordinate
    now: Floats
    order: Indices  # the points' original numbers
    too_near: Indices  # by original number


class _Candidates(NamedTuple):
    """Scratch for one point's candidates, shell after shell, and their distances from it."""

    points: NDArray[np.uint32]
    in_anchor: Floats
    with_now: Floats
    with_source: Floats  # a lane for each shift
    seen: NDArray[np.uint64]  # a word for each group
    inside: NDArray[np.uint64]  # the same, for the new shell
    shell_ends: Indices
    shell_steps: Indices  # All points nearer than this are in the shell, or in one before.
    smallest: Floats  # the K smallest distances, for each lane


def space_of(points: Points, too_near: Indices) -> Space:
    n = len(points)
    rows = points.target_past if len(points.target_past) else points.now
    size = rounded_up(n, _GROUP)
    order = np.zeros(size, np.int64)
    order[:n] = np.argsort(rows[0])
    rows = rows[:, order]
    anchor = aligned((size, rounded_up(len(rows), LANES)), np.float64)
    anchor[:, : len(rows)] = rows.T
    anchor[:, len(rows) :] = 0
    anchor[n:] = np.inf
    coarse = aligned(rows.shape, np.uint16)
    coarse[:] = np.clip(rows * _STEPS_PER_SD + _MIDDLE_STEP, 0, _LAST_STEP)
    coarse[:, n:] = _LAST_STEP
    return Space(anchor=anchor, coarse=coarse, now=points.now[0, order], order=order, too_near=too_near)


def search(space: Space, twice: Floats, shifts: Indices, digamma: Floats, neighbours: int) -> tuple[Floats, Floats]:
    """The distance to the K-th neighbour by sorted point and shift, and the sums of ψ by shift.

    The sums are a row of ψ(n_z + 1) − ψ(n_xz + 1), and one of ψ(n_yz + 1). `twice` is X, twice over.
    """
    size = len(space.order)
    lanes = np.resize(shifts, (rounded_up(len(shifts), LANES) // LANES, LANES))
    sources = aligned((len(lanes), size, len(twice), LANES), np.float64)
    _fill_sources(twice, space.order, lanes, sources)
    most_shells = _MOST_GROWTHS + len(lanes)  # Each vector of shifts can end on a shell that grew less.
    candidates = _Candidates(
        points=np.empty(size + _POINTS_AT_ONCE, np.uint32),
        in_anchor=np.empty(size),
        with_now=np.empty(size),
        with_source=aligned((size, LANES), np.float64),
        seen=np.zeros(size // _GROUP, np.uint64),
        inside=np.empty(size // _GROUP, np.uint64),
        shell_ends=np.empty(most_shells, np.int64),
        shell_steps=np.empty(most_shells, np.int64),
        smallest=aligned((neighbours, LANES), np.float64),
    )
    radii = np.empty((len(space.too_near), lanes.size))
    sums = np.zeros((2, lanes.size))
    _search(space, sources, digamma, candidates, radii, sums)
    return radii, sums[:, : len(shifts)]


@lean_kernel
def _fill_sources(twice: Floats, order: Indices, lanes: Indices, sources: Floats) -> None:
    """Lay X out by vector of shifts, sorted point, coordinate and lane. `twice` is X, twice over."""
    for vector in range(len(lanes)):
        shifts = load(lanes, (vector, 0))
        for point in range(len(order)):
            for axis in range(len(twice)):
                store(sources, (vector, point, axis, 0), look_up(twice[axis], shifts + order[point]))


@lean_kernel
def _search(
    space: Space, sources: Floats, digamma: Floats, candidates: _Candidates, radii: Floats, sums: Floats
) -> None:
    """Find each point's distance to its K-th neighbour at each shift, and add up the ψ of its counts."""
    shell_ends = candidates.shell_ends
    shell_steps = candidates.shell_steps
    usual_radius = _FIRST_REACH_SD
    for point in range(len(radii)):
        shells = 0
        first_group = last_group = point // _GROUP
        for vector in range(len(sources)):
            reach = _FIRST_SHELL_SHARE * usual_radius
            first = second = third = radius = spread(np.inf)
            widest = np.inf
            read = shell = np.int64(0)  # A plain 0 is a type of its own, for which numba would compile anew.
            while True:
                if shell == shells:
                    steps = np.int64(smaller(reach * _STEPS_PER_SD + _ROUNDING_STEPS, _LAST_STEP - 1)) + 1
                    first_group, last_group = _groups_within(space.coarse, point, steps, first_group, last_group)
                    shell_ends[shell] = _gather(space, point, steps, first_group, last_group, read, candidates)
                    shell_steps[shell] = steps
                    shells += 1
                for index in range(read, shell_ends[shell]):
                    distances = _measure(sources, vector, point, np.uint64(index), candidates)
                    # The four smallest stay in registers, and in order without a branch to mispredict.
                    radius = smaller(radius, larger(third, distances))
                    third = smaller(third, larger(second, distances))
                    second = smaller(second, larger(first, distances))
                    first = smaller(first, distances)
                read = shell_ends[shell]
                if len(candidates.smallest) != _UNROLLED_NEIGHBOURS:
                    radius = _kth_smallest(candidates, read)
                widest = highest(radius)
                steps = shell_steps[shell]
                if widest * _STEPS_PER_SD + _ROUNDING_STEPS <= steps or steps == _LAST_STEP:
                    break
                reach = smaller(widest, _SHELL_GROWTH * steps / _STEPS_PER_SD)
                shell += 1
            n_z = n_yz = n_xz = spread(np.uint64(0))
            for index in range(read):
                n_z += one_if_below(spread(candidates.in_anchor[index]), radius)
                n_yz += one_if_below(spread(candidates.with_now[index]), radius)
                n_xz += one_if_below(load(candidates.with_source, (index, 0)), radius)
            at = vector * LANES
            store(radii, (point, at), radius)
            store(sums, (0, at), load(sums, (0, at)) + (look_up(digamma, n_z) - look_up(digamma, n_xz)))
            store(sums, (1, at), load(sums, (1, at)) + look_up(digamma, n_yz))
            if not vector:
                usual_radius += _NEW_RADIUS_WEIGHT * (widest - usual_radius)
        for group in range(first_group, last_group + 1):
            candidates.seen[group] = 0


@inner_kernel
def _groups_within(coarse: NDArray[np.uint16], point: int, steps: Whole, first: int, last: int) -> tuple[int, int]:
    """The first and last group with points within `steps` in the first coordinate. They include those given."""
    centre = np.int64(coarse[0, point])
    while first > 0 and coarse[0, first * _GROUP - 1] >= centre - steps:
        first -= 1
    while (last + 1) * _GROUP < coarse.shape[1] and coarse[0, (last + 1) * _GROUP] <= centre + steps:
        last += 1
    return first, last


@inner_kernel
def _gather(
    space: Space, point: int, steps: Whole, first_group: int, last_group: int, count: Whole, candidates: _Candidates
) -> Whole:
    """Add to the `count` candidates those that are within `steps` and new, and return how many there then are."""
    anchor, coarse, now, order, too_near = space
    seen = candidates.seen[first_group : last_group + 1]
    inside = candidates.inside
    for group in range(len(seen)):
        inside[group] = ~seen[group]
    for axis in range(len(coarse)):
        centre = np.int64(coarse[axis, point])
        low = larger(centre - steps, 0)
        width = smaller(centre + steps, _LAST_STEP) - low
        for group in range(len(seen)):
            at = (first_group + group) * _GROUP
            # A value below the low end wraps around, so one comparison tests both ends.
            lower = lanes_up_to(load(coarse, (axis, at)) - low, width)
            upper = lanes_up_to(load(coarse, (axis, at + _COARSE_LANES)) - low, width)
            inside[group] &= lower | upper << np.uint64(_COARSE_LANES)

    before = count
    for group in range(len(seen)):
        bits = inside[group]
        seen[group] |= bits
        place = np.uint64(count)
        count += np.int64(bit_count(bits))
        # Several are written at a time, whether they are there or not, so that the loop seldom has to repeat.
        while True:
            for _ in range(_POINTS_AT_ONCE):
                candidates.points[place] = np.uint64((first_group + group) * _GROUP) + lowest_bit(bits)
                bits &= bits - np.uint64(1)
                place += np.uint64(1)
            if not bits:
                break

    window_start = too_near[order[point], 0]
    window_length = np.uint64(too_near[order[point], 1] - window_start)
    for signed_index in range(before, count):
        index = np.uint64(signed_index)
        other = candidates.points[index]
        distances = spread(0.0)
        for axis in range(0, anchor.shape[1], LANES):
            distances = larger(distances, abs(load(anchor, (other, axis)) - load(anchor, (point, axis))))
        is_too_near = np.uint64(order[other] - window_start) < window_length
        distance = np.inf if is_too_near else highest(distances)
        candidates.in_anchor[index] = distance
        candidates.with_now[index] = larger(distance, abs(now[other] - now[np.uint64(point)]))
    return count


@inner_kernel
def _measure(sources: Floats, vector: int, point: int, index: np.uint64, candidates: _Candidates) -> Vector:
    """A candidate's distance in the full space at each of 8 shifts. That without Y goes into `with_source`."""
    other = candidates.points[index]
    distances = spread(candidates.in_anchor[index])
    for axis in range(sources.shape[2]):
        differences = load(sources, (vector, other, axis, 0)) - load(sources, (vector, point, axis, 0))
        distances = larger(distances, abs(differences))
    store(candidates.with_source, (index, 0), distances)
    in_full: Vector = larger(distances, candidates.with_now[index])
    return in_full


@inner_kernel
def _kth_smallest(candidates: _Candidates, count: Whole) -> Vector:
    """The K-th smallest distance among the first `count` candidates, for any K."""
    smallest = candidates.smallest
    for rank in range(len(smallest)):
        store(smallest, (rank, 0), spread(np.inf))
    for index in range(count):
        distances = larger(load(candidates.with_source, (index, 0)), candidates.with_now[index])
        for rank in range(len(smallest)):
            held = load(smallest, (rank, 0))
            store(smallest, (rank, 0), smaller(held, distances))
            distances = larger(held, distances)
    return load(smallest, (len(smallest) - 1, 0))
