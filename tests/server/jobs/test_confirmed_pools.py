"""Confirmed jobs on real workers: those of the built-in pool, and Celery's with a real Redis. Nobody signs in."""

import shutil
from contextlib import ExitStack

import pytest

from tests.client import Client, long_request, request_for
from tests.conftest import unavailable
from tests.driver import ROOT, Redis, Server, celery_worker, eventually
from tests.helpers import edf_bytes
from tests.server.jobs import asking


@pytest.fixture(scope="module", params=["built-in", "celery"])
def laptop(request, tmp_path_factory):
    """A server with two worker processes."""
    folder = tmp_path_factory.mktemp("confirmed")
    with ExitStack() as stack:
        settings = {"workers": 2}
        if request.param == "celery":
            if not shutil.which("redis-server"):
                unavailable("redis-server isn't on PATH")
            redis = stack.enter_context(Redis())
            stack.enter_context(celery_worker(folder, redis, 2))
            settings = {"broker_url": redis.url}
        yield stack.enter_context(Server(folder, command=asking.COMMAND, settings=settings, cwd=ROOT))


def confirm_and_leave(client, request):
    following = client.call("request", **request | {"confirmed": True})["job"]["data"]
    client.start(following)
    client.request("POST", "api/leave", request["visit"].encode())
    return following["job"]


def entry(client, job):
    return next(each for each in client.request("GET", "api/jobs").json["jobs"] if each["id"] == job)


def test_jobs_outlive_their_tabs_leave_a_worker_for_clicks_and_are_listed_after_a_restart(laptop):
    client = Client(laptop)
    eeg = client.library("example", key="eeg")["open"]
    small = client.upload("small.edf", edf_bytes())["id"]
    long = confirm_and_leave(client, long_request(eeg))
    short = confirm_and_leave(client, request_for("amif", small))
    fraction = eventually(lambda: entry(client, long).get("fraction"))

    assert client.wait(client.start(request_for("bins", small)))["state"] == "done"
    assert entry(client, short)["state"] == "waiting"
    following = client.call("request", **long_request(eeg) | {"confirmed": False})["job"]["data"]
    handles = client.start(following)
    progress = client.wait(handles, lambda answer: "figures" in answer)
    assert (progress["job"], progress["ticket"]) == (long, following["ticket"])
    assert progress["fraction"] >= fraction

    client.request("POST", f"api/jobs/{long}/cancel")
    assert client.wait(handles)["message"] == "Cancelled."
    eventually(lambda: entry(client, short)["state"] == "done")

    cut_off = confirm_and_leave(client, long_request(eeg))
    eventually(lambda: entry(client, cut_off).get("fraction"))
    laptop.kill()
    laptop.restart()
    assert entry(client, short)["state"] == "done"
    assert client.ask(request_for("amif", small))["state"] == "done"
    assert entry(client, cut_off)["message"] == "This job was interrupted, as Mutuo was stopped."
    client.request("POST", f"api/jobs/{cut_off}/again")
    again, _ = client.request("GET", "api/jobs").json["jobs"]
    eventually(lambda: entry(client, again["id"]).get("fraction"))
    client.library("delete", key=eeg)
    eventually(lambda: "was deleted" in entry(client, again["id"])["message"])
    freed = confirm_and_leave(client, request_for("amif", small, seed=5))
    eventually(lambda: entry(client, freed)["state"] == "done")
