"""Recognise a table that lists the times of heartbeats."""

import re
from pathlib import Path

import numpy as np

from mutuo_base.arrays import Floats
from mutuo_base.errors import Notice, RateNeededError
from recordings.intervals import from_beats, is_heartbeat
from recordings.model import Recording
from recordings.text.cells import DAY_S
from recordings.text.table import Column, SampleTable
from recordings.text.times.time_columns import is_counter, names_samples, time_unit

_BEAT_NAME = re.compile(r"beats?(?![a-z])|beat.?time|peak|qrs|r.?(wave|zacke|time)|(?<![a-z])r(?![a-z])", re.IGNORECASE)
_FEWEST_BEATS = 10
_MOST_BEATS = 4_000_000  # a month's
_USUAL_RATES_HZ = (100, 250, 1000, 4000)
_MOST_CODES = 12  # A column with no more values than this is the beats' type or lead, and not a signal.
_LONGEST_WAIT_S = 600
_STEP_DECIMALS = 3  # Steps that agree to this many decimals of the median step are of one size.


def as_beat_times(path: Path, table: SampleTable, columns: list[Column], rate_hz: float | None) -> Recording | None:
    """The recording of the beats whose times the table lists; None if it lists none.

    One column must rise in uneven steps. Unless its name tells that it holds beats, no signal may be beside it.
    """
    if not columns or len(columns[0].values) > _MOST_BEATS:
        return None
    rising = [column for column in columns if not is_counter(column) and _rises_unevenly(column)]
    if not rising or len(rising[0].values) < _FEWEST_BEATS:
        return None
    column = next((each for each in rising if not names_samples(each)), rising[0])
    not_rising = [each for each in columns if each not in rising]
    rest = [each for each in not_rising if np.any(np.diff(each.values) != 1)]
    hints = column.name if rest else f"{column.name} {path.stem}"
    is_named = bool(_BEAT_NAME.search(hints))
    if not is_named and not all(_holds_codes(each, beside_times_and_samples=len(rising) > 1) for each in rest):
        return None
    times = column.values - column.values[0]
    if column.is_clock:
        times[1:] += DAY_S * np.cumsum(np.diff(times) < 0)
    steps = np.diff(times)
    unit_s = _seconds_per_unit(column, steps, rate_hz, table.stated_hz)
    if unit_s is None or not is_heartbeat(steps * unit_s):
        return None
    # Times that count from the start of an ECG keep their place on it.
    first_s = float(column.values[0]) * unit_s
    if not 0 <= first_s <= _LONGEST_WAIT_S:
        first_s = 0.0
    notices = list(table.notices)
    if not is_named:
        notices.append(
            Notice("read_as_beats", "The values increase like the times of heartbeats, and were read as beat times.")
        )
    return from_beats(first_s + times * unit_s, *notices)


def _rises_unevenly(column: Column) -> bool:
    """Whether the values rise as the times of beats do. Rounded times of samples have only two sizes of step."""
    steps = np.diff(column.values) % DAY_S if column.is_clock else np.diff(column.values)
    if not len(steps) or not np.all(steps > 0):
        return False
    step_sizes = np.unique(np.round(steps / np.median(steps), _STEP_DECIMALS))
    return len(step_sizes) > 2 or bool(_BEAT_NAME.search(column.name))


def _holds_codes(column: Column, beside_times_and_samples: bool) -> bool:
    most = _MOST_CODES if beside_times_and_samples else 1
    return len(np.unique(column.values)) <= most


def _seconds_per_unit(column: Column, steps: Floats, given_hz: float | None, stated_hz: float | None) -> float | None:
    if not names_samples(column) and (seconds := time_unit(column).seconds):
        return seconds
    if is_heartbeat(steps):
        return 1.0
    if rate_hz := given_hz or stated_hz:
        return 1 / rate_hz
    if any(is_heartbeat(steps / usual_hz) for usual_hz in _USUAL_RATES_HZ):
        raise RateNeededError(
            "The values seem to be beat times in samples; give the sampling rate in Hz (1000 for milliseconds).",
            can_preview=False,
        )
    return None
