"""Settings as the words of the `mutuo` command that repeats them."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

from analysis.parameters import Band, ChannelNames, ChannelPair, ColumnNames
from analysis.settings import Settings, Spec

LIBRARY_PREFIX = "library:"
STUDY_PREFIX = "study:"


def flag_of(spec: Spec) -> str:
    """The setting's own flag, or else one made of its name without the unit."""
    if spec.flag:
        return spec.flag
    without_unit = re.sub(r"_(s|hz)$", "", spec.name)
    return "--" + without_unit.replace("_", "-")


def options(settings: Settings, specs: Iterable[Spec] | None = None) -> list[str]:
    """The flags and values for the settings that differ from their defaults."""
    if specs is None:
        specs = settings.specs()
    words = []
    for spec in specs:
        value = getattr(settings, spec.name)
        if value != spec.default:
            words += _option(spec, value)
    return words


def _option(spec: Spec, value: Any) -> list[str]:
    flag = flag_of(spec)
    if value == ():
        return []
    if value is True:
        return [flag]
    if isinstance(spec.parameter, ChannelNames | ChannelPair | ColumnNames):
        return [flag, *map(as_word, value)]
    if isinstance(value, tuple):
        separator = "-" if isinstance(spec.parameter, Band) else ","
        return [flag, separator.join(map(_text, value))]
    text = _text(value)
    if text.startswith("-"):  # As a word of its own, it would be taken for a flag.
        return [f"{flag}={text}"]
    return [flag, text]


def as_word(name: str) -> str:
    """The name as an argument. A space in front keeps one that starts with a dash from being taken for a flag."""
    return f" {name}" if name.startswith("-") else name


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def command_line(words: Sequence[str]) -> str:
    """The whole command, quoted for this computer's shell."""
    command = ["mutuo", *words]
    if os.name == "nt":
        return " ".join(map(_quoted_for_windows, command))
    return shlex.join(command)


def _quoted_for_windows(word: str) -> str:
    """The word in quotes, unless it has only signs to which Windows' shells give no meaning."""
    if re.fullmatch(r"[\w.:=/\\-]+", word):
        return word
    # Backslashes count double before a quote, the closing one included.
    escaped = re.sub(r'(\\*)"', r'\1\1\\"', word)
    return '"' + re.sub(r"(\\+)$", r"\1\1", escaped) + '"'
