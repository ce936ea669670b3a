"""The lists of derivations that a user has saved under a name. They belong to no recording."""

import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from analysis.parameters import Montage
from mutuo_base.errors import InputError
from mutuo_base.files import move, read_file, remove_file
from recordings.labels import printable
from server.storage.integrity.seals import unsealed, write_sealed
from server.storage.integrity.witnesses import Witnesses

FORMAT_VERSION = 1
MAX_MONTAGES = 50
MAX_NAME_LENGTH = 40
_DAMAGED = "The file of your saved montages is damaged or missing; restore it, or save a montage to start a new one."
_NEWER = "Your montages were saved by a newer Mutuo; update Mutuo to use or change them."
# By file, as every request has a SavedMontages of its own.
_changing: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


@dataclass(frozen=True)
class _Version:
    format_version: int


@dataclass(frozen=True)
class _Contents(_Version):
    montages: dict[str, str]


@dataclass(frozen=True)
class _Read:
    """The montages, or none and the sentence that says why."""

    montages: dict[str, str]
    problem: str = ""


_VERSION = TypeAdapter(_Version)
_CONTENTS = TypeAdapter(_Contents)


class SavedMontages:
    """One user's montages. Each is a value of the `montage` setting, so no result depends on this file."""

    def __init__(self, home: Path) -> None:
        self._file = home / "montages.json"
        self._damaged_file = home / "montages.damaged.json"
        self._witnesses = Witnesses(home)

    def all(self) -> dict[str, str]:
        """The lists of derivations by name, oldest first. There are none while the file can't be read."""
        return self._read().montages

    def problem(self) -> str:
        """Why the file can't be read. Empty if it can."""
        return self._read().problem

    def save(self, name: str, derivations: str, replaces: str | None = None) -> str:
        """Add a montage, or put it in the place of the one that it `replaces`. Returns the list as it is stored."""
        name = _checked_name(name)
        derivations = _checked_list(derivations)
        with _changing[self._file]:
            montages = self._for_change()
            _check_fits_among({key: value for key, value in montages.items() if key != replaces}, name, derivations)
            rows = [(name, derivations) if key == replaces else (key, value) for key, value in montages.items()]
            self._write(dict(rows) | {name: derivations})
        return derivations

    def delete(self, name: str) -> None:
        with _changing[self._file]:
            montages = self.all()
            if montages.pop(name, None):
                self._write(montages)

    def hand_over(self, heir: "SavedMontages") -> None:
        """Give the montages to a user who has never saved any."""
        if self._file.exists() and not heir._file.exists():
            self._witnesses.hand_over(self._file, heir._witnesses, heir._file)

    def erase(self) -> None:
        self._witnesses.remove(self._file)
        remove_file(self._file)
        remove_file(self._damaged_file)

    def _for_change(self) -> dict[str, str]:
        """The montages. A damaged file is set aside, as its text may still be of use."""
        found = self._read()
        if found.problem == _NEWER:
            raise InputError(_NEWER)
        if found.problem:
            with suppress(FileNotFoundError):
                move(self._file, self._damaged_file)
        return found.montages

    def _read(self) -> _Read:
        try:
            content = unsealed(read_file(self._file))
            if _VERSION.validate_python(content).format_version > FORMAT_VERSION:
                return _Read({}, _NEWER)
            montages = _CONTENTS.validate_python(content).montages
            return _Read({_checked_name(name): _checked_list(each) for name, each in montages.items()})
        except FileNotFoundError:
            return _Read({}, _DAMAGED if self._witnesses.expect(self._file) else "")
        except (OSError, ValueError):
            return _Read({}, _DAMAGED)

    def _write(self, montages: dict[str, str]) -> None:
        write_sealed(self._file, {"format_version": FORMAT_VERSION, "montages": montages})
        self._witnesses.add(self._file)


def _checked_name(name: str) -> str:
    name = printable(name)
    if not name:
        raise InputError("A montage needs a name; type one.")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"A montage's name can have {MAX_NAME_LENGTH} characters at most; shorten it.")
    return name


def _checked_list(derivations: str) -> str:
    try:
        montage = Montage().parse(derivations)
    except ValueError:
        raise InputError(f"The montage must be {Montage.expected_list()}.") from None
    if montage in Montage().options:
        raise InputError(f"'{montage}' is a standard montage; list derivations, such as Fp1-F3, F3-C3.")
    return montage


def _check_fits_among(others: dict[str, str], name: str, derivations: str) -> None:
    if len(others) >= MAX_MONTAGES:
        raise InputError(f"You can save {MAX_MONTAGES} montages at most; delete one.")
    taken = [*others, *Montage().options.values()]
    if name.casefold() in map(str.casefold, taken):
        raise InputError(f"There is already a montage called '{name}'; choose another name.")
    for other_name, other in others.items():
        if other == derivations:
            raise InputError(f"These derivations are already saved as '{other_name}'; use or change that montage.")
