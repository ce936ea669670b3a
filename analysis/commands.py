"""Settings as the words of the `mutuo` command that repeats them."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from subprocess import list2cmdline
from typing import Any

from analysis.parameters import Band, ChannelNames, ChannelPair
from analysis.settings import Settings, Spec

LIBRARY_PREFIX = "library:"


def flag_of(spec: Spec) -> str:
    return spec.flag or "--" + re.sub(r"_(s|hz)$", "", spec.name).replace("_", "-")


def options(settings: Settings, specs: Iterable[Spec] | None = None) -> list[str]:
    """For the settings that differ from their defaults."""
    words = []
    for spec in settings.specs() if specs is None else specs:
        value = getattr(settings, spec.name)
        if value == spec.default:
            continue
        if value is True:
            words.append(flag_of(spec))
        elif isinstance(spec.parameter, ChannelNames | ChannelPair):
            words += [flag_of(spec), *map(as_word, value)]
        elif isinstance(value, tuple):
            words += [flag_of(spec), ("-" if isinstance(spec.parameter, Band) else ",").join(map(_text, value))]
        else:
            words += (
                [f"{flag_of(spec)}={_text(value)}"] if _text(value).startswith("-") else [flag_of(spec), _text(value)]
            )
    return words


def as_word(name: str) -> str:
    """A space in front keeps a name that starts with a dash from being taken for a flag."""
    return f" {name}" if name.startswith("-") else name


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def command_line(words: Sequence[str]) -> str:
    """Quoted for this computer's shell."""
    if os.name != "nt":
        return shlex.join(["mutuo", *words])
    # Windows' shells give these signs a meaning unless they stand in quotes, which list2cmdline adds only for spaces.
    return " ".join(
        word if re.fullmatch(r"[\w.:=/\\-]+", word) else list2cmdline([f"{word} "])[:-2] + '"'
        for word in ["mutuo", *words]
    )
