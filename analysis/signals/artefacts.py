"""Segments of a channel that are flat, clipped, missing or very large, or that the file marks as bad.

Blinks and muscle are only suspected: analyses warn of them, and leave them out on request.
"""

import hashlib
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from analysis.signals import blinks, muscle, spans
from analysis.signals.runs import true_runs
from mutuo_base.arrays import Floats
from recordings import marked_bad
from recordings.model import BLOCK_SAMPLES, Channel, Recording, Span

_DETECTED = ("missing", "flat", "clipped", "very large")
REASONS = (*_DETECTED, "marked bad")
# A steady oximeter or a burst of EMG is no artefact, so each check applies only where it means one.
# Nor is a very large intracranial signal: seizures reach millivolts there.
_ELECTRICAL = ("eeg", "ieeg", "ecg", "emg", "eog")
_KINDS = {"flat": _ELECTRICAL, "clipped": _ELECTRICAL, "very large": ("eeg", "ecg")}
_FLAT_S = 1.0
_FLAT_SAMPLES = 8
_FLAT_SHARE = 0.01
_FEWEST_EPOCH_SAMPLES = 8
_CLIPPED_S = 0.02
_CLIPPED_SAMPLES = 4
_PLATEAU_SHARE = 0.9  # A value that this share of the epochs reach is the signal's own, not the amplifier's limit.
_LARGE_FACTOR = 8
_LARGE_UV = 400
_MARGINS_S = {"clipped": 0.05, "very large": 0.25}
_BEYOND_ANY_SAMPLE = 1 << 62
_MEMO = "artefacts-1"  # Raise the number when the detection changes, so that stored marks are made anew.

SUSPICIONS = ("blinks", "muscle")
_SUSPECTED_MEMO = "suspected-1"  # Likewise.
_SECTION_S = 1200  # Blinks and muscle are sought in sections of about this length, each when it is first needed.
_HIGHEST_RATE_HZ = 20_000  # keeps a section within memory
_ASLEEP = ("N1", "N2", "N3", "R")


def marks(recording: Recording, channel: Channel) -> dict[str, Floats]:
    """The spans of each reason, without those that the user has chosen to keep."""
    found = _detected(recording, channel.as_recorded)
    if not channel.is_derived:
        bad = marked_bad.spans_of(channel.label, recording.annotations)
        if bad:
            found["marked bad"] = spans.union(bad)
    for reason, rows in found.items():
        if reason != "missing" and len(rows):
            found[reason] = spans.without(rows, recording.kept)
    return found


def suspected(recording: Recording, channel: Channel, within: Span | None = None) -> dict[str, Floats]:
    """The spans of blinks and of muscle that affect this channel, without those that the user has chosen to keep.

    Only scalp EEG has any. `within` limits them to a range, and spares reading the rest of the recording.
    """
    channel = channel.as_recorded
    if channel.kind != "eeg" or not _can_show_blinks(channel):
        return {reason: np.empty((0, 2)) for reason in SUSPICIONS}
    start_s, stop_s = within or Span(0, recording.duration_s)
    wanted = spans.union([max(start_s, 0), min(stop_s, recording.duration_s)])
    leads = _blink_leads(recording, channel)
    found = [np.empty((0, 3))]
    for section in _sections(recording, wanted):
        key = _section_key(section, [channel, *leads.at_eyes, *leads.behind])
        derive = partial(_suspect, recording, channel, leads, section)
        found.append(recording.memo.get(f"{_SUSPECTED_MEMO}.{key}", channel, derive))
    rows = np.concatenate(found)
    if not len(rows):
        return {reason: np.empty((0, 2)) for reason in SUSPICIONS}
    wanted = spans.without(wanted, [*recording.kept, *recording.gaps_s])
    asleep = [(stage.start_s, stage.start_s + stage.duration_s) for stage in recording.stages if stage.text in _ASLEEP]
    possible = {"blinks": spans.without(wanted, asleep), "muscle": wanted}
    return {
        reason: spans.overlap(rows[rows[:, 2] == index, :2], possible[reason])
        for index, reason in enumerate(SUSPICIONS)
    }


def _can_show_blinks(channel: Channel) -> bool:
    return not channel.is_derived and blinks.LOWEST_RATE_HZ <= channel.rate_hz <= _HIGHEST_RATE_HZ


def _blink_leads(recording: Recording, channel: Channel) -> blinks.Leads:
    """Where this channel's blinks are sought. One without a site may itself lie at the eyes."""
    usable = [each.as_recorded for each in recording.channels if _can_show_blinks(each.as_recorded)]
    leads = blinks.leads_among(usable)
    while bad := [each for each in (*leads.at_eyes, *leads.behind) if _is_bad_throughout(recording, each)]:
        usable = [each for each in usable if each not in bad]
        leads = blinks.leads_among(usable)
    if not leads.at_eyes and not blinks.has_site(channel):
        return leads._replace(at_eyes=(channel,))
    return leads


def _is_bad_throughout(recording: Recording, channel: Channel) -> bool:
    bad = marked_bad.spans_of(channel.label, recording.annotations)
    return bool(bad) and not len(spans.without([0, recording.duration_s], bad))


def _sections(recording: Recording, wanted: Floats) -> list[Span]:
    """The sections in which something wanted was recorded. They don't depend on the range, so neither do the marks."""
    last = max(round(recording.duration_s / _SECTION_S), 1) - 1
    indices: set[int] = set()
    for start_s, stop_s in spans.without(wanted, recording.gaps_s):
        # A mark can reach a little beyond its section.
        low = int(max(start_s - blinks.CONTEXT_S, 0) // _SECTION_S)
        high = int((stop_s + blinks.CONTEXT_S) // _SECTION_S)
        indices.update(range(min(low, last), min(high, last) + 1))
    return [
        Span(index * _SECTION_S, recording.duration_s if index == last else (index + 1) * _SECTION_S)
        for index in sorted(indices)
    ]


def _section_key(section: Span, channels: Sequence[Channel]) -> str:
    """A name for what was found in a section. It changes when the user corrects a type or position that it rests on."""
    described = repr([(channel.label, channel.kind, channel.position) for channel in channels])
    return f"{section.start_s:.0f}.{hashlib.sha256(described.encode()).hexdigest()[:12]}"


def _suspect(recording: Recording, channel: Channel, leads: blinks.Leads, section: Span) -> Floats:
    """Rows of (start_s, stop_s, suspicion) for one section of a channel."""
    values, first_s = _read_section(recording, channel, section)
    bursts = first_s + muscle.detect(values, channel.rate_hz, is_microvolts=channel.unit == "uV")
    peaks_s = _blink_peaks_s(recording, leads, section)
    if len(peaks_s) and not blinks.is_near_eyes(channel):
        peaks_s = peaks_s[blinks.SlowTrace(channel, values, first_s).shows(peaks_s)]
    found = {"blinks": peaks_s[:, None] + blinks.EXTENT_S, "muscle": bursts}
    return np.concatenate([np.insert(found[reason], 2, index, axis=1) for index, reason in enumerate(SUSPICIONS)])


def _blink_peaks_s(recording: Recording, leads: blinks.Leads, section: Span) -> Floats:
    if not leads.at_eyes:
        return np.empty(0)

    def traces(channels: Sequence[Channel]) -> list[blinks.SlowTrace]:
        return [blinks.SlowTrace(each, *_read_section(recording, each, section)) for each in channels]

    def derive() -> Floats:
        peaks_s = blinks.detect(at_eyes=traces(leads.at_eyes), behind=traces(leads.behind))
        return peaks_s[(peaks_s >= section.start_s) & (peaks_s < section.stop_s)]

    key = _section_key(section, [*leads.at_eyes, *leads.behind])
    return recording.memo.get(f"{_SUSPECTED_MEMO}.peaks.{key}", leads.at_eyes[0], derive)


def _read_section(recording: Recording, channel: Channel, section: Span) -> tuple[Floats, float]:
    """The section's samples with some context on either side, and the time of the first."""
    first = round(max(section.start_s - blinks.CONTEXT_S, 0) * channel.rate_hz)
    last = round(min(section.stop_s + blinks.CONTEXT_S, recording.duration_s) * channel.rate_hz)
    return recording.read(channel, first, last), first / channel.rate_hz


def _detected(recording: Recording, channel: Channel) -> dict[str, Floats]:
    if channel.is_derived:
        return {}
    reasons = [reason for reason in _DETECTED if reason not in _KINDS or channel.kind in _KINDS[reason]]
    if reasons == ["missing"] and channel.stored[:0].dtype.kind != "f":  # Integers can't be NaN.
        return {}
    rows = recording.memo.get(_MEMO, channel, lambda: _detect(recording, channel))
    return {reason: rows[rows[:, 2] == REASONS.index(reason), :2] for reason in reasons}


def _detect(recording: Recording, channel: Channel) -> Floats:
    """Rows of (start_s, stop_s, reason). Reads the channel twice, a block at a time."""
    epoch = min(max(round(channel.rate_hz), _FEWEST_EPOCH_SAMPLES), BLOCK_SAMPLES)
    block = BLOCK_SAMPLES // epoch * epoch
    length = len(channel.stored)
    lows, highs = _epoch_extremes(channel, epoch, block)
    sizes = highs - lows
    varying = sizes > 0
    usual_size = float(np.median(sizes[varying])) if varying.any() else 0.0
    large_size = _LARGE_FACTOR * usual_size
    if channel.unit == "uV":
        large_size = max(large_size, _LARGE_UV / abs(channel.gain))
    is_whole = np.arange(len(sizes)) < length // epoch
    runs: dict[str, list[Any]] = {reason: [np.empty((0, 2))] for reason in _DETECTED}
    runs["flat"].append(true_runs(is_whole & (sizes < _FLAT_SHARE * usual_size)) * epoch)
    runs["very large"].append(true_runs(sizes > large_size) * epoch)

    limits = _amplifier_limits(lows, highs)
    flat_samples = max(round(_FLAT_S * channel.rate_hz), _FLAT_SAMPLES)
    clipped_samples = max(round(_CLIPPED_S * channel.rate_hz), _CLIPPED_SAMPLES)
    for first in range(0, length, block):
        stored = channel.stored[first : first + block + flat_samples]
        still = true_runs(stored[1:] == stored[:-1]) + np.array([0, 1])
        lengths = still[:, 1] - still[:, 0]
        is_at_limit = np.isin(stored[still[:, 0]], limits)
        runs["flat"].append(first + still[lengths >= flat_samples])
        runs["clipped"].append(first + still[(lengths >= clipped_samples) & is_at_limit])
        runs["missing"].append(first + true_runs(np.isnan(stored)))

    rows = [np.empty((0, 3))]
    for reason, found in runs.items():
        if not any(map(len, found)):
            continue
        margin_s = _MARGINS_S.get(reason, 0.0)
        times_s = _on_timeline(recording, channel, np.concatenate(found)) + np.array([-margin_s, margin_s])
        times_s = spans.overlap(times_s, [0, recording.duration_s])
        rows.append(np.column_stack([times_s, np.full(len(times_s), REASONS.index(reason))]))
    return np.concatenate(rows)


def _epoch_extremes(channel: Channel, epoch: int, block: int) -> tuple[Floats, Floats]:
    """The lowest and the highest stored value of every `epoch` samples, read `block` samples at a time."""
    lows = []
    highs = []
    for first in range(0, len(channel.stored), block):
        stored = channel.stored[first : first + block]
        starts = np.arange(0, len(stored), epoch)
        lows.append(np.fmin.reduceat(stored, starts).astype(np.float64))
        highs.append(np.fmax.reduceat(stored, starts).astype(np.float64))
    return np.concatenate(lows), np.concatenate(highs)


def _amplifier_limits(lows: Floats, highs: Floats) -> list[float]:
    """The channel's lowest and highest value, unless it is the signal's own baseline or plateau."""
    limits = []
    for limit, reached in ((np.fmin.reduce(lows), lows), (np.fmax.reduce(highs), highs)):
        if np.mean(reached == limit) < _PLATEAU_SHARE:
            limits.append(limit)
    return limits


def _on_timeline(recording: Recording, channel: Channel, runs: Floats) -> Floats:
    """Runs of stored samples as spans in seconds, which allow for the recording's gaps."""
    pieces = np.array(list(recording.pieces(channel, 0, _BEYOND_ANY_SAMPLE)))
    timeline_at = pieces[:, 0]
    stored_at = pieces[:, 1]
    runs = np.minimum(runs, len(channel.stored))
    first_and_last = runs - np.array([0, 1])
    piece = np.searchsorted(stored_at, first_and_last, side="right") - 1
    return np.asarray((runs + timeline_at[piece] - stored_at[piece]) / channel.rate_hz)
