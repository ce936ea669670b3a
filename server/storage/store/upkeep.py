"""The lock on a library, and what keeps a recording's entry and edits sealed and copied."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from mutuo_base.files import remove_file
from server.storage.store.edits import EDITS_FILE, seal_edits
from server.storage.store.entries import ENTRY_FILE, seal_entry
from server.storage.store.twins import State

_LOCK = "library.lock"
_POLL_S = 0.005
# By folder, as every request has a Library of its own.
_threads: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


@contextmanager
def locked(recordings: Path) -> Iterator[None]:
    """Keep other threads and processes from changing the names and edits in a user's folder of recordings."""
    lock = FileLock(recordings.with_name(_LOCK), mode=0o600)
    with _threads[recordings], lock.acquire(poll_interval=_POLL_S):
        yield


def keep_up(folder: Path) -> None:
    """Seal what an earlier release wrote, renew the spare copies, and remove the drafts that a crash has left.

    Each step replaces one file as a whole, so this can be cut off anywhere and repeated.
    """
    files = (ENTRY_FILE, EDITS_FILE)
    drafts = list(folder.glob("*.json.*.draft"))
    if not drafts and not any(file.read(folder).state is State.UNSEALED or file.lacks_spare(folder) for file in files):
        return
    with locked(folder.parent):
        for draft in drafts:
            remove_file(draft)
        for file in files:
            file.renew_spare(folder)
        seal_edits(folder)
        seal_entry(folder)
