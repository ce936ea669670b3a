"""`mutuo`, with an import that misbehaves as its file's name says. Spawned workers load this module too."""

import os
import sys
import time

import cli
from server.jobs import warming
from server.storage import library, store
from server.storage.imports import sorting

HOGGED_BYTES = 700 << 20
_add = library.Library.add
_write_recording = store.write_recording
_bundle = sorting.bundle


def misbehave(name):
    if name.startswith("crash"):
        os._exit(1)
    if name.startswith("fault"):
        raise KeyError
    _held = b"x" * HOGGED_BYTES if name.startswith("hog") else b""
    while name.startswith(("hang", "hog")):
        time.sleep(0.1)


def add(self, recording, name, *more, **named):
    """Misbehaves when half of the recording is written, or just after it has entered the library."""

    def write_recording(*arguments):
        written = _write_recording(*arguments)
        misbehave(name)
        return written

    store.write_recording = write_recording
    entry = _add(self, recording, name, *more, **named)
    misbehave(name.removeprefix("late-"))
    return entry


def bundle(files):
    if files[0].name.startswith("early-"):
        misbehave(files[0].name.removeprefix("early-"))
    return _bundle(files)


library.Library.add = add
sorting.bundle = bundle
warming.rehearsals = list  # So that a worker is replaced quickly.

if __name__ == "__main__":
    sys.exit(cli.main(sys.argv[1:]))
