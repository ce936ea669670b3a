"""What a tab's address holds, and what becomes of a tab when a share is taken back."""

from urllib.parse import quote, unquote

import pytest
from playwright.sync_api import expect

from tests.client import PASSWORD, request_for
from tests.driver import Dashboard
from tests.helpers import edf_bytes

SECRET = "Qzx"
WITHIN_MS = 10_000
_KEPT = "JSON.stringify([{ ...sessionStorage }, { ...localStorage }, mutuo.analysis.figures, mutuo.viewer.figure])"


@pytest.fixture
def owner(new_user):
    """With four recordings that a patient's name is in, and in a label of each."""
    client = new_user()
    names = [f"{SECRET}_{state}{number}.edf" for state in ("closed", "open") for number in (1, 2)]
    client.ids = [client.upload(name, edf_bytes(seed=seed))["id"] for seed, name in enumerate(names)]
    for each in client.ids:
        label = {"action": "label", "start_s": 2, "stop_s": 18, "text": f"{SECRET} dozes"}
        client.request("POST", f"api/recordings/{each}/edits", label)
    return client


@pytest.fixture
def tab_of(browser, department):
    opened = []

    def sign_in(client):
        opened.append(Dashboard(browser, department, (client.name, PASSWORD)))
        return opened[-1]

    yield sign_in
    for each in opened:
        each.context.close()
        assert each.errors == []


def reopened(tab, address):
    """The finding at this address, in a tab that remembers nothing."""
    tab.page.evaluate("sessionStorage.clear()")
    tab.page.goto(address)
    assert tab.settled() == "done"
    assert SECRET not in tab.page.url
    return tab.text("#finding")


def test_addresses_hold_no_names_or_labels_and_still_restore_their_pages(owner, tab_of):
    tab = tab_of(owner)
    page = tab.page
    addresses = []
    page.on("framenavigated", lambda frame: addresses.append(frame.url))
    assert tab.go("compare") == "done"
    with tab.answering():
        page.get_by_label("The group's name").first.fill(f"{SECRET} before")
        page.keyboard.press("Tab")
    with tab.answering():
        page.locator(".group select").first.select_option(f"{SECRET} dozes")
    finding = tab.text("#finding")
    assert f"between {SECRET} before (n = 2)" in finding
    assert reopened(tab, page.url) == finding
    expect(page.locator(".group select").first).to_have_value(f"{SECRET} dozes")

    tab.go("amif")
    tab.choose("stage", f"{SECRET} dozes")
    assert tab.text("#finding") == reopened(tab, page.url)
    expect(tab.control("stage")).to_have_value(f"{SECRET} dozes")
    tab.go("signals")
    page.locator("#events").get_by_role("button", name=f"{SECRET} dozes").click()
    addresses.append(page.get_by_text("Show the trend around it").get_attribute("href"))
    assert "trend.event=text-" in addresses[-1]
    assert [each for each in addresses if SECRET in each] == []

    first, second = (f'"members":["{owner.ids[at]}","{owner.ids[at + 1]}"]' for at in (0, 2))
    old = f'[{{"name":"{SECRET} before","stage":"{SECRET} dozes",{first}}},{{"name":"{SECRET}_open…",{second}}}]'
    assert reopened(tab, f"{tab.server.url}compare?compare.groups={quote(old)}") == finding
    assert owner.ids[3] in unquote(page.url)


def test_a_share_that_is_taken_back_leaves_nothing_on_any_page(owner, new_user, tab_of):
    reader = new_user()
    own = reader.upload("own.edf", edf_bytes(seed=9))["id"]
    rows = [{"number": at + 2, "recording": each, "cells": [f"{SECRET}{at // 2}"]} for at, each in enumerate(owner.ids)]
    study = owner.request("POST", "api/studies", {"name": SECRET, "columns": ["group"], "rows": rows}).json["id"]
    tab = tab_of(reader)
    page = tab.page

    def share(*readers):
        owner.request("PUT", f"api/studies/{study}/readers", {"readers": readers})

    share(reader.name)
    reader.analyse(request := request_for("amif", owner.ids[0]))
    reader.call("pin-request", **request)
    of_first = f"?recording={owner.ids[0]}&stage={SECRET}+dozes"
    addresses = [f"{name}{of_first}" for name in ("signals", "amif")]
    addresses += ["compare", f"study?study.id={study}", f"studies?studies.id={study}", "report", ""]
    for address in addresses:
        share(reader.name)
        page.goto(tab.server.url + address)
        page.wait_for_function(f"document.querySelector('main')?.innerHTML.includes('{SECRET}')")
        if page.locator("#result").count():
            assert tab.settled() == "done"
        share()
        page.wait_for_function(f"!document.body.innerHTML.includes('{SECRET}')", timeout=WITHIN_MS, polling=100)
        expect(page.locator("body")).not_to_have_class("clearing")
        assert SECRET not in page.input_value("#recording")
        assert [each for each in (SECRET, study, *owner.ids) if each in page.evaluate(_KEPT)] == [], address
        assert page.locator(".js-plotly-plot .trace").count() == 0

    share(reader.name)
    page.goto(f"{tab.server.url}amif?recording={own}")
    tab.settled()
    ticket = page.evaluate("mutuo.current.ticket")
    page.evaluate("Object.defineProperty(document, 'hidden', { value: true, configurable: true })")
    share()
    with page.expect_response("**/_dash-update-component*", timeout=WITHIN_MS):
        page.evaluate("delete document.hidden; document.dispatchEvent(new Event('visibilitychange'))")
    page.click("#recording")
    expect(page.get_by_role("option").and_(page.locator("div"))).to_have_text(["own.edf"])
    assert page.evaluate("mutuo.current.ticket") == ticket  # The user's own result stays.


def test_without_sign_in_nothing_is_polled(dashboard):
    dashboard.page.clock.install()
    dashboard.page.reload()
    dashboard.page.wait_for_selector("#drop-zone")
    dashboard.page.clock.run_for(60_000)
    assert [url for url in dashboard.requests if "borrowed" in url] == []
