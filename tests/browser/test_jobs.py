"""Long jobs: the estimate, progress, cancelling, leaving, and workers that die."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.client import Client


@pytest.fixture
def running(example):
    """A coupling job that would take minutes, with its first partial result drawn."""
    dashboard = example("eeg")
    dashboard.go("coupling")
    assert dashboard.fill("max_lag_s", 3) == "ask"
    assert dashboard.text("#status-text").startswith("This will take about")
    dashboard.page.click("#run")
    dashboard.page.wait_for_selector("#result.partial")
    yield dashboard
    client = Client(dashboard.server)
    for job in client.request("GET", "api/jobs").json["jobs"]:
        client.request("POST", f"api/jobs/{job['id']}/cancel")
        client.request("DELETE", f"api/jobs/{job['id']}")


def test_a_long_job_shows_progress_and_partial_results_and_can_be_cancelled(running):
    page, workers = running.page, running.server.workers()
    page.wait_for_function("document.querySelector('#card-matrix .js-plotly-plot').data[0].z[1][0] === null")
    computed = ~np.isnan(np.array(running.traces("matrix")["heatmap"]["z"], float))
    assert 0 < computed.sum() < 380
    assert 0 < page.evaluate("document.getElementById('progress').value") < 1
    page.click("#cancel")
    expect(page.locator("#status-text")).to_have_text("Cancelled.")
    assert running.fill("max_lag_s", 0.004) == "done"
    assert running.server.workers() == workers


def test_a_confirmed_job_goes_on_through_a_reload_another_page_and_another_setting(running):
    page = running.page
    expect(page.locator(".goes-on")).to_be_visible()
    (job,) = Client(running.server).request("GET", "api/jobs").json["jobs"]
    page.reload()
    page.wait_for_selector("#result.partial.lasting")
    assert running.fill("max_lag_s", 0.004) == "done"
    running.fill("max_lag_s", 3, wait=False)
    page.wait_for_selector("#result.partial.lasting")
    assert running.go("bins") == "done"
    assert "Fp1 and Fp2" in running.text("#finding")
    (later,) = Client(running.server).request("GET", "api/jobs").json["jobs"]
    assert (later["id"], later["state"]) == (job["id"], "running")
    assert later["fraction"] > job["fraction"]

    page.locator(".jobs summary").press("Enter")
    expect(page.locator(".jobs li")).to_contain_text("% is done")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".jobs li")).to_contain_text("Cancelled.")
    expect(page.locator(".jobs summary")).to_be_focused()
    running.requests.clear()
    page.wait_for_timeout(3500)
    assert not any("api/jobs" in url for url in running.requests)


def test_a_worker_that_dies_gives_a_sentence_and_the_app_goes_on(running):
    for worker in running.server.workers():
        worker.kill()
    assert running.settled() == "stopped"
    assert running.text("#status-text").startswith("The calculation stopped unexpectedly")
    assert running.fill("max_lag_s", 0.008) == "done"


def test_a_cached_result_starts_no_job(example):
    dashboard = example("lorenz")
    dashboard.fill("bins", 41)
    assert any("cacheKey" in url for url in dashboard.requests)
    dashboard.requests.clear()
    assert dashboard.fill("bins", 64) == "done"
    dashboard.page.wait_for_timeout(300)
    assert dashboard.requests
    assert not any("cacheKey" in url for url in dashboard.requests)
