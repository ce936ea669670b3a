"""When sign-in is needed, and how sessions, links and the proxy's header behave."""

import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from server.auth import accounts, attempts, passwords, sessions
from server.storage.audit import Audit
from tests.client import PASSWORD, Client
from tests.helpers import contents_of, edf_bytes

NEW = {"password": "another long phrase", "again": "another long phrase"}


@pytest.fixture
def clock(monkeypatch):
    """`clock.ahead_s` moves on the time of sessions, links and attempts."""
    moved = SimpleNamespace(ahead_s=0)
    moved.time, moved.monotonic = lambda: time.time() + moved.ahead_s, lambda: time.monotonic() + moved.ahead_s
    for module in (accounts, attempts, sessions):
        monkeypatch.setattr(module, "time", moved)
    return moved


def is_signed_in(client):
    return client.request("GET", "_dash-layout").status == 200


def test_a_laptop_needs_no_account_until_one_is_added_and_that_one_gets_its_recordings(serve):
    server = serve()
    client = Client(server)
    recording = client.upload("a.edf", edf_bytes())["id"]
    assert (list(client.cookies), server.gate.first_link()) == ([], None)
    assert not (server.data_dir / "accounts.db").exists()
    assert "set MUTUO_URL" in client.request("GET", "", **{"X-Forwarded-For": "127.0.0.9"}).text
    server.accounts.add("chief", PASSWORD, admin=True)
    server.accounts.add("deputy", PASSWORD, admin=True)
    assert not is_signed_in(client)
    assert [list(Client(server, name).recordings()) for name in ("chief", "deputy")] == [[recording], []]


@pytest.mark.parametrize("how", [{"local_only": False}, {"url": "http://clinic.example"}])
def test_elsewhere_it_is_needed_and_a_link_creates_the_administrator_once(serve, how):
    server = serve(**how)
    client, replaced, link = Client(server), server.gate.first_link(), server.gate.first_link()
    assert not is_signed_in(client)
    assert "no account yet" in client.request("GET", "sign-in").text
    assert client.request("GET", replaced).status == 410
    for wrong, cause in (
        ({"again": "x"}, "differ"),
        ({"name": "a b"}, "user name"),
        (dict.fromkeys(NEW, "short"), "12 to"),
    ):
        assert cause in client.submit(link, **{"name": "chief"} | NEW | wrong).text
    assert client.submit(link, name=" Chief ", **NEW).headers["Location"] == "/administration"
    assert client.request("GET", "administration").status == 200
    assert (Client(server).request("GET", link).status, server.gate.first_link()) == (410, None)


def test_of_several_who_use_the_link_at_once_one_gets_in(serve):
    server = serve(local_only=False)
    link = server.gate.first_link()
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: Client(server).submit("sign-in", to=link, name=f"a{n}", **NEW), range(6)))
    assert len(server.accounts.all()) == 1


def test_an_administrator_invites_and_resets_by_links_that_expire(serve, clock):
    server = serve("chief")
    chief, guest = Client(server, "chief"), Client(server)

    def link(action):
        assert chief.submit("administration", to=f"administration/{action}", name="guest").status == 303
        page = chief.request("GET", "administration").text
        assert 'id="link"' not in chief.request("GET", "administration").text
        return re.search(r'id="link">http://127.0.0.1:\d+/(.*?)<', page)[1]

    invitation = link("add")
    assert guest.sign_in("guest", "").status == 422
    assert guest.submit(invitation, name="chief", **NEW).status == 303
    assert guest.request("GET", "api/session").json == {"user": "guest"}
    reset = link("reset")
    assert (is_signed_in(guest), guest.sign_in("guest", NEW["password"]).status) == (False, 422)
    assert guest.request("GET", reset).status == 200
    assert reset.rpartition("/")[2].encode() not in b"".join(contents_of(server.data_dir).values())
    clock.ahead_s = 3 * 86_400 + 1
    assert guest.request("GET", reset).status == 410


def test_passwords_are_salted_and_hashed_and_an_accent_may_be_typed_either_way(monkeypatch, quick_passwords):
    monkeypatch.setattr(passwords, "_METHOD", quick_passwords)
    first, second = (passwords.hashed("un caf\u00e9 tr\u00e8s noir", "a") for _ in range(2))
    assert first != second
    assert first.startswith("scrypt:32768:8:3$")
    assert [passwords.matches(text, first) for text in ("un cafe\u0301 tre\u0300s noir", "un cafe tres noir")] == [
        True,
        False,
    ]


@pytest.mark.parametrize("name", ["chief", "nobody"])
def test_guessing_is_cut_off_alike_for_real_and_unknown_names(serve, clock, name):
    server = serve("chief", "other")
    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(lambda _: Client(server).sign_in(name.upper(), "wrong").status, range(8)))
    assert sorted(statuses) == [422] * 5 + [429] * 3
    assert "try again in 15 minutes" in Client(server).sign_in(name).text
    assert Client(server).sign_in("other").status == 303
    clock.ahead_s = 15 * 60
    assert Client(server).sign_in("chief").status == 303


def test_only_the_named_proxy_can_state_the_address_that_guesses_count_against(serve):
    for settings, status in (({}, 429), ({"url": "http://clinic.example", "proxy": "127.0.0.1"}, 422)):
        server = serve(local_only=False, **settings)
        guessers = [Client(server, headers={"X-Forwarded-For": f"127.0.0.2, 127.0.1.{n}"}) for n in range(26)]
        assert [client.sign_in("a", "wrong").status for client in guessers] == [422] * 5 + [status] * 20 + [429]


def test_a_session_ends_when_idle_and_checking_on_it_is_no_activity(serve, clock):
    client = Client(serve("chief", idle_minutes=10), "chief")
    for clock.ahead_s in (500, 1000, 1500):
        assert is_signed_in(client)
    for clock.ahead_s, status in ((2000, 200), (2101, 401)):
        assert client.request("GET", "api/session").status == status


def test_a_session_outlives_a_restart_but_a_copy_of_it_does_not_outlive_signing_out(serve):
    server = serve("chief")
    client = Client(server, "chief")
    copy = {"Cookie": "; ".join(f"{cookie.name}={cookie.value}" for cookie in client.cookies)}
    assert is_signed_in(Client(serve(), headers=copy))
    assert os.name == "nt" or (server.data_dir / "secret.json").stat().st_mode & 0o077 == 0
    client.request("POST", "sign-out")
    assert [is_signed_in(Client(each, headers=copy)) for each in (server, serve())] == [False, False]


def test_changing_the_password_needs_the_old_one_and_signs_other_browsers_out(serve):
    server = serve("chief")
    here, there = Client(server, "chief"), Client(server, "chief")
    assert here.submit("password", current="wrong", **NEW).status == 422
    assert here.submit("password", current=PASSWORD, **NEW).status == 200
    assert [here.recordings(), is_signed_in(there), there.sign_in("chief", NEW["password"]).status] == [{}, False, 303]


def test_a_change_needs_this_session_s_token_and_this_site_s_origin(serve):
    server = serve("chief", "other")
    client, other = Client(server, "chief"), Client(server, "other")
    foreign = next(cookie.value for cookie in other.cookies if cookie.name == "mutuo_csrf")
    for route in ("api/uploads", "_dash-update-component", "sign-out", "administration/add", "sign-in"):
        for headers in ({"X-CSRFToken": ""}, {"X-CSRFToken": foreign}, {"Origin": "http://other.example"}):
            assert client.request("POST", route, {}, **headers).status == 403
    assert Client(server).request("POST", "sign-in", f"name=chief&password={PASSWORD}".encode()).status == 403


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/amif%3Fbins%3D8", "/amif?bins=8"),
        ("//other.example", "/"),
        ("http://other.example", "/"),
        ("/%5Cother.example", "/"),
    ],
)
def test_signing_in_leads_on_only_within_the_app(serve, wanted, reached):
    reply = Client(serve("chief")).submit(f"sign-in?next={wanted}", name="chief", password=PASSWORD)
    assert reply.headers["Location"] == reached


def test_behind_tls_cookies_are_secure_and_only_the_public_name_is_answered(serve):
    client = Client(serve("chief", url="https://Clinic.example:443/mutuo"))
    reply = client.request("GET", "sign-in", Host="clinic.example", Origin="https://clinic.example")
    assert set(reply.headers["Set-Cookie"].split("; ")[1:]) == {"Secure", "HttpOnly", "Path=/mutuo/", "SameSite=Lax"}
    assert reply.headers["Cache-Control"] == "no-store"
    assert "default-src 'self'" in reply.headers["Content-Security-Policy"]
    assert client.request("GET", "sign-in", Host="other.example").status == 403


def test_the_sign_on_proxy_names_the_user_and_nobody_else_can(serve):
    settings = {"url": "http://clinic.example", "sso_header": "Remote-User"}
    server = serve(proxy="127.0.0.1", **settings)
    client = Client(server, headers={"Remote-User": "Nurse@clinic.example"})
    assert (client.request("GET", "").status, server.gate.first_link()) == (200, None)
    client.upload("a.edf", edf_bytes())
    assert [(each.name, each.admin) for each in server.accounts.all()] == [("nurse@clinic.example", False)]
    client.headers["Remote-User"] = "next"
    assert not is_signed_in(client)
    assert (client.request("GET", "").status, client.recordings()) == (200, {})
    for name in ("", "next, chief"):
        assert client.request("GET", "sign-in", **{"Remote-User": name}).status == 403
    reply = Client(serve(proxy="127.0.0.2", **settings), headers=client.headers).request("GET", "")
    assert (reply.status, "is not its sign-on proxy" in reply.text) == (403, True)


def test_damaged_accounts_shut_the_door(serve):
    server = serve("chief")
    (server.data_dir / "accounts.db").write_bytes(b"damaged" * 1000)
    reply = Client(server).request("GET", "_dash-layout")
    assert (reply.status, "restore that file" in reply.text) == (503, True)


def test_a_lock_out_is_logged_once_and_outlives_a_restart_until_its_time_is_up(serve, clock):
    server = serve("chief", "other")
    assert [Client(server).sign_in("chief", "wrong").status for _ in range(7)] == [422] * 5 + [429] * 2
    events = [each for each in Audit(server.data_dir).events() if each["event"] == "lock_out"]
    assert [(each["user"], each["what"]) for each in events] == [("chief", "account at this address")]
    clock.ahead_s = 10 * 60
    restarted = serve()
    assert "try again in 5 minutes" in Client(restarted).sign_in("chief").text
    assert Client(restarted).sign_in("other").status == 303
    clock.ahead_s = 15 * 60
    assert Client(serve()).sign_in("chief").status == 303


def test_a_right_password_clears_the_stored_failures(serve):
    server = serve("chief")
    for password in ["wrong"] * 4 + [PASSWORD]:
        Client(server).sign_in("chief", password)
    restarted = serve()
    assert [Client(restarted).sign_in("chief", "wrong").status for _ in range(5)] == [422] * 5


def test_what_is_stored_of_an_unknown_name_does_not_depend_on_it(serve, clock):
    clock.time = lambda: 2e9
    server = serve("chief")
    for typed in ("my secret phrase", "another one"):
        Client(server).sign_in(typed, "wrong")
    first, second, _ = (server.data_dir / "attempts.txt").read_text().split("\n")
    assert first == second
    assert b"secret phrase" not in b"".join(contents_of(server.data_dir).values())


def test_neither_a_flood_nor_a_damaged_line_lifts_a_lock_and_the_file_keeps_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(attempts, "_MOST_STORED", 150)
    path = tmp_path / "attempts.txt"
    before = attempts.Attempts(tmp_path)
    before.reserve_room()
    reserved = path.stat()
    for _ in range(5):
        before.begin("real", "here")
    for number in range(300):
        before.begin(f"?{number}", f"there {number // 100}", is_account=False)
    before.store()
    assert (path.stat().st_size, path.stat().st_ino) == (reserved.st_size, reserved.st_ino)
    path.write_bytes(b"\xff" * 9 + path.read_bytes()[9:])
    after = attempts.Attempts(tmp_path)
    for account, address in (("real", "here"), ("?new", "there 2")):
        with pytest.raises(attempts.TooManyAttempts):
            after.begin(account, address)


def test_asking_what_is_shared_is_no_activity(serve, clock):
    client = Client(serve("chief", idle_minutes=10), "chief")
    for clock.ahead_s, status in ((300, 200), (590, 200), (601, 401)):
        assert client.request("GET", "api/borrowed").status == status
