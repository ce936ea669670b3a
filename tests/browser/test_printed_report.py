"""The report as Chromium prints it."""

import re
from dataclasses import replace

import numpy as np
import pytest

from components.report import render
from components.report.findings import findings, origin_of
from components.views import overview
from components.views.computing import Compute
from components.views.opened import Opened
from recordings.entry import Entry
from recordings.files import read_recording
from recordings.model import Annotation

RECORDINGS = {
    "routine EEG": "eegmat/Subject00_2.edf",
    "intracranial EEG": "seizures/ecog_onset.edf",
    "sleep recording": "dreams/excerpt3.edf",
    "list of RR intervals": "formats/rr/rest_rri.txt",
}


def found_in(data, name):
    recording = read_recording(data / RECORDINGS[name])
    if name == "sleep recording":
        codes = np.loadtxt(data / "dreams/Hypnogram_excerpt3.txt", skiprows=1, dtype=int)
        stages = [Annotation(5 * at, 5, ("N3", "N3", "N2", "N1", "R", "W")[code]) for at, code in enumerate(codes)]
        recording = replace(recording, stages=tuple(stages))
    if name == "intracranial EEG":  # All 78 channels would only take longer.
        recording = replace(recording, channels=recording.channels[-14:])
    entry = Entry(id="", name=name, added="")
    compute = Compute(Opened(entry, recording, {}), threads=1)
    return findings(overview.NAME, overview.view(compute, {}), compute, [origin_of(entry)])


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True) as context:
        yield context.new_page()


def page_counts(page):
    return [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")]


@pytest.mark.parametrize("name", RECORDINGS)
def test_one_recording_prints_on_six_pages_of_which_the_first_stands_alone(data, page, name):
    found = found_in(data, name)
    if name == "sleep recording":  # The longest that a report gets: every question has a finding, with its figures.
        found = [replace(each, outcome="found") for each in found]
    page.set_content(render(found, "A title", "A note."))
    assert max(page_counts(page)) <= 6
    first = page.locator(".front")
    leading = "Measurements" if name == "list of RR intervals" else "Findings"
    assert first.locator("dt").all_text_contents()[:4] == ["Recording", "Range analysed", "Signal quality", leading]
    assert [each.answer for each in found if each.answer not in first.text_content()] == []
    assert (first.locator("figure svg").count() > 0, page.locator("table, code").count()) == (True, 0)
    page.evaluate("document.querySelectorAll('section:not(.front)').forEach((section) => section.remove())")
    assert page_counts(page) == [1, 1]
