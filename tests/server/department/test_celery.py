"""Real Celery workers and a real Redis."""

import json
import shutil
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import psutil
import pytest
from kombu.exceptions import OperationalError
from redis import RedisError

from pages.shell.catalogue import ANALYSES
from server.auth.accounts import Accounts
from server.jobs import celery_pool
from server.jobs.broker import Broker
from server.jobs.queueing import FairQueue
from tests.client import PASSWORD, Client, comparison, long_request, request_for
from tests.conftest import unavailable
from tests.driver import Redis, Server, celery_worker, certificate_at, eventually, free_port
from tests.helpers import contents_of, edf_bytes
from tests.pool_jobs import act


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A server, and two workers of one process each."""
    if not shutil.which("redis-server"):
        unavailable("redis-server isn't on PATH")
    Accounts(folder := tmp_path_factory.mktemp("cluster")).add("chief", PASSWORD, admin=True)
    with ExitStack() as stack:
        redis = stack.enter_context(Redis())
        workers = [stack.enter_context(celery_worker(folder, redis, 1)) for _ in range(2)]
        server = stack.enter_context(Server(folder, settings={"broker_url": redis.url}))
        client = Client(server, "chief")
        eeg = client.library("example", key="eeg")["open"]
        yield SimpleNamespace(redis=redis, workers=workers, server=server, client=client, eeg=eeg)


@pytest.fixture(scope="module")
def pooled(department):
    return Client(department, Accounts(department.data_dir).add("pooled", PASSWORD).name)


def numbers(answer):
    """All that a page shows, but for the command, which names the data folder and the recording's id."""
    assert answer["state"] == "done", answer
    return json.loads(answer["view"]) | {"commands": None}


def slow_request(recording, seed):
    """Takes a few seconds."""
    return request_for("coupling", recording, confirmed=True, max_lag_s=0.04, seed=seed)


def busiest(workers):
    def load(worker):
        children = psutil.Process(worker.process.pid).children(recursive=True)
        return sum(child.cpu_percent(0.1) for child in children)

    return max(workers, key=load)


@pytest.mark.parametrize("page", ANALYSES)
def test_every_page_shows_what_the_built_in_pool_computes(cluster, pooled, page):
    values = {"amif": {}, "te": {"duration_s": 2}}.get(page, {"surrogates": 19}) | {"seed": 8}
    answers = []
    for client in (cluster.client, pooled):
        request = request_for(page, client.library("example", key="eeg")["open"], confirmed=True, **values)
        assert client.ask(request)["state"] == "busy"
        answers.append(numbers(client.analyse(request)))
    assert answers[0] == answers[1]
    assert cluster.server.workers() == []


def test_so_does_a_comparison_and_its_table_can_be_downloaded(cluster, pooled):
    answers, tables = [], []
    for client in (cluster.client, pooled):
        ids = [client.upload(f"celery{seed}.edf", edf_bytes(seed=seed))["id"] for seed in range(6)]
        answers.append(numbers(client.analyse(request := comparison(ids[:3], ids[3:]))))
        tables.append(client.call("download-request", **request, table="Values", filename="a")["download"])
        for recording in ids:
            client.library("delete", key=recording)
    assert (answers[0], tables[0]) == (answers[1], tables[1])


def test_partial_results_arrive_a_click_passes_a_long_job_and_cancelling_frees_the_worker(cluster):
    client = cluster.client
    for seed in range(3):  # More than there are workers.
        handles = client.start(request := long_request(cluster.eeg))
        assert client.wait(handles, lambda answer: "figures" in answer)["state"] == "busy"
        assert client.analyse(request_for("amif", cluster.eeg, seed=100 + seed))["state"] == "done"
        client.request("POST", "api/leave", request["visit"].encode())


def test_a_job_starts_again_when_redis_restarts(cluster, pooled):
    before = contents_of(cluster.server.data_dir / "recordings")
    cluster.client.wait_until_running(handles := cluster.client.start(slow_request(cluster.eeg, 1)))
    cluster.redis.kill()
    eventually(lambda: cluster.server.request("GET", "health")[0] == 503)
    cluster.redis.start()
    answer = numbers(cluster.client.wait(handles))
    assert answer == numbers(pooled.analyse(slow_request(pooled.library("example", key="eeg")["open"], 1)))
    assert contents_of(cluster.server.data_dir / "recordings") == before


def test_a_job_moves_to_another_worker_when_its_own_is_killed(cluster):
    before = contents_of(cluster.server.data_dir / "recordings")
    cluster.client.wait_until_running(handles := cluster.client.start(slow_request(cluster.eeg, 2)))
    busiest(cluster.workers).kill()
    progress = []
    assert (
        cluster.client.wait(handles, lambda answer: progress.append(answer) or answer["state"] != "busy")["state"]
        == "done"
    )
    assert any("again" in answer.get("message", "") for answer in progress)
    assert contents_of(cluster.server.data_dir / "recordings") == before


@pytest.mark.parametrize("missing", ["Redis", "worker"])
def test_without_redis_or_a_worker_of_this_folder_a_job_fails_with_the_cause(cluster, monkeypatch, missing):
    monkeypatch.setattr(celery_pool, "PATIENCE_S", 0.1)
    url = cluster.redis.url if missing == "worker" else f"redis://127.0.0.1:{free_port()}"
    with closing(celery_pool.CeleryPool(Broker(url, "another folder's secret"), FairQueue())) as pool:
        job = pool.submit(act, {})
        assert job.done.wait(60)
        assert (missing in job.cause, pool.is_warm) == (True, False)


def test_a_try_that_goes_silent_is_repeated_once_and_then_given_up(cluster, monkeypatch):
    """The worker here is alive, but never answers."""
    monkeypatch.setattr(celery_pool, "PATIENCE_S", 0.6)
    broker = Broker(cluster.redis.url, "a silent folder's secret")
    broker.redis.set(broker.key("alive", "mute"), 1)
    broker.redis.hset(broker.key("workers"), "mute", 1)
    with closing(celery_pool.CeleryPool(broker, FairQueue())) as pool:
        job = pool.submit(act, {})
        (wanted,) = eventually(lambda: broker.redis.keys(broker.key("wanted", "*")))
        broker.redis.rpush(wanted.replace("wanted", "news"), '{"started": true}')
        assert job.done.wait(60)
        assert ("interrupted twice" in job.cause, broker.redis.llen(broker.key("queue", "mute"))) == (True, 2)


@pytest.mark.usefixtures("cluster")
def test_over_tls_both_connections_check_the_certificate(tmp_path, monkeypatch):
    def connects(attempt):
        with closing(Broker(redis.url, "secret")) as broker, broker.celery.connection_for_write() as celery:
            with suppress(RedisError, OperationalError):
                return bool(attempt(broker, celery))
            return False

    attempts = lambda broker, _: broker.redis.ping(), lambda _, celery: celery.connect()
    certificate_at(tmp_path / "redis")
    with Redis(tmp_path / "redis") as redis:
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "redis.crt"))
        eventually(lambda: all(map(connects, attempts)))
        monkeypatch.delenv("SSL_CERT_FILE")
        assert list(map(connects, attempts)) == [False, False]
