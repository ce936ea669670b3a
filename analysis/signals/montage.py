"""Montages: the traces that can be derived from a recording's channels."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from analysis.signals.heart import with_rhythms
from recordings.labels import site_of
from recordings.messages import InputError
from recordings.model import Channel, Recording

# The longitudinal bipolar montage ('double banana'), left before right.
_CHAINS = (
    "FP1 F7 T7 P7 O1",
    "FP2 F8 T8 P8 O2",
    "FP1 F3 C3 P3 O1",
    "FP2 F4 C4 P4 O2",
    "FZ CZ PZ",
)
_READING_ORDER = [
    "FP1",
    "FP2",
    "F7",
    "F3",
    "FZ",
    "F4",
    "F8",
    "T7",
    "C3",
    "CZ",
    "C4",
    "T8",
    "P7",
    "P3",
    "PZ",
    "P4",
    "P8",
    "O1",
    "O2",
]


@dataclass(frozen=True, eq=False)
class Trace:
    """A channel, less the mean of its reference channels if it has any."""

    label: str
    channel: Channel
    reference: tuple[Channel, ...] = ()

    @property
    def position(self) -> str:
        if len(self.reference) == 1:
            return f"{_electrode_name(self.channel)}-{_electrode_name(self.reference[0])}"
        return self.channel.position


def derive(recording: Recording, montage: str) -> list[Trace]:
    """The montage's traces. Channels other than scalp EEG stay as they were recorded."""
    channels = with_rhythms(recording)
    if montage == "recorded":
        return [Trace(channel.label, channel) for channel in channels]
    scalp = _scalp_channels(recording)
    members = tuple(scalp.values())
    if montage == "average":
        if len(scalp) < 3:
            raise InputError(
                "An average reference needs three or more scalp electrodes with 10-20 names; "
                "use the montage as recorded."
            )
        return [Trace(c.label, c, members if c in members else ()) for c in channels]
    pairs = [
        Trace(f"{_electrode_name(scalp[a])}-{_electrode_name(scalp[b])}", scalp[a], (scalp[b],))
        for chain in _CHAINS
        for a, b in pairwise(chain.split())
        if a in scalp and b in scalp and _reference(scalp[a]) == _reference(scalp[b])
    ]
    if not pairs:
        raise InputError(
            "A bipolar montage needs neighbouring 10-20 electrodes with one reference; use the montage as recorded."
        )
    return pairs + [Trace(channel.label, channel) for channel in channels if channel.kind != "eeg"]


def in_reading_order(traces: list[Trace]) -> list[Trace]:
    """10-20 electrodes front to back and left to right, then the rest as they come."""

    def place(trace: Trace) -> int:
        site = site_of(trace.position)
        known = site and not site.is_bipolar and site.electrode in _READING_ORDER
        return _READING_ORDER.index(site.electrode) if site and known else len(_READING_ORDER)

    return sorted(traces, key=place)


def _scalp_channels(recording: Recording) -> dict[str, Channel]:
    """Referential scalp channels by electrode, at their most common rate."""
    found = [
        (site.electrode, channel)
        for channel in recording.channels
        if channel.kind == "eeg" and (site := site_of(channel.position)) and not site.is_bipolar
    ]
    rates = Counter(channel.rate_hz for _, channel in found)
    return {name: channel for name, channel in found if channel.rate_hz == rates.most_common(1)[0][0]}


def _electrode_name(channel: Channel) -> str:
    return channel.position.partition("-")[0].strip(" .")


def _reference(channel: Channel) -> str:
    site = site_of(channel.position)
    return site.reference if site else ""
