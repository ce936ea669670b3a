"""Conditional mutual information by nearest neighbours (Kraskov et al. 2004, algorithm 1; Frenzel and Pompe 2007).

I(X; Y | Z) = ψ(K) + mean of ψ(n_z + 1) − ψ(n_xz + 1) − ψ(n_yz + 1), where each n counts the points that are
nearer, in that space, than the K-th neighbour is in the full space (maximum norm).

Every point that can matter is near in Z, whichever way X is shifted. So each point's candidates are gathered
once, roughly sorted by their distance in Z, and each shift reads only as far down that list as it must.
Without a Z, Y takes its place.
"""

import math

import numpy as np

from analysis.estimators.compiled import Indices, kernel
from analysis.estimators.embedding import Points
from recordings.messages import InputError
from recordings.model import Floats

NEIGHBOURS = 4
_JITTER = 1e-8
_BUCKETS = 32
_NO_SHIFT = np.zeros(1, np.int64)


def jittered(points: Points, seed: int) -> Points:
    """Digitised signals have equal samples, and the estimator needs distances that differ."""
    rng = np.random.default_rng(seed)
    parts = (part + rng.normal(0, _JITTER, part.shape) for part in (points.now, points.target_past, points.source_past))
    now, target_past, source_past = parts
    return Points(now, target_past, source_past, points.times)


def information_bits(points: Points, shifts: Indices = _NO_SHIFT, theiler: int = 0, seed: int = 0) -> Floats:
    """What the source's past tells about the target now, given the target's past, for each shift of the source."""
    too_near = points.near_in_time(theiler)
    if len(points) - np.diff(too_near).max() < NEIGHBOURS:
        raise InputError("There are too few samples outside the Theiler window; shorten it or add samples.")
    if not len(points.source_past):
        return np.zeros(len(shifts))
    points = jittered(points, seed)
    conditioned = bool(len(points.target_past))
    anchor = points.target_past if conditioned else points.now
    order = np.argsort(anchor[0])
    twice = np.ascontiguousarray(np.tile(points.source_past, 2).T)
    sorted_parts = np.ascontiguousarray(anchor[:, order]), points.now[0, order]
    nats = _estimate(*sorted_parts, order, twice, np.sort(points.source_past[0]), too_near, shifts, conditioned)
    return np.asarray(nats / math.log(2))


@kernel
def _gather(
    anchor: Floats,
    now: Floats,
    order: Indices,
    point: int,
    reach: float,
    too_near: Indices,
    work: Floats,
    found: Indices,
) -> int:
    """The points within `reach` in the anchor's space, nearest bucket first. Their original numbers go to `found[0]`;
    `work` gets the rows: distance, that with the target now, and the bucket's lower edge.
    """
    first = np.searchsorted(anchor[0], anchor[0, point] - reach * 1.000001)
    last = np.searchsorted(anchor[0], anchor[0, point] + reach * 1.000001, side="right")
    distances = work[3, : last - first]
    distances[:] = 0.0
    for axis in range(len(anchor)):
        values, centre = anchor[axis, first:last], anchor[axis, point]
        for m in range(len(values)):
            distances[m] = max(distances[m], abs(values[m] - centre))
    inside = found[1]
    count = 0
    for m in range(len(distances)):
        inside[count] = m
        count += 1 if distances[m] <= reach else 0
    starts, scale = found[2], _BUCKETS / reach
    starts[: _BUCKETS + 2] = 0
    for index in range(count):
        m = inside[index]
        if too_near[0] <= order[first + m] < too_near[1]:
            inside[index] = -1
        else:
            starts[int(distances[m] * scale) + 1] += 1
    for bucket in range(_BUCKETS + 1):
        starts[bucket + 1] += starts[bucket]
    total = starts[_BUCKETS + 1]
    for index in range(count):
        m = inside[index]
        if m >= 0:
            bucket = int(distances[m] * scale)
            at = starts[bucket]
            starts[bucket] += 1
            found[0, at], work[0, at] = order[first + m], distances[m]
            work[1, at], work[2, at] = max(distances[m], abs(now[first + m] - now[point])), (bucket - 0.001) / scale
    return int(total)


@kernel
def _count_in_source(source: Floats, ordered: Floats, own: int, shift: int, too_near: Indices, radius: float) -> int:
    """How many points are nearer than the radius in the source's space alone."""
    n, centre = len(ordered), source[own + shift]
    if len(centre) > 1:
        count, skipped = 0, (0, n)
    else:  # Two binary searches, with the very comparison that is used elsewhere.
        ends = [0, 0]
        for side in range(2):
            low, high = 0, n
            while low < high:
                middle = (low + high) // 2
                before = centre[0] - ordered[middle] >= radius if side == 0 else ordered[middle] - centre[0] < radius
                low, high = (middle + 1, high) if before else (low, middle)
            ends[side] = low
        count, skipped = ends[1] - ends[0], (too_near[0], too_near[1])
    for m in range(*skipped):
        distance = 0.0
        for axis in range(len(centre)):
            distance = max(distance, abs(source[m + shift, axis] - centre[axis]))
        if len(centre) == 1:
            count -= distance < radius
        elif not too_near[0] <= m < too_near[1]:
            count += distance < radius
    return count


@kernel
def _estimate(
    anchor: Floats,
    now: Floats,
    order: Indices,
    source: Floats,
    ordered: Floats,
    too_near: Indices,
    shifts: Indices,
    conditioned: bool,
) -> Floats:
    n = len(now)
    digamma = np.cumsum(np.concatenate((np.full(1, -np.euler_gamma), 1 / np.arange(1, n + 1))))  # ψ(index + 1)
    work, found = np.empty((5, n)), np.empty((3, n + _BUCKETS + 2), np.int64)
    in_anchor, with_now, floors, with_source, others = work[0], work[1], work[2], work[4], found[0]
    totals, usual = np.zeros(len(shifts)), 0.5
    for point in range(n):
        own, reach, row = order[point], usual, 0
        near = too_near[own]
        count = _gather(anchor, now, order, point, reach, near, work, found)
        largest = 0.0
        while row < len(shifts):
            shift, read = shifts[row], 0
            first = second = third = radius = np.inf
            while read < count and floors[read] < radius:
                distance = in_anchor[read]
                for axis in range(source.shape[1]):
                    distance = max(distance, abs(source[others[read] + shift, axis] - source[own + shift, axis]))
                with_source[read] = distance
                distance = max(distance, with_now[read])
                # Keeps the four smallest in order, without a branch to mispredict.
                radius = min(radius, max(third, distance))
                third = min(third, max(second, distance))
                second = min(second, max(first, distance))
                first = min(first, distance)
                read += 1
            if radius > reach:
                reach = min(radius * 1.1, 2 * reach)
                count = _gather(anchor, now, order, point, reach, near, work, found)
                continue
            n_z = n_yz = n_xz = 0
            for m in range(read):
                n_z += in_anchor[m] < radius
                n_yz += with_now[m] < radius
                n_xz += with_source[m] < radius
            if not conditioned:
                n_z, n_xz = n - (near[1] - near[0]), _count_in_source(source, ordered, own, shift, near, radius)
            totals[row] += digamma[n_z] - digamma[n_xz] - digamma[n_yz]
            largest = max(largest, radius)
            row += 1
        usual = 0.8 * usual + 0.2 * 1.25 * largest
    return np.asarray(digamma[NEIGHBOURS - 1] + totals / n)
