"""Symbolic partial mutual information (Zhang et al. 2013, equations 4 and 5), in nats.

Beyond the paper, the segment's mean is removed first: with an offset, one side of zero would be empty.
"""

import math

import numpy as np

from analysis.estimators.compiled import lean_kernel
from analysis.estimators.compiled.bridge import callable_from_numba
from mutuo_base.arrays import Floats, Indices

_SYMBOLS = 4
_SYMBOL_BY_LEVEL = (3, 2, 0, 1)  # as equation 4 numbers them, from the smallest samples to the largest
_WORD_BITS = 31  # room for a word of 15 symbols


def side_means(centred: Floats) -> tuple[float, float]:
    """μ1 and μ2: the means of the samples from zero up, and of those below."""
    return float(centred[centred >= 0].mean()), float(centred[centred < 0].mean())


def symbolise(values: Floats, a: float) -> Indices:
    """Each sample's symbol, by its ratio to the mean of its side of zero. The limits are 1 − a, 1 and 1 + a."""
    centred = values - values.mean()
    mean_above, mean_below = side_means(centred)
    ratios = centred / np.where(centred >= 0, mean_above, mean_below)
    levels = (ratios >= 1 - a).astype(np.int64)
    levels += ratios > 1
    levels += ratios > 1 + a
    return np.asarray(np.take(_SYMBOL_BY_LEVEL, levels), np.int64)


@callable_from_numba("int64[::1]")
def words(symbols: Indices, length: int) -> Indices:
    """Each run of `length` symbols as a number, sliding by one."""
    coded = np.zeros(len(symbols) - length + 1, np.int64)
    for place in range(length):
        coded *= _SYMBOLS
        coded += symbols[place : place + len(coded)]
    return coded


def partial_mi_nats(x: Indices, y: Indices, z: Indices, shifts: Indices) -> Floats:
    """I(X; Y | Z) of words of up to 15 symbols, for each circular shift of x.

    It is H(X | Z) − H(X | Y, Z). Sorted by Z and then Y, each condition is a run of times, within which X is counted.
    """
    both = (z << _WORD_BITS) + y
    order = np.argsort(both)
    _, dense_x = np.unique(x, return_inverse=True)
    given_z_nats = _entropy_given(dense_x, order, z[order], shifts)
    given_both_nats = _entropy_given(dense_x, order, both[order], shifts)
    return np.asarray(given_z_nats - given_both_nats)


def _entropy_given(x: Indices, order: Indices, condition: Indices, shifts: Indices) -> Floats:
    """H(X | condition) in nats for each shift of x. `condition` is sorted, and `order` holds its times."""
    n = len(x)
    nats = np.zeros(len(shifts))
    _add_entropies(np.concatenate((x, x)), order, condition, shifts, np.zeros(n), np.zeros(n, np.int64), nats)
    return nats / n


@lean_kernel
def _add_entropies(
    twice: Indices, order: Indices, condition: Indices, shifts: Indices, gains: Floats, counts: Indices, nats: Floats
) -> None:
    """Add each condition's entropy times its number of times. `twice` is x, twice over."""
    n = len(order)
    for count in range(1, n):  # what one more in a cell adds to c·ln c
        gains[count] = (count + 1) * math.log(count + 1) - count * math.log(count)
    first = 0
    for last in range(1, n + 1):
        if last < n and condition[last] == condition[first]:
            continue
        times = order[first:last]
        first = last
        if len(times) == 1:  # A single time has no entropy.
            continue
        for row in range(len(shifts)):
            total = len(times) * math.log(len(times))
            moved = twice[shifts[row] :]
            for t in times:
                total -= gains[counts[moved[t]]]
                counts[moved[t]] += 1
            for t in times:
                counts[moved[t]] = 0
            nats[row] += total
