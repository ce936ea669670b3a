"""The Overview page: a summary of one recording. assets/js/overview.js fills it."""

from dataclasses import replace

from dash import html

from analysis.methods.overview.recording_type import profile_of
from components import ids
from components.figures.quality import OVER_TIME
from components.graph import data, graph_card
from components.guide import Guide, how_to_read
from components.result_panel import pin_button, verdict
from components.views.overview import NAME
from components.views.overview.questions import questions_for
from components.views.overview.summary import QUALITY_NAME
from components.views.view import Slot
from pages.shell.page import OpenedOnPage, RecordingPage

GUIDE = Guide(
    measure="The Overview chooses the analyses that suit the type of recording, and sorts their answers. A finding is "
    "a significant test that no detected confound explains, or a pause of the heart rhythm. A title opens that "
    "analysis on the same range, with the same settings.",
    influences="Artefacts, the reference, and drowsiness or sleep change every one of these measures. Analyses of one "
    "segment use the cleanest one, and another segment can give another answer. The more tests are run, the likelier "
    "is a false finding.",
    limits="It is not a clinical interpretation: it doesn't detect spikes, slowing or seizures, or classify "
    "arrhythmias. A finding need not be abnormal, since nothing is compared with healthy people. An effect that was "
    "not found can still be there.",
)
_HEADINGS = {
    "found": "Findings",
    "measured": "Measurements",
    "not_found": "Tested and not found",
    "cannot_tell": "Could not be tested",
}


def _section(heading: str, part: str) -> html.Section:
    content = html.Div(**data(summary=part))
    return html.Section([html.H2(heading), content], className="summary-part", hidden=True)


def _card(name: str, slot: Slot) -> html.Section:
    return graph_card(replace(slot, name=name, share=100, hint="", has_caption=False), hidden=True)


def layout(opened: OpenedOnPage) -> html.Div:
    profile = profile_of(opened.recording)
    heading = [html.H1(f"What does {opened.entry.name} show?"), pin_button("Pin all to the report")]
    answers = [
        html.Section([html.H2("Recording"), html.P(profile.description())], className="summary-part"),
        _section("Signal quality", "quality"),
        _section("Range analysed", "analysed"),
        *(_section(text, outcome) for outcome, text in _HEADINGS.items()),
        html.Ul(id=ids.WARNINGS, className="warnings"),
    ]
    questions = [question for question in questions_for(profile) if not question.obstacle]
    cards = [_card(QUALITY_NAME, OVER_TIME), *(_card(question.name, question.slots[0]) for question in questions)]
    columns = [html.Div(answers, className="summary-text"), html.Div(cards, className="cards")]
    return html.Div(
        [
            html.Div(heading, className="title"),
            verdict(),
            how_to_read(GUIDE),
            html.Div(columns, className="outcome summary"),
            opened.page_store(NAME),
        ],
        id=ids.RESULT,
        className="result wide",
    )


PAGE = RecordingPage(name=NAME, tab="Overview", layout=layout)
