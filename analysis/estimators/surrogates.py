"""Chance levels and p values from circular time shifts, which keep each signal's own memory."""

import numpy as np

from analysis.estimators.compiled import Indices
from recordings.model import Floats

# Sums of the same terms in another order differ in their last digits; such values are ties.
_TIE = 1e-12


def draw_shifts(length: int, count: int, seed: int, margin: int = 0) -> Indices:
    """0 for the data as they are, then up to `count` different shifts, none within `margin` of zero.

    A test needs a margin of 0. The shifts near zero are the ones most like the data, so without them
    independent but slowly drifting signals look coupled too often.
    """
    available = max(length - 2 * margin - 1, 0)
    drawn = np.random.default_rng(seed).choice(available, min(count, available), replace=False)
    return np.concatenate([[0], margin + 1 + drawn]).astype(np.int64)


def chance_level(values: Floats) -> Floats:
    """The mean of the surrogates. Here and below, row 0 of `values` is the data and the rest are surrogates."""
    return np.asarray(values[1:].mean(axis=0)) if len(values) > 1 else np.full(values.shape[1:], np.nan)


def chance_band(values: Floats) -> tuple[Floats, Floats]:
    """The 5th and 95th percentiles of the surrogates."""
    if len(values) == 1:
        return chance_level(values), chance_level(values)
    low, high = np.quantile(values[1:], [0.05, 0.95], axis=0)
    return low, high


def p_value(values: Floats) -> Floats:
    """(1 + exceedances) / (1 + surrogates)."""
    if len(values) == 1:
        return chance_level(values)
    return np.asarray((values >= values[0] - _TIE).mean(axis=0))


def corrected_p(values: Floats) -> Floats:
    """Family-wise p for each column, by the maximum statistic.

    Columns differ in bias and spread, so each is standardised first. The data take part in that like any
    surrogate, which keeps the rows exchangeable under the null hypothesis.
    """
    if len(values) == 1:
        return chance_level(values)
    scores = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e3 * _TIE)
    largest = scores.max(axis=1, keepdims=True)
    return np.asarray(np.maximum((largest >= scores[0] - _TIE).mean(axis=0), p_value(values)))
