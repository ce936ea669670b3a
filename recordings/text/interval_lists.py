"""Recognise a table that lists RR intervals and not samples."""

from itertools import product
from pathlib import Path

import numpy as np

from recordings.intervals import RR_NAME, from_intervals, in_seconds
from recordings.messages import Notice, counted
from recordings.model import Floats, Recording
from recordings.text.cells import DAY_S
from recordings.text.table import Column, Table
from recordings.text.timing import is_named_time, stated_rate

_SHORTEST_PAUSE_S = 3.0


def as_intervals(
    path: Path, table: Table, times: list[Column], signals: list[Column], rate_hz: float | None
) -> Recording | None:
    if len(signals) > 4:
        return None
    # A column that only numbers the rows numbers beats as well as samples.
    is_timed = any(each.is_clock or is_named_time(each) or np.any(np.diff(each.values) != 1) for each in times)
    for column in signals:
        values = column.values[~np.isnan(column.values)]
        if (intervals_s := in_seconds(values)) is None:
            continue
        notices = list(table.notices)
        if empty := len(column.values) - len(values):
            notices.append(Notice("missing_intervals", f"Skipped {counted(empty, 'row')} without an interval."))
        alone = len(signals) == 1 and not rate_hz
        named = bool(RR_NAME.search(column.name) or (alone and RR_NAME.search(" ".join([path.stem, *table.preamble]))))
        for clock in (other for other in table.columns if other is not column):
            stamps = clock.values[~np.isnan(column.values)]
            if recording := _beside_times(intervals_s, stamps, clock.is_clock, named and clock in times, notices):
                return recording
        if is_timed or stated_rate(table.preamble):
            continue
        if named:
            return from_intervals(intervals_s, *notices)
        # A sampled wave changes smoothly from one value to the next, and heartbeats don't.
        steps = np.diff(values)
        if alone and not column.unit.lower().endswith("v") and np.var(np.diff(steps)) > 0.9 * np.var(steps) > 0:
            message = "The values look like RR intervals and were read as such; if they are samples, give their rate."
            return from_intervals(intervals_s, *notices, Notice("read_as_intervals", message))
    return None


def _beside_times(
    intervals_s: Floats, stamps: Floats, is_clock: bool, named: bool, notices: list[Notice]
) -> Recording | None:
    """Intervals show themselves by adding up to the times beside them. `named` ones may do so roughly."""
    steps = np.diff(stamps) % DAY_S if is_clock else np.diff(stamps)
    for exactly, scale, first in product((True, False), (1.0, 1e-3, 60.0), (1, 0)):
        own_s, steps_s = intervals_s[first:][: len(steps)], steps * scale
        if exactly and not (np.std(own_s) > 0.004 and np.mean(np.abs(steps_s - own_s) < 0.003) > 0.9):
            continue
        if not exactly and not (named and _add_up_roughly(own_s, steps_s)):
            continue
        # Where the times jump, beats were lost. The pause becomes an interval too long to count.
        lost_s = steps_s - own_s
        pauses = np.flatnonzero(lost_s > _SHORTEST_PAUSE_S + (0 if exactly else _tick_s(steps_s)))
        message = f"The times show {counted(len(pauses), 'pause')} without beats, {lost_s[pauses].sum():.0f} s in all."
        found = [Notice("lost_beats", message)] * bool(len(pauses))
        return from_intervals(np.insert(intervals_s, pauses + 1, lost_s[pauses]), *notices, *found)
    return None


def _tick_s(steps_s: Floats) -> float:
    """How coarsely the times may be written."""
    return 60.0 if np.all(steps_s % 60 == 0) else 1.0


def _add_up_roughly(intervals_s: Floats, steps_s: Floats) -> bool:
    # Even steps are those of a sampled series, whatever its values.
    if not np.isfinite(steps_s).all() or np.ptp(steps_s) < 0.01 or not steps_s.any():
        return False
    tick_s = _tick_s(steps_s)
    run = min(30 if tick_s == 1 else 300, len(steps_s))  # Enough beats for the rounding to matter little.
    off_s, run_s = (np.convolve(each, np.ones(run), "valid") for each in (steps_s - intervals_s, intervals_s))
    sampled = (
        np.mean(np.abs(steps_s - np.median(steps_s)) < 0.002) > 0.99 and np.ptp(np.cumsum(steps_s - intervals_s)) > 2
    )
    return not sampled and bool(np.mean(np.abs(off_s) < np.minimum(1.2 * tick_s, run_s / 2)) > 0.6)
