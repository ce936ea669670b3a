"""What becomes of an upload whose samples are in the user's library already."""

from collections.abc import Collection
from dataclasses import dataclass

from analysis.parameters import Choice
from mutuo_base.errors import Notice
from recordings.entry import Entry
from recordings.model import Recording

HANDLINGS = Choice({name: name for name in ("import", "ask", "existing", "study")})


@dataclass(frozen=True)
class Copy:
    """An uploaded recording with its file's name, and the user's recordings that have the same samples."""

    recording: Recording
    name: str
    originals: list[Entry]

    @property
    def original(self) -> Entry:
        return self._likeliest(self.originals)

    def for_study(self, taken_ids: Collection[str], other_names: Collection[str]) -> Entry | None:
        """The recording that stands for this file in a study, or None if it must be imported.

        Each file of a drop gets a recording of its own, so that two rows never turn into one unseen: `taken_ids` and
        `other_names` are those of the drop's other files. A corrected sampling rate is not thrown away either.
        """
        fitting = [
            entry
            for entry in self.originals
            if entry.id not in taken_ids
            and (entry.name == self.name or entry.name not in other_names)
            and self._has_same_rates(entry)
        ]
        return self._likeliest(fitting) if fitting else None

    def sentence(self) -> str:
        difference = "" if self._has_same_rates(self.original) else ", which has another sampling rate"
        return f"These samples are already in your library as {self.original.name}{difference}."

    def notice(self) -> Notice:
        return Notice("duplicates", self.sentence())

    def _likeliest(self, entries: list[Entry]) -> Entry:
        return next((entry for entry in entries if entry.name == self.name), entries[0])

    def _has_same_rates(self, entry: Entry) -> bool:
        return set(entry.rates_hz) == {channel.rate_hz for channel in self.recording.channels}
