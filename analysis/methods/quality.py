"""How much of each channel is clean, and why the rest isn't."""

from dataclasses import dataclass, field
from statistics import median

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


@dataclass(frozen=True, kw_only=True)
class QualityResult(Result):
    """Each channel's quality, and the heart's pauses in the ECG or RR list that is cleanest."""

    duration_s: float
    channels: list[ChannelQuality]
    pauses_s: list[list[float]] = field(default_factory=list)

    def finding(self) -> str:
        shares = [each.clean for each in self.channels]
        poor = spoken_labels([each.label for each in self.channels if each.clean < _POOR])
        usual = (
            f"{counted(len(shares), 'channel')}, {self.duration_s:,.0f} s. The median clean share is "
            f"{median(shares):.1%}."
        )
        sentences = [usual]
        if poor:
            sentences.append(f"Under {_POOR:.0%} is clean in {listed(poor)}.")
        for reason in artefacts.SUSPICIONS:
            worst = max(self.channels, key=lambda each: each.suspected[reason])
            share = worst.suspected[reason]
            if share >= _NOTABLE:
                label = spoken_labels([worst.label])[0]
                sentences.append(f"The share with {reason} is highest in {label}, at {share:.1%}.")
        if self.pauses_s:
            sentences.append(f"{pauses_in_words(self.pauses_s)} Review the ECG on the Heartbeats page.")
        return " ".join(sentences)

    def tables(self) -> dict[str, Table]:
        columns = {"channel": "Channel", "kind": "Kind", "clean": "Clean"} | {
            name.replace(" ", "_"): name.capitalize() for name in (*REASONS, *artefacts.SUSPICIONS)
        }
        rows: list[list[TableCell]] = [
            [each.label, each.kind, each.clean, *each.lost.values(), *each.suspected.values()] for each in self.channels
        ]
        return {"Quality": Table(columns, rows)}


def _has_rhythm(recording: Recording, channel: Channel) -> bool:
    return recording.is_interval_list(channel) or (channel.kind == "ecg" and channel.rate_hz >= beats.LOWEST_RATE_HZ)


def quality_of(recording: Recording, channel: Channel, wanted: Floats) -> ChannelQuality:
    """The channel's quality within these spans."""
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
    return ChannelQuality(
        label=channel.label,
        kind=channel.kind,
        clean=spans.total_s(left) / wanted_s,
        lost=lost,
        blinks=spans.total_s(spans.overlap(suspected["blinks"], left)) / wanted_s,
        muscle=spans.total_s(spans.overlap(suspected["muscle"], left)) / wanted_s,
    )


def run(recording: Recording, settings: Range, runner: Runner) -> QualityResult:
    wanted = wanted_spans(recording, settings)
    channels = []
    for channel in recording.channels:
        channels.append(quality_of(recording, channel, wanted))
        runner.report(len(channels) / len(recording.channels))
    rhythms = [rhythm_of(recording, channel) for channel in recording.channels if _has_rhythm(recording, channel)]
    cleanest = max(rhythms, key=lambda rhythm: spans.total_s(rhythm.usable), default=None)
    return QualityResult(
        settings=used(settings),
        warnings=list(recording.notices),
        duration_s=spans.total_s(wanted),
        channels=channels,
        pauses_s=numbers(pauses_within(cleanest, wanted)) if cleanest else [],
    )


METHOD = Method(
    name="quality", settings=Range, result=QualityResult, run=run, estimate_s=lambda _recording, _settings: 0.0
)
ANALYSIS = Analysis(
    method=METHOD,
    example_finding="20 channels, 130 s. The median clean share is 100.0%.",
)
