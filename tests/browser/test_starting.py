"""A server whose workers can't start, on a computer whose registry calls scripts plain text."""

import json
import os

from playwright.sync_api import expect

from analysis.simulations.examples import EXAMPLES
from server.storage.workspace import Workspace
from tests.driver import Dashboard, Server

SITE = """
import mimetypes, sys
for ending in (".js", ".css"):
    mimetypes.add_type("text/plain", ending)
if "--multiprocessing-fork" in sys.argv:
    sys.modules["server.jobs.answers"] = None
"""


def test_the_page_and_health_say_why_nothing_can_be_calculated(browser, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SITE, encoding="utf-8")
    Workspace(tmp_path / "data").library.add(EXAMPLES["lorenz"].recording(), "Lorenz")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    with Server(tmp_path / "data", wait=False, settings={"workers": 1}, env=environment) as server:
        dashboard = Dashboard(browser, server)
        dashboard.go("amif")
        expect(dashboard.page.locator("#result")).to_contain_text("Mutuo can't start its calculations")
        status, body = server.request("GET", "health")
        assert (status, json.loads(body)["status"]) == (503, "failed")
        assert json.loads(body)["error"] in dashboard.text("#result")
        dashboard.context.close()


def test_every_page_says_so_while_the_calculations_are_compiled(dashboard):
    standing = {"jobs": [], "starting": True, "compiling": True}
    dashboard.page.route("**/api/jobs", lambda route: route.fulfill(json=standing))
    dashboard.page.reload()
    dashboard.go("report")
    expect(dashboard.page.get_by_text("preparing its calculations")).to_be_visible()
    dashboard.page.unroute("**/api/jobs")
    expect(dashboard.page.get_by_text("preparing its calculations")).to_be_hidden()


def test_the_transfer_page_gives_its_verdict_before_the_rest(example):
    dashboard = example("populations")
    dashboard.page.get_by_text("Advanced", exact=True).click()
    dashboard.fill("surrogates", 998, wait=False)
    early = dashboard.page.wait_for_function(
        "document.querySelector('#result.early[data-state=busy] #finding')?.textContent"
    ).json_value()
    assert dashboard.settled() == "done"
    assert dashboard.text("#finding").startswith(early)
