"""A bounded pool of warm, spawned workers, with progress and gentle cancelling.

Each worker is a pebble pool of one, fed from one queue. A shared pebble pool is lost whole when an
idle worker dies, and can't withdraw a job that waits.
"""

import logging
import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import psutil
from pebble import ProcessPool

from server.jobs.queueing import FairQueue, Job, JobCancelled, Report, Terms
from server.limits import Limits
from server.start_failures import LONGEST_WARM_UP_S, StartFailures

GRACE_S = 3.0
_TICK_S = 0.01
_IDLE_TICK_S = 0.1
_SPARE_IDLE_S = 15.0
_log = logging.getLogger(__name__)

__all__ = ["GRACE_S", "Job", "JobCancelled", "Report", "WorkerPool"]


class WorkerPool:
    """Runs jobs in `size` processes on this computer, each of which calls `warm_up` before its first job.

    With `prepare_spare`, one more process exists for as long as imports can't have one of those. It calls that instead.
    """

    is_connected = True

    def __init__(
        self,
        size: int,
        warm_up: Callable[[], None],
        queue: FairQueue | None = None,
        prepare_spare: Callable[[], object] | None = None,
    ) -> None:
        self.size = size
        self._queue = queue or FairQueue()
        self._closing = threading.Event()
        self._workers = [
            _Worker(jobs=self._queue, pool_size=size, closing=self._closing, warm_up=warm_up) for _ in range(size)
        ]
        if prepare_spare:
            self._workers.append(_Spare(pool=self, jobs=self._queue, closing=self._closing, prepare=prepare_spare))
        for worker in self._workers:
            worker.refuse_jobs = self._refuse_jobs
            worker.start()

    @property
    def warm_workers(self) -> int:
        return sum(worker.warm for worker in self._workers[: self.size])

    @property
    def is_warm(self) -> bool:
        return self.warm_workers == self.size

    def submit(
        self, function: Callable[..., Any], *arguments: Any, terms: Terms | None = None, on_spare: bool = False
    ) -> Job:
        """Run `function(report, *arguments)` in a worker. The function must be importable by name."""
        return self._queue.put(Job(function, arguments, terms=terms or Terms(), on_spare=on_spare))

    def close(self) -> None:
        self._closing.set()
        for worker in self._workers:
            worker.join()

    @property
    def failure(self) -> str | None:
        sentences = [worker.failures.sentence for worker in self._workers[: self.size]]
        return sentences[0] if all(sentences) else None

    def _refuse_jobs(self) -> None:
        """Give waiting jobs the reason, if no worker will come for them."""
        if failure := self.failure:
            spares = self._workers[self.size :]
            self._queue.fail_waiting(failure, imports_too=all(spare.failures.sentence for spare in spares))


class _Worker(threading.Thread):
    """Keeps one process alive and warm, and hands it one job at a time."""

    def __init__(
        self, jobs: FairQueue, pool_size: int, closing: threading.Event, warm_up: Callable[[], object]
    ) -> None:
        super().__init__(daemon=True)
        self._jobs = jobs
        self._pool_size = pool_size
        self._closing = closing
        self._warm_up = warm_up
        self._pid = 0
        self._error: Exception | None = None
        self.failures = StartFailures()
        self.refuse_jobs: Callable[[], None] = lambda: None
        self.warm = False

    def run(self) -> None:
        context = multiprocessing.get_context("spawn")
        while not self._closing.is_set():
            if not self._is_needed():
                continue
            progress_reader, progress_writer = context.Pipe(duplex=False)
            cancel_reader, cancel_writer = context.Pipe(duplex=False)
            process = ProcessPool(1, initializer=_connect, initargs=(progress_writer, cancel_reader), context=context)
            with progress_reader, progress_writer, cancel_reader, cancel_writer:
                try:
                    if process.active:  # This starts the process.
                        progress_writer.close()  # Else a worker that dies in mid-message would block the reader.
                        self._serve(process, _Line(progress=progress_reader, cancel=cancel_writer))
                finally:
                    self.warm = False
                    process.stop()
                    process.join()

    def _is_needed(self) -> bool:
        return True

    def _may_end(self) -> bool:
        return False

    def _next_job(self) -> Job | None:
        return self._jobs.take(self._pool_size, timeout_s=_IDLE_TICK_S)

    def _serve(self, process: ProcessPool, line: "_Line") -> None:
        """Warm the process up and hand it jobs, until it must be replaced."""
        warming = Job(_warm, (self._warm_up,), terms=Terms(limits=Limits(job_s=LONGEST_WARM_UP_S)))
        if not self._run(process, line, warming):
            process.stop()
            self.failures.add(None if warming.cancelled_at else self._error)
            retry_at = time.monotonic() + self.failures.delay_s
            while not self._closing.wait(_IDLE_TICK_S) and time.monotonic() < retry_at:
                self.refuse_jobs()
            return
        self.failures = StartFailures()
        self._pid = warming.result
        self.warm = True
        while not self._closing.is_set() and process.active:
            job = self._next_job()
            if job and not self._run(process, line, job, may_retry=True):
                return
            if not job and self._may_end():
                return

    def _run(self, process: ProcessPool, line: "_Line", job: Job, may_retry: bool = False) -> bool:
        """Run the job within its limits, and return whether the process is fit for another."""
        asked_to_stop = False
        began_at = time.monotonic()
        limits = job.terms.limits
        is_import = job.terms.is_import
        grace_s = 0 if is_import else GRACE_S  # A reader never asks whether it should stop.
        line.number += 1
        try:
            future = process.schedule(_call, (line.number, job.function, job.arguments))
            while not wait([future], _TICK_S).done:
                line.collect(job)
                if limits.job_bytes and psutil.Process(self._pid).memory_info().rss > limits.job_bytes:
                    job.fail(limits.import_out_of_memory() if is_import else limits.out_of_memory())
                    return False
                if limits.job_s and time.monotonic() - began_at > limits.job_s and not job.cancelled_at:
                    # Not `fail`: the job is done only once its process has stopped.
                    job.cause = limits.import_out_of_time() if is_import else limits.out_of_time()
                    job.failed = True
                    job.cancel()
                if job.cancelled_at and not asked_to_stop:
                    line.cancel.send(line.number)
                    asked_to_stop = True
                grace_is_over = job.cancelled_at and time.monotonic() - job.cancelled_at >= grace_s
                if self._closing.is_set() or grace_is_over:
                    job.done.set()
                    return False
            job.result = future.result()
        except JobCancelled:
            pass
        except Exception as error:
            _log.error("A worker failed and is being replaced: %r", error)
            self._error = error
            with suppress(EOFError, OSError):
                line.collect(job)
            if may_retry and not job.started and not job.retried:  # The worker was dead before it got this job.
                self._jobs.put_back(job)
            else:
                job.fail()
            return False
        job.done.set()
        return True


class _Spare(_Worker):
    """Starts a process when an import needs it, and ends that once none has come for a while."""

    def __init__(
        self, pool: WorkerPool, jobs: FairQueue, closing: threading.Event, prepare: Callable[[], object]
    ) -> None:
        super().__init__(jobs=jobs, pool_size=pool.size, closing=closing, warm_up=prepare)
        self._pool = pool
        self._idle_since: float | None = None

    def _is_needed(self) -> bool:
        is_needed = self._jobs.needs_spare(lambda: self._pool.warm_workers, timeout_s=_IDLE_TICK_S)
        if is_needed:
            self._idle_since = None
        return is_needed

    def _may_end(self) -> bool:
        self._idle_since = self._idle_since or time.monotonic()
        return time.monotonic() - self._idle_since > _SPARE_IDLE_S

    def _next_job(self) -> Job | None:
        return self._jobs.take_for_spare(self._pool.warm_workers) if self._is_needed() else None


@dataclass
class _Line:
    """The server's ends of a worker's pipes. Messages carry their job's number, as some arrive late."""

    progress: Connection
    cancel: Connection
    number: int = 0

    def collect(self, job: Job) -> None:
        while self.progress.poll():
            number, progress = self.progress.recv()
            if number == self.number:
                job.started = True
                job.progress = progress


# The rest runs in the worker's process.

_pipes: list[Connection] = []


def _connect(progress: Connection, cancel: Connection) -> None:
    _pipes[:] = progress, cancel
    threading.Thread(target=_exit_with_server, daemon=True).start()


def _exit_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def _warm(_report: Report, warm_up: Callable[[], object]) -> int:
    warm_up()
    return os.getpid()


def _call(number: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    progress, cancel = _pipes

    def report(update: Any) -> None:
        while cancel.poll():
            if cancel.recv() == number:
                raise JobCancelled
        if update is not None:
            progress.send((number, update))

    progress.send((number, None))
    return function(report, *arguments)
