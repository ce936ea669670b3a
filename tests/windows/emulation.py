"""Makes Linux refuse what Windows refuses: to replace, move or remove what is open or mapped, and certain names."""

import errno
import mimetypes
import os
import re
from contextlib import suppress
from pathlib import Path

import psutil

# Set to a server's process id, so that the files which its workers hold count too.
FAMILY = "EMULATED_WINDOWS_FAMILY"


def _processes():
    if FAMILY not in os.environ:
        return [os.getpid()]
    head = psutil.Process(int(os.environ[FAMILY]))
    return [each.pid for each in (head, *head.children(recursive=True))]


def _held_files():
    for pid in _processes():
        with suppress(OSError):
            yield from re.findall(r"(?m) (/.*)$", Path(f"/proc/{pid}/maps").read_text(encoding="utf-8"))
            for handle in Path(f"/proc/{pid}/fd").iterdir():
                with suppress(OSError):
                    if handle.is_file():
                        yield str(handle.readlink())


def _refuse_if_held(path, dir_fd=None):
    path = Path(os.fsdecode(path)) if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}", os.fsdecode(path))
    real = str(path.parent.resolve() / path.name)
    if any(held == real or held.startswith(f"{real}/") for held in _held_files()):
        raise PermissionError(errno.EACCES, "The file is being used by another process", real)


def lock_open_files(patch=setattr):
    real_replace = os.replace
    real_unlink = os.unlink

    def replace(source, target):
        _refuse_if_held(source)
        _refuse_if_held(target)
        real_replace(source, target)

    def rename(source, target):
        if Path(target).exists():
            raise FileExistsError(errno.EEXIST, "Cannot create a file when that file already exists", target)
        replace(source, target)

    def unlink(path, *, dir_fd=None):
        _refuse_if_held(path, dir_fd)
        real_unlink(path, dir_fd=dir_fd)

    for name, function in {"replace": replace, "rename": rename, "unlink": unlink, "remove": unlink}.items():
        patch(os, name, function)


def emulate():
    """For a whole server: locked files, and a registry that calls everything plain text."""
    os.environ.setdefault(FAMILY, str(os.getpid()))
    lock_open_files()
    for ending in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", ending)
