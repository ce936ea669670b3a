"""What the Overview knows before it answers any question: the signal quality, and the ranges to analyse."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from analysis.conclusion import Conclusion
from analysis.methods.overview.recording_type import Profile, length_in_words
from analysis.methods.overview.segment import SECTION_S, SECTIONS, SegmentResult
from analysis.methods.quality import QualityResult
from analysis.settings import Range
from analysis.signals import spans
from analysis.signals.heart import heart_channels
from components.figures import quality as quality_figures
from components.views.view import View
from mutuo_base.wording import capitalised, format_time, listed
from recordings.model import Span

_MOST_CALIBRATION_SHARE = 0.05
_MOST_CALIBRATIONS_NAMED = 3
_SCORING_EPOCH_S = 30
_CLEARER_BY = 0.05
_ALL_CLEAN = 0.9995


@dataclass(frozen=True, kw_only=True)
class Survey:
    """The quality of a recording, and its cleanest segment, which is `found` only if it has signals besides the ECG.

    The range that was `asked` for `is_given` if the user named its start or its length.
    """

    profile: Profile
    asked: Range
    is_given: bool
    quality: QualityResult
    found: SegmentResult | None
    needs_segment: bool

    @property
    def whole(self) -> Span:
        """The range of the analyses that follow the recording through time."""
        duration_s = self.profile.recording.duration_s
        if self.is_given or not self.found:
            return Span(self.asked.start_s, min(self.asked.start_s + (self.asked.duration_s or math.inf), duration_s))
        start_s, stop_s = self.found.signal_s
        if self.profile.recording.stages:  # So that a trend's epochs are those of the hypnogram.
            start_s = _SCORING_EPOCH_S * math.ceil(start_s / _SCORING_EPOCH_S)
        return Span(start_s, stop_s)

    @property
    def segment(self) -> Span:
        return Span(self.found.start_s, self.found.stop_s) if self.found else self.whole

    @property
    def calibration_s(self) -> list[list[float]]:
        return self.found.calibration_s if self.found else []

    @property
    def clearer_ecg(self) -> str | None:
        """The label of an ECG that is clearly more usable than the first, which pages start with."""
        labels = [channel.label for channel in heart_channels(self.profile.recording)]
        clean = {each.label: each.clean for each in self.quality.channels}
        best = max(labels, key=lambda label: clean[label], default=None)
        return best if best and clean[best] > clean[labels[0]] + _CLEARER_BY else None

    def range_controls(self, is_on_segment: bool) -> dict[str, Any]:
        """The values of Start and Length. There are none for the whole recording, with which such pages start."""
        start_s, stop_s = self.segment if is_on_segment else self.whole
        runs_to_the_end = stop_s >= self.profile.recording.duration_s
        if runs_to_the_end and start_s == 0 and not is_on_segment:
            return {}
        return {"start_s": start_s, "duration_s": None if runs_to_the_end else stop_s - start_s}

    def includes_calibration(self, is_on_segment: bool) -> bool:
        span = self.segment if is_on_segment else self.whole
        return spans.total_s(spans.overlap(self.calibration_s, span)) > _MOST_CALIBRATION_SHARE * spans.total_s(span)

    def quality_conclusion(self) -> Conclusion:
        """It leaves out the heart's pauses, which are a finding of their own."""
        conclusion = replace(self.quality, pauses_s=[]).conclusion()
        if self.calibration_s:
            return replace(conclusion, answer=f"{conclusion.answer.removesuffix('.')}, calibration aside.")
        return conclusion

    @cached_property
    def quality_view(self) -> View:
        is_marked = self.needs_segment and not self._is_everything(self.segment)
        over_time = quality_figures.over_time(self.quality, self.segment if is_marked else None, self.calibration_s)
        by_channel = None if self.quality.grade == "good" else quality_figures.draw(self.quality)
        figures = {quality_figures.OVER_TIME.name: over_time, quality_figures.BY_CHANNEL.name: by_channel}
        return View([self.quality], figures)

    def ranges_in_words(self, uses_whole: bool) -> str:
        """What was analysed, and why. `uses_whole` says that an analysis followed the recording through time."""
        whole = "the whole recording" if self._is_everything(self.whole) else f"the range from {_from_to(self.whole)}"
        if not self.needs_segment or self.segment == self.whole:
            why = ", as you chose" if self.is_given else ""
            sentences = [f"{capitalised(whole)} was analysed{self._during()}{why}."]
        else:
            sentences = [self._segment_in_words()]
            if uses_whole:
                sentences.append(f"Analyses over time used {whole}{self._during()}.")
        if self.calibration_s:
            sentences.append(self._calibration_in_words())
        return " ".join(sentences)

    def cautions(self) -> list[str]:
        """What bears on every result."""
        cautions = [notice.message for notice in self.quality.warnings]
        if self.quality.grade == "poor":
            cautions.append("Much of the signal is unusable, so every result may rest on few samples or on artefact.")
        if self.profile.type == "unknown":
            cautions.append(
                "No channel is marked as EEG, so the checks for blinks, muscle and large artefacts were not made. If "
                "this is an EEG, set the channel types on the Channels page."
            )
        if self.includes_calibration(is_on_segment=self.needs_segment):
            cautions.append(
                "The range analysed includes a signal that repeats itself exactly or is the same in all channels, as "
                "calibration does. Look at it on the Signals page."
            )
        if self.needs_segment and self.found and self.found.has_seizure:
            cautions.append("The segment includes the marked seizure or the minutes after it, so it may mix states.")
        return cautions

    def _is_everything(self, span: Span) -> bool:
        return span == (0, self.profile.recording.duration_s)

    def _during(self) -> str:
        return f", during {self.asked.stage} only" if self.asked.stage else ""

    def _segment_in_words(self) -> str:
        times = _from_to(self.segment)
        if self.is_given or not self.found:
            return f"The segment from {times} was analysed{self._during()}, as you chose."
        length = length_in_words(self.segment.stop_s - self.segment.start_s)
        where = f" of {self.found.stage}" if self.found.stage else ""
        if self.found.is_sampled:
            where += f" in {SECTIONS} samples of {length_in_words(SECTION_S)} across the recording"
        if self.profile.seizure and not self.found.has_seizure:
            where += " away from the marked seizure"
        if self.found.clean >= _ALL_CLEAN:
            state = "no artefact was detected in it"
        else:
            state = f"artefacts affect {1 - self.found.clean:.1%} of it"
        return f"The segment from {times} was analysed, as the cleanest {length}{where}: {state}."

    def _calibration_in_words(self) -> str:
        times = [f"from {_from_to(Span(*span))}" for span in self.calibration_s]
        seen = f"Calibration or a test signal was detected {listed(times, _MOST_CALIBRATIONS_NAMED)}"
        analysed = [self.whole, self.segment] if self.needs_segment else [self.whole]
        return f"{seen}." if len(spans.overlap(self.calibration_s, analysed)) else f"{seen}, and left out."


def _from_to(span: Span) -> str:
    return f"{format_time(span.start_s)} to {format_time(span.stop_s)}"
