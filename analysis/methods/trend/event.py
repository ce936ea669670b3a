"""What changes at an event: each channel against its baseline, and the directed network before and after."""

import math
from dataclasses import replace

import numpy as np

from analysis.estimators.significance import drift
from analysis.method import SIGNIFICANCE, Runner, number
from analysis.methods import coupling
from analysis.methods.trend.epochs import Measured, Plan, plan_for
from analysis.methods.trend.result import ChannelChange, EventChange
from analysis.methods.trend.settings import EpochSettings, TrendSettings
from analysis.signals import spans
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError
from mutuo_base.wording import format_time, listed
from recordings.labels import spoken_labels
from recordings.model import Annotation, Recording

_USUAL_BASELINE_EPOCHS = 12
_USUAL_AFTER_EPOCHS = 6
_FEWEST_BASELINE_EPOCHS = 3
_FEWEST_AFTER_EPOCHS = 2
_FEWEST_TO_CORRELATE = 5
_MOST_LISTED_EVENTS = 12
_LONGEST_NETWORK_S = 300
_SAME_TIME_S = 1.0
_ROUNDING_EPOCHS = 1e-6


def find(recording: Recording, settings: TrendSettings) -> Annotation | None:
    """The event that the settings name. A time overrules the text, unless the event occurs at that time."""
    found = occurrences(recording, settings.event) if settings.event is not None else []
    if settings.event_s is None:
        return found[0] if found else None
    time_s = settings.event_s
    there = [mark for mark in found if abs(mark.start_s - time_s) <= _SAME_TIME_S]
    return min(there, key=lambda mark: abs(mark.start_s - time_s), default=Annotation(time_s, 0.0, ""))


def occurrences(recording: Recording, text: str) -> list[Annotation]:
    wanted = text.strip().casefold()
    exact = [mark for mark in recording.annotations if mark.text.casefold() == wanted]
    found = exact or [mark for mark in recording.annotations if wanted in mark.text.casefold()]
    texts = list(dict.fromkeys(mark.text for mark in found or recording.annotations))
    if not texts:
        raise InputError(
            f"The recording has no events, so '{text}' can't be found; give its time, or label it on the Signals page."
        )
    if not found:
        raise InputError(f"There is no event '{text}'; choose from {listed(texts, _MOST_LISTED_EVENTS)}.")
    if not exact and len(texts) > 1:
        raise InputError(f"'{text}' fits several events ({listed(texts, _MOST_LISTED_EVENTS)}); give the whole text.")
    return found


def change_at(
    event: Annotation, whole: Plan, settings: TrendSettings, remarks: Selection, runner: Runner
) -> EventChange | str:
    """The change in epochs that start at the event. If there is none, the sentence that says why."""
    recording = whole.selection.recording
    window_s = whole.window_s
    if event.start_s >= recording.duration_s:
        raise InputError(
            f"The event lies after the recording's end at {recording.duration_s:g} s; give an earlier time."
        )
    if not spans.holds(whole.selection.wanted, np.array([event.start_s]), np.array([event.start_s]))[0]:
        where = f"{settings.stage} in the range" if settings.stage else "the range"
        return f"The event at {format_time(event.start_s)} was not analysed, as it lies outside {where}."
    before = _epochs_in(min(settings.baseline_s or _USUAL_BASELINE_EPOCHS * window_s, event.start_s), window_s)
    left_s = recording.duration_s - event.start_s
    after = _epochs_in(min(settings.after_s or _USUAL_AFTER_EPOCHS * window_s, left_s), window_s)
    if before < _FEWEST_BASELINE_EPOCHS or after < _FEWEST_AFTER_EPOCHS:
        return _too_few(event, window_s, settings)
    around = replace(
        settings.of_epochs(),
        start_s=max(event.start_s - before * window_s, 0),
        duration_s=(before + after) * window_s,
        stage=None,
        window_s=window_s,
        channels=tuple(trace.label for trace in whole.traces),
    )
    plan = plan_for(recording, around)
    blocks = []
    for block in runner.map(plan.measure, plan.blocks(plan.starts_s)):
        blocks.append(block)
        runner.report(1.0)
    channels = _changes(plan.traces, blocks, before)
    if not channels:
        return _too_few(event, window_s, settings)
    tested = {channel.label for channel in channels}
    untested = [trace.label for trace in plan.traces if trace.label not in tested]
    if untested:
        names = listed(spoken_labels(untested))
        message = f"There are too few clean epochs around the event in {names}; {_advice(settings)}"
        remarks.note("event_channels_left_out", message)
    if settings.stage:
        remarks.note("event_in_all_stages", f"The epochs around the event are not limited to {settings.stage}.")
    length_s = min(min(before, after) * window_s, _LONGEST_NETWORK_S)
    network_before, network_after = _networks(recording, around, event.start_s, length_s, remarks, runner)
    return EventChange(
        text=event.text,
        time_s=event.start_s,
        baseline_s=before * window_s,
        after_s=after * window_s,
        channels=channels,
        untested=untested,
        rho_with_amplitude=_rho_with_amplitude(channels),
        network_before=network_before,
        network_after=network_after,
    )


def _epochs_in(length_s: float, window_s: float) -> int:
    return math.floor(length_s / window_s + _ROUNDING_EPOCHS)


def _too_few(event: Annotation, window_s: float, settings: TrendSettings) -> str:
    return (
        f"The event at {format_time(event.start_s)} was not analysed, as that needs {_FEWEST_BASELINE_EPOCHS} "
        f"clean epochs of {window_s:g} s before it and {_FEWEST_AFTER_EPOCHS} after; {_advice(settings)}"
    )


def _advice(settings: TrendSettings) -> str:
    if settings.leave_out_blinks:
        return "shorten the epochs, or don't leave out blinks and muscle, which come with many seizures."
    return "shorten the epochs, or keep artefacts, since a seizure can be mistaken for a very large artefact."


def _changes(traces: list[Trace], blocks: list[Measured], before: int) -> list[ChannelChange]:
    """The channels that have enough epochs on both sides, with the largest change first. Bonferroni corrects p."""
    from scipy.special import stdtrit

    values = np.concatenate([block.values for block in blocks])
    decibels = 20 * np.log10(np.concatenate([block.amplitudes for block in blocks]))
    is_clean = ~np.isnan(values)
    is_before = (np.arange(len(values)) < before)[:, None]
    in_baseline = is_clean & is_before
    in_event = is_clean & ~is_before
    has_enough = (in_baseline.sum(axis=0) >= _FEWEST_BASELINE_EPOCHS) & (in_event.sum(axis=0) >= _FEWEST_AFTER_EPOCHS)
    tests = int(np.count_nonzero(has_enough))
    channels = []
    for column in np.flatnonzero(has_enough):
        first = in_baseline[:, column]
        second = in_event[:, column]
        own = drift.change(values[first, column], values[second, column])
        amplitude = drift.change(decibels[first, column], decibels[second, column])
        channels.append(
            ChannelChange(
                label=traces[column].label,
                position=traces[column].position,
                before=float(values[first, column].mean()),
                after=float(values[second, column].mean()),
                change=own.difference,
                chance=own.standard_error * float(stdtrit(own.df, 1 - SIGNIFICANCE / (2 * tests))),
                p_corrected=_corrected_p(own, tests),
                amplitude_db=amplitude.difference,
                amplitude_p_corrected=_corrected_p(amplitude, tests),
            )
        )
    return sorted(channels, key=lambda channel: -abs(channel.change))


def _corrected_p(change: drift.Change, tests: int) -> float:
    from scipy.special import stdtr

    if not change.standard_error:
        return 1.0
    return min(2 * tests * float(stdtr(change.df, -abs(change.difference) / change.standard_error)), 1.0)


def _rho_with_amplitude(channels: list[ChannelChange]) -> float | None:
    if len(channels) < _FEWEST_TO_CORRELATE:
        return None
    sizes: Floats = np.abs([[channel.change, channel.amplitude_db] for channel in channels])
    return number(drift.spearman(sizes[:, 0], sizes[:, 1]))


def _networks(
    recording: Recording, around: EpochSettings, event_s: float, length_s: float, remarks: Selection, runner: Runner
) -> tuple[coupling.CouplingResult | None, coupling.CouplingResult | None]:
    """The directed networks of equally long segments, as a longer one would show more links by itself."""
    if len(around.channels or ()) < 2:
        return None, None
    shared = ("channels", "band", "notch_hz", "montage", "keep_artefacts", "leave_out_blinks")
    settings = coupling.CouplingSettings(
        measure="te", duration_s=length_s, **{name: getattr(around, name) for name in shared}
    )
    quiet = Runner(runner.threads, lambda _fraction, _partial: runner.report(1.0))
    try:
        before = coupling.run(recording, replace(settings, start_s=max(event_s - length_s, 0)), quiet)
        after = coupling.run(recording, replace(settings, start_s=event_s), quiet)
    except InputError as error:
        remarks.note("no_network", f"There is no network before and after the event. {error}")
        return None, None
    for notice in after.warnings:
        if notice.code == "partly_conditioned":
            remarks.mention(notice.code, f"For the networks: {notice.message}")
    return before, after
