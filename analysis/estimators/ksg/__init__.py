"""Conditional mutual information by nearest neighbours (Kraskov et al. 2004, algorithm 1; Frenzel and Pompe 2007).

I(X; Y | Z) = ψ(K) + mean of ψ(n_z + 1) − ψ(n_xz + 1) − ψ(n_yz + 1), where each n counts the points that are
nearer, in that space, than the K-th neighbour is in the full space (maximum norm).
"""

import math

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.embedding import Points
from analysis.estimators.ksg.in_source import add_in_source
from analysis.estimators.ksg.shells import LANES, Space, search, space_of
from analysis.parameters import Integer
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError

NEIGHBOURS = 4  # K, which is read at each call
_JITTER_SD = 1e-8
_SOURCE_VALUES_AT_ONCE = 1 << 22
_NO_SHIFT = np.zeros(1, np.int64)

Bytes = NDArray[np.uint8]


def jittered(points: Points, seed: int) -> Points:
    """The points with a trace of noise. Digitised signals have equal samples, and the distances must differ."""
    rng = np.random.default_rng(seed)

    def with_noise(rows: Floats) -> Floats:
        return rows + rng.normal(0, _JITTER_SD, rows.shape)

    return Points(
        now=with_noise(points.now),
        target_past=with_noise(points.target_past),
        source_past=with_noise(points.source_past),
        times=points.times,
    )


def information_bits(points: Points, shifts: Indices = _NO_SHIFT, theiler: int = 0, seed: int = 0) -> Floats:
    """What the source's past tells about the target now, given the target's past, for each shift of the source."""
    neighbours = Integer(1).check("ksg.NEIGHBOURS", NEIGHBOURS)
    too_near = points.near_in_time(theiler)
    if len(points) - np.diff(too_near).max() < neighbours:
        raise InputError("There are too few samples outside the Theiler window; shorten it or add samples.")
    if not len(points.source_past):
        return np.zeros(len(shifts))
    points = jittered(points, seed)
    space = space_of(points, too_near)
    n = len(points)
    digamma = np.cumsum(np.concatenate(([-np.euler_gamma], 1 / np.arange(1, n + 1))))  # ψ(index + 1)
    per_batch = LANES * max(_SOURCE_VALUES_AT_ONCE // (LANES * points.source_past.size), 1)
    sums = [
        _digamma_sums(points, space, shifts[first : first + per_batch] % n, digamma, neighbours)
        for first in range(0, len(shifts), per_batch)
    ]
    nats = digamma[neighbours - 1] + np.concatenate(sums) / n
    return np.asarray(nats / math.log(2))


def _digamma_sums(points: Points, space: Space, shifts: Indices, digamma: Floats, neighbours: int) -> Floats:
    """The sum of ψ(n_z + 1) − ψ(n_xz + 1) − ψ(n_yz + 1) over the points, for each shift."""
    n = len(points)
    twice = np.tile(points.source_past, 2)
    radii, (in_anchor_less_with_source, with_now) = search(space, twice, shifts, digamma, neighbours)
    if len(points.target_past):
        return np.asarray(in_anchor_less_with_source - with_now)
    in_source = np.zeros(len(shifts))
    add_in_source(twice, np.sort(points.source_past[0]), space, shifts, radii, digamma, in_source)
    others = n - np.diff(space.too_near)
    return np.asarray(digamma[others].sum() - in_source - with_now)
