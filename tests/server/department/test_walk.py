"""Every route and every callback, tried with one user's ids by somebody who is signed out and by another user.

The routes and callbacks are listed by the app, so a new one is walked too, or fails here until it is given a request.
"""

import base64
import json
import re
from types import SimpleNamespace

import pytest

from pages.shell.catalogue import ANALYSES
from server.auth.accounts import Accounts
from server.routes.studies import edits
from tests.client import Client, comparison, long_request, request_for
from tests.helpers import contents_of, edf_bytes

SECRET = "Qzx"  # In the owner's file names, channel labels, marks, notes and study.
PAGES = ["", "overview", "channels", "signals", "heartbeats", *ANALYSES, "compare", "report", "evidence"]
PAGES += ["studies", "study"]
NEED_NO_ACCOUNT = {"/health", "/assets/<path:filename>", "/_favicon.ico", "/sign-in", "/welcome/<token>"}
NEED_NO_ACCOUNT |= {"/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>"}


@pytest.fixture
def owner(department, new_user):
    """With recordings, a mark, a montage, a study, cached results, a pin, a listed job and an open upload."""
    client = new_user()
    labels = f"EEG {SECRET}1", f"EEG {SECRET}2", f"ECG {SECRET}"
    ids = [client.upload(f"{SECRET}{seed}.edf", edf_bytes(20, labels, seed))["id"] for seed in range(4)]
    mark = {"action": "label", "start_s": 1, "stop_s": 2, "text": SECRET}
    assert client.request("POST", f"api/recordings/{ids[0]}/edits", mark).status == 200
    assert client.request("POST", "api/montages", {"name": SECRET, "derivations": f"{SECRET}1-{SECRET}2"}).status == 200
    rows = [
        {"number": number, "recording": each, "cells": [f"{SECRET}{number // 2}"]}
        for number, each in enumerate(ids, start=2)
    ]
    study = client.request("POST", "api/studies", {"name": SECRET, "columns": [SECRET], "rows": rows}).json["id"]
    results = [request_for("amif", ids[0]), request_for("bins", ids[0]), comparison(ids[:2], ids[2:])]
    results.append(request_for("study", None, id=study, by=SECRET))
    assert [client.analyse(request)["state"] for request in results] == ["done"] * 4
    client.call("pin-request", **results[0])
    home = department.data_dir / "users" / Accounts(department.data_dir).named(client.name).id
    (pin,) = (path.stem for path in home.glob("pins/*"))
    client.call("report-request", action="save", notes={pin: SECRET})
    upload = client.send(f"{SECRET}.edf", edf_bytes(20, labels)).rpartition("/")[2]
    eeg = client.library("example", key="eeg")["open"]
    client.library("rename", key=eeg, name=SECRET)
    job = client.ask(long_request(eeg))["job"]
    client.request("POST", f"api/jobs/{job}/cancel")
    assert SECRET in client.request("GET", "api/jobs").text
    return SimpleNamespace(
        client=client, ids=ids, results=results, pin=pin, study=study, upload=upload, home=home, job=job
    )


def callback_requests(owner, other):
    """For each callback, requests that would show or change the owner's data."""
    recording, common = owner.ids[0], {"ticket": 1, "visit": "v"}
    study = {"compare.groups": owner.results[2]["values"]["groups"], "studies.id": owner.study, "study.id": owner.study}
    analyses = [*owner.results, *(request_for(page, recording) for page in ("overview", *ANALYSES))]
    trials = {"direction-own": "quick", "first_recording": recording, "second_recording": owner.ids[1]}
    analyses += [request_for("evidence", None) | {"values": trials}]
    # What the server adds to a job must not be taken from the browser.
    analyses += [owner.results[0] | {"terms": {"user": owner.home.name}, "user": owner.home.name}]
    analyses += [owner.results[0] | {"job": owner.job}]
    view = {"view_s": [0, 10], "scales": {}, "gain": 1, "overview": True}
    viewers = [request_for(page, recording) | view for page in ("signals", "heartbeats")]
    change = {"key": recording, "name": "taken", "readers": [other]}
    return {
        "route": [common | {"page": page, "choices": {"recording": recording}, "study": study} for page in PAGES],
        "view-request": viewers,
        "request": analyses,
        "job": analyses,
        "download-request": [
            each | {"table": table, "filename": "a.csv"}
            for each in analyses + viewers[1:]
            for table in ("Rates", "Values", "Study")
        ]
        + [owner.results[3] | {"report": True, "filename": "a.html"}],
        "pin-request": analyses,
        "report-request": [
            common | {"action": action, "key": owner.pin, "title": "", "notes": notes}
            for action, notes in (("download", {}), ("save", {owner.pin: "changed"}), ("remove", {}), ("clear", {}))
        ],
        "library-request": [
            common | change | {"action": action}
            for action in ("list", "sharing", "share", "give-back", "rename", "delete")
        ],
    }


def one_by_one(requests):
    return [(store, each) for store, listed in requests.items() for each in listed]


def route_requests(routes, owner):
    parts = {"upload_id": owner.upload, "recording_id": owner.ids[0], "number": "0", "token": "none"}
    parts["study_id"] = owner.study
    parts["job_id"] = owner.job
    body = {"action": "exclude", "start_s": 3, "stop_s": 4, "recording": owner.ids[0], "name": owner.client.name}
    body["recordings"] = owner.ids
    files = [f"../users/{owner.home.name}/recordings/{owner.ids[0]}/entry.json", *PAGES[1:]]
    for rule in sorted(routes.iter_rules(), key=lambda rule: rule.rule == "/sign-out"):
        for file in files if "path:" in rule.rule else files[:1]:
            path = re.sub(r"<(?:\w+:)?(\w+)>", lambda match, file=file: parts.get(match[1], file), rule.rule)
            for method in sorted(rule.methods):
                query = f"?offset=0&name={owner.client.name}&recording={owner.ids[0]}"
                yield rule.rule, method, path[1:] + query, body if method in ("POST", "PUT") else None


def shown(client, store, request):
    """All that the callback tells, with downloads decoded."""
    if store == "job":
        return json.dumps(client.wait(client.start(request)))
    reply = client.post(store, request)
    assert reply.status == 200
    outputs = [output.get("data") for output in reply.json["response"].values()]
    files = [
        base64.b64decode(each["content"]).decode() for each in outputs if isinstance(each, dict) and "content" in each
    ]
    return "".join(files) or reply.text


def test_signed_out_nothing_answers_but_the_ways_in(department, owner, serve):
    stranger, before = Client(department), contents_of(owner.home)
    for rule, method, path, body in route_requests(serve().routes, owner):
        reply = stranger.request(method, path, body)
        assert SECRET not in reply.text
        if rule not in NEED_NO_ACCOUNT:
            assert reply.status == 401 or reply.headers["Location"].startswith("/sign-in"), (method, path)
    requests, callbacks = callback_requests(owner, "nobody"), owner.client.callbacks()
    assert requests.keys() == callbacks.keys()
    handles = owner.client.start(owner.results[0])
    for store, each in one_by_one(requests):
        for query in ({}, handles):
            assert stranger.post(store, each, query, callbacks).json == {"error": "You are signed out; sign in again."}
    assert contents_of(owner.home) == before


@pytest.mark.parametrize("admin", [False, True])
def test_another_user_gets_no_data_and_changes_none(department, owner, new_user, serve, admin):
    other, before = new_user(), contents_of(owner.home)
    accounts = Accounts(department.data_dir)
    accounts.set_admin(accounts.named(other.name), admin)
    requests = callback_requests(owner, other.name)
    assert requests.keys() == other.callbacks().keys()
    for store, each in one_by_one(requests):
        told = shown(other, store, each)
        assert SECRET not in told, (store, each)
        assert '"state":"done"' not in told.replace(" ", ""), (store, each)
    own = other.upload("own.edf", edf_bytes())["id"]
    for page in ("channels", "signals", "amif"):
        route = {"page": page, "study": {}, "ticket": 1, "visit": "v"}
        assert SECRET not in shown(other, "route", route | {"choices": {"recording": own}})
    assert other.request("POST", "api/montages/delete", {"name": SECRET}).status == 200
    assert other.request("POST", "api/montages", {"name": "a", "derivations": "Cz", "replaces": SECRET}).status == 200
    borrowed = {"action": "add_intervals", "list": owner.ids[0]}
    assert "no longer in the library" in other.request("POST", f"api/recordings/{own}/edits", borrowed).text
    for rule, method, path, body in route_requests(serve().routes, owner):
        if admin and method == "POST" and rule.startswith("/administration"):
            continue  # These are an administrator's to use.
        reply = other.request(method, path, body)
        assert SECRET not in reply.text, (method, path)
        if rule.startswith("/administration") and not admin:
            assert reply.status == 403
    assert contents_of(owner.home) == before
    assert list(department.data_dir.glob(f"shares/{owner.ids[0]}*")) == []


def study_requests(owner, reader):
    """Requests that are well formed, and would show or change the owner's study or take in its recordings."""
    route, first = f"api/studies/{owner.study}", owner.ids[0]
    table = {"columns": ["file"], "rows": [[2, ["a.edf"]]]}
    about = {"name": "taken", "column": SECRET, "text": "changed", "recordings": [first]}
    yield "POST", "api/studies/review", {"study": owner.study, "table": table}
    yield "POST", "api/studies/review", {"table": table, "assigned": {2: first}}
    yield "POST", "api/studies/review", {"recordings": [{"id": first, "name": "a.edf"}]}
    yield "GET", f"{route}/readers", None
    yield "PUT", f"{route}/readers", {"readers": [reader]}
    for action in edits.ACTIONS:
        yield "POST", f"{route}/edits", about | {"action": action, "revision": 0}
    yield "DELETE", route, None


def test_another_user_learns_nothing_of_a_study_and_a_reader_changes_nothing(department, owner, new_user):
    other, reader, before = new_user(), new_user(), contents_of(owner.home)
    assert owner.client.request("PUT", f"api/studies/{owner.study}/readers", {"readers": [reader.name]}).status == 200
    missing = SimpleNamespace(study="0" * 16, ids=["0" * 16])
    for real, made_up in zip(study_requests(owner, reader.name), study_requests(missing, reader.name), strict=True):
        assert other.request(*real).text == other.request(*made_up).text, real
    assert "no longer in" in other.request("POST", "api/studies", {"name": "a", "recordings": owner.ids}).text
    for method, path, body in study_requests(owner, other.name):
        if owner.study in f"{path} {body}":
            assert "read-only" in reader.request(method, path, body).text, (method, path)
    assert (contents_of(owner.home), other.recordings()) == (before, {})
    assert [SECRET in each.page("studies", **{"studies.id": owner.study}) for each in (other, reader)] == [False, True]


def test_the_same_requests_do_give_the_owner_the_data(owner, new_user):
    for store, requests in callback_requests(owner, new_user().name).items():
        if store != "pin-request":  # Its pin is in the report.
            assert any(SECRET in shown(owner.client, store, each) for each in requests), store


def test_a_job_can_be_neither_read_nor_stopped_by_another_user(new_user):
    owner, other = new_user(), new_user()
    recording = owner.library("example", key="eeg")["open"]
    running = owner.start(request := long_request(recording))
    finished = owner.start(request_for("amif", recording))
    owner.wait_until_running(running)
    assert [other.poll(running), other.poll(finished)] == [None, None]
    other.request("POST", "api/leave", request["visit"].encode())
    other.ask(request | {"cancelled": True})
    other.post("job", request, {"oldJob": running["job"]})
    owner.wait_until_running(running)
    assert owner.wait(finished)["state"] == "done"
    owner.request("POST", "api/leave", request["visit"].encode())
    assert owner.poll(running) is None


def test_a_result_is_not_cached_for_somebody_else_with_the_same_file(new_user):
    first, second = new_user(), new_user()
    ids = [client.upload("a.edf", edf_bytes())["id"] for client in (first, second)]
    assert first.analyse(request_for("amif", ids[0]))["state"] == "done"
    assert [
        client.ask(request_for("amif", own))["state"] for client, own in zip((first, second), ids, strict=True)
    ] == ["done", "busy"]
