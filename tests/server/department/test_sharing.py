"""Sharing a recording, taking that back, deleting, and the audit log."""

import json
import shlex

import pytest

from server.auth.accounts import Accounts
from server.auth.removal import remove_account
from server.storage.audit import Audit
from tests.client import comparison, long_request, request_for
from tests.helpers import contents_of, edf_bytes, mutuo_json

NAME = "Patient-Qzx"


@pytest.fixture
def shared(new_user):
    owner, reader = new_user(), new_user()
    recording = owner.upload(f"{NAME}.edf", edf_bytes(labels=(f"EEG {NAME}", "Cz")))["id"]
    assert "message" not in owner.library("share", key=recording, readers=[reader.name])
    return owner, reader, recording


def report_page(client):
    return json.dumps(client.call("route", page="report", choices={"recording": None}, study={})["_pages_content"])


def pin(client, recording):
    request = request_for("amif", recording)
    assert client.analyse(request)["state"] == "done"
    client.call("pin-request", **request)
    return request


def traces_of(department, *clients):
    """The files of these users, and their cached results, that hold the patient's name."""
    ids = [Accounts(department.data_dir).named(client.name).id for client in clients]
    files = contents_of(*(department.data_dir / part / user for user in ids for part in ("users", "cache")))
    return [path for path, content in files.items() if NAME.encode() in content]


def test_a_reader_gets_the_same_numbers_and_can_change_nothing(department, shared, new_user):
    owner, reader, recording = shared
    assert reader.recordings() == {recording: f"{NAME}.edf (from {owner.name})"}
    views = [json.loads(client.analyse(request_for("amif", recording))["view"]) for client in (owner, reader)]
    assert views[0] == views[1]
    assert mutuo_json(*shlex.split(views[1]["commands"][0])[1:])["channels"]

    before, third = contents_of(*department.data_dir.glob(f"users/*/recordings/{recording}")), new_user()
    for action in ("rename", "delete", "share", "sharing"):
        assert "read-only" in reader.library(action, key=recording, name="x", readers=[third.name])["message"]
    mark = {"action": "exclude", "start_s": 1, "stop_s": 2}
    assert "read-only" in reader.request("POST", f"api/recordings/{recording}/edits", mark).text
    route = reader.send("stages.txt", b"W\nW\nN1\nN2\nR\n")
    reader.request("POST", f"{route}/items")
    assert "read-only" in reader.request("POST", f"{route}/items/0", {"recording": recording, "epoch_s": 4}).text
    assert contents_of(*department.data_dir.glob(f"users/*/recordings/{recording}")) == before
    assert third.recordings() == {}


@pytest.mark.parametrize("by_owner", [True, False])
def test_an_ended_share_takes_results_and_pins_out_of_reach_until_it_is_shared_again(shared, by_owner):
    owner, reader, recording = shared
    request = pin(reader, recording)
    assert NAME in report_page(reader)
    uncollected = reader.start(request | {"visit": "another"})
    owner.library("share", key=recording, readers=[]) if by_owner else reader.library("give-back", key=recording)
    assert reader.recordings() == {}
    assert "no longer in the library" in reader.ask(request)["message"]
    assert "no longer in the library" in reader.wait(uncollected)["message"]
    assert "download" not in reader.call("download-request", **request, table="Rates", filename="a")
    assert ("Left out: 1 pinned result" in report_page(reader), NAME in report_page(reader)) == (True, False)
    assert "report-file" not in reader.call("report-request", action="download", title="", notes={})
    owner.library("rename", key=recording, name="Renamed")
    owner.library("share", key=recording, readers=[reader.name])
    assert f"Renamed (from {owner.name})" in report_page(reader)


def test_a_comparison_says_when_a_recording_has_dropped_out(shared):
    owner, reader, recording = shared
    own = [reader.upload(f"{seed}.edf", edf_bytes(seed=seed))["id"] for seed in range(4)]
    for readers in ([reader.name], []):
        owner.library("share", key=recording, readers=readers)
        warnings = json.loads(reader.analyse(comparison([recording, *own[:2]], own[2:]))["view"])["warnings"]
        assert any(text.startswith("Left out: 1 recording") for text in warnings) == (not readers)


def test_a_running_job_shows_no_more_once_the_share_is_taken_back(new_user):
    owner, reader = new_user(), new_user()
    recording = owner.library("example", key="eeg")["open"]
    owner.library("share", key=recording, readers=[reader.name])
    reader.wait_until_running(handles := reader.start(long_request(recording)))
    owner.library("share", key=recording, readers=[])
    assert "no longer in the library" in reader.poll(handles)["message"]
    assert reader.poll(handles) is None


@pytest.mark.parametrize("still_shared", [True, False])
def test_deleting_leaves_nothing_with_the_owner_or_a_reader(department, shared, still_shared):
    owner, reader, recording = shared
    for client in (owner, reader):
        pin(client, recording)
    assert len(traces_of(department, reader)) == 3  # A pin, a result and its view.
    owner.library("share", key=recording, readers=[reader.name] * still_shared)
    owner.library("delete", key=recording)
    assert traces_of(department, owner, reader) == []
    assert list(department.data_dir.rglob(f"*{recording}*")) == []


def test_the_audit_log_tells_who_did_what_and_names_no_patient(department, shared):
    owner, reader, recording = shared
    request = pin(reader, recording)
    reader.call("download-request", **request, table=NAME, filename=NAME)
    reader.call("report-request", action="download", title=NAME, notes={})
    reader.request("POST", "api/exports", {"recording": recording, "what": NAME})
    owner.library("share", key=recording, readers=[])
    owner.library("delete", key=recording)
    owner.request("POST", "sign-out")
    owner.sign_in(NAME)
    events = Audit(department.data_dir).latest(12)[::-1]
    assert [(each["user"], each["event"], each.get("what") or each.get("account")) for each in events] == [
        (owner.name, "sign_in", None),
        (reader.name, "sign_in", None),
        (owner.name, "upload", None),
        (owner.name, "share", reader.name),
        (reader.name, "open", owner.name),
        *((reader.name, "export", what) for what in ("table", "report", "figure")),
        (owner.name, "unshare", reader.name),
        (owner.name, "delete", None),
        (owner.name, "sign_out", None),
        (None, "wrong_password", None),
    ]
    assert [each["recordings"] for each in events[2:10]] == [[recording]] * 8
    assert {each["address"] for each in events} == {"127.0.0.1"}
    assert NAME.lower() not in b"".join(contents_of(department.data_dir / "audit").values()).decode().lower()


def test_a_line_that_a_crash_cut_off_costs_no_other(tmp_path):
    audit = Audit(tmp_path, "a")
    audit.record("sign_in")
    (path,) = tmp_path.glob("audit/*")
    path.write_bytes(path.read_bytes() + b'{"time": "20')
    audit.record("sign_out")
    assert [each["event"] for each in audit.latest(5)] == ["sign_out", "sign_in"]


def openings_by(department, client):
    events = Audit(department.data_dir).events()
    return [each for each in events if (each["event"], each["user"]) == ("open", client.name)]


def test_each_way_of_opening_a_colleague_s_recording_is_logged_once_in_a_session(department, shared):
    owner, reader, recording = shared
    own = reader.upload("own.edf", edf_bytes(seed=1))["id"]
    request = pin(reader, recording)
    view = {"view_s": [0, 10], "scales": {}, "gain": 1, "overview": True}
    ways = [
        lambda: reader.call("route", page="channels", choices={"recording": recording}, study={}),
        lambda: reader.call("view-request", **request_for("signals", recording) | view),
        lambda: reader.ask(request),
        lambda: reader.ask(comparison([recording], [own])),
        lambda: reader.wait(reader.start(request)),
        lambda: reader.call("download-request", **request, table="Rates", filename="a"),
        lambda: report_page(reader),
        lambda: reader.call("report-request", action="download", title="", notes={}),
        lambda: reader.request("POST", f"api/recordings/{own}/edits", {"action": "add_intervals", "list": recording}),
    ]
    for count, way in enumerate(ways, start=2):
        reader.request("POST", "sign-out")
        reader.sign_in(reader.name)
        reader.request("GET", "api/session")
        reader.call("route", page="", choices={"recording": recording}, study={})
        reader.ask(request_for("amif", own))
        assert len(openings_by(department, reader)) == count - 1
        way()
        way()
        assert len(openings_by(department, reader)) == count
    assert {(each["account"], *each["recordings"]) for each in openings_by(department, reader)} == {
        (owner.name, recording)
    }
    owner.ask(request)
    assert openings_by(department, owner) == []


def test_opening_a_colleague_s_study_is_logged_and_analysing_it_opens_its_recordings(department, new_user):
    owner, reader = new_user(), new_user()
    ids = sorted(owner.upload(f"{seed}.edf", edf_bytes(seed=seed))["id"] for seed in range(2))
    study = owner.request("POST", "api/studies", {"name": NAME, "recordings": ids}).json["id"]
    owner.request("PUT", f"api/studies/{study}/readers", {"readers": [reader.name]})
    reader.page("studies", **{"studies.id": study})
    reader.ask(request_for("study", None, id=study))
    assert [each.get("study") or each["recordings"] for each in openings_by(department, reader)] == [study, ids]


@pytest.mark.parametrize("end", ["unshare", "delete", "remove the owner"])
def test_a_page_can_find_out_that_a_share_has_ended(department, shared, end):
    owner, reader, recording = shared
    before = reader.request("GET", "api/borrowed").json
    asking = f"api/borrowed?version={before['version']}"
    assert (before["ids"], reader.request("GET", asking).json) == ([recording], {"version": before["version"]})
    if end == "remove the owner":
        remove_account(Accounts(department.data_dir).named(owner.name), Audit(department.data_dir), delete_data=True)
    else:
        owner.library("share" if end == "unshare" else "delete", key=recording, readers=[])
    assert reader.request("GET", asking).json["ids"] == []
