"""The cleanest segment of a recording, and the part of the recording that lies between its calibrations."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from analysis.method import Method, Result, Runner, numbers, used
from analysis.methods.overview import calibration
from analysis.methods.overview.recording_type import Profile, profile_of
from analysis.methods.quality import covered_s
from analysis.parameters import Switch
from analysis.settings import Range, setting
from analysis.signals import artefacts, spans
from analysis.signals.timeline import condition_spans, wanted_spans
from mutuo_base.arrays import Floats
from recordings.model import Channel, Recording, Span

SECTIONS = 6
SECTION_S = 1200
_USUAL_LENGTH_S = 60
_FEWEST_SAMPLES = 6000
_SHORTEST_S = 20
_MOST_CHANNELS = 32
_AFTER_SEIZURE_S = 300
_NEAR_AN_END_S = 300
# What a second costs, where one with an artefact in every channel costs 1.
_UNUSUAL_COST = 0.5
_FIRST_MINUTE_COST = 0.005
# The cost, per second, of a segment in which an annotation such as "Eyes closed" begins or ends.
_CHANGE_OF_STATE_COST = 0.005
_COST_DECIMALS = 6


@dataclass(frozen=True, kw_only=True)
class SegmentSettings(Range):
    """Where the segment is sought."""

    as_given: bool = setting(False, Switch(), "As given", "The segment then begins at the start of the range.")


@dataclass(frozen=True, kw_only=True)
class SegmentResult(Result):
    """The segment, and what was seen while seeking it.

    `clean` is the share of it without artefacts, blinks or muscle, as a mean over channels. `stage` is the one that it
    was sought in. `signal_s` is the recording without the calibration at its ends. The search `is_sampled` in a long
    recording.
    """

    start_s: float
    stop_s: float
    clean: float
    stage: str | None
    calibration_s: list[list[float]]
    signal_s: list[float]
    has_seizure: bool
    is_sampled: bool


class _Marks(NamedTuple):
    """One channel's spans with any artefact, and those without a signal."""

    affected: Floats
    empty: Floats


def usual_length_s(profile: Profile) -> int:
    """A minute, or more at a low sampling rate."""
    rate_hz = max(trace.channel.rate_hz for trace in profile.signals)
    return max(_USUAL_LENGTH_S, math.ceil(_FEWEST_SAMPLES / rate_hz))


def run(recording: Recording, settings: SegmentSettings, runner: Runner) -> SegmentResult:
    profile = profile_of(recording)
    channels = [trace.channel for trace in profile.signals]
    channels = channels[:: math.ceil(len(channels) / _MOST_CHANNELS)]
    wanted = wanted_spans(recording, settings)
    stage = settings.stage or (None if settings.as_given else _commonest_stage(profile))
    searched = _sections(wanted)
    seen = calibration.scan(recording, channels, searched, runner)
    if not profile.has_eeg and spans.total_s(seen.calibration) > spans.total_s(searched) / 2:
        # A signal that isn't EEG can be periodic by nature.
        seen = seen._replace(calibration=np.empty((0, 2)))
    marks = [_marks_of(recording, channel, searched) for channel in channels]
    seizures = _seizures(profile)

    if settings.as_given:
        segment = _given(profile, settings)
    else:
        holes = [*recording.gaps_s, *recording.excluded, *reduce(spans.overlap, (each.empty for each in marks))]
        without_calibration = spans.without(searched, seen.calibration)
        unbroken = spans.without(without_calibration, holes)
        calm = spans.without(unbroken, seizures)
        in_stage = spans.overlap(calm, condition_spans(recording, stage)) if stage else calm
        # Each choice is less strict than the one before.
        choices = (in_stage, calm, unbroken, without_calibration)
        allowed = next((each for each in choices if _longest_s(each) >= _SHORTEST_S), searched)
        stage = stage if allowed is in_stage else settings.stage
        segment = _cheapest(profile, allowed, marks, seen.unusual)

    analysed = spans.overlap(searched, segment)
    affected_s = np.mean([spans.total_s(spans.overlap(each.affected, analysed)) for each in marks])
    return SegmentResult(
        settings=used(settings),
        warnings=[],
        start_s=segment.start_s,
        stop_s=segment.stop_s,
        clean=1 - float(affected_s) / spans.total_s(analysed),
        stage=stage,
        calibration_s=numbers(seen.calibration),
        signal_s=list(_between_calibrations(seen.calibration, recording)),
        has_seizure=bool(len(spans.overlap(seizures, analysed))),
        is_sampled=spans.total_s(wanted) > SECTIONS * SECTION_S,
    )


def _given(profile: Profile, settings: SegmentSettings) -> Span:
    """The user's range. Without a length it is as long as usual, or takes in all of its stage."""
    length_s = settings.duration_s or (math.inf if settings.stage else usual_length_s(profile))
    return Span(settings.start_s, min(settings.start_s + length_s, profile.recording.duration_s))


def _commonest_stage(profile: Profile) -> str | None:
    if profile.type != "sleep":
        return None
    lengths_s: Counter[str] = Counter()
    for stage in profile.recording.stages:
        if stage.text in ("N1", "N2", "N3", "R"):
            lengths_s[stage.text] += round(stage.duration_s)
    return lengths_s.most_common(1)[0][0]


def _sections(wanted: Floats) -> Floats:
    """The wanted spans or, if they are long, sections that are evenly spread over them from end to end."""
    lengths_s = wanted[:, 1] - wanted[:, 0]
    total_s = float(lengths_s.sum())
    if total_s <= SECTIONS * SECTION_S:
        return wanted
    # On a clock that runs only within the wanted spans.
    firsts_s = np.linspace(0, total_s - SECTION_S, SECTIONS).round()
    reached_s = np.cumsum(lengths_s)
    clock_s = np.column_stack([reached_s - lengths_s, reached_s])
    sections = np.interp(np.column_stack([firsts_s, firsts_s + SECTION_S]), clock_s.ravel(), wanted.ravel())
    return spans.overlap(wanted, sections)


def _marks_of(recording: Recording, channel: Channel, searched: Floats) -> _Marks:
    marks = artefacts.marks(recording, channel)
    affected = [*marks.values(), spans.union(recording.gaps_s), spans.union(recording.excluded)]
    for start_s, stop_s in spans.union(searched, bridge_s=SECTION_S):
        affected += artefacts.suspected(recording, channel, within=Span(start_s, stop_s)).values()
    empty = [span for reason in ("flat", "missing") for span in marks.get(reason, [])]
    return _Marks(affected=spans.union(np.concatenate(affected)), empty=spans.union(empty))


def _seizures(profile: Profile) -> Floats:
    """The marked seizures, with the time after them."""
    marked = [mark for mark in profile.recording.annotations if mark.text == profile.seizure]
    return spans.union([(mark.start_s, mark.start_s + mark.duration_s + _AFTER_SEIZURE_S) for mark in marked])


def _longest_s(allowed: Floats) -> float:
    """The most whole seconds that one of the spans holds."""
    return float(np.max(np.floor(allowed[:, 1]) - np.ceil(allowed[:, 0]), initial=0))


def _cheapest(profile: Profile, allowed: Floats, marks: list[_Marks], unusual: Floats) -> Span:
    """The segment within the allowed spans that has the fewest artefacts. Of equal ones it is the first."""
    length_s = min(usual_length_s(profile), _longest_s(allowed))
    is_short_and_whole = usual_length_s(profile) >= spans.total_s(allowed) == profile.recording.duration_s
    if length_s < _SHORTEST_S or is_short_and_whole:
        return Span(float(allowed[0, 0]), float(allowed[-1, 1]))
    starts_s = np.concatenate([np.arange(np.ceil(first), np.floor(last) - length_s + 1) for first, last in allowed])
    stops_s = starts_s + length_s
    costs = np.mean([covered_s(each.affected, starts_s, stops_s) for each in marks], axis=0)
    costs += _UNUSUAL_COST * covered_s(unusual, starts_s, stops_s)
    costs += _FIRST_MINUTE_COST * covered_s(spans.union([0, _USUAL_LENGTH_S]), starts_s, stops_s)
    costs += _CHANGE_OF_STATE_COST * length_s * _holds_a_change(profile.recording, starts_s, stops_s)
    best = int(np.argmin(costs.round(_COST_DECIMALS)))
    return Span(float(starts_s[best]), float(stops_s[best]))


def _holds_a_change(recording: Recording, starts_s: Floats, stops_s: Floats) -> Floats:
    """1 for each segment in which an annotation begins or ends, and 0 for the others."""
    edges_s = np.sort([(mark.start_s, mark.start_s + mark.duration_s) for mark in recording.annotations], axis=None)
    inside = np.searchsorted(edges_s, stops_s, side="left") - np.searchsorted(edges_s, starts_s, side="right")
    return np.asarray(inside > 0, dtype=np.float64)


def _between_calibrations(found: Floats, recording: Recording) -> Span:
    """The longest part of the recording that is left without the calibration near its ends."""
    is_near = (found[:, 0] < _NEAR_AN_END_S) | (found[:, 1] > recording.duration_s - _NEAR_AN_END_S)
    left = spans.without([0, recording.duration_s], found[is_near])
    if _longest_s(left) < _SHORTEST_S:
        return Span(0.0, recording.duration_s)
    start_s, stop_s = left[np.argmax(left[:, 1] - left[:, 0])]
    return Span(float(np.ceil(start_s)), float(stop_s))


METHOD = Method(
    name="cleanest-segment",
    settings=SegmentSettings,
    result=SegmentResult,
    run=run,
    estimate_s=lambda _recording, _settings: 0.0,
)
