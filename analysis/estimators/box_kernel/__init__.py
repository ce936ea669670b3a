"""Transfer entropy with a box kernel (Schreiber 2000; Zhu et al. 2012, equations 4 and 5).

For each point, count the points within the radius (maximum norm, itself included) in four spaces.
TE is the mean of log2(all × target past / (both pasts × target past and now)).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.estimators.box_kernel import bitsets, shifted, unshifted
from analysis.estimators.embedding import Points
from mutuo_base.arrays import Floats, Indices

DEFAULT_RADII = tuple(float(f"{radius:.3g}") for radius in np.geomspace(0.05, 3, 20))
_ENOUGH_NEIGHBOURS = 100  # The bias falls as neighbours are added, but a wide box blurs the signal.
_STRAIGHT_SLOPE_SHARE = 0.8  # of the steepest slope
_SMOOTHED_SLOPES = 3
_RANKS_AT_ONCE = 1 << 20
_COUNTS_AT_ONCE = 1 << 22
_NO_SHIFT = np.zeros(1, np.int64)


class Estimate(NamedTuple):
    """The box kernel's result at one radius."""

    te_bits: Floats  # for each shift
    correlation_sum: float  # C(r): the mean share of points that are neighbours in the full space


class BoxCounter:
    """Estimates TE by counting neighbours. It sorts the points once, for any number of radii and shifts."""

    def __init__(self, points: Points, theiler: int = 0) -> None:
        # With a Theiler window, points up to that many samples apart aren't neighbours, nor is a point its own.
        self._too_near = points.near_in_time(theiler) if theiler else np.zeros((len(points), 2), np.int64)
        self._k = len(points.target_past)
        coordinates = np.concatenate([points.target_past, points.now, points.source_past])
        self._order = np.argsort(coordinates, axis=1)
        self._sorted = np.full((len(coordinates), len(points) + 1), np.inf)
        self._sorted[:, :-1] = np.sort(coordinates, axis=1)
        self._logs = np.log2(np.maximum(np.arange(len(points) + 1), 1))

    def estimate(self, radius: float, shifts: Indices = _NO_SHIFT) -> Estimate:
        """TE with the source's past rotated by each shift, in points. C(r) is for the first shift."""
        (bounds,) = bitsets.rank_bounds(self._sorted, self._order, np.array([radius], np.float64))
        per_batch = max(_COUNTS_AT_ONCE // len(bounds), 1)
        parts = []
        for first in range(0, len(shifts), per_batch):
            batch = shifts[first : first + per_batch]
            parts.append(
                shifted.te_and_correlation_sum(self._order, bounds, self._k, batch, self._too_near, self._logs)
            )
        te_bits, correlation_sums = zip(*parts, strict=True)
        return Estimate(np.concatenate(te_bits), correlation_sums[0])

    def curve(self, radii: Sequence[float]) -> tuple[Floats, Floats]:
        """TE and C(r) at each radius, without shifts."""
        if self._too_near.any():
            estimates = [self.estimate(radius) for radius in radii]
            te_bits = np.array([each.te_bits[0] for each in estimates])
            correlation_sums = np.array([each.correlation_sum for each in estimates])
            return te_bits, correlation_sums
        # Numbered along the first coordinate, a point has neighbours in only some of the blocks.
        numbers = np.empty_like(self._order[0])
        numbers[self._order[0]] = np.arange(len(numbers))
        order = numbers[self._order]
        per_batch = max(_RANKS_AT_ONCE // order.size, 1)
        parts = []
        for first in range(0, len(radii), per_batch):
            bounds = bitsets.rank_bounds(self._sorted, order, np.array(radii[first : first + per_batch], np.float64))
            parts.append(unshifted.te_and_correlation_sums(order, bounds, self._k, self._logs))
        te_bits, correlation_sums = np.concatenate(parts, axis=1)
        return te_bits, correlation_sums


def linear_region(radii: Floats, correlation_sums: Floats) -> tuple[int, int]:
    """The first and last index of the straight part of ln C against ln r, for rising radii.

    The curve is flat at small r, where a point finds only itself, and at large r, where it finds all.
    The straight part is the segment around the steepest step whose slopes are within 20% of that step's.
    """
    if len(radii) < 3:
        return 0, len(radii) - 1
    slopes = np.diff(np.log(correlation_sums)) / np.diff(np.log(radii))
    # Coarsely digitised signals make the curve a staircase.
    padded = np.pad(slopes, _SMOOTHED_SLOPES // 2, mode="edge")
    slopes = np.convolve(padded, np.ones(_SMOOTHED_SLOPES) / _SMOOTHED_SLOPES, mode="valid")
    first = last = int(slopes.argmax())
    steep = slopes >= _STRAIGHT_SLOPE_SHARE * slopes.max()
    while first > 0 and steep[first - 1]:
        first -= 1
    while last + 1 < len(slopes) and steep[last + 1]:
        last += 1
    return first, last + 1


def choose_radius(radii: Sequence[float], correlation_sums: Floats, points: int) -> tuple[float, list[float]]:
    """The smallest radius in the straight part with enough neighbours, or else its largest; and that part's ends."""
    rising, first_at = np.unique(radii, return_index=True)
    rising_sums = correlation_sums[first_at]
    first, last = linear_region(rising, rising_sums)
    filled = [index for index in range(first, last) if rising_sums[index] * points >= _ENOUGH_NEIGHBOURS]
    chosen = min(filled, default=last)
    return float(rising[chosen]), rising[[first, last]].tolist()
