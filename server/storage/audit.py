"""Who did what, and when: a line of JSON an event, in a file a month.

Recordings appear by their random ids only. Nothing that a user typed or a file held may be passed in here, as it
can name a patient.
"""

import json
import logging
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from mutuo_base.files import read_file
from mutuo_base.wording import counted
from server.storage.disk import flush, private_folder

_writing = threading.Lock()
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Audit:
    """The log, as one user at one address writes to it."""

    data_dir: Path
    user: str | None = None
    address: str | None = None

    def record(self, event: str, **about: str | list[str]) -> None:
        now = datetime.now(UTC)
        who = {"time": now.isoformat(timespec="seconds"), "user": self.user, "address": self.address}
        line = json.dumps(who | {"event": event} | about)
        try:
            with _writing:
                folder = private_folder(self.data_dir / "audit")
                _append_line(folder / f"{now:%Y-%m}.jsonl", line)
        except OSError as error:  # On a full disk, people must still be able to sign in and delete.
            _log.error("The audit log can't be written (%s), so this stands only here: %s", error.strerror, line)

    def latest(self, count: int) -> list[dict[str, Any]]:
        """The last `count` events of all users, newest first."""
        newest_first = (line for path in reversed(self._files()) for line in reversed(_lines_of(path) or []))
        return list(islice(filter(None, map(_event_in, newest_first)), count))

    def events(self) -> Iterator[dict[str, Any]]:
        """All events that can be read, oldest first."""
        lines = (line for path in self._files() for line in _lines_of(path) or [])
        return filter(None, map(_event_in, lines))

    def damage(self, months: int | None = None) -> list[str]:
        """A sentence for each damaged file, among the latest `months` or all."""
        sentences = []
        for path in self._files()[::-1][:months]:
            lines = _lines_of(path)
            if lines is None:
                sentences.append(f"The audit log's file {path.name} can't be read.")
            elif count := sum(_event_in(line) is None for line in lines):
                sentences.append(f"The audit log's file {path.name} has {counted(count, 'damaged line')}.")
        return sentences

    def _files(self) -> list[Path]:
        return sorted(self.data_dir.glob("audit/*.jsonl"))


def _lines_of(path: Path) -> list[bytes] | None:
    try:
        return read_file(path).splitlines()
    except OSError:
        return None


def _event_in(line: bytes) -> dict[str, Any] | None:
    """The line's event, or None if it is damaged."""
    try:
        event = json.loads(line)
    except ValueError:
        return None
    if not isinstance(event, dict) or not isinstance(event.get("recordings", []), list):
        return None
    has_texts = all(isinstance(event.get(key), str) for key in ("time", "event"))
    has_names = all(isinstance(event.get(key), str | None) for key in ("user", "account"))
    return event if has_texts and has_names else None


def _append_line(path: Path, line: str) -> None:
    with path.open("a+b") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 1, 0))
        is_cut_off = file.read(1) not in (b"", b"\n")  # By a crash or a full disk.
        text = f"\n{line}\n" if is_cut_off else f"{line}\n"
        file.write(text.encode())
        flush(file)
