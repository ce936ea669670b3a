"""Limits how fast passwords can be guessed."""

import hashlib
import logging
import math
import os
import re
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from mutuo_base.errors import InputError
from mutuo_base.files import read_file
from mutuo_base.wording import counted
from server.storage.disk import flush

WINDOW_S = 15 * 60
FILE_NAME = "attempts.txt"
# Failures within the window. One address alone can't lock an account for everybody else.
_MOST_FOR_BOTH = 5
_MOST_FOR_ACCOUNT = 25
_MOST_FOR_ADDRESS = 100
_DIGEST_LENGTH = 16
_NO_ACCOUNT = "0" * _DIGEST_LENGTH
_LINE = re.compile(rb"(\d{10}) ([0-9a-f]{16}) ([0-9a-f]{16})\n")
_LINE_BYTES = 45
_MOST_STORED = 2000
_log = logging.getLogger(__name__)


class TooManyAttempts(InputError):
    """There were too many wrong passwords of late, for this account or from this address."""


@dataclass(frozen=True)
class _Attempt:
    """The account and the address are digests."""

    account: str
    address: str
    at: int
    is_account: bool = True

    def line(self) -> bytes:
        # A name that is no account's may be a password, which even a digest would give away to guessing.
        return f"{self.at:010d} {self.account if self.is_account else _NO_ACCOUNT} {self.address}\n".encode()


class Attempts:
    """The recent attempts to sign in that failed. With a data folder, they outlive a restart.

    Their file has a fixed size and is overwritten in place, which needs no room on the disk.
    """

    def __init__(self, data_dir: Path | None = None) -> None:
        self._path = data_dir / FILE_NAME if data_dir else None
        self._failed = _read(self._path) if self._path else []
        self._stored = _lines(self._failed)
        self._lock = threading.Lock()

    def begin(self, account: str, address: str | None, is_account: bool = True) -> list[str]:
        """Note an attempt, or raise TooManyAttempts. Returns what gets locked if it fails.

        It counts as failed until `succeed`, so that many at once get no further than many in turn.
        """
        now = time.time()
        attempt = _Attempt(account=_digest(account), address=_digest(address), at=int(now), is_account=is_account)
        with self._lock:
            # A time far ahead comes from damage, or from a clock that was set back.
            self._failed = [each for each in self._failed if abs(now - each.at) < WINDOW_S]
            for_account = [each for each in self._failed if each.account == attempt.account]
            for_address = [each for each in self._failed if each.address == attempt.address]
            for_both = [each for each in for_account if each.address == attempt.address]
            limits = {
                "account at this address": (for_both, _MOST_FOR_BOTH),
                "account": (for_account, _MOST_FOR_ACCOUNT),
                "address": (for_address, _MOST_FOR_ADDRESS),
            }
            for failed, most in limits.values():
                _check_count(failed, most, now)
            self._failed.append(attempt)
        return [what for what, (failed, most) in limits.items() if len(failed) + 1 == most]

    def succeed(self, account: str, address: str | None) -> None:
        own = (_digest(account), _digest(address))
        with self._lock:
            self._failed = [each for each in self._failed if (each.account, each.address) != own]
        self.store()

    def store(self) -> None:
        """Write the failures, if they have changed."""
        with self._lock:
            if _lines(self._failed) != self._stored:
                self._write()

    def reserve_room(self) -> None:
        """Give the file its size now, as the disk may be full when it is needed."""
        with self._lock:
            self._write()

    def _write(self) -> None:
        if not self._path:
            return
        lines = _lines(self._failed)
        try:
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o600)
            with os.fdopen(descriptor, "r+b") as file:
                file.write(lines.ljust(_MOST_STORED * _LINE_BYTES))
                file.truncate()
                flush(file)
            self._stored = lines
        except OSError as error:
            _log.error("Wrong passwords can't be stored (%s), so a restart will forget them.", error.strerror)


def _digest(text: str | None) -> str:
    return hashlib.sha256(str(text).encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]


def _lines(failed: list[_Attempt]) -> bytes:
    """The attempts that fit into the file. A flood of made-up names can't push out those on real accounts."""
    by_worth = sorted(failed, key=lambda each: (each.is_account, each.at))
    return b"".join(each.line() for each in by_worth[-_MOST_STORED:])


def _read(path: Path) -> list[_Attempt]:
    """The stored attempts, oldest first. A damaged line costs only itself."""
    try:
        found = _LINE.findall(read_file(path))
    except OSError:
        return []
    return [
        _Attempt(account=name.decode(), address=address.decode(), at=int(at), is_account=name.decode() != _NO_ACCOUNT)
        for at, name, address in sorted(found)
    ]


def _check_count(failed: list[_Attempt], most: int, now: float) -> None:
    if len(failed) >= most:
        wait_s = failed[-most].at + WINDOW_S - now
        wait = counted(math.ceil(wait_s / 60), "minute")
        raise TooManyAttempts(f"There were too many wrong passwords; try again in {wait}.")
