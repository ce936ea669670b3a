"""Replacing, moving and removing files in ways that hold on Windows.

There, all three fail for a file that is open or mapped, and for a folder with such a file in it. Opening a file fails
while it is being replaced. Readers and virus scanners soon let go, so each function here tries again for a moment.
"""

import errno
import gc
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 2.0
_PAUSE_S = 0.005
_COLLECT_AFTER_S = 0.1
# Unless long paths are switched on, Windows reports a longer one as missing.
_LONGEST_PATH = 247 if sys.platform == "win32" else sys.maxsize


def patiently(action: Callable[[], T]) -> T:
    """The action's result. The action is repeated while it raises PermissionError, for up to PATIENCE_S."""
    began_at = time.monotonic()
    has_collected = False
    while True:
        try:
            return action()
        except PermissionError:
            waited_s = time.monotonic() - began_at
            if waited_s >= PATIENCE_S:
                raise
        if waited_s > _COLLECT_AFTER_S and not has_collected:
            gc.collect()  # An array that nothing uses any more may still map the file.
            has_collected = True
        time.sleep(_PAUSE_S)


def read_file(path: Path) -> bytes:
    """The bytes of a file that somebody may be replacing."""
    return patiently(path.read_bytes)


def move(source: Path, target: Path) -> Path:
    """Give a file or a folder another path in one step, and return that. A file at the target is replaced."""
    return patiently(lambda: source.replace(target))


def remove_file(path: Path) -> None:
    """Remove the file, if it is there."""
    patiently(lambda: path.unlink(missing_ok=True))


def remove_folder(folder: Path) -> bool:
    """Remove as much of the folder as can be removed, and return whether it is gone."""

    def remove() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists():
            raise PermissionError

    try:
        patiently(remove)
    except PermissionError:
        return False
    return True


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A private folder among the system's temporary files. Leaving it never fails because a file is in use."""
    folder = Path(tempfile.mkdtemp(prefix="mutuo-"))
    try:
        yield folder
    finally:
        remove_folder(folder)


def is_path_too_long(error: OSError) -> bool:
    if error.errno == errno.ENAMETOOLONG:
        return True
    return error.errno == errno.ENOENT and len(str(error.filename)) > _LONGEST_PATH


def write_failure(error: OSError) -> str:
    """Why Mutuo couldn't write to its data folder, as a sentence with the remedy."""
    if is_path_too_long(error):
        return "A file's path is too long for this computer; shorten the names of the file and its folders."
    remedy = "free some space and try again"
    if isinstance(error, PermissionError):
        remedy = "check that Mutuo may write there and that no other program has its files open"
    return f"Mutuo couldn't write to its data folder ({error.strerror}); {remedy}."
