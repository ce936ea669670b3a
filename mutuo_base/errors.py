"""What Mutuo tells a user when it can't go on, or can with a caveat."""

from collections.abc import Sequence
from dataclasses import dataclass


class InputError(ValueError):
    """A file or a setting can't be used. The message is one sentence with the cause and the remedy."""


class DamageError(InputError):
    """Something that Mutuo stored isn't whole.

    It ends when the file is restored, so neither it nor anything that comes of it may be cached.
    """


class AnswerNeededError(InputError):
    """The file is readable, but only the user can tell `what`: rate_hz, variable, stage_codes, epoch_s or scorer.

    `options` are the possible answers, where there are few.
    """

    def __init__(self, message: str, what: str, options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.what = what
        self.options = list(options)


class RateNeededError(AnswerNeededError):
    """The file doesn't tell its sampling rate.

    `can_preview` is False if the rate decides more than the times: what the values are.
    """

    def __init__(self, message: str, can_preview: bool = True) -> None:
        super().__init__(message, "rate_hz")
        self.can_preview = can_preview


def error_sentence(error: Exception) -> str:
    """What the user is told about an InputError or a MemoryError."""
    if isinstance(error, MemoryError):
        return "There is not enough memory for this; shorten the range or use fewer channels."
    return str(error)


@dataclass(frozen=True)
class Notice:
    """A warning: a stable code for scripts and a sentence for people."""

    code: str
    message: str
