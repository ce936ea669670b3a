"""XDF, as the Lab Streaming Layer records it, read by pyxdf.

Each stream has its own clock, and a time stamp for each sample. One stream gives the recording its time line. The
others, and the markers, are placed on that by their stamps.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mutuo_base.arrays import Floats
from mutuo_base.errors import AnswerNeededError, InputError, Notice
from mutuo_base.wording import listed
from recordings.labels import Signal, make_channels
from recordings.labels.kinds import stated_kind
from recordings.limits import check_channel_count, check_rate
from recordings.model import Annotation, Channel, Recording, split_at
from recordings.pauses import Pause
from recordings.spool import reading

_SHORTEST_GAP_S = 1.0
_SHORTEST_GAP_SAMPLES = 10
_RATE_AGREEMENT = 0.01
_MOST_MARKS = 100_000


@dataclass(frozen=True, eq=False)
class _Stream:
    """One stream as pyxdf gives it, under a name that no other stream in the file has."""

    name: str
    content: dict[str, Any]

    def about(self, key: str) -> str:
        return _text(self.content["info"], key)

    @property
    def stamps_s(self) -> Floats:
        return np.asarray(self.content["time_stamps"], dtype=np.float64)

    @property
    def rate_hz(self) -> float:
        return float(self.about("nominal_srate"))

    @property
    def is_signal(self) -> bool:
        return self.about("channel_format") != "string" and self.rate_hz > 0


def read_xdf(path: Path, wanted: str | None, given_hz: float | None) -> Recording:
    """The recording in an XDF file.

    `wanted` names the only stream of signals to read. `given_hz` overrules the main stream's sampling rate.
    """
    with reading("XDF file"):
        streams = _streams(path)
        signals = _chosen([stream for stream in streams if stream.is_signal], wanted)
        main, *others = sorted(signals, key=_precedence)
        rate_hz = given_hz or main.rate_hz
        for each_hz in (rate_hz, *(stream.rate_hz for stream in others)):
            check_rate(each_hz)
        check_channel_count(sum(stream.content["time_series"].shape[1] for stream in signals))
        timeline = _timeline(main, rate_hz)
        times_s = _sample_times_s(timeline, rate_hz, len(main.stamps_s))

        def on_timeline(stamps_s: Floats) -> Floats:
            # np.interp stops at the main stream's ends, so the time beyond them is added.
            beyond_s = stamps_s - np.clip(stamps_s, main.stamps_s[0], main.stamps_s[-1])
            return np.asarray(np.interp(stamps_s, main.stamps_s, times_s) + beyond_s)

        described = _signals(main, rate_hz, main.content["time_series"], is_main=True)
        for stream in others:
            values = _nearest(stream, on_timeline(stream.stamps_s), timeline)
            described += _signals(stream, stream.rate_hz, values, is_main=False)
        markers = [stream for stream in streams if _holds_markers(stream)]
        marks = []
        for stream in markers:
            for at_s, sample in zip(on_timeline(stream.stamps_s), stream.content["time_series"], strict=True):
                marks.append(Annotation(float(at_s), 0.0, " ".join(map(str, sample))))
        unused = [stream.name for stream in streams if not stream.is_signal and stream not in markers]
        notices = _notices(main, others, unused, given_hz)
    return Recording(
        channels=make_channels(described),
        stretches=timeline.stretches,
        annotations=tuple(sorted(marks)),
        notices=tuple(notices),
    )


def _precedence(stream: _Stream) -> tuple[bool, int]:
    """A key that sorts EEG first, and then by falling length."""
    return stream.about("type").upper() != "EEG", -len(stream.stamps_s)


def _streams(path: Path) -> list[_Stream]:
    from pyxdf import load_xdf

    loaded, _ = load_xdf(
        str(path), jitter_break_threshold_seconds=_SHORTEST_GAP_S, jitter_break_threshold_samples=_SHORTEST_GAP_SAMPLES
    )
    names = [_text(each["info"], "name") for each in loaded]
    streams = []
    for number, (name, content) in enumerate(zip(names, loaded, strict=True), start=1):
        if len(content["time_stamps"]):
            distinct_name = name if names.count(name) == 1 else f"{name} {number}"
            streams.append(_Stream(distinct_name, content))
    return streams


def _chosen(signals: list[_Stream], wanted: str | None) -> list[_Stream]:
    if not signals:
        raise InputError("This XDF file holds no stream with a sampling rate; check that the device was recorded.")
    if not wanted:
        return signals
    if chosen := [stream for stream in signals if stream.name.casefold() == wanted.casefold()]:
        return chosen
    names = [stream.name for stream in signals]
    raise AnswerNeededError(f"The file has no stream '{wanted}'; choose one of {listed(names)}.", "variable", names)


def _timeline(main: _Stream, rate_hz: float) -> Recording:
    """A recording without channels, which has a gap wherever the stream breaks off."""
    stamps_s = main.stamps_s
    pauses = []
    for first, _ in main.content["info"]["segments"][1:]:
        step_s = stamps_s[first] - stamps_s[first - 1]
        lost_samples = max(round(step_s * rate_hz) - 1, 0)
        pauses.append(Pause(first / rate_hz, lost_samples / rate_hz))
    return Recording(channels=(), stretches=split_at(len(stamps_s) / rate_hz, pauses))


def _sample_times_s(timeline: Recording, rate_hz: float, count: int) -> Floats:
    """The times on the time line of `count` samples at this sampling rate."""
    placeholder = Channel(label="", kind="other", rate_hz=rate_hz, unit="", stored=np.empty(count, np.int8))
    return timeline.stored_times_s(placeholder)


def _nearest(stream: _Stream, own_times_s: Floats, timeline: Recording) -> Floats:
    """The stream's nearest sample for each time at its sampling rate, or NaN where it has none."""
    recorded_s = sum(stretch.duration_s for stretch in timeline.stretches)
    wanted_s = _sample_times_s(timeline, stream.rate_hz, round(recorded_s * stream.rate_hz))
    order = np.argsort(own_times_s, kind="stable")
    ranks = np.interp(wanted_s, own_times_s[order], np.arange(len(order)))
    nearest = order[np.rint(ranks).astype(np.intp)]
    series = stream.content["time_series"]
    values = series[nearest].astype(np.result_type(series, np.float32))
    is_too_far = np.abs(own_times_s[nearest] - wanted_s) > 1 / stream.rate_hz
    values[is_too_far] = np.nan
    return np.asarray(values)


def _signals(stream: _Stream, rate_hz: float, values: Floats, is_main: bool) -> list[Signal]:
    description = _child(stream.content["info"], "desc")
    entries = _children(_child(description, "channels"), "channel")
    if len(entries) != values.shape[1]:
        entries = [{}] * values.shape[1]
    signals = []
    for index, entry in enumerate(entries):
        column = np.ascontiguousarray(values[:, index])
        if column.dtype.kind == "f":
            column = np.where(np.isinf(column), np.nan, column)
        kind = _text(entry, "type") or stream.about("type")
        fallback = str(index + 1) if is_main else f"{stream.about('type')} {index + 1}"
        signals.append(
            Signal(
                label=_text(entry, "label") or fallback,
                unit=_text(entry, "unit"),
                rate_hz=rate_hz,
                samples=column,
                kind=stated_kind(kind),
            )
        )
    return signals


def _holds_markers(stream: _Stream) -> bool:
    is_brief = stream.about("channel_format") == "string" or stream.about("channel_count") == "1"
    return not stream.is_signal and is_brief and len(stream.stamps_s) <= _MOST_MARKS


def _notices(main: _Stream, others: list[_Stream], unused: list[str], given_hz: float | None) -> list[Notice]:
    notices = []
    if "footer" not in main.content:
        notices.append(Notice("cut_off", "The file was cut off or never closed; the samples before the cut were kept."))
    for stream in (main, *others):
        used_hz = given_hz if given_hz and stream is main else stream.rate_hz
        measured_hz = float(stream.content["info"]["effective_srate"])
        if abs(measured_hz / used_hz - 1) > _RATE_AGREEMENT:
            message = (
                f"The stream {stream.name} was read at {used_hz:g} Hz, but its time stamps give {measured_hz:.4g} Hz; "
                "samples may have been lost."
            )
            notices.append(Notice("rate_doubtful", message))
    if others:
        message = (
            f"Samples of {listed([stream.name for stream in others])} were matched to the clock of {main.name}, "
            "each to within half a sample, and cut to its length."
        )
        notices.append(Notice("streams_aligned", message))
    if unused:
        notices.append(
            Notice("streams_left_out", f"These streams were left out, as they have no sampling rate: {listed(unused)}.")
        )
    return notices


def _children(element: Any, name: str) -> list[Any]:
    """An XML element's children of this name. pyxdf gives dictionaries of lists, and None for an empty element."""
    return list(element.get(name, [])) if isinstance(element, dict) else []


def _child(element: Any, name: str) -> Any:
    return next(iter(_children(element, name)), None)


def _text(element: Any, name: str) -> str:
    return str(_child(element, name) or "").strip()
