"""Uploads over a bad network and across a reload, and neutral names."""

import hashlib

import numpy as np
import pytest
from playwright.sync_api import expect

from server.routes.uploads import CHUNK_BYTES
from server.storage.library import Library
from server.storage.workspace import Workspace
from tests.browser.conftest import empty
from tests.driver import Dashboard
from tests.helpers import contents_of, edf_bytes, write_edf
from tests.proxy import Proxy


@pytest.fixture
def night(tmp_path):
    """A file of six chunks, whose last has an odd length."""
    path = write_edf(tmp_path / "night.edf", {"Cz": np.random.default_rng(0).standard_normal(6_000_000)})
    path.write_bytes(path.read_bytes() + b"\0")
    return path


@pytest.fixture
def proxy(server):
    empty(Workspace(server.data_dir))
    with Proxy(server) as proxy:
        yield proxy


@pytest.fixture
def tab(browser, proxy):
    dashboard = Dashboard(browser, proxy)
    dashboard.page.on("dialog", lambda dialog: dialog.accept())
    dashboard.page.wait_for_load_state("networkidle")
    yield dashboard
    dashboard.context.close()


def wait_until_stored_once(tab, server, path):
    library = Library(server.data_dir)
    expect(tab.page.locator("#recording")).to_have_value(path.name, timeout=120_000)
    (entry,) = library.entries()
    assert entry.file_hashes == [f".edf {hashlib.sha256(path.read_bytes()).hexdigest()}"]


def offsets_sent(proxy):
    return [int(line.rpartition("=")[2]) // CHUNK_BYTES for line in proxy.requests if line.startswith("PUT")]


def interrupt_and_reload(tab, proxy, path):
    """Three chunks and a half are sent."""
    proxy.stall_at = proxy.sent + 3.5 * CHUNK_BYTES
    tab.drop(path)
    expect(tab.page.locator("#uploads li")).to_contain_text("was interrupted. Trying again")
    tab.page.goto("about:blank")
    proxy.stall_at = None
    tab.page.goto(proxy.url)
    expect(tab.page.locator("#uploads .unfinished")).to_contain_text("night.edf is unfinished (52% copied)")
    proxy.requests.clear()


def test_cut_connections_and_lost_answers_send_and_import_nothing_twice(tab, proxy, server, night):
    proxy.cut_at = [proxy.sent + 1.5 * CHUNK_BYTES]
    proxy.lose_answers = ["POST /api/uploads$", f"offset={4 * CHUNK_BYTES}$", "/items$", "/items/0$"]
    tab.drop(night)
    wait_until_stored_once(tab, server, night)
    assert (proxy.lose_answers, offsets_sent(proxy)) == ([], [0, 1, 1, 2, 3, 4, 5])
    assert contents_of(server.data_dir / "scratch") == {}


def test_after_a_reload_only_what_is_missing_or_differs_is_sent(tab, proxy, server, night):
    interrupt_and_reload(tab, proxy, night)
    (part,) = server.data_dir.glob("scratch/upload-*/files/0/night.edf")
    with part.open("ab") as file:
        file.write(bytes(CHUNK_BYTES))  # As after a power cut: the size was stored, but not the content.
    changed = bytearray(night.read_bytes())
    changed[CHUNK_BYTES + 5] ^= 1
    night.write_bytes(changed)
    tab.drop(night)
    wait_until_stored_once(tab, server, night)
    assert offsets_sent(proxy) == [1, 3, 4, 5]
    assert contents_of(server.data_dir / "scratch") == {}


def test_a_namesake_starts_anew_and_the_unfinished_upload_can_be_discarded(tab, proxy, server, night):
    interrupt_and_reload(tab, proxy, night)
    content = night.read_bytes()
    night.write_bytes(content[:512] + content[:511:-1])
    tab.drop(night)
    wait_until_stored_once(tab, server, night)
    assert offsets_sent(proxy) == [0, 1, 2, 3, 4, 5]
    tab.page.goto(proxy.url)
    tab.page.get_by_role("button", name="Discard the upload").click()
    expect(tab.page.locator("#uploads .unfinished")).to_be_empty()
    assert contents_of(server.data_dir / "scratch") == {}


def test_an_upload_can_be_cancelled_and_a_question_outlives_a_reload(tab, proxy, server, night, tmp_path, rng):
    proxy.cut_at = [proxy.sent + number * CHUNK_BYTES / 2 for number in range(3, 12)]
    tab.drop(night)
    expect(tab.page.locator("#uploads li")).to_contain_text("Trying again")
    tab.page.get_by_role("button", name="Cancel the upload").click()
    expect(tab.page.locator("#uploads li")).to_contain_text("Cancelled.")
    proxy.cut_at = []
    np.savetxt(tmp_path / "a.txt", rng.standard_normal(500))
    tab.drop(tmp_path / "a.txt")
    expect(tab.page.get_by_label("Sampling rate (Hz)")).to_be_visible()
    tab.page.reload()
    tab.page.get_by_role("button", name="Continue").click()
    tab.page.get_by_label("Sampling rate (Hz)").fill("100")
    tab.page.keyboard.press("Enter")
    expect(tab.page.locator("#recording")).to_have_value("a.txt")
    assert contents_of(server.data_dir / "scratch") == {}


def test_neutral_names_are_remembered_listed_and_matched_to_a_table(dashboard, tmp_path):
    page = dashboard.page
    paths = [tmp_path / f"Qzx{number}.edf" for number in range(2)]
    for seed, path in enumerate(paths):
        path.write_bytes(edf_bytes(4, seed=seed))
    (tmp_path / "people.csv").write_text("file,group\nQzx1.edf,x\nQzx0.edf,y\n")
    page.get_by_label("neutral names").check()
    page.reload()
    expect(page.get_by_label("neutral names")).to_be_checked()
    dashboard.drop(*paths, tmp_path / "people.csv")
    expect(page.locator("#study-drop .verdict")).to_contain_text("2 rows matched 2 recordings")
    expect(page.locator("#uploads li")).to_have_text([f"Qzx{at}.edfImported as Recording {at + 1}." for at in (0, 1)])
    _, listing = dashboard.download("text=Download the list")
    assert listing.decode().splitlines()[1:] == ['"Recording 1","Qzx0.edf"', '"Recording 2","Qzx1.edf"']
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator('[row-index="0"]').first).to_contain_text("Recording")
    assert not any(b"Qzx" in content for content in contents_of(dashboard.server.data_dir).values())
