"""Neutral names, for users whose files are named after patients."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

from mutuo_base.errors import Notice
from recordings.model import Recording

_NEUTRAL = re.compile(r"Recording ([0-9]{1,9})")
_SHORTEST_TELLING_NAME = 4  # characters
_STILL_NAMED = "The file's name also occurs in its channel labels or annotations, which are stored as written."


def is_neutral(name: str) -> bool:
    return _NEUTRAL.fullmatch(name) is not None


def next_name(taken: Iterable[str]) -> str:
    """The neutral name whose number follows the highest that is taken."""
    numbers = [int(match[1]) for name in taken if (match := _NEUTRAL.fullmatch(name))]
    return f"Recording {max(numbers, default=0) + 1}"


def without_file_names(notices: Sequence[Notice], files: Sequence[str], name: str) -> tuple[Notice, ...]:
    """The notices with `name` wherever they quote one of the files, or a companion that is named like it."""
    stems = sorted({PurePath(file).stem for file in files}, key=len, reverse=True)
    # An ending has a letter, so a file called 1.edf leaves "1.5 s" alone.
    quoted = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, stems))})(?=\.\d*[a-z])", re.IGNORECASE)
    return tuple(replace(notice, message=quoted.sub(name, notice.message)) for notice in notices)


def without_endings(file_hashes: Sequence[str]) -> list[str]:
    """The hashes without their files' endings. EDF and text may have any name, such as Anna.Smith."""
    return [f"file {each.rpartition(' ')[2]}" for each in file_hashes]


def name_within(recording: Recording, file_name: str) -> tuple[Notice, ...]:
    """A warning if the recording's own texts hold its file's name. They are data, so they aren't changed."""
    stem = PurePath(file_name).stem.casefold()
    texts = [channel.label for channel in recording.channels] + [mark.text for mark in recording.annotations]
    if len(stem) >= _SHORTEST_TELLING_NAME and any(stem in text.casefold() for text in texts):
        return (Notice("name_within", _STILL_NAMED),)
    return ()
