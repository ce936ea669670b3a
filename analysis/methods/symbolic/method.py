"""Symbolic partial MI of two channels conditioned on a third, by segment and by sleep stage (Zhang et al. 2013).

At the paper's settings the value is almost all bias, so each segment also gets its chance level, from circular
shifts of the first channel's words, and stages are compared on the excess too.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.estimators import symbols
from analysis.estimators.significance import groups, surrogates
from analysis.method import Method, Runner, number, used
from analysis.methods.shared import confounds
from analysis.methods.shared.chance import can_be_significant, note_surrogates
from analysis.methods.symbolic.result import Comparison, Segment, StageGroup, StageMean, SweepPoint, SymbolicResult
from analysis.methods.symbolic.symbols import SymbolSettings, symbol_traces
from analysis.parameters import ConditionPair, Integer
from analysis.settings import seed_setting, setting, surrogates_setting
from analysis.signals.heart import RhythmSamples, beats
from analysis.signals.heart.rhythm import unusable_notice
from analysis.signals.montage import Trace
from analysis.signals.selection import Selection, common_rate
from analysis.signals.timeline import condition_spans
from mutuo_base.arrays import Floats, Indices, Mask
from mutuo_base.errors import InputError
from recordings.model import BRAIN_KINDS, Recording
from recordings.stages import STAGES

ALL = "All"
_SEGMENT_LENGTHS = (500, 1000, 1500, 2000, 2500, 3000)  # in samples
_WORD_LENGTHS = (1, 2, 3, 4, 5, 6)
_PUBLISHED_STAGES = ["W", "N1"]
_SEGMENTS_PER_POINT = 24
_SEGMENTS_PER_BATCH = 32
_MOST_SEGMENTS = 50_000
_FEWEST_TO_COMPARE = 2
_MOSTLY_BIAS_SHARE = 0.8
_ROUNDING_S = 1e-6
_SEED_BITS = 32  # a segment's index goes above these, so that each segment has its own shifts

# The progress that is reported at each part of a run.
_PROGRESS_SEGMENTS = 0.7
_PROGRESS_SWEEPS = 0.85

# For the estimate of the run time. A step is one sample of one surrogate.
_STEPS_PER_S = 1.5e8
_OVERHEAD_STEPS_PER_SAMPLE = 30
_POINTS_PER_VARIANT_WITH_STAGES = 3
_POINTS_PER_VARIANT_WITHOUT_STAGES = 0.7


@dataclass(frozen=True, kw_only=True)
class SymbolicSettings(SymbolSettings):
    """The settings of the symbols, the length of their words, and the two stages or labels to compare."""

    word: int = setting(6, Integer(1, 12), "Word length", "A word has this many symbols (N).")
    compare: tuple[str, str] | None = setting(
        None, ConditionPair(), "Compare", "These two sleep stages or labels are compared.", empty="auto"
    )
    surrogates: int = surrogates_setting(19)
    seed: int = seed_setting()


class _Segments:
    """The signals cut into segments of `length` samples, back to back from the start of the range."""

    def __init__(self, selection: Selection, signals: list[Floats], rate_hz: float, length: int) -> None:
        count = len(signals[0]) // length
        range_start, _ = selection.bounds(rate_hz)
        self.length = length
        self.length_s = length / rate_hz
        self.starts_s = (range_start + np.arange(count) * length) / rate_hz
        self._signals = [values[: count * length].reshape(count, length) for values in signals]
        # NaN fails the comparison too.
        varies = [np.ptp(rows, axis=1) > 0 for rows in self._signals]
        self.clean: Mask = np.all(varies, axis=0)

        recording = selection.recording
        scored = {stage.text for stage in recording.stages}
        present = [stage for stage in STAGES if stage in scored]
        self.by_stage = {stage: self.mostly_in(condition_spans(recording, stage)) for stage in present}
        self.clean_by_stage = {stage: inside & self.clean for stage, inside in self.by_stage.items()}

    def mostly_in(self, stretches: Floats) -> Mask:
        """Which segments lie in these spans for over half of their length."""
        edges_s = stretches.ravel()
        # The time spent in the spans so far, at each of their edges.
        spent_s = np.cumsum(np.column_stack([np.zeros(len(stretches)), np.diff(stretches)]))
        at_start_s = np.interp(self.starts_s, edges_s, spent_s)
        at_end_s = np.interp(self.starts_s + self.length_s, edges_s, spent_s)
        return np.asarray(at_end_s - at_start_s > self.length_s / 2 + _ROUNDING_S)

    def stages(self) -> list[str | None]:
        """The stage of each segment, or None where no stage fills over half of it."""
        stages: list[str | None] = [None] * len(self.starts_s)
        for stage, inside in self.by_stage.items():
            for index in np.flatnonzero(inside):
                stages[index] = stage
        return stages

    def nats(self, indices: Indices, settings: SymbolicSettings, word: int) -> Floats:
        """The partial MI of these segments: a row for the data and for each surrogate, and a column for each."""
        columns = []
        for index in indices:
            coded = [symbols.symbolise(rows[index], settings.a) for rows in self._signals]
            first, second, *given = [symbols.words(each, word) for each in coded]
            # Conditioned on a constant, partial MI is plain MI.
            condition = given[0] if given else np.zeros_like(first)
            seed = settings.seed + (int(index) << _SEED_BITS)
            shifts = surrogates.draw_shifts(len(first), settings.surrogates, seed)
            columns.append(symbols.partial_mi_nats(first, second, condition, shifts))
        return np.column_stack(columns)


class _Variant(NamedTuple):
    """A segment length and a word length to try. `at` is whichever of them the sweep varies."""

    segments: _Segments
    word: int
    at: int


def run(recording: Recording, settings: SymbolicSettings, runner: Runner) -> SymbolicResult:
    selection, traces = _plan(recording, settings)
    rate_hz = common_rate(traces)
    signals = selection.varying_pair(traces)
    segments = _Segments(selection, signals, rate_hz, settings.length)
    if not segments.clean.any():
        raise InputError(
            f"No segment of {segments.length_s:g} s is free of gaps, flat signal and artefacts; "
            "shorten the segments or choose another range."
        )
    missing_s = np.count_nonzero(~segments.clean) * segments.length_s
    selection.note_left_out(missing_s, also="lack of a whole segment" if settings.stage else "")
    _note_unusable_ecg(selection, traces)

    nats = _measure(segments, settings, runner)
    drawn = len(nats) - 1
    note_surrogates(selection, settings.surrogates, drawn)
    members = {ALL: segments.clean} | segments.clean_by_stage
    summaries = [_stage_mean(stage, nats[:, inside]) for stage, inside in members.items() if inside.any()]
    whole = summaries[0]
    if whole.chance_nats and whole.chance_nats > _MOSTLY_BIAS_SHARE * whole.pmi_nats:
        message = (
            "Most of the value is estimation bias, which also differs between stages; "
            "read the excess, which is the value minus its chance level."
        )
        selection.note("mostly_bias", message)
    wanted = segments.mostly_in(selection.wanted)
    comparison = _compare(selection, settings, segments, nats, wanted)
    has_finding = whole.is_significant or (comparison is not None and comparison.is_significant)
    findings = [(0, 1)] if has_finding else []
    confounds.Checks(selection, traces[:2], signals[:2], findings, rate_hz).ecg_artefact()

    length_variants = [
        _Variant(segments=_Segments(selection, signals, rate_hz, length), word=settings.word, at=length)
        for length in sorted({*_SEGMENT_LENGTHS, settings.length})
    ]
    word_variants = [_Variant(segments, word=word, at=word) for word in sorted({*_WORD_LENGTHS, settings.word})]
    by_length = _sweep(length_variants, settings, runner)
    by_word = _sweep(word_variants, settings, runner)

    first, second, *given = traces
    resolved = {
        "pair": [first.label, second.label],
        "given": given[0].label if given else None,
        "compare": [group.name for group in comparison.groups] if comparison else None,
    }
    return SymbolicResult(
        settings=used(settings, **selection.resolved(traces), **resolved),
        **selection.remarks(),
        segment_s=segments.length_s,
        surrogates=drawn,
        stages=list(recording.stages),
        segments=_wanted_segments(segments, nats, wanted),
        summaries=summaries,
        by_length=by_length,
        by_word=by_word,
        comparison=comparison,
        is_eeg_pair=first.channel.kind in BRAIN_KINDS and second.channel.kind in BRAIN_KINDS,
    )


def _measure(segments: _Segments, settings: SymbolicSettings, runner: Runner) -> Floats:
    """The partial MI of all segments, laid out as by `_Segments.nats`, with NaN for those that aren't clean."""
    clean = np.flatnonzero(segments.clean)
    batches = np.split(clean, range(_SEGMENTS_PER_BATCH, len(clean), _SEGMENTS_PER_BATCH))
    done = []
    for batch_nats in runner.map(lambda batch: segments.nats(batch, settings, settings.word), batches):
        done.append(batch_nats)
        runner.report(_PROGRESS_SEGMENTS * _SEGMENTS_PER_BATCH * len(done) / (len(clean) + _SEGMENTS_PER_BATCH))
    clean_nats = np.hstack(done)
    nats = np.full((len(clean_nats), len(segments.clean)), np.nan)
    nats[:, clean] = clean_nats
    return nats


def _wanted_segments(segments: _Segments, nats: Floats, wanted: Mask) -> list[Segment]:
    stages = segments.stages()
    pmi_nats = nats[0]
    chance_nats = surrogates.chance_level(nats)
    return [
        Segment(
            start_s=float(segments.starts_s[index]),
            stage=stages[index],
            pmi_nats=number(pmi_nats[index]),
            chance_nats=number(chance_nats[index]),
            excess_nats=number(pmi_nats[index] - chance_nats[index]),
        )
        for index in np.flatnonzero(wanted)
    ]


def _stage_mean(stage: str, nats: Floats) -> StageMean:
    means = nats.mean(axis=1)
    chance = surrogates.chance_level(means)
    return StageMean(
        stage=stage,
        segments=nats.shape[1],
        pmi_nats=float(means[0]),
        chance_nats=number(chance),
        excess_nats=number(means[0] - chance),
        p=number(surrogates.p_value(means)),
    )


def _sweep(variants: list[_Variant], settings: SymbolicSettings, runner: Runner) -> list[SweepPoint]:
    """A point for each variant and stage, from a few evenly spread segments."""

    def measure(task: tuple[_Variant, str, Mask]) -> SweepPoint:
        variant, stage, inside = task
        indices = np.flatnonzero(inside)
        stride = math.ceil(len(indices) / _SEGMENTS_PER_POINT)
        mean = _stage_mean(stage, variant.segments.nats(indices[::stride], settings, variant.word))
        return SweepPoint(stage=stage, at=variant.at, pmi_nats=mean.pmi_nats, chance_nats=mean.chance_nats)

    tasks = []
    for variant in variants:
        members = variant.segments.clean_by_stage or {ALL: variant.segments.clean}
        tasks += [(variant, stage, inside) for stage, inside in members.items() if inside.any()]
    points = []
    for point in runner.map(measure, tasks):
        points.append(point)
        runner.report(_PROGRESS_SWEEPS)
    return points


def _compare(
    selection: Selection, settings: SymbolicSettings, segments: _Segments, nats: Floats, wanted: Mask
) -> Comparison | None:
    """The tests between two stages or labels, if there are two. The groups' members count among `wanted` segments."""
    members = _two_groups(selection, settings, segments)
    if members is None:
        return None
    in_first, in_second = members.values()
    in_either = in_first | in_second
    selection.note(
        "unit_is_segment",
        f"The tests compare segments ({in_first.sum():,} and {in_second.sum():,} of them), so they describe this "
        "recording only. Neighbouring segments are autocorrelated, which only the test by shifted labels allows for.",
    )
    if not can_be_significant(int(in_either.sum()) - 1):
        selection.note(
            "few_segments", "The test by shifted labels needs 20 segments to be significant; shorten the segments."
        )

    def tests(values: Floats) -> list[groups.Test]:
        first_labels = in_first[in_either].astype(float)
        second_labels = in_second[in_either].astype(float)
        shifted_labels = groups.label_shift_test(values[in_either], first_labels, second_labels)
        return [shifted_labels, *groups.unpaired_tests(values[in_first], values[in_second])]

    excess_nats = nats[0] - surrogates.chance_level(nats)
    return Comparison(
        unit="segment",
        groups=[StageGroup(name, np.flatnonzero(inside[wanted]).tolist()) for name, inside in members.items()],
        value=tests(nats[0]),
        excess=tests(excess_nats) if settings.surrogates else [],
    )


def _two_groups(selection: Selection, settings: SymbolicSettings, segments: _Segments) -> dict[str, Mask] | None:
    """The clean segments of the two groups to compare, by name. None, with a warning, if there aren't two.

    They are the chosen ones, or else the paper's stages, or else the two stages with most segments.
    """
    members = segments.clean_by_stage
    if settings.compare:
        members = _chosen_groups(selection.recording, settings.compare, segments)
    if not members:
        selection.note(
            "no_stages",
            "There are no sleep stages to compare; add a hypnogram, or label two episodes and choose them.",
        )
        return None
    sizes = {name: int(inside.sum()) for name, inside in members.items()}
    names = [name for name, size in sizes.items() if size >= _FEWEST_TO_COMPARE]
    if len(names) < 2:
        _note_too_few_segments(selection, sizes, settings.stage)
        return None
    if not settings.compare and names[:2] != _PUBLISHED_STAGES:
        largest = sorted(names, key=lambda name: sizes[name])[-2:]
        names = [name for name in names if name in largest]
        selection.note("other_stages", f"W or N1 has too few segments, so {names[0]} is compared with {names[1]}.")
    return {name: members[name] for name in names[:2]}


def _chosen_groups(recording: Recording, names: tuple[str, str], segments: _Segments) -> dict[str, Mask]:
    first, second = names
    in_first = segments.mostly_in(condition_spans(recording, first)) & segments.clean
    in_second = segments.mostly_in(condition_spans(recording, second)) & segments.clean
    if first == second or (in_first & in_second).any():
        raise InputError("The two stages or labels to compare overlap; choose two that don't.")
    return {first: in_first, second: in_second}


def _note_too_few_segments(selection: Selection, sizes: dict[str, int], only_stage: str | None) -> None:
    counts = ", ".join(f"{name} has {size}" for name, size in sizes.items())
    remedy = f"don't limit it to {only_stage}" if only_stage else "lengthen the range or shorten the segments"
    message = f"A comparison needs two stages with {_FEWEST_TO_COMPARE} clean segments each, and {counts}; {remedy}."
    selection.note("too_few_segments", message)


def _note_unusable_ecg(selection: Selection, traces: list[Trace]) -> None:
    """Pass on this one warning about an ECG. Those about its intervals don't bear on its symbols."""
    for trace in traces:
        if trace.channel.kind == "ecg" and trace.channel.rate_hz >= beats.LOWEST_RATE_HZ:
            fault = RhythmSamples(selection.recording, trace.channel).why_unusable()
            if fault:
                notice = unusable_notice(fault)
                selection.note(notice.code, notice.message)


def estimate_s(recording: Recording, settings: SymbolicSettings) -> float:
    selection, traces = _plan(recording, settings)
    samples = selection.length(*traces)
    points = _POINTS_PER_VARIANT_WITH_STAGES if recording.stages else _POINTS_PER_VARIANT_WITHOUT_STAGES
    samples_per_variant = min(samples, points * _SEGMENTS_PER_POINT * settings.length)
    sweep_samples = (len(_SEGMENT_LENGTHS) + len(_WORD_LENGTHS)) * samples_per_variant
    steps = (samples + sweep_samples) * (settings.surrogates + _OVERHEAD_STEPS_PER_SAMPLE)
    return selection.reading_time_s(traces) + steps / _STEPS_PER_S


def _plan(recording: Recording, settings: SymbolicSettings) -> tuple[Selection, list[Trace]]:
    """The range and the traces, after every check that needs no samples."""
    selection, traces = symbol_traces(recording, settings)
    if selection.length(*traces) > _MOST_SEGMENTS * settings.length:
        raise InputError(f"That makes over {_MOST_SEGMENTS:,} segments; lengthen them or shorten the range.")
    for name in settings.compare or ():
        condition_spans(recording, name)  # Refuses a name that the recording lacks.
    return selection, traces


METHOD = Method(name="symbolic", settings=SymbolicSettings, result=SymbolicResult, run=run, estimate_s=estimate_s)
