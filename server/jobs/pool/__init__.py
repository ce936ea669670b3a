"""A bounded pool of warm, spawned workers, with progress and gentle cancelling.

Each worker is a pebble pool of one, fed from one queue. A shared pebble pool is lost whole when an
idle worker dies, and can't withdraw a job that waits.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from server.jobs.pool.inside import Rehearsal
from server.jobs.pool.rehearsing import Rehearsals
from server.jobs.pool.workers import GRACE_S, Reserve, Spare, Worker
from server.jobs.queueing import FairQueue, Job, JobCancelled, Report, Terms

__all__ = ["GRACE_S", "Job", "JobCancelled", "Report", "WorkerPool"]


class WorkerPool:
    """Runs jobs in `size` processes on this computer, each of which calls `warm_up` before its first job.

    Between its first jobs, a worker goes through the `rehearsals`. If only some are `resident`, the others start when a
    job has to wait, skip the rehearsals, and end after a minute without work.

    With `prepare_spare`, one more process exists for as long as imports can't have one of those. It calls that instead.
    """

    is_connected = True

    def __init__(
        self,
        size: int,
        warm_up: Callable[[], None],
        queue: FairQueue | None = None,
        prepare_spare: Callable[[], object] | None = None,
        rehearsals: Sequence[Rehearsal] = (),
        resident: int | None = None,
    ) -> None:
        self.size = size
        self._queue = queue or FairQueue()
        self._closing = threading.Event()
        self._rehearsals = Rehearsals(rehearsals)
        common: dict[str, Any] = {"jobs": self._queue, "pool_size": size, "closing": self._closing}
        self._resident = [
            Worker(warm_up=warm_up, rehearsals=self._rehearsals, **common) for _ in range(resident or size)
        ]
        self._workers = list(self._resident)
        while len(self._workers) < size:
            self._workers.append(Reserve(others=tuple(self._workers), warm_up=warm_up, **common))
        if prepare_spare:
            self._workers.append(Spare(others=tuple(self._workers), warm_up=prepare_spare, **common))
        for worker in self._workers:
            worker.refuse_jobs = self._refuse_jobs
            worker.start()

    @property
    def warm_workers(self) -> int:
        return sum(worker.warm for worker in self._workers[: self.size])

    @property
    def is_warm(self) -> bool:
        return all(worker.is_ready for worker in self._resident)

    @property
    def is_compiling(self) -> bool:
        return self._rehearsals.is_compiling

    def submit(
        self, function: Callable[..., Any], *arguments: Any, terms: Terms | None = None, on_spare: bool = False
    ) -> Job:
        """Run `function(report, *arguments)` in a worker. The function must be importable by name."""
        return self._queue.put(Job(function, arguments, terms=terms or Terms(), on_spare=on_spare))

    def close(self) -> None:
        self._closing.set()
        for worker in self._workers:
            worker.join()
        self._rehearsals.close()

    @property
    def failure(self) -> str | None:
        sentences = [worker.failures.sentence for worker in self._resident]
        return sentences[0] if all(sentences) else None

    def _refuse_jobs(self) -> None:
        """Give waiting jobs the reason, if no worker will come for them."""
        if failure := self.failure:
            spares = self._workers[self.size :]
            self._queue.fail_waiting(failure, imports_too=all(spare.failures.sentence for spare in spares))
