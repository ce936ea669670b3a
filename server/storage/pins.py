"""The findings that the user has pinned for a report, a file each. They outlive the cache and later versions."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from pydantic import TypeAdapter

from analysis.findings import Finding, Mention, Wording
from mutuo_base.errors import InputError
from mutuo_base.files import read_file, remove_file
from server.storage.disk import is_id, new_id, private_folder
from server.storage.integrity.seals import unsealed, write_sealed
from server.storage.integrity.witnesses import Witnesses
from server.storage.report_cover import SavedCover

FORMAT_VERSION = 1
MAX_PINS = 100
MAX_NOTE_LENGTH = 10_000


@dataclass(frozen=True)
class _Pin:
    format_version: int
    pinned: str
    finding: Finding


_PIN = TypeAdapter(_Pin)


def _with_wordings(finding: Finding) -> Finding:
    """A comparison that version 0.1 pinned has only the text of its warnings, so the names are looked up in that."""
    is_comparison = "stages" in finding.settings
    if finding.wordings is not None or not is_comparison:
        return finding
    mentions = {origin.name: Mention(origin.id) for origin in finding.origins}
    longest_first = sorted(mentions, key=len, reverse=True)
    any_name = re.compile(rf"(?<![\w'])({'|'.join(map(re.escape, longest_first))})(?!\w)")
    wordings: list[Wording] = [[mentions.get(part, part) for part in any_name.split(text)] for text in finding.warnings]
    return replace(finding, wordings=wordings)


def read_pin(path: Path) -> _Pin | None:
    """The pin, or None if it is missing, damaged or from a newer Mutuo."""
    try:
        pin = _PIN.validate_python(unsealed(read_file(path)))
    except (OSError, ValueError):
        return None
    return pin if pin.format_version <= FORMAT_VERSION else None


class Pins:
    """One user's pinned findings, and the `cover` of the report that they go into.

    A pin is hidden while its user may not read a recording that it comes from, and is back if that changes.
    """

    def __init__(self, data_dir: Path, may_read: Callable[[str], bool] = lambda _: True) -> None:
        self._folder = private_folder(data_dir / "pins")
        self._may_read = may_read
        self._witnesses = Witnesses(data_dir)
        self.cover = SavedCover(data_dir)

    def all(self) -> dict[str, Finding | None]:
        """The findings by id, oldest first. None stands for a pin that is lost, damaged or from a newer Mutuo."""
        pins = self._stored()
        return {
            key: pin.finding if pin else None
            for key, pin in sorted(pins.items(), key=lambda item: item[1].pinned if item[1] else "")
            if not pin or self._shows(pin)
        }

    def hidden(self) -> int:
        return sum(not self._shows(pin) for pin in self._stored().values() if pin)

    def add(self, findings: list[Finding]) -> None:
        """Pin the findings. What is pinned already keeps its place and its note."""
        there = self.all()
        known = [(each.commands, each.sentence) for each in there.values() if each]
        new = [each for each in findings if (each.commands, each.sentence) not in known]
        if len(there) + len(new) > MAX_PINS:
            raise InputError(f"A report holds {MAX_PINS} results at most; remove some on the Report page.")
        for at, finding in enumerate(new):
            pinned = f"{datetime.now(UTC).isoformat(timespec='microseconds')}#{at}"
            self._write(new_id(), _Pin(format_version=FORMAT_VERSION, pinned=pinned, finding=finding))

    def annotate(self, key: object, note: str) -> None:
        if len(note) > MAX_NOTE_LENGTH:
            raise InputError(f"A note can have {MAX_NOTE_LENGTH:,} characters at most; shorten it.")
        if not is_id(key) or not (pin := self._read(str(key))):
            raise InputError("This result is no longer pinned; reload the page.")
        self._write(str(key), replace(pin, finding=replace(pin.finding, note=note)))

    def remove(self, key: object) -> None:
        if is_id(key):
            self._witnesses.remove(self._path(str(key)))
            remove_file(self._path(str(key)))

    def erase(self) -> None:
        """Remove all pins, hidden and unreadable ones too, and the cover."""
        for key in self._keys():
            self.remove(key)
        self.cover.erase()

    def forget(self, recording_id: str) -> None:
        """Remove a recording's pins. If they are all there are, the cover goes too, since it is about that patient."""
        # Most recordings have no pin, and searching is far quicker than parsing.
        if not any(recording_id.encode() in self._text(key) for key in self._keys()):
            return
        pins = self._stored()
        own = [key for key, pin in pins.items() if self._is_of(key, pin, recording_id)]
        if own and len(own) == len(pins):
            self.cover.erase()
        for key in own:
            self.remove(key)

    def _is_of(self, key: str, pin: _Pin | None, recording_id: str) -> bool:
        if pin is None:
            return recording_id.encode() in self._text(key)
        return any(origin.id == recording_id for origin in pin.finding.origins)

    def hand_over(self, heir: "Pins") -> None:
        """Give the pins and the cover to another user, and remove those of recordings that the heir may not read."""
        for key, pin in self._stored().items():
            if pin and not heir._shows(pin):
                self.remove(key)
            else:
                self._witnesses.hand_over(self._path(key), heir._witnesses, heir._path(key))
        self.cover.hand_over(heir.cover)

    def _shows(self, pin: _Pin) -> bool:
        return all(self._may_read(origin.id) for origin in pin.finding.origins)

    def rename(self, recording_id: str, name: str) -> None:
        """Show a recording's new name. It is often renamed to hide whose it is, so the old one mustn't live on."""
        for key, pin in self._stored().items():
            if pin and any(origin.id == recording_id and origin.name != name for origin in pin.finding.origins):
                renamed = _with_wordings(pin.finding).renamed(recording_id, name)
                self._write(key, replace(pin, finding=renamed))

    def names(self) -> set[tuple[str, str]]:
        """The id and the name of each recording that a pin comes from."""
        return {(origin.id, origin.name) for pin in self._stored().values() if pin for origin in pin.finding.origins}

    def _stored(self) -> dict[str, _Pin | None]:
        return {key: self._read(key) for key in self._keys()}

    def _keys(self) -> list[str]:
        return sorted({path.stem for path in self._folder.glob("*.json")} | self._witnesses.ids_in(self._folder.name))

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json"

    def _text(self, key: str) -> bytes:
        with suppress(OSError):
            return read_file(self._path(key))
        return b""

    def _read(self, key: str) -> _Pin | None:
        return read_pin(self._path(key))

    def _write(self, key: str, pin: _Pin) -> None:
        write_sealed(self._path(key), _PIN.dump_python(pin, mode="json"))
        self._witnesses.add(self._path(key))
