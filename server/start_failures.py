"""Why a worker process can't be made ready, in words for users."""

import logging

from pebble import ProcessExpired

LONGEST_WARM_UP_S = 600.0
_TRIES = 3
_RETRY_DELAY_S = 1.0
_SLOW_RETRY_DELAY_S = 30.0
_log = logging.getLogger(__name__)


class StartFailures:
    """A worker's failed warm-ups since its last good one. `sentence` is set once they look lasting.

    The sentence names no file, as /health shows it to anybody.
    """

    def __init__(self) -> None:
        self._count = 0
        self.sentence: str | None = None

    @property
    def delay_s(self) -> float:
        """How long to wait before the next try."""
        return _SLOW_RETRY_DELAY_S if self.sentence else _RETRY_DELAY_S

    def add(self, error: Exception | None) -> None:
        """Count a warm-up that raised this error. Without one, it ran out of time."""
        self._count += 1
        if error is None or self._count >= _TRIES:
            self.sentence = f"Mutuo can't start its calculations, as {_cause(error)}."
            _log.error(self.sentence, exc_info=error)


def _cause(error: Exception | None) -> str:
    if error is None:
        return "preparing them takes too long; close other programs and restart Mutuo"
    if isinstance(error, MemoryError | ProcessExpired | EOFError | BrokenPipeError):
        return "their process keeps ending; close other programs to free memory, or install Mutuo again"
    if isinstance(error, ImportError):
        return "a library is missing or damaged; install Mutuo again"
    if isinstance(error, OSError):
        return f"a file can't be used ({error.strerror or 'unknown cause'}); check the disk and the data folder"
    return f"preparing them keeps failing ({type(error).__name__}); restart Mutuo, or install it again"
