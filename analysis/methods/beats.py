"""The heartbeats of an ECG or an RR list, and how much of it is usable."""

from dataclasses import dataclass

import numpy as np

from analysis.method import Method, Result, Runner, Table, numbers, used
from analysis.parameters import ChannelName
from analysis.settings import Range, setting
from analysis.signals import spans
from analysis.signals.heart import heart_channels, rhythm_notices, rhythm_of
from analysis.signals.timeline import wanted_spans
from recordings.labels import find_label, spoken_labels
from recordings.messages import InputError, counted
from recordings.model import Channel, Recording


@dataclass(frozen=True, kw_only=True)
class BeatsSettings(Range):
    ecg: str | None = setting(
        None, ChannelName(), "ECG", "The channel to find beats in.", empty="the first ECG", flag="--channel"
    )


@dataclass(frozen=True, kw_only=True)
class BeatsResult(Result):
    """`times_s` has every beat, ectopic ones too. `normal` tells for each whether the interval before it counts."""

    label: str
    times_s: list[float]
    normal: list[bool]
    usable_fraction: float
    unusable_s: list[list[float]]
    dropped_intervals: int
    median_per_minute: float | None

    def finding(self) -> str:
        (name,) = spoken_labels([self.label])
        if self.median_per_minute is None:
            return f"{name} is unusable: it shows no run of clear beats."
        dropped = counted(self.dropped_intervals, "irregular interval")
        return (
            f"{name} has {counted(len(self.times_s), 'beat')}, at a median of {self.median_per_minute:.0f} a minute. "
            f"{self.usable_fraction:.0%} of it is usable, and there {dropped} "
            f"{'was' if self.dropped_intervals == 1 else 'were'} dropped."
        )

    def tables(self) -> dict[str, Table]:
        intervals_ms = [None, *(1000 * np.diff(self.times_s)).tolist()]
        rows = zip(self.times_s, intervals_ms, self.normal, strict=False)
        columns = {"time_s": "Beat (s)", "interval_ms": "Interval (ms)", "normal": "Counts"}
        return {"Beats": Table(columns, [[time_s, ms, "yes" if normal else "no"] for time_s, ms, normal in rows])}


def source_of(recording: Recording, name: str | None) -> Channel:
    if name is not None:
        return recording.channels[find_label([channel.label for channel in recording.channels], name)]
    if found := heart_channels(recording):
        return found[0]
    if len(recording.channels) == 1 and recording.channels[0].kind == "other":
        return recording.channels[0]
    raise InputError("No channel is marked as ECG; name the one that is, or set its kind.")


def run(recording: Recording, settings: BeatsSettings, _runner: Runner) -> BeatsResult:
    channel = source_of(recording, settings.ecg)
    recorded = [(start_s, start_s + length_s) for start_s, length_s in recording.stretches]
    wanted = spans.overlap(wanted_spans(recording, settings), recorded)
    rhythm = rhythm_of(recording, channel)
    inside = spans.holds(wanted + np.array([0, 1e-6]), rhythm.times_s, rhythm.times_s)
    normal, judged = (
        np.concatenate([[False], each])[: len(inside)] & inside for each in (rhythm.normal, rhythm.judged)
    )
    usable_fraction = min(spans.total_s(spans.overlap(rhythm.usable, wanted)) / max(spans.total_s(wanted), 1e-9), 1.0)
    intervals_s = np.diff(rhythm.times_s, prepend=0)[normal]
    return BeatsResult(
        settings=used(settings, ecg=channel.label),
        warnings=[*recording.notices, *rhythm_notices(rhythm, spoken_labels([channel.label])[0], usable_fraction)],
        label=channel.label,
        times_s=numbers(rhythm.times_s[inside]),
        normal=normal[inside].tolist(),
        usable_fraction=usable_fraction,
        unusable_s=numbers(spans.without(wanted, rhythm.usable)),
        dropped_intervals=int(np.count_nonzero(judged & ~normal)),
        median_per_minute=60 / float(np.median(intervals_s)) if len(intervals_s) else None,
    )


def estimate_s(recording: Recording, settings: BeatsSettings) -> float:
    return len(source_of(recording, settings.ecg).stored) / 3e6


METHOD = Method("beats", BeatsSettings, BeatsResult, run, estimate_s)
