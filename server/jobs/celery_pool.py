"""The server's side of running jobs on Celery workers. See server/jobs/broker.py."""

import json
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from enum import Enum
from typing import Any

from server.jobs.broker import BEAT_S, TASK, WANTED_S, Broker, name_of
from server.jobs.queueing import FairQueue, Job, Terms
from server.storage.disk import new_id

# How long jobs wait for Redis or a worker to come back. After that they fail, and new ones are refused.
PATIENCE_S = 30.0
_LOST = "The calculation was interrupted twice, as a worker or Redis stopped; run it again."
_TICK_S = 0.01
_MESSAGES_PER_TICK = 100
_log = logging.getLogger(__name__)


class _Trouble(Enum):
    """Why no job can run. The value is what users are told."""

    NO_BROKER = "The server can't reach Redis, which hands out the calculations; tell the administrator."
    NO_WORKER = "No worker is running to do the calculation; tell the administrator."


@dataclass
class _Try:
    """One try at a job, on one worker."""

    job: Job
    worker: str
    heard_at: float = field(default_factory=time.monotonic)


class CeleryPool:
    """Hands jobs to Celery workers. One that is lost with its worker or with Redis starts again, once."""

    def __init__(self, broker: Broker, queue: FairQueue) -> None:
        self._broker = broker
        self._queue = queue
        # By worker, how many processes it has, and how many of them are warm.
        self._sizes: dict[str, int] = {}
        self._warm: dict[str, int] = {}
        self.failure: str | None = None
        self._tries: dict[str, _Try] = {}
        self._trouble: _Trouble | None = None
        self._working_at = time.monotonic()
        self._closing = threading.Event()
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def warm_workers(self) -> int:
        return sum(self._warm.values())

    is_compiling = False  # The workers don't tell.

    @property
    def is_warm(self) -> bool:
        return 0 < self.warm_workers == sum(self._sizes.values())

    @property
    def is_connected(self) -> bool:
        return self._trouble is None

    def submit(self, function: Callable[..., Any], *arguments: Any, terms: Terms | None = None) -> Job:
        """Queue a job. The workers must know the function, and the arguments and the result must be JSON."""
        job = self._queue.put(Job(function, arguments, terms=terms or Terms()))
        self._wake.set()
        return job

    def close(self) -> None:
        self._closing.set()
        self._wake.set()
        self._thread.join()
        self._broker.close()

    def _run(self) -> None:
        surveyed_at = -BEAT_S
        while not self._closing.is_set():
            self._wake.clear()
            try:
                self._collect()
                if time.monotonic() - surveyed_at > BEAT_S:
                    self._survey()
                    surveyed_at = time.monotonic()
                self._send()
                self._note(None if self._sizes else _Trouble.NO_WORKER)
            except Exception as error:  # Whatever it is, jobs must fail in time, and this thread must go on.
                self._warm = {}
                self._note(_Trouble.NO_BROKER, str(error))
            expects_news = bool(self._tries) and self._trouble is None
            self._wake.wait(_TICK_S if expects_news else BEAT_S)

    def _note(self, trouble: _Trouble | None, detail: str = "") -> None:
        """Log a change of state, and fail all jobs once a trouble has lasted too long."""
        if trouble is not self._trouble:
            _log.warning(_log_line(trouble, detail))
        self._trouble = trouble
        if trouble is None:
            self._working_at = time.monotonic()
        elif time.monotonic() - self._working_at > PATIENCE_S:
            self._fail_all(trouble.value)

    def _fail_all(self, cause: str) -> None:
        self._queue.fail_waiting(cause)
        while self._tries:
            _, attempt = self._tries.popitem()
            attempt.job.fail(cause)

    def _survey(self) -> None:
        """Find out which workers there are, and which tries have been lost."""
        redis = self._broker.redis
        key = self._broker.key
        sizes = {}
        warm = {}
        for worker, size in redis.hgetall(key("workers")).items():
            warm_count = redis.get(key("alive", worker))
            if warm_count is None:
                redis.hdel(key("workers"), worker)
                redis.delete(key("queue", worker))
            else:
                sizes[worker] = int(size)
                warm[worker] = int(warm_count)
        self._sizes = sizes
        self._warm = warm
        failures = [] if any(warm.values()) else [redis.get(key("failure", worker)) for worker in sizes]
        self.failure = failures[0] if failures and all(failures) else None
        if self.failure:
            self._queue.fail_waiting(self.failure)
        for try_id, attempt in list(self._tries.items()):
            went_astray = time.monotonic() - attempt.heard_at > PATIENCE_S  # The task did, or its last message.
            if went_astray or attempt.worker not in sizes or not self._renew(try_id):
                self._lose(try_id)

    def _renew(self, try_id: str) -> bool:
        """Tell the worker that the try is still wanted. Returns False if Redis has forgotten it."""
        return bool(self._broker.redis.expire(self._broker.key("wanted", try_id), WANTED_S))

    def _send(self) -> None:
        """Hand out waiting jobs, each to the worker with the most free processes. Each worker has a spare too."""
        while free := self._free_processes():
            job = self._queue.take(self.warm_workers)
            if job is None:
                break
            worker, _ = free.most_common(1)[0]
            self._start(job, worker)
        spares_in_use = {attempt.worker for attempt in self._tries.values() if attempt.job.on_spare}
        for worker in self._sizes.keys() - spares_in_use:
            if job := self._queue.take_for_spare(self.warm_workers):
                self._start(job, worker)

    def _free_processes(self) -> Counter[str]:
        """The number of free processes of each worker that has any."""
        busy = Counter(attempt.worker for attempt in self._tries.values() if not attempt.job.on_spare)
        return Counter(self._warm) - busy

    def _start(self, job: Job, worker: str) -> None:
        try_id = new_id()
        self._tries[try_id] = _Try(job, worker)
        try:
            self._broker.redis.set(self._broker.key("wanted", try_id), 1, ex=WANTED_S)
            self._broker.celery.send_task(
                TASK,
                [
                    try_id,
                    name_of(job.function),
                    job.arguments,
                    asdict(job.terms.limits),
                    job.terms.is_import,
                    job.on_spare,
                ],
                queue=self._broker.key("queue", worker),
                argsrepr="…",  # Celery logs the arguments, which hold channel labels and groups' names.
            )
        except Exception:
            self._lose(try_id)
            raise

    def _collect(self) -> None:
        """Fetch the workers' messages, and bring the jobs up to date."""
        tries = list(self._tries.items())
        pipeline = self._broker.redis.pipeline()
        for try_id, _ in tries:
            pipeline.lpop(self._broker.key("news", try_id), _MESSAGES_PER_TICK)
        for (try_id, attempt), messages in zip(tries, pipeline.execute(), strict=True):
            news: dict[str, Any] = {}
            for message in messages or ():
                news |= json.loads(message)
            if messages:
                attempt.heard_at = time.monotonic()
            _update(attempt.job, news)
            if attempt.job.done.is_set():
                self._drop(try_id)

    def _lose(self, try_id: str) -> None:
        job = self._tries[try_id].job
        if job.retried:
            job.fail(_LOST)
        else:
            self._queue.put_back(job)
        self._drop(try_id)

    def _drop(self, try_id: str) -> None:
        del self._tries[try_id]
        self._broker.redis.delete(self._broker.key("wanted", try_id), self._broker.key("news", try_id))


def _update(job: Job, news: dict[str, Any]) -> None:
    job.started |= news.get("started", False)
    if "progress" in news:
        job.progress = news["progress"]
    if "failed" in news:
        job.fail(news["failed"])
    elif "result" in news or job.cancelled_at:
        job.result = news.get("result")
        job.done.set()


def _log_line(trouble: _Trouble | None, detail: str) -> str:
    if trouble is _Trouble.NO_BROKER:
        return f"Redis can't be reached ({detail})."
    if trouble is _Trouble.NO_WORKER:
        return "Waiting for a worker: `mutuo worker`, of this version and on this data folder."
    return "A worker is connected."
