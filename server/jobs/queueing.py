"""Jobs, and the order in which they get a worker. The built-in pool and Celery share it."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from server.limits import Limits

# A job's first argument. It passes on progress, if given any, and raises JobCancelled when it should stop.
Report = Callable[[Any], None]
# Progress that is a dict with this key is passed on at once, instead of at the end of a poll.
URGENT = "urgent"


class JobCancelled(Exception):
    """Nobody wants the job's result any more."""


@dataclass(frozen=True)
class Terms:
    """Whom a job is for, and what it may take and read. Without a user there is nobody to be fair to."""

    user: str | None = None
    long: bool = False
    limits: Limits = field(default_factory=Limits)
    recordings: tuple[str, ...] = ()
    is_confirmed: bool = False
    is_import: bool = False


@dataclass(eq=False)
class Job:
    """A call of a function in a worker, and how far it has got.

    When `done` is set, the job has a result, has failed, or was cancelled. `cause` may say why it failed.
    An import is `on_spare` if it has the pool's spare process instead of a worker.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    started: bool = False
    progress: Any = None
    result: Any = None
    failed: bool = False
    retried: bool = False
    cancelled_at: float | None = None
    done: threading.Event = field(default_factory=threading.Event)
    terms: Terms = field(default_factory=Terms)
    cause: str | None = None
    on_spare: bool = False
    queued_at: float = field(default_factory=time.monotonic)

    def cancel(self) -> None:
        self.cancelled_at = self.cancelled_at or time.monotonic()

    def fail(self, cause: str | None = None) -> None:
        self.failed = True
        self.cause = cause
        self.done.set()


class Pool(Protocol):
    """Whatever runs jobs: the built-in pool, or Celery."""

    @property
    def warm_workers(self) -> int: ...

    @property
    def is_warm(self) -> bool: ...

    @property
    def is_compiling(self) -> bool: ...

    @property
    def failure(self) -> str | None:
        """Why no job can run, if the workers keep failing to start."""

    @property
    def is_connected(self) -> bool: ...

    def submit(self, function: Callable[..., Any], *arguments: Any, terms: Terms | None = None) -> Job: ...

    def close(self) -> None: ...


class FairQueue:
    """The jobs that wait for a worker, which users get in turn.

    The next job is that of the user who has the fewest running, and among those, was served longest ago.

    Running jobs are never interrupted, so room is kept instead. Long jobs leave one worker free, one user's long jobs
    take at most half of the rest, and one user's jobs never take all workers, given three or more. A user's
    confirmed jobs have a half of their own, or a night's Overview would wait for hours behind them.

    An import can take long too, so it counts as long against that free worker. Where that would keep it waiting, it
    gets a spare process. A user has one import running at a time, and imports are never refused.
    """

    def __init__(self, most: int | None = None, most_per_user: int | None = None) -> None:
        self._most = most
        self._most_per_user = most_per_user
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._served_at: dict[str | None, int] = {}
        self._turn = 0
        self._changed = threading.Condition()

    def put(self, job: Job) -> Job:
        """Add the job and return it. Raises InputError if there is no room."""
        with self._changed:
            self._tidy()
            if not job.terms.is_import:
                self._check_room(job.terms.user)
            self._waiting.append(job)
            self._changed.notify_all()
        return job

    def put_back(self, job: Job) -> None:
        """Queue a running job for another try, ahead of its user's other jobs."""
        with self._changed:
            self._running.remove(job)
            job.started = False
            job.retried = True
            job.on_spare = False
            self._waiting.insert(0, job)
            self._changed.notify_all()

    def take(self, workers: int, timeout_s: float = 0.0, waited_s: float = 0.0) -> Job | None:
        """The next job, or None if none may start in time. It counts as running until it is done.

        `workers` is how many there are, busy or not. The job must have waited for `waited_s`.
        """
        with self._changed:
            job = self._changed.wait_for(lambda: self._next(workers, waited_s), timeout_s)
            if job:
                self._start(job)
            return job

    def is_held_up(self, workers: int, waited_s: float) -> bool:
        """Whether a job has waited this long for a worker, or a long one has been there as long."""
        with self._changed:
            if self._next(workers, waited_s):
                return True
            long_jobs = [job for job in self._running if job.terms.long]
            return any(time.monotonic() - job.queued_at >= waited_s for job in long_jobs)

    def needs_spare(self, warm_workers: Callable[[], int], timeout_s: float) -> bool:
        """Whether an import waits that no worker may take, or one comes in time."""
        with self._changed:
            return self._changed.wait_for(lambda: self._next_for_spare(warm_workers()), timeout_s) is not None

    def take_for_spare(self, warm_workers: int) -> Job | None:
        """The next import that no worker may take, if there is one."""
        with self._changed:
            job = self._next_for_spare(warm_workers)
            if job:
                job.on_spare = True
                self._start(job)
            return job

    def fail_waiting(self, cause: str, imports_too: bool = True) -> None:
        with self._changed:
            for job in [each for each in self._waiting if imports_too or not each.terms.is_import]:
                job.fail(cause)
                self._waiting.remove(job)

    def _check_room(self, user: str | None) -> None:
        jobs = self._waiting + self._running
        wanted = [each for each in jobs if not each.cancelled_at and not each.terms.is_import]
        own = sum(each.terms.user == user for each in wanted)
        if user and self._most_per_user and own >= self._most_per_user:
            raise InputError(
                f"You have {counted(own, 'calculation')} under way, which is this server's limit; "
                "cancel one in another tab, or wait for it."
            )
        if self._most and len(wanted) >= self._most:
            raise InputError(
                f"The server has {counted(len(wanted), 'calculation')} under way, which is its limit; "
                "try again in a moment."
            )

    def _start(self, job: Job) -> None:
        self._waiting.remove(job)
        self._running.append(job)
        self._turn += 1
        self._served_at[job.terms.user] = self._turn

    def _tidy(self) -> None:
        """Forget the jobs that are done, or were cancelled while they waited."""
        for job in self._waiting:
            if job.cancelled_at:
                job.done.set()
        self._waiting = [job for job in self._waiting if not job.done.is_set()]
        self._running = [job for job in self._running if not job.done.is_set()]

    def _next(self, workers: int, waited_s: float) -> Job | None:
        self._tidy()
        running_long = Counter((job.terms.user, job.terms.is_confirmed) for job in self._running if job.terms.long)
        running = Counter(job.terms.user for job in self._running if not job.on_spare)
        has_room_for_long = self._has_room_for_long(workers)
        importing = self._importing_users()
        most_long_per_user = max(workers // 2, 1)
        most_running_per_user = max(workers - 1, 2)

        def may_start(terms: Terms) -> bool:
            if terms.user is None:
                return True
            if (terms.long or terms.is_import) and not has_room_for_long:
                return False
            if terms.is_import and terms.user in importing:
                return False
            if terms.long and running_long[terms.user, terms.is_confirmed] >= most_long_per_user:
                return False
            return running[terms.user] < most_running_per_user

        def place_in_line(job: Job) -> tuple[int, int]:
            user = job.terms.user
            return running[user], self._served_at.get(user, 0)

        latest = time.monotonic() - waited_s
        startable = [
            job for job in self._waiting if not job.on_spare and job.queued_at <= latest and may_start(job.terms)
        ]
        return min(startable, key=place_in_line, default=None)

    def _next_for_spare(self, warm_workers: int) -> Job | None:
        self._tidy()
        has_worker = warm_workers > 0 and self._has_room_for_long(warm_workers)
        importing = self._importing_users()
        imports = [job for job in self._waiting if job.terms.is_import and job.terms.user not in importing]
        startable = [job for job in imports if job.on_spare or not has_worker]
        return min(startable, key=lambda job: self._served_at.get(job.terms.user, 0), default=None)

    def _has_room_for_long(self, workers: int) -> bool:
        """Whether one more worker may be kept from clicks."""
        kept = sum((job.terms.long or job.terms.is_import) and not job.on_spare for job in self._running)
        return kept < max(workers - 1, 1)

    def _importing_users(self) -> set[str]:
        return {job.terms.user for job in self._running if job.terms.is_import and job.terms.user}
