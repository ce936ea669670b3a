"""What a check finds."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Damage:
    """A file that isn't whole, with a sentence that says so and gives the remedy.

    `repair` is there if the file can be put right from what else is stored, without any loss.
    """

    path: Path
    message: str
    repair: Callable[[], object] | None = None
