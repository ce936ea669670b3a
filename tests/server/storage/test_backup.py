"""`mutuo backup`, and restoring what it made."""

import json
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from server.auth.accounts import Accounts
from server.auth.removal import remove_account
from server.storage.audit import Audit
from server.storage.integrity import backup
from server.storage.workspace import Workspace
from tests.client import PASSWORD, Client, request_for
from tests.driver import ROOT, Server, eventually
from tests.helpers import contents_of, edf_bytes, mutuo


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/format-3", tmp_path / "data")


def back_up(folder, output, *more):
    return mutuo("backup", "--data-dir", folder, "--output", output, *more)


def relative(folder):
    return {path.relative_to(folder).as_posix(): content for path, content in contents_of(folder).items()}


def at_file(monkeypatch, name, act):
    """Do something once, just before the backup copies a user's file of this name."""
    copy_file = backup._copy_file
    pending = [act]

    def copy(original, target):
        if original.name == name and "users" in original.parts and pending:
            pending.pop()()
        copy_file(original, target)

    monkeypatch.setattr(backup, "_copy_file", copy)


def test_backups_during_uploads_edits_and_deletions_are_whole_and_one_restores(tmp_path):
    for name in ("chief", "owner"):
        Accounts(tmp_path / "data").add(name, PASSWORD, admin=name == "chief")
    stop = threading.Event()
    marked = []

    def upload_and_delete(client):
        for seed in count(1):
            key = client.upload("passing.edf", edf_bytes(60, seed=seed))["id"]
            client.request("POST", f"api/recordings/{key}/edits", {"action": "exclude", "start_s": 1, "stop_s": 2})
            client.library("share", key=key, readers=["chief"])
            if seed % 3:
                assert "message" not in client.library("delete", key=key)
            if stop.is_set():
                break
        return seed

    def mark(client):
        while not stop.wait(0.01):
            label = {"action": "label", "start_s": 1, "stop_s": 2, "text": str(len(marked))}
            assert client.request("POST", f"api/recordings/{kept}/edits", label).json == {}
            marked.append(label["text"])

    with Server(tmp_path / "data", settings={"workers": 1}) as server, ThreadPoolExecutor() as pool:
        owner = Client(server, "owner")
        kept = owner.upload("kept.edf", edf_bytes())["id"]
        request = request_for("amif", kept, surrogates=3)
        finding = json.loads(owner.analyse(request)["view"])["finding"]
        uploading, marking = pool.submit(upload_and_delete, Client(server, "owner")), pool.submit(mark, owner)
        try:
            for number in range(5):
                eventually(lambda: len(marked) > 5 * (number + 1) or marking.done())  # noqa: B023
                marked_before = set(marked)
                status, printed, _ = back_up(server.data_dir, copy := tmp_path / f"copy{number}")
                assert status == 0, printed
                assert mutuo("check", "--data-dir", copy)[0] == 0
            assert mutuo("check", "--data-dir", server.data_dir)[0] == 0
        finally:
            stop.set()
        assert uploading.result() > 1
        marking.result()

    shutil.rmtree(server.data_dir)
    with Server(copy, settings={"workers": 1}) as restored:
        owner.url = restored.url  # Still signed in.
        assert owner.recordings()[kept] == "kept.edf"
        assert json.loads(owner.analyse(request)["view"])["finding"] == finding
        assert Client(restored).request("GET", "_dash-dependencies").status != 200
    labels = Workspace(copy, Accounts(copy).named("owner").id).library.edits(kept).labels
    assert marked_before <= {label.text for label in labels}


def test_all_is_copied_privately_but_caches_scratch_and_locks(stored, tmp_path):
    for name in ("later/list.bin", "cache/a/b/c", "scratch/upload-a/0", "server.lock", "entry.json.a.draft"):
        (stored / name).parent.mkdir(parents=True, exist_ok=True)
        (stored / name).write_bytes(b"x")
    before = relative(stored)
    copy = tmp_path / "copy"
    assert back_up(stored, copy)[0] == 0
    assert relative(stored) == before
    copied = relative(copy)
    assert before.keys() - copied.keys() == {"cache/a/b/c", "scratch/upload-a/0", "server.lock", "entry.json.a.draft"}
    assert {name for name, content in copied.items() if content != before[name]} <= {"accounts.db"}
    assert Accounts(copy).all() == Accounts(stored).all()
    assert os.name == "nt" or not any(path.stat().st_mode & 0o077 for path in [copy, *copy.rglob("*")])


@pytest.mark.parametrize(("output", "said"), [("data/copy", "inside the data folder"), (".", "not an empty folder")])
def test_an_unsafe_place_is_refused(stored, tmp_path, output, said):
    before = sorted(tmp_path.rglob("*"))
    status, _, error = back_up(stored, tmp_path / output)
    assert (status, said in error, sorted(tmp_path.rglob("*"))) == (2, True, before)


def test_half_a_copy_never_looks_whole(stored, tmp_path, monkeypatch):
    def fill_disk():
        status, _, said = mutuo("check", "--data-dir", tmp_path / "copy")  # What a kill would leave.
        assert (status, "never finished" in said) == (2, True)
        raise OSError(28, "No space left on device")

    at_file(monkeypatch, "1.npy", fill_disk)
    status, _, said = back_up(stored, tmp_path / "copy")
    assert (status, "No space left" in said, (tmp_path / "copy").exists()) == (2, True, False)


def test_a_recording_that_is_deleted_while_it_is_copied_leaves_no_trace(stored, tmp_path, monkeypatch):
    (folder,) = stored.glob("users/*/recordings/*")
    at_file(monkeypatch, "1.npy", lambda: Workspace(stored, folder.parents[1].name).delete_recording(folder.name))
    assert back_up(stored, tmp_path / "copy")[0] == 0
    naming = [name for name, content in relative(tmp_path / "copy").items() if folder.name in f"{name} {content}"]
    assert all(name.startswith("audit/") for name in naming)


def test_a_recording_that_changes_hands_while_it_is_copied_is_kept(stored, tmp_path, monkeypatch):
    accounts = Accounts(stored)
    at_file(
        monkeypatch, "1.npy", lambda: remove_account(accounts.named("owner"), Audit(stored), accounts.named("chief"))
    )
    assert back_up(stored, tmp_path / "copy")[0] == 0
    heir = Workspace(tmp_path / "copy")
    assert sorted(entry.name for entry in heir.library.entries()) == ["first.edf", "second.edf"]
    assert (len(heir.studies.all()), len(heir.pins.all())) == (1, 1)


def test_damage_is_copied_and_reported(stored, tmp_path):
    (samples,) = stored.glob("recordings/*/0.npy")
    samples.write_bytes(samples.read_bytes()[:-1])
    (pin,) = stored.glob("users/*/pins/*")
    pin.unlink()
    (stored / "accounts.db").write_bytes(b"damaged" * 1000)
    status, printed, _ = back_up(stored, tmp_path / "copy", "--json")
    names = {each["file"].rpartition("/")[2] for each in json.loads(printed)["damage"]}
    assert (status, names) == (1, {"0.npy", pin.name, "accounts.db"})
    assert relative(tmp_path / "copy") == relative(stored)
