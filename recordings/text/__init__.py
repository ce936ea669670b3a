"""Numeric text: one column a channel, one row a sample."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import listed
from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.model import Annotation, Recording
from recordings.text.devices import DIGITAL_PREFIX
from recordings.text.events import Event, separate_events
from recordings.text.heartbeats.beat_lists import as_beat_times
from recordings.text.heartbeats.interval_lists import as_intervals
from recordings.text.table import Column, SampleTable, read_table
from recordings.text.times.time_columns import counter_notices, split_time_columns
from recordings.text.times.timing import find_timing
from recordings.text.titles import known_words


def read_text(path: Path, rate_hz: float | None = None) -> Recording:
    return from_table(read_table(path), path, rate_hz)


def from_table(table: SampleTable, path: Path, rate_hz: float | None) -> Recording:
    """The recording in a table of samples, of RR intervals or of the times of beats."""
    table, events = separate_events(table)
    numeric = [column for column in table.columns if column.texts is None and np.isfinite(column.values).any()]
    time_columns, others = split_time_columns(numeric)
    signals = [column for column in others if not _is_idle_line(column)]
    if intervals := as_intervals(path, table, time_columns, signals, rate_hz):
        return intervals
    if beats := as_beat_times(path, table, numeric, rate_hz):
        return beats
    if not signals:
        raise InputError("The file has no column of signal values; export one column for each channel.")
    check_channel_count(len(signals))
    timing = find_timing(time_columns, table.preamble, len(signals[0].values), rate_hz, table.stated_hz)
    check_rate(timing.rate_hz)

    notices = [*table.notices, *timing.notices]
    if not timing.has_gaps:
        notices += counter_notices(numeric)
    # Notes beside a table can name the patient.
    skipped = [known_words(each.name) or f"column {each.number}" for each in table.columns if each not in numeric]
    if skipped:
        notices.append(
            Notice("text_columns", f"These columns were left out, as they hold no numbers: {listed(skipped)}.")
        )
    missing = sum(int(np.isnan(column.values).sum()) for column in signals)
    if missing:
        notices.append(Notice("missing_samples", f"Cells without a value ({missing:,}) count as missing."))
    recording = Recording(
        channels=make_channels(_signal(column, timing.rate_hz) for column in signals),
        stretches=timing.stretches,
        annotations=timing.annotations,
        notices=tuple(notices),
    )
    return _with_events(recording, events)


def _signal(column: Column, rate_hz: float) -> Signal:
    return Signal(label=column.name or str(column.number), unit=column.unit, rate_hz=rate_hz, samples=column.values)


def _is_idle_line(column: Column) -> bool:
    """Whether this is a device's digital input or output, and nothing ever happens on it."""
    return column.name.startswith(DIGITAL_PREFIX) and np.ptp(column.values) == 0


def _with_events(recording: Recording, events: list[Event]) -> Recording:
    if not events:
        return recording
    channel = recording.channels[0]
    times_s = recording.stored_times_s(channel)
    marks = (Annotation(float(times_s[event.row]), event.rows / channel.rate_hz, event.text) for event in events)
    return replace(recording, annotations=tuple(sorted([*recording.annotations, *marks])))
