"""Runs Dash's background callbacks on a pool of warm workers.

Dash's own managers start a process for every call. The methods here are Dash's semi-private contract, which
is why Dash is pinned to one version; tests/server/jobs/test_manager.py checks the contract.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from dash.background_callback.managers import BaseBackgroundCallbackManager

from mutuo_base.errors import InputError
from server.jobs.queueing import URGENT, Job, Pool, Terms

# Browsers poll only once a minute from a hidden tab.
ABANDONED_AFTER_S = 150.0
# A poll waits this long for the result, and a new job's first poll longer, so that a short job takes only one.
_POLL_WAIT_S = 0.1
_SHORT_JOB_S = 0.3
_URGENT_TICK_S = 0.01


class Lasting(Protocol):
    """A job that outlives the calls that follow it."""

    job: Job
    ended: threading.Event

    def outcome(self, request: dict[str, Any]) -> Any: ...


class LastingJobs(Protocol):
    """The current user's jobs of that kind."""

    def named_in(self, request: dict[str, Any]) -> Lasting | None: ...

    def has_running(self) -> bool: ...


@dataclass(kw_only=True)
class _Call:
    """A user's request, and the job that answers it: its own, or a `lasting` one that it only follows."""

    job: Job
    request: dict[str, Any]
    user: str | None
    lasting: Lasting | None = None
    progress_told: Any = None
    started_at: float = field(default_factory=time.monotonic)
    polled_at: float = field(default_factory=time.monotonic)

    @property
    def ended(self) -> threading.Event:
        return self.lasting.ended if self.lasting else self.job.done

    def wait(self, wait_s: float) -> bool:
        """Wait for the job's end or for urgent progress, and return whether it has ended."""
        deadline = time.monotonic() + wait_s
        while not self.ended.wait(_URGENT_TICK_S):
            progress = self.job.progress
            is_urgent = progress is not self.progress_told and isinstance(progress, dict) and URGENT in progress
            if is_urgent or time.monotonic() >= deadline:
                return False
        return True

    def news(self) -> Any:
        """The job's progress, unless this call has had it already. It stays with the job, which others may follow."""
        progress = self.job.progress
        if progress is self.progress_told:
            return None
        self.progress_told = progress
        return progress


def state_of(job: Job, pool: Pool) -> str:
    """How a job stands that hasn't ended."""
    if not pool.is_connected:
        return "offline"
    if job.retried:
        return "retrying"
    if job.started:
        return "running"
    return "queued" if pool.warm_workers else "warming"


class Access:
    """Tells who sent a request, and on what terms its job runs. This one serves a single user, without limits."""

    def user(self) -> str | None:
        return None

    def terms(self, request: dict[str, Any]) -> Terms:
        return Terms()

    def objection(self, terms: Terms) -> str | None:
        """Why the user may no longer see what a job brings."""
        return None


class PoolManager(BaseBackgroundCallbackManager):
    """Runs callbacks whose one argument is a request that names its `visit`: one load of the page.

    A visit has at most one job, which gets its `terms` with the request. To other users the job doesn't exist.
    A request that names one of the `lasting` jobs follows that instead, and leaves it running when the visit ends.
    `on_failure(request)` gives the output of a job that failed, with a sentence in `cause` if one is known, and
    `on_quiet(request, state)` the progress of one with no news, in one of the states of `state_of`, or
    "behind" if it waits while lasting jobs of its user run.
    """

    def __init__(
        self,
        pool: Pool,
        on_failure: Callable[[dict[str, Any]], Any],
        on_quiet: Callable[[dict[str, Any], str], Any],
        access: Access | None = None,
        lasting: LastingJobs | None = None,
    ) -> None:
        self._pool = pool
        self._on_failure = on_failure
        self._on_quiet = on_quiet
        self._access = access or Access()
        self._lasting = lasting
        self._calls: dict[str, _Call] = {}
        self._lock = threading.Lock()
        super().__init__(cache_by=None)  # type: ignore[no-untyped-call]

    def end_visit(self, visit: object) -> None:
        user = self._access.user()
        self._cancel(lambda call: call.user == user and call.request.get("visit") == visit)
        self.end_abandoned()

    def end_abandoned(self) -> None:
        """Cancel the jobs that nobody has asked after for a while."""
        self._cancel(lambda call: time.monotonic() - call.polled_at > ABANDONED_AFTER_S)

    def _cancel(self, is_meant: Callable[[_Call], bool]) -> None:
        with self._lock:
            meant = [key for key, call in self._calls.items() if is_meant(call)]
            for key in meant:
                call = self._calls.pop(key)
                if not call.lasting:
                    call.job.cancel()

    def _own(self, key: str | None) -> _Call | None:
        """The call with this key, if it is the current user's."""
        call = self._calls.get(key or "")
        return call if call and call.user == self._access.user() else None

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Callable[..., Any]:
        return fn

    def call_job_fn(self, key: str, job_fn: Callable[..., Any], args: list[Any], context: Any) -> str:
        (request,) = args
        if not self._take_over(key, request):
            self._start(key, job_fn, request)
        return key

    def start_early(self, job_fn: Callable[..., Any], request: dict[str, Any]) -> None:
        """Start the job that the browser is about to ask for, which saves it the time of two round trips."""
        self._start(self._early_key(request), job_fn, request)

    def _early_key(self, request: dict[str, Any]) -> str:
        return f"early {self._access.user()} {request.get('visit')}"

    def _take_over(self, key: str, request: dict[str, Any]) -> bool:
        """Give the key to the job that was started early for this request, if there is one."""
        early_key = self._early_key(request)
        with self._lock:
            call = self._own(early_key)
            if call is None or call.request != request:
                return False
            self._calls[key] = self._calls.pop(early_key)
            return True

    def _start(self, key: str, job_fn: Callable[..., Any], request: dict[str, Any]) -> None:
        self.end_visit(request.get("visit"))
        lasting = self._lasting.named_in(request) if self._lasting else None
        job = lasting.job if lasting else self._submit(job_fn, request)
        with self._lock:
            self._calls[key] = _Call(job=job, request=request, user=self._access.user(), lasting=lasting)

    def _submit(self, job_fn: Callable[..., Any], request: dict[str, Any]) -> Job:
        terms = self._access.terms(request)
        try:
            return self._pool.submit(job_fn, request | {"terms": asdict(terms)}, terms=terms)
        except InputError as refusal:
            job = Job(job_fn, (), terms=terms)
            job.fail(str(refusal))
            return job

    def terminate_job(self, job: str | None) -> None:
        if own := self._own(job):
            self._cancel(lambda call: call is own)

    def terminate_unhealthy_job(self, job: str) -> bool:
        return False

    def job_running(self, job: str) -> bool:
        # True until the result is collected: Dash gives up on a job that is neither running nor has a result.
        return self._own(job) is not None

    def result_ready(self, key: str) -> bool:
        call = self._own(key)
        return call is not None and call.ended.is_set()

    def get_progress(self, key: str) -> list[Any] | None:
        call = self._own(key)
        if call is None:
            return None
        wait_s = max(_POLL_WAIT_S, call.started_at + _SHORT_JOB_S - time.monotonic())
        if call.wait(wait_s):
            return None
        if self._access.objection(call.job.terms):
            return None
        call.polled_at = time.monotonic()
        progress = call.news()
        state = self._state(call)
        quiet = self._on_quiet(call.request, state)
        # Progress that jumps back needs its reason beside it, and that of a lasting job needs this call's ticket.
        if (state == "retrying" or call.lasting) and isinstance(progress, dict):
            return [progress | quiet]
        return [progress or quiet]

    def _state(self, call: _Call) -> str:
        state = state_of(call.job, self._pool)
        if state == "queued" and not call.lasting and self._lasting and self._lasting.has_running():
            return "behind"
        return state

    def get_result(self, key: str, job: str | None) -> Any:
        call = self._own(key)
        if call is None:
            return self.UNDEFINED
        objection = self._access.objection(call.job.terms)
        if not objection and not call.ended.is_set():
            return self.UNDEFINED
        self.terminate_job(key)
        if call.lasting and not objection:
            return call.lasting.outcome(call.request)
        if objection or call.job.failed:
            return self._on_failure(call.request | {"cause": objection or call.job.cause})
        return call.job.result

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return generate()
