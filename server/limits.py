"""What one user may take of the server."""

from dataclasses import dataclass, replace

from mutuo_base.errors import InputError

GB = 1 << 30
_MB = 1 << 20
_KB = 1 << 10

# An import that takes longer than this has hung. Measured ones take under 0.05 s for each MB.
_IMPORT_S = 600
_IMPORT_S_PER_MB = 2

_IN_STEPS_FROM_S = 10
_STEP_S = 5
_IN_MINUTES_FROM_S = 90
_IN_HOURS_FROM_S = 90 * 60


@dataclass(frozen=True)
class Limits:
    """The most storage that a user may take, and the most time and memory for a job.

    None is no limit. The cache's is for all users together.
    """

    quota_bytes: int | None = None
    cache_bytes: int = GB
    job_s: float | None = None
    job_bytes: int | None = None

    def check_room(self, used_bytes: int, wanted_bytes: int, held_bytes: int = 0) -> None:
        """Raise InputError if `wanted_bytes` exceed the quota's rest. Other uploads under way take `held_bytes`."""
        taken_bytes = used_bytes + held_bytes
        if self.quota_bytes is None or taken_bytes + wanted_bytes <= self.quota_bytes:
            return
        left_bytes = max(self.quota_bytes - taken_bytes, 0)
        held = f" (unfinished uploads hold {size_in_words(held_bytes)}, for up to an hour)" if held_bytes else ""
        raise InputError(
            f"In all this needs {size_in_words(wanted_bytes)}, and you have {size_in_words(left_bytes)} of your "
            f"{size_in_words(self.quota_bytes)} left{held}; delete some recordings, or add less at a time."
        )

    def check_time(self, estimate_s: float) -> None:
        if self.job_s is not None and estimate_s > self.job_s:
            raise InputError(f"This would take about {time_in_words(estimate_s)}, {self._over_time()}")

    def for_import(self, size: int) -> "Limits":
        """The limits for reading files of this size. These always have one for the time, as a reader can hang."""
        longest_s = _IMPORT_S + _IMPORT_S_PER_MB * size / _MB
        return replace(self, job_s=min(self.job_s or longest_s, longest_s))

    def import_out_of_time(self) -> str:
        return (
            f"Reading was stopped, as it ran over this server's limit of {time_in_words(self.job_s or 0)}; "
            "export the recording again, or a shorter part of it."
        )

    def import_out_of_memory(self) -> str:
        return (
            f"Reading needed more than this server's limit of {size_in_words(self.job_bytes or 0)} of memory; "
            "export a shorter part, or as EDF."
        )

    def out_of_time(self) -> str:
        return f"The calculation was stopped, as it ran {self._over_time()}"

    def out_of_memory(self) -> str:
        return (
            f"The calculation needed more than this server's limit of {size_in_words(self.job_bytes or 0)} of memory; "
            "shorten the range or use fewer channels."
        )

    def _over_time(self) -> str:
        return f"over this server's limit of {time_in_words(self.job_s or 0)}; shorten the range or use fewer channels."


def size_in_words(size: int) -> str:
    if size >= GB:
        return f"{round(size / GB, 1):g} GB"
    if size >= _MB:
        return f"{round(size / _MB, 1):g} MB"
    return f"{round(size / _KB, 1):g} kB"


def time_in_words(seconds: float) -> str:
    """A rounded duration, such as '45 seconds' or '1.5 hours'."""
    if seconds < _IN_STEPS_FROM_S:
        return f"{round(seconds, 1):g} seconds"
    if seconds < _IN_MINUTES_FROM_S:
        return f"{_STEP_S * round(seconds / _STEP_S)} seconds"
    if seconds < _IN_HOURS_FROM_S:
        return f"{round(seconds / 60)} minutes"
    return f"{round(seconds / 3600, 1):g} hours"
