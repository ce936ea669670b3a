"""The type of a recording, told from its channel types, its stages and its length. No sample is read."""

from dataclasses import dataclass
from typing import Literal

from analysis.methods.trend.choices import first_values
from analysis.signals.heart import heart_channels
from analysis.signals.montage import Trace, derive, in_reading_order
from mutuo_base.wording import capitalised, counted, listed
from recordings.model import BRAIN_KINDS, Kind, Recording

RecordingType = Literal["scalp", "sleep", "anaesthesia", "intracranial", "ecg", "rr", "unknown"]

_LONGEST_ROUTINE_S = 2 * 3600
_FEWEST_ROUTINE_CHANNELS = 8
_LONGEST_IN_SECONDS = 120
_NAMES: dict[RecordingType, str] = {
    "scalp": "scalp EEG",
    "sleep": "sleep recording",
    "anaesthesia": "EEG with a depth-of-anaesthesia index",
    "intracranial": "intracranial EEG",
    "ecg": "ECG",
    "rr": "list of RR intervals",
    "unknown": "recording",
}
_KIND_NAMES: dict[Kind, str] = {
    "eeg": "EEG",
    "ieeg": "intracranial",
    "ecg": "ECG",
    "eog": "EOG",
    "emg": "EMG",
    "resp": "respiration",
    "rr": "RR",
    "other": "other",
}


@dataclass(frozen=True, kw_only=True)
class Profile:
    """What a recording holds, as far as that decides which analyses suit it.

    `signals` are its EEG channels or, in a recording of unknown type, all but the ECG. `depth_index` is the label of a
    channel such as BIS, and `seizure` the text of an annotation that marks one.
    """

    recording: Recording
    type: RecordingType
    signals: list[Trace]
    has_heart: bool
    depth_index: str | None
    seizure: str | None

    @property
    def has_eeg(self) -> bool:
        return self.type in ("scalp", "sleep", "anaesthesia", "intracranial")

    @property
    def name(self) -> str:
        """The type as it stands in a sentence, without an article."""
        if self.type != "scalp":
            return _NAMES[self.type]
        if len(self.signals) == 1:
            return "one-channel EEG"
        if self.recording.duration_s > _LONGEST_ROUTINE_S:
            return "long-term EEG"
        return "routine EEG" if len(self.signals) >= _FEWEST_ROUTINE_CHANNELS else _NAMES["scalp"]

    def description(self) -> str:
        """A sentence with the type, the length and the channels."""
        what = f"{capitalised(self.name)} of {length_in_words(self.recording.duration_s)}"
        if self.type == "rr" and len(self.recording.channels) == 1:
            return f"{what}."
        kinds = [channel.kind for channel in self.recording.channels]
        if set(kinds) == {"other"}:
            return f"{what}, with {counted(len(kinds), 'channel')} of unknown type."
        counts = [f"{kinds.count(kind)} {name}" for kind, name in _KIND_NAMES.items() if kind in kinds]
        if len(counts) == 1:
            return f"{what}, with {counted(len(kinds), 'channel')}."
        return f"{what}, with {counted(len(kinds), 'channel')}: {listed(counts, most=len(counts))}."


def profile_of(recording: Recording) -> Profile:
    traces = in_reading_order(derive(recording, "recorded"))
    recorded = [trace for trace in traces if not trace.channel.is_derived]
    brain = [trace for trace in recorded if trace.channel.kind in BRAIN_KINDS]
    others = [trace for trace in recorded if trace.channel.kind != "ecg"]
    of_trend = first_values(recording, traces)
    recording_type = _type_of(recording, has_depth_index=bool(of_trend["against"]))
    return Profile(
        recording=recording,
        type=recording_type,
        signals=others if recording_type == "unknown" else brain,
        has_heart=bool(heart_channels(recording)),
        depth_index=of_trend["against"],
        seizure=of_trend["event"],
    )


def _type_of(recording: Recording, has_depth_index: bool) -> RecordingType:
    kinds = [channel.kind for channel in recording.channels]
    if kinds.count("ieeg") > kinds.count("eeg"):
        return "intracranial"
    if "eeg" in kinds and has_sleep(recording):
        return "sleep"
    if "eeg" in kinds:
        return "anaesthesia" if has_depth_index else "scalp"
    hearts = heart_channels(recording)
    # Many channels of unknown type beside an ECG are probably EEG under unusual labels.
    if not hearts or kinds.count("other") > len(hearts) + 1:
        return "unknown"
    return "ecg" if "ecg" in kinds else "rr"


def has_sleep(recording: Recording) -> bool:
    """Whether any epoch is scored as sleep."""
    return any(stage.text in ("N1", "N2", "N3", "R") for stage in recording.stages)


def length_in_words(length_s: float) -> str:
    """A length, rounded as one would say it: 45 s, 3 min, or 6 h 51 min."""
    if length_s < _LONGEST_IN_SECONDS:
        return f"{length_s:.3g} s"
    hours, minutes = divmod(round(length_s / 60), 60)
    parts = [f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count]
    return " ".join(parts)
