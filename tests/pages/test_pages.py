"""What the pages' callbacks answer, without a browser."""

import csv
import io
import json
import os
import shlex
from dataclasses import replace

import pytest

from analysis.method import Table
from analysis.simulations.signals import ecg, resting_beats
from components.report import render
from components.spreadsheet import to_csv
from pages import signals
from pages.shell.callbacks import pin
from pages.shell.catalogue import ANALYSES
from recordings.model import Span
from server.jobs import answers, views
from server.storage.pins import Pins
from server.storage.workspace import open_workspace, workspace
from tests.client import comparison
from tests.helpers import contents_of, mutuo_json, recording_of, red_noise

HOSTILE = "<b>%{y}</b>"


@pytest.fixture
def request_for(tmp_path, rng):
    opened = open_workspace(tmp_path)
    signals = {label: red_noise(rng, 13_000) for label in (HOSTILE, "b", "-c")}
    recording = recording_of(signals | {"ECG": ecg(resting_beats(130, rng), 130, 100, rng)})
    entry = opened.library.add(recording, "a")

    def request(page, **values):
        if page in ("heart-brain", "sleep"):
            values |= {"duration_s": None, "channels": [HOSTILE, "b"], "source": HOSTILE, "target": "b"}
        return {"page": page, "recording": entry.id, "values": values, "ticket": 1}

    yield request
    opened.results.close()


@pytest.mark.parametrize("page", ANALYSES)
def test_a_result_needs_a_worker_once_and_then_comes_from_the_cache(request_for, page):
    request = request_for(page, duration_s=8)
    assert answers.plan(request)["state"] == "busy"
    computed = answers.run(lambda _: None, request)
    assert computed["state"] == "done"
    assert answers.plan(request) == computed


@pytest.mark.parametrize("page", ["trend", "amif", "bins", "coupling", "te"])
@pytest.mark.parametrize("surrogates", [0, 19])
def test_partial_results_can_be_drawn(request_for, monkeypatch, page, surrogates):
    monkeypatch.setattr(answers, "_PROGRESS_EVERY_S", 0)
    monkeypatch.setattr(answers, "_PARTIAL_EVERY_S", 0)
    updates = []
    assert answers.run(updates.append, request_for(page, duration_s=8, surrogates=surrogates))["state"] == "done"
    partial = [update["figures"] for update in updates if update and "figures" in update]
    assert partial
    json.dumps(partial, allow_nan=False)


@pytest.mark.parametrize("page", ANALYSES)
def test_a_page_can_be_drawn_without_surrogates(request_for, page):
    assert answers.run(lambda _: None, request_for(page, duration_s=8, surrogates=0))["state"] == "done"


@pytest.mark.parametrize("measure", ["te", "wsmi"])
def test_the_other_measures_keep_labels_as_text_and_come_back_from_the_cache(request_for, measure):
    request = request_for("coupling", duration_s=8, measure=measure)
    computed = answers.run(lambda _: None, request)
    assert answers.plan(request) == computed
    assert not any("<b>" in text for text in drawn_texts(json.loads(computed["view"])["figures"]))


def test_an_error_is_not_cached(request_for):
    request = request_for("amif", duration_s=8)

    def fail(_):
        raise MemoryError

    assert "not enough memory" in answers.run(fail, request)["message"]
    assert answers.plan(request)["state"] == "busy"


def test_a_long_job_asks_first(request_for):
    request = request_for("coupling", max_lag_s=14, surrogates=9999)
    answer = answers.plan(request)
    assert (answer["state"], answer["message"][:20]) == ("ask", "This will take about")
    assert answers.plan(request | {"confirmed": True})["state"] == "busy"


def drawn_texts(node, key=""):
    """Every string of a figure that Plotly might render."""
    if isinstance(node, dict):
        return [text for name, value in node.items() if name != "meta" for text in drawn_texts(value, name)]
    if isinstance(node, list):
        return [text for value in node for text in drawn_texts(value, key)]
    return [node] if isinstance(node, str) else []


@pytest.mark.parametrize("page", ["trend", "amif", "coupling", "te", "heart-brain", "sleep", "signals"])
def test_a_label_stays_text_in_every_figure(request_for, page):
    request = request_for(page, duration_s=8)
    if page == "signals":
        figures = signals.view(request | {"view_s": [0, 5], "gain": 1, "scales": {}})["figure"]
    else:
        figures = json.loads(answers.run(lambda _: None, request)["view"])["figures"]
    texts = drawn_texts(figures)
    assert any("&lt;b&gt;%&#123;y}" in text for text in texts)
    assert not any("<b>" in text for text in texts)


def as_json(result):
    return json.loads(json.dumps(result.to_dict(), default=vars))


def repeated(command):
    words = shlex.split(command)
    assert words[0] == "mutuo"
    return mutuo_json(*words[1:])


CHANGES = {
    "trend": {"duration_s": "1:40", "against": "ECG", "missing": "-1,0", "event_s": 50, "channels": [HOSTILE, "-c"]},
    "amif": {"bins": 12, "window_s": 4.1, "anchored": True, "band": "1-30", "channels": [HOSTILE, "-c"]},
    "bins": {"source": "-c", "target": HOSTILE, "seed": 5, "duration_s": 20},
    "coupling": {"lag_s": -0.03, "max_lag_s": 0.02, "notch_hz": 20, "start_s": 1 / 3},
    "te": {"k": 2, "radii": "0.3, 1", "given": "ECG", "scan_delay": 3, "theiler": 2, "surrogates": 19},
    "heart-brain": {"null": "shuffle", "eeg_bands": "slow 1-6, fast 6-20", "subtract_heartbeat": True},
    "sleep": {"length": 700, "word": 3, "a": 0.1, "given": "ECG", "shown_s": 30},
}


@pytest.mark.skipif(os.name == "nt", reason="The command is quoted for a Windows shell")
@pytest.mark.parametrize("page", ANALYSES)
def test_the_command_on_a_page_gives_the_pages_numbers(request_for, page):
    request = request_for(page, **{"duration_s": 8} | CHANGES[page])
    workspace().library.edit(request["recording"], lambda edits, _: replace(edits, excluded=(Span(1, 1.5),)))
    commands = json.loads(answers.run(lambda _: None, request)["view"])["commands"]
    results = views.view_for(request, views.compute_for(request)).results
    assert len(commands) == len(results) >= 1
    for command, result in zip(commands, results, strict=True):
        again, expected = repeated(command), as_json(result)
        assert again.pop("settings").items() >= expected.pop("settings").items()
        assert again == {"file": again["file"], **expected}


def test_the_overview_runs_what_it_can_and_is_then_cached_with_its_refusals(rng, request_for):
    entry = workspace().library.add(recording_of({"Cz": red_noise(rng, 1500)}), "one channel")
    request = request_for("overview") | {"recording": entry.id}
    computed = answers.run(lambda _: None, request)
    items = {item["name"]: item["conclusion"] for item in json.loads(computed["view"])["summary"]["items"]}
    outcomes = {name: conclusion["outcome"] for name, conclusion in items.items()}
    assert outcomes == {"trend": "measured", "amif": "measured", "heart-brain": "cannot_tell"}
    assert "has no ECG" in items["heart-brain"]["answer"]
    assert answers.plan(request) == computed


def test_pins_outlive_the_cache_keep_their_notes_and_go_with_their_recording(request_for):
    request, pins = request_for("amif", duration_s=8), workspace().pins
    assert "no longer stored" in pin(request)["message"]
    shown = json.loads(answers.run(lambda _: None, request)["view"])
    assert pin(request) == {"ticket": 1}
    ((key, finding),) = pins.all().items()
    assert finding.sentence == shown["finding"]
    assert [t["y"] for t in finding.pictures[0].figure["data"]] == [t["y"] for t in shown["figures"]["curves"]["data"]]
    workspace().rename_recording(request["recording"], "Anonymous")
    assert pins.all()[key].origins[0].name == "Anonymous"
    pins.annotate(key, "</script><script>alert(1)</script>")
    pin(request)
    workspace().results.forget(workspace().library.entry(request["recording"]).content_hash)
    (kept,) = Pins(workspace().data_dir).all().values()
    report = render([kept], "<i>title")
    assert "&lt;/script&gt;&lt;script&gt;alert(1)" in report
    assert (HOSTILE in report, "<i>title" in report, report.count("</script>")) == (False, False, 2)
    (workspace().data_dir / "pins" / f"{'0' * 16}.json").write_text("{")
    assert list(pins.all().values()) == [None, kept]
    workspace().delete_recording(request["recording"])
    assert list(pins.all().values()) == [None]


def test_a_label_stays_text_in_a_spreadsheet():
    labels = ["=1+1", "+x", "-x", "@x", ' =A1,"b"', "Fp1 µ"]
    content = to_csv(Table({"channel": "", "rate": ""}, [[label, -1.5] for label in labels]))
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert rows == [["channel", "rate"], *([f"'{label}", "-1.5"] for label in labels[:-1]), ["Fp1 µ", "-1.5"]]


def test_a_view_is_drawn_once_and_memoised(request_for, monkeypatch):
    request = request_for("amif", duration_s=8)
    computed = answers.run(lambda _: None, request)
    monkeypatch.setattr(views, "view_for", None)
    assert answers.plan(request) == computed


def test_a_memoised_view_goes_with_an_edit_and_with_its_results(request_for):
    request = request_for("amif", duration_s=8)
    library = workspace().library
    answers.run(lambda _: None, request)
    library.edit(request["recording"], lambda edits, _: replace(edits, excluded=(Span(1, 1.5),)))
    assert answers.plan(request)["state"] == "busy"

    answers.run(lambda _: None, request)
    for path, content in contents_of(workspace().data_dir / "cache").items():
        if b'{"settings"' in content:
            path.unlink()
    assert answers.plan(request)["state"] == "busy"


@pytest.fixture
def pinned_comparison(request_for, rng):
    """Of recordings with one-letter names, paired in a way that is warned of. Gives their ids by name."""
    library = workspace().library
    ids = {name: library.add(recording_of({"Cz": red_noise(rng, 1500)}), name).id for name in "oetx"}
    request = comparison([ids["o"], ids["e"]], [ids["t"], ids["x"]], paired=True)
    assert answers.run(lambda _: None, request)["state"] == "done"
    pin(request)
    return ids


@pytest.mark.parametrize("by_first_release", [False, True])
def test_renaming_changes_only_the_name_in_a_pinned_warning(pinned_comparison, by_first_release):
    if by_first_release:
        (path,) = (workspace().data_dir / "pins").iterdir()
        stored = json.loads(path.read_bytes())
        del stored["checksum"], stored["finding"]["wordings"]
        path.write_text(json.dumps(stored))
    workspace().rename_recording(pinned_comparison["e"], "Control 2")
    (finding,) = workspace().pins.all().values()
    warning = "The names don't follow the same pattern in every pair, so check the pairs: Control 2 with t; o with x."
    assert warning in finding.warnings
