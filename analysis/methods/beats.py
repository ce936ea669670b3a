"""The heartbeats of an ECG or an RR list, how much of it is usable, and the heart rate variability (HRV)."""

from dataclasses import dataclass, field, replace

import numpy as np

from analysis.conclusion import Conclusion, Outcome
from analysis.method import Method, Result, Runner, Table, numbers, used
from analysis.methods import hrv as standard_hrv
from analysis.methods.hrv import Hrv, Spectrum, StageHrv
from analysis.methods.shared.declaration import Analysis
from analysis.methods.shared.measure import Measure, Reading, single_reading
from analysis.methods.shared.prose import Used
from analysis.parameters import ChannelName, Switch
from analysis.settings import Range, setting
from analysis.signals import spans
from analysis.signals.heart import (
    heart_channels,
    pauses_in_words,
    pauses_within,
    rhythm_notices,
    rhythm_of,
    usable_share,
)
from analysis.signals.heart.beats import PAUSE_S
from analysis.signals.heart.variability import END_SLACK_S, Intervals
from analysis.signals.montage import refuse_bad_channel
from analysis.signals.timeline import wanted_spans
from mutuo_base.arrays import Floats, Mask
from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import counted
from recordings.labels import find_label, spoken_labels
from recordings.model import Channel, Recording

_SAMPLES_PER_S = 1.5e6
_LOWEST_HRV_RATE_HZ = 100
_MOST_DROPPED_SHARE = 0.2


@dataclass(frozen=True, kw_only=True)
class BeatsSettings(Range):
    """The range and the channel to find beats in."""

    ecg: str | None = setting(
        None, ChannelName(), "ECG", "Beats are detected in this channel.", empty="the first ECG", flag="--channel"
    )
    keep_irregular: bool = setting(
        False,
        Switch(),
        "Keep irregular intervals",
        "HRV then includes irregular intervals. Use this only for beats that are known to be normal.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class BeatsResult(Result):
    """The beats in a range, with their intervals and pauses.

    `times_s` has every beat, ectopic ones too, and `normal` tells for each whether an NN interval ends there. The first
    beat of each analysed part has no interval. `usable_fraction` is of what the user hasn't excluded. `pauses_s` has
    the beats before and after each pause. `hrv` and `hrv_spectrum` are of the whole range.
    """

    label: str
    times_s: list[float]
    intervals_ms: list[float | None]
    normal: list[bool]
    excluded_s: float
    usable_fraction: float
    unusable_s: list[list[float]]
    dropped_intervals: int
    median_per_minute: float | None
    pauses_s: list[list[float]] = field(default_factory=list)
    hrv: Hrv | None = None
    hrv_by_stage: list[StageHrv] = field(default_factory=list)
    hrv_spectrum: Spectrum | None = None

    def conclusion(self) -> Conclusion:
        outcome, answer = self._pauses_answer() if self.pauses_s else self._rate_answer()
        sentences = []
        if self.pauses_s:
            sentences.append("Check each pause, as a loose electrode or a missed beat can look like one.")
        if self.median_per_minute is not None:
            sentences.append(self._beats_in_words(with_rate=outcome != "measured"))
        if self.hrv and (variability := self.hrv.in_words()):
            if self.dropped_intervals and self.settings.get("keep_irregular"):
                sentences.append("The HRV keeps irregular intervals, as you asked.")
            sentences.append(variability)
        return Conclusion(outcome=outcome, answer=answer, details=" ".join(sentences))

    def _warns_of(self, code: str) -> bool:
        return any(notice.code == code for notice in self.warnings)

    def _pauses_answer(self) -> tuple[Outcome, str]:
        pauses = pauses_in_words(self.pauses_s)
        if self._warns_of("unusable_ecg"):
            return "cannot_tell", f"{pauses.removesuffix('.')}, but this is uncertain, as most of the ECG is unusable."
        return "found", pauses

    def _rate_answer(self) -> tuple[Outcome, str]:
        (name,) = spoken_labels([self.label])
        cannot_tell = "The heart rate can't be measured"
        if self.median_per_minute is None and self.excluded_s and not self.unusable_s:
            excluded = f"{self.excluded_s:.0f} s of it are excluded"
            return "cannot_tell", f"{cannot_tell}: {name} has no intervals left, as {excluded}."
        if self.median_per_minute is None:
            return "cannot_tell", f"{cannot_tell}: {name} is unusable, as it shows no run of clear beats."
        if self._warns_of("unusable_ecg"):
            return "cannot_tell", f"{cannot_tell} reliably: {name} is unusable for most of the range."
        rate = f"The median heart rate is {self.median_per_minute:.0f} beats a minute"
        if self._warns_of("irregular_rhythm"):
            rate += " (many intervals are irregular, and don't count)"
        return "measured", f"{rate}, and no pause of {PAUSE_S:g} s or more was detected."

    def _beats_in_words(self, with_rate: bool) -> str:
        (name,) = spoken_labels([self.label])
        beats = f"{name} has {counted(len(self.times_s), 'beat')}"
        if with_rate:
            beats += f", at a median of {self.median_per_minute:.0f} a minute"
        share = f"{self.usable_fraction:.0%} of it"
        if self.excluded_s:
            share = f"You excluded {round(self.excluded_s, 1):g} s; {self.usable_fraction:.0%} of the rest"
        dropped = counted(self.dropped_intervals, "irregular interval")
        verb = "was" if self.dropped_intervals == 1 else "were"
        return f"{beats}. {share} is usable, and {dropped} {verb} dropped."

    def tables(self) -> dict[str, Table]:
        rows = zip(self.times_s, self.intervals_ms, self.normal, strict=True)
        columns = {"time_s": "Beat (s)", "interval_ms": "RR interval (ms)", "normal": "NN interval"}
        pauses = {"start_s": "Last beat (s)", "stop_s": "Next beat (s)", "length_s": "Pause (s)"}
        spectrum = self.hrv_spectrum or Spectrum(frequencies_hz=[], density_ms2_per_hz=[])
        return {
            "HRV": standard_hrv.table(self.hrv, self.hrv_by_stage),
            "Beats": Table(columns, [[time_s, ms, "yes" if normal else "no"] for time_s, ms, normal in rows]),
            "Pauses": Table(pauses, [[start_s, stop_s, stop_s - start_s] for start_s, stop_s in self.pauses_s]),
            "Spectrum": spectrum.table(),
        }


def source_of(recording: Recording, name: str | None) -> Channel:
    if name is not None:
        refuse_bad_channel(recording, name)
        return recording.channels[find_label([channel.label for channel in recording.channels], name)]
    if found := heart_channels(recording):
        return found[0]
    for channel in recording.bad_channels.values():
        if channel.kind == "ecg":
            refuse_bad_channel(recording, channel.label)
    if len(recording.channels) == 1 and recording.channels[0].kind == "other":
        return recording.channels[0]
    raise InputError("No channel is marked as ECG; name the one that is, or set its channel type.")


def run(recording: Recording, settings: BeatsSettings, _runner: Runner) -> BeatsResult:
    result = list_beats(recording, settings)
    intervals = intervals_of(recording, settings)
    hrv, spectrum = standard_hrv.measure(intervals)
    stages = standard_hrv.by_stage(recording, intervals, _analysed_spans(recording, settings))
    doubts = _hrv_warnings(recording, settings, intervals)
    return replace(
        result,
        warnings=[*result.warnings, *doubts],
        notes=standard_hrv.notes(hrv, stages),
        hrv=hrv,
        hrv_by_stage=stages,
        hrv_spectrum=spectrum,
    )


def intervals_of(recording: Recording, settings: BeatsSettings) -> Intervals:
    """The channel's intervals, of which those in the range count for its HRV."""
    rhythm = rhythm_of(recording, source_of(recording, settings.ecg))
    return Intervals.of(recording, rhythm, settings.keep_irregular).within(_analysed_spans(recording, settings))


def _analysed_spans(recording: Recording, settings: BeatsSettings) -> Floats:
    recorded = [(start_s, start_s + length_s) for start_s, length_s in recording.stretches]
    return spans.overlap(wanted_spans(recording, settings), recorded)


def _hrv_warnings(recording: Recording, settings: BeatsSettings, intervals: Intervals) -> list[Notice]:
    """The reasons to doubt the HRV of these intervals."""
    channel = source_of(recording, settings.ecg)
    if not intervals.is_nn.any():
        return []
    warnings = []
    if not recording.is_interval_list(channel) and channel.rate_hz < _LOWEST_HRV_RATE_HZ:
        message = (
            f"The ECG is sampled at {channel.rate_hz:g} Hz, and HRV needs at least {_LOWEST_HRV_RATE_HZ} Hz. "
            "Imprecise beat times can raise RMSSD, pNN50 and HF."
        )
        warnings.append(Notice("hrv_low_sampling_rate", message))
    dropped_share = 1 - intervals.is_nn.sum() / intervals.is_continuous.sum()
    if dropped_share > _MOST_DROPPED_SHARE:
        message = f"HRV leaves out {dropped_share:.0%} of the range's intervals as irregular, so it is unreliable."
        warnings.append(Notice("hrv_unreliable", message))
    return warnings


def list_beats(recording: Recording, settings: BeatsSettings) -> BeatsResult:
    """The result without HRV, which is quicker."""
    channel = source_of(recording, settings.ecg)
    wanted = _analysed_spans(recording, settings)
    rhythm = rhythm_of(recording, channel)
    parts = wanted + np.array([0, END_SLACK_S])
    times_s = rhythm.times_s
    inside = spans.holds(parts, times_s, times_s)

    def by_closing_beat(by_interval: Mask) -> Mask:
        return np.concatenate([[False], by_interval])[: len(times_s)]

    # An interval belongs to the analysis only if both its beats lie in one part.
    whole = by_closing_beat(spans.holds(parts, times_s[:-1], times_s[1:]))
    normal = whole & by_closing_beat(rhythm.normal)
    judged = whole & by_closing_beat(rhythm.judged)
    reviewed = spans.without(wanted, recording.excluded)
    usable_fraction = usable_share(rhythm, reviewed)
    intervals_s = np.diff(times_s, prepend=0)
    return BeatsResult(
        settings=used(settings, ecg=channel.label),
        warnings=[*recording.notices, *rhythm_notices(rhythm, spoken_labels([channel.label])[0], usable_fraction)],
        label=channel.label,
        times_s=numbers(times_s[inside]),
        intervals_ms=[
            1000 * float(s) if known else None for s, known in zip(intervals_s[inside], whole[inside], strict=True)
        ],
        excluded_s=spans.total_s(spans.overlap(wanted, recording.excluded)),
        normal=normal[inside].tolist(),
        usable_fraction=usable_fraction,
        unusable_s=numbers(spans.without(reviewed, rhythm.usable)),
        dropped_intervals=int(np.count_nonzero(judged & ~normal)),
        median_per_minute=60 / float(np.median(intervals_s[normal])) if normal.any() else None,
        pauses_s=numbers(pauses_within(rhythm, wanted)),
    )


def estimate_s(recording: Recording, settings: BeatsSettings) -> float:
    return len(source_of(recording, settings.ecg).stored) / _SAMPLES_PER_S


def _describe(settings: Used) -> str:
    return (
        "Heartbeats were detected with SleepECG, and pacing spikes, P and T waves and noise were rejected. RR "
        "intervals that differed by over 20% from the median of their neighbours were dropped. "
        f"{standard_hrv.describe(settings)}"
    )


def _hrv_measure(title: str, unit: str, key: str) -> Measure:
    """One field of the HRV as a measure for comparing groups."""

    def read(result: BeatsResult) -> list[Reading]:
        value = getattr(result.hrv, key)
        if value is None and result.hrv and result.hrv.nn_count:
            raise InputError(result.hrv.missing)
        return single_reading(value, result)

    return Measure(title=f"HRV: {title}", unit=unit, base=METHOD, read=read)


METHOD = Method(name="beats", settings=BeatsSettings, result=BeatsResult, run=run, estimate_s=estimate_s)
_MEASURE = Measure(
    title="Heart rate",
    unit="/min",
    base=METHOD,
    read=lambda result: single_reading(result.median_per_minute, result),
    unused=("keep_irregular",),
)
ANALYSIS = Analysis(
    method=METHOD,
    example_finding="The median heart rate is 68 beats a minute, and no pause of 2 s or more was detected. ...",
    describe=_describe,
    references=standard_hrv.REFERENCES,
    measures={
        "beats": _MEASURE,
        "mean-nn": _hrv_measure("mean NN", "ms", key="mean_nn_ms"),
        "sdnn": _hrv_measure("SDNN", "ms", key="sdnn_ms"),
        "rmssd": _hrv_measure("RMSSD", "ms", key="rmssd_ms"),
        "pnn50": _hrv_measure("pNN50", "%", key="pnn50"),
        "lf": _hrv_measure("LF power", "ms²", key="lf_ms2"),
        "hf": _hrv_measure("HF power", "ms²", key="hf_ms2"),
        "lf-hf": _hrv_measure("LF/HF", "ratio", key="lf_hf"),
    },
)
