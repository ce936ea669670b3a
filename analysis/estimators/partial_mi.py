"""The lags that predict a signal, by partial mutual information (Sharma 2000; Zhu et al. 2012, equations 6 to 8).

Departures, without which the search tends to take every lag: a point is left out of its own regression, and
the threshold comes from the best of all remaining candidates in each shuffle.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.estimators.compiled import inner_kernel, lean_kernel
from analysis.estimators.compiled.vectors import (
    Vector,
    aligned,
    lanes_of,
    larger,
    load,
    nearest_whole,
    power_of_two,
    rounded_up,
    spread,
    store,
    total,
)
from mutuo_base.arrays import Floats, Indices

SHUFFLES = 39  # Beating all but one of 39 is p ≤ 0.05.
_NEGLIGIBLE_SINGULAR_SHARE = 1e-9  # of the largest singular value
_FLAT_SPREAD = 1e-9
_LARGEST_EXPONENT = 40  # Without a limit, products of tiny weights are denormal numbers, which are very slow.
_LANES = lanes_of(np.float32)
_TILE = 4  # So many targets meet so many other signals at once, which keeps their sums in registers.
_FAR = 1e6  # Samples that only fill up a vector lie so many bandwidths off, where they weigh nothing.
_LOG2_E = math.log2(math.e)
# 2 to the power of x, for x from −½ to ½, is this polynomial to single precision. The highest power comes first.
_POWER_SERIES = tuple(np.float32(math.log(2) ** power / math.factorial(power)) for power in range(6, -1, -1))
_ROWS_AT_ONCE = 64  # of the regression's weights, which then stay in the cache

Weights = NDArray[np.float32]
_TileSums = tuple[Vector, Vector, Vector, Vector]


class Step(NamedTuple):
    """One round of the search, in which the best remaining candidate is chosen if it beats the threshold.

    `candidates` and `chosen` are rows of the array of candidates. None was chosen if the stage stops here.
    """

    candidates: list[int]
    scores_bits: Floats
    threshold_bits: float
    chosen: int | None


def search(
    target: Floats, candidates: Floats, stages: Sequence[Sequence[int]], rng: np.random.Generator
) -> Iterator[Step]:
    """The steps of a forward search. Each stage adds what it can of its own candidates to those chosen before."""
    chosen: list[int] = []
    for stage in stages:
        remaining = [row for row in stage if row not in chosen]
        while remaining:
            step = _step(target, candidates, remaining, chosen, rng)
            yield step
            if step.chosen is None:
                break
            chosen.append(step.chosen)
            remaining = [row for row in stage if row not in chosen]


def _step(
    target: Floats, candidates: Floats, remaining: list[int], chosen: list[int], rng: np.random.Generator
) -> Step:
    rest = residuals(np.vstack([target, candidates[remaining]]), candidates[chosen])
    shuffles = [rng.permutation(len(target)) for _ in range(SHUFFLES)]
    orders = np.array([np.arange(len(target)), *shuffles])
    scores_bits = kernel_mi(rest[0], rest[1:], orders)
    observed_bits = scores_bits[0]
    best_by_shuffle_bits = scores_bits[1:].max(axis=1)
    threshold_bits = float(np.sort(best_by_shuffle_bits)[-2])
    best = int(observed_bits.argmax())
    return Step(
        candidates=remaining,
        scores_bits=observed_bits,
        threshold_bits=threshold_bits,
        chosen=remaining[best] if observed_bits[best] > threshold_bits else None,
    )


def bandwidth(dimensions: int, samples: int) -> float:
    """The Gaussian reference bandwidth, in standard deviations."""
    return float((4 / (dimensions + 2) / samples) ** (1 / (dimensions + 4)))


def residuals(values: Floats, given: Floats) -> Floats:
    """Each row minus its kernel regression on the rows of `given`.

    Equation 7 amounts to a linear regression, and a kernel average of what that leaves.
    """
    values = values - values.mean(axis=1, keepdims=True)
    if not len(given):
        return values
    samples = given.shape[1]
    _, singular_values, directions = np.linalg.svd(given - given.mean(axis=1, keepdims=True), full_matrices=False)
    # The lags of a pure tone span only two dimensions.
    directions = directions[singular_values > _NEGLIGIBLE_SINGULAR_SHARE * singular_values[0]]
    rest = values - values @ directions.T @ directions
    whitened = directions * np.sqrt(samples - 1) / bandwidth(len(given), samples)
    half_squares = 0.5 * (whitened**2).sum(axis=0)
    averages = np.empty_like(rest)
    for first in range(0, samples, _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        exponents = whitened[:, some].T @ whitened
        exponents -= half_squares
        np.fill_diagonal(exponents[:, some], -np.inf)
        exponents -= exponents.max(axis=1, keepdims=True)
        weights = np.exp(exponents, out=exponents)
        averages[:, some] = rest @ weights.T / weights.sum(axis=1)
    return np.asarray(rest - averages)


def kernel_mi(target: Floats, others: Floats, orders: Indices) -> Floats:
    """Gaussian product-kernel MI in bits, for each reordering of the target (rows) and each other signal (columns)."""
    n = len(target)
    scaled = _in_bandwidths(np.vstack([target, others]))
    joint, marginal = _summed_weights(scaled[0][orders], scaled[1:])
    joint_nats = np.log(joint, dtype=np.float64).mean(axis=0)
    marginal_nats = np.log(marginal, dtype=np.float64).mean(axis=0)
    nats = joint_nats - marginal_nats[0] - marginal_nats[1:] + math.log(n)
    return np.asarray(nats / math.log(2))


def _in_bandwidths(rows: Floats) -> Weights:
    """The rows scaled so that the weight of two samples is exp(−difference²)."""
    widths = rows.std(axis=1, keepdims=True) * bandwidth(2, rows.shape[1]) * np.sqrt(2)
    return np.asarray(rows / np.where(widths > _FLAT_SPREAD, widths, np.inf), np.float32)


def _summed_weights(targets: Weights, others: Weights) -> tuple[Weights, Weights]:
    """Each sample's weights with all samples, summed.

    The joint ones are by sample, target and other signal. The marginal ones are by sample and signal: the first target,
    and then the others.
    """
    n = targets.shape[1]
    first_other = rounded_up(len(targets), _TILE)
    columns = rounded_up(len(others), _TILE)
    signals = aligned((first_other + columns, rounded_up(n, _LANES)), np.float32)
    signals.fill(0)
    signals[: len(targets), :n] = targets
    signals[first_other : first_other + len(others), :n] = others
    signals[:, n:] = _FAR
    weights = aligned((_TILE + columns, signals.shape[1] + _LANES), np.float32)
    joint = np.empty((n, first_other, columns), np.float32)
    marginal = np.empty((n, len(signals)), np.float32)
    _fill_sums(signals, weights, joint, marginal)
    wanted = [0, *range(first_other, first_other + len(others))]
    return joint[:, : len(targets), : len(others)], marginal[:, wanted]


@lean_kernel
def _fill_sums(signals: Weights, weights: Weights, joint: Weights, marginal: Weights) -> None:
    """`signals` has the targets and then the others. `weights` is scratch for a tile's targets and for all others."""
    n, targets, columns = joint.shape
    for sample in range(n):
        for column in range(columns):
            row = targets + column
            marginal[sample, row] = _fill_weights(signals, row, sample, weights, _TILE + column)
        for target in range(0, targets, _TILE):
            for place in range(_TILE):
                marginal[sample, target + place] = _fill_weights(signals, target + place, sample, weights, place)
            for column in range(0, columns, _TILE):
                zero = spread(np.float32(0))
                first = second = third = fourth = (zero, zero, zero, zero)
                for at in range(0, n, _LANES):
                    first = _with_products(first, weights, _TILE + column, at)
                    second = _with_products(second, weights, _TILE + column + 1, at)
                    third = _with_products(third, weights, _TILE + column + 2, at)
                    fourth = _with_products(fourth, weights, _TILE + column + 3, at)
                _store_totals(first, joint, sample, target, column)
                _store_totals(second, joint, sample, target, column + 1)
                _store_totals(third, joint, sample, target, column + 2)
                _store_totals(fourth, joint, sample, target, column + 3)


@inner_kernel
def _with_products(sums: _TileSums, weights: Weights, row: int, at: int) -> _TileSums:
    """The sums, plus the products of one other signal's weights with those of each of the tile's targets."""
    other = load(weights, (row, at))
    return (
        sums[0] + other * load(weights, (0, at)),
        sums[1] + other * load(weights, (1, at)),
        sums[2] + other * load(weights, (2, at)),
        sums[3] + other * load(weights, (3, at)),
    )


@inner_kernel
def _store_totals(sums: _TileSums, joint: Weights, sample: int, target: int, column: int) -> None:
    joint[sample, target, column] = total(sums[0])
    joint[sample, target + 1, column] = total(sums[1])
    joint[sample, target + 2, column] = total(sums[2])
    joint[sample, target + 3, column] = total(sums[3])


@inner_kernel
def _fill_weights(signals: Weights, row: int, sample: int, weights: Weights, into: int) -> Any:
    """Fill in the Gaussian kernel's weights between one sample of a signal and all, and return their sum."""
    centre = signals[row, sample]
    sums = spread(np.float32(0))
    for at in range(0, signals.shape[1], _LANES):
        differences = load(signals, (row, at)) - centre
        exponents = larger(differences * differences * -_LOG2_E, -_LARGEST_EXPONENT * _LOG2_E)
        wholes = nearest_whole(exponents)
        fractions = exponents - wholes
        powers = spread(_POWER_SERIES[0])
        for coefficient in _POWER_SERIES[1:]:
            powers = powers * fractions + coefficient
        powers *= power_of_two(wholes)
        store(weights, (into, at), powers)
        sums += powers
    return total(sums)
