"""What a recording holds."""

import math
from dataclasses import dataclass, field

import numpy as np

from analysis.conclusion import Conclusion
from analysis.method import Result, Table
from mutuo_base.wording import counted
from recordings.labels.contacts import shaft_of
from recordings.model import Channel, Recording
from recordings.stages import stage_seconds


@dataclass(frozen=True)
class ChannelInfo:
    """One channel's description, with the mean and standard deviation of its samples."""

    label: str
    kind: str
    position: str | None
    rate_hz: float
    unit: str
    samples: int
    mean: float | None
    sd: float | None
    shaft: str | None = None


@dataclass(frozen=True, kw_only=True)
class InfoResult(Result):
    """A recording's channels, gaps, sleep stages and annotations."""

    duration_s: float
    channels: list[ChannelInfo]
    gaps_s: list[list[float]]
    stages_s: dict[str, float]
    stages: list[dict[str, float | str]] = field(default_factory=list)
    annotations: list[dict[str, float | str]] = field(default_factory=list)

    def conclusion(self) -> Conclusion:
        gaps = f", with {counted(len(self.gaps_s), 'gap')}" if self.gaps_s else ""
        answer = f"The recording has {counted(len(self.channels), 'channel')} and lasts {self.duration_s:g} s{gaps}."
        minutes = ", ".join(f"{stage} {seconds / 60:.4g}" for stage, seconds in self.stages_s.items())
        details = f"The minutes in each sleep stage are: {minutes}." if any(self.stages_s.values()) else ""
        return Conclusion(outcome="measured", answer=answer, details=details)

    def tables(self) -> dict[str, Table]:
        keys = "label", "kind", "rate_hz", "unit", "samples", "mean", "sd"
        headings = "Channel", "Channel type", "Sampling rate (Hz)", "Unit", "Samples", "Mean", "SD"
        rows = [[getattr(channel, key) for key in keys] for channel in self.channels]
        return {"Channels": Table(dict(zip(keys, headings, strict=True)), rows)}


def describe(recording: Recording) -> InfoResult:
    return InfoResult(
        settings={},
        warnings=list(recording.notices),
        duration_s=recording.duration_s,
        channels=[_channel_info(channel) for channel in recording.channels],
        gaps_s=[list(gap) for gap in recording.gaps_s],
        stages_s=stage_seconds(recording.stages),
        stages=[stage._asdict() for stage in recording.stages],
        annotations=[mark._asdict() for mark in recording.annotations],
    )


def _channel_info(channel: Channel) -> ChannelInfo:
    mean, sd = _mean_and_sd(channel)
    return ChannelInfo(
        label=channel.label,
        kind=channel.kind,
        position=channel.position or None,
        rate_hz=channel.rate_hz,
        unit=channel.unit,
        samples=len(channel.stored),
        mean=mean,
        sd=sd,
        shaft=shaft_of(channel),
    )


def _mean_and_sd(channel: Channel) -> tuple[float | None, float | None]:
    """The mean and standard deviation of the samples that aren't missing, read a block at a time."""
    count = 0
    mean = 0.0
    squares = 0.0
    for block in channel.blocks():
        values = block[~np.isnan(block)]
        if len(values):
            step = float(values.mean()) - mean
            total = count + len(values)
            squares += len(values) * (float(values.var()) + step**2 * count / total)
            mean += step * len(values) / total
            count = total
    return (mean, math.sqrt(squares / count)) if count else (None, None)
