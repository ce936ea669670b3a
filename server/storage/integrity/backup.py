"""A copy of a data folder, made while a server may be changing it. The folder itself is only read.

Mutuo replaces each file as a whole, so any one file can be copied at any time. The copy is brought up to date in
passes until one finds nothing new, and is then the folder as it was at one time. Where the changes never pause, its
files differ in age by the length of the last, short pass.
"""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from sqlite3 import connect
from typing import NamedTuple

from mutuo_base.errors import InputError
from mutuo_base.files import move, patiently, remove_file
from server.storage.disk import flush
from server.storage.homes import home, users_with_homes
from server.storage.integrity import databases
from server.storage.integrity.check import ACCOUNTS, UNFINISHED, require_data_folder
from server.storage.integrity.damage import Damage
from server.storage.integrity.witnesses import Witnesses
from server.storage.store.edits import EDITS_FILE
from server.storage.store.entries import ENTRY_FILE

_FOLDERS_LEFT_OUT = ("cache", "scratch", "lost+found")
_ENDINGS_LEFT_OUT = (".lock", ".draft", ".db-journal", ".db-wal", ".db-shm")
_USUAL_PASSES = 3
# What vanishes may only be moving to a home that the pass has already seen, so passes go on while anything does.
_MOST_PASSES = 20
_PAUSE_S = 0.1
_COPIED_BYTES = 4 << 20


class _Stamp(NamedTuple):
    """What changes when a file is replaced or grows."""

    inode: int
    changed_ns: int
    size: int


class _UnreadableError(Exception):
    """The original can't be read. An OSError means that the copy can't be written."""


def back_up(data_dir: Path, output: Path) -> list[Damage]:
    """Make `output` a data folder with all that isn't a cache or under way. Returns what couldn't be read."""
    require_data_folder(data_dir)
    _require_place(data_dir, output)
    is_new = not output.exists()
    draft = output / UNFINISHED
    try:
        output.mkdir(mode=0o700, parents=True, exist_ok=True)
        output.chmod(0o700)
        draft.mkdir(mode=0o700)  # Of two backups into one folder, only one gets past this.
    except OSError as error:
        raise _cannot_write(output, error) from error
    try:
        mirror = _Mirror(data_dir, draft)
        mirror.catch_up()
        _settle(data_dir, draft)
        # The accounts first, so that not even half a copy can be served without sign-in.
        for path in sorted(draft.iterdir(), key=lambda path: path.name != ACCOUNTS):
            move(path, output / path.name)
        draft.rmdir()
    except BaseException as error:
        _discard(output, is_new)
        if isinstance(error, OSError):
            raise _cannot_write(output, error) from error
        raise
    return list(mirror.unreadable.values())


def _require_place(data_dir: Path, output: Path) -> None:
    if output.resolve().is_relative_to(data_dir.resolve()):
        raise InputError(f"{output} lies inside the data folder; choose a place outside it, best on another disk.")
    if output.exists() and (not output.is_dir() or any(path.name != "lost+found" for path in output.iterdir())):
        raise InputError(f"{output} is not an empty folder; name a new or empty one.")


def _cannot_write(output: Path, error: OSError) -> InputError:
    return InputError(f"The backup can't be written to {output} ({error.strerror}); make room or choose another place.")


def _discard(output: Path, is_new: bool) -> None:
    """Remove a copy that failed. If part of it was moved into place, the folder that marks it as unfinished stays."""
    with suppress(OSError):
        if {path.name for path in output.iterdir()} <= {UNFINISHED, "lost+found"}:
            shutil.rmtree(output / UNFINISHED)
            if is_new:
                output.rmdir()


class _Mirror:
    """A copy that follows its original. Paths are relative to either."""

    def __init__(self, original: Path, copy: Path) -> None:
        self._original = original
        self._copy = copy
        self._copied: dict[Path, _Stamp | None] = {}  # None for a folder
        self.unreadable: dict[Path, Damage] = {}

    def catch_up(self) -> None:
        for number in range(1, _MOST_PASSES + 1):
            found = dict(self._scan(Path()))
            changed = [path for path in found if path not in self._copied or self._copied[path] != found[path]]
            for path in changed:
                self._take(path, found[path])
            # A recording that went during the pass may have been copied only in part.
            suspects = [path for path in self._copied if path not in found or path.parent.name == "recordings"]
            gone = [path for path in {*suspects, *changed} if not os.path.lexists(self._original / path)]
            self._drop(gone)
            if not gone and (not changed or number >= _USUAL_PASSES):
                return
            if number >= _USUAL_PASSES:
                time.sleep(_PAUSE_S)

    def _scan(self, folder: Path) -> Iterator[tuple[Path, _Stamp | None]]:
        """Each folder before its files."""
        try:
            with os.scandir(self._original / folder) as listing:
                entries = list(listing)
        except OSError as error:
            self._note(folder, error)
            return
        for entry in entries:
            path = folder / entry.name
            try:
                if entry.is_dir() and entry.name not in _FOLDERS_LEFT_OUT:
                    yield path, None
                    yield from self._scan(path)
                elif entry.is_file() and not entry.name.endswith(_ENDINGS_LEFT_OUT):
                    status = entry.stat()
                    yield path, _Stamp(inode=status.st_ino, changed_ns=status.st_mtime_ns, size=status.st_size)
            except OSError as error:
                self._note(path, error)

    def _take(self, path: Path, stamp: _Stamp | None) -> None:
        original = self._original / path
        copy = self._copy / path
        try:
            if stamp is None:
                copy.mkdir(mode=0o700, exist_ok=True)
            elif not (path.suffix == ".db" and stamp.size and _copy_database(original, copy)):
                _copy_file(original, copy)
        except _UnreadableError as failure:
            self._note(path, failure.__cause__)
        self._copied[path] = stamp

    def _note(self, path: Path, error: BaseException | None) -> None:
        if isinstance(error, OSError) and not isinstance(error, FileNotFoundError):
            message = f"This can't be read ({error.strerror}), so the backup lacks all or part of it."
            self.unreadable[path] = Damage(self._original / path, message)

    def _drop(self, paths: list[Path]) -> None:
        dropped = set(paths)
        for path in paths:
            if self._copied[path] is None:
                with suppress(FileNotFoundError):
                    shutil.rmtree(self._copy / path)
            else:
                remove_file(self._copy / path)
        if dropped:
            self._copied = {
                path: stamp for path, stamp in self._copied.items() if dropped.isdisjoint([path, *path.parents])
            }


def _copy_file(original: Path, copy: Path) -> None:
    blocks = _blocks_of(original)
    first = next(blocks, b"")  # Before an earlier copy is given up.
    copy.touch(0o600)
    with copy.open("wb") as file:
        file.write(first)
        file.writelines(blocks)
        flush(file)


def _blocks_of(path: Path) -> Iterator[bytes]:
    try:
        with patiently(lambda: path.open("rb")) as file:
            while block := file.read(_COPIED_BYTES):
                yield block
    except OSError as error:
        raise _UnreadableError from error


def _copy_database(original: Path, copy: Path) -> bool:
    """Copy it between two transactions. False if SQLite can't, as when it is damaged."""
    remove_file(copy)
    copy.touch(0o600)
    try:
        with databases.read_only(original) as database, closing(connect(copy)) as target:
            database.backup(target)
    except databases.ERRORS:
        return False
    return True


def _settle(data_dir: Path, copy: Path) -> None:
    """Make files that belong together agree, where they were copied on either side of a change."""
    for name in ("recordings", "scratch"):  # With these, commands can read a copy on a read-only disk.
        (copy / name).mkdir(mode=0o700, exist_ok=True)
    for user in users_with_homes(copy):
        own = home(copy, user)
        for folder in own.glob("recordings/*"):
            ENTRY_FILE.renew_spare(folder)
            EDITS_FILE.renew_spare(folder)
        witnesses = Witnesses(own)
        for path in witnesses.files():
            original = data_dir / path.relative_to(copy)
            is_lost = not original.exists() and Witnesses(home(data_dir, user)).expect(original)
            if not path.exists() and not is_lost:
                witnesses.remove(path)
