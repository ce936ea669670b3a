"""Numeric text: one column a channel, one row a sample."""

from itertools import product
from pathlib import Path

import numpy as np

from recordings.intervals import RR_NAME, from_intervals, in_seconds
from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.messages import InputError, Notice, listed
from recordings.model import Recording
from recordings.text.table import Column, Table, read_table
from recordings.text.timing import find_timing, split_time_columns, stated_rate


def read_text(path: Path, rate_hz: float | None = None) -> Recording:
    table = read_table(path)
    time_columns, others = split_time_columns(table.columns)
    signals = [column for column in others if np.isfinite(column.values).any()]
    if not signals:
        raise InputError("The file has no column of signal values; export one column for each channel.")
    check_channel_count(len(signals))
    if intervals := _as_intervals(path, table, time_columns, signals, rate_hz):
        return intervals
    timing = find_timing(time_columns, table.preamble, len(signals[0].values), rate_hz)
    check_rate(timing.rate_hz)

    notices = [*table.notices, *timing.notices]
    skipped = [column.name or f"column {column.number}" for column in others if column not in signals]
    if skipped:
        notices.append(Notice("text_columns", f"Left out, as they hold no numbers: {listed(skipped)}."))
    if missing := sum(int(np.isnan(column.values).sum()) for column in signals):
        notices.append(Notice("missing_samples", f"Cells without a value ({missing:,}) count as missing."))
    channels = make_channels(
        Signal(column.name or str(column.number), column.unit, timing.rate_hz, column.values) for column in signals
    )
    return Recording(channels, timing.stretches, timing.annotations, tuple(notices))


def _as_intervals(
    path: Path, table: Table, times: list[Column], signals: list[Column], rate_hz: float | None
) -> Recording | None:
    """The recording, if the table lists RR intervals and not samples."""
    if len(signals) > 4:
        return None
    for column in signals:
        values = column.values[~np.isnan(column.values)]
        if (intervals_s := in_seconds(values)) is None:
            continue
        # Intervals show themselves by adding up to the times beside them.
        for clock in (other for other in table.columns if other is not column and len(values) == len(other.values)):
            steps = np.diff(clock.values)
            for scale, own_s in product((1.0, 1e-3), (intervals_s[1:], intervals_s[:-1])):
                if np.std(own_s) > 0.004 and np.mean(np.abs(steps * scale - own_s) < 0.003) > 0.9:
                    return from_intervals(intervals_s, *table.notices)
        if times or stated_rate(table.preamble):
            continue
        if RR_NAME.search(column.name) or (
            len(signals) == 1 and not rate_hz and RR_NAME.search(" ".join([path.stem, *table.preamble]))
        ):
            return from_intervals(intervals_s, *table.notices)
        # A sampled wave changes smoothly from one value to the next, and heartbeats don't.
        steps = np.diff(values)
        if (
            len(signals) == 1
            and not rate_hz
            and not column.unit.lower().endswith("v")
            and np.var(np.diff(steps)) > 0.9 * np.var(steps) > 0
        ):
            message = "The values look like RR intervals and were read as such; if they are samples, give their rate."
            return from_intervals(intervals_s, *table.notices, Notice("read_as_intervals", message))
    return None
