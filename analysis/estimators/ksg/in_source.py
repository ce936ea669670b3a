"""The counts in X alone, which take the place of those in X and Z where there is no Z."""

import numpy as np

from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.vectors import (
    larger,
)
from analysis.estimators.ksg.shells import Space
from mutuo_base.arrays import Floats, Indices


@lean_kernel
def add_in_source(
    twice: Floats, ordered: Floats, space: Space, shifts: Indices, radii: Floats, digamma: Floats, sums: Floats
) -> None:
    """Add up ψ(n_x + 1) for each shift, counting in X alone. `ordered` is X's first coordinate, sorted."""
    for point in range(len(radii)):
        own = space.order[point]
        for row in range(len(shifts)):
            centre = own + shifts[row]
            radius = radii[point, row]
            count = 0
            if len(twice) == 1:
                count = _count_sorted(ordered, twice[0, centre], radius)
            else:
                for other in range(len(radii)):
                    count += _distance(twice, other, centre) < radius
            for other in range(space.too_near[own, 0], space.too_near[own, 1]):
                count -= _distance(twice, other + shifts[row], centre) < radius
            sums[row] += digamma[count]


@inner_kernel
def _distance(coordinates: Floats, first: int, second: int) -> float:
    distance = 0.0
    for axis in range(len(coordinates)):
        distance = larger(distance, abs(coordinates[axis, first] - coordinates[axis, second]))
    return distance


@inner_kernel
def _count_sorted(values: Floats, centre: float, radius: float) -> int:
    """How many of the sorted values are nearer to the centre than the radius."""
    # Two binary searches that compare differences, as is done elsewhere; centre ± radius would round differently.
    first = last = 0
    span = len(values)
    while span > 1:
        half = span // 2
        first += half * (centre - values[np.uint64(first + half - 1)] >= radius)
        last += half * (values[np.uint64(last + half - 1)] - centre < radius)
        span -= half
    first += 1 if centre - values[first] >= radius else 0
    last += 1 if values[last] - centre < radius else 0
    return last - first
