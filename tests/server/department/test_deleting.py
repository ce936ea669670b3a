"""Deleting several recordings at once."""

from recordings.model import Channel, unbroken
from server.storage.audit import Audit
from server.storage.deleting import delete_several
from server.storage.library import Library
from server.storage.workspace import Workspace
from tests.client import request_for
from tests.helpers import edf_bytes


def upload(client, count):
    return [client.upload(f"{seed}.edf", edf_bytes(seed=seed))["id"] for seed in range(count)]


def make_study(client, recordings):
    rows = [{"number": at, "recording": each, "cells": [f"cell-{each}"]} for at, each in enumerate(recordings, start=2)]
    return client.request("POST", "api/studies", {"name": "Trial", "columns": ["group"], "rows": rows}).json["id"]


def delete(client, recordings, route="api/deletions"):
    return client.request("POST", route, {"recordings": recordings}).json


def test_what_the_preview_names_is_deleted_and_audited_and_the_rest_stays(department, new_user):
    owner = new_user()
    *doomed, kept = upload(owner, 3)
    study = make_study(owner, [*doomed, kept])
    for each in (doomed[0], kept):
        owner.analyse(request := request_for("amif", each))
        owner.call("pin-request", **request)
    assert delete(owner, doomed, "api/deletions/preview") == {"pins": 1, "study_rows": 2, "studies": ["Trial"]}
    assert len(owner.recordings()) == 3

    assert delete(owner, [*doomed, doomed[0]]) == {"failures": {}}
    assert list(owner.recordings()) == [kept]
    assert delete(owner, [kept], "api/deletions/preview") == {"pins": 1, "study_rows": 1, "studies": ["Trial"]}
    table = owner.page("studies", **{"studies.id": study})
    assert [f"cell-{each}" in table for each in (*doomed, kept)] == [False, False, True]
    events = [each for each in Audit(department.data_dir).events() if each["user"] == owner.name]
    assert [each["recordings"] for each in events if each["event"] == "delete"] == [[each] for each in doomed]


def test_a_colleague_s_recordings_are_only_given_back(new_user):
    owner, reader = new_user(), new_user()
    lent, in_study, private = upload(owner, 3)
    owner.library("share", key=lent, readers=[reader.name])
    owner.request("PUT", f"api/studies/{make_study(owner, [in_study])}/readers", {"readers": [reader.name]})
    unknown = "0" * 16
    failures = delete(reader, [private, in_study, lent, unknown, *upload(reader, 1)])["failures"]
    assert failures.keys() == {private, in_study, unknown}
    assert failures[private] == failures[unknown]
    assert "part of a study that is shared with you" in failures[in_study]
    assert (list(reader.recordings()), len(owner.recordings())) == ([in_study], 3)


def test_a_request_without_a_list_of_ids_is_refused(new_user):
    user = new_user()
    for given in (None, [], "0" * 16, ["a name"], [[]]):
        assert delete(user, given) == {"error": "No recordings were chosen; tick those that you want to delete."}


def test_a_recording_in_use_stays_and_the_others_go(tmp_path, rng, monkeypatch):
    own = Workspace(tmp_path)
    busy, free = (
        own.library.add(unbroken([Channel("X", "other", 100.0, "", rng.random(99))]), name).id for name in "ab"
    )
    discard = Library._discard

    def discard_unless_busy(library, folder):
        if folder.name == busy:
            raise PermissionError
        discard(library, folder)

    monkeypatch.setattr(Library, "_discard", discard_unless_busy)
    failures = delete_several(own, [busy, free])
    assert failures == {busy: "The recording is in use; wait for its analysis to end and delete it again."}
    assert list(own.library.names()) == [busy]
