"""Workers that can't be warmed up."""

import os
import shutil
import threading
import time
from contextlib import closing
from functools import partial
from importlib import import_module

import pytest

from server import start_failures
from server.jobs.broker import Broker
from server.jobs.celery_pool import CeleryPool
from server.jobs.celery_worker import CeleryWorker
from server.jobs.pool import WorkerPool
from server.jobs.pool import workers as pool_module
from server.jobs.queueing import FairQueue
from tests.conftest import unavailable
from tests.driver import Redis, eventually
from tests.pool_jobs import act


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(start_failures, "_RETRY_DELAY_S", 0)
    monkeypatch.setattr(start_failures, "_SLOW_RETRY_DELAY_S", 0.5)


@pytest.mark.parametrize(
    ("warm_up", "cause"),
    [(partial(import_module, "no_such_library"), "library is missing"), (partial(os._exit, 1), "keeps ending")],
)
def test_a_job_gets_the_cause(warm_up, cause):
    with closing(WorkerPool(1, warm_up)) as pool:
        job = pool.submit(act, {})
        assert job.done.wait(120)
        assert (job.failed, cause in job.cause, pool.failure) == (True, True, job.cause)


def test_a_warm_up_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(pool_module, "LONGEST_WARM_UP_S", 0.2)
    monkeypatch.setattr(pool_module, "GRACE_S", 0.1)
    with closing(WorkerPool(1, partial(time.sleep, 600))) as pool:
        job = pool.submit(act, {})
        assert job.done.wait(120)
        assert "takes too long" in job.cause


def test_the_pool_recovers_once_the_cause_is_gone(tmp_path):
    with closing(WorkerPool(1, (tmp_path / "needed").stat)) as pool:
        eventually(lambda: pool.failure)
        assert str(tmp_path) not in pool.failure
        (tmp_path / "needed").touch()
        eventually(lambda: pool.is_warm)
        job = pool.submit(act, {"number": 7})
        assert job.done.wait(120)
        assert (job.result[0], pool.failure) == (7, None)


def test_a_celery_worker_passes_the_cause_on_to_the_server():
    if not shutil.which("redis-server"):
        unavailable("redis-server isn't installed")
    with Redis() as redis, closing(WorkerPool(1, partial(import_module, "no_such_library"))) as local:
        worker = CeleryWorker(Broker(redis.url, "secret"), local, [act])
        beating = threading.Thread(target=worker._beat)
        beating.start()
        try:
            with closing(CeleryPool(Broker(redis.url, "secret"), FairQueue())) as pool:
                job = pool.submit(act, {})
                assert job.done.wait(120)
                assert ("library is missing" in job.cause, pool.failure) == (True, job.cause)
        finally:
            worker._stopping.set()
            beating.join()
            worker._broker.close()
