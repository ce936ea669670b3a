"""Confirmed jobs and their list. Every job asks first here, and the test does a worker's part when it chooses to."""

import errno
import json
import time
from types import SimpleNamespace

import pytest

from server.auth import sessions
from server.auth.removal import remove_account
from server.jobs import answers, confirmed, manager, pools
from server.jobs.confirmed import ledger, records
from server.jobs.queueing import FairQueue, Job, Terms
from server.storage import janitor
from server.storage.audit import Audit
from server.storage.workspace import Workspace
from tests.client import Client, comparison, request_for
from tests.driver import eventually
from tests.helpers import contents_of, edf_bytes

SECRET = "Qzx"
WORKERS = 8


@pytest.fixture
def start(serve, monkeypatch):
    """Starts a server. Its `work` runs the next job, and returns that."""
    monkeypatch.setattr(answers, "ASK_ABOVE_S", 0)
    monkeypatch.setattr(confirmed, "_CHECK_EVERY_S", 0.02)
    pool_without_workers = pools.start_pool

    def started(*names, **settings):
        queue = FairQueue(settings.get("max_jobs"), settings.get("jobs_per_user"))
        pool = pool_without_workers()
        pool._queue = queue
        monkeypatch.setattr(pools, "start_pool", lambda *_: pool)
        server = serve(*names, **settings)
        server.queue = queue
        server.take = lambda: queue.take(WORKERS)
        server.work = lambda: finish(server.take())
        return server

    return started


@pytest.fixture
def desk(start):
    """A user with four recordings and a study of them."""
    server = start("chief", "user")
    client = Client(server, "user")
    ids = [client.upload(f"{SECRET}{seed}.edf", edf_bytes(seed=seed))["id"] for seed in range(4)]
    rows = [{"number": at + 2, "recording": each, "cells": [f"g{at // 2}"]} for at, each in enumerate(ids)]
    study = client.request("POST", "api/studies", {"name": SECRET, "columns": ["arm"], "rows": rows}).json["id"]
    account = server.accounts.named("user")
    folder = server.data_dir / "users" / account.id / "jobs"
    return SimpleNamespace(server=server, client=client, ids=ids, study=study, account=account, folder=folder)


def finish(job):
    job.result = job.function(lambda _: None, *job.arguments)
    job.done.set()
    return job


def confirm(client, request):
    return client.ask(request | {"confirmed": True})["job"]


def follow(client, request):
    return client.start(client.call("request", **request)["job"]["data"])


def listed(client):
    return client.request("GET", "api/jobs").json["jobs"]


def ended(client):
    """The newest job, once it has ended."""
    return eventually(lambda: (job := listed(client)[0])["state"] not in ("waiting", "running") and job)


def stored(desk):
    return b"".join(contents_of(desk.folder).values()).decode()


def test_a_job_goes_on_whatever_its_tab_does_and_each_tab_that_follows_it_gets_its_progress(desk, monkeypatch):
    client, request = desk.client, request_for("amif", desk.ids[0], surrogates=39)
    follow(client, request | {"confirmed": True})
    job = desk.server.take()
    job.started = True
    job.progress = {"ticket": 0, "state": "busy", "fraction": 0.25}
    assert client.ask(request | {"values": {"surrogates": 29}})["state"] == "ask"
    client.request("POST", "api/leave", request["visit"].encode())
    follow(client, request)
    with monkeypatch.context() as patch:
        patch.setattr(manager, "ABANDONED_AFTER_S", -1)
        client.request("POST", "api/leave", b"another")

    tabs = [request_for("amif", desk.ids[0], surrogates=39, band="") for _ in range(2)]
    handles = [follow(client, tab) for tab in tabs]
    told = [client.poll(each) for each in handles]
    assert [(each["ticket"], each["fraction"]) for each in told] == [(tab["ticket"], 0.25) for tab in tabs]
    (entry,) = listed(client)
    assert (entry["title"], entry["subject"], entry["settings"]) == ("AMIF", f"{SECRET}0.edf", "Surrogates: 39")
    assert (entry["state"], entry["fraction"], job.cancelled_at, desk.server.take()) == ("running", 0.25, None, None)
    finish(job)
    assert [client.wait(each)["state"] for each in handles] == ["cached"] * 2
    assert (client.ask(tabs[0])["state"], ended(client)["state"]) == ("done", "done")


def test_other_questions_to_a_study_follow_its_job_but_other_settings_or_an_edit_do_not(desk):
    client = desk.client
    job = confirm(client, request_for("study", None, id=desk.study, by="arm"))
    assert client.ask(request_for("study", None, id=desk.study, by="arm", reference="g1"))["job"] == job
    assert client.ask(request_for("study", None, id=desk.study, by="arm", duration_s=10))["state"] == "ask"
    client.request("POST", f"api/recordings/{desk.ids[0]}/edits", {"action": "exclude", "start_s": 3, "stop_s": 4})
    assert client.ask(request_for("study", None, id=desk.study, by="arm"))["state"] == "ask"


def test_cancel_on_the_page_ends_the_job_even_if_it_overtakes_run_it(desk):
    client, request = desk.client, request_for("amif", desk.ids[0])
    cancel = request | {"cancelled": True, "ticket": request["ticket"] + 1}
    confirm(client, request)
    job = desk.server.take()
    client.ask(cancel)
    assert (ended(client)["state"], bool(job.cancelled_at)) == ("cancelled", True)
    assert client.ask(request | {"confirmed": True})["message"] == "Cancelled."
    assert desk.server.take() is None


@pytest.mark.parametrize("loss", ["recording", "study", "share", "account"])
def test_a_job_that_nobody_follows_stops_when_its_user_loses_what_it_reads(desk, loss):
    client, chief = desk.client, Client(desk.server, "chief")
    lent = chief.upload("lent.edf", edf_bytes())["id"]
    chief.library("share", key=lent, readers=["user"])
    requests = {
        "recording": comparison(desk.ids[:2], desk.ids[2:]),
        "study": request_for("study", None, id=desk.study, by="arm"),
        "share": request_for("amif", lent),
        "account": request_for("evidence", None, direction="quick"),
    }
    confirm(client, requests[loss])
    job = desk.server.take()
    {
        "recording": lambda: client.library("delete", key=desk.ids[3]),
        "study": lambda: client.request("DELETE", f"api/studies/{desk.study}"),
        "share": lambda: chief.library("share", key=lent, readers=[]),
        "account": lambda: remove_account(desk.account, Audit(desk.server.data_dir), delete_data=True),
    }[loss]()
    eventually(lambda: job.cancelled_at)
    if loss == "account":
        assert not desk.folder.parent.exists()
    else:
        assert (ended(client)["message"], ended(client)["can_open"]) == (confirmed.LOST, False)
        assert not any(each in stored(desk) for each in (*desk.ids, desk.study, lent, "arm"))


def test_the_list_stores_no_name_and_a_deletion_takes_its_jobs_along(desk):
    client, ids = desk.client, desk.ids
    confirm(client, request_for("study", None, id=desk.study, by="arm"))
    desk.server.work()
    assert ended(client)["subject"] == SECRET
    groups = [{"name": f"{SECRET} rest", "name_id": "1" * 16, "members": ids[:2]}, {"name": "B", "members": ids[2:]}]
    confirm(client, request_for("compare", None, groups=json.dumps(groups), duration_s=10))
    job = desk.server.take()
    job.result = {"state": "error", "message": f"Nothing is left of {SECRET} rest. {SECRET}0.edf: It is flat."}
    job.done.set()
    ended(client)
    assert SECRET not in stored(desk)
    client.library("rename", key=ids[0], name="neutral")
    assert ended(client)["message"] == "Nothing is left of group 1. neutral: It is flat."
    client.library("delete", key=ids[3])
    assert [ids[0] in stored(desk), desk.study in stored(desk)] == [False, True]
    client.request("DELETE", f"api/studies/{desk.study}")
    assert (stored(desk), listed(client)) == ("", [])


def test_nobody_else_sees_follows_or_ends_a_job(desk):
    chief, request = Client(desk.server, "chief"), request_for("evidence", None, direction="quick")
    job = confirm(desk.client, request)
    assert (listed(chief), chief.ask(request)["state"]) == ([], "ask")
    for method, path in (("GET", ""), ("POST", "/cancel"), ("POST", "/again"), ("DELETE", "")):
        assert len({chief.request(method, f"api/jobs/{each}{path}").text for each in (job, "0" * 16)}) == 1
    chief.ask(request | {"cancelled": True, "job": job})
    desk.server.take().progress = {"fraction": 0.5}
    assert "fraction" not in chief.poll(chief.start(request | {"job": job}))
    assert [each["state"] for each in listed(desk.client)] == ["waiting"]


@pytest.mark.parametrize(
    ("settings", "sentence"), [({"jobs_per_user": 3}, "You have 2 long jobs"), ({"max_jobs": 3}, "as many long jobs")]
)
def test_confirmed_jobs_leave_room_in_the_queue_for_a_click(start, settings, sentence):
    client = Client(start("chief", **settings), "chief")
    recording = client.upload("a.edf", edf_bytes())["id"]
    told = [client.ask(request_for("amif", recording, confirmed=True, seed=seed)) for seed in range(3)]
    assert [each["state"] for each in told] == ["busy", "busy", "stopped"]
    assert sentence in told[2]["message"]
    assert client.poll(client.start(request_for("bins", recording)))["state"] == "busy"


def test_a_night_s_overview_passes_its_user_s_confirmed_jobs_and_a_worker_stays_free(desk):
    for seed in range(2):
        confirm(desk.client, request_for("amif", desk.ids[0], seed=seed))
    queue, overview = desk.server.queue, Terms(user=desk.account.id, long=True)
    waiting = queue.put(Job(print, (), terms=overview))
    assert queue.take(3).terms.is_confirmed
    assert queue.take(3) is waiting
    queue.put(Job(print, (), terms=Terms(user="another", long=True)))
    assert queue.take(3) is None


def test_a_job_that_meets_a_limit_is_listed_with_the_cause(desk):
    confirm(desk.client, request_for("amif", desk.ids[0]))
    job = desk.server.take()
    job.fail(job.terms.limits.out_of_time())
    assert "limit of 12 hours" in ended(desk.client)["message"]


def test_ended_jobs_can_be_dismissed_and_are_bounded_in_number_and_age(desk, monkeypatch):
    monkeypatch.setattr(ledger, "MOST_ENDED", 3)
    client = desk.client
    waiting, *jobs = (confirm(client, request_for("amif", desk.ids[0], seed=seed)) for seed in range(5))
    for job in jobs:
        client.request("POST", f"api/jobs/{job}/cancel")
    for job in (waiting, jobs[3]):
        assert len(listed(client)) == 4
        client.request("DELETE", f"api/jobs/{job}")
    assert [each["id"] for each in listed(client)] == [jobs[2], jobs[1], waiting]
    monkeypatch.setattr(ledger, "KEPT_FOR_S", 0)
    assert [each["id"] for each in listed(client)] == [path.stem for path in desk.folder.iterdir()] == [waiting]


@pytest.mark.parametrize("damage", [b"", b"[]", b"\xff\x00", None])
def test_a_damaged_entry_costs_only_itself(desk, start, damage):
    first, second = (confirm(desk.client, request_for("amif", desk.ids[0], seed=seed)) for seed in (71, 72))
    path = desk.folder / f"{first}.json"
    path.write_bytes(path.read_bytes().replace(b'"seed": 71', b'"seed": 73') if damage is None else damage)
    client = Client(start(), "user")
    entries = {each["id"]: each for each in listed(client)}
    assert ("damaged" in entries[first]["message"], entries[first]["can_open"]) == (True, False)
    assert entries[second]["message"] == ledger.CUT_OFF
    assert client.request("GET", f"api/jobs/{second}").json["choices"]["amif"]["amif.seed"] == 72


def test_on_a_full_disk_a_job_runs_is_listed_and_is_stored_later(start, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(janitor, "_JOBS_EVERY_S", 0.02)
    server = start()
    client = Client(server)
    with monkeypatch.context() as patch:
        patch.setattr(records, "write_json", refuse)
        job = confirm(client, request_for("amif", client.upload("a.edf", edf_bytes())["id"]))
        server.work()
        assert ended(client)["state"] == "done"
    path = server.data_dir / "jobs" / f"{job}.json"
    eventually(path.exists)
    assert json.loads(path.read_bytes())["record"]["state"] == "done"


def test_a_result_that_the_cache_has_dropped_asks_again(desk):
    request = request_for("amif", desk.ids[0])
    handles = follow(desk.client, request | {"confirmed": True})
    desk.server.work()
    answer = desk.client.wait(handles)
    assert (answer["state"], answer["ticket"]) == ("done", request["ticket"])
    Workspace(desk.server.data_dir, desk.account.id).results.keep_only([])
    assert desk.client.ask(request)["state"] == "ask"


def test_polling_the_list_does_not_keep_a_session_alive(start, monkeypatch):
    client, now = Client(start("chief", idle_minutes=10), "chief"), time.time()
    statuses = []
    for minutes in (4, 8, 12):
        monkeypatch.setattr(sessions, "time", SimpleNamespace(time=lambda minutes=minutes: now + 60 * minutes))
        statuses.append(client.request("GET", "api/jobs").status)
    assert statuses == [200, 200, 401]
