"""Long jobs: the estimate, progress, cancelling, leaving, and workers that die."""

import numpy as np
import pytest
from playwright.sync_api import expect


@pytest.fixture
def running(example):
    """A coupling job that would take minutes, with its first partial result drawn."""
    dashboard = example("eeg")
    dashboard.go("coupling")
    assert dashboard.fill("max_lag_s", 3) == "ask"
    assert dashboard.text("#status-text").startswith("This will take about")
    dashboard.page.click("#run")
    dashboard.page.wait_for_selector("#result.partial")
    return dashboard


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


def test_leaving_and_reloading_mid_job_break_nothing(running):
    # More jobs than there are workers: one that went on running would leave none for the last step.
    for _ in range(len(running.server.workers())):
        running.page.reload()
        assert running.settled() == "ask"
        running.page.click("#run")
        running.page.wait_for_selector("#result.partial")
    assert running.go("bins") == "done"
    assert "Fp1 and Fp2" in running.text("#finding")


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
