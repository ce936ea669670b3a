"""The server's side of a pool's workers: a thread for each, which keeps its process and hands it jobs."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import psutil
from pebble import ProcessPool

from server.jobs.pool import inside
from server.jobs.pool.rehearsing import Rehearsals
from server.jobs.queueing import FairQueue, Job, JobCancelled, Terms
from server.limits import Limits
from server.start_failures import LONGEST_WARM_UP_S, StartFailures

GRACE_S = 3.0
_TICK_S = 0.01
_IDLE_TICK_S = 0.1
_QUIET_S = 2.0  # without a job, before a worker turns to any rehearsal but the first
_SPARE_IDLE_S = 15.0
_RESERVE_IDLE_S = 60.0
_RESERVE_STARTS_AFTER_S = 0.3  # that a job has waited
_RESERVE_TAKES_AFTER_S = 0.05  # A resident worker that is free takes a job sooner.
_log = logging.getLogger(__name__)


class Worker(threading.Thread):
    """Keeps one process alive and warm, and hands it one job at a time."""

    def __init__(
        self,
        jobs: FairQueue,
        pool_size: int,
        closing: threading.Event,
        warm_up: Callable[[], object],
        rehearsals: Rehearsals | None = None,
    ) -> None:
        super().__init__(daemon=True)
        self._jobs = jobs
        self._pool_size = pool_size
        self._closing = closing
        self._warm_up = warm_up
        self._rehearsals = rehearsals or Rehearsals(())
        self._rehearsed = 0
        self._was_rehearsed = False
        self._needed_at = 0.0
        self._pid = 0
        self._error: Exception | None = None
        self.failures = StartFailures()
        self.refuse_jobs: Callable[[], None] = lambda: None
        self.warm = False
        self.is_on_job = False

    @property
    def is_ready(self) -> bool:
        """A replacement needn't rehearse first, for which a busy server might leave it no time."""
        return self.warm and (self._was_rehearsed or not self._has_rehearsals_left())

    def run(self) -> None:
        context = multiprocessing.get_context("spawn")
        while not self._closing.is_set():
            if not self._is_needed():
                continue
            progress_reader, progress_writer = context.Pipe(duplex=False)
            cancel_reader, cancel_writer = context.Pipe(duplex=False)
            process = ProcessPool(
                1, initializer=inside.connect, initargs=(progress_writer, cancel_reader), context=context
            )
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
        return self._jobs.take(self._pool_size, timeout_s=0 if self._can_rehearse() else _IDLE_TICK_S)

    def _can_rehearse(self) -> bool:
        if not self._has_rehearsals_left():
            return False
        is_quiet = time.monotonic() - self._needed_at > _QUIET_S
        return not self._rehearsed or (is_quiet and not self._rehearsals.is_compiling)

    def _has_rehearsals_left(self) -> bool:
        return self._rehearsed < len(self._rehearsals.all)

    def _serve(self, process: ProcessPool, line: "_Line") -> None:
        """Warm the process up and hand it jobs, until it must be replaced."""
        warming = Job(inside.warm, (self._warm_up,), terms=Terms(limits=Limits(job_s=LONGEST_WARM_UP_S)))
        if not self._run(process, line, warming):
            process.stop()
            self.failures.add(None if warming.cancelled_at else self._error)
            retry_at = time.monotonic() + self.failures.delay_s
            while not self._closing.wait(_IDLE_TICK_S) and time.monotonic() < retry_at:
                self.refuse_jobs()
            return
        self.failures = StartFailures()
        self._pid = warming.result
        self._rehearsed = 0
        self._needed_at = time.monotonic()
        self.warm = True
        while not self._closing.is_set() and process.active:
            if job := self._next_job():
                self.is_on_job = True
                is_fit = self._run(process, line, job, may_retry=True)
                self.is_on_job = False
                self._needed_at = time.monotonic()
            elif self._can_rehearse():
                is_fit = self._rehearse(process, line)
            else:
                is_fit = not self._may_end()
            if not is_fit:
                return

    def _rehearse(self, process: ProcessPool, line: "_Line") -> bool:
        """Run the next rehearsal, and return whether the process is fit for more."""
        arguments = self._rehearsals.all[self._rehearsed], self._rehearsals.may_compile(self._rehearsed)
        job = Job(inside.rehearse, arguments, terms=Terms(limits=Limits(job_s=LONGEST_WARM_UP_S)))
        if not self._run(process, line, job):
            self._rehearsals = Rehearsals(())  # Or the next process might end in the same way, without end.
            return False
        if job.result is False:
            self._rehearsals.start_compiler()
        else:
            self._rehearsed += 1
            self._was_rehearsed |= not self._has_rehearsals_left()
        return True

    def _run(self, process: ProcessPool, line: "_Line", job: Job, may_retry: bool = False) -> bool:
        """Run the job within its limits, and return whether the process is fit for another."""
        asked_to_stop = False
        began_at = time.monotonic()
        limits = job.terms.limits
        is_import = job.terms.is_import
        grace_s = 0 if is_import else GRACE_S  # A reader never asks whether it should stop.
        line.number += 1
        try:
            future = process.schedule(inside.call, (line.number, job.function, job.arguments))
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


class _Occasional(Worker):
    """Starts a process when one is needed, and ends that once it hasn't been for a while."""

    def __init__(self, others: Sequence[Worker], **arguments: Any) -> None:
        super().__init__(**arguments)
        self._others = others

    def _has_work(self) -> bool:
        """It waits a little for some."""
        raise NotImplementedError

    def _is_needed(self) -> bool:
        is_needed = self._has_work()
        if is_needed:
            self._needed_at = time.monotonic()
        return is_needed


class Reserve(_Occasional):
    """A worker that runs only while the `others` aren't enough."""

    def _has_work(self) -> bool:
        time.sleep(_IDLE_TICK_S)
        are_all_taken = all(other.is_on_job for other in self._others)
        return are_all_taken and self._jobs.is_held_up(self._pool_size, _RESERVE_STARTS_AFTER_S)

    def _may_end(self) -> bool:
        if self._jobs.is_held_up(self._pool_size, _RESERVE_STARTS_AFTER_S):
            self._needed_at = time.monotonic()
        return time.monotonic() - self._needed_at > _RESERVE_IDLE_S

    def _next_job(self) -> Job | None:
        return self._jobs.take(self._pool_size, timeout_s=_RESERVE_TAKES_AFTER_S, waited_s=_RESERVE_TAKES_AFTER_S)


class Spare(_Occasional):
    """Runs the imports that none of the `others` may take."""

    def _warm_workers(self) -> int:
        return sum(other.warm for other in self._others)

    def _has_work(self) -> bool:
        return self._jobs.needs_spare(self._warm_workers, timeout_s=_IDLE_TICK_S)

    def _may_end(self) -> bool:
        return time.monotonic() - self._needed_at > _SPARE_IDLE_S

    def _next_job(self) -> Job | None:
        return self._jobs.take_for_spare(self._warm_workers()) if self._is_needed() else None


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
