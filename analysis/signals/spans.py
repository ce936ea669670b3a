"""Sets of time spans, as arrays with a [start_s, stop_s) row for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats

_ROUNDING_S = 1e-9


def union(spans: Any, bridge_s: float = _ROUNDING_S) -> Floats:
    """The same times as spans that are in order and apart. Spans up to `bridge_s` from each other become one."""
    rows = np.asarray(spans, dtype=np.float64).reshape(-1, 2)
    if not len(rows):
        return rows
    rows = rows[rows[:, 0] < rows[:, 1]]
    if len(rows) < 2:
        return rows
    rows = rows[np.argsort(rows[:, 0])]
    reached_s = np.maximum.accumulate(rows[:, 1])
    follows_gap = rows[1:, 0] > reached_s[:-1] + bridge_s
    firsts = np.flatnonzero(np.concatenate([[True], follows_gap]))
    lasts = np.append(firsts[1:] - 1, -1)
    return np.column_stack([rows[firsts, 0], reached_s[lasts]])


def complement(spans: Any) -> Floats:
    edges = np.concatenate([[-np.inf], union(spans).ravel(), [np.inf]]).reshape(-1, 2)
    return edges[edges[:, 0] < edges[:, 1]]


def without(spans: Any, removed: Any) -> Floats:
    kept = union(spans)
    if not len(kept) or not np.size(removed):
        return kept
    return complement(np.concatenate([complement(kept), union(removed)]))


def overlap(spans: Any, others: Any) -> Floats:
    if not np.size(spans):
        return np.empty((0, 2))
    return without(spans, complement(others))


def total_s(spans: Any) -> float:
    rows = union(spans)
    return float((rows[:, 1] - rows[:, 0]).sum())


def blank(values: Floats, first: int, rate_hz: float, spans: Floats) -> None:
    """Set NaN within the spans, in samples that begin at number `first` of their time line."""
    if not len(spans):
        return
    edges = np.clip(np.round(spans * rate_hz) - first, 0, len(values)).astype(np.int64)
    for start, stop in edges[edges[:, 0] < edges[:, 1]]:
        values[start:stop] = np.nan


def holds(spans: Floats, starts_s: Floats, stops_s: Floats) -> NDArray[np.bool_]:
    """Whether each segment lies wholly within one of the spans, which must be in order and apart."""
    if not len(spans):
        return np.zeros(len(starts_s), bool)
    at = np.searchsorted(spans[:, 0], starts_s, side="right") - 1
    return np.asarray((at >= 0) & (stops_s <= spans[at, 1]))
