"""The link of a finished job opens its result in a tab that knows nothing of it, on every kind of page that asks."""

import re

import pytest
from playwright.sync_api import expect

from tests.client import Client
from tests.driver import ROOT, Dashboard, Server
from tests.helpers import edf_bytes
from tests.server.jobs import asking


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    settings = {"workers": 1}
    with Server(tmp_path_factory.mktemp("links"), command=asking.COMMAND, settings=settings, cwd=ROOT) as server:
        client = Client(server)
        names = ["rest1.edf", "rest2.edf", "task1.edf", "task2.edf"]
        labels = "Fz", "Cz", "Pz", "Oz"
        server.ids = [client.upload(name, edf_bytes(20, labels, seed))["id"] for seed, name in enumerate(names)]
        rows = [{"number": at + 2, "recording": each, "cells": [names[at][:4]]} for at, each in enumerate(server.ids)]
        server.study = client.request("POST", "api/studies", {"name": "Pilot", "columns": ["arm"], "rows": rows}).json
        yield server


def set_up_coupling(tab):
    tab.page.evaluate("id => mutuo.navigation.openRecording(id, 'coupling')", tab.server.ids[1])
    tab.settled()
    with tab.answering():
        tab.page.evaluate("mutuo.setControl('montage', 'average')")
    with tab.answering():
        tab.page.locator(".channel-list input").nth(1).uncheck()
    tab.fill("max_lag_s", 0.02)


def set_up_compare(tab):
    tab.go("compare")
    with tab.answering():
        tab.page.locator(".group-name").first.fill("Resting")
        tab.page.keyboard.press("Tab")
    tab.fill("duration_s", 10)


def set_up_study(tab):
    tab.page.evaluate("id => mutuo.choices.update({'study.id': id}, 'study')", tab.server.study["id"])
    tab.page.evaluate("mutuo.navigation.showPage('study')")
    tab.settled()
    with tab.answering():
        tab.page.evaluate("mutuo.setControl('reference', 'task')")


def set_up_evidence(tab):
    tab.go("evidence")
    tab.fill("seed", 3)
    with tab.answering():
        tab.page.locator('.experiment [data-to="quick"]').nth(2).click()


@pytest.mark.parametrize("set_up", [set_up_coupling, set_up_compare, set_up_study, set_up_evidence])
def test_a_link_opens_exactly_the_result_without_computing(browser, library, set_up):
    first = Dashboard(browser, library)
    set_up(first)
    assert first.settled() == "ask"
    asked = first.page.evaluate("[mutuo.current.page.page, mutuo.current.page.recording, mutuo.current.values]")
    with first.page.expect_response(lambda response: '"job"' in response.text()):
        first.page.click("#run")
    first.context.close()
    # The Study page would otherwise open with these settings anyway, as it remembers the last ones.
    Client(library).ask({"page": "study", "recording": None, "values": {"id": library.study["id"]}})

    tab = Dashboard(browser, library)
    tab.page.click(".jobs summary")
    newest = tab.page.locator(".jobs li").first
    expect(newest).to_contain_text("Finished.", timeout=120_000)
    link = newest.locator("a").get_attribute("href")
    assert re.fullmatch(r"/\?job=[0-9a-f]{16}", link)
    for open_link in (lambda: tab.page.goto(library.url + link[1:]), newest.locator("a").click):
        open_link()
        assert tab.settled() == "done"
        shown = tab.page.evaluate("[mutuo.current.page.page, mutuo.current.page.recording, mutuo.current.values]")
        assert shown == asked
        tab.page.evaluate("sessionStorage.clear()")
        tab.go("")
        tab.page.click(".jobs summary")
    assert not any("cacheKey" in url for url in tab.requests)
    newest.get_by_text("Dismiss").click()
    expect(tab.page.locator(".jobs")).to_be_hidden()
    assert first.errors + tab.errors == []
    tab.page.goto(library.url + link[1:])
    expect(tab.page.locator(".jobs .problem")).to_contain_text("not in your list")
    tab.context.close()
