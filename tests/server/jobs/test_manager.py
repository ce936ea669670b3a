"""The worker pool, and the contract between its manager and the pinned Dash, over Dash's own HTTP protocol."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest
from dash import Dash, Input, Output, dcc

from analysis.method import Runner
from server.jobs import manager as manager_module
from server.jobs.manager import PoolManager
from server.jobs.pool import WorkerPool
from server.jobs.pool import workers as pool_module
from tests.driver import eventually
from tests.pool_jobs import act, nothing


@pytest.fixture(scope="module")
def pool():
    with closing(WorkerPool(1, nothing)) as running:
        yield running


@pytest.fixture(scope="module")
def app(pool):
    built = Dash(__name__)
    built.layout = [dcc.Store(id=name) for name in ("job", "out", "progress")]
    built.manager = PoolManager(pool, lambda request: "died", lambda request, state: state)
    progress = [Output("progress", "data")]
    built.callback(
        Output("out", "data"), Input("job", "data"), background=True, manager=built.manager, progress=progress
    )(act)
    return built


class Call:
    """One background callback, driven as the browser drives it."""

    def __init__(self, app, old=None, **request):
        self.client = app.server.test_client()
        self.body = {
            "output": "out.data",
            "outputs": {"id": "out", "property": "data"},
            "inputs": [{"id": "job", "property": "data", "value": request}],
            "changedPropIds": ["job.data"],
        }
        self.handles = self.post({"oldJob": old.handles["job"]} if old else {})

    def post(self, query):
        response = self.client.post("/_dash-update-component", json=self.body, query_string=query)
        assert response.status_code in (200, 204)
        return response.json if response.status_code == 200 else {"response": {}}

    def poll(self):
        return self.post({key: self.handles[key] for key in ("cacheKey", "job")})

    def wait_for_progress(self, value):
        eventually(lambda: self.poll().get("progress") == {"progress.data": value})

    def result(self):
        """None if the callback ends without an update."""
        answer = eventually(lambda: (polled := self.poll()) and "response" in polled and polled)
        return answer["response"].get("out", {}).get("data")


def worker_pid(app):
    return Call(app, visit="probe").result()[1]


def test_progress_arrives_and_then_the_result(app, tmp_path):
    call = Call(app, visit="a", number=7, until=str(tmp_path / "go"))
    call.wait_for_progress("halfway")
    waiting = Call(app, visit="b", number=8)
    waiting.wait_for_progress("queued")
    (tmp_path / "go").touch()
    assert (call.result()[0], waiting.result()[0]) == (7, 8)


def test_no_job_is_lost_or_mixed_up_under_four_clients(app):
    with ThreadPoolExecutor(4) as clients:
        answers = list(clients.map(lambda n: Call(app, visit=n, number=n).result(), range(200)))
    assert [number for number, _ in answers] == list(range(200))
    assert len({pid for _, pid in answers}) == 1


@pytest.mark.parametrize("way", ["retrigger", "same visit", "leave", "abandon"])
def test_a_cancelled_job_stops_without_costing_the_warm_worker(app, tmp_path, monkeypatch, way):
    before = worker_pid(app)
    endless = Call(app, visit="a", until=str(tmp_path / "never"))
    endless.wait_for_progress("halfway")
    if way == "leave":
        app.manager.end_visit("a")
    if way == "abandon":
        monkeypatch.setattr(manager_module, "ABANDONED_AFTER_S", -1)
    following = Call(app, endless if way == "retrigger" else None, visit="a" if way == "same visit" else "b", number=2)
    assert following.result() == [2, before]
    assert endless.result() is None


def test_a_method_that_is_stopped_starts_none_of_its_waiting_steps():
    started, release = [], threading.Event()
    steps = Runner(threads=2).map(lambda step: started.append(step) or step == 0 or release.wait(), range(100))
    next(steps)
    eventually(lambda: len(started) == 3)
    threading.Timer(1, release.set).start()
    steps.close()
    assert sorted(started) == [0, 1, 2]


def test_a_job_that_ignores_cancelling_is_killed_after_the_grace_period(app, tmp_path, monkeypatch):
    monkeypatch.setattr(pool_module, "GRACE_S", 0.2)
    before = worker_pid(app)
    Call(app, visit="a", deaf=True, until=str(tmp_path / "never")).wait_for_progress("running")
    assert Call(app, visit="a").result()[1] != before
    assert not psutil.pid_exists(before)


def test_a_worker_that_dies_in_a_job_gives_the_failure_output_and_is_replaced(app):
    assert Call(app, visit="a", die=True).result() == "died"
    assert Call(app, visit="a", number=3).result()[0] == 3


def test_a_worker_that_dies_while_idle_is_replaced_and_warmed(app, pool):
    before = worker_pid(app)
    psutil.Process(before).kill()
    eventually(lambda: not pool.is_warm)
    eventually(lambda: pool.is_warm)
    assert worker_pid(app) != before


@pytest.mark.parametrize(("asked", "ran"), [("first", "1"), ("second", "12")])
def test_a_job_that_was_started_early_answers_its_own_request_and_no_other(app, tmp_path, asked, ran):
    requests = {
        name: {"visit": "a", "number": number, "log": str(tmp_path / "log")}
        for number, name in [(1, "first"), (2, "second")]
    }
    app.manager.start_early(act, requests["first"])
    eventually((tmp_path / "log").exists)
    assert Call(app, **requests[asked]).result()[0] == requests[asked]["number"]
    assert (tmp_path / "log").read_text(encoding="utf-8") == ran
