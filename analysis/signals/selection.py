"""From a recording and its scope to the prepared samples that a method works on."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from threading import Lock

import numpy as np

from analysis.remarks import Confound, Remarker, RemarkFields
from analysis.settings import EcgScope, PairScope, Scope
from analysis.signals import artefacts, spans
from analysis.signals.amplitude import normalised
from analysis.signals.filters import MAX_TAPS, RESAMPLING_MARGIN_SAMPLES, Filter, resample
from analysis.signals.heart import RhythmSamples, clearest_beats_s, leak
from analysis.signals.history import amplitude_window_s
from analysis.signals.montage import Trace, derive, find_trace, reference_notices
from analysis.signals.timeline import wanted_spans
from mutuo_base.arrays import Floats
from mutuo_base.errors import InputError, Notice
from mutuo_base.wording import counted, listed
from recordings.labels import spoken_labels
from recordings.model import BRAIN_KINDS, Channel, Kind, Recording, Span

EEG_BAND_HZ = (0.5, 40.0)
MOST_CHANNELS_AT_FIRST = 32  # on a page
MAX_TRACE_SAMPLES = 100_000_000
MAX_JOINT_SAMPLES = 250_000_000
_READ_SAMPLES_PER_S = 4e7
_EXCERPT_S = 300.0
_HEARTBEAT_CONTEXT_S = (120.0, 1800.0)  # the least and the most signal that the ECG artefact is averaged over
_OVERRUN_TOLERANCE_S = 0.01
_STAGE_ROUNDING_SHARE = 0.001  # Rounding a stage's edges to samples can seem to leave out this much of it.
_MOST_LISTED_LEFT_OUT = 3
_MOST_KEPT_AVERAGES = 4  # A Laplacian has one for every channel.
# Less of the range than this, in every channel, is not worth a warning. For blinks it is about one in five minutes.
_WHOLE_SECONDS_FROM_S = 1000
_TRIVIAL_SHARES = {"blinks": 0.0025, "muscle": 0.02}
_SUSPICION_SUBJECTS = {"blinks": "Blinks affect", "muscle": "Muscle activity affects"}


def suitable(traces: list[Trace], kinds: Sequence[Kind], fewest: int = 1) -> list[Trace]:
    """The traces of these kinds, or else all that were recorded, or else all. Intracranial EEG counts as EEG."""
    if "eeg" in kinds:
        kinds = (*kinds, *BRAIN_KINDS)
    fitting = [trace for trace in traces if trace.channel.kind in kinds]
    if len(fitting) >= fewest:
        return fitting
    recorded = [trace for trace in traces if not trace.channel.is_derived]
    if len(recorded) >= fewest:
        return recorded
    return traces


def is_flat(values: Floats) -> bool:
    """Whether the signal has no two different values, NaN aside."""
    return not len(values) or not np.fmax.reduce(values) > np.fmin.reduce(values)


def flat_error(labels: list[str]) -> InputError:
    verb = "is" if len(labels) == 1 else "are"
    return InputError(
        f"{listed(spoken_labels(labels))} {verb} flat, missing or left out in this range; "
        "choose another channel or range."
    )


def flat_notices(labels: list[str]) -> list[Notice]:
    if not labels:
        return []
    names = listed(spoken_labels(labels))
    message = f"These channels were left out, as they are flat, missing or all artefact in this range: {names}."
    return [Notice("flat_channel", message)]


def _suspicion(reason: str, affected: dict[str, Floats], wanted_s: float, stage: str | None) -> Confound:
    """The warning of blinks or of muscle. `affected` has their spans by channel label."""
    lengths_s = {label: spans.total_s(found) for label, found in affected.items()}
    worst_first = sorted(lengths_s, key=lambda label: -round(lengths_s[label], 1))
    longest_s = max(lengths_s.values())
    bound = "up to " if len(affected) > 1 else ""
    message = (
        f"{_SUSPICION_SUBJECTS[reason]} {bound}{longest_s:,.1f} s ({longest_s / wanted_s:.1%}) of "
        f"{stage or 'the range'} in {listed(spoken_labels(worst_first))}. "
        "Compare with the result without these samples."
    )
    return Confound(
        code=reason,
        message=message,
        undoes=False,
        headline="",
        remedy="Leave out blinks and muscle",
        settings={"leave_out_blinks": True},
    )


class Selection(Remarker):
    """A range of a recording under one montage and filter.

    Creating one reads no samples. `as_recorded` leaves nothing out, for display.
    """

    def __init__(
        self,
        recording: Recording,
        scope: Scope,
        auto_band: bool = True,
        as_recorded: bool = False,
        keep_clipped: bool = False,
    ) -> None:
        super().__init__(list(recording.notices))
        self.recording = recording
        self.scope = scope
        self._auto_band = auto_band
        self._as_recorded = as_recorded
        self._keep_clipped = keep_clipped
        self.traces = derive(recording, scope.montage)
        self._notices += reference_notices(self.traces)
        self._beat_averages: dict[str, leak.BeatAverage | None] = {}
        self._averages: dict[tuple[tuple[Channel, ...], int, int], Floats] = {}
        self._lock = Lock()
        self.wanted = wanted_spans(recording, scope)
        self._left_out_reasons: set[str] = set()
        self._suspected: dict[tuple[str, Channel], list[Floats]] = {}  # the blinks and muscle in each reading
        left_s = recording.duration_s - scope.start_s
        self.start_s = scope.start_s
        self.duration_s = min(scope.duration_s or left_s, left_s)
        if scope.duration_s and scope.duration_s > left_s + _OVERRUN_TOLERANCE_S:
            self.note("range_shortened", f"The recording ends after {left_s:g} s of the range.")

    @property
    def notices(self) -> list[Notice]:
        self._warn_of_suspected()
        return super().notices

    def remarks(self) -> RemarkFields:
        self._warn_of_suspected()
        return super().remarks()

    def _warn_of_suspected(self) -> None:
        """Warn of the blinks and muscle in the channels read so far, after all other confounds."""
        wanted_s = spans.total_s(self.wanted)
        for reason in artefacts.SUSPICIONS:
            self._confounds.pop(reason, None)
            affected = {}
            for channel in (each for each in self.recording.channels if (reason, each) in self._suspected):
                found = spans.union(np.concatenate(self._suspected[reason, channel]))
                if spans.total_s(found) > _TRIVIAL_SHARES[reason] * wanted_s:
                    affected[channel.label] = found
            if affected:
                self.confound(_suspicion(reason, affected, wanted_s, self.scope.stage))

    def part(self, start_s: float, duration_s: float) -> "Selection":
        """A part of the range, for reading a long one block by block. Its remarks go to this selection."""
        part = copy.copy(self)
        part.start_s = start_s
        part.duration_s = duration_s
        part._averages = {}
        part._lock = Lock()
        return part

    def named(self, name: str) -> Trace:
        return find_trace(self.recording, self.traces, name)

    def pick(self, names: Sequence[str] | None, kinds: Sequence[Kind], fewest: int = 1) -> list[Trace]:
        """The named traces, or else those that suit. Where that choice leaves out most, a remark says so."""
        usual = suitable(self.traces, kinds, fewest)
        if names is None:
            picked = usual
        else:
            named = [self.named(name) for name in names]
            picked = list(dict.fromkeys(named))
        is_default = set(picked) in (set(usual), set(usual[:MOST_CHANNELS_AT_FIRST]))
        if kinds and is_default:
            self._remark_on_left_out(picked)
        return picked

    def _remark_on_left_out(self, picked: list[Trace]) -> None:
        """A warning if most channels may have belonged in the analysis, and a note if they are of other known types."""
        recorded = [trace for trace in self.traces if not trace.channel.is_derived]
        left_out = [trace for trace in recorded if trace not in picked]
        if len(left_out) <= len(picked):
            return
        doubtful = [trace for trace in left_out if trace.channel.kind in ("other", *BRAIN_KINDS)]
        doubtful_first = dict.fromkeys(doubtful + left_out)
        names = listed(spoken_labels([trace.label for trace in doubtful_first]), _MOST_LISTED_LEFT_OUT)
        message = f"The default choice uses {len(picked)} of {len(recorded)} channels and leaves out {names}"
        if len(doubtful) > len(picked):
            self.note("channels_left_out", f"{message}; choose channels, or correct their types on the Channels page.")
        else:
            self.mention("channels_left_out", f"{message}.")

    def pair(self, first: str | None, second: str | None) -> list[Trace]:
        """Two different traces. One that isn't named is the first that suits."""
        named = [self.named(name) if name else None for name in (first, second)]
        if named[0] is not None and named[0] is named[1]:
            raise InputError(f"Both channels are {spoken_labels([named[0].label])[0]}; choose two different ones.")
        spare = [trace for trace in suitable(self.traces, ("eeg", "ecg"), 2) if trace not in named]
        if len(spare) < named.count(None):
            raise InputError("This analysis needs two channels and the recording has one; open another recording.")
        return [trace or spare.pop(0) for trace in named]

    def bounds(self, rate_hz: float) -> tuple[int, int]:
        """The range as samples of a time line at this rate."""
        first = round(self.start_s * rate_hz)
        last = first + round(self.duration_s * rate_hz)
        return first, min(last, round(self.recording.duration_s * rate_hz))

    def length(self, *traces: Trace) -> int:
        """How many samples the range has at the lowest rate of these traces."""
        first, last = self.bounds(common_rate(traces))
        return max(last - first, 0)

    def reading_time_s(self, traces: Sequence[Trace]) -> float:
        return sum(self.length(trace) for trace in traces) / _READ_SAMPLES_PER_S

    def prepare(self, traces: Sequence[Trace], together: bool = False) -> None:
        """Check what can be checked before reading, and note how the traces will be treated."""
        longest = max(self.length(trace) for trace in traces)
        joint_samples = self.length(*traces) * len(traces) if together else 0
        if longest > MAX_TRACE_SAMPLES or joint_samples > MAX_JOINT_SAMPLES:
            raise InputError("The range has too many samples to analyse at once; shorten it or use fewer channels.")
        for trace in traces:
            rate_hz = trace.channel.rate_hz
            if self._filter(trace).length_s(rate_hz) * rate_hz > MAX_TAPS:
                raise InputError(f"The filter's band is too near to 0 or {rate_hz / 2:g} Hz; narrow it.")
        if together and len({trace.channel.rate_hz for trace in traces}) > 1:
            message = f"The channels' sampling rates differ, so all were resampled to {common_rate(traces):g} Hz."
            self.note("resampled", message)

    def bands_hz(self, traces: Sequence[Trace]) -> dict[str, list[float | None]]:
        """The pass band that each trace gets."""
        bands_hz = {}
        for trace in traces:
            trace_filter = self._filter(trace)
            bands_hz[trace.label] = [trace_filter.low_hz, trace_filter.high_hz]
        return bands_hz

    def resolved(self, traces: Sequence[Trace]) -> dict[str, object]:
        """What the scope's open settings came to."""
        return {"duration_s": self.duration_s, "bands_hz": self.bands_hz(traces)}

    def samples(self, trace: Trace, rate_hz: float | None = None) -> Floats:
        """The trace over the range, NaN where missing, all zero if an electrode of it is flat."""
        own_hz = trace.channel.rate_hz
        rate_hz = rate_hz or own_hz
        margin_s = self._filter(trace).settling_s(own_hz)
        if rate_hz != own_hz:
            margin_s = max(margin_s, RESAMPLING_MARGIN_SAMPLES / rate_hz)
        margin = math.ceil(margin_s * own_hz)
        first, last = self.bounds(own_hz)
        begin = max(first - margin, 0)
        end = min(last + margin, round(self.recording.duration_s * own_hz))
        inside = slice(first - begin, last - begin)

        values = self._read(trace.channel, begin, max(end, begin))
        flat = is_flat(values[inside])
        if trace.reference:
            reference = self._reference(trace.reference, begin, end, inside)
            flat |= is_flat(reference[inside])
            values -= reference
        # Filtering a flat segment would leave rounding noise, which looks like a signal once binned. NaN stays.
        values = values * 0 if flat else self._cleaned(trace, values, begin / own_hz)
        new_first, new_last = self.bounds(rate_hz)
        if rate_hz == own_hz:
            values = values[inside]
        else:
            times_s = np.arange(new_first, new_last) / rate_hz
            values = resample(values, begin / own_hz, own_hz, times_s, rate_hz)
        if self.scope.stage:  # Only now, as the signal in other stages is valid and lets the filters settle.
            spans.blank(values, new_first, rate_hz, spans.complement(self.wanted))
        return values

    @cached_property
    def excerpt(self) -> "Selection":
        """The start of the range, for a check that needs no more. Its remarks are not this selection's."""
        first_s = float(self.wanted[0, 0]) if len(self.wanted) else self.start_s
        length_s = min(self.start_s + self.duration_s - first_s, _EXCERPT_S)
        return Selection(self.recording, replace(self.scope, start_s=first_s, duration_s=length_s), self._auto_band)

    def beat_average(self, trace: Trace) -> leak.BeatAverage | None:
        """The trace averaged around the heartbeats, before any filter or subtraction. None without enough clear beats.

        A short range has too few beats, so the signal around it counts too.
        """
        if trace.label not in self._beat_averages:
            context, beats_s = self._heartbeat_context
            rate_hz = trace.channel.rate_hz
            first_s = context.bounds(rate_hz)[0] / rate_hz
            found = leak.beat_average(context.samples(trace), rate_hz, beats_s - first_s) if len(beats_s) else None
            self._beat_averages[trace.label] = found
        return self._beat_averages[trace.label]

    @cached_property
    def _heartbeat_context(self) -> tuple["Selection", Floats]:
        """The range that the ECG artefact is averaged over, and all beats of the recording."""
        first_s = self.excerpt.start_s
        length_s = float(np.clip(self.start_s + self.duration_s - first_s, *_HEARTBEAT_CONTEXT_S))
        scope = Scope(
            start_s=max(min(first_s, self.recording.duration_s - length_s), 0),
            duration_s=length_s,
            band="none",
            keep_artefacts=self.scope.keep_artefacts,
            leave_out_blinks=self.scope.leave_out_blinks,
        )
        context = Selection(self.recording, scope, keep_clipped=self._keep_clipped)
        return context, clearest_beats_s(self.recording)

    def _cleaned(self, trace: Trace, values: Floats, first_s: float) -> Floats:
        """The values filtered, with the remedies for confounds that the scope asks for. They start at `first_s`."""
        rate_hz = trace.channel.rate_hz
        if isinstance(self.scope, EcgScope) and self.scope.subtract_heartbeat and trace.channel.kind in BRAIN_KINDS:
            average = self.beat_average(trace)
            if average:
                _, beats_s = self._heartbeat_context
                leak.subtract(values, rate_hz, beats_s - first_s, average)
            else:
                message = "The ECG artefact was not subtracted, as that needs an ECG with clear beats."
                self.note("nothing_subtracted", message)
        values = self._filter(trace).apply(values, rate_hz)
        if isinstance(self.scope, PairScope) and self.scope.normalise:
            return normalised(values, round(amplitude_window_s([trace]) * rate_hz))
        return values

    def varying_pair(self, traces: list[Trace]) -> list[Floats]:
        """Both traces at their common rate; neither may be flat."""
        signals = [self.samples(trace, common_rate(traces)) for trace in traces]
        flat = [trace.label for trace, values in zip(traces, signals, strict=True) if is_flat(values)]
        if flat:
            raise flat_error(flat)
        return signals

    def note_left_out(self, missing_s: float, also: str = "") -> None:
        """Warn of how much was left out, and why.

        `missing_s` is all of the range that wasn't used, other stages included. `also` is a method's own reason.
        """
        wanted_s = spans.total_s(self.wanted)
        what = self.scope.stage or "the range"
        tolerance_s = 0.0
        if self.scope.stage:
            episodes = counted(len(self.wanted), "episode")
            self.note("limited", f"Only {what} was analysed: {wanted_s:.6g} s in {episodes}.")
            missing_s -= self.duration_s - wanted_s
            tolerance_s = _STAGE_ROUNDING_SHARE * wanted_s
        if missing_s > tolerance_s:
            reasons = []
            if self._left_out_reasons:
                reasons.append(f"as {listed(sorted(self._left_out_reasons), conjunction='or')}")
            if also:
                reasons.append(f"for {also}")
            why = ", or ".join(reasons) or "as missing"
            seconds = f"{missing_s:,.0f}" if missing_s >= _WHOLE_SECONDS_FROM_S else f"{missing_s:.4g}"
            self.note("left_out", f"Left out {why}: {seconds} s ({missing_s / wanted_s:.1%}) of {what}.")

    def _read(self, channel: Channel, begin: int, end: int) -> Floats:
        """The samples with NaN for what is left out, before any filter can smear it into its surroundings."""
        values = self.recording.read(channel, begin, end)
        if isinstance(channel.stored, RhythmSamples):
            self._notices += channel.stored.notices()
        if self._as_recorded:
            return values
        unwanted = {} if self.scope.keep_artefacts else artefacts.marks(self.recording, channel)
        if self._keep_clipped:
            unwanted.pop("clipped", None)
        unwanted |= {
            "gaps": spans.union(self.recording.gaps_s),
            "excluded by you": spans.union(self.recording.excluded),
        }
        read = Span(begin / channel.rate_hz, end / channel.rate_hz)
        suspected = artefacts.suspected(self.recording, channel, within=read)
        if self.scope.leave_out_blinks:
            unwanted |= suspected
        else:
            self._remember(channel, suspected, left_out=np.concatenate(list(unwanted.values())))
        for reason, found in unwanted.items():
            spans.blank(values, begin, channel.rate_hz, found)
            if len(found) and len(spans.overlap(found, self.wanted)):
                self._left_out_reasons.add(reason)
        return values

    def _remember(self, channel: Channel, suspected: dict[str, Floats], left_out: Floats) -> None:
        """Keep the blinks and muscle that go into the analysis."""
        for reason, found in suspected.items():
            if len(found):
                analysed = spans.without(spans.overlap(found, self.wanted), left_out)
                self._suspected.setdefault((reason, channel), []).append(analysed)

    def _reference(self, channels: tuple[Channel, ...], begin: int, end: int, inside: slice) -> Floats:
        """The one reference channel, or the mean of those that aren't flat within the range."""
        if len(channels) == 1:
            return self._read(channels[0], begin, end)
        with self._lock:
            key = (channels, begin, end)
            if key not in self._averages:
                total = np.zeros(end - begin)
                count = 0
                for channel in channels:
                    values = self._read(channel, begin, end)
                    if not is_flat(values[inside]):
                        total += values
                        count += 1
                if len(channels) == 2 and count == 1:
                    message = (
                        "One of two reference electrodes is flat or all artefact here, so only the other was used."
                    )
                    self.note("one_reference", message)
                if len(self._averages) >= _MOST_KEPT_AVERAGES:
                    del self._averages[next(iter(self._averages))]
                self._averages[key] = total / max(count, 1)
            return self._averages[key]

    def _filter(self, trace: Trace) -> Filter:
        band = self.scope.band
        notch_hz = self.scope.notch_hz
        nyquist_hz = trace.channel.rate_hz / 2
        if notch_hz and notch_hz >= nyquist_hz:
            self.note(
                "no_notch",
                f"Channels sampled at {2 * nyquist_hz:g} Hz contain no {notch_hz:g} Hz, so no notch was applied.",
            )
            notch_hz = None
        if isinstance(band, tuple):
            low_hz, high_hz = band
            if high_hz >= nyquist_hz:
                raise InputError(
                    f"The band reaches {high_hz:g} Hz but {spoken_labels([trace.label])[0]} contains nothing from "
                    f"{nyquist_hz:g} Hz up; lower the band or leave that channel out."
                )
            return Filter(low_hz=low_hz or None, high_hz=high_hz, notch_hz=notch_hz)
        low_hz, high_hz = EEG_BAND_HZ
        if band == "none" or not self._auto_band or trace.channel.kind not in BRAIN_KINDS or nyquist_hz <= low_hz:
            return Filter(notch_hz=notch_hz)
        if high_hz >= nyquist_hz:
            self.note(
                "narrow_band",
                f"EEG sampled at {2 * nyquist_hz:g} Hz contains no {high_hz:g} Hz, so it was only high-pass filtered.",
            )
            return Filter(low_hz=low_hz, notch_hz=notch_hz)
        return Filter(low_hz=low_hz, high_hz=high_hz, notch_hz=notch_hz)


def common_rate(traces: Sequence[Trace]) -> float:
    """The lowest of the traces' sampling rates, to which the others are brought."""
    return min(trace.channel.rate_hz for trace in traces)
