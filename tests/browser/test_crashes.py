"""The server is killed during an upload, an import and an analysis, and started again."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from server.auth.accounts import Accounts
from server.storage.library import Library
from tests.client import PASSWORD, Client
from tests.driver import Dashboard, Server, eventually
from tests.helpers import contents_of, edf_bytes, write_edf


@pytest.fixture(scope="module")
def victim(tmp_path_factory):
    Accounts(folder := tmp_path_factory.mktemp("victim")).add("chief", PASSWORD, admin=True)
    with Server(folder, settings={"workers": 1}, wait=False) as server:
        Client(server, "chief").upload("earlier.edf", edf_bytes())
        yield server


@pytest.fixture
def tab(browser, victim):
    dashboard = Dashboard(browser, victim, ("chief", PASSWORD))
    yield dashboard
    dashboard.context.close()


def restart_whole(server, before):
    server.restart()
    assert contents_of(server.data_dir / "recordings") == before


@pytest.mark.parametrize("during", ["upload", "import"])
def test_a_drop_that_is_cut_off_says_so_and_goes_on_after_the_restart(victim, tab, tmp_path, rng, during):
    length = {"upload": 400_000, "import": 500_000}[during]  # Or the second would be a copy of the first.
    signal = rng.standard_normal(length)
    path = write_edf(tmp_path / f"{during}.edf", {f"EEG {number}": signal for number in range(40)})
    before, scratch = contents_of(victim.data_dir / "recordings"), victim.data_dir / "scratch"

    def kill():
        eventually(lambda: list(scratch.glob("upload-*/files/0/*" if during == "upload" else "upload-*/work/*/1.npy")))
        victim.kill()

    with ThreadPoolExecutor(1) as killer:
        killed = killer.submit(kill)
        tab.drop(path)
        killed.result()
    assert (list(scratch.glob("upload-*/items.json")) != []) == (during == "import")
    expect(tab.page.locator("#uploads li")).to_contain_text("was interrupted. Trying again")
    assert contents_of(victim.data_dir / "recordings") == before
    victim.restart()
    tab.page.wait_for_url("**/signals")
    library = Library(victim.data_dir)
    (entry,) = (entry for entry in library.entries() if entry.name.startswith(during))
    assert entry.file_hashes == [f".edf {hashlib.sha256(path.read_bytes()).hexdigest()}"]
    assert list(scratch.iterdir()) == []


def test_an_analysis_that_is_cut_off_says_so_and_runs_again_at_a_click(victim, tab):
    tab.page.click('[data-key="eeg"]')
    tab.settled()
    tab.go("coupling")
    before = contents_of(victim.data_dir / "recordings")
    tab.fill("max_lag_s", 0.04, wait=False)
    tab.page.wait_for_selector("#result.partial")
    victim.kill()
    expect(tab.page.locator("#status-text")).to_contain_text("Mutuo isn't answering")
    restart_whole(victim, before)
    with tab.answering():
        tab.page.click("#run")
    assert (tab.settled(), tab.text("#connection")) == ("done", "")
