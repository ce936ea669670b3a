"""Clears away abandoned jobs, uploads and cached results while the server runs, and keeps stored files protected."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from mutuo_base.errors import InputError
from server.limits import Limits
from server.storage.disk import ID_LENGTH
from server.storage.homes import home, users_with_homes
from server.storage.integrity.sealing import seal_home, seal_shares
from server.storage.library import ABANDONED_AFTER_S
from server.storage.store.upkeep import keep_up
from server.storage.workspace import Workspace

_JOBS_EVERY_S = 10
_FILES_EVERY_S = 600
_log = logging.getLogger(__name__)


@contextmanager
def _by_itself(what: Path) -> Iterator[None]:
    """Keep a fault in one user's or recording's files from ending the work on the others'."""
    try:
        yield
    except (OSError, InputError) as error:
        _log.error("%s couldn't be tidied: %s", what, getattr(error, "strerror", error))
    except Exception:
        _log.exception("%s couldn't be tidied.", what)


def clear_uploads(data_dir: Path, after_s: float = ABANDONED_AFTER_S, keep_uploads: bool = False) -> None:
    for user in users_with_homes(data_dir):
        with _by_itself(home(data_dir, user)):
            each = Workspace(data_dir, user)
            each.library.clear_abandoned(after_s, keep_uploads)
            each.studies.clear_drafts()


def clear_results(data_dir: Path, limits: Limits) -> None:
    for user in users_with_homes(data_dir):
        with _by_itself(home(data_dir, user)):
            each = Workspace(data_dir, user)
            each.results.keep_only(entry.content_hash for entry in each.library.entries())
    with _by_itself(data_dir):
        Workspace(data_dir, limits=limits).results.trim()


def keep_up_recordings(data_dir: Path) -> None:
    """See that each recording's entry and edits have their seals and spare copies."""
    for user in users_with_homes(data_dir):
        for folder in home(data_dir, user).glob(f"recordings/{'?' * ID_LENGTH}"):
            with _by_itself(folder):
                keep_up(folder)


def seal_earlier_files(data_dir: Path) -> None:
    for user in users_with_homes(data_dir):
        with _by_itself(home(data_dir, user)):
            seal_home(home(data_dir, user))
    with _by_itself(data_dir):
        seal_shares(data_dir)


@contextmanager
def tidying(data_dir: Path, limits: Limits, clear_jobs: Callable[[], None]) -> Iterator[None]:
    closing = threading.Event()

    def run() -> None:
        files_due = 0.0
        while not closing.is_set():
            with _by_itself(data_dir):
                clear_jobs()
            if time.monotonic() >= files_due:
                files_due = time.monotonic() + _FILES_EVERY_S
                with _by_itself(data_dir):
                    keep_up_recordings(data_dir)
                    clear_uploads(data_dir)
                    clear_results(data_dir, limits)
            closing.wait(_JOBS_EVERY_S)

    with ExitStack() as stack:
        # If no other server has this folder, whatever lies in scratch/ was left by a crash.
        with suppress(OSError, NotImplementedError):
            try:
                stack.enter_context(FileLock(data_dir / "server.lock", timeout=0))
                clear_uploads(data_dir, after_s=0, keep_uploads=True)
                seal_earlier_files(data_dir)
            except Timeout:
                _log.warning("Another Mutuo is running on this data folder; stop one of the two.")
        threading.Thread(target=run, daemon=True).start()
        stack.callback(closing.set)
        yield
