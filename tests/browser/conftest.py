import pytest
from playwright.sync_api import expect, sync_playwright

from server.storage.workspace import Workspace
from tests.conftest import unavailable
from tests.driver import Dashboard, find_chromium, launch


@pytest.fixture(scope="package")
def browser():
    if not find_chromium():
        unavailable("No Chromium or Chrome is on PATH; MUTUO_TEST_BROWSER can name one")
    expect.set_options(timeout=20_000)  # Other tests may share the cores.
    with sync_playwright() as playwright:
        yield launch(playwright)


def empty(workspace):
    """Removes what other tests have left in a shared server: recordings, with their results and pins, and studies."""
    for study_id in workspace.studies.own_ids():
        workspace.studies.delete(study_id)
    for entry in workspace.library.own_entries():
        workspace.delete_recording(entry.id)
    for key in workspace.pins.all():
        workspace.pins.remove(key)


@pytest.fixture
def dashboard(browser, server):
    """A new tab on an empty library. Afterwards the console must be clean, and no other host contacted."""
    server.wait_until_warm()
    empty(Workspace(server.data_dir))
    opened = Dashboard(browser, server)
    yield opened
    opened.context.close()
    # Chromium logs each refusal by the upload route, which the page then shows as a sentence.
    assert [error for error in opened.errors if "status of 422" not in error] == []
    assert [url for url in opened.requests if not url.removeprefix("blob:").startswith(server.url)] == []


@pytest.fixture
def example(dashboard):
    def open_example(key):
        dashboard.go("")
        dashboard.page.click(f'[data-key="{key}"]')
        assert dashboard.settled() == "done"
        return dashboard

    return open_example
