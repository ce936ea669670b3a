"""What the pages' callbacks answer, without a browser."""

import csv
import io
import json

import pytest

from analysis.method import Table
from analysis.signals.simulations import ecg, resting_beats
from components.spreadsheet import to_csv
from pages import jobs, signals
from pages.catalogue import ANALYSES
from server.workspace import open_workspace
from tests.helpers import recording_of, red_noise

HOSTILE = "<b>%{y}</b>"


@pytest.fixture
def request_for(tmp_path, rng):
    workspace = open_workspace(tmp_path)
    signals = {label: red_noise(rng, 13_000) for label in (HOSTILE, "b", "c")}
    recording = recording_of(signals | {"ECG": ecg(resting_beats(130, rng), 130, 100, rng)})
    entry = workspace.library.add(recording, "a")

    def request(page, **values):
        if page in ("heart-brain", "sleep"):
            values |= {"duration_s": None, "channels": [HOSTILE, "b"], "source": HOSTILE, "target": "b"}
        return {"page": page, "recording": entry.id, "values": values, "ticket": 1}

    yield request
    workspace.results.close()


@pytest.mark.parametrize("page", ANALYSES)
def test_a_result_needs_a_worker_once_and_then_comes_from_the_cache(request_for, page):
    request = request_for(page, duration_s=8)
    assert jobs.plan(request)["state"] == "busy"
    computed = jobs.run(lambda _: None, request)
    assert computed["state"] == "done"
    assert jobs.plan(request) == computed


@pytest.mark.parametrize("page", ["amif", "bins", "coupling", "te"])
@pytest.mark.parametrize("surrogates", [0, 19])
def test_partial_results_can_be_drawn(request_for, monkeypatch, page, surrogates):
    monkeypatch.setattr(jobs, "_PROGRESS_EVERY_S", 0)
    monkeypatch.setattr(jobs, "_PARTIAL_EVERY_S", 0)
    updates = []
    assert jobs.run(updates.append, request_for(page, duration_s=8, surrogates=surrogates))["state"] == "done"
    partial = [update["figures"] for update in updates if update and "figures" in update]
    assert partial
    json.dumps(partial, allow_nan=False)


@pytest.mark.parametrize("page", ANALYSES)
def test_a_page_can_be_drawn_without_surrogates(request_for, page):
    assert jobs.run(lambda _: None, request_for(page, duration_s=8, surrogates=0))["state"] == "done"


def test_an_error_is_not_cached(request_for):
    request = request_for("amif", duration_s=8)

    def fail(_):
        raise MemoryError

    assert "not enough memory" in jobs.run(fail, request)["message"]
    assert jobs.plan(request)["state"] == "busy"


def test_a_long_job_asks_first(request_for):
    request = request_for("coupling", max_lag_s=14, surrogates=9999)
    answer = jobs.plan(request)
    assert (answer["state"], answer["message"][:20]) == ("ask", "This will take about")
    assert jobs.plan(request | {"confirmed": True})["state"] == "busy"


def drawn_texts(node, key=""):
    """Every string of a figure that Plotly might render."""
    if isinstance(node, dict):
        return [text for name, value in node.items() if name != "meta" for text in drawn_texts(value, name)]
    if isinstance(node, list):
        return [text for value in node for text in drawn_texts(value, key)]
    return [node] if isinstance(node, str) else []


@pytest.mark.parametrize("page", ["amif", "coupling", "te", "heart-brain", "sleep", "signals"])
def test_a_label_stays_text_in_every_figure(request_for, page):
    request = request_for(page, duration_s=8)
    if page == "signals":
        figures = signals.view(request | {"view_s": [0, 5], "gain": 1, "scales": {}})["figure"]
    else:
        figures = json.loads(jobs.run(lambda _: None, request)["view"])["figures"]
    texts = drawn_texts(figures)
    assert any("&lt;b&gt;%&#123;y}" in text for text in texts)
    assert not any("<b>" in text for text in texts)


def test_a_label_stays_text_in_a_spreadsheet():
    labels = ["=1+1", "+x", "-x", "@x", ' =A1,"b"', "Fp1 µ"]
    content = to_csv(Table({"channel": "", "rate": ""}, [[label, -1.5] for label in labels]))
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert rows == [["channel", "rate"], *([f"'{label}", "-1.5"] for label in labels[:-1]), ["Fp1 µ", "-1.5"]]
