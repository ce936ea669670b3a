"""What a user has chosen for the report as a whole: its title, its general note, and whether it has the appendix."""

import threading
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from mutuo_base.errors import InputError
from mutuo_base.files import move, read_file, remove_file
from server.storage.integrity.seals import unsealed, write_sealed
from server.storage.integrity.witnesses import REPORT_FILE, Witnesses

FORMAT_VERSION = 1
MAX_TITLE_LENGTH = 200
MAX_NOTE_LENGTH = 2000
_DAMAGED = "The file with your report's title and general note is damaged or missing; restore it, or type them anew."
_NEWER = "Your report's title and general note were saved by a newer Mutuo; update Mutuo to use or change them."
# By file, as every request has a SavedCover of its own.
_changing: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


@dataclass(frozen=True, kw_only=True)
class Cover:
    """The choices that hold for a whole report."""

    title: str = ""
    note: str = ""
    appendix: bool = False


class _Read(NamedTuple):
    """The cover, or an empty one and the sentence that says why."""

    cover: Cover
    problem: str = ""


_COVER = TypeAdapter(Cover)
_VERSION = TypeAdapter(int)


class SavedCover:
    """One user's cover."""

    def __init__(self, home: Path) -> None:
        self._file = home / REPORT_FILE
        self._damaged_file = self._file.with_suffix(".damaged.json")
        self._witnesses = Witnesses(home)

    def get(self) -> Cover:
        """It is empty while the file can't be read."""
        return self._read().cover

    def problem(self) -> str:
        """Why the file can't be read. Empty if it can."""
        return self._read().problem

    def change(self, values: Mapping[str, Any]) -> Cover:
        """Save those of the values that a cover has. A damaged file is set aside, as its text may be of use."""
        with _changing[self._file]:
            found = self._read()
            cover = _checked(asdict(found.cover) | dict(values))
            if cover == found.cover:
                return cover
            if found.problem == _NEWER:
                raise InputError(_NEWER)
            if found.problem:
                with suppress(FileNotFoundError):
                    move(self._file, self._damaged_file)
            write_sealed(self._file, {"format_version": FORMAT_VERSION, **asdict(cover)})
            self._witnesses.add(self._file)
        return cover

    def hand_over(self, heir: "SavedCover") -> None:
        """Give the cover to a user who has none, or else erase it."""
        if self._file.exists() and not heir._file.exists():
            self._witnesses.hand_over(self._file, heir._witnesses, heir._file)
        self.erase()

    def erase(self) -> None:
        self._witnesses.remove(self._file)
        for path in (self._file, self._damaged_file, *self._file.parent.glob(f"{REPORT_FILE}.*.draft")):
            remove_file(path)

    def _read(self) -> _Read:
        try:
            # No release wrote this file without a seal.
            content = unsealed(read_file(self._file), first_keys=())
            if _VERSION.validate_python(content.get("format_version")) > FORMAT_VERSION:
                return _Read(Cover(), _NEWER)
            return _Read(_COVER.validate_python(content))
        except FileNotFoundError:
            return _Read(Cover(), _DAMAGED if self._witnesses.expect(self._file) else "")
        except (OSError, ValueError):
            return _Read(Cover(), _DAMAGED)


def _checked(values: Mapping[str, Any]) -> Cover:
    try:
        cover = _COVER.validate_python(values)
    except ValidationError:
        raise InputError("The report's title and note must be text; reload the page and type them again.") from None
    for name, text, most in (("title", cover.title, MAX_TITLE_LENGTH), ("general note", cover.note, MAX_NOTE_LENGTH)):
        if len(text) > most:
            raise InputError(f"The report's {name} can have {most:,} characters at most; shorten it.")
    return cover
