"""How much of each channel is clean, and why the rest isn't."""

from dataclasses import dataclass, field
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from analysis.conclusion import Conclusion
from analysis.method import Method, Result, Runner, Table, TableCell, numbers, used
from analysis.methods.shared.declaration import Analysis
from analysis.settings import Range
from analysis.signals import artefacts, spans
from analysis.signals.heart import beats, pauses_in_words, pauses_within, rhythm_of
from analysis.signals.timeline import wanted_spans
from mutuo_base.arrays import Floats
from mutuo_base.wording import counted, listed
from recordings.labels import spoken_labels
from recordings.model import Channel, Recording, Span

REASONS = ("gaps", "excluded", *artefacts.REASONS, "no clear beats")
_POOR = 0.8
_NOTABLE = 0.01
_FREQUENT = 0.2
_TIME_STEPS = 120
_SHARE_DECIMALS = 4

Grade = Literal["good", "mixed", "poor"]
_SUSPICION_NAMES = {"blinks": "blinks", "muscle": "muscle activity"}


@dataclass(frozen=True)
class ChannelQuality:
    """The share of the range that is clean in one channel, and the share that is lost for each reason.

    A sample with several reasons counts for the first of them. `blinks` and `muscle` are the shares of the range that
    count as clean, but are left out on request.
    """

    label: str
    kind: str
    clean: float
    lost: dict[str, float]
    blinks: float = 0.0
    muscle: float = 0.0

    @property
    def suspected(self) -> dict[str, float]:
        return {"blinks": self.blinks, "muscle": self.muscle}


@dataclass(frozen=True)
class QualityOverTime:
    """The shares that are left out, and that have blinks or muscle, as means over channels in equal steps of time."""

    edges_s: list[float]
    lost: list[float]
    suspected: list[float]


@dataclass(frozen=True, kw_only=True)
class QualityResult(Result):
    """Each channel's quality, and the heart's pauses in the ECG or RR list that is cleanest."""

    duration_s: float
    channels: list[ChannelQuality]
    pauses_s: list[list[float]] = field(default_factory=list)
    over_time: QualityOverTime | None = None

    @property
    def grade(self) -> Grade:
        """Poor if the median channel isn't clean enough; mixed if any isn't, or has frequent blinks or muscle."""
        if median(each.clean for each in self.channels) < _POOR:
            return "poor"
        return "mixed" if self._poor_labels() or self._frequent_suspicions() else "good"

    def conclusion(self) -> Conclusion:
        answer = f"The signal quality is {self.grade}: {self._reason_for_grade()}."
        return Conclusion(outcome="measured", answer=answer, details=self._details())

    def _poor_labels(self) -> list[str]:
        return spoken_labels([each.label for each in self.channels if each.clean < _POOR])

    def _frequent_suspicions(self) -> list[str]:
        return [
            name
            for reason, name in _SUSPICION_NAMES.items()
            if any(each.suspected[reason] >= _FREQUENT for each in self.channels)
        ]

    def _reason_for_grade(self) -> str:
        if poor := self._poor_labels():
            return f"less than {_POOR:.0%} of the time is usable in {listed(poor)}"
        if frequent := self._frequent_suspicions():
            return f"at least {_FREQUENT:.0%} of the time has {listed(frequent)}"
        # Rounded down, so that "at least" holds.
        least_percent = int(100 * min(each.clean for each in self.channels) + 1e-6)
        share = "all" if least_percent == 100 else f"at least {least_percent}%"
        where = " in every channel" if len(self.channels) > 1 else ""
        return f"{share} of the time is usable{where}"

    def _details(self) -> str:
        share = median(each.clean for each in self.channels)
        channels = counted(len(self.channels), "channel")
        sentences = [f"Over {channels} and {self.duration_s:,.0f} s, the median usable share is {share:.1%}."]
        lost = {reason: sum(each.lost[reason] for each in self.channels) for reason in REASONS}
        commonest = max(lost, key=lambda reason: lost[reason])
        if self._poor_labels():
            sentences.append(f"The commonest reason for leaving samples out is “{commonest}”.")
        for reason, name in _SUSPICION_NAMES.items():
            worst = max(self.channels, key=lambda each: each.suspected[reason])
            if worst.suspected[reason] >= _NOTABLE:
                label = spoken_labels([worst.label])[0]
                sentences.append(f"The share with {name} is highest in {label}, at {worst.suspected[reason]:.1%}.")
        if self.pauses_s:
            sentences.append(f"{pauses_in_words(self.pauses_s)} Review the ECG on the Heartbeats page.")
        return " ".join(sentences)

    def tables(self) -> dict[str, Table]:
        columns = {"channel": "Channel", "kind": "Channel type", "clean": "Clean"} | {
            name.replace(" ", "_"): name.capitalize() for name in (*REASONS, *artefacts.SUSPICIONS)
        }
        rows: list[list[TableCell]] = [
            [each.label, each.kind, each.clean, *each.lost.values(), *each.suspected.values()] for each in self.channels
        ]
        return {"Quality": Table(columns, rows)}


def _has_rhythm(recording: Recording, channel: Channel) -> bool:
    return recording.is_interval_list(channel) or (channel.kind == "ecg" and channel.rate_hz >= beats.LOWEST_RATE_HZ)


class _Reviewed(NamedTuple):
    """A channel's quality, with the spans that are left out and those that have blinks or muscle."""

    quality: ChannelQuality
    lost: Floats
    suspected: Floats


def quality_of(recording: Recording, channel: Channel, wanted: Floats) -> ChannelQuality:
    """The channel's quality within these spans."""
    return _review(recording, channel, wanted).quality


def covered_s(found: Floats, starts_s: Floats, stops_s: Floats) -> Floats:
    """How much of each segment lies within the spans, which must be in order and apart."""
    if not len(found):
        return np.zeros(len(starts_s))
    lengths_s = found[:, 1] - found[:, 0]
    reached_s = np.cumsum(lengths_s)
    so_far_s = np.column_stack([reached_s - lengths_s, reached_s]).ravel()
    return np.asarray(np.interp(stops_s, found.ravel(), so_far_s) - np.interp(starts_s, found.ravel(), so_far_s))


def _review(recording: Recording, channel: Channel, wanted: Floats) -> _Reviewed:
    unusable = {"gaps": spans.union(recording.gaps_s), "excluded": spans.union(recording.excluded)}
    unusable |= artefacts.marks(recording, channel)
    if _has_rhythm(recording, channel):
        unusable["no clear beats"] = spans.complement(rhythm_of(recording, channel).usable)
    suspected = artefacts.suspected(recording, channel, within=Span(wanted[0, 0], wanted[-1, 1]))
    wanted_s = spans.total_s(wanted)
    left = wanted
    lost = dict.fromkeys(REASONS, 0.0)
    for reason in REASONS:
        if len(unusable.get(reason, [])):
            lost[reason] = spans.total_s(spans.overlap(left, unusable[reason])) / wanted_s
            left = spans.without(left, unusable[reason])
    quality = ChannelQuality(
        label=channel.label,
        kind=channel.kind,
        clean=spans.total_s(left) / wanted_s,
        lost=lost,
        blinks=spans.total_s(spans.overlap(suspected["blinks"], left)) / wanted_s,
        muscle=spans.total_s(spans.overlap(suspected["muscle"], left)) / wanted_s,
    )
    either = spans.overlap(np.concatenate(list(suspected.values())), left)
    return _Reviewed(quality=quality, lost=spans.without(wanted, left), suspected=either)


def _over_time(reviewed: list[_Reviewed], wanted: Floats) -> QualityOverTime:
    edges_s = np.linspace(wanted[0, 0], wanted[-1, 1], _TIME_STEPS + 1)

    def shares(by_channel: list[Floats]) -> list[float]:
        mean_s = np.mean([covered_s(found, edges_s[:-1], edges_s[1:]) for found in by_channel], axis=0)
        return [round(share, _SHARE_DECIMALS) for share in (mean_s / np.diff(edges_s)).tolist()]

    return QualityOverTime(
        edges_s=edges_s.tolist(),
        lost=shares([each.lost for each in reviewed]),
        suspected=shares([each.suspected for each in reviewed]),
    )


def run(recording: Recording, settings: Range, runner: Runner) -> QualityResult:
    wanted = wanted_spans(recording, settings)
    reviewed = []
    for channel in recording.channels:
        reviewed.append(_review(recording, channel, wanted))
        runner.report(len(reviewed) / len(recording.channels))
    rhythms = [rhythm_of(recording, channel) for channel in recording.channels if _has_rhythm(recording, channel)]
    cleanest = max(rhythms, key=lambda rhythm: spans.total_s(rhythm.usable), default=None)
    return QualityResult(
        settings=used(settings),
        warnings=list(recording.notices),
        duration_s=spans.total_s(wanted),
        channels=[each.quality for each in reviewed],
        pauses_s=numbers(pauses_within(cleanest, wanted)) if cleanest else [],
        over_time=_over_time(reviewed, wanted),
    )


METHOD = Method(
    name="quality", settings=Range, result=QualityResult, run=run, estimate_s=lambda _recording, _settings: 0.0
)
ANALYSIS = Analysis(
    method=METHOD,
    example_finding="The signal quality is good: ... Over 20 channels and 130 s, the median usable share is 100.0%.",
)
