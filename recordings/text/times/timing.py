"""A text file's sampling rate and gaps: from a comment, a time column, or the user. Never assumed."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice, RateNeededError
from recordings.model import Annotation, Stretch
from recordings.text.cells import DAY_S
from recordings.text.table import Column
from recordings.text.times.stated_rates import stated_rate
from recordings.text.times.time_columns import TimeUnit, is_named_time, split_time_columns, time_unit

__all__ = ["Timing", "find_timing", "is_named_time", "split_time_columns", "stated_rate"]

# Relative differences between two sampling rates.
_AGREEMENT = 0.02
_SAME_RATE = 1e-3
_ROUGHLY_SAME_RATE = 0.2
_FINEST_RATE_ERROR = 1e-7
_MOST_RATE_DECIMALS = 6

# Times that come in bursts.
_WAIT_FACTOR = 10
_FEWEST_PACKETS = 4
_LONGEST_WAIT_S = 2.0
_WAITS_ARE_ONE_PART_IN = 3  # at least, of all the time

# Times that many rows share.
_COARSE_SHARE = 0.8
_TICK_JITTER_SHARE = 0.002  # of the rows from one tick to the next

# The step from row to row. Few steps are longer than an ordinary one; the mean one leaves out the gaps.
_ORDINARY_QUANTILE = 0.9
_OUTLIER_ORDINARY_STEPS = 3
_BACKWARDS_MEAN_STEPS = 10
_EXACT_TOLERANCE_MEAN_STEPS = 0.1
_EXACT_SHARE = 0.9
_GAP_EXCESS_MEAN_STEPS = 0.6
_CATCH_UP_ROWS = 200

# The times are uneven if they drift from a straight line by more than each of these.
_DRIFT_ORDINARY_STEPS = 4
_DRIFT_STEPS = 25
_DRIFT_SHARE = 0.002

_QUOTED_UNIT_CHARACTERS = 20


class _UnevenTimesError(InputError):
    def __init__(self) -> None:
        super().__init__("The rows are not evenly spaced in time; export the signal at a fixed sampling rate.")


@dataclass(frozen=True)
class _Spacing:
    """The time from row to row in the column's unit, the rows that follow a gap, and the samples each gap lacks."""

    step: float = 0.0
    breaks: list[int] = field(default_factory=list)
    lost: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Timing:
    """A table's sampling rate, and its stretches of samples between gaps."""

    rate_hz: float
    stretches: tuple[Stretch, ...]
    notices: list[Notice]
    annotations: tuple[Annotation, ...]

    @property
    def has_gaps(self) -> bool:
        return len(self.stretches) > 1


def find_timing(
    times: list[Column], preamble: list[str], rows: int, given_hz: float | None, stated_hz: float | None = None
) -> Timing:
    """The timing, by the user's rate, or else the one that the file states, or else the one that its times give."""
    stated_hz = stated_hz or stated_rate(preamble)
    known_hz = given_hz or stated_hz
    column, unit = _best_clock(times)
    unit_s = unit.seconds
    notices = []
    if column and unit_s and (by_packet := _by_packet(column, unit_s, known_hz)):
        column = by_packet
        if not known_hz:
            message = "The times come in bursts and were read as the arrival times of packets, with no gaps."
            notices.append(Notice("time_bursts", message))
    try:
        spacing = _spacing(column) if column else _Spacing()
    except _UnevenTimesError:
        if given_hz is None:
            raise
        column = None
        spacing = _Spacing()
        notices.append(Notice("uneven_times", "The file's times are uneven; its rows are assumed to be evenly spaced."))
    is_vague = column is not None and unit_s is not None and _is_vague(_times(column) * unit_s)
    measured_hz = None
    if column and unit_s and not is_vague:
        measured_hz = _tidy_rate(1 / (spacing.step * unit_s), column, unit_s)

    disagree = stated_hz and measured_hz and abs(measured_hz / stated_hz - 1) > _AGREEMENT
    if disagree and given_hz is None:
        raise RateNeededError(
            f"The file states {stated_hz:g} Hz but its times give {measured_hz:g} Hz; give the right sampling rate."
        )
    own_hz = stated_hz or measured_hz
    rate_hz = given_hz or own_hz
    if rate_hz is None:
        raise RateNeededError(f"{_why_no_rate(column, unit, spacing.step, is_vague)}; give the sampling rate in Hz.")
    if own_hz and abs(rate_hz / own_hz - 1) > _SAME_RATE:
        notices.append(rate_overruled(rate_hz, own_hz))
    if unit.is_doubtful and not known_hz:
        message = f"The times have no known unit and were read as seconds, which gives {rate_hz:g} Hz; check that."
        notices.append(Notice("time_unit_assumed", message))

    # Mutuo counts from the first sample. A file that counts from an event keeps that moment as a mark.
    marks = []
    if column and unit_s and not column.is_clock and column.values[0] < 0:
        zero_s = -float(column.values[0]) * unit_s
        if given_hz:
            zero_s *= (measured_hz or rate_hz) / given_hz
        marks.append(Annotation(zero_s, 0, "Time 0 in the file"))
    stretches = _stretches(spacing, rows, rate_hz)
    return Timing(rate_hz=rate_hz, stretches=stretches, notices=notices, annotations=tuple(marks))


def _stretches(spacing: _Spacing, rows: int, rate_hz: float) -> tuple[Stretch, ...]:
    edges = np.array([0, *spacing.breaks, rows])
    starts = edges[:-1] + np.cumsum([0, *spacing.lost])
    lengths = np.diff(edges)
    return tuple(
        Stretch(float(start / rate_hz), float(length / rate_hz)) for start, length in zip(starts, lengths, strict=True)
    )


def rate_overruled(given_hz: float, own_hz: float) -> Notice:
    return Notice("rate_overruled", f"The {given_hz:g} Hz that you gave was used, not the file's own {own_hz:g} Hz.")


def _best_clock(times: list[Column]) -> tuple[Column | None, TimeUnit]:
    """The first column with a unit, and of those a fine one."""
    if not times:
        return None, TimeUnit(None)
    best = times[0]
    if len(times) > 1:
        best = min(times, key=lambda column: (time_unit(column).seconds is None, _is_coarse(column.values)))
    return best, time_unit(best)


def _by_packet(column: Column, unit_s: float, known_hz: float | None) -> Column | None:
    """The column with each sample at the time of its packet's first. A wireless device's are stamped as they arrive.

    None if the times don't come in such bursts, or if the rate within them is the known one.
    """
    steps_s = np.diff(_times(column)) * unit_s
    usual_s = float(np.median(steps_s))
    if not usual_s > 0 or (known_hz and abs(usual_s * known_hz - 1) < _ROUGHLY_SAME_RATE):
        return None
    is_wait = steps_s > _WAIT_FACTOR * usual_s
    waits_s = steps_s[is_wait]
    if len(waits_s) < _FEWEST_PACKETS or np.median(waits_s) > _LONGEST_WAIT_S:
        return None
    if waits_s.sum() < steps_s.sum() / _WAITS_ARE_ONE_PART_IN:
        return None
    firsts = np.flatnonzero(np.concatenate([[True], is_wait]))
    packet_sizes = np.diff(firsts, append=len(column.values))
    return replace(column, values=np.repeat(column.values[firsts], packet_sizes))


def _why_no_rate(column: Column | None, unit: TimeUnit, step: float, is_vague: bool) -> str:
    if column is None:
        return "The file doesn't state its sampling rate"
    if is_vague:
        return "The file's times are too coarse to show its sampling rate"
    if column.is_clock:
        return f"A time such as {column.first_cell} may be hours and minutes or minutes and seconds"
    lack = f"the unknown unit '{unit.unknown[:_QUOTED_UNIT_CHARACTERS]}'" if unit.unknown else "no unit"
    return f"The file's time column has {lack} (seconds would mean {1 / step:.6g} Hz, and ms {1000 / step:.6g} Hz)"


def _times(column: Column) -> Floats:
    """The times since the first row, in the column's unit."""
    if np.isnan(column.values).any():
        row = int(np.flatnonzero(np.isnan(column.values))[0]) + 1
        raise InputError(f"Row {row} of the data has no time; fill it in or remove that row.")
    times = column.values - float(column.values[0])
    if column.is_clock:
        turn_s = _turn_s(column)
        steps_s = np.diff(times)
        starts_again = (steps_s < -turn_s / 2) & (steps_s > -turn_s)
        times[1:] += turn_s * np.cumsum(starts_again)
    return times


def _turn_s(clock: Column) -> int:
    """When the clock starts again: after 23:59 or 59:59, read as minutes and seconds, or else at midnight."""
    if clock.first_cell.count(":") == 1:
        for turn_s in (24 * 60, 60 * 60):
            if clock.values.max() < turn_s:
                return turn_s
    return DAY_S


def _is_coarse(times: Floats) -> bool:
    """Whether many rows share each time."""
    return bool(np.mean(np.diff(times) == 0) > _COARSE_SHARE)


def _ticks(times: Floats) -> NDArray[np.intp]:
    """The rows at which the time changes. Of a coarse clock's, only they are on time."""
    return np.flatnonzero(np.diff(times)) + 1


def _is_vague(times_s: Floats) -> bool:
    """Whether a coarse clock ticks too seldom to give a rate, or its minutes hide a gap."""
    if not _is_coarse(times_s):
        return False
    ticks = _ticks(times_s)
    rows_per_tick = np.diff(ticks)
    if len(rows_per_tick) < 2:
        return True
    ticks_in_minutes = np.diff(times_s)[ticks - 1].min() >= 60
    is_irregular = np.ptp(rows_per_tick) > 1 + _TICK_JITTER_SHARE * rows_per_tick.max()
    return bool(ticks_in_minutes and is_irregular)


def _spacing(column: Column) -> _Spacing:
    times = _times(column)
    steps = np.diff(times)
    forward = steps[steps > 0]
    if not len(forward):
        raise InputError("The time column doesn't advance; remove it and give the sampling rate.")
    ordinary_step = float(np.quantile(forward, _ORDINARY_QUANTILE, method="lower"))
    outlier_step = _OUTLIER_ORDINARY_STEPS * ordinary_step
    mean_step = float(steps[steps <= outlier_step].mean())
    if mean_step <= 0 or steps.min() < -max(_BACKWARDS_MEAN_STEPS * mean_step, outlier_step):
        row = int(steps.argmin()) + 2
        raise InputError(f"Time runs backwards at row {row} of the data; save each segment as its own file.")

    breaks = _rows_after_gaps(times, steps, ordinary_step, mean_step)
    parts = np.split(times, breaks)
    step, drift = _fitted_step(parts, _is_coarse(times))
    allowed_drift = max(_DRIFT_ORDINARY_STEPS * ordinary_step, _DRIFT_STEPS * step, _DRIFT_SHARE * times[-1])
    if step <= 0 or drift > allowed_drift:
        raise _UnevenTimesError
    starts = [float(part.mean()) - step * (len(part) - 1) / 2 for part in parts]
    lost = []
    for index, part in enumerate(parts[:-1]):
        rows_until_next = round((starts[index + 1] - starts[index]) / step)
        lost.append(max(rows_until_next - len(part), 1))
    return _Spacing(step=step, breaks=breaks, lost=lost)


def _rows_after_gaps(times: Floats, steps: Floats, ordinary_step: float, mean_step: float) -> list[int]:
    after_long_steps = np.flatnonzero(steps > ordinary_step + _GAP_EXCESS_MEAN_STEPS * mean_step) + 1
    is_on_time = np.abs(steps - np.median(steps)) < _EXACT_TOLERANCE_MEAN_STEPS * mean_step
    if np.mean(is_on_time) > _EXACT_SHARE:
        return [int(row) for row in after_long_steps]
    # After a gap the clock stays ahead of the row count; after a late time stamp it catches up.
    ahead = times - mean_step * np.arange(len(times))
    breaks = []
    for row in after_long_steps:
        before = ahead[max(row - _CATCH_UP_ROWS, 0) : row].min()
        after = ahead[row : row + _CATCH_UP_ROWS].min()
        if after - before > ordinary_step + 2 * mean_step:
            breaks.append(int(row))
    return breaks


def _fitted_step(parts: list[Floats], is_coarse: bool) -> tuple[float, float]:
    """The least-squares step that the parts between gaps share, and how far their times drift from it."""
    centred_rows = [np.arange(len(part)) - (len(part) - 1) / 2 for part in parts]
    pairs = list(zip(centred_rows, parts, strict=True))
    squares = sum(float(rows @ rows) for rows in centred_rows)
    products = sum(float(rows @ (part - part.mean())) for rows, part in pairs)
    step = products / squares if squares else 0.0
    if is_coarse:
        longest = max(parts, key=len)
        ticks = _ticks(longest)
        if len(ticks) > 2:
            step = float(np.polyfit(ticks, longest[ticks], 1)[0])
    drift = max(float(np.ptp(part - step * rows)) for rows, part in pairs)
    return step, drift


def _tidy_rate(rate_hz: float, column: Column, unit_s: float) -> float:
    """The roundest rate that the times allow, given how coarsely they are written."""
    steps_s = np.diff(_times(column)) * unit_s
    error_s = float(np.quantile(np.abs(steps_s - 1 / rate_hz), _ORDINARY_QUANTILE))
    allowed_error = max(error_s * rate_hz / len(steps_s), _FINEST_RATE_ERROR)
    for decimals in range(_MOST_RATE_DECIMALS + 1):
        rounded_hz = round(rate_hz, decimals)
        if abs(rounded_hz / rate_hz - 1) <= allowed_error:
            return rounded_hz
    return rate_hz
