"""The workers' side of running jobs on Celery. See server/jobs/broker.py.

A task hands its job to a pool like the built-in one, so that both run the same code under the same limits.
"""

import json
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from celery import signals
from redis import RedisError

from server.jobs.broker import ALIVE_S, BEAT_S, TASK, WANTED_S, Broker, name_of
from server.jobs.pool import WorkerPool
from server.jobs.queueing import Job, Terms
from server.limits import Limits
from server.storage.disk import new_id

_TICK_S = 0.05
_THREADS_PER_PROCESS = 4  # Threads only wait, some of them for a cancelled job to stop.


class CeleryWorker:
    """Takes jobs from the broker. It runs only the `functions` given here, whatever a message asks for."""

    def __init__(self, broker: Broker, pool: WorkerPool, functions: Sequence[Callable[..., Any]]) -> None:
        self._broker = broker
        self._pool = pool
        self._name = new_id()
        self._functions = {name_of(function): function for function in functions}
        self._stopping = threading.Event()

    def run(self) -> None:
        """Work until Ctrl+C or SIGTERM. Jobs under way are dropped, and the server sends them to another worker."""

        def task(*arguments: Any) -> None:
            self._attend(*arguments)

        def stop(**_: Any) -> None:
            self._stopping.set()

        self._broker.celery.task(task, name=TASK)
        signals.worker_shutting_down.connect(stop)
        beating = threading.Thread(target=self._beat)
        beating.start()
        try:
            self._broker.celery.Worker(
                hostname=f"mutuo@{self._name}",
                queues=[self._broker.key("queue", self._name)],
                pool="threads",
                concurrency=_THREADS_PER_PROCESS * self._pool.size,
                loglevel="WARNING",
                quiet=True,
                without_gossip=True,
                without_mingle=True,
                without_heartbeat=True,
            ).start()
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            stop()
            beating.join()

    def _beat(self) -> None:
        """Keep telling the server that this worker is alive, and how many of its processes are warm."""
        alive = self._broker.key("alive", self._name)
        while not self._stopping.wait(BEAT_S):
            with suppress(RedisError):  # Celery says so, and goes on trying.
                pipeline = self._broker.redis.pipeline()
                pipeline.set(alive, self._pool.warm_workers, ex=ALIVE_S)
                pipeline.set(self._broker.key("failure", self._name), self._pool.failure or "", ex=ALIVE_S)
                pipeline.hset(self._broker.key("workers"), self._name, self._pool.size)
                pipeline.execute()
        with suppress(RedisError):
            self._broker.redis.delete(alive)

    def _attend(
        self,
        try_id: str,
        function_name: str,
        arguments: list[Any],
        limits: dict[str, Any],
        is_import: bool,
        on_spare: bool,
    ) -> None:
        """Run one job and pass on its news, for as long as the server wants it."""
        if function_name not in self._functions:
            raise LookupError(f"This worker doesn't run {function_name}")
        terms = Terms(limits=Limits(**limits), is_import=is_import)
        job = self._pool.submit(self._functions[function_name], *arguments, terms=terms, on_spare=on_spare)
        told: dict[str, Any] = {}
        heard_at = time.monotonic()
        try:
            while not self._stopping.is_set() and time.monotonic() - heard_at < WANTED_S:
                news = _news(job)
                try:
                    wanted = self._tell(try_id, news if news != told else {})
                except RedisError:  # It may be back in a moment, with all that it held.
                    time.sleep(BEAT_S)
                    continue
                if not wanted or "result" in news or "failed" in news:
                    return
                told = news
                heard_at = time.monotonic()
                job.done.wait(_TICK_S)
        finally:
            job.cancel()

    def _tell(self, try_id: str, news: dict[str, Any]) -> bool:
        """Send the news, and return whether the server still wants the job. Empty news is a sign of life."""
        if not self._broker.redis.exists(self._broker.key("wanted", try_id)):
            return False
        key = self._broker.key("news", try_id)
        pipeline = self._broker.redis.pipeline()
        pipeline.rpush(key, json.dumps(news))
        pipeline.expire(key, WANTED_S)
        pipeline.execute()
        return True


def _news(job: Job) -> dict[str, Any]:
    if job.done.is_set():
        return {"failed": job.cause} if job.failed else {"result": job.result}
    news: dict[str, Any] = {"started": job.started}
    if job.progress is not None:
        news["progress"] = job.progress
    return news
