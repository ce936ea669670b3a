import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import unavailable
from tests.driver import Dashboard, find_chromium, launch


@pytest.fixture(scope="package")
def browser():
    if not find_chromium():
        unavailable("No Chromium or Chrome is on PATH; MUTUO_TEST_BROWSER can name one")
    expect.set_options(timeout=20_000)  # Other tests may share the cores.
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def dashboard(browser, server):
    """Every browser test also checks that the console is clean and that no other host was contacted."""
    server.wait_until_warm()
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
