"""The names that a user has typed for groups on the Compare page. A page's address has only their ids."""

import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from mutuo_base.files import read_file, remove_file
from server.storage.disk import write_json

MAX_NAMES = 500
_MOST_MEMBERS_KEPT = 20
# By file, as every request has a GroupNames of its own.
_changing: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


@dataclass(frozen=True)
class NamedGroup:
    """A name, with some of the group's recordings, so that it can go when they do."""

    name: str
    members: list[str]


_Groups = dict[str, NamedGroup]
_GROUPS = TypeAdapter(_Groups)


class GroupNames:
    """One user's latest names. No number depends on them, so a name that is lost gives way to a neutral one."""

    def __init__(self, home: Path) -> None:
        self._file = home / "group-names.json"

    def all(self) -> dict[str, str]:
        return {name_id: group.name for name_id, group in self._read().items()}

    def remember(self, groups: Mapping[str, NamedGroup]) -> None:
        """Keep these names by their ids. On a full disk, the analysis goes on without that."""
        new = {key: NamedGroup(group.name, group.members[:_MOST_MEMBERS_KEPT]) for key, group in groups.items()}
        with suppress(OSError):
            self._change(lambda stored: dict(list((stored | new).items())[-MAX_NAMES:]))

    def forget_names(self, names: Collection[str]) -> None:
        self._change(lambda stored: {key: group for key, group in stored.items() if group.name not in names})

    def forget_recording(self, recording_id: str) -> None:
        """Take it out of its groups, and forget the names of those that it leaves empty."""

        def without(stored: _Groups) -> _Groups:
            return {
                key: NamedGroup(group.name, [each for each in group.members if each != recording_id])
                for key, group in stored.items()
                if group.members != [recording_id]
            }

        self._change(without)

    def erase(self) -> None:
        remove_file(self._file)

    def _change(self, change: Callable[[_Groups], _Groups]) -> None:
        with _changing[self._file]:
            before = self._read()
            after = change(before)
            if not after:
                self.erase()
            elif after != before:
                write_json(self._file, _GROUPS.dump_python(after), indent=None)

    def _read(self) -> _Groups:
        try:
            return _GROUPS.validate_json(read_file(self._file))
        except (OSError, ValueError):
            return {}
