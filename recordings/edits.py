"""What a user has added to or corrected in a recording. The samples themselves never change."""

from dataclasses import dataclass, field, replace

from mutuo_base.errors import Notice
from mutuo_base.wording import listed
from recordings.hypnograms.scoring import Hypnogram
from recordings.intervals import with_beats
from recordings.labels import spoken_labels
from recordings.model import Annotation, BeatEdits, Channel, Kind, Recording, Span

MARKED_BAD = "marked_bad"  # the code of the warning


@dataclass(frozen=True)
class Edits:
    """A user's changes to one recording. The dictionaries are keyed by channel label."""

    kinds: dict[str, Kind] = field(default_factory=dict)
    positions: dict[str, str] = field(default_factory=dict)
    hypnogram: Hypnogram = field(default_factory=Hypnogram)
    labels: tuple[Annotation, ...] = ()
    excluded: tuple[Span, ...] = ()
    kept: tuple[Span, ...] = ()
    beats: dict[str, BeatEdits] = field(default_factory=dict)
    listed_beats_s: tuple[float, ...] = ()
    bad_channels: tuple[str, ...] = ()

    def apply(self, recording: Recording) -> Recording:
        channels = tuple(self._edited(channel) for channel in recording.channels)
        recording = replace(recording, channels=channels)
        with_list = with_beats(recording, self.listed_beats_s) if self.listed_beats_s else recording
        edited = replace(
            with_list,
            stages=self.hypnogram.stages or recording.stages,
            annotations=tuple(sorted([*recording.annotations, *self.hypnogram.events, *self.labels])),
            notices=self.hypnogram.notices_after(recording),
            excluded=self.excluded,
            kept=self.kept,
            beat_edits=self.beats,
        )
        return self._without_bad_channels(edited)

    def _without_bad_channels(self, recording: Recording) -> Recording:
        bad = {place: each for place, each in enumerate(recording.channels) if each.label in self.bad_channels}
        if not bad:
            return recording
        names = listed(spoken_labels([channel.label for channel in bad.values()]), most=len(bad))
        notice = Notice(MARKED_BAD, f"These channels are marked as bad on the Channels page, and left out: {names}.")
        return replace(
            recording,
            channels=tuple(channel for channel in recording.channels if channel.label not in self.bad_channels),
            bad_channels=bad,
            notices=(*recording.notices, notice),
        )

    def _edited(self, channel: Channel) -> Channel:
        kind = self.kinds.get(channel.label, channel.kind)
        position = self.positions.get(channel.label, channel.position)
        return replace(channel, kind=kind, position=position)
