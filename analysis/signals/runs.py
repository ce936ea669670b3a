"""Unbroken segments of a signal in which NaN marks what is missing."""

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats

Runs = NDArray[np.int64]


def true_runs(mask: NDArray[np.bool_]) -> Runs:
    """A [start, stop) row for each run of True."""
    framed = np.zeros(len(mask) + 2, bool)
    framed[1:-1] = mask
    edges = np.flatnonzero(framed[1:] != framed[:-1])
    return edges.astype(np.int64).reshape(-1, 2)


def finite_runs(values: Floats) -> Runs:
    """A [start, stop) row for each run of samples without NaN."""
    missing = np.isnan(values)
    if len(values) and not missing.any():
        return np.array([[0, len(values)]], np.int64)
    return true_runs(~missing)


def close_gaps(signals: list[Floats]) -> tuple[list[Floats], Runs]:
    """The samples that all signals have, back to back, and where each unbroken segment then lies."""
    present = ~np.isnan(signals[0])
    for values in signals[1:]:
        present &= ~np.isnan(values)
    lengths = np.diff(true_runs(present), axis=1)[:, 0]
    stops = np.cumsum(lengths)
    closed = signals if present.all() else [values[present] for values in signals]
    return closed, np.column_stack([stops - lengths, stops])
