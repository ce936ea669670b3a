"""Recognise a table that lists RR intervals and not samples."""

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice, RateNeededError
from mutuo_base.wording import counted
from recordings.intervals import RR_NAME, from_beats, from_intervals, in_seconds, is_heartbeat
from recordings.model import Recording, Span
from recordings.text.cells import DAY_S
from recordings.text.table import Column, SampleTable
from recordings.text.times.time_columns import is_named_time, names_samples
from recordings.text.times.units import seconds_in, words_of

_FRACTION_OF_A_SECOND = re.compile(r"\b1/([1-9]\d{1,4}) ?s", re.IGNORECASE)
_MOST_UNNAMED_COLUMNS = 4
_MOST_ZEROS_SHARE = 0.1
_SHORTEST_LOSS_S = 0.2  # where the times are exact
_SHORTEST_PAUSE_S = 3.0  # where they are rounded
_FASTEST_TACHOGRAM_HZ = 20
_SHORTEST_USUAL_INTERVAL_S = 0.4
_JUMPY_VARIANCE_RATIO = 0.9  # of the second differences to the first
_CLOCK_UNITS_S = (1.0, 1e-3, 60.0)

# Intervals that add up exactly to the times beside them.
_LEAST_SPREAD_S = 0.004
_EXACT_TOLERANCE_S = 0.003
_EXACT_SHARE = 0.9
_EXACT_SHARE_IF_NAMED = 0.5  # A wristband loses many beats.

# Intervals that add up roughly, over runs of enough beats for the rounding to matter little.
_RUN_BEATS = 30
_COARSE_RUN_BEATS = 300
_ROUGH_TOLERANCE_TICKS = 1.2
_ROUGH_SHARE = 0.6

# Times that are those of a sampled series.
_EVEN_RANGE_S = 0.01
_EVEN_TOLERANCE_S = 0.002
_EVEN_SHARE = 0.99
_LARGEST_DRIFT_S = 2


def as_intervals(
    path: Path, table: SampleTable, times: list[Column], signals: list[Column], rate_hz: float | None
) -> Recording | None:
    """The recording of the RR intervals that the table lists; None if it lists none."""
    is_timed = any(map(_tells_time, times))
    is_alone = len(signals) == 1 and not rate_hz
    is_resampled = rate_hz is not None and rate_hz <= _FASTEST_TACHOGRAM_HZ
    known_hz = rate_hz or table.stated_hz
    file_is_named = is_alone and bool(RR_NAME.search(" ".join([path.stem, *table.preamble])))
    named_first = sorted(signals, key=lambda column: not RR_NAME.search(column.name))
    for column in named_first:
        is_named = file_is_named or bool(RR_NAME.search(column.name))
        if not is_named and len(signals) > _MOST_UNNAMED_COLUMNS:
            break
        filled = ~np.isnan(column.values)
        filled &= (column.values > 0) if is_named else (column.values != 0)
        values = column.values[filled]
        if not len(values):
            continue
        if not is_named and np.mean(column.values == 0) > _MOST_ZEROS_SHARE:
            continue

        in_samples = is_named and _is_in_samples(column, values, rate_hz, table)
        if fraction := _FRACTION_OF_A_SECOND.search(column.name):
            values = values / int(fraction[1])
        intervals_s = _from_samples(values, known_hz) if in_samples else in_seconds(values)
        if intervals_s is None:
            if is_named and is_alone and _names_time(column) and not is_timed and not table.stated_hz:
                raise InputError("Too few of the RR intervals are in the human range of 0.2 to 3 s; check their unit.")
            continue
        notices = list(table.notices)
        # The first beat has no interval, and some programs write 0 for it.
        if empty := int(np.sum(~filled[1:])):
            notices.append(Notice("missing_intervals", f"Rows without an interval ({empty:,}) were skipped."))

        for clock in table.columns:
            if clock is column or clock.texts is not None:
                continue
            stamps = clock.values[filled]
            if known_hz and names_samples(clock):
                stamps = stamps / known_hz
            is_trusted = is_named and clock in times
            if recording := _beside_times(intervals_s, stamps, clock.is_clock, is_trusted, notices):
                return recording

        is_lone_list = is_named and len(signals) == 1
        is_ecgs_rate = in_samples or (is_lone_list and _states_ecgs_rate(table, values))
        if is_timed or is_resampled or (table.stated_hz and not is_ecgs_rate):
            continue
        if is_named:
            return _named_list(column, intervals_s, None if in_samples else rate_hz, in_samples, notices)
        is_voltage = column.unit.lower().endswith("v")
        if is_alone and not is_voltage and _is_jumpy(values):
            message = (
                "The values look like RR intervals and were read as such; if they are samples, give their "
                "sampling rate."
            )
            return _guessed_list(intervals_s, notices, message)
    return None


def _tells_time(column: Column) -> bool:
    """Whether the column does more than number the rows, which may be beats as well as samples."""
    return column.is_clock or is_named_time(column) or bool(np.any(np.diff(column.values) != 1))


def _states_ecgs_rate(table: SampleTable, intervals: Floats) -> bool:
    """Whether the stated rate is that of the ECG that the intervals came from, and not one of the rows."""
    mostly_changes = np.mean(np.diff(intervals) != 0) > 1 / 2
    return bool(mostly_changes) and (table.stated_hz or 0) > _FASTEST_TACHOGRAM_HZ


def _is_jumpy(values: Floats) -> bool:
    """Whether the values jump from one to the next, as RR intervals do. A sampled wave changes smoothly."""
    steps = np.diff(values)
    return bool(np.var(np.diff(steps)) > _JUMPY_VARIANCE_RATIO * np.var(steps) > 0)


def _names_time(column: Column) -> bool:
    return any(map(seconds_in, words_of(f"{column.name} {column.unit}")))


def _is_in_samples(column: Column, values: Floats, rate_hz: float | None, table: SampleTable) -> bool:
    """Whether the intervals are counts of samples.

    They are if the heading says so, they add up to sample numbers beside them, or the user's rate makes beats of them.
    """
    if names_samples(column):
        return True
    for other in filter(names_samples, table.columns):
        steps = np.diff(other.values)
        for own in (column.values[1:], column.values[:-1]):
            if np.mean(np.abs(steps - own) <= 1) > _EXACT_SHARE:
                return True
    if rate_hz is None or rate_hz <= _FASTEST_TACHOGRAM_HZ or _names_time(column):
        return False
    return bool(np.all(values % 1 == 0)) and is_heartbeat(values / rate_hz)


def _from_samples(counts: Floats, rate_hz: float | None) -> Floats:
    if rate_hz is None or not is_heartbeat(counts / rate_hz):
        cause = "are in samples" if rate_hz is None else f"are in samples, and at {rate_hz:g} Hz not those of a heart"
        raise RateNeededError(f"The RR intervals {cause}; give the ECG's sampling rate in Hz.", can_preview=False)
    return counts / rate_hz


def _guessed_list(intervals_s: Floats, notices: list[Notice], doubt: str) -> Recording:
    return replace(from_intervals(intervals_s, *notices, Notice("read_as_intervals", doubt)), may_be_samples=True)


def _named_list(
    column: Column, intervals_s: Floats, unneeded_rate_hz: float | None, in_samples: bool, notices: list[Notice]
) -> Recording:
    """The recording of a column that is headed as intervals, with any doubt about their unit."""
    if unneeded_rate_hz:
        message = f"The file lists RR intervals, so the {unneeded_rate_hz:g} Hz given wasn't needed."
        return from_intervals(intervals_s, *notices, Notice("rate_ignored", message))
    median_s = float(np.median(intervals_s))
    if in_samples or _names_time(column) or median_s >= _SHORTEST_USUAL_INTERVAL_S:
        return from_intervals(intervals_s, *notices)
    message = (
        f"The intervals have no unit and were read as a heart rate of {60 / median_s:.0f} a minute; "
        "if they are in samples, give the ECG's sampling rate."
    )
    return _guessed_list(intervals_s, notices, message)


def _beside_times(
    intervals_s: Floats, stamps: Floats, is_clock: bool, is_named: bool, notices: list[Notice]
) -> Recording | None:
    """The recording, if the intervals add up to the times beside them. Under a telling name, roughly will do."""
    steps = np.diff(stamps) % DAY_S if is_clock else np.diff(stamps)
    # A row's time is that of its interval's end, which leaves the first interval over, or that of its start.
    for exactly, unit_s, first in product((True, False), _CLOCK_UNITS_S, (1, 0)):
        own_s = intervals_s[first : first + len(steps)]
        steps_s = steps * unit_s
        if exactly and _add_up_exactly(own_s, steps_s, is_named):
            shortest_loss_s = _SHORTEST_LOSS_S
        elif not exactly and is_named and _add_up_roughly(own_s, steps_s):
            shortest_loss_s = _SHORTEST_PAUSE_S + _tick_s(steps_s)
        else:
            continue
        return _with_lost_beats(intervals_s, steps_s - own_s, shortest_loss_s, notices)
    return None


def _with_lost_beats(intervals_s: Floats, lost_s: Floats, shortest_loss_s: float, notices: list[Notice]) -> Recording:
    """The recording, with a gap wherever the times jump: the device lost those beats; the heart didn't pause."""
    jumps = np.flatnonzero(lost_s > shortest_loss_s)
    if not len(jumps):
        return from_intervals(intervals_s, *notices)
    beats_s = np.cumsum([0, *np.insert(intervals_s, jumps + 1, lost_s[jumps])])
    beats_before_gaps = jumps + 1 + np.arange(len(jumps))
    lost = [Span(float(beats_s[at]), float(beats_s[at + 1])) for at in beats_before_gaps]
    message = f"The times show {counted(len(jumps), 'gap')} without beats, {lost_s[jumps].sum():.0f} s in all."
    return from_beats(beats_s, *notices, Notice("lost_beats", message), lost=lost)


def _add_up_exactly(intervals_s: Floats, steps_s: Floats, is_named: bool) -> bool:
    if not np.std(intervals_s) > _LEAST_SPREAD_S:
        return False
    matches = np.abs(steps_s - intervals_s) < _EXACT_TOLERANCE_S
    needed_share = _EXACT_SHARE_IF_NAMED if is_named else _EXACT_SHARE
    return bool(np.mean(matches) > needed_share)


def _tick_s(steps_s: Floats) -> float:
    """How coarsely the times may be written."""
    if np.all(steps_s % 60 == 0):
        return 60.0
    # Intervals that arrive several at a time share their time.
    if np.mean(steps_s == 0) > 1 / 2:
        return max(float(np.median(steps_s[steps_s > 0])), 1.0)
    return 1.0


def _add_up_roughly(intervals_s: Floats, steps_s: Floats) -> bool:
    # Even steps are those of a sampled series, whatever its values.
    if not np.isfinite(steps_s).all() or np.ptp(steps_s) < _EVEN_RANGE_S or not steps_s.any():
        return False
    errors_s = steps_s - intervals_s
    is_mostly_even = np.mean(np.abs(steps_s - np.median(steps_s)) < _EVEN_TOLERANCE_S) > _EVEN_SHARE
    if is_mostly_even and np.ptp(np.cumsum(errors_s)) > _LARGEST_DRIFT_S:
        return False
    tick_s = _tick_s(steps_s)
    run_beats = _RUN_BEATS if tick_s == 1 else _COARSE_RUN_BEATS
    window = np.ones(min(run_beats, len(steps_s)))
    run_errors_s = np.convolve(errors_s, window, "valid")
    runs_s = np.convolve(intervals_s, window, "valid")
    tolerances_s = np.minimum(_ROUGH_TOLERANCE_TICKS * tick_s, runs_s / 2)
    return bool(np.mean(np.abs(run_errors_s) < tolerances_s) > _ROUGH_SHARE)
