"""Numeric text: one column a channel, one row a sample."""

from pathlib import Path

import numpy as np

from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.messages import InputError, Notice, listed
from recordings.model import Recording
from recordings.text.interval_lists import as_intervals
from recordings.text.table import read_table
from recordings.text.timing import find_timing, split_time_columns
from recordings.text.titles import known_words


def read_text(path: Path, rate_hz: float | None = None) -> Recording:
    table = read_table(path)
    time_columns, others = split_time_columns(table.columns)
    signals = [column for column in others if np.isfinite(column.values).any()]
    if not signals:
        raise InputError("The file has no column of signal values; export one column for each channel.")
    check_channel_count(len(signals))
    if intervals := as_intervals(path, table, time_columns, signals, rate_hz):
        return intervals
    timing = find_timing(time_columns, table.preamble, len(signals[0].values), rate_hz)
    check_rate(timing.rate_hz)

    notices = [*table.notices, *timing.notices]
    # Notes beside a table can name the patient.
    skipped = [known_words(column.name) or f"column {column.number}" for column in others if column not in signals]
    if skipped:
        notices.append(Notice("text_columns", f"Left out, as they hold no numbers: {listed(skipped)}."))
    if missing := sum(int(np.isnan(column.values).sum()) for column in signals):
        notices.append(Notice("missing_samples", f"Cells without a value ({missing:,}) count as missing."))
    channels = make_channels(
        Signal(column.name or str(column.number), column.unit, timing.rate_hz, column.values) for column in signals
    )
    return Recording(channels, timing.stretches, timing.annotations, tuple(notices))
