"""Runs Dash's background callbacks on the warm pool.

Dash's own managers start a process for every call. The methods here are Dash's semi-private contract, which
is why Dash is pinned to one version; tests/test_manager.py checks the contract.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dash.background_callback.managers import BaseBackgroundCallbackManager

from server.pool import Job, WorkerPool

# Browsers poll only once a minute from a hidden tab.
ABANDONED_AFTER_S = 150.0
# A poll waits this long for the result, and a new job's first poll longer, so that a short job takes only one.
_POLL_WAIT_S = 0.1
_SHORT_JOB_S = 0.3


@dataclass
class _Call:
    job: Job
    request: dict[str, Any]
    started_at: float = field(default_factory=time.monotonic)
    polled_at: float = field(default_factory=time.monotonic)


class PoolManager(BaseBackgroundCallbackManager):
    """For callbacks whose one argument is a request that names its `visit`: one load of the page.

    A visit has at most one job. `on_failure(request)` gives the output of a job whose worker died, and
    `on_quiet(request, state)` the progress of one with no news, which is "warming", "queued" or "running".
    """

    def __init__(
        self,
        pool: WorkerPool,
        on_failure: Callable[[dict[str, Any]], Any],
        on_quiet: Callable[[dict[str, Any], str], Any],
    ) -> None:
        self._pool, self._on_failure, self._on_quiet = pool, on_failure, on_quiet
        self._calls: dict[str, _Call] = {}
        self._lock = threading.Lock()
        super().__init__(cache_by=None)  # type: ignore[no-untyped-call]

    def end_visit(self, visit: object) -> None:
        """Cancel the visit's job, and those that nobody has asked after for a while."""
        with self._lock:
            for key, call in list(self._calls.items()):
                if call.request.get("visit") == visit or time.monotonic() - call.polled_at > ABANDONED_AFTER_S:
                    self._calls.pop(key).job.cancel()

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Callable[..., Any]:
        return fn

    def call_job_fn(self, key: str, job_fn: Callable[..., Any], args: list[Any], context: Any) -> str:
        (request,) = args
        self.end_visit(request.get("visit"))
        with self._lock:
            self._calls[key] = _Call(self._pool.submit(job_fn, request), request)
        return key

    def terminate_job(self, job: str | None) -> None:
        with self._lock:
            if call := self._calls.pop(job or "", None):
                call.job.cancel()

    def terminate_unhealthy_job(self, job: str) -> bool:
        return False

    def job_running(self, job: str) -> bool:
        # True until the result is collected: Dash gives up on a job that is neither running nor has a result.
        return job in self._calls

    def result_ready(self, key: str) -> bool:
        call = self._calls.get(key)
        return call is not None and call.job.done.is_set()

    def get_progress(self, key: str) -> list[Any] | None:
        call = self._calls.get(key)
        if call is None or call.job.done.wait(max(_POLL_WAIT_S, call.started_at + _SHORT_JOB_S - time.monotonic())):
            return None
        call.polled_at = time.monotonic()
        progress, call.job.progress = call.job.progress, None
        state = "running" if call.job.started else "queued" if self._pool.warm_workers else "warming"
        return [progress or self._on_quiet(call.request, state)]

    def get_result(self, key: str, job: str | None) -> Any:
        call = self._calls.get(key)
        if call is None or not call.job.done.is_set():
            return self.UNDEFINED
        self.terminate_job(key)
        return self._on_failure(call.request) if call.job.failed else call.job.result

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return generate()
