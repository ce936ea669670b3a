"""A folder that has had accounts stays closed, whatever happens to accounts.db."""

import io
import json
import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from server.auth.accounts import Accounts, AccountsError
from server.auth.secret import secret_of
from server.storage.audit import Audit
from server.storage.homes import FIRST_USER
from server.storage.workspace import Workspace
from tests.client import PASSWORD, Client
from tests.driver import ROOT
from tests.helpers import mutuo, recording_of

RELEASED = ROOT / "tests/stored/format-1"


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


DAMAGES = {
    "emptied": lambda path: path.write_bytes(b""),
    "cut to a byte": lambda path: path.write_bytes(path.read_bytes()[:1]),
    "cut to a page": lambda path: path.write_bytes(path.read_bytes()[:4096]),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "removed": lambda path: path.unlink(),
    "without rows": lambda path: execute(path, "DELETE FROM accounts"),
}


def released_with_only_an_administrator(folder):
    shutil.copytree(RELEASED, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("users", "shares"))
    execute(folder / "accounts.db", "DELETE FROM accounts WHERE NOT admin")
    (log,) = folder.glob("audit/*")
    log.write_text(log.read_text().splitlines(keepends=True)[0])


def of_today(folder):
    Workspace(folder).library.add(recording_of({"x": [1, 2]}), "first.edf")
    Accounts(folder).add("chief", PASSWORD, admin=True)


FOLDERS = {
    "today": of_today,
    "released": lambda folder: shutil.copytree(
        RELEASED, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("audit")
    ),
    "released alone": released_with_only_an_administrator,
}


@pytest.fixture
def users(tmp_path, monkeypatch):
    def run(*words):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PASSWORD.encode())))
        return "".join(mutuo("users", *words, "--data-dir", tmp_path)[1:])

    return run


def assert_closed(server):
    for path in ("", "_dash-layout", "sign-in", "welcome/any"):
        reply = Client(server).request("GET", path)
        assert reply.status in (302, 401, 503) or path in ("sign-in", "welcome/any")
    reply = Client(server).request("GET", "sign-in")
    told = reply.text if reply.status == 503 else Client(server).sign_in("chief").text
    assert all(words in told for words in ("accounts.db", "restore that file", "mutuo users recover"))
    assert server.gate.first_link() is None


@pytest.mark.parametrize("folder", FOLDERS)
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_server_starts_closed_and_opens_once_the_file_is_restored(serve, users, tmp_path, folder, damage):
    FOLDERS[folder](tmp_path)
    path = tmp_path / "accounts.db"
    backup = path.read_bytes()
    DAMAGES[damage](path)
    server = serve()
    assert_closed(server)
    assert "mutuo users recover" in users("add", "chief")
    path.write_bytes(backup)
    assert list(Client(server, "chief").recordings().values()) == ["first.edf"]


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_running_server_closes_even_if_the_roster_goes_too(serve, tmp_path, damage):
    server = serve("chief", local_only=damage != "removed")
    (tmp_path / "account-names.json").unlink()
    DAMAGES[damage](tmp_path / "accounts.db")
    assert_closed(server)


def test_a_folder_whose_last_account_the_release_removed_needs_no_sign_in(serve, tmp_path):
    released_with_only_an_administrator(tmp_path)
    execute(tmp_path / "accounts.db", "DELETE FROM accounts")
    Audit(tmp_path).record("remove_account", account="chief")
    assert list(Client(serve()).recordings().values()) == ["first.edf"]


def test_a_running_server_follows_the_deliberate_removal_of_its_last_account(serve, users, tmp_path):
    server = serve("chief")
    users("remove", "chief")
    assert Client(server).recordings() == {}
    users("add", "again")
    execute(tmp_path / "accounts.db", "DELETE FROM accounts")
    assert_closed(server)


def test_no_flipped_bit_changes_an_account_unnoticed_or_opens_the_folder(tmp_path):
    accounts = Accounts(tmp_path)
    for name in ("chief", "owner", "reader"):
        accounts.add(name, PASSWORD, admin=name == "chief")
    truth = accounts.all()
    path = tmp_path / "accounts.db"
    whole = path.read_bytes()
    in_use = [at for at, byte in enumerate(whole) if byte]
    rng = random.Random(0)
    noticed = 0
    for at in rng.sample(in_use, 600):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
        fresh = Accounts(tmp_path)
        try:
            found = fresh.all()
            assert (fresh.exist(), fresh.awaits_administrator()) == (True, False), at
        except AccountsError:
            found = []
        assert set(found) <= set(truth), at
        assert found == truth or "accounts.db" in fresh.damage(), at
        noticed += found != truth
    assert noticed > 100


@pytest.mark.parametrize("change", ["admin = 1", "name = 'ownex'", "id = '1234567812345678'", "password_hash = 'x'"])
def test_a_damaged_account_costs_only_itself_and_can_be_recovered(serve, users, tmp_path, change):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    server = serve()
    link = server.accounts.new_link(server.accounts.named("owner"))
    execute(tmp_path / "accounts.db", f"UPDATE accounts SET {change} WHERE name = 'owner'")
    assert "has 1 damaged account" in Client(server).sign_in("owner").text
    assert Client(server).request("GET", link).status == 410
    users("add", "new")
    assert "has 1 damaged account" in Client(server, "chief").request("GET", "administration").text
    assert "has 1 damaged account" in users("add", "owner")
    assert users("recover").splitlines()[2:-1] == ["    owner"]
    users("reset", "owner")
    assert list(Client(server, "owner").recordings().values()) == ["second.edf"]
    assert [each.name for each in server.accounts.all() if each.admin] == ["chief"]
    assert "not damaged" in users("recover")


@pytest.mark.parametrize(("has_run", "names"), [(True, ["chief", "owner"]), (False, ["administrator", "recovered-"])])
def test_without_a_backup_everybody_gets_their_recordings_back(serve, users, tmp_path, has_run, names):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    if has_run:
        serve()
    (tmp_path / "accounts.db").write_bytes(b"")
    users("recover")
    owning = [each for each in map(json.loads, users("list", "--json").splitlines()) if each["recordings"]]
    assert [each["name"].removesuffix(each["id"]) for each in owning] == names
    assert [(each["id"] == FIRST_USER, each["admin"]) for each in owning] == [(True, True), (False, False)]
    server = serve()
    assert (Client(server).sign_in(names[0]).status, server.gate.first_link()) == (422, None)
    users("reset", names[0])
    assert list(Client(server, names[0]).recordings().values()) == ["first.edf"]


@pytest.mark.parametrize("content", [b"", bytes(66), b'"abc', b'"abc"', b'"' + b"0" * 64 + b'"', b"7", b"\xff" * 66])
def test_a_damaged_secret_is_replaced_by_a_full_one(tmp_path, content):
    (tmp_path / "secret.json").write_bytes(content)
    secret = secret_of(tmp_path)
    assert (len(bytes.fromhex(secret)), len(set(secret)) > 8, secret_of(tmp_path)) == (32, True, secret)


def test_damage_to_the_audit_log_costs_only_its_lines(serve, tmp_path):
    server = serve("chief")
    Audit(tmp_path, "chief").record("sign_out")
    (log,) = tmp_path.glob("audit/*")
    log.write_bytes(log.read_bytes() + b'7\n{"tyme": "2026", "event": "share"}\n\xff\x00\n')
    (tmp_path / "audit/2000-01.jsonl").mkdir()
    page = Client(server, "chief").request("GET", "administration").text
    assert all(words in page for words in ("Sign out", "has 3 damaged lines", "2000-01.jsonl can&#39;t be read"))
