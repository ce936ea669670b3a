"""The glossary's entries, and the links to them in a page's fixed texts."""

import re
from collections import Counter

import pytest

from components.guide import Guide, how_to_read
from components.manual import glossary, rendering
from components.result_panel import result_panel
from components.terms import Block, linked

FIELDS_TERMS = (
    "significant, p value, corrected p, confidence interval, chance level, surrogate, volume conduction, "
    "mutual information, transfer entropy, AMIF, wSMI, bits, nats, bins, lag, Theiler window, KSG, montage, "
    "NN interval, SDNN, Hedges' g, AUC, autocorrelation, ECG artefact, RR tachogram, sampling rate, conditioned on"
).split(", ")


def links_in(children):
    """The anchor of each link, by its words."""
    return {part.children: part.href.partition("#")[2] for part in children if not isinstance(part, str)}


def test_the_entries_are_those_that_the_page_shows_each_with_a_link_to_its_method():
    page = rendering.page(glossary.PAGE)
    for entry, section in zip(glossary.entries(), page.sections[1:], strict=True):
        assert (entry.title, entry.anchor) == (section.heading, section.anchor)
        assert section.text.startswith(f"{entry.definition} See ")
        assert 2 <= len(re.findall(r"\.(?: |$)", entry.definition)) <= 3, entry.title
    assert page.html.count("See <a href=") == len(glossary.entries())


def test_the_entries_are_in_alphabetical_order():
    titles = [entry.title.lower() for entry in glossary.entries()]
    assert titles == sorted(titles)


def test_each_term_leads_to_its_own_entry_and_no_other():
    uses = Counter(term.lower() for entry in glossary.entries() for term in entry.terms)
    assert [term for term, count in uses.items() if count > 1] == []
    for entry in glossary.entries():
        for term in entry.terms:
            assert links_in(linked(f"({term})")) == {term: entry.anchor}


@pytest.mark.parametrize("term", FIELDS_TERMS)
def test_the_fields_terms_are_linked_whole(term):
    assert list(links_in(linked(term))) == [term]


def test_a_term_is_linked_once_by_its_longest_name_and_the_text_stays_the_same():
    text = (
        "Transfer entropy (TE) is <b>not significant</b> at these lags (corrected p = 0.2), nor significant at lag 0."
    )
    parts = linked(text)
    assert "".join(part if isinstance(part, str) else part.children for part in parts) == text
    assert links_in(parts) == {
        "Transfer entropy": "transfer-entropy-te",
        "not significant": "significant",
        "lags": "lag",
        "corrected p": "corrected-p",
    }


@pytest.mark.parametrize("text", ["A flag on the P wave", "montage.edf and lag_3", "Te and mi", "REM-A1", ""])
def test_parts_of_words_and_names_are_not_terms(text):
    assert linked(text) == text


def test_the_question_and_the_text_under_a_result_are_linked():
    panel = result_panel("How many bins?", [], ["Table"], "It is in nats.")
    assert [each.children for each in panel._traverse() if getattr(each, "className", "") == "term"] == ["bins", "nats"]


def test_a_block_has_one_tab_stop_or_none():
    guide = how_to_read(Guide(measure="Bits and nats.", influences="Bits and bins.", limits="Lag."))
    links = [each for each in guide._traverse() if getattr(each, "className", "") == "term"]
    assert [(each.children, each.tabIndex) for each in links] == [("Bits", 0), ("nats", -1), ("bins", -1), ("Lag", -1)]
    assert Block(has_tab_stop=False).linked("Bits")[1].tabIndex == -1
