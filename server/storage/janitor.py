"""Clears away abandoned jobs, uploads and cached results while the server runs."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from server.limits import Limits
from server.storage.homes import users_with_homes
from server.storage.library import ABANDONED_AFTER_S
from server.storage.workspace import Workspace

_JOBS_EVERY_S = 10
_FILES_EVERY_S = 600
_log = logging.getLogger(__name__)


def clear_uploads(data_dir: Path, after_s: float = ABANDONED_AFTER_S, keep_uploads: bool = False) -> None:
    for user in users_with_homes(data_dir):
        each = Workspace(data_dir, user)
        each.library.clear_abandoned(after_s, keep_uploads)
        each.studies.clear_drafts()


def clear_results(data_dir: Path, limits: Limits) -> None:
    for user in users_with_homes(data_dir):
        each = Workspace(data_dir, user)
        each.results.keep_only(entry.content_hash for entry in each.library.entries())
    Workspace(data_dir, limits=limits).results.trim()


@contextmanager
def tidying(data_dir: Path, limits: Limits, clear_jobs: Callable[[], None]) -> Iterator[None]:
    closing = threading.Event()

    def run() -> None:
        files_due = 0.0
        while not closing.is_set():
            clear_jobs()
            if time.monotonic() >= files_due:
                files_due = time.monotonic() + _FILES_EVERY_S
                try:
                    clear_uploads(data_dir)
                    clear_results(data_dir, limits)
                except OSError as error:
                    _log.error("The data folder couldn't be tidied (%s).", error.strerror)
            closing.wait(_JOBS_EVERY_S)

    with ExitStack() as stack:
        # If no other server has this folder, whatever lies in scratch/ was left by a crash. Uploads can go on.
        with suppress(OSError, NotImplementedError):
            try:
                stack.enter_context(FileLock(data_dir / "server.lock", timeout=0))
                clear_uploads(data_dir, after_s=0, keep_uploads=True)
            except Timeout:
                _log.warning("Another Mutuo is running on this data folder; stop one of the two.")
        threading.Thread(target=run, daemon=True).start()
        stack.callback(closing.set)
        yield
