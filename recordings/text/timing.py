"""A text file's sampling rate and gaps: from a comment, a time column, or the user. Never assumed."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from recordings.messages import InputError, Notice, RateNeededError
from recordings.model import Annotation, Floats, Stretch
from recordings.text.cells import DAY_S, is_short_clock, short_clock_scale
from recordings.text.table import Column

_TIME_NAME = re.compile(
    r"(?:(?:elapsed|unix|epoch|clock|rel(?:ative)?) ?)?(?:t|times?|time ?stamps?|date ?time|elapsed|zeit|temps)?"
    r" ?(?:in )?(?P<unit>s|secs?|seconds?|ms|msec|millis|milliseconds?|[uµμn]s|min|minutes)?"
)
_TIME_WORD = re.compile(r"\btime( ?stamps?)?\b")
_INDEX_NAME = re.compile(r"(?:samples?|row|frame|beat)? ?(?:index|idx|number|no|nr|#)?|n|id|unnamed: 0")
_STATED_RATE = re.compile(
    r"(?<![a-z])(?:(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|sampled at|srate|sfreq|fs)|^\W*rate)"
    r"(?:[ _(\[]+(?P<before>k?hz)[)\]]?)?(?:[\s:=,;\"]|is|of)*(?P<rate>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
    r"[\s,;\"]*(?P<after>k?hz)?",
    re.IGNORECASE,
)
_STATED_STEP = re.compile(
    r"^\W*(?:sampl(?:e|ing)[ _-]?(?:interval|period)[\s:=,;\"]+|interval ?=\s*)"
    r"(?P<step>\d+(?:[.,]\d+)?) ?(?P<unit>m?s)(?:ec)?\b",
    re.IGNORECASE,
)
_AGREEMENT = 0.02
# A unitless step below this is in seconds: as milliseconds it would mean over 20 kHz.
_SECONDS_STEP = 0.05
_SECONDS_PER_UNIT = {
    r"s(ec.*)?": 1.0,
    r"ms.*|milli.*": 1e-3,
    r"[uµμ]s|micro.*": 1e-6,
    r"ns|nano.*": 1e-9,
    r"min.*": 60.0,
}


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    stretches: tuple[Stretch, ...]
    notices: list[Notice]
    annotations: tuple[Annotation, ...]


def split_time_columns(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that tell the time, and those that may be signals. Row counters are in neither."""
    times, others = [], []
    for column in columns:
        name = _plain_name(column)
        if column.is_clock and np.ptp(column.values) == 0:
            continue  # Minutes only, in a brief recording.
        if column.is_clock or (is_named_time(column) and _mostly_rises(column.values)):
            times.append(column)
        elif column.number == 1 and len(columns) > 1 and _rises_evenly(column.values):
            if not (name and _INDEX_NAME.fullmatch(name)):
                times.append(column)
        elif not (name and _INDEX_NAME.fullmatch(name) and np.median(np.diff(column.values)) == 1):
            others.append(column)
    return times, others


def is_named_time(column: Column) -> bool:
    name = _plain_name(column)
    return bool(name and (_TIME_NAME.fullmatch(name) or _TIME_WORD.search(name)))


def find_timing(times: list[Column], preamble: list[str], rows: int, given_hz: float | None) -> Timing:
    stated_hz = stated_rate(preamble)
    times = sorted(times, key=lambda column: _is_coarse(column.values))
    scales = [_seconds_per_unit(column) for column in times]
    known = [(column, scale) for column, scale in zip(times, scales, strict=True) if scale]
    column, scale = known[0] if known else (times[0] if times else None, None)
    step, breaks, lost = _steps(column) if column else (0.0, [], [])
    vague = column is not None and scale is not None and _is_vague(_times(column) * scale)
    measured_hz = _tidy_rate(1 / (step * scale), column, scale) if column and scale and not vague else None

    if stated_hz and measured_hz and abs(measured_hz / stated_hz - 1) > _AGREEMENT:
        if given_hz is None:
            raise RateNeededError(
                f"The file states {stated_hz:g} Hz but its times give {measured_hz:g} Hz; give the right rate."
            )
        stated_hz = given_hz
    rate_hz = stated_hz or measured_hz or given_hz
    if rate_hz is None:
        cause = "The file's time column has no unit" if column else "The file doesn't state its sampling rate"
        if vague:
            cause = "The file's times are too coarse to show its sampling rate"
        elif column and column.is_clock:
            cause = f"A time such as {column.first_cell} may be hours and minutes or minutes and seconds"
        raise RateNeededError(f"{cause}; give the rate in Hz.")
    notices = []
    if given_hz and abs(given_hz / rate_hz - 1) > 1e-3:
        message = f"The file's own rate of {rate_hz:g} Hz was used, not the {given_hz:g} Hz given."
        notices.append(Notice("rate_ignored", message))

    edges = np.array([0, *breaks, rows])
    starts = edges[:-1] + np.cumsum([0, *lost])
    stretches = (Stretch(float(a / rate_hz), float(n / rate_hz)) for a, n in zip(starts, np.diff(edges), strict=True))
    # Mutuo counts from the first sample. A file that counts from an event keeps that moment as a mark.
    zero = []
    if column and scale and not column.is_clock and column.values[0] < 0:
        zero.append(Annotation(-float(column.values[0]) * scale, 0, "Time 0 in the file"))
    return Timing(rate_hz, tuple(stretches), notices, tuple(zero))


def _plain_name(column: Column) -> str:
    return " ".join(re.sub(r"[_()\[\]/.]", " ", column.name.lower()).split())


def _mostly_rises(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) > 1 and bool(np.ptp(values) > 0 and np.mean(np.diff(values) >= 0) > 0.9)


def _rises_evenly(values: Floats) -> bool:
    """Whether the values count up like a clock, perhaps rounded or with a few gaps."""
    steps = np.diff(values)
    if len(steps) < 8 or not np.all(steps >= 0) or values[-1] == values[0]:
        return False
    usual = float(np.median(steps[steps > 0]))
    return bool(np.mean(steps > 0) > 0.1 and np.mean(steps <= 2.01 * usual) > 0.9)


def stated_rate(preamble: list[str]) -> float | None:
    rates, from_steps = set(), set()
    for line in preamble:
        for match in _STATED_RATE.finditer(line):
            kilo = (match["before"] or match["after"] or "").lower() == "khz"
            if not kilo and re.fullmatch(r"[1-9]\d?,\d{3}|[1-9]\.000", match["rate"]):
                return None  # 1,000 is a thousand or one
            rates.add(float(match["rate"].replace(",", ".")) * (1000 if kilo else 1))
        # A step is written with few digits, so it counts only where no rate is given.
        if (step := _STATED_STEP.match(line)) and (length := float(step["step"].replace(",", "."))):
            from_steps.add(round((1000 if step["unit"].lower() == "ms" else 1) / length, 6))
    rates = rates or from_steps
    return (rates.pop() or None) if len(rates) == 1 else None


def _seconds_per_unit(column: Column) -> float | None:
    if column.is_clock:
        if not is_short_clock(column.first_cell) or np.nanmax(column.values) >= DAY_S / 60:
            return 1.0
        return short_clock_scale(f"{column.name} {column.unit}")
    named = _TIME_NAME.fullmatch(_plain_name(column))
    unit = column.unit.lower() or (named and named["unit"]) or ""
    for pattern, scale in _SECONDS_PER_UNIT.items():
        if re.fullmatch(pattern, unit):
            return scale
    values = column.values[np.isfinite(column.values)]
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 5e8 < values[0] * scale < 5e9:  # since 1970
            return scale
    # Spreadsheets count days, from 1900.
    is_date = 30_000 < values[0] < 70_000 and np.ptp(values) < 30
    return 1.0 if not is_date and 1e-5 < np.ptp(values) / len(values) < _SECONDS_STEP else None


def _times(column: Column) -> Floats:
    if np.isnan(column.values).any():
        row = int(np.flatnonzero(np.isnan(column.values))[0]) + 1
        raise InputError(f"Row {row} of the data has no time; fill it in or remove that row.")
    times = column.values - float(column.values[0])
    if column.is_clock:
        turn = DAY_S  # The clock starts again at midnight, or after 23:59 or 59:59.
        if column.first_cell.count(":") == 1 and column.values.max() < 3600:
            turn = 1440 if column.values.max() < 1440 else 3600
        times[1:] += turn * np.cumsum((np.diff(times) < -turn / 2) & (np.diff(times) > -turn))
    return times


def _is_coarse(times: Floats) -> bool:
    """Whether many rows share each time."""
    return bool(np.mean(np.diff(times) == 0) > 0.8)


def _ticks(times: Floats) -> NDArray[np.intp]:
    """The rows at which the time changes. Of a coarse clock's, only they are on time."""
    return np.flatnonzero(np.diff(times)) + 1


def _is_vague(times_s: Floats) -> bool:
    """Whether a coarse clock ticks too seldom to give a rate, or its minutes hide a gap."""
    if not _is_coarse(times_s):
        return False
    rows = np.diff(_ticks(times_s))
    if len(rows) < 2:
        return True
    return bool(np.diff(times_s)[_ticks(times_s) - 1].min() >= 60 and np.ptp(rows) > 1 + 0.002 * rows.max())


def _steps(column: Column) -> tuple[float, list[int], list[int]]:
    """The time from row to row, the rows that follow a gap, and how many samples each gap lacks."""
    times = _times(column)
    steps = np.diff(times)
    forward = steps[steps > 0]
    if not len(forward):
        raise InputError("The time column doesn't advance; remove it and give the sampling rate.")
    ordinary = float(np.quantile(forward, 0.9, method="lower"))
    rough = float(steps[steps <= 3 * ordinary].mean())
    if rough <= 0 or steps.min() < -max(10 * rough, 3 * ordinary):
        row = int(steps.argmin()) + 2
        raise InputError(f"Time runs backwards at row {row} of the data; save each stretch as its own file.")

    # After a gap the clock stays ahead of the row count; after a late time stamp it catches up.
    ahead = times - rough * np.arange(len(times))
    exact = np.mean(np.abs(steps - np.median(steps)) < 0.1 * rough) > 0.9
    breaks = [
        int(row)
        for row in np.flatnonzero(steps > ordinary + 0.6 * rough) + 1
        if exact or ahead[row : row + 200].min() - ahead[max(row - 200, 0) : row].min() > ordinary + 2 * rough
    ]
    parts = np.split(times, breaks)
    centred = [np.arange(len(part)) - (len(part) - 1) / 2 for part in parts]
    spread = sum(float(rows @ rows) for rows in centred)
    step = sum(float(rows @ (part - part.mean())) for rows, part in zip(centred, parts, strict=True))
    step = step / spread if spread else 0.0
    if _is_coarse(times) and len(ticks := _ticks(longest := max(parts, key=len))) > 2:
        step = float(np.polyfit(ticks, longest[ticks], 1)[0])
    drift = max(float(np.ptp(part - step * rows)) for rows, part in zip(centred, parts, strict=True))
    if step <= 0 or drift > max(4 * ordinary, 25 * step, 0.002 * times[-1]):
        raise InputError("The rows are not evenly spaced in time; export the signal at one fixed rate.")
    starts = [float(part.mean()) - step * (len(part) - 1) / 2 for part in parts]
    lost = [max(round((starts[i + 1] - starts[i]) / step) - len(parts[i]), 1) for i in range(len(breaks))]
    return step, breaks, lost


def _tidy_rate(rate_hz: float, column: Column, scale: float) -> float:
    """The roundest rate that the times allow, given how coarsely they are written."""
    steps_s = np.diff(_times(column)) * scale
    error_s = float(np.quantile(np.abs(steps_s - 1 / rate_hz), 0.9))
    allowed = max(error_s * rate_hz / len(steps_s), 1e-7)
    for digits in range(7):
        if abs(round(rate_hz, digits) / rate_hz - 1) <= allowed:
            return round(rate_hz, digits)
    return rate_hz
