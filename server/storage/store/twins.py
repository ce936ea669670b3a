"""The files of a recording that change and can't be made again. Each is sealed, and has a spare copy beside it."""

from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, Generic, TypeVar

from mutuo_base.files import patiently, remove_file
from server.storage.integrity.seals import is_whole, unsealed, write_sealed

T = TypeVar("T")


class State(Enum):
    """What was found of a file and its spare copy."""

    WHOLE = auto()
    UNSEALED = auto()  # as an earlier release wrote it
    ABSENT = auto()
    SPARE = auto()  # The file is damaged or missing, and the value is the spare copy's.
    DAMAGED = auto()
    UNREADABLE = auto()  # The system refuses, perhaps only for now.


@dataclass(frozen=True)
class Found(Generic[T]):
    """A file's state, with its value and text if it has any to trust."""

    state: State
    value: T | None = None
    text: bytes = b""


@dataclass(frozen=True)
class TwinFile(Generic[T]):
    """NAME.json and NAME.spare.json in a recording's folder. Whoever writes them holds the library's lock.

    `parse` takes the content and whether it was sealed, and raises ValueError if it makes no sense. `keys` are all
    that an earlier release wrote.
    """

    name: str
    keys: Container[str]
    parse: Callable[[dict[str, Any], bool], T]

    def path(self, folder: Path) -> Path:
        return folder / f"{self.name}.json"

    def spare_path(self, folder: Path) -> Path:
        return folder / f"{self.name}.spare.json"

    def read(self, folder: Path) -> Found[T]:
        found = self._read(f"{folder}/{self.name}.json")
        if found.value is not None:
            return found
        spare = self.read_spare(folder)
        if spare.state is State.ABSENT:
            return found
        found = self._read(f"{folder}/{self.name}.json")  # Both may have been written just now, for the first time.
        if found.value is not None:
            return found
        if spare.value is not None:
            return Found(State.SPARE, spare.value, spare.text)
        return spare if found.state is State.ABSENT else found

    def read_spare(self, folder: Path) -> Found[T]:
        return self._read(f"{folder}/{self.name}.spare.json")

    def write(self, folder: Path, content: dict[str, Any]) -> None:
        write_sealed(self.path(folder), content)
        try:
            write_sealed(self.spare_path(folder), content)
        except OSError:
            # An outdated copy would bring back an old name, or drop an edit. The clean-up makes a new one.
            with suppress(OSError):
                remove_file(self.spare_path(folder))

    def seal(self, folder: Path, content: dict[str, Any]) -> None:
        """Replace what an earlier release wrote. The copy comes first, so that the file is whole at every step."""
        write_sealed(self.spare_path(folder), content)
        write_sealed(self.path(folder), content)

    def lacks_spare(self, folder: Path) -> bool:
        """Whether the file is whole, and its copy is missing, damaged or outdated."""
        found = self.read(folder)
        return found.state is State.WHOLE and self.read_spare(folder).text != found.text

    def renew_spare(self, folder: Path) -> None:
        if self.lacks_spare(folder):
            write_sealed(self.spare_path(folder), unsealed(self.read(folder).text))

    def restore(self, folder: Path) -> None:
        """Write a damaged file anew from its copy."""
        if (found := self.read(folder)).state is State.SPARE:
            write_sealed(self.path(folder), unsealed(found.text, self.keys))

    def _read(self, path: str) -> Found[T]:
        try:
            # A study reads thousands of these, and making a Path takes longer than reading.
            with patiently(lambda: open(path, "rb", buffering=0)) as file:  # noqa: PTH123
                text = file.read()
        except FileNotFoundError:
            return Found(State.ABSENT)
        except OSError:
            return Found(State.UNREADABLE)
        is_sealed = is_whole(text)
        try:
            content = unsealed(text, self.keys)
            if not is_sealed and not all(key in self.keys for key in content):
                return Found(State.DAMAGED)
            return Found(State.WHOLE if is_sealed else State.UNSEALED, self.parse(content, is_sealed), text)
        except ValueError:
            return Found(State.DAMAGED)
